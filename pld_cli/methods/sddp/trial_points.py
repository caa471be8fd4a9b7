"""Where the next cuts are made.

Cuts rise from pass to pass, so those of earlier passes make their states look too cheap, and draw
the policy there. Hence earlier trial points are candidates again, beside those of fresh paths. A
cut takes a solve for each outcome, but two outcomes are enough to tell where the future's cost
bends. So where outcomes are many, there are many candidates, and those that it bends at are chosen.
"""

from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...transform.scaling import FAR
from . import tuning
from .chain import Chain
from .compiled.covering import choose_covering
from .layout import INFEASIBLE, padded
from .points import Points


@dataclass(eq=False)
class TrialPoints:
    chain: Chain
    _earlier: dict[int, Points] = field(default_factory=dict)

    def chosen(self, fresh: Points, count: int, random: np.random.Generator) -> Points:
        """About so many, if there are that many."""
        candidates, earlier = fresh, self._earlier.get(fresh.k)
        if earlier is not None:
            again = tuning.REVISITED * len(fresh.nodes)
            candidates = fresh.then(
                earlier.only(random.permutation(len(earlier.nodes))[: int(again)])
            )
        points = candidates.distinct()
        if len(points.nodes) > tuning.WORTH_PROBING * count:
            points = points.only(_covering(self.chain, points, count, random))
        kept = points if earlier is None else earlier.then(points)
        self._earlier[fresh.k] = kept.only(slice(-tuning.REMEMBERED * count, None))
        return points


def _covering(chain: Chain, points: Points, count: int, random: np.random.Generator) -> Ints:
    planes, is_dead_end = _probed(chain, points, random)
    size, states = len(points.nodes), points.states.shape[1]
    table, gaps = np.zeros((states + 2, padded(size))), np.zeros(padded(size))
    heights = planes[:, 0] + np.einsum("ij,ij->i", planes[:, 1:], points.states)
    table[0, :size], table[1:-1, :size], table[-1, :size] = heights, points.states.T, points.nodes
    gaps[:size] = np.where(is_dead_end, 0.0, np.ptp(heights) + chain.money)
    chosen = np.empty(count, np.int64)
    found = choose_covering(table.ravel(), planes.ravel(), gaps, random.random(count), chosen)
    # Where the probes see no more bends, the other outcomes may.
    rest = random.permutation(size)[: count - found]
    return np.concatenate(
        [chosen[:found].clip(max=size - 1), rest, np.flatnonzero(is_dead_end)[:count]]
    )


def _probed(chain: Chain, points: Points, random: np.random.Generator) -> tuple[Floats, Flags]:
    """For each point the mean plane of a few situations, the same for all the points of a node."""
    size, probes = len(points.nodes), tuning.PROBES
    places = np.repeat((np.arange(probes) + random.random()) / probes, size)
    nodes, origins = np.tile(points.nodes, probes), np.tile(np.arange(size), probes)
    answers = chain.planes(points, chain.drawn(points.k, nodes, places), origins)
    planes = np.column_stack([answers.intercepts, answers.slopes.reshape(len(origins), -1)])
    is_dead_end = (answers.outcomes == INFEASIBLE).reshape(probes, size).any(axis=0)
    return planes.reshape(probes, size, -1).mean(axis=0), is_dead_end


def with_scattered(chain: Chain, points: Points, turns: range) -> Points:
    """Also the first, with each state that has two bounds moved so that turns cover all between."""
    if not (points.k and turns):
        return points
    low, high = chain.subs[points.k - 1].state_bounds
    own, turn = np.flatnonzero((low > -FAR) & (high < FAR)), np.array(turns, float)[:, None]
    states = np.repeat(points.states[:1], len(turns), axis=0)
    shares = np.where(turn < 2, turn, _evenly(turn - 2, len(own)))
    states[:, own] = low[own] + shares * (high[own] - low[own])
    nodes = np.append(points.nodes, np.full(len(turns), points.nodes[0]))
    return Points(points.k, nodes, np.vstack([points.states, states]))


def _evenly(turns: Floats, dimensions: int) -> Floats:
    """Points of the unit cube that leave no large gap, by the generalized golden ratio."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return (0.5 + turns / ratio ** np.arange(1, dimensions + 1)) % 1
