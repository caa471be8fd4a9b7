"""When the barrier stops, and the best point that it has seen."""

import numpy as np

from ...base.arrays import Floats
from ...certify.certificate import DEFAULT_TOLERANCE
from ...certify.rays import farkas_ray
from ..options import Options
from ..protocol import Candidate, Monitor, Stop
from .newton import Errors, Iterate

_ITERATION_LIMIT = 500
_GAIN = 0.7  # an error that falls to this share of its last mark
# Iterations without a gain: when the certificate is in sight, as a rule, and in a careful run.
_PATIENCE_AT_THE_END, _PATIENCE, _LONG_PATIENCE = 7, 20, 60
_BOLD_PATIENCE = 5
_IN_SIGHT = 10  # times the tolerance
_SOME_BLOCKS, _MANY_BLOCKS = 200, 3000
_RACING = 0.1  # the gap falls to this share in one iteration
NEARLY_OPTIMAL = 1e-4
_SPENT = 1e-14  # an error below this is rounding
_RUNAWAY = 1e15  # in scaled units


class Watch:
    def __init__(self, iterate: Iterate, options: Options, monitor: Monitor) -> None:
        self.iterate, self.monitor = iterate, monitor
        self.limit = options.iteration_limit or _ITERATION_LIMIT
        # Phase 2 needs fewer pivots from a point that is closer than the certificate asks for.
        self.goal = monitor.tolerance * (0.01 if options.vertex else 0.5)
        # Where a pivot can cost as much as an iteration, a few more of those pay while they race.
        is_large = options.vertex and iterate.blocks > _MANY_BLOCKS
        self.further_goal, self.last_gap = 1e-3 * self.goal if is_large else np.inf, np.inf
        self.spares_certificate = options.vertex and iterate.blocks > _SOME_BLOCKS
        self.iterations = self.last_gain = 0
        self.best, self.best_error = iterate.snapshot(), np.inf
        self.marks = np.full(4, np.inf)  # each error at its last gain
        self.ray: Floats | None = None
        self.least_excess = 0.0  # for which the multipliers are tried as a ray

    @property
    def may_be_bold(self) -> bool:
        """Bold steps leave the path that is sure to converge, so they last only while they gain."""
        return not self.monitor.careful and self.iterations - self.last_gain <= _BOLD_PATIENCE

    def reason_to_stop(self, errors: Errors) -> Stop | None:
        if not np.isfinite(errors.worst):
            return self._failure(errors)
        figures = {"primal": errors.primal, "dual": errors.dual, "gap": errors.gap}
        self.monitor.report(self.iterations, errors.worst, **figures)
        is_ripe = errors.gap <= self.goal and errors.worst <= 0.5 * self.monitor.tolerance
        is_racing = self.further_goal < errors.gap < _RACING * self.last_gap
        self.last_gap = errors.gap
        if is_ripe or errors.worst < self.best_error:
            self.best, self.best_error = self.iterate.snapshot(), errors.worst
            if is_ripe and not is_racing and self._is_accepted(errors):
                return "converged"
        if self._finds_ray(errors):
            return "diverged"
        self.monitor.check(self.iterate.work)
        if self.iterations >= self.limit:
            return "iteration_limit"
        return self._failure(errors) if self._is_stuck(errors) else None

    def _is_accepted(self, errors: Errors) -> bool:
        """Far within the tolerance, a dear certificate waits for the vertex."""
        is_clear = self.spares_certificate and errors.worst <= self.goal
        return is_clear or self.monitor.accepts(Candidate("converged", *self.best))

    def _finds_ray(self, errors: Errors) -> bool:
        """Without a feasible point, the dual objective passes the primal, along a ray."""
        if errors.excess <= self.least_excess:
            return False
        self.least_excess = 2 * errors.excess
        self.ray = farkas_ray(self.iterate.problem, self.iterate.snapshot()[1])
        return self.ray is not None

    def _is_stuck(self, errors: Errors) -> bool:
        now = np.array([errors.worst, errors.primal, errors.dual, errors.mu])
        gained = now < _GAIN * self.marks
        self.marks[gained] = now[gained]
        # An error that is small already does not show progress by getting smaller.
        now[3] = errors.gap
        if (gained & (now > max(1e-3 * min(1.0, errors.worst), _SPENT))).any():
            self.last_gain = self.iterations
        patience = _LONG_PATIENCE if self.monitor.careful else _PATIENCE
        if self.best_error < _IN_SIGHT * max(self.monitor.tolerance, DEFAULT_TOLERANCE):
            patience = _PATIENCE_AT_THE_END
        return self.iterations - self.last_gain > patience or errors.size > _RUNAWAY

    def _failure(self, errors: Errors) -> Stop:
        """Where rows or reduced costs were never met, there may be no optimum."""
        unmet = max(self.marks[1:3]) > self.monitor.tolerance
        return "diverged" if unmet and self.best_error >= NEARLY_OPTIMAL else "stalled"
