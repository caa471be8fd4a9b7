"""Choosing a basis, in time order, from the columns that look most basic."""

from typing import NamedTuple

from ...linalg.stage_lu import clear, eliminate, height, scatter_column
from ...model.arrays import Flags, Floats, Ints
from ...model.stage_matrix import StageMatrix
from ...native.jit import kernel, subroutine
from ...native.simd import at, load, store

_SMALLEST_PIVOT = 1e-7
# Preferring a stage's own columns to carried ones keeps the subsystems short.
_CARRY_DISCOUNT = 0.5


class Candidates(NamedTuple):
    """The columns in play at one stage."""

    front: Floats
    column: Ints
    weight: Floats
    origin: Ints  # for a column that is carried on: its place in `leftovers`
    leftovers: Floats  # the next stage's part of the columns that this one did not use


@subroutine
def _take_pivot(pool: Candidates, stride: int, width: int, row: int) -> bool:
    """Eliminate with the column of the largest weight × entry in this row, if there is one."""
    best, score = -1, 0.0
    for c in range(row, width):
        size = abs(at(pool.front, c * stride + row))
        if size > _SMALLEST_PIVOT and size * at(pool.weight, c) > score:
            best, score = c, size * at(pool.weight, c)
    if best < 0:
        return False
    pool.column[row], pool.column[best] = pool.column[best], pool.column[row]
    pool.weight[row], pool.weight[best] = pool.weight[best], pool.weight[row]
    pool.origin[row], pool.origin[best] = pool.origin[best], pool.origin[row]
    eliminate(pool.front, stride, width, row, best)
    return True


@subroutine
def _carry_over(pool: Candidates, stride: int, width: int, rows: int, next_rows: int) -> None:
    """Put the best independent leftovers first, one for each next row; origin -1 where none."""
    narrow, count = (next_rows + 3) // 4 * 4, 0
    for c in range(rows, width):
        size = 0.0
        for i in range(next_rows):
            value = pool.leftovers[count * narrow + i] = at(pool.front, c * stride + rows + i)
            size = max(size, abs(value))
        if size > _SMALLEST_PIVOT:
            pool.column[count], pool.weight[count] = pool.column[c], pool.weight[c]
            pool.origin[count] = count
            count += 1
    for k in range(0, count * narrow, 4):
        store(pool.front, k, load(pool.leftovers, k))
    for row in range(next_rows):
        if not _take_pivot(pool, narrow, count, row):  # make way for an empty place
            for k in range(0, narrow, 4):
                store(pool.front, count * narrow + k, load(pool.front, row * narrow + k))
            pool.column[count], pool.weight[count] = pool.column[row], pool.weight[row]
            pool.origin[count] = pool.origin[row]
            pool.origin[row] = -1
            count += 1


@kernel
def choose_basis(
    G: StageMatrix, strides: Ints, weights: Floats, pool: Candidates, basic: Flags
) -> None:
    """Gaussian elimination with weighted partial pivoting. G must include unit columns."""
    for t in range(len(G.template)):
        stride, rows, width = strides[t], height(G, t), 0
        clear(pool.front, 0, stride * (rows + G.col_start[t + 1] - G.col_start[t]))
        for k in range(rows if t > 0 else 0):
            if pool.origin[k] >= 0:
                j, weight = pool.column[k], pool.weight[k]
                pool.column[width] = j
                pool.weight[width] = max(_CARRY_DISCOUNT * weight, 0.1 * weights[j])
                first = pool.origin[k] * ((rows + 3) // 4 * 4)
                for i in range(rows):
                    pool.front[width * stride + i] = at(pool.leftovers, first + i)
                width += 1
        for j in range(G.col_start[t], G.col_start[t + 1]):
            scatter_column(G, t, j, pool.front, width * stride)
            pool.column[width], pool.weight[width], basic[j] = j, weights[j], False
            width += 1
        for row in range(rows):
            _take_pivot(pool, stride, width, row)
            basic[pool.column[row]] = True
        _carry_over(pool, stride, width, rows, height(G, t + 1))
