"""How the prices of a subproblem give a plane under its cost.

For any prices y of its rows, and μ >= 0 of its own cuts, weak duality bounds its optimum:

    Q(x) >= Σ y·side + μ·intercepts + Σ min(z lower, z upper) - (incomingᵀ y)·x,

where z are the reduced costs. A plane is worked out from that, and never from a solver's objective.
So it is valid however inexact the prices are, unless some z favours an infinite bound: then it is
refused. With costs of 0, the same formula gives a feasibility cut from a ray. The scaling is by
powers of two, and so all this has the very digits that it would have in the file's own units.
"""

import math

from ....base.arrays import Floats
from ....native.jit import inline, subroutine
from ....native.simd import WIDTH, add, at, load, magnitude, maximum, put, splat, store, where_less
from ....transform.scaling import FAR
from ...across_lanes import lane_max, lane_sum
from .. import tuning
from ..layout import LOOSE, NO_CUT, SIZE, SOLVED, UNSETTLED, Answers, Footing, Stage, Work
from .loading import incoming_entry


@inline
def _side(stage: Stage, work: Work, situation: int, i: int, price: float) -> float:
    """The one that such a price favours, as it is stated."""
    if i >= stage.rows:
        return -at(work.shift, i) if price > 0 else math.inf
    sides = stage.row_lower if price > 0 else stage.row_upper
    return at(sides.values, situation * sides.step + i)


@inline
def _largest(prices: Floats, count: int) -> float:
    largest = 0.0
    for i in range(count):
        largest = max(largest, abs(at(prices, i)))
    return largest


@inline
def _drop_noise(prices: Floats, count: int) -> None:
    """Or a cut would have slopes of 1e-17, which no later check could tell from true ones."""
    noise = tuning.PRICE_ROUNDING * _largest(prices, count)
    for i in range(count):
        put(prices, i, at(prices, i) if abs(at(prices, i)) > noise else 0.0)


@inline
def _take_prices(stage: Stage, work: Work, situation: int, is_ray: bool) -> bool:
    """Into `residual`, mended so that the future's cost, which is free, has no reduced cost."""
    A, y, size, share = stage.matrix, work.residual, at(work.counts, SIZE), 0.0
    for i in range(size):
        j = stage.width + i
        price = -at(work.gain, j) if is_ray else at(work.reduced_cost, j)
        put(y, i, price if abs(_side(stage, work, situation, i, price)) < math.inf else 0.0)
    _drop_noise(y, size if is_ray else stage.rows)
    for i in range(stage.rows, size):
        place = WIDTH * at(A.row_start, i) + at(A.place_in_cut, stage.columns)
        share += at(y, i) * at(work.values, place)
    for i in range(stage.rows, size):
        if at(work.cut, i) >= 0:
            put(y, i, 0.0 if is_ray or not share else at(y, i) * (stage.discount / share))
    return is_ray or share > 0


@inline
def _find_reduced_costs(stage: Stage, work: Work, is_ray: bool) -> None:
    """Into `gain`, and the magnitudes of their terms into `ratio`."""
    A, z, terms = stage.matrix, work.gain, work.ratio
    for j in range(0, stage.width, WIDTH):
        cost = splat(0.0) if is_ray else load(work.cost, j)
        store(z, j, cost)
        store(terms, j, magnitude(cost))
    for i in range(at(work.counts, SIZE)):
        price = at(work.residual, i)
        if price != 0:
            for k in range(at(A.row_start, i), at(A.row_start, i + 1)):
                j, products = at(A.first_column, k), price * load(work.values, WIDTH * k)
                store(z, j, load(z, j) - products)
                store(terms, j, load(terms, j) + magnitude(products))
    put(z, stage.columns, 0.0)


@subroutine
def take_prices(stage: Stage, work: Work, situation: int, is_ray: bool) -> bool:
    """Those of the slacks, or their ray. The reduced costs are worked out afresh from them."""
    are_usable = _take_prices(stage, work, situation, is_ray)
    _find_reduced_costs(stage, work, is_ray)
    return are_usable


