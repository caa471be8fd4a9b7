"""A first cut for every node, so that no user need guess a bound.

Whether a subproblem has an optimum does not depend on its state or its sides, as long as it is
feasible. So it is enough to solve it with all of those at 0, from the last subproblem to the first.
Its prices there are feasible for its dual, and so give a true cut. If it is unbounded, its ray ends
in a direction of the state. The later subproblems are solved along that direction, and their cuts
say what it really costs. That rules out the ray, or else the problem has no optimum.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, largest
from ...transform.scaling import FAR
from . import tuning
from .chain import Chain, TrialPoint
from .node_solver import Unsolved
from .passes import learn_backward, sampled_walk, sweep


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
    rays = replace(chain, rays_beyond=far, breaks_ties=False, _solvers={})
    random = np.random.default_rng(0)
    for k in reversed(range(len(chain.subs))):
        for node, future in enumerate(chain.futures[k]):
            if not future.is_optimality.any():
                _bound_future(rays, TrialPoint(k, node, np.zeros(future.slopes.shape[1])), random)


def _bound_future(rays: Chain, origin: TrialPoint, random: np.random.Generator) -> None:
    sub = rays.subs[origin.k]
    for situation in sub.junction.after(origin.node)[0].tolist():
        node = int(sub.junction.node_after[situation])
        for _ in range(tuning.MOST_RAYS + 4 * len(sub.outgoing)):
            try:
                rays.act(origin.k, np.array([situation]), origin.state[None])
                break
            except Unsolved as unsolved:
                if unsolved.ray is None or not largest(ray := unsolved.ray):
                    raise
            _rule_out(
                rays, origin.k, node, ray / (largest(ray[sub.outgoing]) or largest(ray)), random
            )
    if not rays.learn(origin):
        raise Unsolved(sub.moment)


def _rule_out(rays: Chain, k: int, node: int, ray: Floats, random: np.random.Generator) -> None:
    """Learn along the ray until its own node has a new cut."""
    start = TrialPoint(k + 1, node, ray[rays.subs[k].outgoing])
    if not start.state.any():
        raise NoBound(k, ray, is_proved=True)
    future, idle = rays.futures[k + 1][node], 0
    known = len(future)
    while len(future) == known:
        whole = sweep(rays, tuning.MOST_SWEPT, start) if idle == tuning.RAY_PATHS else None
        has_learnt = learn_backward(rays, (whole or sampled_walk(rays, random, start)).points)
        idle = 0 if has_learnt else idle + 1
        if idle > tuning.RAY_PATHS:
            raise NoBound(k, ray, is_proved=bool(whole and np.isfinite(whole.cost)))
