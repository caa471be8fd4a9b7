"""Putting a case's numbers, and cuts, into the working LP."""

import math

from ....native.jit import inline
from ....native.simd import WIDTH, Pack, add, at, lanes, load, put, splat, store, where_less
from .. import tuning
from ..cuts import BLOCK, CutArrays, FutureArrays
from ..layout import NO_CUT, SIZE, Batch, Footing, Incoming, Stage, Work
from .cut_search import place_of
from .packs import clear, whole_packs


@inline
def incoming_entry(incoming: Incoming, situation: int, k: int) -> float:
    certain = len(incoming.values)
    if k < certain:
        return at(incoming.values, k)
    return at(incoming.drawn.values, situation * incoming.drawn.step + k - certain)


@inline
def load_rows(stage: Stage, work: Work) -> None:
    """The certain entries, and no cuts."""
    for k in range(0, len(stage.matrix.values), WIDTH):
        store(work.values, k, load(stage.matrix.values, k))
    put(work.counts, SIZE, stage.rows)
    for j in range(stage.width, stage.width + whole_packs(stage.rows + stage.slots), WIDTH):
        for vector in (work.cost, work.lower, work.upper, work.x, work.reduced_cost):
            store(vector, j, splat(0.0))
        store(work.is_nonbasic, j, splat(0.0))


@inline
def load_entries(stage: Stage, work: Work, situation: int) -> None:
    drawn = stage.matrix.drawn
    for k in range(drawn.step):
        value = at(drawn.values, situation * drawn.step + k)
        put(work.values, at(stage.matrix.drawn_places, k), value)


@inline
def load_costs(stage: Stage, work: Work, footing: Footing, situation: int) -> None:
    first, ties = situation * stage.cost.step, 1.0 if footing.breaks_ties else 0.0
    for j in range(0, stage.width, WIDTH):
        cost = (1 / footing.money) * load(stage.cost.values, first + j)
        store(work.cost, j, cost + ties * load(stage.tie_break, j))
    put(work.cost, stage.columns, stage.discount)


@inline
def load_state(stage: Stage, work: Work, cases: Batch, case: int) -> None:
    incoming, situation = stage.incoming, at(cases.situations, case)
    first = at(cases.origins, case) * incoming.states
    for i in range(stage.rows):
        put(work.shift, i, 0.0)
    for k in range(len(incoming.row)):
        amount = at(cases.states, first + at(incoming.column, k))
        add(work.shift, at(incoming.row, k), incoming_entry(incoming, situation, k) * amount)


@inline
def _limits(footing: Footing, lower: Pack, upper: Pack) -> tuple[Pack, Pack]:
    if not footing.along_rays:
        return lower, upper
    far = splat(footing.far)
    return where_less(-1.0 * far, lower, 0.0, -math.inf), where_less(upper, far, 0.0, math.inf)


@inline
def load_limits(stage: Stage, work: Work, footing: Footing, situation: int) -> None:
    low, high = situation * stage.lower.step, situation * stage.upper.step
    for j in range(0, stage.width, WIDTH):
        lower, upper = load(stage.lower.values, low + j), load(stage.upper.values, high + j)
        lower, upper = _limits(footing, lower, upper)
        store(work.lower, j, lower)
        store(work.upper, j, upper)
    put(work.lower, stage.columns, -math.inf)
    put(work.upper, stage.columns, math.inf)
    low, high = situation * stage.row_lower.step, situation * stage.row_upper.step
    for i in range(stage.rows):
        lower = splat(at(stage.row_lower.values, low + i))
        lower, upper = _limits(footing, lower, splat(at(stage.row_upper.values, high + i)))
        put(work.lower, stage.width + i, lanes(lower)[0] - at(work.shift, i))
        put(work.upper, stage.width + i, lanes(upper)[0] - at(work.shift, i))
    for i in range(stage.rows, at(work.counts, SIZE)):
        _limit_slot(stage, work, footing, i)


@inline
def _limit_slot(stage: Stage, work: Work, footing: Footing, i: int) -> None:
    put(work.lower, stage.width + i, 0.0 if footing.along_rays else -at(work.shift, i))
    put(work.upper, stage.width + i, math.inf)


@inline
def table_of(futures: FutureArrays, cut: int) -> tuple[CutArrays, int]:
    """From what a slot calls a cut: its table, and its number there."""
    return (futures.optimality, cut) if cut >= 0 else (futures.feasibility, NO_CUT - 1 - cut)


@inline
def load_cut(
    stage: Stage, work: Work, footing: Footing, futures: FutureArrays, node: int, cut: int, i: int
) -> float:
    """Into row i, which it divides by a power of two that it returns. No cut is a row of zeros."""
    A, first = stage.matrix, WIDTH * at(stage.matrix.row_start, i)
    for k in range(first, WIDTH * at(A.row_start, i + 1), WIDTH):
        store(work.values, k, splat(0.0))
    cuts, k = table_of(futures, cut)
    unit = footing.money if cut >= 0 else 1.0
    if cut == NO_CUT or k >= at(cuts.counts, node):
        put(work.cut, i, NO_CUT)
        put(work.shift, i, 1.0)
    else:
        place = place_of(cuts, node, k)
        for j in range(cuts.states):
            while abs(at(cuts.table, place + BLOCK * (j + 1))) > tuning.STEEPEST * unit:
                unit *= 2
        for j in range(cuts.states):
            slope = at(cuts.table, place + BLOCK * (j + 1))
            add(work.values, first + at(A.place_in_cut, at(stage.outgoing, j)), -slope / unit)
        if cut >= 0:
            put(work.values, first + at(A.place_in_cut, stage.columns), footing.money / unit)
        put(work.cut, i, cut)
        put(work.shift, i, -at(cuts.table, place) / unit)
    _limit_slot(stage, work, footing, i)
    return unit


@inline
def forget_point(stage: Stage, work: Work) -> None:
    clear(work.x, stage.width + whole_packs(stage.rows + stage.slots))
