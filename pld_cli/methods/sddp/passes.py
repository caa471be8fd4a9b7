"""Going forward by the policy: along sampled paths, given ones, or all that it can take."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints, ranges, starts
from . import tuning
from .chain import Chain
from .highs_solver import Unsolved
from .points import Points, distinct_cases, picked


class Walks(NamedTuple):
    points: list[Points]  # in the order of time. A path ends where it has no plan
    costs: Floats  # infinite in that case
    sizes: Floats  # of the stages' costs, in magnitude
    paths: list[Ints]  # that each of the points are on

    def points_on(self, is_wanted: Flags) -> list[Points]:
        found = (
            own.only(is_wanted[paths]) for own, paths in zip(self.points, self.paths, strict=True)
        )
        return [own for own in found if len(own.nodes)]


def sampled_walks(
    chain: Chain,
    random: np.random.Generator,
    points: Points,
    least_weight: float = tuning.TRAINED_WEIGHT,
    for_shortfall: bool = False,
    as_weighed: bool = False,
) -> Walks:
    """An endless plan goes on until a pass counts `least_weight`, and the cuts give the rest.

    `for_shortfall`, a cost is how far the cuts fall short, and `risk` favours bad turns. It does
    so too `as_weighed`, by the weights that it has given lately.
    """
    count, rest = len(points.nodes), 1.0
    walks, alive = Walks([], np.zeros(count), np.zeros(count), []), np.arange(count)
    for k, weight in chain.steps(points.k, least_weight):
        walks.points.append(points)
        walks.paths.append(alive)
        uniform, rest = random.random(len(alive)), weight * chain.subs[k].discount
        if for_shortfall:
            lessons = chain.shortfalls(seen := chain.look_ahead(points))
            situations = seen.situations[
                picked(lessons.weights, seen.start[:-1], seen.start[1:], uniform)
            ]
        else:
            situations = chain.drawn(k, points.nodes, uniform, as_weighed)
        actions = chain.act(k, situations, points.states)
        points, costs = chain.reached(k, situations, actions), actions.costs
        if for_shortfall:
            costs = np.where(actions.failed, np.inf, np.maximum(lessons.rises, 0.0))
        if not (goes_on := np.isfinite(costs)).all():
            walks.costs[alive[~goes_on]] = np.inf
            points, alive, costs = points.only(goes_on), alive[goes_on], costs[goes_on]
        walks.costs[alive] += weight * costs
        walks.sizes[alive] += weight * np.abs(costs)
        if not len(alive):
            return walks
    if chain.loop is not None and for_shortfall:
        walks.costs[alive] /= 1 - rest
    elif chain.loop is not None:
        walks.costs[alive] += rest * chain.futures_at(points)
    return walks


def learn_backward(
    chain: Chain, walked: list[Points], choose: Callable[[Points], Points] = lambda points: points
) -> bool:
    """The last first, so that each cut has those after it. Returns whether any is new."""
    has_learnt = False
    for points in reversed(walked):
        seen = chain.look_ahead(choose(points).distinct())
        dead_ends = chain.rule_out(seen)
        has_learnt |= chain.learn(seen) or len(dead_ends) > 0
        if len(dead_ends) and not chain.along_rays:
            _rule_out_earlier(chain, seen.points.only(dead_ends))
    return has_learnt


def _rule_out_earlier(chain: Chain, dead_ends: Points) -> None:
    """The same state is often a dead end in earlier stages too, where few paths would meet it."""
    giver = chain.subs[dead_ends.k - 1]
    for k in reversed(range(1, dead_ends.k)):
        sub, still_dead = chain.subs[k - 1], np.zeros(0, np.int64)
        if (giver.moment - sub.moment) % 2:
            continue
        if not np.array_equal(sub.handovers.kind, giver.handovers.kind):
            return
        nodes = dead_ends.nodes.clip(max=len(sub.junction.nodes) - 1)
        points = Points(k, nodes, dead_ends.states * giver.state_units / sub.state_units)
        with suppress(Unsolved):
            still_dead = chain.rule_out(chain.look_ahead(points))
        if not len(still_dead):
            return
        dead_ends = dead_ends.only(still_dead)


class Sweep(NamedTuple):
    points: list[Points]
    cost: float  # infinite if there is no plan after the last points
    size: float = 0.0


def sweep(chain: Chain, most: float, points: Points) -> Sweep | None:
    """All that the policy can reach from one point, and its exact value. None beyond `most` solves.

    Paths that come to the same node with the same state go on as one.
    """
    reached, branchings = [], []
    for k, _ in chain.steps(points.k, tuning.SWEPT_WEIGHT):
        start, situations, chances = chain.ways(k)[0][:3]
        counts = np.diff(start)[points.nodes]
        if (most := most - counts.sum()) < 0:
            return None
        reached.append(points)
        ways = ranges(start[points.nodes], counts)
        actions = chain.act(k, situations[ways], np.repeat(points.states, counts, axis=0))
        if actions.failed.any():
            return Sweep(reached, np.inf)
        points = chain.reached(k, situations[ways], actions)
        first, leads_to = distinct_cases(points.nodes, points.states)
        branchings.append(
            (starts(counts), chances[ways], actions.costs, leads_to, chain.subs[k].discount)
        )
        points = points.only(first)
    values, sizes = chain.futures_at(points), np.zeros(len(points.nodes))
    for edges, odds, costs, leads_to, discount in reversed(branchings):
        sizes = np.add.reduceat(odds * (np.abs(costs) + discount * sizes[leads_to]), edges[:-1])
        values = chain.risk.of_families(odds, costs + discount * values[leads_to], edges)
    return Sweep(reached, float(values[0]), float(sizes[0]))


class Followed(NamedTuple):
    values: Floats  # a row for each path, in the file's units; NaN from where it has no plan
    costs: Floats  # of those subproblems; NaN likewise
    dead_ends: list[Points]
    ends: Points  # of the others


def follow(chain: Chain, situations: Iterable[Ints], count: int, places: Ints) -> Followed:
    """The policy on so many paths, through these situations of its first subproblems.

    `places` says where each of the problem's columns goes among the values. -1 is nowhere.
    """
    values, costs = np.full((places.max(initial=-1) + 2, count), np.nan), np.zeros(count)
    alive, points, dead_ends = np.arange(count), Points.at_start(count), []
    for k, own in enumerate(situations):
        sub, actions = chain.subs[k], chain.act(k, own[alive], points.states)
        columns, width = places[sub.columns], len(sub.columns)
        chosen = (actions.values[:, :width] * sub.scaling.column[:width]).T
        values[columns if len(alive) == count else np.ix_(columns, alive)] = chosen
        costs[alive] += actions.costs
        if (failed := actions.failed).any():
            dead_ends.append(points.only(failed))
        points, alive = chain.reached(k, own[alive], actions).only(~failed), alive[~failed]
    return Followed(values[:-1].T, costs, dead_ends, points)
