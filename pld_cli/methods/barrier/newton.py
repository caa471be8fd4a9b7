"""The barrier's iterate and its Newton directions, in the layout of its linear algebra."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Floats, dot, largest
from ...linalg.cholesky.normal_system import NormalSystem
from ...lp.staircase import Staircase
from ...native.jit import bind
from ...native.simd import WIDTH
from ...native.threads import ThreadPool, critical_path_of_map
from . import passes, start
from .passes import BLOCK, Direction, Lengths, Point

_PROXIMITY = 1e-3  # relative to mu
_NO_BOUNDS_MU = 1e-9
_LARGE = 1e-4  # rows are judged absolutely, until the largest value times this exceeds 1
_NEAR_THE_END, _RELEASE = 1e-7, 1e-3
_REFINEMENTS = 3
_MISS_GROWTH = 30  # from one iteration to the next, at worst
_CONJUGATE_STEPS = 12
NO_STEP = Lengths(0.0, 0.0)
_PASS_WORK = 15  # for a pack of columns


@dataclass(frozen=True)
class Settings:
    regularization: float  # of the normal equations, relative to their diagonal
    far: float  # how far a bound may be and still guide the start
    damping: float  # relative to mu; it keeps variables that cost nothing from drifting off
    # Relative to the mean |c w|. It stops θ from growing with 1/mu, and the rounding with it.
    least_damping: float = 0.0


@dataclass(frozen=True)
class Errors:
    """How far the iterate is from optimal, in scaled units."""

    primal: float
    dual: float
    gap: float
    mu: float
    excess: float  # how far the dual objective is above the primal, beyond the latter's size
    size: float

    @property
    def worst(self) -> float:
        errors = (self.primal, self.dual, self.gap)
        return max(errors) if np.isfinite(sum(errors)) else np.inf


@dataclass(frozen=True)
class Reach:
    """The longest steps that keep slacks and duals positive, and how the products respond."""

    primal: float
    dual: float
    ds_z: float
    s_dz: float
    ds_dz: float
    ratios: Floats  # the inverses of those steps for each block: a primal and a dual row

    def product_change(self) -> float:
        primal, dual = min(1.0, self.primal), min(1.0, self.dual)
        return primal * self.ds_z + dual * self.s_dz + primal * dual * self.ds_dz

    def past(self, blocks: tuple[int, int]) -> tuple[float, float]:
        """The longest steps, if this many blocks may cross a bound on either side."""
        primal, dual = (
            np.partition(r, -1 - k)[-1 - k] for r, k in zip(self.ratios, blocks, strict=True)
        )
        return 1 / max(primal, 1e-9), 1 / max(dual, 1e-9)


class Iterate:
    def __init__(
        self, problem: Staircase, system: NormalSystem, pool: ThreadPool, settings: Settings
    ) -> None:
        self.problem, self.system, self.pool = problem, system, pool
        self.settings, self.work = settings, 0
        rows, columns = system.rows.length, system.columns.length
        self._packs, self.blocks = columns // WIDTH, -(-columns // BLOCK)
        self._solve_work = system.solve_work + 2 * _PASS_WORK * self._packs
        # A corrector costs a solve. On a border, where steps are short, it pays for more.
        worth = 2 if problem.has_border else 1
        self.correctors = min(2, worth * system.factor_work // (1 + self._solve_work))
        self.cost, self.rhs = system.columns.pad(problem.cost), system.rows.pad(problem.rhs)
        self.point = Point(*np.empty((len(Point._fields), columns)))
        self._on_point = {kernel: bind(kernel, self.point) for kernel in passes.KERNELS}
        self.step, self.spare = (Direction(*np.zeros((3, columns))) for _ in range(2))
        self.y, self.dy, self.residual, self.change = np.zeros((4, rows))
        self.pulled = np.zeros(columns)  # Gᵀ times y or `change`
        # The mean |c w|, and the least mean |w| so far, which a drift cannot raise.
        self._usual_cost, self._usual_value = 0.0, 1.0
        self._least_damping, self._last_dual = settings.least_damping, np.inf
        self.bounds, self.mu, self._last_miss = 1, 1.0, np.inf
        # The unit of cost is a guess, which a penalty or a tie-break can upset. So errors are
        # relative to the objective and the prices as they turn out, and only at worst to this.
        self.least_cost = problem.least_cost

    def counted_gain(self, threads: int) -> float:
        """An iteration's work, over its critical path on this many threads."""

        def path(threads: int) -> float:
            factoring, solving = self.system.critical_paths(threads)
            one_pass = critical_path_of_map(self.blocks, _PASS_WORK * self._packs, threads)
            return 1 + factoring + (2 + self.correctors) * (solving + 2 * one_pass)

        return path(1) / path(threads)

    def snapshot(self) -> tuple[Floats, Floats]:
        return self.system.columns.strip(self.point.w), self.system.rows.strip(self.y)

    def start(self) -> Errors:
        """Least-squares estimates of w and y, moved well inside the bounds."""
        system, point, shift, far = self.system, self.point, self.step.w, self.settings.far
        lower, upper = (
            system.columns.pad(self.problem.lower),
            system.columns.pad(self.problem.upper),
        )
        self.bounds = max(1, start.guess(point, lower, upper, far))
        self.factor()
        system.solve(point.w, self.rhs, self.change, shift)
        system.solve(-point.theta * self.cost, self.dy, self.y, self.pulled)
        g = self.cost - self.pulled
        self.mu = max(0.01, 5 * start.move_inside(point, lower, upper, shift, g, far) / self.bounds)
        start.center_duals(point, g, self.mu, far)
        self._usual_value = max(1.0, np.abs(point.w).sum() / max(1, len(self.problem.cost)))
        return self.advance()

    def advance(self, lengths: Lengths = NO_STEP) -> Errors:
        """Take the step, and linearize at the new point."""
        self.y += lengths.dual * self.dy
        self.dy.fill(0.0)
        self.system.transposed_product(self.y, self.pulled)
        damping = self.settings.damping * self.mu + self._least_damping * self._usual_cost
        duals, sizes, products, objectives, turnovers, volumes = self._by_columns(
            passes.step_and_linearize,
            *(self.step, lengths, self.cost, self.pulled),
            *(_PROXIMITY * self.mu, damping / self._usual_value**2),
        )
        columns = max(1, len(self.problem.cost))
        self._usual_cost = sum(turnovers) / columns
        self._usual_value = min(self._usual_value, max(1.0, sum(volumes) / columns))
        self.system.residual(self.point.w, self.rhs, self.residual)
        objective = abs(sum(objectives) + self.problem.offset)
        self.mu = sum(products) / self.bounds or _NO_BOUNDS_MU
        self.infeasibility, size, prices = largest(self.residual), max(sizes), largest(self.y)
        priced = dot(self.y, self.residual)
        gap = (sum(products) + abs(priced)) / max(1e-3 * self.least_cost, objective)
        primal = self.infeasibility / max(1.0, _LARGE * size)
        dual = max(duals) / max(self.least_cost, prices)
        # The damping can hold back a column that a tiny cost should move far, such as a tie-break.
        is_held_back = lengths.dual > 0.9 and dual > 0.7 * self._last_dual
        if is_held_back and gap < min(dual, _NEAR_THE_END):
            self._least_damping *= _RELEASE
        self._last_dual = dual
        return Errors(primal, dual, gap, self.mu, priced - sum(products) - objective, size)

    def factor(self) -> None:
        self.system.factor(self.point.theta, self.settings.regularization)
        self.work += self.system.factor_work + self._solve_work

    def predict(self) -> Reach:
        """The affine direction, which aims at zero products."""
        return self._restore_rows(self.step)

    def correct(self, target: float, weight: float) -> Reach:
        self._by_columns(passes.aim_at_center, self.step, target, weight)
        return self._restore_rows(self.step)

    def recenter(self, reach: Reach, target: float) -> Reach | None:
        """Try a centrality corrector, and keep it if it lengthens the step."""
        primal, dual = min(1.0, reach.primal), min(1.0, reach.dual)
        ambition = (min(1.0, length + 0.3) for length in (primal, dual))
        self._by_columns(passes.aim_at_outliers, self.step, self.spare, *ambition, target)
        longer = self._restore_rows(self.spare)
        if min(1.0, longer.primal) + min(1.0, longer.dual) < 1.01 * (primal + dual):
            self.dy -= self.change
            return None
        self.step, self.spare = self.spare, self.step
        return longer

    def refine(self, reach: Reach, enough: float) -> Reach:
        """Iterative refinement, until the direction meets the rows well enough or stops gaining."""
        enough, previous = max(enough, 0.01 * self.infeasibility), np.inf
        self._last_miss *= _MISS_GROWTH
        if self._last_miss < enough:  # not worth the product that it takes to see
            return reach
        for _ in range(_REFINEMENTS):
            self.system.residual(self.step.w, self.residual, self.change)
            error = largest(self.change)
            self._last_miss = max(error, 1e-15) if previous == np.inf else np.inf
            if not enough < error < 0.5 * previous:
                break
            self._conjugate_gradients(enough)
            reach, previous = self._apply_change(self.step), error
        return reach

    def _conjugate_gradients(self, enough: float) -> None:
        """Solve G Θ Gᵀ x = `change` in place, with the factors as the preconditioner.

        This recovers the few directions that squaring G or regularizing it has blurred.
        """
        residual, least = self.change.copy(), largest(self.change)
        x, p, image, no_rows = np.zeros((4, len(residual)))
        pulled_x, pulled_p, pulled_z = self.spare
        for vector in (pulled_x, pulled_p, self.change, self.pulled):
            vector.fill(0.0)
        product = 1.0
        for _ in range(_CONJUGATE_STEPS):
            z = np.empty_like(residual)
            self._solve(np.zeros_like(pulled_z), residual, z, pulled_z)
            previous, product = product, dot(z, residual)
            p, pulled_p = z + product / previous * p, pulled_z + product / previous * pulled_p
            weighted = self.point.theta * pulled_p
            curvature = dot(weighted, pulled_p)
            if not (product > 0 and curvature > 0):
                break
            self.system.residual(weighted, no_rows, image)
            x += product / curvature * p
            pulled_x += product / curvature * pulled_p
            residual += product / curvature * image
            if largest(residual) < 0.9 * least:
                least, self.change[:], self.pulled[:] = largest(residual), x, pulled_x
            if least <= enough:
                break

    def _solve(self, w: Floats, b: Floats, x: Floats, pulled: Floats) -> None:
        self.system.solve(w, b, x, pulled)
        self.work += self._solve_work

    def _restore_rows(self, step: Direction) -> Reach:
        """Change dy so that G dw = rhs - G w."""
        self._solve(step.w, self.residual, self.change, self.pulled)
        return self._apply_change(step)

    def _apply_change(self, step: Direction) -> Reach:
        self.dy += self.change
        ratios = np.empty((2, self.blocks))
        sums = self._by_columns(passes.add_multiplier_change, step, self.pulled, *ratios)
        primal, dual = (1 / ratios.max(axis=1, initial=1e-9)).tolist()
        ds_z, s_dz, ds_dz = map(sum, sums)
        return Reach(primal, dual, ds_z, s_dz, ds_dz, ratios)

    def _by_columns(self, kernel: Any, *arguments: Any) -> list[tuple[float, ...]]:
        """Each of the kernel's results, with one value for each part."""
        results = self.pool.parallel_map(
            partial(self._on_point[kernel], *arguments), self.blocks, _PASS_WORK * self._packs
        )
        return list(zip(*results, strict=True)) if results[0] else []
