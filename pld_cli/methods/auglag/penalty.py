"""Rules for the penalty q, and for how exactly level 2 minimizes under it."""

from dataclasses import replace

import numpy as np

from .level2 import Ending, Goal

_LOOSE_PATIENCE = 100  # iterations in which the rows come no closer


class GivenPenalty:
    """The published method, whose minimizations are all but exact. A `growth` is from III.6."""

    def __init__(self, q: float, growth: float, tolerance: float, cost_size: float) -> None:
        self.growth = growth
        self.q, self.floor = q, 0.01 * tolerance * min(cost_size or 1.0, q)

    def goal(self, error: float) -> Goal:
        return Goal(
            self.floor, max(self.floor, 0.01 * min(1.0, error)), 1e-7, np.inf, restarts=True
        )

    def update(self, residual: float, ending: Ending, rows_lead: bool) -> None:
        if rows_lead:
            self.floor /= 3
        if ending == "reached" and not rows_lead:  # or else a larger q only magnifies rounding
            self.q *= self.growth


class AdaptivePenalty:
    """Section III.6, for a scaled problem: a large q speeds level 3 up and slows level 2 down.

    So q grows while the rows are slow to be met, and falls back when level 2 struggles.
    """

    def __init__(self, tolerance: float, rows: int) -> None:
        self.q, self.floor, self.ceiling = 1.0, 0.01 * tolerance, 1.0
        self.patience, self.residual = 40 + rows / 2, np.inf

    def goal(self, error: float) -> Goal:
        # Falling geometrically, the errors of the minimizations have a finite sum.
        error = min(error, 1.0)
        self.ceiling = max(1e-7 * error, min(0.1 * error, 0.5 * self.ceiling))
        floor = min(self.floor, self.ceiling)
        return Goal(floor, self.ceiling, 0.01, self.patience, restarts=False)

    def update(self, residual: float, ending: Ending, rows_lead: bool) -> None:
        if ending == "unfinished":
            self.q, self.patience = self.q / 10, self.patience * 1.2
        elif rows_lead:  # only the multipliers lag, and a small q magnifies rounding less
            self.q, self.floor = self.q / 3, self.floor / 3
        elif residual > 0.5 * self.residual:
            self.q *= 3
        self.q, self.residual = min(max(self.q, 1e-7), 1e7), residual


class InnerTolerance:
    """Level 2 stops at a gradient of `size`, until the rows hold to that much or come no closer.

    Such minimizations could never satisfy the certificate, so the rule's own then take over.
    """

    def __init__(self, size: float | None) -> None:
        self.size, self.least, self.idle = size, np.inf, 0

    def applied_to(self, goal: Goal) -> Goal:
        return replace(goal, floor=self.size, ceiling=self.size) if self.size else goal

    def update(self, residual: float) -> None:
        self.idle = 0 if residual < 0.999 * self.least else self.idle + 1
        self.least = min(self.least, residual)
        if self.size and (residual <= self.size or self.idle >= _LOOSE_PATIENCE):
            self.size = None
