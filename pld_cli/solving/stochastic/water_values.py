"""The slopes of a policy's cuts, over the levels of each state."""

import numpy as np

from ...base.arrays import Floats
from ...certify.tuning import DEFAULT_TOLERANCE
from ...methods.protocol import Monitor
from ...methods.sddp.passes import sampled_walks
from ...methods.sddp.points import Points
from ...methods.sddp.selection import heights_at
from ...model.dynamic import DynamicLP
from ...model.state_values import StateValues
from ...transform.scaling import FAR
from .. import tuning
from .learned import Learned
from .simulation import first_pass


def state_values(learned: Learned) -> StateValues:
    problem, chain = learned.stated, learned.chain(Monitor(DEFAULT_TOLERANCE))
    names = problem.core.states if isinstance(problem.core, DynamicLP) else ()
    start, random = Points.at_start(tuning.VALUED_PATHS), np.random.default_rng(0)
    walked = sampled_walks(
        chain, random, start, problem.endless.discount / 2 if problem.endless else 0.0
    ).points
    ends = [k + 1 for k, sub in enumerate(first_pass(learned)) if sub.moment % 2]
    ends = [k for k in ends if k < len(walked)]
    levels = np.array([_levels(learned, walked, ends, name) for name in names]).reshape(
        -1, tuning.LEVELS
    )
    values = np.full((len(names), problem.horizon, tuning.LEVELS), np.nan)
    are_seen = np.zeros(values.shape, bool)
    for t, k in enumerate(ends):
        (handed_on, units), seen = learned.states_before(k), learned.range_before(k)
        for j, name in ((j, name) for j, name in enumerate(names) if name in handed_on):
            own = handed_on.index(name)
            slopes = _slopes(learned, walked[k], own, levels[j] / units[own])
            values[j, t] = 0.0 - learned.subs[k - 1].discount * slopes / units[own]
            if seen is not None:
                are_seen[j, t] = (seen[0, own] <= levels[j]) & (levels[j] <= seen[1, own])
    kept = np.flatnonzero(~np.isnan(values).all(axis=(1, 2)))
    return StateValues(
        tuple(names[j] for j in kept), levels[kept], values[kept], are_seen[kept], problem.time
    )


def _levels(learned: Learned, walked: list[Points], ends: list[int], name: str) -> Floats:
    """Between its bounds, or as far as the paths go where it has none."""
    found = []
    for k in (k for k in ends if name in learned.states_before(k).names):
        own = learned.states_before(k).names.index(name)
        bounds = learned.subs[k - 1].state_bounds[:, own]
        reached = np.append(bounds[np.abs(bounds) < FAR], walked[k].states[:, own])
        found.append(reached * learned.states_before(k).units[own])
    reached = np.concatenate(found or [np.zeros(1)])
    low, high = reached.min(), reached.max()
    return np.linspace(low, high if high > low else low + max(abs(low), 1.0), tuning.LEVELS)


def _slopes(learned: Learned, points: Points, own: int, levels: Floats) -> Floats:
    """Towards more of it, but at the highest level towards less. The mean is over the nodes."""
    futures, shares = learned.futures[points.k], np.bincount(points.nodes) / len(points.nodes)
    states = np.tile(np.median(points.states, axis=0), (len(levels), 1))
    nudge = tuning.NEARLY_SEEN * (levels[1] - levels[0]) * np.append(np.ones(len(levels) - 1), -1)
    states[:, own], slopes, weights = levels + nudge, np.zeros(len(levels)), np.zeros(len(levels))
    for node in np.flatnonzero(shares).tolist():
        best = heights_at(futures, np.full(len(levels), node), states, 1.0)[0]
        limits = futures.feasibility.rows(node)
        is_safe = (limits[:, :1] + np.einsum("cj,lj->cl", limits[:, 1:], states) <= 0).all(axis=0)
        slopes += shares[node] * is_safe * futures.optimality.rows(node)[best, 1 + own]
        weights += shares[node] * is_safe
    return np.divide(slopes, weights, out=np.full(len(levels), np.nan), where=weights > 0)
