"""Choosing a basis among some columns and factoring it, by elimination row by row.

Pivot k lies in the row `row[k]` and the column `column[k]`. In that order the basis is L D U, with
unit triangles that are stored by rows. A row that the columns cannot cover gets a unit column.

Singletons come first, since they make no fill. Each other row then loses its multiples of the
earlier rows of U, and takes the best of its open columns as its pivot. Before pivot k, the rows
0..k-1 of L and U are final, but U still has columns that may never be chosen.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Indices, Ints
from ...base.compressed import Compressed
from ...native.jit import bind, inline, kernel
from ...native.simd import add, at, put
from . import tuning
from .bit_queue import BitQueue, dequeue, enqueue, new_queue
from .singletons import (
    UNDECIDED,
    UNIT,
    Pivoting,
    smallest_pivot,
    take_column_singletons,
    take_row_singletons,
)
from .tuning import Thresholds


class _Row(NamedTuple):
    """The row under elimination."""

    x: Floats  # by column
    seen: Indices  # by column: the last pivot whose row had it
    open_columns: Indices  # those of its columns that have no pivot yet
    position: Indices  # by column: its pivot, or -1
    pending: BitQueue  # the pivots of the others


class LU:
    """Of a basis of [G I], which is chosen anew each time.

    Its arrays stay in their places, so that kernels can be bound to them. Only `lower` and `upper`
    move, if they run out of room.
    """

    def __init__(self, G: sparse.csc_array, preference: Floats, row_order: Ints) -> None:
        """`preference` weights G's columns."""
        (rows, columns), self._preference = G.shape, preference
        self.by_column, self.by_row = Compressed.of(G), Compressed.of(G.tocsr())
        self._whole_sizes = np.zeros(rows)
        _measure_rows(self.by_row, self._whole_sizes)
        self.row, self.column, chosen, count = np.empty((4, rows), dtype=np.int32)
        self.lower, self.upper = (Compressed.empty(rows, G.nnz + rows + columns) for _ in range(2))
        self.inverse_pivots, self.work = np.empty(rows), 0
        waiting, seen, position = np.empty((3, columns), dtype=np.int32)
        spare = np.empty(max(rows, columns) + 1, dtype=np.int32)
        self._offered = A = Compressed.empty(rows, G.nnz)
        self._P = P = Pivoting(self.row, chosen, waiting, *np.empty((2, rows)))
        self._row = row = _Row(np.zeros(columns), seen, spare, position, new_queue(rows))
        self._begin = bind(_begin, self.by_row, A, P, row, count)
        self._column_singletons = bind(take_column_singletons, A, self.by_column, P, spare)
        self._row_singletons = bind(take_row_singletons, A, self.by_column, P, spare, count)
        self._list_others = bind(_list_others, P, np.ascontiguousarray(row_order, np.int64))
        self._bind_factors()

    def _bind_factors(self) -> None:
        factors = self.lower, self.upper, self.inverse_pivots
        own = self._offered, self._P, self._preference, self._row
        self._eliminate = bind(_eliminate, *own, *factors)
        self._finish = bind(_finish, self._P, self._row.position, self.upper, self.column)

    def factor(self, offered: Flags, least: Thresholds, check: Callable[[], None]) -> None:
        """A unit column that is offered is taken in any case."""
        rows, columns = len(self.row), len(self._preference)
        np.multiply(self._whole_sizes, least.of_whole_row, out=self._P.least_pivot)
        self.work = 10 * self._begin(offered) + 30 * rows
        check()
        taken = self._column_singletons(least.column_singleton)
        self._list_others(self._row_singletons(least.row_singleton, taken))
        done = 0
        while done < rows:
            check()
            lower, upper = self.lower.with_room(done, rows), self.upper.with_room(done, columns)
            if lower is not self.lower or upper is not self.upper:
                self.lower, self.upper = lower, upper
                self._bind_factors()
            done, spent = self._eliminate(least.any_pivot, done)
            self.work += spent
        self._finish()

    def solve(self, x: Floats) -> Floats:
        """B⁻¹x, both in the order of the pivots. Overwrites x."""
        _gather(self.lower, x, 0, 1)
        x *= self.inverse_pivots
        _gather(self.upper, x, len(x) - 1, -1)
        return x

    def solve_transposed(self, x: Floats) -> Floats:
        _scatter(self.upper, x, 0, 1)
        x *= self.inverse_pivots
        _scatter(self.lower, x, len(x) - 1, -1)
        return x


@kernel
def _measure_rows(G: Compressed, sizes: Floats) -> None:
    for i in range(len(sizes)):
        for entry in range(at(G.start, i), at(G.start, i + 1)):
            put(sizes, i, max(at(sizes, i), abs(at(G.values, entry))))


@kernel
def _begin(
    G: Compressed, A: Compressed, P: Pivoting, row: _Row, count: Indices, offered: Flags
) -> int:
    """A gets the columns of G that are offered, both by rows. Returns its entries."""
    kept = 0
    for j in range(len(P.waiting)):
        P.waiting[j], row.seen[j], row.position[j] = 0, -1, -1
    for i in range(len(P.chosen)):
        for entry in range(at(G.start, i), at(G.start, i + 1)):
            j = at(G.places, entry)
            if at(offered, j):
                put(A.places, kept, j)
                put(A.values, kept, at(G.values, entry))
                put(P.waiting, j, at(P.waiting, j) + 1)
                kept += 1
        A.start[i + 1], count[i], P.row_size[i] = kept, kept - A.start[i], 0.0
        P.chosen[i] = UNIT if offered[len(P.waiting) + i] else UNDECIDED
    return kept


