"""A problem as the windows of a rolled plan see it."""

from typing import Generic, NamedTuple, TypeVar

from ..base.arrays import Floats

Stated = TypeVar("Stated")


class Peek(NamedTuple):
    """A forecast gives `stage` a value that depends on the truth from `first_unknown` on."""

    name: str
    first_unknown: int
    stage: int


class Prospects(NamedTuple, Generic[Stated]):
    # The problem on the forecast, by how many unknown stages come before the one in question. They
    # differ where a lag, or the forecast, reaches back to a stage that is known. Each holds up to
    # the next.
    foreseen: dict[int, Stated]
    end_values: list[Floats]  # by stage and state: on the true data, and then on each of those
    peeks: list[Peek]
