"""From near the optimum of a QP to a point on the bounds that hold there.

With those *active* columns on their bounds, the optimality conditions are linear:

    G w = b,   and   g = gradient - Gᵀy = 0 on the free columns.

The barrier's own system solves them, with θ tiny on the active columns and 1/θ = q + ρ on the free
ones. Both are proximal terms, which a few more solves remove. Where the equations leave w or y
open, these stay near the interior point, and so within their bounds and of the right sign.

A free column that has crossed a bound becomes active, an active one whose g has the wrong sign
becomes free, and it all starts again.
"""

import numpy as np

from ...base.arrays import Flags, Floats, largest
from . import tuning
from .iterate import Iterate
from .passes import PRESENT


class Polish:
    """It leaves the iterate as it is, but not the factors."""

    def __init__(self, iterate: Iterate) -> None:
        self._iterate, self._system = iterate, iterate.system
        bounds = iterate.problem.lower, iterate.problem.upper
        self._lower, self._upper = map(iterate.system.columns.pad, bounds)
        self.rounds = self.work = 0

    def __call__(self) -> tuple[Floats, Floats] | None:
        """w and y in the problem's order, if the active set has settled."""
        point, system = self._iterate.point, self._system
        lower_weight, upper_weight = point.zl / point.sl, point.zu / point.su
        weight = np.maximum(lower_weight, upper_weight)
        side = np.where(lower_weight > upper_weight, 1.0, -1.0)  # the sign that g should have
        side *= (weight > tuning.ACTIVE_WEIGHT) & (np.minimum(point.sl, point.su) < PRESENT)
        damping = np.clip(weight, *tuning.POLISH_DAMPING)
        free_theta = point.movable / (self._iterate.costs.curvature + damping)
        for _ in range(tuning.POLISH_ROUNDS):
            self.rounds += 1
            w, y, g = self._solve(side, free_theta)
            noise = tuning.POLISH_NOISE * (1 + np.abs(w))
            below, above = w < self._lower - noise, w > self._upper + noise
            wrong = side * g < -tuning.POLISH_NOISE * max(self._iterate.least_cost, largest(y))
            crossed = _most_doubtful(below | above, weight)
            if not (crossed.any() or wrong.any()):
                return system.columns.strip(w), system.rows.strip(y)
            side[wrong], side[crossed & below], side[crossed & above] = 0.0, 1.0, -1.0
        return None

    def _solve(self, side: Floats, free_theta: Floats) -> tuple[Floats, Floats, Floats]:
        """w, y and g for this active set."""
        iterate, system, is_free = self._iterate, self._system, side == 0
        w = np.where(is_free, iterate.point.w, np.where(side > 0, self._lower, self._upper))
        theta = np.where(is_free, free_theta, tuning.ACTIVE_THETA)
        system.factor(theta, iterate.settings.regularization)
        self.work += system.factor_work
        moving, y, last = theta * is_free, iterate.y.copy(), np.inf
        (dy, b), (Gt_y, Gt_dy) = np.zeros((2, len(y))), np.zeros((2, len(w)))
        for _ in range(tuning.POLISH_SOLVES):
            system.transposed_product(y, Gt_y)
            g = iterate.costs.gradient(w) - Gt_y
            system.residual(w, iterate.rhs, b)
            error = max(largest(b), largest(g * (moving > 0)))
            if not tuning.POLISHED < error < tuning.REFINEMENT_GAIN * last:
                break
            dw, last = -moving * g, error
            if coupling := system.coupling:
                b[coupling.nodes] = coupling.times(dw)
            system.solve(dw, b, dy, Gt_dy)
            self.work += system.solve_work
            w += dw + moving * Gt_dy
            y += dy
        return w, y, g


def _most_doubtful(crossed: Flags, weight: Floats) -> Flags:
    """A column that was far from its bounds has more likely been pushed by one of the others."""
    was_near = crossed & (weight > tuning.POLISH_DAMPING[1])
    return was_near if was_near.any() else crossed
