"""The barrier's Newton system, and the directions that come from it.

The slacks sl = w - lower and su = upper - w have the duals zl and zu, and g = c - Gᵀy. A step
towards the products sl zl = tl and su zu = tu solves

    G dw                      = b - G w
    Gᵀdy + dzl - dzu - ρ dw   = g - zl + zu
     zl dw + sl dzl           = tl - sl zl
    -zu dw + su dzu           = tu - su zu.

ρ > 0 is a proximal term: it shortens dw, but leaves the optimum where it is. With
1/θ = zl/sl + zu/su + ρ, eliminating dzl, dzu and then dw gives the normal equations:

    dw = θ Gᵀdy + h,    h = θ (tl/sl - tu/su - g),
    G Θ Gᵀ dy = b - G w - G h.

All is linear in dy and in the targets, so a direction is built up by additions. Linearizing leaves
the one for dy = 0 and targets 0. A pass then adds what new targets change, and a solve adds the
change of dy that makes G dw = b - G w hold again.

With squares, c is the gradient, and Q dw joins ρ dw. Q's diagonal only adds to 1/θ. Its other
entries N stay with Gᵀdy: a solve adds the change of Gᵀdy - N dw.

The predictor and corrector are Mehrotra's (SIAM J. Optim. 2, 1992), and the centrality correctors
Gondzio's (Comput. Optim. Appl. 6, 1996).
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, dot, largest
from ...native.threads import map_timetable
from . import passes, row_passes, tuning
from .iterate import Iterate
from .passes import Direction


@dataclass(frozen=True)
class RatioTest:
    """The longest steps that keep slacks and duals positive, and how the products respond."""

    primal: float
    dual: float
    ds_z: float
    s_dz: float
    ds_dz: float
    ratios: Floats  # the inverses of those steps for each block: a primal and a dual row

    def product_change(self) -> float:
        """Of Σ s z, after those steps or whole ones."""
        primal, dual = min(1.0, self.primal), min(1.0, self.dual)
        return primal * self.ds_z + dual * self.s_dz + primal * dual * self.ds_dz

    def past(self, blocks: tuple[int, int]) -> tuple[float, float]:
        """The longest steps, if this many blocks may cross a bound on either side."""
        primal, dual = (
            np.partition(r, -1 - k)[-1 - k] for r, k in zip(self.ratios, blocks, strict=True)
        )
        return 1 / max(primal, tuning.LEAST_RATIO), 1 / max(dual, tuning.LEAST_RATIO)


class Newton:
    """Each public step changes the iterate's direction, and returns its ratio test."""

    def __init__(self, iterate: Iterate) -> None:
        self.iterate, self._system = iterate, iterate.system
        rows, columns = len(iterate.y), len(iterate.point.w)
        self._trial = Direction(*np.zeros((len(Direction._fields), columns)))
        self._change, self._Gt_change = (
            np.zeros(rows),
            np.zeros(columns),
        )  # of dy, by the last solve
        self._expected_miss = np.inf
        self._solve_work = self._system.solve_work + 2 * iterate.pass_work
        self._factor_work = self._system.factor_work + self._solve_work
        self.work = self._factor_work  # that of the start
        # As many correctors as cost no more than the factorization.
        worth = tuning.BORDER_WORTH if iterate.problem.has_border else 1
        affordable = worth * self._system.factor_work // (1 + self._solve_work)
        self.correctors = min(tuning.MOST_CORRECTORS, affordable)

    def counted_gain(self, threads: int) -> float:
        """An iteration's work, over its critical path on this many threads."""

        def path(threads: int) -> float:
            factoring, solving = self._system.critical_paths(threads)
            one_pass = map_timetable(self.iterate.blocks, self.iterate.pass_work).critical_path(
                threads
            )
            return 1 + factoring + (2 + self.correctors) * (solving + 2 * one_pass)

        return path(1) / path(threads)

    def factor(self) -> None:
        theta, settings = self.iterate.point.theta, self.iterate.settings
        if settings.dual_damping:
            theta = theta + settings.dual_damping * self.iterate.point.movable
        self._system.factor(theta, settings.regularization)
        self.work += self._factor_work

    def predict(self) -> RatioTest:
        """The affine direction, which aims at zero products."""
        return self._restore_rows(self.iterate.step, settled=0.0)

    def correct(self, target: float, weight: float) -> RatioTest:
        """Aim at `target`, less `weight` times the predictor's second-order error."""
        settled = self._pull(self.iterate.step)
        self.iterate.over_columns(passes.aim_at_center, self.iterate.step, target, weight)
        return self._restore_rows(self.iterate.step, settled)

    def recenter(self, test: RatioTest, target: float) -> RatioTest | None:
        """Try a centrality corrector, and keep it if it lengthens the step."""
        iterate, lengths = self.iterate, (min(1.0, test.primal), min(1.0, test.dual))
        aims = (min(1.0, length + tuning.CORRECTOR_AIM) for length in lengths)
        iterate.over_columns(passes.aim_at_outliers, iterate.step, self._trial, *aims, target)
        longer = self._restore_rows(self._trial, self._pull(iterate.step))
        if min(1.0, longer.primal) + min(1.0, longer.dual) < tuning.CORRECTOR_GAIN * sum(lengths):
            iterate.over_rows(row_passes.add_multiple, iterate.dy, self._change, -1.0)
            return None
        iterate.step, self._trial = self._trial, iterate.step
        return longer

    def refine(self, test: RatioTest, enough: float) -> RatioTest:
        """Iterative refinement, until the direction meets the rows well enough or stops gaining.

        It would undo a dual damping, and so is left out with one.
        """
        iterate, previous = self.iterate, np.inf
        enough = max(enough, tuning.MISS_OF_RESIDUAL * iterate.infeasibility)
        self._expected_miss *= tuning.MISS_GROWTH
        if self._expected_miss < enough or iterate.settings.dual_damping:
            return test
        miss = np.zeros(len(iterate.y))  # b - G w - G dw
        for _ in range(tuning.REFINEMENTS):
            self._system.residual(iterate.step.w, iterate.residual, miss)
            error = largest(miss)
            self._expected_miss = max(error, tuning.LEAST_MISS) if previous == np.inf else np.inf
            if not enough < error < tuning.REFINEMENT_GAIN * previous:
                break
            self._conjugate_gradients(miss, enough)
            test, previous = self._add_change(iterate.step), error
        return test

    def _conjugate_gradients(self, miss: Floats, enough: float) -> None:
        """The change that solves G Θ Gᵀ x = miss, with the factors as the preconditioner.

        This recovers the few directions that squaring G or regularizing it has blurred.
        """
        residual, least = miss.copy(), largest(miss)
        x, p, z, minus_image, zero_rows = np.zeros((5, len(miss)))
        Gt_x, Gt_p, Gt_z, zero_columns = np.zeros((4, len(self._Gt_change)))
        self._change.fill(0.0)
        self._Gt_change.fill(0.0)
        product = 1.0
        for _ in range(tuning.CONJUGATE_STEPS):
            self._solve(zero_columns, residual, z, Gt_z)
            previous, product = product, dot(z, residual)
            p, Gt_p = z + product / previous * p, Gt_z + product / previous * Gt_p
            weighted = self.iterate.point.theta * Gt_p
            curvature = dot(weighted, Gt_p)
            if coupling := self._system.coupling:
                curvature += dot(weighted[coupling.columns], coupling.times(weighted))
            if not (product > 0 and curvature > 0):
                break
            self._system.residual(weighted, zero_rows, minus_image)  # -G Θ Gᵀ p
            x += product / curvature * p
            Gt_x += product / curvature * Gt_p
            residual += product / curvature * minus_image
            if largest(residual) < tuning.CONJUGATE_GAIN * least:
                least, self._change[:], self._Gt_change[:] = largest(residual), x, Gt_x
            if least <= enough:
                break

    def _solve(self, w: Floats, b: Floats, x: Floats, Gt_x: Floats) -> None:
        self._system.solve(w, b, x, Gt_x)
        self.work += self._solve_work

    def _pull(self, step: Direction) -> Floats | float:
        """N dw."""
        coupling = self._system.coupling
        return coupling.times(step.w) if coupling else 0.0

    def _restore_rows(self, step: Direction, settled: Floats | float) -> RatioTest:
        """Change dy so that G dw = b - G w. `settled` is the N dw that the step has allowed for."""
        b = self.iterate.residual
        if coupling := self._system.coupling:
            b = b.copy()
            b[coupling.nodes] = self._pull(step) - settled
        self._solve(step.w, b, self._change, self._Gt_change)
        return self._add_change(step)

    def _add_change(self, step: Direction) -> RatioTest:
        iterate, ratios = self.iterate, np.empty((2, self.iterate.blocks))
        iterate.over_rows(row_passes.add_multiple, iterate.dy, self._change, 1.0)
        sums = iterate.over_columns(passes.add_multiplier_change, step, self._Gt_change, *ratios)
        primal, dual = (1 / ratios.max(axis=1, initial=tuning.LEAST_RATIO)).tolist()
        ds_z, s_dz, ds_dz = map(sum, sums)
        return RatioTest(primal, dual, ds_z, s_dz, ds_dz, ratios)
