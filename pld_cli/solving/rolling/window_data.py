"""The data that a window sees: the truth in the stages that it keeps, and forecasts beyond."""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...lp.objective import Objective
from ...model.dynamic import DynamicLP
from ...transform.scaling import Scaling
from ...transform.stage_lps import Coordinates, StageLPs, TermsByStage
from .schedule import Stages


class WindowData:
    """In scaled units. The versions' columns, and rows, lie in one array: the true ones first."""

    def __init__(self, versions: Sequence[StageLPs], unknown: list[int], scaling: Scaling) -> None:
        """Each further version holds from so many `unknown` stages on."""
        self._unknown, lps = np.array(unknown, dtype=np.int64), [own.lp for own in versions]
        self._width, self._height = lps[0].width, lps[0].height
        self._terms = [_scaled(own.terms, scaling, own.structure.stages) for own in versions]
        self._objective = Objective.side_by_side(
            [lp.objective.scaled(scaling.column, scaling.cost) for lp in lps]
        )
        self._bounds = np.hstack([np.array([lp.lower, lp.upper]) / scaling.column for lp in lps])
        self._sides = np.hstack([terms.sides for terms in self._terms])
        self.true_terms = self._terms[0]
        self.true_bounds = self._bounds[:, : self._width]  # which the ledger narrows
        self.true_sides = self._sides[:, : self._height]

    def columns(self, columns: Ints, first: Ints, stages: Stages) -> tuple[Objective, Floats]:
        """Their objective and their bounds. `first` has the stage in which each column begins."""
        places = self._places(columns, first, stages, self._width)
        objective = self._objective.of_columns(places).without_constant()
        return objective, self._bounds.take(places, axis=1)

    def sides(self, rows: Ints, first: Ints, stages: Stages) -> Floats:
        return self._sides.take(self._places(rows, first, stages, self._height), axis=1)

    def _places(self, items: Ints, first: Ints, stages: Stages, count: int) -> Ints:
        """What begins in a kept stage, or before, has the true data."""
        if not len(self._unknown):
            return items
        return items + count * self._unknown.searchsorted(first[items] - stages.kept, "right")

    def terms(self, stages: Stages) -> list[Coordinates]:
        first, kept, stop = stages
        edges = [first, *(min(kept + count, stop) for count in self._unknown.tolist()), stop]
        return list(map(TermsByStage.between, self._terms, edges, edges[1:]))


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
