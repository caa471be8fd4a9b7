"""Passing sizes between rows and columns, in logarithms to base 2. Infinity means "no size"."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, owners, sums
from .stage_matrix import StageMatrix

# A size crosses one row in a round, and each round visits all entries. So a large model gets few
# rounds, and a small one as many more as this work pays for.
_LEAST_ROUNDS, _PROPAGATION_WORK = 12, 300_000
_DRIFT, _DRIFT_ROUNDS, _ONE_WAY = 10, 5, 0.5  # a power of two, a count, and a share of all changes
_BALANCING_PASSES = 8  # many more would let a long chain forget the data that it started from


@dataclass(frozen=True)
class LogMatrix:
    """The entries of log |G|: a row's size is a column's plus the entry between them."""

    row: Ints
    column: Ints
    entry: Floats
    shape: tuple[int, int]

    @classmethod
    def of(cls, G: StageMatrix, rows: int, columns: int) -> "LogMatrix":
        column, entry = owners(G.indptr), np.log2(np.abs(G.data))
        if (rows, columns) == G.shape:
            return cls(G.rows_of_entries(), column, entry, G.shape)
        # Between two names, the mean over all stored entries.
        keys = G.indices % max(rows, 1) * columns + column % columns
        pairs, which = np.unique(keys, return_inverse=True)
        means = sums(which, entry, len(pairs)) / np.bincount(which, minlength=len(pairs))
        return cls(pairs // columns, pairs % columns, means, (rows, columns))

    def transposed(self) -> "LogMatrix":
        """For costs: a cost's size is a price's plus the entry between them."""
        return LogMatrix(self.column, self.row, self.entry, self.shape[::-1])

    @cached_property
    def counts(self) -> tuple[Ints, Ints]:
        rows, columns = self.shape
        return np.bincount(self.row, minlength=rows), np.bincount(self.column, minlength=columns)

    def to_rows(self, column: Floats) -> Floats:
        return _least(self.row, column.take(self.column) + self.entry, self.shape[0])

    def to_columns(self, row: Floats) -> Floats:
        return _least(self.column, row.take(self.row) - self.entry, self.shape[1])

    def propagate(self, row: Floats, most: Floats) -> tuple[Floats, Floats]:
        """From the rows that have a size to all that they reach. `most` caps the columns.

        Each keeps the first size that reaches it: the least that its neighbours then suggest.
        Along x(t+1) = x(t) + 0.01 v(t), that would shrink a hundredfold at every stage. Sizes that
        drift like this stop after their first round.
        """
        row, column, pending = row.copy(), np.full(len(most), np.inf), self
        first_round, means = (row, column), list[float]()
        for _ in range(_LEAST_ROUNDS + _PROPAGATION_WORK // (1000 + len(self.row))):
            reached = pending.to_columns(row)
            new = np.flatnonzero((reached < np.inf) & (column == np.inf))
            if not len(new):
                break
            column[new] = np.minimum(reached[new], most[new])
            pending = pending._among(np.flatnonzero((row == np.inf).take(pending.row)))
            np.minimum(row, pending.to_rows(column), out=row)
            first_round = first_round if means else (row.copy(), column.copy())
            means.append(column[new].mean())
        return first_round if _drifts(np.diff(means)) else (row, column)

    def _among(self, kept: Ints) -> "LogMatrix":
        return LogMatrix(self.row[kept], self.column[kept], self.entry[kept], self.shape)

    def balance(self, column: Floats) -> tuple[Floats, Floats]:
        """Alternately give each row, and each column, the mean of what its neighbours suggest.

        These are Gauss-Seidel steps on the least Σ (entry + column - row)², which is Curtis and
        Reid's measure of a scaling (J. Inst. Math. Appl. 10, 1972).
        """
        to_rows = sparse.coo_array((np.ones(len(self.row)), (self.row, self.column)), self.shape)
        to_columns, (rows, columns) = to_rows.T, self.shape
        row_sum, column_sum = (
            sums(self.row, self.entry, rows),
            sums(self.column, self.entry, columns),
        )
        row_weight, column_weight = (1 / np.maximum(1, count) for count in self.counts)
        for _ in range(_BALANCING_PASSES):
            row = (to_rows @ column + row_sum) * row_weight
            column = (to_columns @ row - column_sum) * column_weight
        return row, column


def _drifts(changes: Floats) -> bool:
    """From round to round, far and mostly one way."""
    total = abs(changes.sum())
    is_steady = len(changes) >= _DRIFT_ROUNDS and total >= _ONE_WAY * np.abs(changes).sum()
    return bool(is_steady and total > _DRIFT)


def _least(keys: Ints, values: Floats, count: int) -> Floats:
    least = np.full(count, np.inf)
    np.minimum.at(least, keys, values)
    return least
