"""Going through many cases of one subproblem, each from the basis that the one before has left."""

from ....base.arrays import Floats, Ints
from ....native.jit import inline, kernel, subroutine
from ....native.simd import WIDTH, at, put, splat, store
from .. import tuning
from ..cuts import FutureArrays
from ..layout import (
    AGE,
    INFEASIBLE,
    NO_CUT,
    SIZE,
    SOLVED,
    UNSETTLED,
    Answers,
    Bases,
    Batch,
    Footing,
    Stage,
    Work,
)
from .basis import invert, move_basics, place_nonbasics, price, solve_for_residual
from .loading import (
    forget_point,
    load_costs,
    load_cut,
    load_entries,
    load_limits,
    load_rows,
    load_state,
)
from .packs import find_residuals
from .pivots import pivot_until_feasible
from .planes import prices_prove_the_optimum, take_prices, write_plane

_WARM, _INVERTED, _COLD = range(3)  # the attempts at a case


@subroutine
def _start_from(
    stage: Stage,
    work: Work,
    footing: Footing,
    futures: FutureArrays,
    node: int,
    guess: Ints,
    first: int,
) -> None:
    """From the slacks alone, if `first` is -1."""
    load_rows(stage, work)
    forget_point(stage, work)
    height, size = stage.rows + stage.slots, stage.rows
    while first >= 0 and size < height and at(guess, first + size) >= 0:
        load_cut(stage, work, footing, futures, node, at(guess, first + stage.slots + size), size)
        size += 1
    put(work.counts, SIZE, size)
    for j in range(0, stage.width, WIDTH):
        store(work.is_nonbasic, j, splat(1.0))
    if first >= 0:
        for i in range(size):
            put(work.is_nonbasic, stage.width + i, 1.0)
        for p in range(size):
            if at(guess, first + p) >= 0:
                put(work.is_nonbasic, at(guess, first + p), 0.0)
    put(work.counts, AGE, tuning.MOST_UPDATES)


@inline
def _keep_basis(stage: Stage, work: Work, guess: Ints, first: int) -> None:
    for i in range(stage.rows + stage.slots):
        is_used = i < at(work.counts, SIZE)
        put(guess, first + i, at(work.basic, i) if is_used else -1)
        if i >= stage.rows:
            put(guess, first + stage.slots + i, at(work.cut, i) if is_used else NO_CUT)


@inline
def _optimize(
    stage: Stage, work: Work, footing: Footing, futures: FutureArrays, situation: int
) -> int:
    """A box makes any basis dual feasible. It grows until the optimum does not touch it."""
    box, node = tuning.FIRST_BOX, at(stage.node_after, situation)
    for boxes in range(tuning.MOST_BOXES):
        load_limits(stage, work, footing, situation)
        is_boxed = place_nonbasics(stage, work, box)
        find_residuals(stage, work, 0.0)
        solve_for_residual(stage, work)
        move_basics(work, 1.0)
        outcome = pivot_until_feasible(stage, work, footing, futures, node)
        if is_boxed and not (boxes and outcome == INFEASIBLE):  # the ray's check will tell
            box *= tuning.BOX_GROWTH
        elif outcome != SOLVED:
            return outcome
        elif find_residuals(stage, work, tuning.PRIMAL_ROUNDING) <= tuning.LARGEST_RESIDUAL:
            return SOLVED
    return UNSETTLED


@inline
def _attempt(
    stage: Stage,
    work: Work,
    footing: Footing,
    futures: FutureArrays,
    answers: Answers,
    situation: int,
    case: int,
) -> int:
    is_stale = at(work.counts, AGE) >= tuning.MOST_UPDATES or stage.matrix.drawn.step > 0
    if is_stale:
        load_entries(stage, work, situation)
        invert(stage, work)
    if is_stale or stage.cost.step:
        load_costs(stage, work, footing, situation)
        price(stage, work)
    outcome = _optimize(stage, work, footing, futures, situation)
    is_ray = outcome == INFEASIBLE
    if outcome == UNSETTLED or not take_prices(stage, work, situation, is_ray):
        return UNSETTLED
    if not (is_ray or prices_prove_the_optimum(stage, work)):
        return UNSETTLED
    if not (answers.for_planes or is_ray):
        for j in range(stage.columns):
            x = min(max(at(work.x, j), at(work.lower, j)), at(work.upper, j))
            put(answers.values, case * stage.columns + j, x)
        return SOLVED
    found = write_plane(stage, work, footing, answers, situation, case, is_ray)
    return INFEASIBLE if is_ray and found != UNSETTLED else found


@kernel
def solve_cases(
    stage: Stage,
    work: Work,
    bases: Bases,
    footing: Footing,
    futures: FutureArrays,
    cases: Batch,
    answers: Answers,
    run: int,
    first_run: int,
    last_run: int,
) -> None:
    """Each run of so many cases starts from the given basis, whichever thread takes it."""
    count, node, length = len(cases.order), -1, stage.rows + 2 * stage.slots
    for k in range(first_run * run, min(count, last_run * run)):
        case = at(cases.order, k)
        situation, outcome = at(cases.situations, case), UNSETTLED
        is_new = k % run == 0 or node != at(stage.node_after, situation)
        node = at(stage.node_after, situation)
        load_state(stage, work, cases, case)
        for attempt in range(_COLD + 1):
            if is_new or attempt == _COLD:
                first = -1 if attempt == _COLD else node * length
                _start_from(stage, work, footing, futures, node, bases.given, first)
            elif attempt == _INVERTED:
                forget_point(stage, work)
                put(work.counts, AGE, tuning.MOST_UPDATES)
            outcome = _attempt(stage, work, footing, futures, answers, situation, case)
            is_new = False
            if outcome in (SOLVED, INFEASIBLE):
                break
        put(answers.outcomes, case, outcome)
        if outcome == UNSETTLED:
            _start_from(stage, work, footing, futures, node, bases.given, node * length)
        later = at(cases.order, min(k + 1, count - 1))
        if later == case or at(stage.node_after, at(cases.situations, later)) != node:
            _keep_basis(stage, work, bases.found, node * length)


@kernel
def plane_from_prices(
    stage: Stage,
    work: Work,
    footing: Footing,
    futures: FutureArrays,
    answers: Answers,
    situation: int,
    case: int,
    cuts: Ints,
    prices: Floats,
    point: Floats,
    is_ray: bool,
) -> int:
    """For another solver's: those of the rows and then of these cuts, in the file's money."""
    load_rows(stage, work)
    load_entries(stage, work, situation)
    load_costs(stage, work, footing, situation)
    forget_point(stage, work)
    for j in range(len(point)):
        put(work.x, j, at(point, j))
    node = at(stage.node_after, situation)
    for i in range(len(prices)):
        y = at(prices, i)
        if i >= stage.rows:
            y *= load_cut(stage, work, footing, futures, node, at(cuts, i - stage.rows), i)
        put(work.gain, stage.width + i, -y)
        put(work.reduced_cost, stage.width + i, y / footing.money)
    put(work.counts, SIZE, len(prices))
    if not take_prices(stage, work, situation, is_ray):
        return UNSETTLED
    return write_plane(stage, work, footing, answers, situation, case, is_ray)
