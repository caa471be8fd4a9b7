"""Level 2: minimizing V(v) by Polak-Ribière conjugate gradients and false position (III.4)."""

import numpy as np

from ...model.arrays import Floats, dot, largest
from ...model.staircase import Staircase
from ..protocol import Monitor
from .level1 import HIT_LIMIT, UNBOUNDED, Workspace, minimize_groups
from .limits import Limits
from .split import split_rows

import os
def P(k,d): return float(os.environ.get(k,d))
_SLOPE_REDUCTION = P("SR",1e-2)  # what a line search must achieve
_LEVEL1_ACCURACY = P("L1",1e-4)  # as a fraction of level 2's gradient
_RUNAWAY = 1e7  # times the size of the data
_RS=P("RS",1)

class AugmentedLagrangian:
    """V(v), the least of the split function over the boxes, for given multipliers and q."""

    def __init__(self, problem: Staircase, limits: Limits, monitor: Monitor) -> None:
        self.problem, self.limits, self.monitor = problem, limits, monitor
        self.split, self.order = split_rows(problem)
        self.transposed = problem.matrix.to_sparse().T[self.order]
        w = problem.nearest_to_zero()[self.order]
        self.work = Workspace(w, *np.zeros((4, len(w))), target=np.zeros(len(self.split.row)))
        self.v, self.gradient, self.excess = np.zeros((3, len(problem.rhs)))
        self.size = max(1.0, largest(problem.rhs), largest(w))
        self.level1_steps = self.level2_iterations = 0
        self.abandoned = False

    @property
    def w(self) -> Floats:
        w = np.empty_like(self.work.w)
        w[self.order] = self.work.w
        return w

    def minimize(self, y: Floats, q: float, floor: float, fraction: float, ceiling: float) -> None:
        """Until the gradient is below `floor`, or below `fraction` of the multipliers' next step."""
        self.q, self.work.linear[:] = q, self.problem.cost[self.order] - self.transposed @ y
        self.accuracy = 0.1 * floor
        self._evaluate(self.v)
        direction, step = -self.gradient, 0.25 / q
        for iteration in range(self.limits.steps["level2"] + 1):
            error = largest(self.gradient)
            noise = 1e-14 * q * largest(self.v)
            goal = max(floor, noise, min(ceiling, fraction * q * largest(self.excess)))
            if error <= goal or self._must_stop(iteration):
                return
            if iteration == self.limits.steps["level2"]:
                return self.limits.record("level2")
            self.accuracy = max(0.01 * goal, _LEVEL1_ACCURACY * error)
            before = self.gradient
            step = self._line_search(direction, step)
            self.level2_iterations += 1
            beta = dot(self.gradient, self.gradient - before) / dot(before, before)
            direction = max(0.0, beta) * direction - self.gradient
            if dot(direction, self.gradient) >= 0:
                direction = -self.gradient

    def _must_stop(self, iteration: int) -> bool:
        slow = iteration > 0 and iteration % 500 == 0
        if slow or not largest(self.v) < _RUNAWAY * self.size:
            self._suspect()
        return self.abandoned or bool(self.limits.fatal or self.monitor.must_stop())

    def _suspect(self) -> None:
        """The minimum may not exist, if some bound is infinite."""
        if np.isinf(self.split.lower).any() or np.isinf(self.split.upper).any():
            self.abandoned = self.monitor.disproved() or not np.isfinite(self.v).all()

    def _line_search(self, direction: Floats, step: float) -> float:
        """Move v to where the slope along `direction`, a rising polyline, is near 0."""
        origin, start = self.v, dot(self.gradient, direction)
        low, low_slope, high, high_slope = 0.0, start, np.inf, 0.0
        last_side = 0
        for _ in range(self.limits.steps["line_search"]):
            taken = step
            self._evaluate(origin + step * direction)
            slope = dot(self.gradient, direction)
            if abs(slope) <= -_SLOPE_REDUCTION * start or self._must_stop(0):
                return taken
            if slope < 0 and high == np.inf:  # no bracket yet: extend the secant, within reason
                reach = -slope / max(slope - low_slope, -slope / 10)
                step, low, low_slope = step + reach * (step - low), step, slope
                continue
            # False position, with the Illinois rule against an end that never moves.
            if slope < 0:
                low, low_slope, high_slope = step, slope, high_slope / (2 if last_side < 0 else 1)
            else:
                high, high_slope, low_slope = step, slope, low_slope / (2 if last_side > 0 else 1)
            last_side = -1 if slope < 0 else 1
            step = low + (high - low) * low_slope / (low_slope - high_slope)
            if high - low <= 1e-9 * high:
                return taken
        self.limits.record("line_search")
        return taken

    def _evaluate(self, v: Floats) -> None:
        self.v, self.gradient, self.excess = v, np.zeros(len(v)), -self.problem.rhs
        steps, flags = minimize_groups(
            *(self.split, self.work, self.q, v, self.accuracy, self.limits.steps["level1"]),
            *(self.gradient, self.excess),
        )
        self.level1_steps += steps
        if flags & HIT_LIMIT:
            self.limits.record("level1")
        if flags & UNBOUNDED:
            self._suspect()
