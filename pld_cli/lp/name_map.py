"""Where each of a problem's names is in its LP. Every kind of input gives the same kind of map."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, starts
from .names import Label


class ByStage(NamedTuple):
    """Values that are a table: a row for each stage, and a column for each of these slots."""

    slots: slice
    sign: float = 1.0


class ByName(NamedTuple):
    """Values that go by name, one after another: a number each, or a list of the given length."""

    places: Ints
    names: Sequence[str]
    lengths: Mapping[str, int]

    def named(self, values: Floats) -> dict[str, Any]:
        numbers = (values + 0.0).tolist()
        if not self.lengths:
            return dict(zip(self.names, numbers, strict=True))
        edges = starts([self.lengths.get(name, 1) for name in self.names]).tolist()
        return {
            name: numbers[first:stop] if name in self.lengths else numbers[first]
            for name, first, stop in zip(self.names, edges, edges[1:], strict=False)
        }


@dataclass(frozen=True)
class Axis:
    """The columns, or the rows: the same slots in each stage, and then a run for each extra."""

    stages: int
    slots: Sequence[Label]
    extras: Sequence[Label]
    extra_start: Ints
    fields: dict[str, ByStage | ByName]  # by their keys in a result

    def label(self, k: int) -> Label:
        if k < self.extra_start[0]:
            return self.slots[k % len(self.slots)]
        return self.extras[int(np.searchsorted(self.extra_start, k, side="right")) - 1]

    def unpack(self, vector: Floats) -> dict[str, Floats]:
        table = self._by_stage(vector)
        return {
            key: (f.sign * table[:, f.slots] if isinstance(f, ByStage) else vector[f.places]) + 0.0
            for key, f in self.fields.items()
        }

    def pack(self, values: Mapping[str, Floats]) -> Floats:
        """Places that no field holds are 0."""
        vector = np.zeros(self.extra_start[-1])
        for key, f in self.fields.items():
            if isinstance(f, ByStage):
                self._by_stage(vector)[:, f.slots] = f.sign * values[key][-self.stages :]
            else:
                vector[f.places] = values[key]
        return vector

    def _by_stage(self, vector: Floats) -> Floats:
        return vector[: self.extra_start[0]].reshape(self.stages, len(self.slots))


class HelperLevel(NamedTuple):
    """Helper columns, each of which is the least that its bound and its rows allow."""

    columns: Ints
    rows: Ints
    helpers: Ints  # the column of each row


@dataclass(frozen=True)
class NameMap:
    sign: float  # the LP minimizes sign × objective
    columns: Axis
    rows: Axis
    slacks: Callable[[], tuple[Ints, Ints]]  # the rows that have one, and its column
    # The rows and the columns of each block of prices, in the order in which they fill.
    blocks: Sequence[tuple[slice, slice]] = ()
    # The two rows of each constraint with variables on three sides. Users get one price.
    twins: Sequence[tuple[Ints, slice]] = ()
    # The rows of each bound on a decision that holds other decisions, and the column in each.
    held_bounds: Sequence[tuple[slice, Ints]] = ()
    # Each holds only the helpers of those before it.
    pieces: Callable[[], Sequence[HelperLevel]] = tuple
    # What is reported without being a column: x(0) of a point or a ray, and other values by key.
    start: Callable[[Floats, bool], Floats] | None = None
    readouts: Mapping[str, Callable[[Floats], Floats]] = field(default_factory=dict)

    def by_name(self, key: str) -> ByName | None:
        fields = self.columns.fields | self.rows.fields
        found = fields.get("decisions" if key == "decision_prices" else key)
        return found if isinstance(found, ByName) else None