@inline
def prices_prove_the_optimum(stage: Stage, work: Work) -> bool:
    """No column could gain by moving, and no row's price has had to be mended."""
    worst, tolerance = splat(0.0), tuning.SIMPLEX_TOLERANCE
    for j in range(0, stage.width, WIDTH):
        z, x = load(work.gain, j), load(work.x, j)
        room = where_less(z, 0.0, load(work.upper, j) - x, x - load(work.lower, j))
        excess = magnitude(z) - tuning.DUAL_ROUNDING * load(work.ratio, j)
        worst = maximum(worst, where_less(splat(0.0), room, excess, 0.0))
    is_optimal = lane_max(worst) <= tolerance
    for j in range(stage.width, stage.width + at(work.counts, SIZE)):
        y, x = at(work.reduced_cost, j), at(work.x, j)
        is_optimal &= abs(y) <= tolerance or x == (
            at(work.lower, j) if y > 0 else at(work.upper, j)
        )
    return is_optimal


@inline
def _share_of_the_bounds(
    stage: Stage, work: Work, situation: int, least: float, is_ray: bool
) -> tuple[float, float, float]:
    """Σ min(z lower, z upper), the magnitude of its terms, and the farthest bound that it needs."""
    largest_price = _largest(work.residual, stage.rows)
    noise = tuning.DUAL_TOLERANCE * least + tuning.INHERITED_ROUNDING * largest_price
    low, high = situation * stage.lower.step, situation * stage.upper.step
    parts, sizes, farthest = splat(0.0), splat(0.0), splat(0.0)
    for j in range(0, stage.width, WIDTH):
        z, terms = load(work.gain, j), load(work.ratio, j)
        z = where_less(magnitude(z), tuning.DUAL_ROUNDING * terms, 0.0, z)
        lower, upper = load(stage.lower.values, low + j), load(stage.upper.values, high + j)
        best, x = where_less(z, 0.0, upper, lower), splat(0.0) if is_ray else load(work.x, j)
        distance, is_clear_from = magnitude(best - x), tuning.DUAL_TOLERANCE * terms + noise
        farthest = maximum(farthest, where_less(is_clear_from, magnitude(z), distance, 0.0))
        # Rounding is no reason to go out to a bound that only means "no limit".
        best = where_less(is_clear_from, magnitude(z), best, where_less(distance, FAR, best, x))
        parts, sizes = parts + z * best, sizes + magnitude(z * best)
    return lane_sum(parts), lane_sum(sizes), lane_max(farthest)


@subroutine
def write_plane(
    stage: Stage,
    work: Work,
    footing: Footing,
    answers: Answers,
    situation: int,
    case: int,
    is_ray: bool,
) -> int:
    """After `take_prices`. One that is not valid leaves the answers as they were."""
    y, size, unit = work.residual, at(work.counts, SIZE), 1.0 if is_ray else footing.money
    least = _largest(y, size) if is_ray else footing.least_cost
    intercept, terms, farthest = _share_of_the_bounds(stage, work, situation, least, is_ray)
    for i in range(size):
        if at(y, i) != 0:
            part = at(y, i) * _side(stage, work, situation, i, at(y, i))
            intercept, terms = intercept + part, terms + abs(part)
    if not terms < math.inf:
        return UNSETTLED
    put(answers.intercepts, case, unit * (intercept - tuning.SUM_ROUNDING * terms))
    _write_slopes(stage, work, answers, situation, case, unit)
    if is_ray:
        for slot in range(stage.slots):
            i = stage.rows + slot
            cut = at(work.cut, i) if i < size and at(y, i) > 0 else NO_CUT
            put(answers.reasons, case * stage.slots + slot, cut)
    return SOLVED if farthest <= FAR or footing.along_rays else LOOSE


@inline
def _write_slopes(
    stage: Stage, work: Work, answers: Answers, situation: int, case: int, unit: float
) -> None:
    incoming, slopes, terms = stage.incoming, answers.slopes, work.state
    first = case * incoming.states
    for j in range(incoming.states):
        put(slopes, first + j, 0.0)
        put(terms, j, 0.0)
    for k in range(len(incoming.row)):
        part = (
            unit * at(work.residual, at(incoming.row, k)) * incoming_entry(incoming, situation, k)
        )
        add(slopes, first + at(incoming.column, k), -part)
        add(terms, at(incoming.column, k), abs(part))
    for j in range(incoming.states):
        if abs(at(slopes, first + j)) <= tuning.DUAL_ROUNDING * at(terms, j):
            put(slopes, first + j, 0.0)
