"""A first cut for every node, so that no user need guess a bound.

Whether a subproblem has an optimum does not depend on its state or its sides, as long as it is
feasible. So it is enough to solve it with all of those at 0, from the last subproblem to the first.
Its prices there are feasible for its dual, and so give a true cut. If it is unbounded, its ray ends
in a direction of the state. The later subproblems are solved along that direction, and their cuts
say what it really costs. That rules out the ray, or else the problem has no optimum.
"""

from contextlib import suppress

import numpy as np

from ...base.arrays import Floats, largest
from ...transform.scaling import FAR
from . import tuning
from .chain import Chain, Points
from .highs_solver import Unsolved
from .passes import learn_backward, sampled_walks, sweep


class NoBound(Exception):
    """The cost falls for ever along this ray of subproblem k; `is_proved` on all paths."""

    def __init__(self, k: int, ray: Floats, is_proved: bool) -> None:
        self.k, self.ray, self.is_proved = k, ray, is_proved


def bound_every_future(chain: Chain) -> None:
    """A cut that leans on a `max` of 1e9 is of little use. So those count only if they must."""
    with suppress(NoBound, Unsolved):
        return _bound_futures(chain, FAR)
    return _bound_futures(chain, np.inf)


def _bound_futures(chain: Chain, far: float) -> None:
    rays, random = chain.of_rays(far), np.random.default_rng(0)
    for k in reversed(range(len(chain.subs))):
        futures = chain.futures[k]
        for node in range(len(futures.lasting)):
            if not futures.optimality.counts[node]:
                origin = Points(k, np.array([node]), np.zeros((1, futures.states)))
                _bound_future(rays, origin, random)


def _bound_future(rays: Chain, origin: Points, random: np.random.Generator) -> None:
    sub = rays.subs[origin.k]
    for _ in range((tuning.MOST_RAYS + 4 * len(sub.outgoing)) * len(sub.junction.situations)):
        try:
            if rays.learn(rays.look_ahead(origin)):
                return
            break
        except Unsolved as unsolved:
            if unsolved.ray is None or not largest(ray := unsolved.ray):
                raise
            size, node = largest(ray[sub.outgoing]) or largest(ray), unsolved.node
        _rule_out(rays, origin.k, node, ray / size, random)
    raise Unsolved(sub.moment)


def _rule_out(rays: Chain, k: int, node: int, ray: Floats, random: np.random.Generator) -> None:
    """Learn along the ray until its own node has a new cut."""
    start = Points(k + 1, np.array([node]), ray[None, rays.subs[k].outgoing])
    if not start.states.any():
        raise NoBound(k, ray, is_proved=True)
    futures, idle = rays.futures[k + 1], 0
    known = futures.version(node)
    while futures.version(node) == known:
        whole = sweep(rays, tuning.MOST_SWEPT, start) if idle == tuning.RAY_PATHS else None
        has_learnt = learn_backward(rays, (whole or sampled_walks(rays, random, start)).points)
        idle = 0 if has_learnt else idle + 1
        if idle > tuning.RAY_PATHS:
            raise NoBound(k, ray, is_proved=bool(whole and np.isfinite(whole.cost)))
