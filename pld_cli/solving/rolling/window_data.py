"""The data that a window sees: the truth in the stages that it keeps, and forecasts beyond."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, Generic, TypeVar

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...base.keeping import are_equal
from ...lp.objective import Objective
from ...model.dynamic import DynamicLP
from ...transform.scaling import Scaling
from ...transform.stage_lps import Coordinates, StageLPs, TermsByStage
from .schedule import Stages

Part = TypeVar("Part")


class _Versions(Generic[Part]):
    """Of one part of the data: the true one first. Each holds from so many unknown stages on."""

    def __init__(self) -> None:
        self.parts: list[Part] = []
        self.unknown: list[int] = []
        self._last: Sequence[Any] = ()

    def add(self, unknown: int, part: Part, arrays: Sequence[Any]) -> None:
        """Unless it is the same as the last. A forecast of prices leaves all other parts so."""
        if not self.parts or not are_equal(arrays, self._last):
            self.unknown += [unknown] * bool(self.parts)
            self.parts.append(part)
            self._last = arrays

    def places(self, items: Ints, first: Ints, stages: Stages, count: int) -> Ints:
        """With the versions side by side. What begins in a kept stage, or before, is true."""
        if not self.unknown:
            return items
        return items + count * np.searchsorted(self.unknown, first[items] - stages.kept, "right")


class WindowData:
    """In scaled units."""

    def __init__(
        self, true: StageLPs, foreseen: Iterable[tuple[int, StageLPs]], scaling: Scaling
    ) -> None:
        self._width, self._height = true.lp.width, true.lp.height
        self._costs, self._terms = _Versions[Objective](), _Versions[TermsByStage]()
        self._bound_versions, self._side_versions = _Versions[Floats](), _Versions[Floats]()
        for unknown, own in chain([(-1, true)], foreseen):
            objective = own.lp.objective.scaled(scaling.column, scaling.cost)
            squares = objective.squares.arrays() if objective.squares else ()
            self._costs.add(unknown, objective, (objective.linear, *squares))
            terms = _scaled(own.terms, scaling, own.structure.stages)
            self._terms.add(unknown, terms, (*terms.entries, terms.stage))
            bounds = np.array([own.lp.lower, own.lp.upper]) / scaling.column
            # The ledger narrows the true bounds, so a forecast cannot share those.
            self._bound_versions.add(unknown, bounds, (bounds, unknown < 0))
            self._side_versions.add(unknown, terms.sides, (terms.sides,))
        self._objective = Objective.side_by_side(self._costs.parts)
        self._bounds = np.hstack(self._bound_versions.parts)
        self._sides = np.hstack(self._side_versions.parts)
        self.all_terms, self.true_terms = self._terms.parts, self._terms.parts[0]
        self.true_bounds = self._bounds[:, : self._width]
        self.true_sides = self._sides[:, : self._height]

    def columns(self, columns: Ints, first: Ints, stages: Stages) -> tuple[Objective, Floats]:
        """Their objective and their bounds. `first` has the stage in which each column begins."""
        own = columns, first, stages, self._width
        objective = self._objective.of_columns(self._costs.places(*own)).without_constant()
        return objective, self._bounds.take(self._bound_versions.places(*own), axis=1)

    def sides(self, rows: Ints, first: Ints, stages: Stages) -> Floats:
        return self._sides.take(
            self._side_versions.places(rows, first, stages, self._height), axis=1
        )

    def terms(self, stages: Stages) -> list[Coordinates]:
        first, kept, stop = stages
        edges = [first, *(min(kept + count, stop) for count in self._terms.unknown), stop]
        return list(map(TermsByStage.between, self._terms.parts, edges, edges[1:]))


def _scaled(terms: TermsByStage, scaling: Scaling, stages: int) -> TermsByStage:
    row, column, value = terms.entries
    value = value * scaling.row[row] * np.append(scaling.column, 1.0)[column]
    entries = Coordinates(row, column, value)
    return TermsByStage(entries, terms.stage, terms.sides * scaling.row, stages)


def lower_limits(problem: DynamicLP, stages: StageLPs) -> Flags:
    """For each side of each row: whether it is one that later stages could help to meet.

    The signs of its terms tell; where they are mixed, the way that it was written.
    """
    row, column, value = stages.terms.entries
    is_summed = np.append(stages.columns.first == stages.columns.last, False)[column]
    rises, falls = (
        np.bincount(row[is_summed & way], minlength=stages.lp.height) > 0
        for way in (value > 0, value < 0)
    )
    written = np.zeros(len(rises), dtype=bool)
    for k, extra in enumerate(problem.extra_rows):
        written[problem.stacking.rows.of_extra(k)] = extra.is_negated
    is_negated = np.where(rises == falls, written, falls)
    return np.array([~is_negated, is_negated])
