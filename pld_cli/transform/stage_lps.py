"""An LP cut into stages, and the one rule for what links them.

Each term of a row counts in some stage, and a column belongs to the stage in which it is chosen.
So a stage hands on each column that a later term needs, and the sum so far of each row that has
later terms. Rolling, the thesis's methods and `carry` all take that from here.
"""

from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Floats, Ints, ranges
from ..lp.recurrence import Pairs
from ..lp.staircase import Staircase
from ..lp.structure import Structure, Timing
from .row_form import RowForm


class Coordinates(NamedTuple):
    """Entries of a matrix. Those in one place add up."""

    row: Ints
    column: Ints
    value: Floats

    @classmethod
    def of(cls, A: sparse.sparray) -> "Coordinates":
        A = A.tocoo()
        return cls(A.row, A.col, A.data)

    def at(self, places: slice | Flags | Ints) -> "Coordinates":
        return Coordinates(self.row[places], self.column[places], self.value[places])


def joined(parts: Sequence[Coordinates]) -> Coordinates:
    filled = [part for part in parts if len(part.row)] or parts[:1]
    if len(filled) == 1:
        return filled[0]
    return Coordinates(*map(np.concatenate, zip(*filled, strict=True)))


class TermsByStage:
    """The rows' terms in the order of their stages. One more column stands for the number 1."""

    def __init__(self, entries: Coordinates, stage: Ints, sides: Floats, stages: int) -> None:
        self.entries, self.stage = entries, stage
        self.sides = sides  # lower and upper, for the sum of all terms of a row, constants too
        self._start = np.searchsorted(stage, np.arange(stages + 1)).tolist()

    def between(self, first: int, stop: int) -> Coordinates:
        return self.entries.at(slice(self._start[first], self._start[stop]))


class StageRanges(NamedTuple):
    """A first and a last stage, for each column or each row."""

    first: Ints
    last: Ints


class Kind(IntEnum):
    STATE = 0
    LAG = 1  # the value of a state or a control, on its way to a later stage
    DECISION = 2  # for a period, or for the whole plan, as the start of a cycle is
    TOTAL = 3


class Handovers(NamedTuple):
    """Each number that a stage hands to the next: the totals first, each source stage by stage."""

    stage: Ints
    kind: Ints
    source: Ints  # a total's row, or else a column


class StageLPs:
    """Of `form.lp`. What its model does not say of the stages is read off `structure`."""

    def __init__(
        self, form: RowForm, structure: Structure, terms: TermsByStage | None = None
    ) -> None:
        self.form, self.lp, self.structure = form, form.lp, structure
        self._timing = self._stated_timing()
        # A column that an earlier stage uses, as a cycle's end is, must be chosen by then.
        entries = terms.entries if terms else Coordinates.of(self.lp.A)
        chosen, used_by = np.append(self._timing.first, 0), structure.row_stage[entries.row]
        np.minimum.at(chosen, entries.column, terms.stage if terms else used_by)
        chosen = chosen[:-1] % structure.stages  # one in no row, of no stated stage, comes first
        self.columns = StageRanges(chosen, np.maximum(chosen, self._timing.last))
        self.terms = terms or self._dated(entries)

    @classmethod
    def with_slacks(cls, problem: Staircase, structure: Structure) -> "StageLPs":
        """The columns stay as they are, and every row is an equation."""
        return cls(RowForm(problem, Pairs.none()), structure)

    def _stated_timing(self) -> Timing:
        if timing := self.form.problem.timing:
            (first, last, is_state), kept = timing(), self.form.kept
            return Timing(first[kept], last[kept], is_state[kept])
        zeros = np.zeros(self.lp.width, dtype=np.int64)
        return Timing(zeros + self.structure.stages, zeros, zeros.astype(bool))

    def _dated(self, entries: Coordinates) -> TermsByStage:
        """A total takes each of its terms as soon as that is chosen."""
        stage = self.structure.row_stage[entries.row]
        is_summed = np.isin(entries.row, self.structure.border_rows)
        stage[is_summed] = self.columns.first[entries.column[is_summed]]
        order, sides = np.argsort(stage, kind="stable"), [self.lp.row_lower, self.lp.row_upper]
        return TermsByStage(entries.at(order), stage[order], np.array(sides), self.structure.stages)

    @cached_property
    def rows(self) -> StageRanges:
        return row_ranges([self.terms], self.structure)

    @cached_property
    def needed_until(self) -> Ints:
        """The last stage that uses each column. A state always goes on, the last one to the end."""
        timing = self._timing
        last = np.append(np.where(timing.is_state, timing.first + 1, self.columns.first), 0)
        np.maximum.at(last, self.terms.entries.column, self.terms.stage)
        return last[:-1]

    @cached_property
    def handovers(self) -> Handovers:
        first = np.append(self.rows.first, self.columns.first)
        count = np.append(self.rows.last, self.needed_until) - first
        stage, source = ranges(first, count), np.repeat(np.arange(len(first)), count)
        kind, is_column = np.full(len(stage), Kind.TOTAL), source >= self.lp.height
        source[is_column] -= self.lp.height
        kind[is_column] = self._kinds(source[is_column], stage[is_column])
        return Handovers(stage, kind, source)

    def _kinds(self, j: Ints, stage: Ints) -> Ints:
        """Where the model names no states, whatever only the next stage needs is one."""
        if not self.form.problem.timing:
            is_state = self.needed_until[j] == self.columns.first[j] + 1
            return np.where(is_state, Kind.STATE, Kind.DECISION)
        timing = self._timing
        is_state = timing.is_state[j] & (stage == timing.first[j])
        return np.select([is_state, stage < timing.last[j]], [Kind.STATE, Kind.DECISION], Kind.LAG)


def row_ranges(versions: Sequence[TermsByStage], structure: Structure) -> StageRanges:
    """From its first term to its last, in any version. A row without any keeps its stage."""
    own = structure.row_stage
    first, last = np.full(len(own), structure.stages), np.full(len(own), -1)
    for terms in versions:
        np.minimum.at(first, terms.entries.row, terms.stage)
        np.maximum.at(last, terms.entries.row, terms.stage)
    return StageRanges(np.where(last < 0, own, first), np.where(last < 0, own, last))
