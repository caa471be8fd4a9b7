"""From the planes of a trial point's situations to a cut; and which cuts are worth keeping."""

import math
from typing import NamedTuple

from ....base.arrays import Flags, Floats, Ints
from ....native.jit import inline, kernel
from ....native.simd import add, at, put
from .. import tuning
from ..cuts import BLOCK, CutArrays
from ..layout import INFEASIBLE, UNSETTLED, Answers
from .cut_search import highest_cut, place_of


class Chances(NamedTuple):
    """Of the situations that can follow each node."""

    start: Ints
    situations: Ints
    values: Floats
    by_situation: Floats  # room for those of one node. It is left at 0
    cvar: float
    weight: float


class Trials(NamedTuple):
    states: Floats
    start: Ints  # of each trial point's cases
    worst_first: Ints  # those cases. Without risk, in any order
    situations: Ints
    level: float  # 0 along rays, where intercepts do not count


class Lessons(NamedTuple):
    """What trial points say of nodes, whose situations are among theirs."""

    points: Ints
    nodes: Ints
    rises: Floats  # above the node's cuts. Infinite at a dead end, and NaN if a plane was refused
    is_new: Flags
    weights: Floats  # of each case, for the last node that it has served
    cut: Floats


@inline
def _spread(chances: Chances, node: int, factor: float) -> None:
    for k in range(at(chances.start, node), at(chances.start, node + 1)):
        put(chances.by_situation, at(chances.situations, k), factor * at(chances.values, k))


@inline
def _weighted_plane(
    chances: Chances, trials: Trials, answers: Answers, lessons: Lessons, point: int
) -> float:
    """With the weights of `Risk.chances`. Returns 0, or else what `Lessons.rises` says."""
    states, tail, fault = len(lessons.cut) - 1, 1.0, 0.0
    for j in range(states + 1):
        put(lessons.cut, j, 0.0)
    for k in range(at(trials.start, point), at(trials.start, point + 1)):
        case = at(trials.worst_first, k)
        chance = at(chances.by_situation, at(trials.situations, case))
        share = min(tail, chance / chances.cvar)
        weight, tail = (1 - chances.weight) * chance + chances.weight * share, tail - share
        put(lessons.weights, case, weight)
        if chance and at(answers.outcomes, case) == INFEASIBLE:
            return math.inf
        if chance and at(answers.outcomes, case) == UNSETTLED:
            fault = math.nan
        elif weight:
            add(lessons.cut, 0, weight * at(answers.intercepts, case))
            for j in range(states):
                add(lessons.cut, j + 1, weight * at(answers.slopes, case * states + j))
    return fault


@inline
def _append(cuts: CutArrays, node: int, cut: Floats) -> None:
    count = at(cuts.counts, node)
    place = place_of(cuts, node, count)
    for j in range(cuts.states + 1):
        for lane in range(1 if count & (BLOCK - 1) else BLOCK):
            put(cuts.table, place + BLOCK * j + lane, at(cut, j))
    put(cuts.counts, node, count + 1)


@kernel
def draw_lessons(
    cuts: CutArrays,
    chances: Chances,
    trials: Trials,
    answers: Answers,
    lessons: Lessons,
    adds: bool,
) -> None:
    """If it `adds` the cuts that are news, there must be room for them."""
    for k in range(len(lessons.points)):
        point, node = at(lessons.points, k), at(lessons.nodes, k)
        _spread(chances, node, 1.0)
        rise, first = _weighted_plane(chances, trials, answers, lessons, point), point * cuts.states
        _spread(chances, node, 0.0)
        if rise == 0:
            height = trials.level * at(lessons.cut, 0)
            terms = abs(height)
            for j in range(cuts.states):
                term = at(lessons.cut, j + 1) * at(trials.states, first + j)
                height, terms = height + term, terms + abs(term)
            best, top = highest_cut(cuts, node, trials.states, first, trials.level)
            rise = height - top
            if adds and (best < 0 or rise > tuning.LEAST_RISE * terms):
                _append(cuts, node, lessons.cut)
                put(lessons.is_new, k, True)
        put(lessons.rises, k, rise)


@kernel
def find_highest(
    cuts: CutArrays,
    nodes: Ints,
    states: Floats,
    level: float,
    best: Ints,
    heights: Floats,
    first: int,
    stop: int,
) -> None:
    for k in range(first, stop):
        cut, height = highest_cut(cuts, at(nodes, k), states, k * cuts.states, level)
        put(best, k, cut)
        put(heights, k, height)
