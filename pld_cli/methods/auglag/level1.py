"""Level 1: each group's quadratic on its box, by conjugate gradients with bounds (III.3)."""

import math
from typing import NamedTuple

from ...base.arrays import Floats
from ...native.jit import inline, kernel, subroutine
from ...native.simd import at
from . import tuning
from .split import Split

# Flags in the result of `minimize_groups`.
HIT_LIMIT, UNBOUNDED = 1, 2


class Workspace(NamedTuple):
    w: Floats  # kept between calls, as the warm start
    linear: Floats  # cost - Gᵀy
    r: Floats  # minus the gradient
    p: Floats  # the direction
    s: Floats  # the Hessian times p
    target: Floats  # by piece


@inline
def _piece_times(split: Split, piece: int, x: Floats) -> float:
    total = 0.0
    for k in range(at(split.indptr, piece), at(split.indptr, piece + 1)):
        total += at(split.data, k) * at(x, at(split.indices, k))
    return total


@inline
def _add_piece(split: Split, piece: int, factor: float, out: Floats) -> None:
    for k in range(at(split.indptr, piece), at(split.indptr, piece + 1)):
        j = at(split.indices, k)
        out[j] = at(out, j) + factor * at(split.data, k)


@subroutine
def _set_residual(split: Split, work: Workspace, q: float, group: int) -> float:
    """r = -gradient. Returns the size of the rounding errors in it."""
    size = 0.0
    for j in range(split.column_start[group], split.column_start[group + 1]):
        work.r[j], work.p[j] = -at(work.linear, j), 0.0
        size = max(size, abs(at(work.linear, j)))
    for piece in range(split.piece_start[group], split.piece_start[group + 1]):
        target, weight = at(work.target, piece), q * at(split.weight, piece)
        _add_piece(split, piece, weight * (target - _piece_times(split, piece, work.w)), work.r)
        size = max(size, weight * abs(target))
    return tuning.GRADIENT_ROUNDING * size


@inline
def _is_held(split: Split, work: Workspace, j: int) -> bool:
    """The thesis's sets I and J: on a bound, and pressed against it."""
    w, r = at(work.w, j), at(work.r, j)
    return ((w <= at(split.lower, j)) & (r <= 0)) | ((w >= at(split.upper, j)) & (r >= 0))


@inline
def _is_inside(split: Split, work: Workspace, j: int) -> bool:
    return (at(split.lower, j) < at(work.w, j)) & (at(work.w, j) < at(split.upper, j))


@inline
def _curvature(split: Split, work: Workspace, q: float, group: int) -> float:
    """Add H p to s, and return p·H p."""
    total = 0.0
    for piece in range(split.piece_start[group], split.piece_start[group + 1]):
        along = _piece_times(split, piece, work.p)
        pushed = q * at(split.weight, piece) * along
        _add_piece(split, piece, pushed, work.s)
        total += pushed * along
    return total


@inline
def _longest_step(
    split: Split, work: Workspace, first: int, stop: int, step: float
) -> tuple[float, int]:
    """`step`, or less if a bound comes first; and that bound's column, or -1."""
    blocker = -1
    for j in range(first, stop):
        p = at(work.p, j)
        room = at(split.upper, j) - at(work.w, j) if p > 0 else at(work.w, j) - at(split.lower, j)
        if room < step * abs(p):
            step, blocker = room / abs(p), j
    return step, blocker


@subroutine
def _box_conjugate_gradient(
    split: Split, work: Workspace, q: float, group: int, tolerance: float, limit: int
) -> tuple[int, int]:
    """Returns the number of steps, and flags."""
    first, stop = split.column_start[group], split.column_start[group + 1]
    tolerance = max(tolerance, _set_residual(split, work, q, group))
    previous = 0.0  # |r|² at the step before; 0 asks for a restart
    for steps in range(limit + 1):
        inside = leaving = 0.0
        for j in range(first, stop):
            square = 0.0 if _is_held(split, work, j) else at(work.r, j) ** 2
            inside += square if _is_inside(split, work, j) else 0.0
            leaving += 0.0 if _is_inside(split, work, j) else square
        if inside + leaving <= tolerance * tolerance:
            return steps, 0
        if steps == limit:
            break

        # Finish one face of the box before leaving bounds, or the search zigzags between faces.
        # Conjugacy holds only within a face, so a change of face restarts.
        release = inside <= tuning.FACE_DONE * leaving
        beta, slope = 0.0 if release or previous == 0.0 else inside / previous, 0.0
        for j in range(first, stop):
            moves = not _is_held(split, work, j) if release else _is_inside(split, work, j)
            p = work.p[j] = at(work.r, j) + beta * at(work.p, j) if moves else 0.0
            work.s[j] = 0.0
            slope += p * at(work.r, j)
        previous = inside + leaving if release else inside

        # Along zero curvature the exact step is infinite, and a bound has to end it.
        curvature = _curvature(split, work, q, group)
        exact = slope / curvature if curvature > 0 else math.inf
        step, blocker = _longest_step(split, work, first, stop, exact)
        if not step * math.sqrt(previous) < tuning.ENDLESS and blocker < 0:
            return steps, UNBOUNDED
        for j in range(first, stop):
            moved = at(work.w, j) + step * at(work.p, j)
            work.w[j] = min(max(moved, at(split.lower, j)), at(split.upper, j))
            work.r[j] = at(work.r, j) - step * at(work.s, j)
        if blocker >= 0:
            work.w[blocker] = split.upper[blocker] if work.p[blocker] > 0 else split.lower[blocker]
            previous = 0.0
    return limit, HIT_LIMIT


@kernel
def minimize_groups(
    split: Split,
    work: Workspace,
    q: float,
    v: Floats,
    tolerance: float,
    limit: int,
    gradient: Floats,
    excess: Floats,
) -> tuple[int, int]:
    """Minimize every group for this v. Returns the total of steps, and flags.

    Adds ∂V/∂v to `gradient` and G w to `excess`.
    """
    total = flags = 0
    for group in range(len(split.piece_start) - 1):
        first, stop = split.piece_start[group], split.piece_start[group + 1]
        for piece in range(first, stop):
            work.target[piece] = split.constant[piece] + split.side[piece] * v[split.row[piece]]
        steps, flag = _box_conjugate_gradient(split, work, q, group, tolerance, limit)
        total, flags = total + steps, flags | flag
        for piece in range(first, stop):
            value, row = _piece_times(split, piece, work.w), split.row[piece]
            gradient[row] += 2.0 * q * split.side[piece] * (work.target[piece] - value)
            excess[row] += value
    return total, flags
