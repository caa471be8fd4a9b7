"""A first cut for every node, so that no user need guess a bound.

Whether a subproblem has an optimum does not depend on its state or its sides, as long as it is
feasible. So it is enough to solve it with all of those at 0, from the last subproblem to the first.
Its prices there are feasible for its dual, and so give a true cut. If it is unbounded, its ray ends
in a direction of the state. The later subproblems are solved along that direction, and their cuts
say what it really costs. That rules out the ray, or else the problem has no optimum.
"""

import math
from contextlib import suppress
from itertools import islice

import numpy as np

from ...base.arrays import Floats, largest
from ...transform.scaling import FAR
from . import tuning
from .chain import Chain
from .cuts import Futures, unknown_futures
from .highs_solver import Unsolved
from .passes import learn_backward, sampled_walks, sweep
from .points import Points


class NoBound(Exception):
    """The cost falls for ever along this ray of subproblem k; `is_proved` on all paths."""

    def __init__(self, k: int, ray: Floats, is_proved: bool) -> None:
        self.k, self.ray, self.is_proved = k, ray, is_proved


def bound_every_future(chain: Chain) -> None:
    """A cut that leans on a `max` of 1e9 is of little use. So those count only if they must."""
    if chain.loop is not None and not chain.futures[chain.loop].optimality.counts.all():
        _bound_loop(chain, chain.loop)
    return _bound_from(chain, 0)


def _bound_from(chain: Chain, first: int) -> None:
    with suppress(NoBound, Unsolved):
        return _bound_futures(chain, first, FAR)
    return _bound_futures(chain, first, np.inf)


def _bound_loop(chain: Chain, loop: int) -> None:
    """Any slope gives a true cut, if there is an m as follows.

    If a pass whose end costs slope·x costs at least m + slope·x from its start, then all passes
    together cost at least m / (1 - discount) + slope·x.
    """
    subs, futures = chain.subs[loop:], chain.futures[loop]
    discount, slope = math.prod(sub.discount for sub in subs), np.zeros(futures.states)
    weights = [weight for _, weight in islice(chain.steps(loop, 0.0), len(subs))]
    least = sum(
        w * _least_product(sub.cost, sub.lower, sub.upper).min()
        for w, sub in zip(weights, subs, strict=True)
    )
    for attempt in range(tuning.MOST_SLOPES if not np.isfinite(least) else 0):
        cuts = _after_one_pass(chain, loop, slope)
        change = cuts[:, 1:] - slope
        change *= np.abs(change) > tuning.DUAL_ROUNDING * np.abs(slope)
        if np.isfinite(
            least := (cuts[:, 0] + _least_product(change, *subs[-1].state_bounds)).min()
        ):
            break
        slope = slope + change[np.abs(change).sum(axis=1).argmax()] / (
            1 - discount * (attempt == 1)
        )
    if not np.isfinite(least):
        raise NoBound(loop, np.zeros(0), is_proved=False)
    for node in range(len(futures.lasting)):
        futures.optimality.add(node, least / (1 - discount), slope)
    futures.keep_all()


def _after_one_pass(chain: Chain, loop: int, slope: Floats) -> Floats:
    """A cut for each node at the start of the loop, if its end has only this slope."""
    futures = list(unknown_futures(chain.subs, loop))
    futures[-1] = Futures.unknown(nodes := len(futures[loop].lasting), len(slope))
    for node in range(nodes):
        futures[-1].optimality.add(node, 0.0, slope)
    _bound_from(chain.afresh(futures=futures, loop=None), loop)
    return np.array([futures[loop].optimality.rows(node)[-1] for node in range(nodes)])


@np.errstate(invalid="ignore")
def _least_product(factors: Floats, lower: Floats, upper: Floats) -> Floats:
    """For each row, within those bounds."""
    return np.where(factors == 0, 0.0, np.minimum(factors * lower, factors * upper)).sum(axis=1)


def _bound_futures(chain: Chain, first: int, far: float) -> None:
    rays, random = chain.of_rays(far), np.random.default_rng(0)
    for k in reversed(range(first, len(chain.subs))):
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
    start = Points(rays.after(k), np.array([node]), ray[None, rays.subs[k].outgoing])
    if not start.states.any():
        raise NoBound(k, ray, is_proved=True)
    futures, idle = rays.futures[k + 1], 0
    known = futures.version(node)
    while futures.version(node) == known:
        whole = sweep(rays, tuning.MOST_SWEPT, start) if idle == tuning.RAY_PATHS else None
        walked = whole or sampled_walks(
            rays, random, start.only(np.zeros(tuning.RAY_BATCH, np.int64))
        )
        has_learnt = learn_backward(rays, walked.points)
        idle = 0 if has_learnt else idle + 1
        if idle > tuning.RAY_PATHS:
            raise NoBound(k, ray, is_proved=bool(whole and np.isfinite(whole.cost)))
