"""Reading a proof of infeasibility off multipliers that are running away."""

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Floats, dot, largest
from ..lp.staircase import Staircase
from . import tuning
from .certificate import proves_infeasible


def farkas_ray(problem: Staircase, y: Floats) -> Floats | None:
    """y without its noise, if the certificate accepts that. The problem should be scaled."""
    if looks_infeasible(problem, y):
        return next((ray for ray in cleaned(y) if proves_infeasible(problem, ray)), None)
    return None


def cleaned(ray: Floats) -> Iterator[Floats]:
    """The ray with its small entries, which may be noise, zeroed ever more sparingly."""
    size, count = np.abs(ray) / (largest(ray) or 1.0), 0
    for threshold in tuning.NOISE_LEVELS:
        kept = size > threshold
        if count < (count := int(kept.sum())):
            yield np.where(kept, np.copysign(size, ray), 0.0)


def looks_infeasible(problem: Staircase, y: Floats, distance: float = 0.0) -> bool:
    """y would be a Farkas ray if each infinite bound were only `distance` away."""
    Gt_y = problem.G.transposed_times(y)
    leak = np.abs(Gt_y)[np.isinf(np.where(Gt_y > 0, problem.upper, problem.lower))].sum()
    return dot(y, problem.rhs) > dot(Gt_y, problem.lagrangian_minimizer(-Gt_y)) + distance * leak


def is_nearly_a_ray(problem: Staircase, y: Floats) -> bool:
    return looks_infeasible(problem, y, tuning.DOUBTFUL_DISTANCE * max(1.0, largest(problem.rhs)))
