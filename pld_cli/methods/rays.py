"""Proofs that a problem has no optimum, found by the same method on two bounded problems."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..model.arrays import Floats, Ints, dot, largest
from ..model.certificate import primal_residual, proves_infeasible, proves_unbounded
from ..model.staircase import Staircase
from .protocol import Outcome
from .scaling import Scaling, equilibrate

_ACCURACIES = (1e-8, 1e-11)  # a ray often has to be sharper than an optimum


@dataclass(frozen=True)
class Proof:
    """A ray that the certificate has accepted; for `unbounded`, also a feasible point."""

    status: Literal["infeasible", "unbounded"]
    ray: Floats
    point: Floats | None = None


def elastic(problem: Staircase) -> tuple[Staircase, Ints]:
    """Minimize the rows' total violation. Also gives the places of the original columns."""
    matrix, kept = problem.matrix.with_unit_columns((1.0, -1.0))
    count = matrix.shape[1]
    cost, lower, upper = np.ones(count), np.zeros(count), np.full(count, np.inf)
    cost[kept], lower[kept], upper[kept] = 0.0, problem.lower, problem.upper
    return Staircase(matrix, cost, problem.rhs, lower, upper), kept


def recession(problem: Staircase) -> Staircase:
    """Minimize the cost over the directions, within a unit box, that never meet a bound."""
    return replace(
        problem,
        rhs=np.zeros_like(problem.rhs),
        lower=np.where(np.isinf(problem.lower), -1.0, 0.0),
        upper=np.where(np.isinf(problem.upper), 1.0, 0.0),
        offset=0.0,
    )


def find_proof(
    problem: Staircase, solve: Callable[[Staircase, float], Outcome], tolerance: float
) -> Proof | None:
    """`solve` is the method, on a problem and to an accuracy."""
    scaled, scaling = equilibrate(problem)
    relaxed, kept = elastic(scaled)
    for accuracy in _ACCURACIES:
        closest = solve(relaxed, accuracy)
        if closest.w is None or closest.y is None:
            return None
        if (ray := farkas_ray(problem, closest.y, scaling)) is not None:
            return Proof("infeasible", ray)
        point = scaling.restore_point(closest.w[kept])
        if primal_residual(problem, point) <= tolerance:
            break

    cone = recession(scaled)
    for accuracy in _ACCURACIES if (cone.lower < cone.upper).any() else ():
        steepest = solve(cone, accuracy).w
        if steepest is None or cone.objective(steepest) > -accuracy:
            return None
        for direction in _cleaned(np.clip(steepest, cone.lower, cone.upper)):
            ray = scaling.restore_point(direction)
            if proves_unbounded(problem, point, ray, tolerance):
                return Proof("unbounded", ray / largest(ray), point)
    return None


def farkas_ray(problem: Staircase, y: Floats, scaling: Scaling) -> Floats | None:
    """The multipliers of the scaled elastic problem as a ray, if the certificate accepts them."""
    for candidate in _cleaned(y):
        ray = scaling.restore_multipliers(candidate)
        if proves_infeasible(problem, ray):
            return ray / largest(ray)
    return None


def _cleaned(ray: Floats) -> Iterator[Floats]:
    """The ray with its small entries, which may be noise, zeroed ever more sparingly."""
    for threshold in (1e-5, 1e-7, 1e-9, 1e-11, 0.0):
        yield np.where(np.abs(ray) > threshold * largest(ray), ray, 0.0)


def looks_infeasible(problem: Staircase, y: Floats) -> bool:
    """A cheap hint: y would be a Farkas ray if no bound were infinite."""
    pull = problem.G.transposed_times(y)
    return dot(y, problem.rhs) > dot(pull, problem.lagrangian_minimizer(-pull))
