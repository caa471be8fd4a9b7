"""What a problem remembers of the file that it was read from."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import TYPE_CHECKING, Any, Protocol

from ..base.arrays import Ints
from ..base.errors import InputError

if TYPE_CHECKING:
    from .dynamic import DynamicLP


class Origin(Protocol):
    @property
    def timeline(self) -> Any:
        """Its dates, as `formats` has read them."""

    @property
    def has_equations(self) -> bool:
        """Or else it is in matrix form."""

    def dates(self) -> tuple[Ints, tzinfo | str] | None:
        """The seconds since 1970 of its labels, and their zone if they have one."""

    def error(self, name: str, key: str, message: str) -> InputError:
        """At the line of a variable's key, or of the variable if it has no such key."""

    def foreseen(self, forecast: Mapping[str, Any], reach: int) -> dict[int, "DynamicLP"]:
        """The problem on a forecast, by how many unknown stages come before the one in question.

        They differ where a datum has a lag: that may reach back to a stage that is known. Each
        holds up to the next, and none is for `reach` stages or more.
        """
