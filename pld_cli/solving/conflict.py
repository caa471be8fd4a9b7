"""Narrowing a proof of infeasibility down to the earliest stage and a few rows and bounds.

The status is already proved when this runs. The search solves spans of the horizon to a vertex,
whose multipliers are sparse.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..methods.protocol import Monitor
from ..methods.registry import make_options
from ..methods.scaling import equilibrate
from ..model.arrays import Flags, Floats
from ..model.steps import LooseLP
from .case import Case
from .policy import solve_plainly
from .proofs import elastic, proof_from_elastic

_LONG_SPAN = 1000  # rows; from here on barrier is quicker than HiGHS


@dataclass(frozen=True)
class Conflict:
    last_stage: int
    ray: Floats  # over all rows
    narrowed: bool


def narrow(lp: LooseLP, ray: Floats, method: str, monitor: Monitor) -> Conflict:
    """`method` found the ray. Barrier helps with long spans only if its kernels are loaded."""
    monitor = replace(monitor, listener=None)

    def span() -> list[int]:
        stages = lp.row_stage[ray != 0]
        return [int(stages.min()), int(stages.max())]

    def rows(first: int, last: int) -> Flags:
        return (first <= lp.row_stage) & (lp.row_stage <= last)

    def infeasible(first: int, last: int) -> bool:
        nonlocal ray
        solver = (
            "barrier" if method == "barrier" and rows(first, last).sum() > _LONG_SPAN else "highs"
        )
        found = None if monitor.must_stop() else _ray_within(lp, rows(first, last), solver, monitor)
        ray = ray if found is None else found
        return found is not None

    # Once a span of stages has no plan, no longer span has one: search for its end, then its start.
    last = _first_true(lambda t: infeasible(0, t), span()[1])
    _first_true(lambda length: infeasible(last - length, last), last - span()[0])
    return Conflict(span()[1], ray, narrowed=not monitor.must_stop())


def _first_true(test: Callable[[int], bool], known: int) -> int:
    """The least k in 0..known that passes. Small ones are cheap, so they are tried first."""
    low, high = 0, 0
    while not test(high):
        if high == known:
            return known
        low, high = high + 1, min(known, 4 * high + 3)
    if high == known and low < high and not test(high - 1):  # as with a final bound
        return high
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if test(middle) else (middle + 1, high)
    return high


def _ray_within(lp: LooseLP, rows: Flags, method: str, monitor: Monitor) -> Floats | None:
    """A Farkas ray on these rows alone, if there is one."""
    if not rows.any():
        return None
    part, order = lp.part(rows).in_stages()
    scaled, scaling = equilibrate(part)
    case = Case(elastic(scaled)[0], lambda _: part.structure())
    closest = solve_plainly(case, method, make_options(method, {"presolve": False}), monitor)
    if not (proof := proof_from_elastic(part, closest.y, scaling)):
        return None
    ray = np.zeros(len(rows))
    ray[rows] = order.restore_multipliers(proof.ray)
    return ray
