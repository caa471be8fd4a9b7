"""A basis with its point and multipliers, and the steps of crossover on it."""

from typing import Any

import numpy as np

from ...base.arrays import TINY, Flags, Floats, Ints, dot, largest, owners
from ...lp.staircase import Staircase
from ...native.jit import bind
from ..protocol import Candidate, Monitor
from . import tuning
from .factors import BasisFactors
from .pivots import BasicSolution, list_candidates, sweep


def _nested(columns: Ints, stage: Ints) -> Ints:
    """The columns of every other stage first, then of every other one of the rest, and so on.

    A pivot costs as much as its edge is long. Where ties chain all stages together, this order
    joins pieces of like length, for T log T work instead of T².
    """
    number = stage[columns] + 1
    return columns[np.argsort(number & -number, kind="stable")]


class CrossoverBasis:
    """A basis of [G I]. The unit columns are fixed at 0, and stand in for dependent rows."""

    def __init__(self, problem: Staircase, monitor: Monitor, row_order: Ints | None) -> None:
        self.problem, self.monitor = problem, monitor
        self.steps = self.work = self.steps_when_factored = 0
        self.unit = 1.0  # of the reduced costs in `solution`
        _, self.cost = problem.objective.parts()
        self.factors = BasisFactors(problem, row_order, monitor.check)
        self.G, self.real = self.factors.G, slice(self.factors.real)
        self.y = np.zeros_like(problem.rhs)
        stage = np.concatenate([owners(problem.matrix.col_start), owners(problem.matrix.row_start)])
        w, z = np.zeros((2, len(stage)))
        lower, upper = self._widen(problem.lower), self._widen(problem.upper)
        self.solution = BasicSolution(lower, upper, w, z, np.zeros(len(stage), dtype=bool), stage)
        self._list_candidates = bind(list_candidates, self.solution)

    def _check(self) -> None:
        self.monitor.check(self.work)

    def _check_outlook(self, steps: int, work: int, left: int) -> None:
        """So many steps have just taken this work. Crossover goes on, since most will be cheap."""

    def _widen(self, vector: Floats) -> Floats:
        return np.concatenate([vector, np.zeros_like(self.y)])

    def _reduced_costs(self) -> Floats:
        return np.concatenate([self.cost - self.G.T @ self.y, -self.y])

    def _price_unit(self, w: Floats | None) -> float:
        """An interior point is as exact as its objective, of which this is about a row's share."""
        if w is None:
            return 1.0
        share = dot(np.abs(self.cost), np.abs(w)) / max(1.0, np.abs(w).sum())
        return max(share, self.problem.least_cost, tuning.LEAST_PRICE_UNIT * largest(self.cost))

    def classify(self, w: Floats | None, y: Floats) -> Flags:
        """Make w and z complementary. Returns the columns that are left off their bounds."""
        solution, self.y, self.unit = self.solution, y.copy(), self._price_unit(w)
        z = self._reduced_costs() / self.unit
        bound = np.where(z < 0, solution.upper, solution.lower)
        if w is None:
            point = self._widen(self.problem.lagrangian_minimizer(z[self.real]))
            room = np.full(len(z), tuning.TIED_COST)
        else:
            point = np.clip(self._widen(w), solution.lower, solution.upper)
            room = np.abs(point - bound)
        at_bound = ((room < np.abs(z)) & np.isfinite(bound)) | (solution.lower == solution.upper)
        solution.w[:], solution.z[:] = np.where(at_bound, bound, point), z * at_bound
        return ~at_bound

    def factor(self, offered: Flags | None = None) -> None:
        """Choose a basis from the columns offered, or else factor the present one anew."""
        basic = self.solution.basic
        self.factors.factor(basic if offered is None else offered, choose=offered is not None)
        basic[:] = False
        basic[self.factors.basis] = True
        self.work += self.factors.lu.work
        self.steps_when_factored = self.steps
        self._check()

    def refresh(self) -> None:
        if self.steps > self.steps_when_factored:
            self.factor()

    def push(self, dual: bool) -> None:
        """Crossover: give basic columns a reduced cost of 0 (dual), or the others a bound."""
        self._sweep_until_done(dual, push=True)

    def simplex(self, dual: bool) -> bool:
        """Pivot until the basic values are within bounds (dual), or the reduced costs are right.

        Says whether any step could be taken. None can where nothing blocks them, as along a ray.
        """
        before = self.steps
        self._sweep_until_done(dual, push=False)
        return self.steps > before

    def _sweep_until_done(self, dual: bool, push: bool) -> None:
        for _ in range(tuning.SWEEPS):
            before = self.steps
            self._sweep(dual, push)
            if self.steps == before:
                break

    def _most_update_work(self) -> int:
        return tuning.UPDATE_ALLOWANCE * self.factors.lu.work

    def _sweep(self, dual: bool, push: bool) -> None:
        left = np.empty(len(self.solution.w), dtype=np.int64)
        left, in_time_order = left[: self._list_candidates(dual, push, left)], True
        while len(left):
            go = self.factors.bound(sweep, self.solution, dual, dual == push)
            done, steps, is_stale, work = go(
                dual, push, self._most_update_work(), left, tuning.WORK_BETWEEN_CHECKS
            )
            left, self.steps, before = left[done:], self.steps + steps, self.work
            self.work += work
            self._check()
            self._check_outlook(steps, work, len(left))
            if is_stale:
                self.factor()
            if self.work - before <= tuning.LONG_STEP * steps:
                continue
            if not push:
                left = self._worst_first(left, dual)
            elif in_time_order:
                left, in_time_order = _nested(left, self.solution.stage), False

    def _worst_first(self, columns: Ints, dual: bool) -> Ints:
        """Dantzig's rule. In time order, each long step would move a threshold by one stage."""
        solution = self.solution
        w, z = solution.w[columns], solution.z[columns]
        below, above = w - solution.lower[columns], solution.upper[columns] - w
        can_gain = np.where(z > 0, below, above) > 0
        error = -np.minimum(below, above) if dual else np.abs(z) * can_gain
        return columns[np.argsort(-error, kind="stable")]

    def _row_errors(self) -> Floats:
        w = self.solution.w
        return self.problem.rhs - self.G @ w[self.real] - w[self.real.stop :]

    def mark_unstable(self) -> bool:
        """Many mild pivots can add up to a basis that turns rounding into huge values.

        The column that would move most then gets a trace of a reduced cost. So the next dual push
        works out its row, and swaps it for the steepest. Says if there is such a column.
        """
        self.refresh()
        errors = self._row_errors()
        change = np.nan_to_num(np.abs(self.factors.solve(errors)))
        if largest(change) <= max(tuning.WILD_CHANGE, tuning.STEEP * largest(errors)):
            return False
        self.solution.z[self.factors.basis[change.argmax()]] = TINY
        return True

    def solve_subsystems(self) -> None:
        """Correct the basic values and the multipliers, until the basis's equations hold."""
        solution, basis = self.solution, self.factors.basis
        for _ in range(tuning.CORRECTIONS):
            solution.w[basis] += (change := self.factors.solve(self._row_errors()))
            if largest(change) < tuning.SMALL_CORRECTION:
                break
        inside = np.clip(solution.w, solution.lower, solution.upper)
        is_rounding = np.abs(solution.w - inside) < tuning.PRIMAL_ROUNDING * largest(inside)
        solution.w[is_rounding] = inside[is_rounding]

        z = self._reduced_costs()
        for _ in range(tuning.CORRECTIONS):
            self.y += (change := self.factors.solve_transposed(z))
            z = self._reduced_costs()
            small = tuning.SMALL_CORRECTION * np.abs(self.y) + tuning.NEGLIGIBLE_PRICE * self.unit
            if (np.abs(change) <= small).all():
                break
        np.multiply(z, ~solution.basic / self.unit, out=solution.z)

    def magnify_dual_errors(self) -> bool:
        """Bring reduced costs of the wrong sign, however small, into view of the pivots.

        A tie-break beside a penalty, or a far bound, can make them matter. Says if there are any.
        """
        solution, floor = self.solution, tuning.LEAST_TERMS * largest(self.y)
        can_gain = np.where(
            solution.z > 0,
            solution.w > solution.lower,
            (solution.z < 0) & (solution.w < solution.upper),
        )
        wrong = np.flatnonzero(can_gain[self.real])
        terms = abs(self.G[:, wrong]).T @ np.abs(self.y) + np.abs(self.cost[wrong])
        is_rounding = np.abs(solution.z[wrong]) * self.unit < tuning.DUAL_ROUNDING * np.maximum(
            terms, floor
        )
        solution.z[wrong[is_rounding]] = 0.0
        if size := largest(solution.z[wrong]):
            solution.z[:] *= max(1.0, tuning.VISIBLE_COST / size)
        return size > 0

    def infeasibility(self) -> float:
        solution = self.solution
        return largest(solution.w - np.clip(solution.w, solution.lower, solution.upper))

    def is_optimal(self) -> bool:
        listed = np.empty(len(self.solution.w), dtype=np.int64)
        return not self._list_candidates(False, False, listed)

    def perturb_costs(self, seed: int) -> None:
        nudge = np.random.default_rng(seed).uniform(*tuning.PERTURBATION, len(self.solution.w))
        self.shift_costs(nudge / tuning.PERTURBATION_DECAY**seed)

    def shift_costs(self, nudge: Floats) -> None:
        """Give the nonbasic reduced costs the right sign, and part them so that none can cycle."""
        solution = self.solution
        side = (solution.w == solution.lower) * 1.0 - (solution.w == solution.upper)
        solution.z[:] = np.where(solution.basic, 0.0, side * np.maximum(side * solution.z, nudge))

    def subsystem_ends(self) -> Ints:
        """The stages, from 1, by which the basis has as many columns as rows.

        The border's values and prices count as known, so its pivots are left out.
        """
        row, column = self.factors.lu.row + self.real.stop, self.factors.basis
        in_border = np.zeros(len(self.solution.w), dtype=bool)
        in_border[self.factors.long_columns] = True
        in_border[self.real.stop + self.problem.border_rows] = True
        inner, stages = ~(in_border[row] | in_border[column]), self.problem.matrix.stages
        rows, columns = (
            np.bincount(self.solution.stage[k[inner]], minlength=stages) for k in (row, column)
        )
        return np.flatnonzero(np.cumsum(columns - rows) == 0) + 1

    def candidate(self) -> Candidate:
        solution, ends = self.solution, self.subsystem_ends()
        w = np.clip(solution.w[self.real], self.problem.lower, self.problem.upper)
        lengths = np.diff(ends, prepend=0)
        margin = np.where(
            solution.basic,
            np.minimum(solution.w - solution.lower, solution.upper - solution.w),
            np.where(solution.lower < solution.upper, np.abs(solution.z), np.inf),
        )
        details: dict[str, Any] = {
            "subsystem_spans": np.column_stack([ends - lengths + 1, ends]),
            "longest_subsystem": int(lengths.max()),
            "unique_basis": bool(margin.min(initial=np.inf) > tuning.TOLERANCE),
        }
        counts = {"subsystems": len(ends), "phase2_steps": self.steps}
        y, basic = self.y.copy(), solution.basic.copy()
        return Candidate("converged", w, y, counts, details, work=self.work, basic=basic)
