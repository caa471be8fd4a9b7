"""Solving with the factors in panels, a part at a time."""

from typing import NamedTuple

from ...base.arrays import Floats, Ints
from ...native.jit import inline, kernel
from ...native.simd import add, at, lanes, load, prefetch, put, splat, store
from . import tuning
from .panel_updates import PanelFactors
from .panels import Panels


class SweepSpace(NamedTuple):
    part_start: Ints  # each part's first panel
    dense: Floats  # for each part, `room` for the rows of one panel
    room: int


@inline
def _forward_wide(P: Panels, F: PanelFactors, x: Floats, dense: Floats, s: int) -> None:
    own, rows = at(P.first, s), at(P.row_start, s)
    width, height = at(P.first, s + 1) - own, at(P.row_start, s + 1) - rows
    for i in range(0, height, 4):
        store(dense, i, splat(0.0))
    for k in range(width):
        value = (at(x, own + k) + at(dense, k)) * at(F.inverse_pivots, own + k)
        put(x, own + k, value)
        column = at(P.column_start, own + k)
        for i in range(k & ~3, height, 4):
            prefetch(F.values, column + i + tuning.LOOK_AHEAD)
            store(dense, i, load(dense, i) - load(F.values, column + i) * value)
    for i in range(width, height):
        add(x, at(P.rows, rows + i), at(dense, i))


@kernel
def forward(P: Panels, F: PanelFactors, S: SweepSpace, x: Floats, first: int, stop: int) -> None:
    """x ← W⁻¹x, on the parts first..stop-1."""
    dense = S.dense[first * S.room :]
    for s in range(at(S.part_start, first), at(S.part_start, stop)):
        j, rows = at(P.first, s), at(P.row_start, s)
        if at(P.first, s + 1) > j + 1:
            _forward_wide(P, F, x, dense, s)
            continue
        value, column = at(x, j) * at(F.inverse_pivots, j), at(P.column_start, j)
        put(x, j, value)
        prefetch(F.values, column + tuning.LOOK_AHEAD)
        for i in range(1, at(P.row_start, s + 1) - rows):
            add(x, at(P.rows, rows + i), -value * at(F.values, column + i))


@inline
def _backward_wide(P: Panels, F: PanelFactors, x: Floats, dense: Floats, s: int) -> None:
    own, rows = at(P.first, s), at(P.row_start, s)
    width, height = at(P.first, s + 1) - own, at(P.row_start, s + 1) - rows
    last = (height - 1) & ~3
    store(dense, last, splat(0.0))
    for i in range(height):
        put(dense, i, at(x, at(P.rows, rows + i)))
    for k in range(width - 1, -1, -1):
        column, total = at(P.column_start, own + k), splat(0.0)
        for i in range(last, k, -4):
            prefetch(F.values, column + i - tuning.LOOK_AHEAD)
            total += load(F.values, column + i) * load(dense, i)
        a, b, c, d = lanes(total)
        near = (a + b) + (c + d)
        for i in range(min(k | 3, height - 1), k, -1):  # the newest entries last: they arrive late
            near += at(F.values, column + i) * at(dense, i)
        add(dense, k, -near * at(F.inverse_pivots, own + k))
        put(x, own + k, at(dense, k))


@kernel
def backward(P: Panels, F: PanelFactors, S: SweepSpace, x: Floats, first: int, stop: int) -> None:
    """x ← W⁻ᵀD x, on the parts stop-1 down to first."""
    dense = S.dense[first * S.room :]
    for s in range(at(S.part_start, stop) - 1, at(S.part_start, first) - 1, -1):
        j, rows = at(P.first, s), at(P.row_start, s)
        if at(P.first, s + 1) > j + 1:
            _backward_wide(P, F, x, dense, s)
            continue
        column, total = at(P.column_start, j), 0.0
        prefetch(F.values, column - tuning.LOOK_AHEAD)
        for i in range(at(P.row_start, s + 1) - rows - 1, 0, -1):
            total += at(F.values, column + i) * at(x, at(P.rows, rows + i))
        add(x, j, -total * at(F.inverse_pivots, j))
