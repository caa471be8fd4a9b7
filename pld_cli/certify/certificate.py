"""The one judge of answers. It sees only the original data and the numbers returned.

Every error is relative to a size that the data give, so no verdict depends on a unit. With
z = c - Gᵀy, and `best` the bound that z favours (or the point nearest 0, if that is infinite):

    primal = max |G w - b| / (size + |b| + |G| |w|),   and likewise a bound's violation,
    dual   = max |z| / (size + |c| + |G|ᵀ|y|),   over the columns whose z favours an infinite bound,
    gap    = (Σ |z (w - best)| + |y·(G w - b)|) / |objective|.

With squares, c is the gradient at w. A convex objective lies above its tangent, so the gap still
bounds the error. But a column with a square q of its own gains at most z²/2q however far it goes.
Where `best` is far, that is its share of the gap, and its z counts in `dual`.

The plan is also *followed*, and `primal` and `gap` cover the point that this leads to.

`lp.sizes` has the sizes, and `tuning` the allowances for rounding.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Floats, dot, largest
from ..lp.staircase import Staircase
from ..native.background import side_by_side
from . import tuning
from .following import followed


@dataclass(frozen=True)
class Residuals:
    """Relative errors of a point and its multipliers."""

    primal: float
    dual: float
    gap: float

    @property
    def worst(self) -> float:
        errors = np.array([self.primal, self.dual, self.gap])
        return np.inf if np.isnan(errors).any() else float(errors.max())


@np.errstate(all="ignore")
def certify(problem: Staircase, w: Floats, y: Floats, follow: bool = True) -> Residuals:
    """Without `follow`, the errors serve to steer a method, and certify nothing."""
    if problem.objective.is_constant:  # every feasible point is optimal
        return Residuals(_primal_errors(problem, w, follow)[0], 0.0, 0.0)
    objective = problem.objective(w)
    of_rows, of_costs = side_by_side(
        partial(_primal_errors, problem, w, follow),
        partial(_dual_errors, problem, w, y, objective),
        len(w),
    )
    (primal, objective_drift, excess), (dual, slackness) = of_rows, of_costs
    # objective - dual bound = z·(w - best) + y·excess. Adding magnitudes lets nothing cancel.
    gap = slackness + max(abs(dot(y, excess)), objective_drift)
    gap += _blur_of_squares(problem, w) - min(gap, _rounding_of_squares(problem, w))
    return Residuals(primal, dual, _relative_gap(problem, gap, objective))


def _rounding_of_squares(problem: Staircase, w: Floats) -> float:
    """The last digit of w moves the gradient, and so the gap, however small the objective is."""
    if (squares := problem.objective.squares) is None:
        return 0.0
    size = _capped(problem, w)
    return tuning.SQUARE_ROUNDING * dot(size, squares.terms(size))


def _blur_of_squares(problem: Staircase, w: Floats) -> float:
    """Far out along a flat direction, huge terms cancel, and the objective loses its digits."""
    if (squares := problem.objective.squares) is None or squares.coupling is None:
        return 0.0
    beyond = (np.abs(w) - _capped(problem, w)) * squares.is_coupled
    return tuning.LAST_DIGIT * dot(beyond, squares.terms(beyond))


def _capped(problem: Staircase, w: Floats) -> Floats:
    """|w|, as far as it may excuse an error. Where Q is singular, w can be huge at no cost."""
    return np.minimum(np.abs(w), tuning.MOST_TERMS * problem.sizes.columns)


def _relative_gap(problem: Staircase, gap: float, objective: float) -> float:
    """An objective of 0 has no relative error: then both must vanish beside a single cost."""
    beside_a_cost = (gap + abs(objective)) / problem.sizes.objective
    return min(beside_a_cost, gap / abs(objective)) if objective else beside_a_cost


def gap_to_bound(problem: Staircase, objective: float, bound: float) -> float:
    if problem.objective.is_constant:  # every feasible point is optimal
        return 0.0
    return _relative_gap(problem, abs(objective - bound), objective)


def _dual_errors(problem: Staircase, w: Floats, y: Floats, objective: float) -> tuple[float, float]:
    """The dual residual, and Σ |z (w - best)|, where `best` is the bound that z favours."""
    z, squares = problem.denoised.reduced_costs(y, w), problem.objective.squares
    terms = problem.abs_G.transposed_times(np.abs(y))
    terms += np.abs(problem.objective.linear)
    if squares:
        terms += np.abs(squares.product(squares.offset(w)))
    if squares and squares.coupling is not None:  # whose terms can cancel
        terms += squares.terms(_capped(problem, w))
    sizes, top = problem.sizes, tuning.MOST_TERMS * problem.sizes.largest_cost
    np.minimum(terms, sizes.by_column(top), out=terms)
    z *= np.abs(z) / tuning.DUAL_ROUNDING > terms
    # A small price can be the difference of large ones, and inherit their rounding. Such a z is
    # no reason to go out to a far bound, but it counts on the way back to 0.
    inherited = tuning.INHERITED_ROUNDING * min(top, sizes.largest_price(y))
    is_clear = np.abs(z) > sizes.by_column(inherited)

    best = np.where(z < 0, problem.upper, problem.lower)
    is_open = np.isinf(best) | ~is_clear & (np.abs(best) > np.abs(w))
    if squares:  # a bound is far if an error of z's size would cost the whole objective there
        is_far = np.abs(best - w) * (sizes.costs + terms) > abs(objective)
        curved = np.flatnonzero(is_far & (squares.diagonal > 0) & ~squares.is_coupled)
        is_open[curved] = True
    open_ended = np.flatnonzero(is_open)
    best[open_ended] = np.clip(0.0, problem.lower[open_ended], problem.upper[open_ended])
    best -= w
    best *= z
    if squares:
        best[curved] = z[curved] ** 2 / (2 * squares.diagonal[curved])
    wrong = open_ended[is_clear[open_ended]]
    dual = largest(z[wrong] / (sizes.costs[wrong] + terms[wrong])) if len(wrong) else 0.0
    return dual, float(np.abs(best, out=best).sum())


@np.errstate(all="ignore")
def primal_residual(problem: Staircase, w: Floats) -> float:
    return _primal_errors(problem, w, follow=True)[0]


def _primal_errors(problem: Staircase, w: Floats, follow: bool) -> tuple[float, float, Floats]:
    """The primal residual, how far following the plan moves its objective, and G w - b."""
    excess = problem.G.times(w) - problem.rhs
    terms = np.abs(problem.rhs) + problem.abs_G.times(np.abs(w))
    errors, drifts = [_largest_miss(problem, w, excess, terms)], [0.0]
    is_worth_it = follow and errors[0] < tuning.PLAINLY_BROKEN
    for point, its_excess in followed(problem, w, excess, terms) if is_worth_it else ():
        errors.append(_largest_miss(problem, point, its_excess, terms))
        drifts.append(dot(problem.objective.gradient((point + w) / 2), point - w))
    return largest(np.array(errors)), largest(np.array(drifts)), excess


def _largest_miss(problem: Staircase, w: Floats, excess: Floats, terms: Floats) -> float:
    size = problem.sizes.rows
    # Beyond the cap on the terms, rounding alone would fail a right answer.
    cap = tuning.MOST_TERMS * size
    excused = np.minimum(tuning.ROW_ROUNDING * terms, tuning.MOST_EXCUSED * size) * (terms > cap)
    rows = np.maximum(np.abs(excess) - excused, 0.0) / (size + np.minimum(terms, cap))
    if not len(j := np.flatnonzero(~((w >= problem.lower) & (w <= problem.upper)))):
        return largest(rows)
    inside = np.clip(w[j], problem.lower[j], problem.upper[j])
    bounds = (w[j] - inside) / (problem.sizes.columns[j] + np.abs(inside))
    return largest(np.concatenate([rows, bounds]))


def combined_row(problem: Staircase, ray: Floats, rounding: float = tuning.RAY_ROUNDING) -> Floats:
    """Gᵀray, the rows added up with the ray as weights, without what is only rounding."""
    Gt_ray = problem.G.transposed_times(ray)
    return Gt_ray * (np.abs(Gt_ray) > rounding * problem.abs_G.transposed_times(np.abs(ray)))


@np.errstate(all="ignore")
def proves_infeasible(
    problem: Staircase, ray: Floats, rounding: float = tuning.RAY_ROUNDING
) -> bool:
    """Farkas: ray·rhs exceeds the most that ray·G w can be within the bounds."""
    if problem.denoised is not problem and not proves_infeasible(problem.denoised, ray, rounding):
        return False
    Gt_ray = combined_row(problem, ray, rounding)
    used = np.flatnonzero(Gt_ray)
    most = Gt_ray[used] * np.where(Gt_ray[used] > 0, problem.upper[used], problem.lower[used])
    noise = tuning.RAY_MARGIN * (dot(np.abs(ray), np.abs(problem.rhs)) + np.abs(most).sum())
    return bool(dot(ray, problem.rhs) - most.sum() > noise)


@np.errstate(all="ignore")
def proves_unbounded(
    problem: Staircase,
    w: Floats,
    ray: Floats,
    tolerance: float,
    rounding: float = tuning.RAY_ROUNDING,
) -> bool:
    """w is feasible, stays so along the ray, and the cost falls while no square changes."""
    if (ray[np.isfinite(problem.lower)] < 0).any() or (ray[np.isfinite(problem.upper)] > 0).any():
        return False
    stays = np.abs(problem.G.times(ray)) <= rounding * problem.abs_G.times(np.abs(ray))
    if squares := problem.objective.squares:
        stays = np.append(stays, np.abs(squares.product(ray)) <= rounding * squares.terms(ray))
    falls = all(
        -dot(cost, ray) > tuning.RAY_MARGIN * dot(np.abs(cost), np.abs(ray))
        for cost in (problem.objective.linear, problem.denoised.objective.linear)
    )
    return bool(stays.all()) and falls and primal_residual(problem, w) <= tolerance
