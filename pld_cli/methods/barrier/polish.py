"""From near the optimum of a QP to a point on the bounds that hold there.

With those *active* columns on their bounds, the optimality conditions are linear:

    G w = b,   and   g = gradient - Gᵀy = 0 on the free columns.

The barrier's own system solves them, with θ tiny on the active columns and 1/θ = q + ρ on the free
ones. Both are proximal terms, which a few more solves remove. Where the equations leave w or y
open, these stay near the interior point, and so within their bounds and of the right sign.

A free column that has crossed a bound becomes active, an active one whose g has the wrong sign
becomes free, and it all starts again.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, largest
from ...native.jit import kernel
from ...native.simd import load, magnitude, maximum, splat, store, where_less
from ..across_lanes import lane_max
from . import tuning
from .iterate import Iterate


class ActiveSet(NamedTuple):
    lower: Floats
    upper: Floats
    side: Floats  # the sign that g should have: 1 on the lower bound, -1 on the upper, 0 if free
    moving: Floats  # θ if it is free and can move, else 0


@kernel
def _linearize(
    active: ActiveSet, w: Floats, gradient: Floats, Gt_y: Floats, g: Floats, dw: Floats
) -> tuple[float, float, float]:
    """Set g, and the step for dy = 0. Returns the largest free |g|, crossing and wrong sign."""
    worst = crossing = wrong = splat(0.0)
    for j in range(0, len(w), 4):
        own, moving, here = load(gradient, j) - load(Gt_y, j), load(active.moving, j), load(w, j)
        store(g, j, own)
        store(dw, j, 0.0 - moving * own)
        worst = maximum(worst, where_less(0.0 - moving, 0.0, magnitude(own), 0.0))
        beyond = maximum(load(active.lower, j) - here, here - load(active.upper, j))
        crossing = maximum(crossing, beyond / (magnitude(here) + 1.0))
        wrong = maximum(wrong, 0.0 - load(active.side, j) * own)
    return lane_max(worst), lane_max(crossing), lane_max(wrong)


class Polish:
    """It leaves the iterate as it is, but not the factors."""

    def __init__(self, iterate: Iterate) -> None:
        self._iterate, self._system, self.rounds = iterate, iterate.system, 0

    def __call__(self) -> tuple[Floats, Floats] | None:
        """w and y in the problem's order, if the active set has settled."""
        iterate, point, system = self._iterate, self._iterate.point, self._system
        lower, upper = map(system.columns.pad, (iterate.problem.lower, iterate.problem.upper))
        lower_weight, upper_weight = point.zl / point.sl, point.zu / point.su
        weight = np.maximum(lower_weight, upper_weight)
        side = np.sign(lower_weight - upper_weight) * (weight > tuning.ACTIVE_WEIGHT)
        damping = np.clip(weight, *tuning.POLISH_DAMPING)
        free_theta = point.movable / (iterate.costs.curvature + damping)
        for _ in range(tuning.POLISH_ROUNDS):
            self.rounds += 1
            w, y, g = self._solve(ActiveSet(lower, upper, side, free_theta * (side == 0)))
            inside = np.clip(w, lower, upper)
            crossed = np.flatnonzero(np.abs(inside - w) > tuning.POLISH_NOISE * (1 + np.abs(w)))
            wrong = np.flatnonzero(side * g < -tuning.POLISH_NOISE * self._price(y))
            if not (len(crossed) or len(wrong)):
                for bound in (lower, upper):  # one that holds at no price
                    np.copyto(inside, bound, where=np.abs(inside - bound) <= tuning.POLISHED)
                y[np.abs(y) <= tuning.POLISHED * iterate.least_cost] = 0.0
                return system.columns.strip(inside), system.rows.strip(y)
            # One that was far from its bounds has more likely been pushed by one of the others.
            was_near = weight[crossed] > tuning.POLISH_DAMPING[1]
            crossed = crossed[was_near] if was_near.any() else crossed
            side[wrong], side[crossed] = 0.0, np.sign(inside[crossed] - w[crossed])
        return None

    def _price(self, y: Floats) -> float:
        return max(self._iterate.least_cost, largest(y))

    def _solve(self, active: ActiveSet) -> tuple[Floats, Floats, Floats]:
        """w, y and g. They are rough if the active set is plainly wrong."""
        iterate, system, side = self._iterate, self._system, active.side
        w = np.where(side == 0, iterate.point.w, np.where(side > 0, active.lower, active.upper))
        theta = active.moving + tuning.ACTIVE_THETA * np.abs(side)
        system.factor(theta, iterate.settings.regularization)
        y, last = iterate.y.copy(), np.inf
        (dy, b), (Gt_y, Gt_dy, g, dw) = np.zeros((2, len(y))), np.zeros((4, len(w)))
        for left in reversed(range(tuning.POLISH_SOLVES + 1)):
            system.transposed_product(y, Gt_y)
            system.residual(w, iterate.rhs, b)
            dual, crossing, wrong = _linearize(active, w, iterate.costs.gradient(w), Gt_y, g, dw)
            error, price = max(largest(b), dual), self._price(y)
            blur = max(tuning.POLISH_NOISE, tuning.PLAINLY_WRONG * max(error, dual / price))
            if last < np.inf and max(crossing, wrong / price) > blur:
                break
            if not (left and tuning.POLISHED < error < tuning.REFINEMENT_GAIN * last):
                break
            if coupling := system.coupling:
                b[coupling.nodes] = coupling.times(dw)
            system.solve(dw, b, dy, Gt_dy)
            w += dw + active.moving * Gt_dy
            y += dy
            last = error
        return w, y, g
