"""Passing sizes between rows and columns, in logarithms to base 2. Infinity means "no size"."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Indices, Ints, starts, sums
from ..native.jit import late_kernel
from .stage_matrix import StageMatrix, line_lengths

# A size crosses one row in a round, and each round visits all entries. So a large model gets few
# rounds, and a small one as many more as this work pays for.
_LEAST_ROUNDS, _PROPAGATION_WORK = 12, 300_000
_DRIFT, _DRIFT_ROUNDS, _ONE_WAY = 10, 5, 0.5  # a power of two, a count, and a share of all changes
_BALANCING_PASSES = 8  # many more would let a long chain forget the data that it started from


class _LogEntries(NamedTuple):
    row: Indices
    column: Indices
    entry: Floats


class _Reached(NamedTuple):
    """By column."""

    size: Floats
    most: Floats
    is_settled: Flags  # in an earlier round
    fresh: Indices  # lists those of this round


class LogMatrix:
    """The entries of log |G|, by columns. A row's size is a column's plus their entry."""

    def __init__(self, start: Ints, row: Ints, entry: Floats, rows: int) -> None:
        self._start, self.shape, lengths = start, (rows, len(start) - 1), np.diff(start)
        column = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        self._entries = _LogEntries(row.astype(np.int32), column, entry)
        self._row_lengths = line_lengths(self._entries.row, rows)
        self.are_linked = self._row_lengths > 0, lengths > 0

    @classmethod
    def of(cls, G: StageMatrix, rows: int, columns: int) -> "LogMatrix":
        entry = np.abs(G.data)
        np.log2(entry, out=entry)
        if (rows, columns) == G.shape:
            return cls(G.indptr, G.rows_of_entries(), entry, rows)
        # Between two names, the mean over all stored entries.
        column = np.repeat(np.arange(len(G.indptr) - 1) % columns, np.diff(G.indptr))
        pairs, which = np.unique(column * rows + G.indices % max(rows, 1), return_inverse=True)
        means = sums(which, entry, len(pairs)) / np.bincount(which, minlength=len(pairs))
        column, row = np.divmod(pairs, max(rows, 1))
        return cls(starts(np.bincount(column, minlength=columns)), row, means, rows)

    def to_rows(self, column: Floats) -> Floats:
        row = np.full(self.shape[0], np.inf)
        _suggest(self._entries, len(self._entries.row), 1.0, column, row)
        return row

    def to_columns(self, row: Floats) -> Floats:
        column = np.full(self.shape[1], np.inf)
        _suggest(self._transposed(), len(self._entries.row), -1.0, row, column)
        return column

    def _transposed(self) -> _LogEntries:
        return _LogEntries(self._entries.column, self._entries.row, self._entries.entry)

    def propagate(self, row: Floats, most: Floats) -> tuple[Floats, Floats]:
        """From the rows that have a size to all that they reach. `most` caps the columns."""
        return _propagated(self._entries, row, most)

    def propagate_costs(self, cost: Floats) -> Floats:
        """Through Gᵀ: a cost's size is a price's plus the entry between them."""
        return _propagated(self._transposed(), cost, np.full(self.shape[0], np.inf))[0]

    def balance(self, column: Floats) -> tuple[Floats, Floats]:
        """Alternately give each row, and each column, the mean of what its neighbours suggest.

        These are Gauss-Seidel steps on the least Σ (entry + column - row)², which is Curtis and
        Reid's measure of a scaling (J. Inst. Math. Appl. 10, 1972).
        """
        entries, column, weight = self._entries, column.copy(), 1 / np.maximum(1, self._row_lengths)
        row, total = np.zeros((2, self.shape[0]))
        _pass_to_rows(self._start, entries, row[:0], column, total)
        for _ in range(_BALANCING_PASSES):
            np.multiply(total, weight, out=row)
            total.fill(0.0)
            _pass_to_rows(self._start, entries, row, column, total)
        return row, column


def _propagated(
    entries: _LogEntries, given: Floats, most: Floats, rounds: int = 0
) -> tuple[Floats, Floats]:
    """Each keeps the first size that reaches it: the least that its neighbours then suggest.

    Along x(t+1) = x(t) + 0.01 v(t), that would shrink a hundredfold at every stage. Sizes that
    drift like this stop after their first round.
    """
    row, width, count, means = given.copy(), len(most), len(entries.row), list[float]()
    reached = _Reached(
        np.full(width, np.inf), most, np.zeros(width, bool), np.empty(width, np.int32)
    )
    pending, left = entries, _LogEntries(*map(np.empty_like, entries))
    for _ in range(rounds or _LEAST_ROUNDS + _PROPAGATION_WORK // (1000 + count)):
        fresh, count = _reach_columns(pending, count, row, reached, left)
        if not fresh:
            break
        _suggest(pending := left, count, 1.0, reached.size, row)
        means.append(reached.size[reached.fresh[:fresh]].mean())
    return _propagated(entries, given, most, 1) if _drifts(np.diff(means)) else (row, reached.size)


def _drifts(changes: Floats) -> bool:
    """From round to round, far and mostly one way."""
    total = abs(changes.sum())
    is_steady = len(changes) >= _DRIFT_ROUNDS and total >= _ONE_WAY * np.abs(changes).sum()
    return bool(is_steady and total > _DRIFT)


@late_kernel
def _suggest(E: _LogEntries, count: int, sign: float, column: Floats, row: Floats) -> None:
    for k in range(count):
        row[E.row[k]] = min(row[E.row[k]], column[E.column[k]] + sign * E.entry[k])


@late_kernel
def _reach_columns(
    E: _LogEntries, count: int, row: Floats, C: _Reached, left: _LogEntries
) -> tuple[int, int]:
    """Returns how many get a size, and how many entries are `left` in rows without one."""
    fresh = kept = 0
    for k in range(count):
        i, j, entry = E.row[k], E.column[k], E.entry[k]
        if row[i] == math.inf:
            left.row[kept], left.column[kept], left.entry[kept] = i, j, entry
            kept += 1
        elif row[i] - entry < math.inf and not C.is_settled[j]:
            if C.size[j] == math.inf:
                C.fresh[fresh] = j
                fresh += 1
            C.size[j] = min(C.size[j], min(row[i] - entry, C.most[j]))
    for k in range(fresh):
        C.is_settled[C.fresh[k]] = True
    return fresh, kept


@late_kernel
def _pass_to_rows(start: Ints, E: _LogEntries, row: Floats, column: Floats, total: Floats) -> None:
    """Each column takes the mean of what `row` suggests, if given, and adds up what it suggests."""
    for j in range(len(column)):
        if len(row):
            suggested = 0.0
            for k in range(start[j], start[j + 1]):
                suggested += row[E.row[k]] - E.entry[k]
            column[j] = suggested / max(1, start[j + 1] - start[j])
        for k in range(start[j], start[j + 1]):
            total[E.row[k]] += column[j] + E.entry[k]
