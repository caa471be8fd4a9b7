"""Solves with a staircase basis B. They visit only the stages that the answer reaches."""

from typing import NamedTuple

from ..model.arrays import Floats, Ints
from ..model.stage_matrix import StageMatrix
from ..native.jit import inline, kernel
from ..native.simd import at
from .stage_lu import StageLU, clear, height

NEGLIGIBLE = 1e-15  # beside a right-hand side of size 1


class SparseVector(NamedTuple):
    column: Ints
    value: Floats


@inline
def _forward_stage(G: StageMatrix, lu: StageLU, rhs: Floats, slots: Floats, t: int) -> bool:
    """Solve with L and use up the stage's right-hand side. Says whether the next has any."""
    rows, first_row, slot = height(G, t), G.row_start[t], lu.slot_start[t]
    both = rows + height(G, t + 1)
    for row in range(rows):
        column, value = lu.front_start[t] + row * lu.stride[t], rhs[first_row + row]
        rhs[first_row + row] = slots[slot + row] = 0.0
        if abs(value) > NEGLIGIBLE:
            value = slots[slot + row] = value / at(lu.fronts, column + row)
            for i in range(row + 1, both):
                rhs[first_row + i] -= value * at(lu.fronts, column + i)
    alive = False
    for i in range(rows, both):
        alive |= abs(at(rhs, first_row + i)) > NEGLIGIBLE
    return alive


@kernel
def solve_basis(
    G: StageMatrix,
    lu: StageLU,
    rhs: Floats,
    slots: Floats,
    first: int,
    last: int,
    out: SparseVector,
) -> int:
    """out = B⁻¹ rhs, by column of G, for a rhs within the stages first..last. Zeroes rhs.

    Returns the number of entries in `out`.
    """
    t = first
    while _forward_stage(G, lu, rhs, slots, t) or t < last:
        t += 1
    clear(rhs, G.row_start[t + 1], height(G, t + 1))
    clear(slots, lu.slot_start[t] + height(G, t), lu.width[t] - height(G, t))

    count, alive = 0, True
    while t >= 0 and (t >= first or alive):
        rows, slot, alive = height(G, t), lu.slot_start[t], False
        if t < first:
            clear(slots, slot, rows)
        for c in range(lu.width[t] - 1, -1, -1):
            value, source = at(slots, slot + c), at(lu.source, slot + c)
            if source < 0:
                slots[lu.slot_start[t - 1] + height(G, t - 1) - 1 - source] = value
            if abs(value) > NEGLIGIBLE:
                column = lu.front_start[t] + c * lu.stride[t]
                for row in range(min(c, rows)):
                    slots[slot + row] -= value * at(lu.fronts, column + row)
                if source < 0:
                    alive = True
                else:
                    out.column[count], out.value[count] = source, value
                    count += 1
        t -= 1
    return count


@kernel
def solve_transposed(
    G: StageMatrix, lu: StageLU, costs: Floats, slots: Floats, first: int, last: int, y: Floats
) -> tuple[int, int]:
    """Solve Bᵀy = costs, for costs (by column of G) within the stages first..last.

    y must come in zero. Returns the first and last stage where it no longer is.
    """
    t, alive = first, True
    while t <= last or alive:
        rows, slot, alive = height(G, t), lu.slot_start[t], False
        for c in range(lu.width[t]):
            source, column = at(lu.source, slot + c), lu.front_start[t] + c * lu.stride[t]
            value = 0.0
            if source >= 0:
                value = at(costs, source)
            elif t > first:
                value = at(slots, lu.slot_start[t - 1] + height(G, t - 1) - 1 - source)
            for row in range(min(c, rows)):
                value -= at(lu.fronts, column + row) * at(slots, slot + row)
            slots[slot + c] = value
            alive |= c >= rows and abs(value) > NEGLIGIBLE
        t += 1

    end = t = t - 1
    while t >= 0 and (t >= first or alive):
        rows, first_row, alive = height(G, t), G.row_start[t], False
        for row in range(rows - 1, -1, -1):
            column = lu.front_start[t] + row * lu.stride[t]
            value = at(slots, lu.slot_start[t] + row) if t >= first else 0.0
            for i in range(rows + height(G, t + 1) - 1, row, -1):
                value -= at(lu.fronts, column + i) * at(y, first_row + i)
            if abs(value) > NEGLIGIBLE:
                y[first_row + row] = value / at(lu.fronts, column + row)
                alive = True
        t -= 1
    return t + 1, end
