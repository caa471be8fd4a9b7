"""The kernels of the master's bounded dual simplex (V.2.1).

The master minimizes -z subject to rows a·(y, z) + slack = f, slack >= 0, and a box on y. Basic
slacks give B the form [[K, 0], [α, I]], whose inverse is [[K⁻¹, 0], [-α K⁻¹, I]]. So only K⁻¹ is
kept, for the tight rows. It is bordered by that formula when a row's slack is about to leave the
basis, and trimmed when a slack enters.
"""

import math
from typing import NamedTuple

from ...base.arrays import Flags, Floats, Ints
from ...native.jit import inline, kernel, subroutine
from ...native.simd import lanes, load, splat, store
from . import tuning

OPTIMAL, INFEASIBLE, PAUSED, INACCURATE = range(4)


class Rows(NamedTuple):
    a: Floats  # n numbers for each row
    f: Floats
    is_tight: Flags


class Variables(NamedTuple):
    """0..n-1 are (y, z), padded to whole packs; n + p is the slack of tight row p."""

    lower: Floats
    upper: Floats
    value: Floats
    reduced: Floats  # slacks included
    is_basic: Flags
    alpha: Floats  # the pivot row, slacks included


class Core(NamedTuple):
    """K, the part of the basis that the tight rows make."""

    tight: Ints  # its rows
    basic: Ints  # its columns
    inverse: Floats  # n numbers for each basic variable
    size: Ints  # one number: its order
    column: Floats  # the pivot column, by place in the basis


@inline
def _dot(a: Floats, first: int, b: Floats, count: int) -> float:
    total = splat(0.0)
    for k in range(0, count, 4):
        total += load(a, first + k) * load(b, k)
    t0, t1, t2, t3 = lanes(total)
    return (t0 + t1) + (t2 + t3)


@inline
def _add(out: Floats, to: int, factor: float, a: Floats, first: int, count: int) -> None:
    for k in range(0, count, 4):
        store(out, to + k, load(out, to + k) + load(a, first + k) * factor)


@subroutine
def _most_violated(
    R: Rows, V: Variables, K: Core, row_count: int, first_found: bool
) -> tuple[int, int, float]:
    """A basic y out of its box (place, -1, excess), or else a violated row (-1, row, slack)."""
    n, place, row, worst = len(V.value), -1, -1, 0.0
    size = 1.0
    for j in range(n):
        size = max(size, abs(V.value[j]))
    for r in range(K.size[0]):
        j = K.basic[r]
        excess = V.value[j] - min(max(V.value[j], V.lower[j]), V.upper[j])
        earlier = place < 0 or j < K.basic[place]
        if abs(excess) > tuning.FEASIBILITY * size and (
            earlier if first_found else abs(excess) > abs(worst)
        ):
            place, worst = r, excess
    for i in range(row_count):
        if first_found and worst != 0.0:
            break
        if not R.is_tight[i]:
            slack = R.f[i] - _dot(R.a, i * n, V.value, n)
            if -slack > max(abs(worst), tuning.FEASIBILITY * size):
                place, row, worst = -1, i, slack
    return place, row, worst


@subroutine
def _border(R: Rows, V: Variables, K: Core, row: int) -> None:
    """Extend the inverse by the row (-α K⁻¹, 1), for the basis with this row's slack."""
    n, k = len(V.value), K.size[0]
    for p in range(n):
        K.inverse[k * n + p] = 0.0
    for r in range(k):
        K.inverse[r * n + k] = 0.0
        _add(K.inverse, k * n, -R.a[row * n + K.basic[r]], K.inverse, r * n, k)
    K.inverse[k * n + k], K.tight[k], V.reduced[n + k] = 1.0, row, 0.0


@inline
def _rate(V: Variables, j: int, sign: float) -> tuple[float, float]:
    """How fast the dual step uses up nonbasic j's reduced cost, and how much there is."""
    n = len(V.value)
    if j < n and (V.is_basic[j] or V.lower[j] == V.upper[j]):
        return 0.0, 0.0
    side = -1.0 if j < n and V.value[j] == V.upper[j] else 1.0
    return side * sign * V.alpha[j], max(0.0, side * V.reduced[j])


