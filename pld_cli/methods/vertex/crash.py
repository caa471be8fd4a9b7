"""Choosing a basis, in time order, from the columns that look most basic."""

from typing import NamedTuple

from ...linalg.jit import kernel, subroutine
from ...linalg.simd import at
from ...linalg.stage_lu import clear, eliminate, height, scatter_column
from ...model.arrays import Flags, Floats, Ints
from ...model.stage_matrix import StageMatrix

_SMALLEST_PIVOT = 1e-7
# Preferring a stage's own columns to carried ones keeps the subsystems short.
_CARRY_DISCOUNT = 0.5


class Candidates(NamedTuple):
    """The columns in play at one stage, and room for those carried to the next."""

    front: Floats
    column: Ints
    weight: Floats
    untouched: Floats  # the next stage's part of the front, before it is tested for rank
    place: Ints


@subroutine
def _take_pivot(pool: Candidates, stride: int, width: int, row: int) -> None:
    """Eliminate with the column of the largest weight × entry in this row."""
    best, score = row, 0.0
    for c in range(row, width):
        size = abs(at(pool.front, c * stride + row))
        if size > _SMALLEST_PIVOT and size * at(pool.weight, c) > score:
            best, score = c, size * at(pool.weight, c)
    pool.column[row], pool.column[best] = pool.column[best], pool.column[row]
    pool.weight[row], pool.weight[best] = pool.weight[best], pool.weight[row]
    eliminate(pool.front, stride, width, row, best)


@subroutine
def _carry_over(pool: Candidates, stride: int, width: int, rows: int, next_rows: int) -> int:
    """List the best independent leftovers in `place`, by pivoting on the largest weighted entry."""
    live = 0
    for c in range(rows, width):
        size = 0.0
        for i in range(next_rows):
            value = pool.untouched[c * next_rows + i] = at(pool.front, c * stride + rows + i)
            size = max(size, abs(value))
        if size > _SMALLEST_PIVOT:
            pool.place[live] = c
            live += 1
    for count in range(min(live, next_rows)):
        best, best_row, score = -1, 0, 0.0
        for k in range(count, live):
            c = at(pool.place, k)
            for i in range(rows, rows + next_rows):
                size = abs(at(pool.front, c * stride + i))
                if size * at(pool.weight, c) > score and size > _SMALLEST_PIVOT:
                    best, best_row, score = k, i, size * at(pool.weight, c)
        if best < 0:
            return count
        pool.place[count], pool.place[best] = pool.place[best], pool.place[count]
        pivot = pool.place[count] * stride
        for k in range(count + 1, live):
            other = at(pool.place, k) * stride
            multiplier = at(pool.front, other + best_row) / at(pool.front, pivot + best_row)
            for i in range(rows, rows + next_rows if multiplier != 0.0 else 0):
                pool.front[other + i] -= multiplier * at(pool.front, pivot + i)
    return min(live, next_rows)


@kernel
def choose_basis(
    G: StageMatrix,
    strides: Ints,
    weights: Floats,
    pool: Candidates,
    spare: Candidates,
    basic: Flags,
) -> None:
    """Gaussian elimination with weighted partial pivoting. G must include unit columns."""
    carried = 0
    for t in range(len(G.template)):
        stride, rows, width = strides[t], height(G, t), carried
        clear(pool.front, 0, stride * (carried + G.col_start[t + 1] - G.col_start[t]))
        for k in range(carried):
            c = spare.place[k]
            pool.column[k], pool.weight[k] = spare.column[c], spare.weight[c]
            if pool.weight[k] > 0.1 * weights[pool.column[k]]:
                pool.weight[k] *= _CARRY_DISCOUNT
            for i in range(rows):
                pool.front[k * stride + i] = at(spare.untouched, c * rows + i)
        for j in range(G.col_start[t], G.col_start[t + 1]):
            scatter_column(G, t, j, pool.front, width * stride)
            pool.column[width], pool.weight[width], basic[j] = j, weights[j], False
            width += 1
        for row in range(rows):
            _take_pivot(pool, stride, width, row)
            basic[pool.column[row]] = True
        carried = _carry_over(pool, stride, width, rows, height(G, t + 1))
        pool, spare = spare, pool
