"""The pivots of the bounded dual simplex method (V.2.1), on the basis of `core`."""

import math

from ...native.jit import inline, kernel, subroutine
from . import tuning
from .core import (
    Core,
    Rows,
    Variables,
    activity,
    border,
    exchange,
    largest_value,
    pivot_column,
    pivot_row,
)

OPTIMAL, INFEASIBLE, PAUSED, INACCURATE = range(4)
# The pivot rules. The worst violation leaves, and the ratio test stops at the first breakpoint, as
# in the thesis, or flips bounds for as long as that pays. Bland's takes the first in both.
SHORT_STEPS, LONG_STEPS, BLAND = range(3)


@subroutine
def _most_violated(
    R: Rows, V: Variables, K: Core, row_count: int, first_found: bool
) -> tuple[int, int, float]:
    """A basic column out of its bounds (place, -1, excess), or a slack (-1, row, excess)."""
    place, row, worst, allowed = -1, -1, 0.0, tuning.FEASIBILITY * largest_value(V)
    for r in range(K.size[0]):
        j = K.basic[r]
        excess = V.value[j] - min(max(V.value[j], V.lower[j]), V.upper[j])
        earlier = place < 0 or j < K.basic[place]
        if abs(excess) > allowed and (earlier if first_found else abs(excess) > abs(worst)):
            place, worst = r, excess
    for i in range(row_count):
        if first_found and worst != 0.0:
            break
        if not R.is_tight[i]:
            total = activity(R, V, i)
            excess = min(max(total, R.lower[i]), R.upper[i]) - total
            if abs(excess) > max(abs(worst), allowed):
                place, row, worst = -1, i, excess
    return place, row, worst


@inline
def _rate(V: Variables, j: int, sign: float) -> tuple[float, float]:
    """How fast the dual step uses up nonbasic j's reduced cost, and how much there is."""
    if V.alpha[j] == 0.0 or V.lower[j] == V.upper[j] or (j < len(V.cost) and V.is_basic[j]):
        return 0.0, 0.0
    if V.value[j] != V.lower[j] and V.value[j] != V.upper[j]:  # it is free, and can go either way
        return abs(V.alpha[j]), 0.0
    side = -1.0 if V.value[j] == V.upper[j] else 1.0
    return side * sign * V.alpha[j], max(0.0, side * V.reduced[j])


@subroutine
def _entering(V: Variables, K: Core, sign: float, first_found: bool) -> int:
    """The ratio tests (14) and (15). Among near ties: the largest pivot, or Bland's choice."""
    n, bound = len(V.cost), math.inf
    for j in range(n + K.size[0]):
        rate, room = _rate(V, j, sign)
        if rate > tuning.SMALLEST_PIVOT:
            bound = min(bound, (room + tuning.OPTIMALITY) / rate)
    best, score = -1, -math.inf
    for j in range(n + K.size[0]):
        rate, room = _rate(V, j, sign)
        if rate > tuning.SMALLEST_PIVOT and room <= bound * rate:
            merit = -float(j if j < n else n + K.tight[j - n]) if first_found else rate
            if merit > score:
                best, score = j, merit
    return best


@subroutine
def _move(V: Variables, K: Core, step: float) -> None:
    """The basic columns follow a step of the variable whose pivot column is at hand."""
    for r in range(K.size[0]):
        V.value[K.basic[r]] -= step * K.column[r]


@subroutine
def _ratio_test(
    R: Rows, V: Variables, K: Core, order: int, excess: float, rule: int
) -> tuple[int, float]:
    """The variable that enters, with its pivot column, or -1; and the excess that flips leave."""
    sign = 1.0 if excess > 0 else -1.0
    while True:
        j = _entering(V, K, sign, rule == BLAND)
        if j < 0:
            return j, excess
        pivot_column(R, V, K, j, order)
        reach = abs(V.alpha[j]) * (V.upper[j] - V.lower[j])
        if rule != LONG_STEPS or not abs(excess) - reach > tuning.FEASIBILITY * max(1.0, reach):
            return j, excess
        other = V.lower[j] if V.value[j] == V.upper[j] else V.upper[j]
        _move(V, K, other - V.value[j])
        V.value[j], excess = other, excess - sign * reach


@subroutine
def _keep_ray(R: Rows, V: Variables, K: Core, order: int, excess: float) -> None:
    """Nothing can enter, so the pivot row's combination of the rows cannot hold."""
    for i in range(len(R.ray)):
        R.ray[i] = 0.0
    for p in range(order):
        R.ray[K.tight[p]] = V.alpha[len(V.cost) + p] * (1.0 if excess > 0 else -1.0)


@kernel
def iterate(
    R: Rows, V: Variables, K: Core, row_count: int, limit: int, rule: int, trusted: bool
) -> tuple[int, int]:
    """Pivot until optimal, or `limit` times. Returns why it stopped, and the number of pivots."""
    n = len(V.cost)
    for pivots in range(limit):
        # 1. The variable that leaves.
        place, row, excess = _most_violated(R, V, K, row_count, rule == BLAND)
        if excess == 0.0:
            return OPTIMAL, pivots
        order = K.size[0]
        if row >= 0:
            border(R, V, K, row, excess < 0)
            place, order = order, order + 1

        # 2. Its row of the tableau, and the variable that enters.
        pivot_row(R, V, K, place, order)
        entering, excess = _ratio_test(R, V, K, order, excess, rule)
        if entering < 0:
            _keep_ray(R, V, K, order, excess)
            return INFEASIBLE, pivots
        pivot = K.column[place]
        if abs(pivot - V.alpha[entering]) > tuning.PIVOT_DRIFT * abs(pivot) and (
            pivots > 0 or not trusted
        ):
            return INACCURATE, pivots

        # 3. New reduced costs and values.
        dual_step, primal_step = V.reduced[entering] / pivot, excess / pivot
        for j in range(n + order):
            V.reduced[j] -= dual_step * V.alpha[j]
        _move(V, K, primal_step)
        V.value[entering] += primal_step
        if row < 0:
            leaving = K.basic[place]
            V.value[leaving] = V.upper[leaving] if excess > 0 else V.lower[leaving]

        # 4. The new basis.
        exchange(R, V, K, place, entering, order)
    return PAUSED, limit
