"""The barrier's point and its errors, in the layout of its linear algebra."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...linalg.cholesky.normal_system import NormalSystem
from ...lp.staircase import Staircase
from ...native.jit import bind
from ...native.simd import WIDTH
from ...native.threads import RangeTask, ThreadPool
from . import passes, row_passes, start, tuning
from .costs import Costs
from .passes import BLOCK, Direction, Point, StepLengths


@dataclass(frozen=True)
class Errors:
    """How far the iterate is from optimal, in scaled units."""

    primal: float
    dual: float
    gap: float
    mu: float  # the mean product of a slack and its dual
    mu_gap: float  # what those products add to the gap
    excess: float  # how far the dual objective is above the primal, beyond the latter's size
    size: float  # the largest |w|

    @property
    def worst(self) -> float:
        errors = (self.primal, self.dual, self.gap)
        return max(errors) if np.isfinite(sum(errors)) else np.inf


class Iterate:
    """`point` and `y`, and the direction from them: `step` and `dy`, which `Newton` builds up."""

    def __init__(
        self, problem: Staircase, system: NormalSystem, pool: ThreadPool, settings: tuning.Settings
    ) -> None:
        self.problem, self.system, self.pool, self.settings = problem, system, pool, settings
        rows, columns = system.rows.length, system.columns.length
        self.blocks, self.pass_work = -(-columns // BLOCK), tuning.PASS_WORK * (columns // WIDTH)
        self.costs, self.rhs = Costs(problem.objective, system), system.rows.pad(problem.rhs)
        self.point = Point(*np.empty((len(Point._fields), columns)))
        self.step = Direction(*np.zeros((len(Direction._fields), columns)))
        self.y, self.dy = np.zeros((2, rows))
        self.residual = np.zeros(rows)  # b - G w
        self._Gt_y = np.zeros(columns)
        self._on_point = {kernel: bind(kernel, self.point) for kernel in passes.KERNELS}
        self.bounds, self._mu = 1, 1.0
        # The mean |c w|, and the least mean |w| so far, which a drift cannot raise.
        self._usual_cost, self._usual_value = 0.0, 1.0
        self._least_damping, self._last_dual = settings.least_damping, np.inf
        # The unit of cost is a guess, which a penalty or a tie-break can upset. So errors are
        # relative to the objective and the prices as they turn out, and only at worst to this.
        self.least_cost = problem.least_cost

    def snapshot(self) -> tuple[Floats, Floats]:
        """w and y, in the problem's order."""
        return self.system.columns.strip(self.point.w), self.system.rows.strip(self.y)

    def start(self, near: tuple[Floats, Floats] | None = None) -> Errors:
        """As Mehrotra does: least-squares estimates of w and y, moved well inside the bounds."""
        system, point, far = self.system, self.point, self.settings.far
        lower, upper = map(system.columns.pad, (self.problem.lower, self.problem.upper))
        self.bounds = max(1, start.guess(point, lower, upper, far))
        if self.costs.are_curved:
            point.theta[:] /= 1 + point.theta * self.costs.curvature
        system.factor(point.theta, self.settings.regularization)
        # w + Θ Gᵀx is the nearest point that meets the rows, and y makes c - Gᵀy least.
        x, Gt_x = np.zeros(len(self.y)), np.zeros(len(point.w))
        system.solve(point.w, self.rhs, x, Gt_x)
        cost = self.costs.gradient(point.w + point.theta * Gt_x)
        system.solve(-point.theta * cost, np.zeros(len(self.y)), self.y, self._Gt_y)
        g = cost - self._Gt_y
        products = start.move_inside(point, lower, upper, Gt_x, g, far)
        self._mu = max(tuning.LEAST_START_MU, tuning.START_MU * products / self.bounds)
        start.center_duals(point, g, self._mu, far)
        if near:
            self._move_towards(*near, lower, upper)
        self._usual_value = max(1.0, np.abs(point.w).sum() / max(1, self.problem.width))
        return self.linearize()

    def _move_towards(self, w: Floats, y: Floats, lower: Floats, upper: Floats) -> None:
        """Most of the way to an earlier optimum. The rest keeps the point inside and centred.

        See Skajaa, Andersen and Ye, Math. Programming Computation 5, 2013.
        """
        system, point, rest = self.system, self.point, tuning.COLD_SHARE
        w, y = np.clip(system.columns.pad(w), lower, upper), system.rows.pad(y).copy()
        system.transposed_product(y, self._Gt_y)
        z = self.costs.gradient(w) - self._Gt_y
        sides = (point.sl, point.zl, w - lower, z), (point.su, point.zu, upper - w, -z)
        for slack, dual, room, price in sides:
            is_there = slack < passes.PRESENT
            np.copyto(slack, rest * slack + (1 - rest) * room, where=is_there)
            np.copyto(dual, rest * dual + (1 - rest) * np.maximum(price, 0.0), where=is_there)
        point.w[:], self.y[:] = rest * point.w + (1 - rest) * w, rest * self.y + (1 - rest) * y
        self._mu *= rest

    def linearize(self) -> Errors:
        """Set Θ and the residual for the present point, and begin a new direction."""
        return self.take_step(StepLengths(0.0, 0.0))  # the two share one pass through memory

    def take_step(self, lengths: StepLengths) -> Errors:
        """Move along the direction, and linearize there."""
        self.over_rows(row_passes.step_multipliers, self.y, self.dy, lengths.dual)
        self.system.transposed_product(self.y, self._Gt_y)
        damping = self.settings.damping * self._mu + self._least_damping * self._usual_cost
        proximal = tuning.PROXIMITY * self._mu, damping / self._usual_value**2

        def one_pass(lengths: StepLengths) -> list[tuple[float, ...]]:
            costs = self.costs.own_linear, self.costs.curvature
            return self.over_columns(
                passes.step_and_linearize, self.step, lengths, *costs, self._Gt_y, *proximal
            )

        duals, sizes, *by_part = one_pass(lengths)
        if self.costs.are_coupled:  # a column's gradient needs the others to have moved
            self.costs.move_to(self.point.w)
            duals, sizes, *by_part = one_pass(StepLengths(0.0, 0.0))
        products, objective, turnover, volume = map(sum, by_part)
        columns = max(1, self.problem.width)
        self._usual_cost = turnover / columns
        self._usual_value = min(self._usual_value, max(1.0, volume / columns))
        self._mu = products / self.bounds or tuning.NO_BOUNDS_MU
        self.system.residual(self.point.w, self.rhs, self.residual)
        errors = self._errors(max(duals), max(sizes), products, objective)
        self._release_damping(errors, lengths)
        return errors

    def _errors(self, dual: float, size: float, products: float, objective: float) -> Errors:
        """Without a dual residual, primal - dual objective = Σ s z - y·(b - G w)."""
        misses, prices, priced_parts = self.over_rows(row_passes.measure, self.y, self.residual)
        self.infeasibility, priced = max(misses), sum(priced_parts)
        objective = abs(objective + self.costs.own_constant)
        least_objective = tuning.LEAST_OBJECTIVE * self.least_cost
        return Errors(
            primal=self.infeasibility / max(1.0, tuning.ROW_SCALE * size),
            dual=dual / max(self.least_cost, *prices),
            gap=(products + abs(priced)) / max(least_objective, objective),
            mu=self._mu,
            mu_gap=products / max(least_objective, objective),
            excess=priced - products - objective,
            size=size,
        )

    def _release_damping(self, errors: Errors, lengths: StepLengths) -> None:
        no_gain = errors.dual > tuning.GAIN * self._last_dual
        is_held_back = no_gain and lengths.dual > tuning.FULL_STEP
        if is_held_back and errors.gap < min(errors.dual, tuning.RELEASE_GAP):
            self._least_damping *= tuning.RELEASE
        self._last_dual = errors.dual

    def over_columns(self, kernel: Any, *arguments: Any) -> list[tuple[float, ...]]:
        """Run one of `passes`. Each of its results has one value for each part of the columns."""
        return self._over(bind(self._on_point[kernel], *arguments), self.blocks, self.pass_work)

    def over_rows(self, kernel: Any, *arguments: Any) -> list[tuple[float, ...]]:
        """Likewise for `row_passes`."""
        packs = len(self.y) // WIDTH
        return self._over(bind(kernel, *arguments), packs, tuning.ROW_PASS_WORK * packs)

    def _over(self, call: RangeTask, count: int, work: int) -> list[tuple[float, ...]]:
        results = self.pool.parallel_map(call, count, work)
        return list(zip(*results, strict=True)) if results[0] else []
