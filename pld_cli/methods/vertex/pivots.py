"""Settling ties and degeneracy by pivots that touch only what they change.

At a vertex, every nonbasic column sits on the bound that its reduced cost z asks for, and every
basic column is within its bounds with z = 0. A primal step corrects a nonbasic column, and a
dual step a basic one. Both use Harris's two-pass ratio test (Math. Programming 5, 1973).

A *push* starts from an optimum and stays on it, as in Megiddo's crossover (ORSA J. Computing 3,
1991). A primal push leaves z alone and a dual push w, so each needs only one vector of the tableau.
Any other step needs both.
"""

import math
from typing import NamedTuple

from ...base.arrays import Flags, Floats, Ints
from ...base.compressed import Compressed
from ...linalg.lu.tableau import (
    UPDATE_WORK,
    WORK,
    Inverse,
    Scratch,
    Updates,
    commit,
    has_room,
    tableau_vector,
)
from ...native.jit import inline, kernel, subroutine
from ...native.simd import add, at
from . import tuning

Span = tuple[int, int]  # of a vector, in its list of updates


class BasicSolution(NamedTuple):
    """By column: those of G, and then a unit column for each row, which is fixed at 0."""

    lower: Floats
    upper: Floats
    w: Floats
    z: Floats
    basic: Flags
    stage: Ints


@inline
def room_of(solution: BasicSolution, k: int, falls: bool, dual: bool) -> float:
    """How far w (or z) of column k can fall or rise."""
    w, lower, upper = at(solution.w, k), at(solution.lower, k), at(solution.upper, k)
    if not dual:
        return max(0.0, w - lower if falls else upper - w)
    if falls:
        return max(0.0, at(solution.z, k)) if w < upper else math.inf
    return max(0.0, -at(solution.z, k)) if w > lower else math.inf


@subroutine
def ratio_test(
    solution: BasicSolution,
    V: Compressed,
    span: Span,
    j: int,
    sign: float,
    limit: float,
    dual: bool,
) -> tuple[int, float]:
    """Values move by step × sign × j's vector. Returns the blocking entry or -1, and the step."""
    relaxed = limit
    for e in range(span[0], span[1]):
        k, rate = at(V.places, e), sign * at(V.values, e)
        if abs(rate) > tuning.SMALLEST_PIVOT and k != j:
            relaxed = min(
                relaxed, (room_of(solution, k, rate < 0, dual) + tuning.HARRIS_SLACK) / abs(rate)
            )
    best, size, step = -1, tuning.SMALLEST_PIVOT, limit
    for e in range(span[0], span[1] if relaxed < limit else 0):
        k, rate = at(V.places, e), sign * at(V.values, e)
        if abs(rate) > size and k != j:
            room = room_of(solution, k, rate < 0, dual)
            if room <= relaxed * abs(rate):
                best, size, step = e, abs(rate), room / abs(rate)
    return best, step


@inline
def move(values: Floats, V: Compressed, span: Span, step: float) -> None:
    for e in range(span[0], span[1]):
        add(values, at(V.places, e), step * at(V.values, e))


@subroutine
def _tied_goal(solution: BasicSolution, V: Compressed, edge: Span, j: int) -> float:
    """The bound for a column that may go either way; 0 if it lies on a line of optima.

    Best is a way that needs no pivot. Next is the one whose leaving column is earlier, or an
    early basic column could stay on, and each step would reach further back than the last.
    """
    w, lower, upper = solution.w[j], solution.lower[j], solution.upper[j]
    nearer, further = (upper, lower) if upper - w < w - lower else (lower, upper)
    goal, earliest = nearer if abs(nearer) < math.inf else 0.0, 1 << 62
    for bound in (nearer, further):
        limit = min(abs(bound - w), tuning.TIE_RANGE * (1 + abs(w)))
        entry, _ = ratio_test(solution, V, edge, j, 1.0 if bound > w else -1.0, limit, False)
        if entry < 0 and limit == abs(bound - w):
            return bound
        if entry >= 0 and at(solution.stage, at(V.places, entry)) < earliest:
            goal, earliest = bound, at(solution.stage, at(V.places, entry))
    return goal


@inline
def _steepest(solution: BasicSolution, V: Compressed, span: Span, dual: bool) -> int:
    """The column, if any, that moves so much faster than the vector's own that it is the better
    one to push. Such swaps undo a basis that solves the dynamics in their unstable direction."""
    column, size = -1, tuning.STEEP
    for e in range(span[0], span[1]):
        k = at(V.places, e)
        if abs(at(V.values, e)) > size and (dual or at(solution.lower, k) < at(solution.upper, k)):
            column, size = k, abs(at(V.values, e))
    return column


