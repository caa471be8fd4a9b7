"""The dual simplex method with long steps, for a basis whose problem has changed.

The value that is furthest out of bounds leaves. Columns that would enter go to their other bound
instead, for as long as that does not bring it back (Kirillova, Gabasov and Kostyukova, 1979).
"""

import math

from ...base.arrays import Floats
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
from ...native.simd import at
from . import tuning
from .corrections import meet_rows
from .pivots import BasicSolution, Span, dual_step, move, ratio_test

FEASIBLE, BLOCKED, STALE, PAUSED = range(4)


@subroutine
def _furthest_out(solution: BasicSolution, near: int) -> int:
    """In the first block of columns that has any out of bounds, from that of `near` on; or -1."""
    size, count = tuning.PRICED_BLOCK, len(solution.w)
    column, furthest, blocks = -1, tuning.TOLERANCE, (count + size - 1) // size
    for block in range(near // size, near // size + blocks):
        first = block % blocks * size
        for j in range(first, min(first + size, count)):
            w = at(solution.w, j)
            distance = max(at(solution.lower, j) - w, w - at(solution.upper, j))
            if distance > furthest:
                column, furthest = j, distance
        if column >= 0:
            break
    return column


@inline
def _solving_work(B: Inverse) -> int:
    return len(B.G.start) + len(B.G.places)


@subroutine
def _flip_bounds(
    solution: BasicSolution, S: Scratch, V: Compressed, row: Span, j: int, B: Inverse, U: Updates
) -> bool:
    """Of the columns in j's row, while j stays out of bounds. B and U are for edges.

    The basic values follow each flip along its edge, until that has cost as much as one solve
    for all of them would. Says whether such a solve is still to be made.
    """
    goal = min(max(solution.w[j], solution.lower[j]), solution.upper[j])
    sign, is_behind = -1.0 if solution.w[j] > goal else 1.0, False
    most_work = U.tally[WORK] + _solving_work(B)
    while True:
        entry, _ = ratio_test(solution, V, row, j, sign, math.inf, True)
        if entry < 0:
            return is_behind
        k = at(V.places, entry)
        other = solution.upper[k] if solution.w[k] == solution.lower[k] else solution.lower[k]
        length, rate = other - solution.w[k], -at(V.values, entry)
        if not 0 < sign * rate * length < abs(goal - solution.w[j]) - tuning.TOLERANCE:
            return is_behind
        is_behind = U.tally[WORK] > most_work
        if is_behind:
            solution.w[j] += rate * length
        else:
            move(solution.w, U.vectors, tableau_vector(B, U, S, k, False), length)
        solution.w[k] = other
        U.tally[WORK] += row[1] - row[0]


@kernel
def long_steps(
    solution: BasicSolution,
    S: Scratch,
    rows: Inverse,
    row_updates: Updates,
    edges: Inverse,
    edge_updates: Updates,
    rhs: Floats,
    most_update_work: int,
    effort: int,
    near: int,
) -> tuple[int, int, int, int]:
    """Returns why it stopped, `near` which column, its steps and its work."""
    row_updates.tally[WORK] = edge_updates.tally[WORK] = 0
    steps, j = 0, near
    while True:
        work = at(row_updates.tally, WORK) + at(edge_updates.tally, WORK)
        j = _furthest_out(solution, j)
        if j < 0:
            return FEASIBLE, j, steps, work
        stale = at(row_updates.tally, UPDATE_WORK) + at(edge_updates.tally, UPDATE_WORK)
        if stale > most_update_work or not (has_room(row_updates) and has_room(edge_updates)):
            return STALE, j, steps, work
        if work > effort:
            return PAUSED, j, steps, work

        row = tableau_vector(rows, row_updates, S, j, True)
        if _flip_bounds(solution, S, row_updates.vectors, row, j, edges, edge_updates):
            meet_rows(solution, S, edges, edge_updates, rhs)
            edge_updates.tally[WORK] += _solving_work(edges)
        goal = min(max(solution.w[j], solution.lower[j]), solution.upper[j])
        entering, change, _ = dual_step(solution, row_updates.vectors, row, j)
        if entering < 0:
            return BLOCKED, j, steps, work
        edge = tableau_vector(edges, edge_updates, S, entering, False)
        move(solution.w, edge_updates.vectors, edge, change)
        solution.w[j], solution.basic[j], solution.basic[entering] = goal, False, True
        steps += 1
        is_sound = commit(row_updates, row[0], row[1], entering)
        if not (commit(edge_updates, edge[0], edge[1], j) and is_sound):
            return STALE, j, steps, work
