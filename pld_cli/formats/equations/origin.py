"""The equation file behind a problem."""

from dataclasses import dataclass
from typing import Any

from ...model.errors import InputError
from ..yaml_tree import Node


@dataclass(frozen=True)
class EquationFile:
    root: Node

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of the problem for another process does without it."""
        return type(None), ()

    def error(self, name: str, key: str, message: str) -> InputError:
        sections = self.root.mapping()
        for kind in sections.keys() & {"states", "controls", "decisions"}:
            if node := sections[kind].mapping().get(name.partition(".")[0]):
                return node.mapping().get(key, node).error(message)
        return self.root.error(message)
