"""Going forward by the policy: along one path, along given paths, or along all that it can take."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, ranges, starts
from ...transform.scaling import FAR
from .chain import START, Chain, TrialPoint, distinct_cases
from .node_solver import Unsolved


class Walk(NamedTuple):
    points: list[TrialPoint]  # in the order of time. After the last there may be no plan
    cost: float  # infinite in that case
    size: float = 0.0  # of the stages' costs, in magnitude


def pick(chances: Floats, random: np.random.Generator) -> int:
    edges = chances.cumsum()
    return min(int(edges.searchsorted(random.random() * edges[-1], side="right")), len(edges) - 1)


def step(chain: Chain, point: TrialPoint, situation: int) -> tuple[TrialPoint, float]:
    """Where the policy goes, and at what cost. NaN if it has no plan."""
    actions = chain.act(point.k, np.array([situation]), point.state[None])
    node = int(chain.subs[point.k].junction.node_after[situation])
    return TrialPoint(point.k + 1, node, actions.states[0]), float(actions.costs[0])


def sampled_walk(chain: Chain, random: np.random.Generator, point: TrialPoint = START) -> Walk:
    points, costs = [], []
    for sub in chain.subs[point.k :]:
        situations, chances = sub.junction.after(point.node)
        points.append(point)
        point, cost = step(chain, point, int(situations[pick(chances, random)]))
        if np.isnan(cost):
            return Walk(points, np.inf)
        costs.append(cost)
    return Walk(points, sum(costs), sum(map(abs, costs)))


def shortfall(chain: Chain, random: np.random.Generator) -> Walk:
    """Its cost is how far the cuts fall short along it. With `risk`, bad turns are likelier."""
    point, points, total = START, [], 0.0
    for sub in chain.subs:
        points.append(point)
        if not (seen := chain.look_ahead(point)).planes.are_valid.all():
            return Walk(points, np.inf)
        heights = chain.heights(point, seen)
        chances = chain.risk.chances(sub.junction.after(point.node)[1], heights)
        total += max(0.0, (chances * heights).sum() - chain.future_at(point))
        point, cost = step(chain, point, int(seen.situations[pick(chances, random)]))
        if np.isnan(cost):
            return Walk(points, np.inf)
    return Walk(points, total)


def scattered(chain: Chain, points: list[TrialPoint], turn: int) -> list[TrialPoint]:
    """With each state that has two bounds moved, so that turn by turn they cover all between."""
    moved = []
    for point in points[1:]:
        low, high = chain.subs[point.k - 1].state_bounds
        own, state = np.flatnonzero((low > -FAR) & (high < FAR)), point.state.copy()
        shares = np.full(len(own), float(turn)) if turn < 2 else _evenly(turn - 2, len(own))
        state[own] = low[own] + shares * (high[own] - low[own])
        moved += [point._replace(state=state)] * bool(len(own))
    return moved


def _evenly(turn: int, dimensions: int) -> Floats:
    """Points of the unit cube that leave no large gap, by the generalized golden ratio."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return (0.5 + turn / ratio ** np.arange(1, dimensions + 1)) % 1


def learn_backward(chain: Chain, points: list[TrialPoint]) -> bool:
    """The last first, so that each cut has those after it. Returns whether any is new."""
    distinct = {(point.k, point.node, point.state.tobytes()): point for point in points}
    has_learnt = False
    for point in sorted(distinct.values(), key=lambda point: -point.k):
        before = chain.tally.feasibility_cuts
        has_learnt |= chain.learn(point)
        if chain.tally.feasibility_cuts > before and not chain.along_rays:
            _rule_out_earlier(chain, point)
    return has_learnt


def _rule_out_earlier(chain: Chain, dead_end: TrialPoint) -> None:
    """The same state is often a dead end in earlier stages too, where few paths would meet it."""
    if not dead_end.k:
        return
    giver = chain.subs[dead_end.k - 1]
    for k in reversed(range(1, dead_end.k)):
        sub, before = chain.subs[k - 1], chain.tally.feasibility_cuts
        if (giver.moment - sub.moment) % 2:
            continue
        if not np.array_equal(sub.handovers.kind, giver.handovers.kind):
            return
        state = dead_end.state * giver.state_units / sub.state_units
        point = TrialPoint(k, min(dead_end.node, len(sub.junction.nodes) - 1), state)
        with suppress(Unsolved):
            chain.rule_out(point, chain.look_ahead(point).infeasible)
        if chain.tally.feasibility_cuts == before:
            return


def sweep(chain: Chain, most: float, start: TrialPoint = START) -> Walk | None:
    """All the points that the policy can reach, and its exact value. None beyond `most` solves.

    Paths that come to the same node with the same state go on as one.
    """
    nodes, states, points, branchings = np.array([start.node]), start.state[None], [], []
    for k, sub in enumerate(chain.subs[start.k :], start.k):
        chances = sub.junction.chances
        counts = np.diff(chances.indptr)[nodes]
        if (most := most - counts.sum()) < 0:
            return None
        points += [TrialPoint(k, *own) for own in zip(nodes.tolist(), states, strict=True)]
        ways = ranges(chances.indptr[nodes].astype(np.int64), counts)
        situations = chances.indices[ways].astype(np.int64)
        actions = chain.act(k, situations, np.repeat(states, counts, axis=0))
        if actions.failed.any():
            return Walk(points, np.inf)
        nodes = sub.junction.node_after[situations]
        first, leads_to = distinct_cases(nodes, actions.states)
        branchings.append((starts(counts), chances.data[ways], actions.costs, leads_to))
        nodes, states = nodes[first], actions.states[first]
    values, sizes = np.zeros(1), np.zeros(1)
    for edges, odds, costs, leads_to in reversed(branchings):
        sizes = np.add.reduceat(odds * (np.abs(costs) + sizes[leads_to]), edges[:-1])
        families = (np.split(own, edges[1:-1]) for own in (odds, costs + values[leads_to]))
        values = np.array(list(map(chain.risk, *families)))
    return Walk(points, float(values[0]), float(sizes[0]))


class Followed(NamedTuple):
    values: Floats  # a row for each path, in the file's units; NaN from where it has no plan
    dead_ends: list[TrialPoint]


def follow(chain: Chain, members: Ints, width: int) -> Followed:
    """The policy on the paths on which the draws give these members."""
    count = members.shape[1]
    values, dead_ends = np.full((count, width), np.nan), []
    alive, nodes, states = np.arange(count), np.zeros(count, np.int64), np.zeros((count, 0))
    for k, sub in enumerate(chain.subs):
        situations = sub.junction.situations.find(members, count)[alive]
        actions = chain.act(k, situations, states)
        own = actions.values * sub.scaling.column
        values[np.ix_(alive, sub.columns)] = own[:, : len(sub.columns)]
        failed = actions.failed
        dead_ends += [TrialPoint(k, int(nodes[i]), states[i]) for i in np.flatnonzero(failed)]
        nodes = sub.junction.node_after[situations[~failed]]
        alive, states = alive[~failed], actions.states[~failed]
        if not len(alive):
            break
    return Followed(values, dead_ends)
