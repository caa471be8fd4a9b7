"""What a problem remembers of the file that it was read from."""

from typing import Protocol

from .errors import InputError


class Origin(Protocol):
    def error(self, name: str, key: str, message: str) -> InputError:
        """At the line of a variable's key, or of the variable if it has no such key."""