@subroutine
def _entering(V: Variables, K: Core, sign: float, first_found: bool) -> int:
    """The ratio tests (14) and (15). Among near ties: the largest pivot, or Bland's choice."""
    n, bound = len(V.value), math.inf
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
def _pivot_column(R: Rows, V: Variables, K: Core, entering: int, order: int) -> None:
    n = len(V.value)
    for r in range(order):
        K.column[r] = K.inverse[r * n + entering - n] if entering >= n else 0.0
    for p in range(order if entering < n else 0):
        entry = R.a[K.tight[p] * n + entering]
        for r in range(order):
            K.column[r] += K.inverse[r * n + p] * entry


@subroutine
def _update_inverse(V: Variables, K: Core, place: int, order: int) -> None:
    n = len(V.value)
    for p in range(order):
        K.inverse[place * n + p] /= K.column[place]
    for r in range(order):
        if r != place and K.column[r] != 0.0:
            _add(K.inverse, r * n, -K.column[r], K.inverse, place * n, order)


@subroutine
def _trim(R: Rows, V: Variables, K: Core, place: int, p: int) -> None:
    """The slack of tight row p is now basic at `place`: take both out of K."""
    n, last = len(V.value), K.size[0] - 1
    R.is_tight[K.tight[p]] = False
    for c in range(last + 1):
        K.inverse[place * n + c] = K.inverse[last * n + c]
    for r in range(last):
        K.inverse[r * n + p] = K.inverse[r * n + last]
    K.basic[place], K.tight[p], V.reduced[n + p] = K.basic[last], K.tight[last], V.reduced[n + last]
    K.size[0] = last


@kernel
def iterate(
    R: Rows, V: Variables, K: Core, row_count: int, limit: int, bland: bool, trusted: bool
) -> tuple[int, int]:
    """Pivot until optimal, or `limit` times. Returns why it stopped, and the number of pivots."""
    n = len(V.value)
    for pivots in range(limit):
        # 1. The variable that leaves.
        place, row, excess = _most_violated(R, V, K, row_count, bland)
        if excess == 0.0:
            return OPTIMAL, pivots
        order = K.size[0]
        if row >= 0:
            _border(R, V, K, row)
            place, order = order, order + 1

        # 2. Its row of the tableau, and the variable that enters.
        for j in range(n):
            V.alpha[j] = 0.0
        for p in range(order):
            V.alpha[n + p] = K.inverse[place * n + p]
            _add(V.alpha, 0, V.alpha[n + p], R.a, K.tight[p] * n, n)
        entering = _entering(V, K, 1.0 if excess > 0 else -1.0, bland)
        if entering < 0:
            return INFEASIBLE, pivots
        _pivot_column(R, V, K, entering, order)
        pivot = K.column[place]
        if abs(pivot - V.alpha[entering]) > tuning.PIVOT_DRIFT * abs(pivot) and (
            pivots > 0 or not trusted
        ):
            return INACCURATE, pivots

        # 3. New reduced costs and values.
        dual_step, primal_step = V.reduced[entering] / pivot, excess / pivot
        for j in range(n + order):
            V.reduced[j] -= dual_step * V.alpha[j]
        for r in range(K.size[0]):
            V.value[K.basic[r]] -= primal_step * K.column[r]
        if row >= 0:
            R.is_tight[row] = True
        else:
            leaving = K.basic[place]
            V.value[leaving] = V.upper[leaving] if excess > 0 else V.lower[leaving]
            V.is_basic[leaving] = False

        # 4. The new basis.
        _update_inverse(V, K, place, order)
        K.size[0] = order
        if entering < n:
            V.value[entering] += primal_step
            K.basic[place], V.is_basic[entering], V.reduced[entering] = entering, True, 0.0
        else:
            _trim(R, V, K, place, entering - n)
    return PAUSED, limit
