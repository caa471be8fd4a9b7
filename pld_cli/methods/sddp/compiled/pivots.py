"""The dual simplex method, which brings in a cut only when the point violates it."""

import math

from ....native.jit import inline
from ....native.simd import (
    WIDTH,
    add,
    at,
    lanes,
    load,
    magnitude,
    maximum,
    pack,
    put,
    splat,
    store,
    where_less,
)
from .. import tuning
from ..cuts import FutureArrays
from ..layout import (
    AGE,
    EFFORT,
    INFEASIBLE,
    NO_CUT,
    PIVOTS,
    SIZE,
    SOLVED,
    UNSETTLED,
    Footing,
    Stage,
    Work,
)
from .basis import (
    exchange,
    follow_new_cut,
    move_basics,
    open_row,
    solve_for_residual,
    solve_for_variable,
    stride,
)
from .cut_search import highest_cut
from .loading import load_cut
from .packs import add_column, add_row, clear, tally, variable_count


@inline
def _violation(work: Work, j: int) -> float:
    """Beyond the tolerance: positive below the lower bound, and negative above the upper one."""
    x = at(work.x, j)
    below, above = at(work.lower, j) - x, x - at(work.upper, j)
    if max(below, above) > tuning.PRIMAL_TOLERANCE + tuning.PRIMAL_ROUNDING * abs(x):
        return below if below > above else -above
    return 0.0


@inline
def _leaving_place(stage: Stage, work: Work) -> int:
    """By the steepest edge; -1 if all are within their bounds."""
    size, best, steepest = at(work.counts, SIZE), -1, 0.0
    for p in range(size):
        violation = _violation(work, at(work.basic, p))
        if violation != 0:
            length = 0.0
            for i in range(size):
                entry = at(work.inverse, i * stride(stage) + p)
                length += entry * entry
            if violation * violation > steepest * length:
                best, steepest = p, violation * violation / length
    return best


@inline
def _most_violated_cut(
    stage: Stage, work: Work, footing: Footing, futures: FutureArrays, node: int
) -> int:
    level, cut = 0.0 if footing.along_rays else 1.0, NO_CUT
    for j in range(len(stage.outgoing)):
        put(work.state, j, at(work.x, at(stage.outgoing, j)))
    if at(futures.feasibility.counts, node):
        k, height = highest_cut(futures.feasibility, node, work.state, 0, level)
        if height > tuning.PRIMAL_TOLERANCE:
            cut = NO_CUT - 1 - k
    if cut == NO_CUT or _is_in_a_slot(stage, work, cut):
        k, height = highest_cut(futures.optimality, node, work.state, 0, level)
        future = at(work.x, stage.columns)
        tolerance = tuning.PRIMAL_TOLERANCE + tuning.PRIMAL_ROUNDING * abs(future)
        is_violated = height / footing.money - future > tolerance
        cut = k if is_violated and not _is_in_a_slot(stage, work, k) else NO_CUT
    count = at(futures.optimality.counts, node) + at(futures.feasibility.counts, node)
    tally(work, EFFORT, count * (len(stage.outgoing) + 1))
    return cut


@inline
def _is_in_a_slot(stage: Stage, work: Work, cut: int) -> bool:
    """Then it holds as well as its own scale allows."""
    found = False
    for i in range(stage.rows, at(work.counts, SIZE)):
        found |= at(work.cut, i) == cut
    return found


@inline
def _free_slot(stage: Stage, work: Work) -> tuple[int, int]:
    """The row of the slackest cut, or else a new one; and the place of its slack in the basis."""
    size, place, widest = at(work.counts, SIZE), -1, -math.inf
    for p in range(size):
        j = at(work.basic, p)
        if j >= stage.width + stage.rows and at(work.x, j) - at(work.lower, j) > widest:
            place, widest = p, at(work.x, j) - at(work.lower, j)
    if place >= 0:
        return at(work.basic, place) - stage.width, place
    if size == stage.rows + stage.slots:
        return -1, -1
    open_row(stage, work, size, size)
    put(work.counts, SIZE, size + 1)
    return size, size


@inline
def _find_gains(stage: Stage, work: Work, place: int, direction: float) -> None:
    """How far a unit more of each variable takes the leaving one in that direction."""
    clear(work.gain, variable_count(stage, work))
    for i in range(at(work.counts, SIZE)):
        weight = direction * at(work.inverse, i * stride(stage) + place)
        if weight != 0:
            put(work.gain, stage.width + i, weight)
            add_row(stage, work, i, -weight, work.gain)


