"""A problem's LP without slacks, with each entry of the matrix under the stage that gives it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Ints, over_time
from ...model.dynamic import DynamicLP
from ...model.stacking import Places
from ...model.terms import period_ends, period_starts


class Entries(NamedTuple):
    row: Ints
    column: Ints
    value: Floats

    def at(self, places: slice | Flags) -> "Entries":
        return Entries(self.row[places], self.column[places], self.value[places])


def joined(parts: list[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


class Lives(NamedTuple):
    """The first and the last stage of each column, or of each row."""

    first: Ints
    last: Ints


class StagedLP:
    """The constants in its rows are entries in one more column, which stands for the number 1."""

    def __init__(self, problem: DynamicLP) -> None:
        self.problem, self.staircase = problem, problem.staircase()
        staircase, slacks = self.staircase, problem.stacking.slacks()[1]
        self.own_columns = np.delete(np.arange(staircase.width), slacks)  # in the staircase
        vectors = (staircase.objective.linear, staircase.lower, staircase.upper)
        self.columns = np.array([vector[self.own_columns] for vector in vectors])
        self.limits = np.array([self._limits("f_min", "lower"), self._limits("f_max", "upper")])
        self.entries, self.entry_stage = self._entries()
        self._start = np.searchsorted(self.entry_stage, np.arange(problem.horizon + 1)).tolist()

    def _limits(self, key: str, side: str) -> Floats:
        problem = self.problem
        by_stage = np.hstack([problem.series(key), problem.series("e")]).ravel()
        return np.concatenate([by_stage, *(getattr(row, side) for row in problem.extra_rows)])

    def _entries(self) -> tuple[Entries, Ints]:
        """A total is first taken as a row in every stage."""
        problem, stacking, T = self.problem, self.problem.stacking, self.problem.horizon
        slots = np.arange(stacking.height + len(problem.extra_rows))
        apart, terms = Places(T, len(slots), slots, []), stacking.signed_terms()
        constant = stacking.from_x0(terms, apart)[0].reshape(T, len(slots))
        for k, row in enumerate(problem.extra_rows, stacking.height):
            constant[:, k] += 0.0 if row.constant is None else over_time(row.constant, T)
        own = stacking.expanded(terms, apart)[:, self.own_columns]
        A = sparse.hstack([own, sparse.csc_array(constant.reshape(-1, 1))]).tocsr().tocoo()
        A.eliminate_zeros()
        rows = stacking.rows.of(slots, np.arange(T)).ravel()
        return Entries(rows[A.row], A.col.astype(np.int64), A.data), A.row // max(len(slots), 1)

    def in_stages(self, first: int, stop: int) -> Entries:
        return self.entries.at(slice(self._start[first], self._start[stop]))

    def column_lives(self) -> Lives:
        problem, extras = self.problem, self.problem.extra_columns
        own = np.repeat(np.arange(problem.horizon), len(problem.controls) + len(problem.states))
        return Lives(
            np.concatenate([own, *(period_starts(extra.periods) for extra in extras)]),
            np.concatenate([own, *(period_ends(extra.periods) for extra in extras)]),
        )

    def lower_limits(self, columns: Lives) -> Flags:
        """For each side of each row: whether it is one that later stages could help to meet.

        The signs of its terms tell; where they are mixed, the way that it was written.
        """
        problem, (row, column, value) = self.problem, self.entries
        is_summed = np.append(columns.first == columns.last, False)[column]
        rises, falls = (
            np.bincount(row[is_summed & way], minlength=self.limits.shape[1]) > 0
            for way in (value > 0, value < 0)
        )
        written = np.zeros(len(rises), dtype=bool)
        for k, extra in enumerate(problem.extra_rows):
            written[problem.stacking.rows.of_extra(k)] = extra.is_negated
        is_negated = np.where(rises == falls, written, falls)
        return np.array([~is_negated, is_negated])


def row_lives(versions: list[StagedLP]) -> Lives:
    """From its first term to its last. A row without any has the last stage of its period."""
    problem = versions[0].problem
    ends = problem.structure().row_stage
    first, last = np.full(len(ends), problem.horizon), np.full(len(ends), -1)
    for version in versions:
        np.minimum.at(first, version.entries.row, version.entry_stage)
        np.maximum.at(last, version.entries.row, version.entry_stage)
    return Lives(np.where(last < 0, ends, first), np.where(last < 0, ends, last))
