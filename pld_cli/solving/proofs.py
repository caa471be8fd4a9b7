"""Proofs that a problem has no optimum, from the answers to two bounded problems."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, largest
from ..certify.certificate import primal_residual, proves_infeasible, proves_unbounded
from ..certify.rays import cleaned
from ..certify.sharpen import sharpened
from ..certify.tuning import NEARLY_ZERO
from ..lp.objective import Objective
from ..lp.row_lp import RowLP
from ..lp.staircase import Staircase
from ..methods.protocol import Candidate
from ..transform.scaling import Scaling, equilibrate


@dataclass(frozen=True)
class Proof:
    """A ray that the certificate has accepted; for `unbounded`, also a feasible point."""

    status: Literal["infeasible", "unbounded"]
    ray: Floats
    point: Floats | None = None


def infeasibility_proof(problem: Staircase, ray: Floats | None) -> Proof | None:
    if ray is None or not proves_infeasible(problem, ray, NEARLY_ZERO) | proves_infeasible(
        problem, ray
    ):
        return None
    ray = ray / largest(ray)
    if not proves_infeasible(problem, ray):
        ray = sharpened(problem.matrix.to_sparse().T, ray)
    return Proof("infeasible", ray) if proves_infeasible(problem, ray) else None


def unboundedness_proof(
    problem: Staircase, point: Floats, ray: Floats, tolerance: float
) -> Proof | None:
    if not proves_unbounded(problem, point, ray, tolerance, NEARLY_ZERO):
        return None
    ray = ray / largest(ray)
    if not proves_unbounded(problem, point, ray, tolerance):
        ray = sharpened(_kept_along_a_ray(problem), ray)
    holds = proves_unbounded(problem, point, ray, tolerance)
    return Proof("unbounded", ray, point) if holds else None


def elastic(problem: Staircase) -> tuple[Staircase, Ints]:
    """Minimize the rows' total violation. Also gives the places of the original columns."""
    matrix, kept = problem.matrix.with_unit_columns((1.0, -1.0))
    count = matrix.shape[1]
    cost, lower, upper = np.ones(count), np.zeros(count), np.full(count, np.inf)
    cost[kept], lower[kept], upper[kept] = 0.0, problem.lower, problem.upper
    border = problem.border_rows, kept[problem.border_columns]
    return Staircase(matrix, Objective(cost), problem.rhs, lower, upper, *border), kept


def recession(problem: Staircase) -> Staircase:
    """Minimize the cost over the directions, within a unit box, that never meet a bound.

    Nor may they change a square. That is Q d = 0, which for a column of its own is d = 0.
    """
    squares, is_held = problem.objective.squares, problem.objective.is_curved()
    if squares:
        is_held &= ~squares.is_coupled
    cone = replace(
        problem,
        rhs=np.zeros_like(problem.rhs),
        lower=np.where(np.isinf(problem.lower) & ~is_held, -1.0, 0.0),
        upper=np.where(np.isinf(problem.upper) & ~is_held, 1.0, 0.0),
        objective=problem.objective.without_squares().without_constant(),
    )
    if problem.objective.coupling is None:
        return cone
    A = _kept_along_a_ray(problem)
    zeros = np.zeros(A.shape[0])
    bounds = {"lower": cone.lower, "upper": cone.upper, "row_lower": zeros, "row_upper": zeros}
    return RowLP(A=A, objective=cone.objective, **bounds).staircase()


def _kept_along_a_ray(problem: Staircase) -> sparse.csc_array:
    """G, and the rows of Q that join columns."""
    G, squares = problem.matrix.to_sparse(), problem.objective.squares
    if squares is None or squares.coupling is None:
        return G
    return sparse.vstack([G, squares.matrix()[squares.is_coupled]], format="csc")


def proof_from_elastic(problem: Staircase, y: Floats | None, scaling: Scaling) -> Proof | None:
    """From the multipliers of the scaled elastic problem."""
    rays = () if y is None else map(scaling.restore_multipliers, cleaned(y))
    return next(filter(None, (infeasibility_proof(problem, ray) for ray in rays)), None)


def find_proof(
    problem: Staircase, solve: Callable[[Staircase], Candidate], tolerance: float
) -> Proof | None:
    scaled, scaling = equilibrate(problem.denoised)
    relaxed, kept = elastic(scaled)
    closest = solve(relaxed)
    if (proof := proof_from_elastic(problem, closest.y, scaling)) or closest.w is None:
        return proof
    point, cone = scaling.restore_point(closest.w[kept]), recession(scaled)
    if primal_residual(problem, point) > tolerance or (cone.lower == cone.upper).all():
        return None
    steepest = solve(cone).w
    for direction in () if steepest is None else cleaned(np.clip(steepest, cone.lower, cone.upper)):
        if proof := unboundedness_proof(
            problem, point, scaling.restore_point(direction), tolerance
        ):
            return proof
    return None
