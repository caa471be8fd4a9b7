"""The reaches of all columns at once, without working out the whole tableau.

An edge is a back substitution through the triangle U. Along a store's long chain of states, most
edges share most of their way. So once a pivot is the only one pending in its connected part of U,
the edge stops there, and takes that pivot's *tail* as a whole: the unit solve that starts at it.

Each tail's own reach is found first, from the earlier ones. What the edges mean for the reduced
costs is left at the tails, and handed down them last.
"""

from typing import NamedTuple

from ...base.arrays import Flags, Floats, Indices, Ints
from ...linalg.lu.bit_queue import dequeue, enqueue
from ...linalg.lu.tableau import Inverse, Scratch, Updates, first_half
from ...native.jit import inline, kernel, subroutine
from ...native.simd import add, at, put
from . import tuning
from .pivots import BasicSolution, room_of

FALL, RISE = 0, 1  # a *way* is 2 × a column, or a pivot, and one of these
UNBLOCKED = -1
TAILS, EDGES, HANDING_DOWN = range(3)  # the passes


class Ways(NamedTuple):
    lengths: Floats
    sequels: Ints  # the way that would follow where it is blocked


class Walk(NamedTuple):
    part: Indices  # of U, by pivot
    pending: Indices  # by part
    is_pending: Flags  # by pivot
    pivots: Indices  # this and the next two list what a walk has found
    rates: Floats
    is_tail: Flags


@inline
def shorten(ways: Ways, way: int, length: float, sequel: int) -> None:
    if length < at(ways.lengths, way):
        put(ways.lengths, way, length)
        put(ways.sequels, way, sequel)


@inline
def block(ways: Ways, own: int, solution: BasicSolution, k: int, rate: float, dual: bool) -> None:
    """Both ways of `own`, by column k, which moves at this rate as `own` rises."""
    for side in (FALL, RISE):
        falls = (rate < 0) == (side == RISE)
        length = room_of(solution, k, falls, dual) / abs(rate)
        shorten(ways, 2 * own + side, length, 2 * k + (RISE if falls else FALL))


@inline
def _inherit(ways: Ways, own: int, others: Ways, other: int, rate: float) -> None:
    for side in (FALL, RISE):
        way = 2 * other + (side if rate > 0 else 1 - side)
        shorten(ways, 2 * own + side, at(others.lengths, way) / abs(rate), at(others.sequels, way))


@inline
def _mark(S: Scratch, W: Walk, k: int) -> None:
    if not at(W.is_pending, k):
        put(W.is_pending, k, True)
        put(W.pending, at(W.part, k), at(W.pending, at(W.part, k)) + 1)
        enqueue(S.queue, len(S.x) - 1 - k)


@inline
def _spread(B: Inverse, S: Scratch, W: Walk, k: int, rate: float) -> None:
    for entry in range(at(B.second.start, k), at(B.second.start, k + 1)):
        add(S.x, at(B.second.places, entry), -rate * at(B.second.values, entry))
        _mark(S, W, at(B.second.places, entry))


@subroutine
def _walk(B: Inverse, S: Scratch, W: Walk) -> int:
    """From the pivots that are pending. Returns how many it has listed."""
    count = 0
    while True:
        turn = dequeue(S.queue)
        if turn < 0:
            return count
        k = len(S.x) - 1 - turn
        rate, others = at(S.x, k), at(W.pending, at(W.part, k)) - 1
        put(S.x, k, 0.0)
        put(W.is_pending, k, False)
        put(W.pending, at(W.part, k), others)
        if abs(rate) > tuning.LEAST_RATE:
            W.pivots[count], W.rates[count], W.is_tail[count] = k, rate, others == 0
            count += 1
            if others:
                _spread(B, S, W, k, rate)


@inline
def _take_reach(
    ways: Ways, own: int, solution: BasicSolution, B: Inverse, W: Walk, count: int, tails: Ways
) -> None:
    for c in range(count):
        if at(W.is_tail, c):
            _inherit(ways, own, tails, at(W.pivots, c), at(W.rates, c))
        else:
            block(ways, own, solution, at(B.leave, at(W.pivots, c)), at(W.rates, c), False)


@kernel
def reach_all(
    solution: BasicSolution,
    S: Scratch,
    B: Inverse,
    U: Updates,
    W: Walk,
    ways: Ways,
    tails: Ways,
    left_at_tails: Ways,
    step: int,
    first: int,
) -> tuple[int, int]:
    """One of the passes, from its item `first` on. Returns the next, or -1 at the end; and work."""
    work, pivots = 0, len(S.x)
    for item in range(first, len(solution.w) if step == EDGES else pivots):
        if work > tuning.WORK_BETWEEN_CHECKS:
            return item, work
        k = pivots - 1 - item if step == HANDING_DOWN else item
        if step != EDGES:
            _spread(B, S, W, k, 1.0)
        elif at(solution.basic, item):
            continue
        else:
            for c in range(first_half(B, S, item, False)):
                _mark(S, W, at(S.reached, c))
                work += 20
        count = _walk(B, S, W)
        work += 50 + 30 * count
        if step == TAILS:
            block(tails, k, solution, at(B.leave, k), 1.0, False)
        if step != HANDING_DOWN:
            _take_reach(tails if step == TAILS else ways, k, solution, B, W, count, tails)
        else:
            _inherit(ways, at(B.leave, k), left_at_tails, k, 1.0)
        for c in range(count if step != TAILS else 0):
            pivot, is_tail = at(W.pivots, c), at(W.is_tail, c)
            target, own = (left_at_tails, pivot) if is_tail else (ways, at(B.leave, pivot))
            if step == EDGES:  # a row's entry is minus the edge's
                block(target, own, solution, item, -at(W.rates, c), True)
            else:
                _inherit(target, own, left_at_tails, k, at(W.rates, c))
    return -1, work
