"""Going forward by the policy: along sampled paths, given ones, or all that it can take."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints, ranges, starts
from .chain import Chain, Points, distinct_cases, picked
from .highs_solver import Unsolved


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
    chain: Chain, random: np.random.Generator, points: Points, for_shortfall: bool = False
) -> Walks:
    """`for_shortfall`, a cost is how far the cuts fall short, and `risk` favours bad turns."""
    count = len(points.nodes)
    walks, alive = Walks([], np.zeros(count), np.zeros(count), []), np.arange(count)
    while points.k < len(chain.subs) and len(alive):
        walks.points.append(points)
        walks.paths.append(alive)
        k, uniform = points.k, random.random(len(alive))
        if for_shortfall:
            lessons = chain.shortfalls(seen := chain.look_ahead(points))
            situations = seen.situations[
                picked(lessons.weights, seen.start[:-1], seen.start[1:], uniform)
            ]
        else:
            start, situations, chances = chain.ways(k)[0][:3]
            situations = situations[
                picked(chances, start[points.nodes], start[points.nodes + 1], uniform)
            ]
        actions = chain.act(k, situations, points.states)
        costs = (
            np.maximum(lessons.rises, 0.0) + 0 * actions.costs if for_shortfall else actions.costs
        )
        points = Points(k + 1, chain.subs[k].junction.node_after[situations], actions.states)
        if not (goes_on := np.isfinite(costs)).all():
            walks.costs[alive[~goes_on]] = np.inf
            points, alive, costs = points.only(goes_on), alive[goes_on], costs[goes_on]
        walks.costs[alive] += costs
        walks.sizes[alive] += np.abs(costs)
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
    while (k := points.k) < len(chain.subs):
        start, situations, chances = chain.ways(k)[0][:3]
        counts = np.diff(start)[points.nodes]
        if (most := most - counts.sum()) < 0:
            return None
        reached.append(points)
        ways = ranges(start[points.nodes], counts)
        actions = chain.act(k, situations[ways], np.repeat(points.states, counts, axis=0))
        if actions.failed.any():
            return Sweep(reached, np.inf)
        nodes = chain.subs[k].junction.node_after[situations[ways]]
        first, leads_to = distinct_cases(nodes, actions.states)
        branchings.append((starts(counts), chances[ways], actions.costs, leads_to))
        points = Points(k + 1, nodes[first], actions.states[first])
    values, sizes = np.zeros(1), np.zeros(1)
    for edges, odds, costs, leads_to in reversed(branchings):
        sizes = np.add.reduceat(odds * (np.abs(costs) + sizes[leads_to]), edges[:-1])
        values = chain.risk.of_families(odds, costs + values[leads_to], edges)
    return Sweep(reached, float(values[0]), float(sizes[0]))


class Followed(NamedTuple):
    values: Floats  # a row for each path, in the file's units; NaN from where it has no plan
    dead_ends: list[Points]


def follow(chain: Chain, members: Ints, width: int) -> Followed:
    """The policy on the paths on which the draws give these members."""
    count = members.shape[1]
    values, dead_ends = np.full((width, count), np.nan), []
    alive, points = np.arange(count), Points.at_start(count)
    for k, sub in enumerate(chain.subs):
        situations = sub.junction.situations.find(members, count)[alive]
        actions, columns = chain.act(k, situations, points.states), len(sub.columns)
        own = (actions.values[:, :columns] * sub.scaling.column[:columns]).T
        values[sub.columns if len(alive) == count else np.ix_(sub.columns, alive)] = own
        if (failed := actions.failed).any():
            dead_ends.append(points.only(failed))
        points = Points(k + 1, sub.junction.node_after[situations], actions.states).only(~failed)
        if not len(alive := alive[~failed]):
            break
    return Followed(values.T, dead_ends)
