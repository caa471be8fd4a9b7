"""Settling ties and degeneracy by pivots that touch only nearby stages.

At a vertex, every nonbasic column sits on the bound that its reduced cost z asks for, and every
basic column is within its bounds with z = 0. A primal step mends a nonbasic column, and a dual
step a basic one. Both use Harris's two-pass ratio test.
"""

import math
from typing import NamedTuple

from ...linalg.stage_lu import StageLU, clear, factor_stages, scatter_column, template_column
from ...linalg.stage_solves import SparseVector, solve_basis, solve_transposed
from ...model.arrays import Flags, Floats, Ints
from ...model.stage_matrix import StageMatrix
from ...native.jit import inline, kernel, subroutine
from ...native.simd import at

TOLERANCE = 1e-9  # in scaled units
_SLACK = TOLERANCE / 2
_SMALLEST_PIVOT = 1e-8
_DRIFT = 1e3  # how far a tied column may move in search of a bound
# What a step returns instead of the number of entries it worked on.
BLOCKED, SINGULAR = -1, -2


class Tableau(NamedTuple):
    lower: Floats
    upper: Floats
    w: Floats
    z: Floats
    basic: Flags
    stage: Ints
    # Work space. `by_row` and `by_column` are zero between steps.
    by_row: Floats
    by_column: Floats
    by_slot: Floats
    pivot_column: SparseVector
    pivot_row: SparseVector


@subroutine
def _tableau_column(G: StageMatrix, lu: StageLU, state: Tableau, j: int) -> int:
    t = state.stage[j]
    scatter_column(G, t, j, state.by_row, G.row_start[t])
    return solve_basis(G, lu, state.by_row, state.by_slot, t, t, state.pivot_column)


@subroutine
def _tableau_row(G: StageMatrix, lu: StageLU, state: Tableau, j: int) -> int:
    """The row of basic column j, on the nonbasic columns that can move."""
    t, y, count = state.stage[j], state.by_row, 0
    state.by_column[j] = 1.0
    first, last = solve_transposed(G, lu, state.by_column, state.by_slot, t, t, y)
    state.by_column[j] = 0.0
    for t in range(max(first - 1, 0), last + 1):
        first_row = G.row_start[t]
        for k in range(G.col_start[t], G.col_start[t + 1]):
            if at(state.basic, k) or at(state.lower, k) == at(state.upper, k):
                continue
            column, value = template_column(G, t, k), 0.0
            for entry in range(at(G.indptr, column), at(G.indptr, column + 1)):
                value += at(G.data, entry) * at(y, first_row + at(G.indices, entry))
            if value != 0.0:
                state.pivot_row.column[count], state.pivot_row.value[count] = k, value
                count += 1
    clear(y, G.row_start[first], G.row_start[last + 1] - G.row_start[first])
    return count


@inline
def _room(state: Tableau, k: int, falls: bool, dual: bool) -> float:
    """How far w (or z) of column k can fall or rise."""
    w, lower, upper = at(state.w, k), at(state.lower, k), at(state.upper, k)
    if not dual:
        return max(0.0, w - lower if falls else upper - w)
    if falls:
        return max(0.0, at(state.z, k)) if w < upper else math.inf
    return max(0.0, -at(state.z, k)) if w > lower else math.inf


@subroutine
def _ratio_test(
    state: Tableau, rates: SparseVector, count: int, sign: float, limit: float, dual: bool
) -> tuple[int, float]:
    """Values fall by step × sign × rate. Returns the entry that blocks (or -1), and the step."""
    relaxed = limit
    for e in range(count):
        rate = sign * at(rates.value, e)
        if abs(rate) > _SMALLEST_PIVOT:
            room = _room(state, at(rates.column, e), rate > 0, dual)
            relaxed = min(relaxed, (room + _SLACK) / abs(rate))
    best, size, step = -1, _SMALLEST_PIVOT, limit
    for e in range(count if relaxed < limit else 0):
        rate = sign * at(rates.value, e)
        if abs(rate) > size:
            room = _room(state, at(rates.column, e), rate > 0, dual)
            if room <= relaxed * abs(rate):
                best, size, step = e, abs(rate), room / abs(rate)
    return best, step


@subroutine
def _move(values: Floats, j: int, change: float, rates: SparseVector, count: int) -> None:
    values[j] += change
    for e in range(count):
        values[at(rates.column, e)] -= change * at(rates.value, e)


@subroutine
def _exchange(G: StageMatrix, lu: StageLU, state: Tableau, entering: int, leaving: int) -> bool:
    state.basic[entering], state.basic[leaving], state.z[entering] = True, False, 0.0
    a, b = state.stage[entering], state.stage[leaving]
    return factor_stages(G, lu, state.basic, min(a, b), max(a, b)) >= 0


