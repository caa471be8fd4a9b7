"""Choosing a basis among some columns and factoring it, by elimination row by row.

Pivot k lies in the row `row[k]` and the column `column[k]`. In that order the basis is L D U, with
unit triangles. A row that the columns cannot cover gets a unit column.

Singletons come first, since they make no fill. Each other row then loses its multiples of the
earlier rows of U, and takes the best of its open columns as its pivot. Before pivot k, the rows
0..k-1 of L and U are final, but U still has columns that may never be chosen.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Indices, Ints
from ...native.jit import inline, kernel
from ...native.simd import add, at, put
from ..compressed import Compressed
from . import tuning
from .bit_queue import BitQueue, dequeue, enqueue, new_queue
from .singletons import UNDECIDED, UNIT, Pivoting, take_column_singletons, take_row_singletons
from .tuning import Thresholds


@dataclass(frozen=True)
class LU:
    row: Indices
    column: Indices  # UNIT for a unit column
    lower: Compressed  # by rows
    upper: Compressed  # by rows
    inverse_pivots: Floats
    work: int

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


class _Row(NamedTuple):
    """The row under elimination."""

    x: Floats  # by column
    seen: Indices  # by column: the last pivot whose row had it
    open_columns: Indices  # those of its columns that have no pivot yet
    position: Indices  # by column: its pivot, or -1
    pending: BitQueue  # the pivots of the others


def factor_basis(
    A: sparse.csc_array,
    unit_rows: Flags,
    preference: Floats,
    row_order: Ints,
    least: Thresholds,
    check: Callable[[], None],
) -> LU:
    """`unit_rows` get their unit columns in any case. `preference` weights A's columns."""
    (rows, columns), by_column, by_row = A.shape, Compressed.of(A), Compressed.of(A.tocsr())
    check()
    chosen = np.where(unit_rows, UNIT, UNDECIDED).astype(np.int32)
    P = Pivoting(np.empty(rows, np.int32), chosen, np.diff(by_column.start), np.zeros(rows))
    spare = np.empty(max(rows, columns) + 1, dtype=np.int32)
    done = take_column_singletons(by_row, by_column, P, spare, least.column_singleton)
    count = np.diff(by_row.start)
    done = take_row_singletons(by_row, by_column, P, spare, count, least.row_singleton, done)
    P.sequence[done:] = row_order[chosen[row_order] == UNDECIDED]

    seen, position = np.full((2, columns), -1, dtype=np.int32)
    row = _Row(np.zeros(columns), seen, spare, position, new_queue(rows))
    lower, upper = (Compressed.empty(rows, A.nnz + rows + columns) for _ in range(2))
    inverse_pivots, done, work = np.empty(rows), 0, 10 * A.nnz + 30 * rows
    while done < rows:
        check()
        lower, upper = lower.with_room(rows), upper.with_room(columns)
        done, spent = _eliminate(
            by_row, P, preference, least.any_pivot, row, lower, upper, inverse_pivots, done
        )
        work += spent
    _renumber(upper, position)
    return LU(P.sequence, chosen[P.sequence], lower, upper, inverse_pivots, work)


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
    least: float,
    row: _Row,
    L: Compressed,
    U: Compressed,
    inverse_pivots: Floats,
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
            smallest = least * at(P.row_size, i)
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
def _renumber(U: Compressed, position: Indices) -> None:
    """From columns to pivots. The columns that were not chosen drop out."""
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