@kernel
def _list_others(P: Pivoting, row_order: Ints, done: int) -> None:
    for i in row_order:
        if at(P.chosen, i) == UNDECIDED:
            put(P.sequence, done, i)
            done += 1


@inline
def _subtract(row: _Row, k: int, count: int, M: Compressed, line: int, factor: float) -> int:
    """Take factor × a line of M from the row of pivot k. Returns its open columns' new count."""
    for entry in range(at(M.start, line), at(M.start, line + 1)):
        j = at(M.places, entry)
        if at(row.seen, j) != k:
            put(row.seen, j, k)
            put(row.x, j, 0.0)
            if at(row.position, j) >= 0:
                enqueue(row.pending, at(row.position, j))
            else:
                put(row.open_columns, count, j)
                count += 1
        add(row.x, j, -factor * at(M.values, entry))
    return count


@inline
def _best_column(row: _Row, count: int, waiting: Indices, preference: Floats, least: float) -> int:
    """Partial pivoting, weighted against columns that would spread this row to many others."""
    best, best_score = UNIT, 0.0
    for c in range(count):
        j = at(row.open_columns, c)
        size = abs(at(row.x, j))
        if size > least and size > best_score:
            score = size * at(preference, j) / math.sqrt(1.0 + at(waiting, j))
            if score > best_score:
                best, best_score = j, score
    return best


@kernel
def _eliminate(
    A: Compressed,
    P: Pivoting,
    preference: Floats,
    row: _Row,
    L: Compressed,
    U: Compressed,
    inverse_pivots: Floats,
    least: float,
    first: int,
) -> tuple[int, int]:
    """From pivot `first` on, while room and effort last. Returns the next, and the work."""
    work, in_l, in_u = 0, at(L.start, first), at(U.start, first)
    for k in range(first, len(P.sequence)):
        if (
            work > tuning.WORK_BETWEEN_CHECKS
            or in_l + k > len(L.values)
            or in_u + len(row.x) > len(U.values)
        ):
            return k, work
        i = at(P.sequence, k)
        count, negligible = (
            _subtract(row, k, 0, A, i, -1.0),
            tuning.DROP_IN_FACTORS * at(P.row_size, i),
        )
        while True:
            earlier = dequeue(row.pending)
            if earlier < 0:
                break
            factor = at(row.x, at(P.chosen, at(P.sequence, earlier)))
            if abs(factor) > negligible:
                put(L.places, in_l, earlier)
                put(L.values, in_l, factor * at(inverse_pivots, earlier))
                in_l += 1
                count = _subtract(row, k, count, U, earlier, factor)
                work += 10 + at(U.start, earlier + 1) - at(U.start, earlier)

        if at(P.chosen, i) == UNDECIDED:
            for entry in range(at(A.start, i), at(A.start, i + 1)):
                put(P.waiting, at(A.places, entry), max(0, at(P.waiting, at(A.places, entry)) - 1))
            smallest = smallest_pivot(P, i, least)
            put(P.chosen, i, _best_column(row, count, P.waiting, preference, smallest))
        pivot, inverse = at(P.chosen, i), 1.0
        if pivot != UNIT:
            inverse = 1.0 / at(row.x, pivot)
            put(row.position, pivot, k)
        for c in range(count):
            j = at(row.open_columns, c)
            put(U.places, in_u, j)
            put(U.values, in_u, at(row.x, j) * inverse)
            in_u += j != pivot and abs(at(row.x, j)) > negligible
        put(inverse_pivots, k, inverse)
        put(L.start, k + 1, in_l)
        put(U.start, k + 1, in_u)
    return len(P.sequence), work


@kernel
def _finish(P: Pivoting, position: Indices, U: Compressed, column: Indices) -> None:
    """U goes from columns to pivots. The columns that were not chosen drop out."""
    for k in range(len(column)):
        i = at(P.sequence, k)
        put(column, k, len(position) + i if at(P.chosen, i) == UNIT else at(P.chosen, i))
    kept = entry = 0
    for k in range(1, len(U.start)):
        while entry < at(U.start, k):
            place = at(position, at(U.places, entry))
            put(U.places, kept, place)
            put(U.values, kept, at(U.values, entry))
            kept += place >= 0
            entry += 1
        put(U.start, k, kept)


@kernel
def _gather(M: Compressed, x: Floats, k: int, step: int) -> None:
    """Solve with the unit triangle whose rows are M's lines."""
    while 0 <= k < len(x):
        total = at(x, k)
        for entry in range(at(M.start, k), at(M.start, k + 1)):
            total -= at(M.values, entry) * at(x, at(M.places, entry))
        put(x, k, total)
        k += step


@kernel
def _scatter(M: Compressed, x: Floats, k: int, step: int) -> None:
    """Solve with the unit triangle whose columns are M's lines."""
    while 0 <= k < len(x):
        value = at(x, k)
        for entry in range(at(M.start, k), at(M.start, k + 1)):
            add(x, at(M.places, entry), -value * at(M.values, entry))
        k += step
