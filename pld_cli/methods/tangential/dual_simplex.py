"""The kernels of the master's bounded dual simplex (V.2.1).

The master minimizes -z subject to rows a·(y, z) + slack = f, slack >= 0, and a box on y. Basic
slacks give B the form [[K, 0], [α, I]], whose inverse is [[K⁻¹, 0], [-α K⁻¹, I]]. So only K⁻¹ is
kept, for the tight rows. It is bordered by that formula when a row's slack is about to leave the
basis, and trimmed when a slack enters.
"""

import math
from typing import NamedTuple

from ...model.arrays import Flags, Floats, Ints
from ...native.jit import inline, kernel, subroutine
from ...native.simd import lanes, load, splat, store

OPTIMAL, INFEASIBLE, PAUSED, INACCURATE = range(4)
FEASIBILITY = 1e-11
_OPTIMALITY = 1e-12
_SMALLEST_PIVOT = 1e-9
_DRIFT = 1e-7  # between a pivot computed from its row and from its column


class Basis(NamedTuple):
    """Variables 0..n-1 are (y, z), padded to whole packs; n + p is the slack of tight row p."""

    rows: Floats  # n numbers for each row
    f: Floats
    is_tight: Flags
    lower: Floats
    upper: Floats
    value: Floats
    reduced: Floats  # by variable, slacks included
    is_basic: Flags
    tight: Ints  # the rows of K
    basic: Ints  # its columns
    inverse: Floats  # n numbers for each basic variable
    size: Ints  # one number: the order of K
    alpha: Floats  # the pivot row, by variable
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
def _most_violated(B: Basis, row_count: int, first_found: bool) -> tuple[int, int, float]:
    """A basic y out of its box (place, -1, excess), or else a violated row (-1, row, slack)."""
    n, place, row, worst = len(B.value), -1, -1, 0.0
    size = 1.0
    for j in range(n):
        size = max(size, abs(B.value[j]))
    for r in range(B.size[0]):
        j = B.basic[r]
        excess = B.value[j] - min(max(B.value[j], B.lower[j]), B.upper[j])
        earlier = place < 0 or j < B.basic[place]
        if abs(excess) > FEASIBILITY * size and (
            earlier if first_found else abs(excess) > abs(worst)
        ):
            place, worst = r, excess
    for i in range(row_count):
        if first_found and worst != 0.0:
            break
        if not B.is_tight[i]:
            slack = B.f[i] - _dot(B.rows, i * n, B.value, n)
            if -slack > max(abs(worst), FEASIBILITY * size):
                place, row, worst = -1, i, slack
    return place, row, worst


@subroutine
def _border(B: Basis, row: int) -> None:
    """Extend the inverse by the row (-α K⁻¹, 1), for the basis with this row's slack."""
    n, k = len(B.value), B.size[0]
    for p in range(n):
        B.inverse[k * n + p] = 0.0
    for r in range(k):
        B.inverse[r * n + k] = 0.0
        _add(B.inverse, k * n, -B.rows[row * n + B.basic[r]], B.inverse, r * n, k)
    B.inverse[k * n + k], B.tight[k], B.reduced[n + k] = 1.0, row, 0.0


@inline
def _rate(B: Basis, j: int, sign: float) -> tuple[float, float]:
    """How fast the dual step uses up nonbasic j's reduced cost, and how much there is."""
    n = len(B.value)
    if j < n and (B.is_basic[j] or B.lower[j] == B.upper[j]):
        return 0.0, 0.0
    side = -1.0 if j < n and B.value[j] == B.upper[j] else 1.0
    return side * sign * B.alpha[j], max(0.0, side * B.reduced[j])