@inline
def _find_ratios(stage: Stage, work: Work) -> None:
    """The dual step at which each would change sides. A tolerance puts large pivots first."""
    for j in range(0, variable_count(stage, work), WIDTH):
        gain, x = load(work.gain, j) * load(work.is_nonbasic, j), load(work.x, j)
        d, size = load(work.reduced_cost, j), magnitude(gain)
        room = where_less(gain, 0.0, x - load(work.lower, j), load(work.upper, j) - x)
        ratio = (maximum(where_less(gain, 0.0, 0.0 - d, d), 0.0) + tuning.RATIO_TOLERANCE) / size
        ratio = where_less(splat(0.0), room, ratio, math.inf)
        store(work.ratio, j, where_less(size, tuning.LEAST_PIVOT, math.inf, ratio))
        store(work.gain, j, gain)


@inline
def _least_ratio(stage: Stage, work: Work) -> int:
    least, places, here = splat(math.inf), splat(-1.0), pack(0.0, 1.0, 2.0, 3.0)
    for j in range(0, variable_count(stage, work), WIDTH):
        ratio = load(work.ratio, j)
        places = where_less(ratio, least, here, places)
        least, here = where_less(ratio, least, ratio, least), here + float(WIDTH)
    (a, b, c, d), own = lanes(least), lanes(places)
    first, second = own[1] if b < a else own[0], own[3] if d < c else own[2]
    return int(second if min(c, d) < min(a, b) else first)


@inline
def _entering(stage: Stage, work: Work, shortfall: float) -> int:
    """Those that come first go to their other bound, while that does not make up the shortfall."""
    _find_ratios(stage, work)
    has_flipped = False
    while True:
        j = _least_ratio(stage, work)
        if j < 0:
            break
        gain = at(work.gain, j)
        bound = at(work.upper, j) if gain > 0 else at(work.lower, j)
        step = bound - at(work.x, j)
        shortfall -= gain * step
        if not shortfall > tuning.PRIMAL_TOLERANCE:
            break
        if not has_flipped:
            clear(work.residual, at(work.counts, SIZE))
        add_column(stage, work, j, -step, work.residual)
        put(work.x, j, bound)
        put(work.ratio, j, math.inf)
        tally(work, EFFORT, stage.width)
        has_flipped = True
    if has_flipped:
        solve_for_residual(stage, work)
        move_basics(work, 1.0)
    return j


@inline
def _pivot(stage: Stage, work: Work, place: int, violation: float) -> bool:
    """If no variable can enter, the slacks' gains are a ray of the dual."""
    leaving, direction = at(work.basic, place), math.copysign(1.0, violation)
    _find_gains(stage, work, place, direction)
    entering = _entering(stage, work, abs(violation))
    if entering < 0:
        put(work.gain, leaving, -direction)
        return False
    dual_step = at(work.reduced_cost, entering) / at(work.gain, entering)
    for j in range(0, variable_count(stage, work), WIDTH):
        store(work.reduced_cost, j, load(work.reduced_cost, j) - dual_step * load(work.gain, j))
    put(work.reduced_cost, entering, 0.0)
    put(work.reduced_cost, leaving, direction * dual_step)

    solve_for_variable(stage, work, entering)
    bound = at(work.lower, leaving) if direction > 0 else at(work.upper, leaving)
    step = (at(work.x, leaving) - bound) / at(work.column, place)
    move_basics(work, -step)
    add(work.x, entering, step)
    put(work.x, leaving, bound)
    exchange(stage, work, place, entering)
    tally(work, AGE, 1)
    tally(work, PIVOTS, 1)
    tally(work, EFFORT, tuning.PASSES_OF_A_PIVOT * (stage.width + at(work.counts, SIZE)))
    return True


@inline
def pivot_until_feasible(
    stage: Stage, work: Work, footing: Footing, futures: FutureArrays, node: int
) -> int:
    for _ in range(tuning.MOST_PIVOTS * (stage.rows + stage.slots)):
        place = _leaving_place(stage, work)
        if place < 0:
            cut = _most_violated_cut(stage, work, footing, futures, node)
            if cut == NO_CUT:
                return SOLVED
            i, place = _free_slot(stage, work)
            if place < 0:
                break
            load_cut(stage, work, footing, futures, node, cut, i)
            follow_new_cut(stage, work, i, place)
        violation = _violation(work, at(work.basic, place))
        if violation != 0 and not _pivot(stage, work, place, violation):
            return INFEASIBLE
    return UNSETTLED
