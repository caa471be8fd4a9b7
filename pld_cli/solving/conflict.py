"""Narrowing a proof of infeasibility down to the earliest stage and a few rows and bounds.

The status is already proved when this runs. The search tries spans of the horizon, and solves the
last to a vertex, whose multipliers are sparse. They may still mix several conflicts, of which
one is kept.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, dot
from ..certify.tuning import DEFAULT_TOLERANCE
from ..lp.objective import Objective
from ..lp.staircase import Staircase
from ..methods.registry import make_options
from ..transform.scaling import equilibrate
from ..transform.steps import LooseLP
from . import tuning
from .context import Context
from .given import GivenLP
from .irreducible import deepest_ray, extreme_ray, margin_of
from .method_run import MethodRun
from .proofs import Proof, elastic, infeasibility_proof, proof_from_elastic
from .strategy import solve_plainly


@dataclass(frozen=True)
class Conflict:
    last_stage: int
    ray: Floats  # over all rows
    narrowed: bool


def narrow(problem: Staircase, lp: LooseLP, ray: Floats, method: str, context: Context) -> Conflict:
    """`method` found the ray. Barrier helps with long spans only if its kernels are loaded."""
    context, is_sparse = context.quiet(DEFAULT_TOLERANCE), False

    def span() -> tuple[int, int]:
        stages = lp.row_stage[ray != 0]
        return int(stages.min()), int(stages.max())

    def infeasible(first: int, last: int, sparse: bool = False) -> bool:
        nonlocal ray, is_sparse
        rows = (first <= lp.row_stage) & (lp.row_stage <= last)
        if context.monitor().must_stop() or not rows.any():
            return False
        is_long = method == "barrier" and rows.sum() > tuning.LONG_SPAN
        part, order = lp.part(rows).in_stages()
        settled, proof = _by_divergence(part, context) if is_long and not sparse else (False, None)
        if not settled:
            proof = _by_least_violation(part, "barrier" if is_long else "highs", context)
        if proof:
            ray, is_sparse = np.zeros(len(rows)), not settled
            ray[rows] = order.restore_multipliers(proof.ray)
        return proof is not None

    # Once a span of stages has no plan, no longer span has one: search for its end, then its start.
    last = _first_true(lambda t: infeasible(0, t), span()[1])
    _first_true(lambda length: infeasible(last - length, last), last - span()[0])
    if not is_sparse:
        infeasible(*span(), sparse=True)
    one = None if context.monitor().must_stop() else extreme_ray(problem, lp, ray, method, context)
    ray = ray if one is None else one
    return Conflict(span()[1], ray, narrowed=one is not None)


def deepen(
    problem: Staircase, lp: LooseLP, conflict: Conflict, giving: Floats, context: Context
) -> Conflict:
    """Of the conflicts up to its stage that share one member, that which asks the most of it."""
    context, rows = context.quiet(DEFAULT_TOLERANCE), lp.row_stage <= conflict.last_stage
    if not conflict.narrowed or rows.sum() > tuning.MOST_DEEPENED:
        return conflict

    def amount(ray: Floats) -> float:
        weight = dot(ray, giving)
        return margin_of(problem, ray) / weight if weight > 0 else 0.0

    enough = amount(conflict.ray) * (1 + DEFAULT_TOLERANCE)
    ray = deepest_ray(problem, lp, rows, giving, context)
    if ray is not None and amount(ray) > enough:
        ray = extreme_ray(problem, lp, ray, "highs", context)
    return replace(conflict, ray=ray) if ray is not None and amount(ray) > enough else conflict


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


def _by_divergence(part: Staircase, context: Context) -> tuple[bool, Proof | None]:
    """Whether one run of the barrier settles it. That is quick, but its ray is not sparse."""
    given = GivenLP(replace(part, objective=Objective.zero(part.width)), part.structure)
    options = make_options("barrier", {"vertex": False})
    candidate = MethodRun(given, "barrier", options, context.monitor()).candidate
    proof = infeasibility_proof(part, candidate.ray)
    return proof is not None or candidate.passes(context.tolerance), proof


def _by_least_violation(part: Staircase, method: str, context: Context) -> Proof | None:
    scaled, scaling = equilibrate(part)
    given = GivenLP(elastic(scaled)[0], part.structure)
    closest = solve_plainly(given, method, make_options(method, {}), context)
    return proof_from_elastic(part, closest.y, scaling)
