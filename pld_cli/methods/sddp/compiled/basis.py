"""The inverse of the basis, kept whole: for a few dozen rows, no factors are quicker."""

import math

from ....native.jit import inline, subroutine
from ....native.simd import WIDTH, add, at, load, magnitude, maximum, put, splat, store, where_less
from ...across_lanes import lane_max, lane_sum
from .. import tuning
from ..layout import AGE, EFFORT, SIZE, Stage, Work
from .packs import add_column, add_row, clear, tally, variable_count, whole_packs


@inline
def stride(stage: Stage) -> int:
    return whole_packs(stage.rows + stage.slots)


@inline
def solve_for_residual(stage: Stage, work: Work) -> None:
    """column = B⁻¹ residual."""
    size = at(work.counts, SIZE)
    clear(work.column, size)
    for i in range(size):
        factor, first = at(work.residual, i), i * stride(stage)
        if factor != 0:
            for p in range(0, size, WIDTH):
                store(work.column, p, load(work.column, p) + factor * load(work.inverse, first + p))


@inline
def solve_for_variable(stage: Stage, work: Work, j: int) -> None:
    clear(work.residual, at(work.counts, SIZE))
    add_column(stage, work, j, 1.0, work.residual)
    solve_for_residual(stage, work)


@inline
def move_basics(work: Work, factor: float) -> None:
    """By a multiple of `column`."""
    for p in range(at(work.counts, SIZE)):
        add(work.x, at(work.basic, p), factor * at(work.column, p))


@inline
def exchange(stage: Stage, work: Work, place: int, entering: int) -> None:
    """`column` is that of the entering variable."""
    size, scale = at(work.counts, SIZE), 1 / at(work.column, place)
    for i in range(size):
        first = i * stride(stage)
        factor = at(work.inverse, first + place) * scale
        if factor != 0:
            for p in range(0, size, WIDTH):
                changed = load(work.inverse, first + p) - factor * load(work.column, p)
                store(work.inverse, first + p, changed)
            put(work.inverse, first + place, factor)
            tally(work, EFFORT, size)
    put(work.is_nonbasic, at(work.basic, place), 1.0)
    put(work.is_nonbasic, entering, 0.0)
    put(work.basic, place, entering)


@inline
def open_row(stage: Stage, work: Work, i: int, place: int) -> None:
    """Its slack is basic, in that place."""
    for p in range(0, stride(stage), WIDTH):
        store(work.inverse, i * stride(stage) + p, splat(0.0))
    put(work.inverse, i * stride(stage) + place, -1.0)
    put(work.basic, place, stage.width + i)
    put(work.is_nonbasic, stage.width + i, 0.0)


@inline
def follow_new_cut(stage: Stage, work: Work, i: int, place: int) -> None:
    """The slack of row i is basic, so only its own row of the inverse changes with the cut."""
    A, size = stage.matrix, at(work.counts, SIZE)
    first = WIDTH * at(A.row_start, i)
    clear(work.column, size)
    for p in range(size):
        j = at(work.basic, p)
        if j < stage.width and at(A.place_in_cut, j) >= 0:
            put(work.column, p, at(work.values, first + at(A.place_in_cut, j)))
    for row in range(size):
        products = splat(0.0)
        for p in range(0, size, WIDTH):
            products += load(work.column, p) * load(work.inverse, row * stride(stage) + p)
        put(work.inverse, row * stride(stage) + place, lane_sum(products))
    open_row(stage, work, i, place)
    activity = splat(0.0)
    for k in range(at(A.row_start, i), at(A.row_start, i + 1)):
        activity += load(work.values, WIDTH * k) * load(work.x, at(A.first_column, k))
    put(work.x, stage.width + i, lane_sum(activity))
    tally(work, EFFORT, size * size)


@subroutine
def invert(stage: Stage, work: Work) -> None:
    """Afresh, for the variables that are marked as basic. Slacks stand in for dependent ones."""
    size, is_wanted = at(work.counts, SIZE), work.ratio
    for j in range(0, variable_count(stage, work), WIDTH):
        store(is_wanted, j, 1.0 - load(work.is_nonbasic, j))
    for j in range(0, stage.width, WIDTH):
        store(work.is_nonbasic, j, splat(1.0))
    for i in range(size):
        open_row(stage, work, i, i)
    for j in range(stage.columns + 1):
        if at(is_wanted, j):
            solve_for_variable(stage, work, j)
            place, pivot = -1, tuning.LEAST_PIVOT
            for p in range(size):
                if not at(is_wanted, at(work.basic, p)) and abs(at(work.column, p)) > pivot:
                    place, pivot = p, abs(at(work.column, p))
            if place >= 0:
                exchange(stage, work, place, j)
    put(work.counts, AGE, 0)


@inline
def price(stage: Stage, work: Work) -> None:
    """The reduced costs, from y = B⁻ᵀ cost. Those of the slacks are y itself."""
    size = at(work.counts, SIZE)
    clear(work.column, size)
    for p in range(size):
        put(work.column, p, at(work.cost, at(work.basic, p)))
    for j in range(0, stage.width, WIDTH):
        store(work.reduced_cost, j, load(work.cost, j))
    for i in range(size):
        products = splat(0.0)
        for p in range(0, size, WIDTH):
            products += load(work.column, p) * load(work.inverse, i * stride(stage) + p)
        y = lane_sum(products) * at(work.is_nonbasic, stage.width + i)
        put(work.reduced_cost, stage.width + i, y)
        add_row(stage, work, i, -y, work.reduced_cost)
    for p in range(size):
        put(work.reduced_cost, at(work.basic, p), 0.0)


@inline
def place_nonbasics(stage: Stage, work: Work, box: float) -> bool:
    """Each on the bound that its reduced cost favours, or else on the nearer one.

    Returns whether the side of a box of this size has had to stand in for a bound.
    """
    farthest, tolerance = splat(0.0), tuning.PLACING_TOLERANCE
    for j in range(0, variable_count(stage, work), WIDTH):
        x, d = load(work.x, j), load(work.reduced_cost, j)
        lower, upper = load(work.lower, j), load(work.upper, j)
        nearer = where_less(upper - x, x - lower, upper, lower)
        best = where_less(d, -tolerance, upper, where_less(splat(tolerance), d, lower, nearer))
        is_nonbasic = load(work.is_nonbasic, j)
        store(work.x, j, where_less(is_nonbasic, 1.0, x, best))
        farthest = maximum(farthest, where_less(is_nonbasic, 1.0, 0.0, magnitude(best)))
    return lane_max(farthest) >= box and _box_far_ones(stage, work, box)


@inline
def _box_far_ones(stage: Stage, work: Work, box: float) -> bool:
    is_boxed = False
    for j in range(variable_count(stage, work)):
        x, lower, upper = at(work.x, j), at(work.lower, j), at(work.upper, j)
        least = min(max(0.0, lower), upper)  # in magnitude
        if at(work.is_nonbasic, j) and abs(x - least) >= box:
            if abs(at(work.reduced_cost, j)) > tuning.PLACING_TOLERANCE:
                side, is_boxed = least + math.copysign(box, x - least), True
                put(work.upper if x > least else work.lower, j, side)
                put(work.x, j, side)
            else:
                put(work.x, j, lower if lower > -box else upper if upper < box else least)
    return is_boxed
