"""An optimal basis that is kept while the numbers of its problem change."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...base.arrays import Flags, Floats
from ...lp.staircase import Staircase
from ...native.jit import bind
from ..protocol import Candidate, Monitor, Stopped
from . import tuning
from .basis import CrossoverBasis
from .corrections import correct_prices, correct_values, flip_to_favoured_bounds, rounded_point
from .long_steps import BLOCKED, FEASIBLE, STALE, long_steps
from .recover import pivot_to_optimum


class KeptBasis(CrossoverBasis):
    """Of a scaled problem. Where the monitor's allowance will not do, it raises `Stopped`."""

    def start_at(self, w: Floats, y: Floats, basic: Flags) -> None:
        """From a vertex of a problem with the same columns. A singular basis is mended."""
        solution, self.y, self.unit = self.solution, y.copy(), self._price_unit(w)
        solution.w[self.real], solution.basic[:] = w, basic
        self.factor()

    def change(self, problem: Staircase, monitor: Monitor) -> None:
        """To one with the same matrix. Each nonbasic column stays on its bound, as that moves."""
        earlier, solution = self.problem, self.solution
        self.problem, self.monitor, self.work = problem, monitor, 0
        self.factors.check = monitor.check
        _, self.cost = problem.objective.parts()
        if problem.lower is not earlier.lower or problem.upper is not earlier.upper:
            w, is_nonbasic = solution.w[self.real], ~solution.basic[self.real]
            w[is_nonbasic] = on_moved_bounds(w, earlier, problem)[is_nonbasic]
            solution.lower[self.real], solution.upper[self.real] = problem.lower, problem.upper

    def reoptimize(self) -> Candidate:
        """Dual pivots until the point is feasible, and then primal ones. It may have no point."""
        for attempt in range(tuning.ROUNDS):
            # Through a long column, each flip would move the whole plan.
            outside, wrong = self._correct(flipping=not (attempt or len(self.factors.long_columns)))
            if not (outside or wrong):
                return self.vertex()
            if outside:
                self.shift_costs(self._nudges / tuning.PERTURBATION_DECAY**attempt)
            if not (self._long_steps() if outside else self.simplex(dual=False)):
                break
        return Candidate("stalled")

    def _long_steps(self) -> bool:
        """Says whether the point is feasible now."""
        near = 0
        while True:
            go = self.factors.bound(long_steps, self.solution, True, False)
            effort = min(tuning.WORK_BETWEEN_CHECKS, self.monitor.allowance - self.work)
            ending, near, steps, work = go(
                self.problem.rhs, self._most_update_work(), int(effort), near
            )
            self.steps, self.work = self.steps + steps, self.work + work
            if ending in (FEASIBLE, BLOCKED):
                return ending == FEASIBLE
            self._check()
            if work > tuning.LONG_STEP * steps:
                left = np.empty(len(self.solution.w), dtype=np.int64)
                self._check_outlook(steps, work, self._list_candidates(True, False, left))
            if ending == STALE:
                self.factor()

    def _most_update_work(self) -> int:
        return super()._most_update_work() + tuning.FACTORING_OVERHEAD

    def refine(self) -> Candidate:
        """As crossover ends, with new factors and an eye for tiny costs."""
        self.factor()
        return pivot_to_optimum(self)

    def _correct(self, flipping: bool) -> tuple[int, int]:
        """How many values are out of bounds, and how many reduced costs have the wrong sign."""
        values = self.factors.bound(correct_values, self.solution, False)
        prices = self.factors.bound(correct_prices, self.solution, True)
        for _ in range(tuning.CORRECTIONS):
            wrong, change = prices(self.cost, self.y, self.unit)
            if wrong or change < tuning.SMALL_CORRECTION * self.unit:
                break
        if wrong and flipping:
            wrong = self._flip()
        for _ in range(tuning.CORRECTIONS):
            outside, change = values(self.problem.rhs)
            if outside or change < tuning.SMALL_CORRECTION:
                break
        return outside, wrong

    @cached_property
    def _flip(self) -> Callable[[], int]:
        return bind(flip_to_favoured_bounds, self.solution)

    @cached_property
    def _nudges(self) -> Floats:
        return np.random.default_rng(0).uniform(*tuning.PERTURBATION, len(self.solution.w))

    def _check_outlook(self, steps: int, work: int, left: int) -> None:
        """Give up at once if steps as dear as the last would use up the allowance."""
        is_telling = work > max(tuning.LONG_STEP * steps, tuning.TELLING * self.monitor.allowance)
        if steps and is_telling and self.work + left * work / steps > self.monitor.allowance:
            raise Stopped("work_limit")

    def vertex(self) -> Candidate:
        w = np.empty(self.problem.width)
        rounded_point(self.solution, w)
        y = self.y * (np.abs(self.y) > tuning.TRACE * self.unit)
        return Candidate("converged", w, y, work=self.work, is_vertex=True)


def on_moved_bounds(w: Floats, earlier: Staircase, problem: Staircase) -> Floats:
    """What was on a bound of the earlier problem is on that of this one, if it has that bound."""
    moved = np.where(
        w == earlier.lower, problem.lower, np.where(w == earlier.upper, problem.upper, w)
    )
    return np.clip(np.where(np.isinf(moved), w, moved), problem.lower, problem.upper)