@subroutine
def _primal_step(
    solution: BasicSolution, V: Compressed, edge: Span, j: int
) -> tuple[int, float, float]:
    """Move nonbasic j towards a bound, the one that its z asks for, until something blocks.

    Returns the column that leaves (-1 if none), how its z must change, and the step's length.
    """
    w, z = solution.w[j], solution.z[j]
    goal = solution.upper[j] if z < 0 else solution.lower[j]
    if abs(z) <= tuning.TOLERANCE:
        steeper = _steepest(solution, V, edge, False)
        if steeper >= 0:
            return steeper, 0.0, 0.0
        goal = _tied_goal(solution, V, edge, j)
    sign = 1.0 if goal > w else -1.0
    entry, step = ratio_test(solution, V, edge, j, sign, abs(goal - w), False)
    if step < math.inf:
        move(solution.w, V, edge, sign * step)
    if entry < 0:
        solution.w[j] = goal if step < math.inf else w
        return -1, 0.0, step
    leaving, rate = at(V.places, entry), at(V.values, entry)
    solution.w[leaving] = solution.lower[leaving] if sign * rate < 0 else solution.upper[leaving]
    return leaving, z / rate, step


@subroutine
def dual_step(
    solution: BasicSolution, V: Compressed, row: Span, j: int
) -> tuple[int, float, float]:
    """Bring the z of basic j to 0, or let j leave at the bound it violates.

    Returns the column that enters (-1 if none), how its w must change, and the step's length.
    """
    w, z = solution.w[j], solution.z[j]
    steeper = _steepest(solution, V, row, True) if z != 0.0 else -1
    if steeper >= 0:
        return steeper, 0.0, 0.0
    goal = min(max(w, solution.lower[j]), solution.upper[j])
    sign = -1.0 if (z > 0 if z != 0.0 else w > goal) else 1.0
    entry, step = ratio_test(solution, V, row, j, sign, abs(z) if z != 0.0 else math.inf, True)
    if step < math.inf:
        move(solution.z, V, row, sign * step)
    if entry < 0:
        return -1, 0.0, step
    solution.z[at(V.places, entry)] = 0.0
    return at(V.places, entry), (w - goal) / at(V.values, entry), step


@inline
def _is_candidate(solution: BasicSolution, j: int, dual: bool, push: bool) -> bool:
    w, z = at(solution.w, j), at(solution.z, j)
    lower, upper = at(solution.lower, j), at(solution.upper, j)
    if dual:
        violates = not push and max(lower - w, w - upper) > tuning.TOLERANCE
        return at(solution.basic, j) and (z != 0.0 or violates)
    if at(solution.basic, j):
        return False
    if abs(z) > tuning.TOLERANCE:
        return not push and (w > lower if z > 0 else w < upper)
    return lower < w < upper and (w != 0.0 or lower > -math.inf or upper < math.inf)


@kernel
def list_candidates(solution: BasicSolution, dual: bool, push: bool, out: Ints) -> int:
    count = 0
    for j in range(len(out)):
        out[count] = j
        count += _is_candidate(solution, j, dual, push)
    return count


@inline
def _work(own: Updates, other: Updates, push: bool) -> int:
    return at(own.tally, WORK) + (0 if push else at(other.tally, WORK))


@kernel
def sweep(
    solution: BasicSolution,
    scratch: Scratch,
    own: Inverse,
    own_updates: Updates,
    other: Inverse,
    other_updates: Updates,
    dual: bool,
    push: bool,
    most_update_work: int,
    order: Ints,
    effort: int,
) -> tuple[int, int, bool, int]:
    """Step on each candidate in `order`, while the effort lasts. `own` is for rows if `dual`.

    Returns how many columns it got through, the steps taken, whether to factor anew, and the work.
    """
    steps, V = 0, own_updates.vectors
    own_updates.tally[WORK] = other_updates.tally[WORK] = 0
    for k in range(len(order)):
        j = at(order, k)
        if not _is_candidate(solution, j, dual, push):
            continue
        work = _work(own_updates, other_updates, push)
        is_stale = at(own_updates.tally, UPDATE_WORK) > most_update_work
        if is_stale or not has_room(own_updates) or not (push or has_room(other_updates)):
            return k, steps, True, work
        if at(own_updates.tally, WORK) + at(other_updates.tally, WORK) > effort:
            return k, steps, False, work
        span = tableau_vector(own, own_updates, scratch, j, dual)
        partner, change, length = (
            dual_step(solution, V, span, j) if dual else _primal_step(solution, V, span, j)
        )
        steps += length < math.inf
        if partner < 0:
            continue
        sound = commit(own_updates, span[0], span[1], partner)
        if not push:
            goal = min(max(solution.w[j], solution.lower[j]), solution.upper[j])
            span = tableau_vector(other, other_updates, scratch, partner, not dual)
            move(solution.w if dual else solution.z, other_updates.vectors, span, change)
            solution.w[j] = goal
            sound = commit(other_updates, span[0], span[1], j)
        solution.basic[j], solution.basic[partner] = not dual, dual
        if not dual:
            solution.z[j] = 0.0
        if not sound:
            return k + 1, steps, True, _work(own_updates, other_updates, push)
    return len(order), steps, False, _work(own_updates, other_updates, push)
