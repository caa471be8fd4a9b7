"""When the barrier stops, and the best point that it has seen."""

from functools import cached_property

import numpy as np

from ...base.arrays import Floats
from ...certify.rays import farkas_ray
from ...certify.tuning import DEFAULT_TOLERANCE
from ..options import Options
from ..protocol import NEARLY_OPTIMAL, Candidate, Monitor, Stop
from . import tuning
from .iterate import Errors, Iterate
from .passes import StepLengths
from .polish import Polish


class Termination:
    def __init__(self, iterate: Iterate, options: Options, monitor: Monitor) -> None:
        self._iterate, self._monitor = iterate, monitor
        self._limit = options.iteration_limit or tuning.ITERATION_LIMIT
        self._gap_goal = monitor.tolerance * (tuning.VERTEX_GOAL if options.vertex else tuning.GOAL)
        self.polish = Polish(iterate) if options.vertex and iterate.costs.are_curved else None
        self.is_polished, self._polish_tries = False, tuning.POLISH_TRIES if self.polish else 0
        has_pivots = options.vertex and not self.polish
        has_dear_pivots = has_pivots and iterate.blocks > tuning.DEAR_PIVOTS
        self._further_goal = tuning.FURTHER_GOAL * self._gap_goal if has_dear_pivots else np.inf
        self._hands_over_early = has_dear_pivots and not monitor.careful
        self._spares_certificate = has_pivots and iterate.blocks > tuning.DEAR_CERTIFICATE
        self.iterations, self.best_error = 0, np.inf
        self._kept = iterate.point.w.copy(), iterate.y.copy()  # in the iterate's layout
        self.ray: Floats | None = None
        self._least_excess = 0.0  # for which the multipliers are tried as a ray
        self.begin_again()

    def begin_again(self) -> None:
        """Judge progress from here on. The count of iterations and the best point stay."""
        self._last_gain, self._last_gap = self.iterations, np.inf
        self._marks = dict.fromkeys(("worst", "primal", "dual", "mu"), np.inf)  # at their last gain
        self._went_on_from: Errors | None = None  # the last iterate, which met the goal
        self._has_projected = self._is_out_of_patience = False

    def note_step(self, lengths: StepLengths) -> None:
        self.iterations += 1
        self._has_projected |= lengths.fraction < 1

    @cached_property
    def best(self) -> tuple[Floats, Floats]:
        system, (w, y) = self._iterate.system, self._kept
        return system.columns.strip(w), system.rows.strip(y)

    def _keep(self, error: float) -> None:
        self._kept[0][:], self._kept[1][:] = self._iterate.point.w, self._iterate.y
        self.best_error = error
        vars(self).pop("best", None)

    @property
    def is_gaining(self) -> bool:
        return self.iterations - self._last_gain <= tuning.PROJECTED_PATIENCE

    @property
    def is_jammed(self) -> bool:
        """Projected steps have left the point so far off centre that bounds block every step."""
        is_far = self.best_error >= NEARLY_OPTIMAL
        return self._has_projected and self._is_out_of_patience and is_far

    def reason(self, errors: Errors, work: int) -> Stop | None:
        """Why to stop at the iterate that has these errors, if at all."""
        if not np.isfinite(errors.worst):
            return self._failure()
        figures = {"primal": errors.primal, "dual": errors.dual, "gap": errors.gap}
        self._monitor.report(self.iterations, errors.worst, **figures)
        is_small = errors.worst <= tuning.GOAL * self._monitor.tolerance
        meets_goal = is_small and errors.gap <= self._gap_goal
        pays_to_go_on = self._further_goal < errors.gap < tuning.FAST_CONVERGENCE * self._last_gap
        self._last_gap = errors.gap
        if self._is_worth_polishing(errors) and self._polishes():
            return "converged"
        if meets_goal or errors.worst < self.best_error:
            self._keep(errors.worst)
            if meets_goal and not pays_to_go_on and self._is_accepted(errors):
                return "converged"
        elif self._went_on_from and self._is_accepted(self._went_on_from):
            return "converged"  # going on has not paid
        self._went_on_from = errors if meets_goal and pays_to_go_on else None
        if self._finds_ray(errors):
            return "diverged"
        self._monitor.check(work)
        if self.iterations >= self._limit:
            return "iteration_limit"
        if self._is_stuck(errors):
            return self._failure()
        if self._leaves_rest_to_pivots(errors):
            self._keep(errors.worst)
            return "stalled"
        return None

    def _leaves_rest_to_pivots(self, errors: Errors) -> bool:
        """Only the damping holds a few reduced costs back. Without it, rounding would take over."""
        is_done_but_dual = errors.gap <= self._gap_goal and errors.primal <= self._monitor.tolerance
        is_held_back = self.iterations > self._last_gain and errors.dual < tuning.DUAL_FOR_PIVOTS
        return self._hands_over_early and is_done_but_dual and is_held_back

    def _is_worth_polishing(self, errors: Errors) -> bool:
        """Once the products are small, even if rounding keeps the other errors from following."""
        is_near = errors.mu_gap <= self._gap_goal and errors.worst < NEARLY_OPTIMAL
        return is_near and self._polish_tries > 0

    def _polishes(self) -> bool:
        assert self.polish
        self._polish_tries -= 1
        point = self.polish()
        if point and self._monitor.accepts(Candidate("converged", *point)):
            self.best, self.is_polished = point, True
        return self.is_polished

    def _is_accepted(self, errors: Errors) -> bool:
        """Far within the tolerance, a dear certificate waits for the vertex."""
        if self._polish_tries:
            return False
        is_clear = self._spares_certificate and errors.worst <= self._gap_goal
        return is_clear or self._monitor.accepts(Candidate("converged", *self.best))

    def _finds_ray(self, errors: Errors) -> bool:
        """Without a feasible point, the dual objective passes the primal, along a ray."""
        if errors.excess <= self._least_excess:
            return False
        self._least_excess = tuning.RAY_RETRY * errors.excess
        self.ray = farkas_ray(self._iterate.problem, self._iterate.snapshot()[1])
        return self.ray is not None

    def _is_stuck(self, errors: Errors) -> bool:
        # An error that is small already does not show progress by getting smaller.
        minor = max(tuning.MINOR_ERROR * min(1.0, errors.worst), tuning.ROUNDING)
        for name, mark in self._marks.items():
            if (error := getattr(errors, name)) < tuning.GAIN * mark:
                self._marks[name] = error
                if (errors.mu_gap if name == "mu" else error) > minor:
                    self._last_gain = self.iterations
        patience = tuning.CAREFUL_PATIENCE if self._monitor.careful else tuning.PATIENCE
        if self.best_error < tuning.IN_SIGHT * max(self._monitor.tolerance, DEFAULT_TOLERANCE):
            patience = tuning.PATIENCE_IN_SIGHT[self._hands_over_early]
        self._is_out_of_patience = self.iterations - self._last_gain > patience
        return self._is_out_of_patience or errors.size > tuning.RUNAWAY

    def _failure(self) -> Stop:
        """Where rows or reduced costs were never met, there may be no optimum."""
        unmet = max(self._marks["primal"], self._marks["dual"]) > self._monitor.tolerance
        return "diverged" if unmet and self.best_error >= NEARLY_OPTIMAL else "stalled"