@subroutine
def _entering(B: Basis, sign: float, first_found: bool) -> int:
    """The ratio tests (14) and (15). Among near ties: the largest pivot, or Bland's choice."""
    n, bound = len(B.value), math.inf
    for j in range(n + B.size[0]):
        rate, room = _rate(B, j, sign)
        if rate > _SMALLEST_PIVOT:
            bound = min(bound, (room + _OPTIMALITY) / rate)
    best, score = -1, -math.inf
    for j in range(n + B.size[0]):
        rate, room = _rate(B, j, sign)
        if rate > _SMALLEST_PIVOT and room <= bound * rate:
            merit = -float(j if j < n else n + B.tight[j - n]) if first_found else rate
            if merit > score:
                best, score = j, merit
    return best


@subroutine
def _pivot_column(B: Basis, entering: int, order: int) -> None:
    n = len(B.value)
    for r in range(order):
        B.column[r] = B.inverse[r * n + entering - n] if entering >= n else 0.0
    for p in range(order if entering < n else 0):
        entry = B.rows[B.tight[p] * n + entering]
        for r in range(order):
            B.column[r] += B.inverse[r * n + p] * entry


@subroutine
def _update_inverse(B: Basis, place: int, order: int) -> None:
    n = len(B.value)
    for p in range(order):
        B.inverse[place * n + p] /= B.column[place]
    for r in range(order):
        if r != place and B.column[r] != 0.0:
            _add(B.inverse, r * n, -B.column[r], B.inverse, place * n, order)


@subroutine
def _trim(B: Basis, place: int, p: int) -> None:
    """The slack of tight row p is now basic at `place`: take both out of K."""
    n, last = len(B.value), B.size[0] - 1
    B.is_tight[B.tight[p]] = False
    for c in range(last + 1):
        B.inverse[place * n + c] = B.inverse[last * n + c]
    for r in range(last):
        B.inverse[r * n + p] = B.inverse[r * n + last]
    B.basic[place], B.tight[p], B.reduced[n + p] = B.basic[last], B.tight[last], B.reduced[n + last]
    B.size[0] = last


@kernel
def iterate(B: Basis, row_count: int, limit: int, bland: bool, trusted: bool) -> tuple[int, int]:
    """Pivot until optimal, or `limit` times. Returns why it stopped, and the number of pivots."""
    n = len(B.value)
    for pivots in range(limit):
        # 1. The variable that leaves.
        place, row, excess = _most_violated(B, row_count, bland)
        if excess == 0.0:
            return OPTIMAL, pivots
        order = B.size[0]
        if row >= 0:
            _border(B, row)
            place, order = order, order + 1

        # 2. Its row of the tableau, and the variable that enters.
        for j in range(n):
            B.alpha[j] = 0.0
        for p in range(order):
            B.alpha[n + p] = B.inverse[place * n + p]
            _add(B.alpha, 0, B.alpha[n + p], B.rows, B.tight[p] * n, n)
        entering = _entering(B, 1.0 if excess > 0 else -1.0, bland)
        if entering < 0:
            return INFEASIBLE, pivots
        _pivot_column(B, entering, order)
        pivot = B.column[place]
        if abs(pivot - B.alpha[entering]) > _DRIFT * abs(pivot) and (pivots > 0 or not trusted):
            return INACCURATE, pivots

        # 3. New reduced costs and values.
        dual_step, primal_step = B.reduced[entering] / pivot, excess / pivot
        for j in range(n + order):
            B.reduced[j] -= dual_step * B.alpha[j]
        for r in range(B.size[0]):
            B.value[B.basic[r]] -= primal_step * B.column[r]
        if row >= 0:
            B.is_tight[row] = True
        else:
            leaving = B.basic[place]
            B.value[leaving] = B.upper[leaving] if excess > 0 else B.lower[leaving]
            B.is_basic[leaving] = False

        # 4. The new basis.
        _update_inverse(B, place, order)
        B.size[0] = order
        if entering < n:
            B.value[entering] += primal_step
            B.basic[place], B.is_basic[entering], B.reduced[entering] = entering, True, 0.0
        else:
            _trim(B, place, entering - n)
    return PAUSED, limit
