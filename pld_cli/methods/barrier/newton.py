"""The barrier's iterate and its Newton directions, on the padded layout."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...linalg.normal_matrix import form_normal_matrix, plan_normal_matrix
from ...linalg.packed import Padding, fill_packs, pack_columns, pack_rows, subtract_product
from ...linalg.tile_cholesky import factor, solve_factored
from ...model.arrays import Floats, dot, largest
from ...model.staircase import Staircase
from . import passes, start
from .passes import Direction, Point
from .team import Team

_PROXIMITY, _LEAST_PROXIMITY = 1e-3, 1e-12  # the first is relative to mu
_REFINEMENTS = 3
_CONJUGATE_STEPS = 12


@dataclass(frozen=True)
class Errors:
    """How far the iterate is from optimal, in scaled units."""

    primal: float
    dual: float
    gap: float
    mu: float
    objective: float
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

    def product_change(self) -> float:
        primal, dual = min(1.0, self.primal), min(1.0, self.dual)
        return primal * self.ds_z + dual * self.s_dz + primal * dual * self.ds_dz


class Iterate:
    def __init__(self, problem: Staircase, regularization: float, threads: int | None) -> None:
        self.problem, self.regularization = problem, regularization
        G = fill_packs(problem.matrix)
        self.rows, self.columns = Padding(G.row_start), Padding(G.col_start)
        self.G = pack_rows(G, self.rows, self.columns)
        self.transposed = pack_columns(G, self.rows, self.columns)
        self.M, self.recipes = plan_normal_matrix(self.G, self.rows)
        self.team = Team(threads)
        tile_rows = max(1, len(self.G.pattern))
        # A corrector costs a solve, so it pays only where factoring costs many solves.
        self.correctors = min(2, int(self.M.start[-1]) // (6 * tile_rows))
        self.product_work = int(np.diff(self.G.start)[self.G.pattern].sum())
        self.factor_work = self.product_work * int(self.M.start[-1]) // tile_rows
        self.cost, self.rhs = self.columns.pad(problem.cost), self.rows.pad(problem.rhs)
        self.point = Point(*np.empty((len(Point._fields), self.columns.length)))
        self.step, self.spare = (Direction(*np.zeros((3, self.columns.length))) for _ in range(2))
        self.y, self.dy, self.residual, self.change = np.zeros((4, self.rows.length))
        self.best_w, self.best_y = np.empty_like(self.cost), np.empty_like(self.y)
        self.bounds, self.mu = 1, 1.0

    def close(self) -> None:
        self.team.close()

    def keep(self) -> None:
        """Remember this point as the best so far."""
        self.best_w[:], self.best_y[:] = self.point.w, self.y

    def kept(self) -> tuple[Floats, Floats]:
        return self.columns.strip(self.best_w), self.rows.strip(self.best_y)

    def start(self, far: float) -> Errors:
        """Least-squares estimates of w and y, moved well inside the bounds."""
        lower, upper = self.columns.pad(self.problem.lower), self.columns.pad(self.problem.upper)
        point, (shift, g, zeros) = self.point, self.step
        self.bounds = max(1, start.guess(point, lower, upper, far))
        self.factor()
        self._by_rows(subtract_product, self.G, point.w, self.rhs, self.change)
        solve_factored(self.M, self.change)
        self._by_columns(subtract_product, self.transposed, -self.change, zeros, shift)
        self._by_rows(subtract_product, self.G, -point.theta * self.cost, self.dy, self.y)
        solve_factored(self.M, self.y)
        self._by_columns(subtract_product, self.transposed, self.y, self.cost, g)
        self.mu = max(0.01, 5 * start.move_inside(point, lower, upper, shift, g, far) / self.bounds)
        start.center_duals(point, g, self.mu, far)
        return self.advance(0.0, 0.0)

    def advance(self, primal_length: float, dual_length: float) -> Errors:
        """Take the step, and linearize at the new point."""
        self.y += dual_length * self.dy
        self.dy.fill(0.0)
        proximity = max(_LEAST_PROXIMITY, _PROXIMITY * min(self.mu, 1.0))
        duals, sizes, products, objectives = self._by_columns(
            passes.step_and_linearize,
            *(self.point, self.step, primal_length, dual_length),
            *(self.transposed, self.cost, self.y, proximity),
        )
        self._by_rows(subtract_product, self.G, self.point.w, self.rhs, self.residual)
        objective = sum(objectives) + self.problem.offset
        self.mu, self.infeasibility = sum(products) / self.bounds, largest(self.residual)
        gap = (sum(products) + abs(dot(self.y, self.residual))) / max(1.0, abs(objective))
        size = max(*sizes, largest(self.y))
        return Errors(self.infeasibility, max(duals), gap, self.mu, objective, size)

    def factor(self) -> None:
        self.team.pipeline(
            partial(form_normal_matrix, self.G, self.recipes, self.point.theta, self.M),
            partial(factor, self.M, self.regularization),
            len(self.G.pattern),
            self.factor_work,
        )

    def predict(self) -> Reach:
        """The affine direction, which aims at zero products."""
        return self._restore_rows(self.step)

    def correct(self, target: float, weight: float) -> Reach:
        self._by_columns(passes.aim_at_center, self.point, self.step, target, weight)
        return self._restore_rows(self.step)

    def recenter(self, reach: Reach, target: float) -> Reach | None:
        """Try a centrality corrector, and keep it if it lengthens the step."""
        primal, dual = min(1.0, reach.primal), min(1.0, reach.dual)
        ambition = (min(1.0, length + 0.3) for length in (primal, dual))
        self._by_columns(
            passes.aim_at_outliers, self.point, self.step, self.spare, *ambition, target
        )
        longer = self._restore_rows(self.spare)
        if min(1.0, longer.primal) + min(1.0, longer.dual) < 1.01 * (primal + dual):
            self.dy -= self.change
            return None
        self.step, self.spare = self.spare, self.step
        return longer

    def refine(self, reach: Reach, enough: float) -> Reach:
        """Iterative refinement, until the direction meets the rows well enough or stops gaining."""
        enough, previous = max(enough, 0.01 * self.infeasibility), np.inf
        for _ in range(_REFINEMENTS):
            self._by_rows(subtract_product, self.G, self.step.w, self.residual, self.change)
            error = largest(self.change)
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
        pulled, no_columns, _ = self.spare
        no_columns.fill(0.0)
        self.change.fill(0.0)
        product = 1.0
        for _ in range(_CONJUGATE_STEPS):
            z = residual.copy()
            solve_factored(self.M, z)
            previous, product = product, dot(z, residual)
            p = z + product / previous * p
            self._by_columns(subtract_product, self.transposed, p, no_columns, pulled)
            weighted = self.point.theta * pulled
            curvature = dot(weighted, pulled)
            if not (product > 0 and curvature > 0):
                break
            self._by_rows(subtract_product, self.G, weighted, no_rows, image)
            x += product / curvature * p
            residual -= product / curvature * image
            if largest(residual) < 0.9 * least:
                least, self.change[:] = largest(residual), x
            if least <= enough:
                break

    def _restore_rows(self, step: Direction) -> Reach:
        """Change dy so that G dw = rhs - G w."""
        self._by_rows(subtract_product, self.G, step.w, self.residual, self.change)
        solve_factored(self.M, self.change)
        return self._apply_change(step)

    def _apply_change(self, step: Direction) -> Reach:
        self.dy += self.change
        primal, dual, *sums = self._by_columns(
            passes.add_multiplier_change, self.point, step, self.transposed, self.change
        )
        return Reach(1 / max(*primal, 1e-9), 1 / max(*dual, 1e-9), *map(sum, sums))

    def _by_rows(self, kernel: Any, *arguments: Any) -> None:
        self.team.share(partial(kernel, *arguments), len(self.G.pattern), self.product_work)

    def _by_columns(self, kernel: Any, *arguments: Any) -> list[tuple[float, ...]]:
        """Each of the kernel's results, with one value for each part."""
        packs = len(self.transposed.pattern)
        results = self.team.share(
            partial(kernel, *arguments), packs, self.product_work + 10 * packs
        )
        return list(zip(*results, strict=True)) if results[0] else []
