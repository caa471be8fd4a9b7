"""The one judge of answers. It sees only the original data and the numbers returned."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, dot, largest
from .staircase import Staircase

DEFAULT_TOLERANCE = 1e-7
# A sum this small beside its terms is what rounding leaves of zero.
_ROUNDING = 1e-13
_MOST_CANCELLATION = 1e3
# A ray must be exact for data that differ from ours by at most this fraction...
_RAY_ERROR = 1e-9
# ...or else hold for all values up to this many times the largest number in the data.
_RAY_REACH = 1e9


@dataclass(frozen=True)
class Residuals:
    """Relative errors of a point and its multipliers; docs/methods.md gives the formulas."""

    primal: float
    dual: float
    gap: float

    @property
    def worst(self) -> float:
        errors = np.array([self.primal, self.dual, self.gap])
        return np.inf if np.isnan(errors).any() else float(errors.max())


@np.errstate(all="ignore")
def certify(problem: Staircase, w: Floats, y: Floats) -> Residuals:
    cost_unit = min(1.0, largest(problem.cost)) or 1.0
    excess = problem.G.times(w) - problem.rhs
    dual, slackness = _dual_errors(problem, w, y, cost_unit)
    # objective - dual bound = z·(w - best) + y·excess. Adding magnitudes lets nothing cancel.
    gap = (slackness + abs(dot(y, excess))) / max(cost_unit, abs(problem.objective(w)))
    return Residuals(primal_residual(problem, w, excess), dual, gap)


def _dual_errors(problem: Staircase, w: Floats, y: Floats, cost_unit: float) -> tuple[float, float]:
    """The dual residual, and Σ |z (w - best)|, where `best` is the bound that z favours."""
    z = problem.reduced_costs(y)
    terms = problem.abs_G.transposed_times(np.abs(y))
    terms += np.abs(problem.cost)
    # Huge multipliers that cancel must not pass real reduced costs off as rounding.
    np.minimum(terms, _MOST_CANCELLATION * (largest(problem.cost) or 1.0), out=terms)
    z *= np.abs(z) / _ROUNDING > terms

    best = np.where(z < 0, problem.upper, problem.lower)
    open_ended = np.flatnonzero(np.isinf(best))
    best[open_ended] = np.clip(0.0, problem.lower[open_ended], problem.upper[open_ended])
    best -= w
    best *= z
    return largest(z[open_ended] / (cost_unit + terms[open_ended])), float(
        np.abs(best, out=best).sum()
    )


def primal_residual(problem: Staircase, w: Floats, excess: Floats | None = None) -> float:
    excess = problem.G.times(w) - problem.rhs if excess is None else excess
    row_unit = np.minimum(1.0, problem.abs_G.times(np.ones_like(w)))
    row_terms = row_unit + np.abs(problem.rhs) + problem.abs_G.times(np.abs(w))
    inside = np.clip(w, problem.lower, problem.upper)
    outside = np.flatnonzero(inside != w)
    bound_error = (w[outside] - inside[outside]) / (1 + np.abs(inside[outside]))
    return largest(np.concatenate([excess / np.maximum(row_terms, 1e-300), bound_error]))


@np.errstate(all="ignore")
def proves_infeasible(problem: Staircase, ray: Floats) -> bool:
    """Farkas: ray·rhs exceeds the most that ray·G w can be within the bounds."""
    pull = problem.G.transposed_times(ray)
    terms = problem.abs_G.transposed_times(np.abs(ray))
    best = problem.lagrangian_minimizer(-pull)
    open_ended = np.isinf(np.where(pull > 0, problem.upper, problem.lower))
    leak = np.abs(pull)[open_ended & (np.abs(pull) > _RAY_ERROR * terms)].sum()
    margin = dot(ray, problem.rhs) - dot(pull, best)
    noise = _RAY_ERROR * (dot(np.abs(ray), np.abs(problem.rhs)) + dot(np.abs(pull), np.abs(best)))
    noise += _ROUNDING * dot(terms, np.abs(best))
    reach = _RAY_REACH * max(1.0, largest(problem.rhs), largest(best))
    return bool(margin > noise + leak * reach)


@np.errstate(all="ignore")
def proves_unbounded(problem: Staircase, w: Floats, ray: Floats, tolerance: float) -> bool:
    """w is feasible, stays so along the ray, and the cost falls."""
    if (ray[np.isfinite(problem.lower)] < 0).any() or (ray[np.isfinite(problem.upper)] > 0).any():
        return False
    drift = np.abs(problem.G.times(ray))
    leak = drift[drift > _RAY_ERROR * problem.abs_G.times(np.abs(ray))].sum()
    noise = 100 * _RAY_ERROR * dot(np.abs(problem.cost), np.abs(ray))
    falls = -dot(problem.cost, ray) > noise + leak * _RAY_REACH * max(1.0, largest(problem.cost))
    return falls and primal_residual(problem, w) <= tolerance
