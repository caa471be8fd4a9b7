"""Rules for the penalty q, and for how exactly level 2 minimizes under it."""

from dataclasses import replace

import numpy as np

from . import tuning
from .level2 import Ending, Goal


class GivenPenalty:
    """The published method, whose minimizations are all but exact. A `growth` is from III.6."""

    def __init__(self, q: float, growth: float, tolerance: float, cost_size: float) -> None:
        self.growth = growth
        self.q, self.floor = q, tuning.WELL_MET * tolerance * min(cost_size or 1.0, q)

    def goal(self, error: float) -> Goal:
        ceiling = max(self.floor, tuning.EXACT_OF_ERROR * min(1.0, error))
        return Goal(self.floor, ceiling, tuning.EXACT_OF_STEP, np.inf, restarts=True)

    def update(self, residual: float, ending: Ending, rows_lead: bool) -> None:
        if rows_lead:
            self.floor /= tuning.Q_FACTOR
        if ending == "reached" and not rows_lead:  # or else a larger q only magnifies rounding
            self.q *= self.growth


class AdaptivePenalty:
    """Section III.6, for a scaled problem: a large q speeds level 3 up and slows level 2 down.

    So q grows while the rows are slow to be met, and falls back when level 2 struggles.
    """

    def __init__(self, tolerance: float, rows: int) -> None:
        self.q, self.floor, self.ceiling = 1.0, tuning.WELL_MET * tolerance, 1.0
        self.patience = tuning.LEVEL2_PATIENCE[0] + tuning.LEVEL2_PATIENCE[1] * rows
        self.residual = np.inf

    def goal(self, error: float) -> Goal:
        error = min(error, 1.0)
        tighter = min(tuning.LOOSE_OF_ERROR * error, tuning.TIGHTENING * self.ceiling)
        self.ceiling = max(tuning.TIGHTEST_OF_ERROR * error, tighter)
        floor = min(self.floor, self.ceiling)
        return Goal(floor, self.ceiling, tuning.LOOSE_OF_STEP, self.patience, restarts=False)

    def update(self, residual: float, ending: Ending, rows_lead: bool) -> None:
        if ending == "unfinished":
            self.q, self.patience = self.q / tuning.Q_RETREAT, self.patience * tuning.MORE_PATIENCE
        elif rows_lead:  # only the multipliers lag, and a small q magnifies rounding less
            self.q, self.floor = self.q / tuning.Q_FACTOR, self.floor / tuning.Q_FACTOR
        elif residual > tuning.SLOW_FALL * self.residual:
            self.q *= tuning.Q_FACTOR
        self.q, self.residual = min(max(self.q, tuning.Q_RANGE[0]), tuning.Q_RANGE[1]), residual


class InnerTolerance:
    """Level 2 stops at a gradient of `size`, until the rows hold to that much or come no closer.

    Such minimizations could never satisfy the certificate, so the rule's own then take over.
    """

    def __init__(self, size: float | None) -> None:
        self.size, self.least, self.idle = size, np.inf, 0

    def applied_to(self, goal: Goal) -> Goal:
        return replace(goal, floor=self.size, ceiling=self.size) if self.size else goal

    def update(self, residual: float) -> None:
        self.idle = 0 if residual < tuning.LOOSE_GAIN * self.least else self.idle + 1
        self.least = min(self.least, residual)
        if self.size and (residual <= self.size or self.idle >= tuning.PATIENCE):
            self.size = None
