"""The LU factors of a staircase basis, one stage at a time.

The front of stage t is dense. Its rows are those of stages t and t+1. Its columns are the stage's
basic columns and those carried over from before. Column operations with partial pivoting clear
the rows of stage t, and the columns left over are carried on. Where none is left over, a
sequential subsystem ends: what follows does not depend on how its factors came out.
"""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Flags, Floats, Ints, starts
from ..model.stage_matrix import StageMatrix
from ..native.jit import inline, kernel, subroutine
from ..native.simd import WIDTH, at, load, store

SINGULAR = 1e-12


class StageLU(NamedTuple):
    """Column c of a front holds multipliers above row min(c, rows), and L from there down."""

    fronts: Floats
    front_start: Ints
    stride: Ints  # the padded length of a front's columns
    width: Ints  # the number of columns in each front
    slot_start: Ints
    source: Ints  # by slot: a column of G, or -1-k for the k-th column carried in
    scratch: Floats  # one front


def allocate(G: StageMatrix) -> StageLU:
    heights = np.diff(G.row_start)
    following = np.append(heights[1:], 0)
    stride = -(-(heights + following) // WIDTH) * WIDTH
    slots = heights + following
    front_start, slot_start = starts(stride * slots), starts(slots)
    return StageLU(
        fronts=np.empty(front_start[-1]),
        front_start=front_start,
        stride=stride,
        width=np.zeros(G.stages, dtype=np.int64),
        slot_start=slot_start,
        source=np.empty(slot_start[-1], dtype=np.int64),
        scratch=np.empty(np.diff(front_start).max()),
    )


@inline
def height(G: StageMatrix, t: int) -> int:
    return at(G.row_start, t + 1) - at(G.row_start, t) if 0 <= t < len(G.template) else 0


@inline
def template_column(G: StageMatrix, t: int, j: int) -> int:
    return at(G.template, t) + j - at(G.col_start, t)


@inline
def clear(values: Floats, first: int, count: int) -> None:
    for k in range(first, first + count):
        values[np.uint64(k)] = 0.0


@inline
def scatter_column(G: StageMatrix, t: int, j: int, out: Floats, first: int) -> None:
    column = template_column(G, t, j)
    for k in range(at(G.indptr, column), at(G.indptr, column + 1)):
        out[first + at(G.indices, k)] = at(G.data, k)


@subroutine
def eliminate(front: Floats, stride: int, width: int, row: int, pivot: int) -> None:
    """Swap column `pivot` into place `row`, and clear that row in the columns after it."""
    here = row * stride
    if pivot != row:
        for i in range(0, stride, 4):
            first, second = load(front, here + i), load(front, pivot * stride + i)
            store(front, here + i, second)
            store(front, pivot * stride + i, first)
    inverse = 1.0 / at(front, here + row)
    whole_packs = (row + 4) // 4 * 4
    for column in range((row + 1) * stride, width * stride, stride):
        multiplier = at(front, column + row) * inverse
        if multiplier != 0.0:
            front[column + row] = multiplier
            for i in range(row + 1, whole_packs):
                front[column + i] -= multiplier * at(front, here + i)
            for i in range(whole_packs, stride, 4):
                store(
                    front, column + i, load(front, column + i) - load(front, here + i) * multiplier
                )


@subroutine
def _assemble_front(G: StageMatrix, lu: StageLU, basic: Flags, t: int) -> int:
    """Put the front into the scratch space, and return its width; -1 if it is too wide."""
    stride, slot, rows = lu.stride[t], lu.slot_start[t], height(G, t)
    room, width = lu.slot_start[t + 1] - slot, 0
    clear(lu.scratch, 0, room * stride)
    if t > 0:
        above = height(G, t - 1)
        for k in range(lu.width[t - 1] - above):
            carried = lu.front_start[t - 1] + (above + k) * lu.stride[t - 1] + above
            for i in range(rows):
                lu.scratch[k * stride + i] = at(lu.fronts, carried + i)
            lu.source[slot + k] = -1 - k
            width += 1
    for j in range(G.col_start[t], G.col_start[t + 1]):
        if basic[j]:
            if width == room:
                return -1
            scatter_column(G, t, j, lu.scratch, width * stride)
            lu.source[slot + width] = j
            width += 1
    return width


@kernel
def factor_stages(G: StageMatrix, lu: StageLU, basic: Flags, first: int, last: int) -> int:
    """Factor the stages first..last, and on until one carries over what it did before.

    Returns the last stage done, or -1 if the basis is singular.
    """
    for t in range(first, len(G.template)):
        stride, slot, rows = lu.stride[t], lu.slot_start[t], height(G, t)
        width = _assemble_front(G, lu, basic, t)
        if width < rows:
            return -1
        for row in range(rows):
            pivot, size = row, 0.0
            for column in range(row, width):
                if abs(at(lu.scratch, column * stride + row)) > size:
                    pivot, size = column, abs(at(lu.scratch, column * stride + row))
            if size < SINGULAR:
                return -1
            lu.source[slot + row], lu.source[slot + pivot] = (
                lu.source[slot + pivot],
                lu.source[slot + row],
            )
            eliminate(lu.scratch, stride, width, row, pivot)

        front = lu.front_start[t]
        settled = t >= last and width == lu.width[t]
        for column in range(rows, width if settled else 0):
            for k in range(column * stride + rows, (column + 1) * stride):
                settled &= at(lu.scratch, k) == at(lu.fronts, front + k)
        for k in range(0, width * stride, 4):
            store(lu.fronts, front + k, load(lu.scratch, k))
        lu.width[t] = width
        if settled:
            return t
    return len(G.template) - 1
