"""Level 2: minimizing V(v) by Polak-Ribière conjugate gradients and false position (III.4)."""

from dataclasses import dataclass
from itertools import count
from typing import Literal

import numpy as np

from ...base.arrays import Floats, dot, largest
from ...lp.staircase import Staircase
from ...native.jit import bind
from ..protocol import Monitor
from . import tuning
from .level1 import HIT_LIMIT, UNBOUNDED, Workspace, minimize_groups
from .limits import Limits
from .split import split_rows

# `rounding`: the gradient is as small as the rounding errors, which q magnifies, allow.
Ending = Literal["reached", "rounding", "unfinished"]


@dataclass(frozen=True)
class Goal:
    """When level 2 stops: at a gradient of `fraction` × the multipliers' next step, kept between
    `floor` and `ceiling`; or unfinished, soon after `patience` iterations."""

    floor: float
    ceiling: float
    fraction: float
    patience: float
    restarts: bool  # after as many steps as v has entries: as published, but can be slow


class AugmentedLagrangian:
    """V(v), the least of the split function over the boxes, for given multipliers and q."""

    def __init__(self, problem: Staircase, limits: Limits, monitor: Monitor) -> None:
        self.problem, self.limits, self.monitor = problem, limits, monitor
        self.split, self.order = split_rows(problem)
        self.transposed = problem.matrix.to_sparse().T[self.order]
        w = problem.nearest_to_zero()[self.order]
        self.work = Workspace._make([w, *np.zeros((4, len(w))), np.zeros(len(self.split.row))])
        self._minimize_groups = bind(minimize_groups, self.split, self.work)
        self.v, self.gradient, self.excess = np.zeros((3, len(problem.rhs)))
        self.size = max(1.0, largest(problem.rhs), largest(w))
        self.level1_steps = self.level2_iterations = 0
        self.abandoned = False
        self.cycle = max(1, int((self.split.side > 0).sum()))

    @property
    def w(self) -> Floats:
        w = np.empty_like(self.work.w)
        w[self.order] = self.work.w
        return w

    def minimize(self, y: Floats, q: float, goal: Goal) -> Ending:
        _, cost = self.problem.objective.parts()
        self.q, self.work.linear[:] = q, cost[self.order] - self.transposed @ y
        self.accuracy = tuning.FIRST_LEVEL1_ACCURACY * goal.floor
        self._evaluate(self.v)
        direction, step, least = -self.gradient, tuning.FIRST_STEP / q, np.inf
        for iteration in count():
            error = largest(self.gradient)
            least, rounding = min(least, error), tuning.ROUNDING * q * largest(self.v)
            wanted = max(goal.floor, min(goal.ceiling, goal.fraction * q * largest(self.excess)))
            if error <= (enough := max(wanted, rounding)):
                return "reached" if rounding <= tuning.BLURRED * wanted else "rounding"
            if iteration == self.limits.steps["level2"]:
                self.limits.record("level2")
                break
            tired = iteration >= goal.patience * (1 if error < tuning.QUIET_GRADIENT * least else 2)
            if tired or self._must_stop():
                break

            self.accuracy = max(tuning.LEVEL1_OF_GOAL * enough, tuning.LEVEL1_OF_GRADIENT * error)
            before = self.gradient
            step = self._line_search(direction, max(step, tuning.LEAST_STEP / q))
            self.level2_iterations += 1
            beta = dot(self.gradient, self.gradient - before) / dot(before, before)
            direction = max(0.0, beta) * direction - self.gradient
            due = goal.restarts and (iteration + 1) % self.cycle == 0
            if due or dot(direction, self.gradient) >= 0:
                direction = -self.gradient
        return "unfinished"

    def _must_stop(self) -> bool:
        if not largest(self.v) < tuning.RUNAWAY * self.size:
            self._suspect()
        return self.abandoned or bool(self.limits.fatal or self.monitor.must_stop())

    def _suspect(self) -> None:
        """The minimum may not exist, if some bound is infinite."""
        if np.isinf(self.split.lower).any() or np.isinf(self.split.upper).any():
            self.abandoned = not self.monitor.careful or not np.isfinite(self.v).all()

    def _line_search(self, direction: Floats, step: float) -> float:
        """Move v to where the slope along `direction`, a rising polyline, is near 0."""
        origin, start = self.v, dot(self.gradient, direction)
        low, low_slope, high, high_slope = 0.0, start, np.inf, 0.0
        bisect, resolution = False, tuning.RESOLUTION * largest(origin) / largest(direction)
        for _ in range(self.limits.steps["line_search"]):
            taken, width = step, high - low
            self._evaluate(origin + step * direction)
            slope = dot(self.gradient, direction)
            if abs(slope) <= -tuning.SLOPE_REDUCTION * start or self._must_stop():
                return taken
            if slope < 0 and high == np.inf:  # no bracket yet: extend the secant, within reason
                reach = -slope / max(slope - low_slope, -slope / tuning.MOST_EXTENSION)
                step, low, low_slope = step + reach * (step - low), step, slope
                continue
            if slope < 0:
                low, low_slope = step, slope
            else:
                high, high_slope = step, slope
            if high - low <= max(tuning.NARROW_BRACKET * high, resolution):
                return taken
            # False position creeps along a sharp bend, so a poor step is followed by a bisection.
            bisect = not bisect and high - low > 0.5 * width
            step = low + (high - low) * (0.5 if bisect else low_slope / (low_slope - high_slope))
        self.limits.record("line_search")
        return taken

    def _evaluate(self, v: Floats) -> None:
        self.v, self.gradient, self.excess = v, np.zeros(len(v)), -self.problem.rhs
        steps, flags = self._minimize_groups(
            self.q, v, self.accuracy, self.limits.steps["level1"], self.gradient, self.excess
        )
        self.level1_steps += steps
        if flags & HIT_LIMIT:
            self.limits.record("level1")
        if flags & UNBOUNDED:
            self._suspect()
