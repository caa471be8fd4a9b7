"""Carrying all that the stages hand on as states, so that each stage touches only the one before.

A column that goes further than the next stage gets a copy in each stage between, which must equal
the one before. A total gets a row in each of its stages, which passes on the sum so far.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Floats, Ints, starts, sums
from ..lp.row_lp import RowLP
from ..lp.staircase import Staircase
from .stage_lps import Coordinates, Handovers, Kind, StageLPs, joined
from .steps import Steps, in_stages


class StageLP(NamedTuple):
    """One stage. Its last columns take what the stage before hands on, in that one's order."""

    lp: RowLP
    columns: Ints  # of the carried LP, as are the rows. Only its own
    rows: Ints
    incoming: Ints
    handovers: Handovers
    outgoing: Ints  # the place in `lp` of each of those


class Carried:
    """`lp` is that of the stages, with a further row and column for each copy and running sum."""

    def __init__(self, stages: StageLPs) -> None:
        self._stages, self._height, self._width = stages, stages.lp.height, stages.lp.width
        stage, kind, source = stages.handovers
        self._is_total = is_total = kind == Kind.TOTAL
        is_new = is_total.copy()
        is_new[~is_total] = stage[~is_total] > stages.columns.first[source[~is_total]]
        # The column that holds each handover.
        self._carrier = np.where(is_new, self._width + np.cumsum(is_new) - 1, source)
        self._column_stage = np.append(stages.columns.first, stage[is_new])
        self._row_stage = np.append(stages.rows.last, stage[is_new])

        self.terms = self._terms()  # in the order of the stages' own
        entries, count = joined([self.terms, self._links(is_new)]), int(is_new.sum())
        is_constant, (height, width) = entries.column < 0, np.add(stages.lp.A.shape, count)
        sides = np.pad(stages.terms.sides, ((0, 0), (0, count)))
        sides -= sums(entries.row[is_constant], entries.value[is_constant], height)
        row, column, value = entries.at(~is_constant)
        free, copied = np.full(is_total.sum(), np.inf), source[is_new & ~is_total]
        self.lp = replace(
            stages.lp,
            A=sparse.csc_array((value, (row, column)), (height, width)),
            objective=stages.lp.objective.widened(count),
            lower=np.concatenate([stages.lp.lower, -free, stages.lp.lower[copied]]),
            upper=np.concatenate([stages.lp.upper, free, stages.lp.upper[copied]]),
            row_lower=sides[0],
            row_upper=sides[1],
        )

    def _terms(self) -> Coordinates:
        """Each in its stage's row, and on the latest copy of its column. A constant's is -1."""
        stages, (row, column, value) = self._stages, self._stages.terms.entries
        stage, (opens, closes) = stages.terms.stage, stages.rows
        first_sum = starts(closes - opens)
        row = np.where(stage < closes[row], self._height + first_sum[row] + stage - opens[row], row)

        chosen = np.append(stages.columns.first, 0)
        copies = np.append(np.maximum(stages.needed_until - chosen[:-1] - 1, 0), 0)
        first_copy = self._width + first_sum[-1] + starts(copies)
        copy = np.minimum(stage - chosen[column], copies[column])
        own = np.where(column < self._width, column, -1)
        return Coordinates(row, np.where(copy > 0, first_copy[column] + copy - 1, own), value)

    def _links(self, is_new: Flags) -> Coordinates:
        """A running sum leaves its own row, and enters the next. A copy equals the one before."""
        (stage, _, source), to_row = self._stages.handovers, self._height - self._width
        k = np.flatnonzero(self._is_total)
        running, is_last = self._carrier[k], stage[k] + 1 == self._stages.rows.last[source[k]]
        k = np.flatnonzero(is_new & ~self._is_total)
        copy, before = self._carrier[k], self._carrier[k - 1]
        parts = [
            (running + to_row, running, -1.0),
            (np.where(is_last, source[self._is_total], running + to_row + 1), running, 1.0),
            (copy + to_row, copy, 1.0),
            (copy + to_row, before, -1.0),
        ]
        return joined([Coordinates(i, j, np.full(len(i), sign)) for i, j, sign in parts])

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        return w[: self._width]

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        return y[: self._height]

    def staircase(self) -> tuple[Staircase, Steps]:
        """All the stages as one problem without a border, and the way back from there."""
        none = self._row_stage[:0]
        structure = replace(
            self._stages.structure, row_stage=self._row_stage, border_rows=none, border_columns=none
        )
        problem, order = in_stages(self.lp.staircase(), structure)
        return problem, Steps((self, *order.taken))

    def stage(self, t: int) -> StageLP:
        columns, rows, handed = (by_stage[t] for by_stage in self._by_stage)
        incoming = self._carrier[self._by_stage[2][t - 1]] if t else columns[:0]
        objective = self.lp.objective.without_constant() if t else self.lp.objective
        lp = replace(
            self.lp.part(rows, np.append(columns, incoming)),
            objective=objective.of_columns(columns).widened(len(incoming)),
        )
        handovers = Handovers(*(part[handed] for part in self._stages.handovers))
        outgoing = columns.searchsorted(self._carrier[handed])
        return StageLP(lp, columns, rows, incoming, handovers, outgoing)

    @cached_property
    def _by_stage(self) -> list[list[Ints]]:
        """The columns, the rows and the handovers of each."""
        count = self._stages.structure.stages
        return [
            np.split(np.argsort(own, kind="stable"), np.bincount(own, minlength=count).cumsum())
            for own in (self._column_stage, self._row_stage, self._stages.handovers.stage)
        ]