@subroutine
def _tied_goal(state: Tableau, j: int, count: int) -> float:
    """The bound for a column that may go either way; 0 if it lies on a line of optima.

    Best is a way that needs no pivot. Next is the one whose leaving column is earlier, or an
    early basic column could stay on, and each step would reach further back than the last.
    """
    w, lower, upper = state.w[j], state.lower[j], state.upper[j]
    nearer, further = (upper, lower) if upper - w < w - lower else (lower, upper)
    goal, earliest = nearer if abs(nearer) < math.inf else 0.0, len(state.stage)
    for bound in (nearer, further):
        limit = min(abs(bound - w), _DRIFT * (1 + abs(w)))
        sign = 1.0 if bound > w else -1.0
        entry, _ = _ratio_test(state, state.pivot_column, count, sign, limit, False)
        if entry < 0 and limit == abs(bound - w):
            return bound
        if entry >= 0 and state.stage[state.pivot_column.column[entry]] < earliest:
            goal, earliest = bound, state.stage[state.pivot_column.column[entry]]
    return goal


@subroutine
def _primal_step(G: StageMatrix, lu: StageLU, state: Tableau, j: int) -> int:
    """Move nonbasic j towards a bound, the one that its z asks for, until something blocks."""
    w, z = state.w[j], state.z[j]
    tied, count = abs(z) <= TOLERANCE, _tableau_column(G, lu, state, j)
    goal = _tied_goal(state, j, count) if tied else state.upper[j] if z < 0 else state.lower[j]
    sign = 1.0 if goal > w else -1.0
    entry, step = _ratio_test(state, state.pivot_column, count, sign, abs(goal - w), False)
    if step == math.inf:
        return BLOCKED
    _move(state.w, j, sign * step, state.pivot_column, count)
    if entry < 0:
        state.w[j] = goal
        return count
    leaving, pivot = state.pivot_column.column[entry], state.pivot_column.value[entry]
    state.w[leaving] = state.lower[leaving] if sign * pivot > 0 else state.upper[leaving]
    if not tied:
        row_count = _tableau_row(G, lu, state, leaving)
        state.z[leaving] = -z / pivot
        _move(state.z, j, z / pivot, state.pivot_row, row_count)
    return count if _exchange(G, lu, state, j, leaving) else SINGULAR


@subroutine
def _dual_step(G: StageMatrix, lu: StageLU, state: Tableau, j: int) -> int:
    """Bring the z of basic j to 0, or let j leave at the bound it violates."""
    w, z = state.w[j], state.z[j]
    goal = min(max(w, state.lower[j]), state.upper[j])
    violates = z == 0.0
    sign = 1.0 if (w > goal if violates else z > 0) else -1.0
    count = _tableau_row(G, lu, state, j)
    entry, step = _ratio_test(
        state, state.pivot_row, count, sign, math.inf if violates else abs(z), True
    )
    if step == math.inf:
        return BLOCKED
    _move(state.z, j, sign * step, state.pivot_row, count)
    state.z[j] = z - sign * step
    if entry < 0:
        return count
    entering = state.pivot_row.column[entry]
    if violates:
        column_count = _tableau_column(G, lu, state, entering)
        _move(
            state.w,
            entering,
            (w - goal) / state.pivot_row.value[entry],
            state.pivot_column,
            column_count,
        )
        state.w[j] = goal
    return count if _exchange(G, lu, state, entering, j) else SINGULAR


@inline
def _misplaced(state: Tableau, j: int, dual: bool) -> bool:
    w, z, lower, upper = at(state.w, j), at(state.z, j), at(state.lower, j), at(state.upper, j)
    if dual:
        return at(state.basic, j) and (z != 0.0 or max(lower - w, w - upper) > TOLERANCE)
    if at(state.basic, j):
        return False
    if abs(z) > TOLERANCE:
        return w > lower if z > 0 else w < upper
    return lower < w < upper and (w != 0.0 or lower > -math.inf or upper < math.inf)


@kernel
def sweep(
    G: StageMatrix, lu: StageLU, state: Tableau, dual: bool, order: Ints, effort: int
) -> tuple[int, int]:
    """Mend the columns in `order`, until the effort is spent.

    Returns how many columns it got through (or SINGULAR), and the number of steps taken.
    """
    steps = 0
    for k in range(len(order)):
        j = order[k]
        if _misplaced(state, j, dual):
            work = _dual_step(G, lu, state, j) if dual else _primal_step(G, lu, state, j)
            if work == SINGULAR:
                return SINGULAR, steps
            steps += work != BLOCKED
            effort -= work + 10
            if effort < 0:
                return k + 1, steps
    return len(order), steps
