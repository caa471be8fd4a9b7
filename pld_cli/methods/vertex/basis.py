"""A basis with its point and multipliers, and the steps of phase 2 on it."""

from typing import Any

import numpy as np

from ...linalg import stage_lu
from ...linalg.stage_solves import SparseVector, solve_basis, solve_transposed
from ...model.arrays import Floats, Ints, largest, owners, ranges
from ...model.staircase import Staircase
from ..protocol import Monitor, Outcome
from .crash import Candidates, choose_basis
from .pivots import SINGULAR, TOLERANCE, Tableau, sweep

_SWEEPS = 200
_CORRECTIONS = 3
_SMALL_CORRECTION = 1e-4  # so small that its own rounding error does not matter
_LONG_STEP = 1000  # tableau entries
_EFFORT = 200_000  # tableau entries between looks at the clock


def _nested(columns: Ints, stage: Ints) -> Ints:
    """The columns of every other stage first, then of every other one of the rest, and so on.

    A pivot costs as much as its subsystem is long. Where ties chain all stages into one
    subsystem, this order joins pieces of like length, for T log T work instead of T².
    """
    number = stage[columns] + 1
    return columns[np.argsort(number & -number, kind="stable")]


def _without_traces(values: Floats) -> Floats:
    """A correction leaves 1e-25 where a solve from nothing would give 0."""
    return values * (np.abs(values) > 1e-18) + 0.0


class Basis:
    """A basis of [G I]. The unit columns are fixed at 0, and stand in for dependent rows."""

    def __init__(self, problem: Staircase, monitor: Monitor) -> None:
        self.problem, self.monitor = problem, monitor
        self.G, self.real = problem.matrix.with_unit_columns((1.0,))
        self.unit = ranges(
            self.G.col_start[1:] - np.diff(self.G.row_start), np.diff(self.G.row_start)
        )
        self.lu = stage_lu.allocate(self.G)
        self.y = np.zeros_like(problem.rhs)
        self.singular, self.steps = False, 0
        rows, columns = self.G.shape
        self.state = Tableau(
            lower=self._widen(problem.lower),
            upper=self._widen(problem.upper),
            w=np.zeros(columns),
            z=np.zeros(columns),
            basic=np.zeros(columns, dtype=bool),
            stage=owners(self.G.col_start),
            by_row=np.zeros(rows),
            by_column=np.zeros(columns),
            by_slot=np.zeros(len(self.lu.source)),
            pivot_column=SparseVector(np.empty(rows, dtype=np.int64), np.empty(rows)),
            pivot_row=SparseVector(np.empty(columns, dtype=np.int64), np.empty(columns)),
        )

    def _widen(self, vector: Floats) -> Floats:
        wide = np.zeros(self.G.shape[1])
        wide[self.real] = vector
        return wide

    def _reduced_costs(self) -> Floats:
        z = np.empty(self.G.shape[1])
        z[self.real], z[self.unit] = self.problem.reduced_costs(self.y), -self.y
        return z

    def classify(self, w: Floats | None, y: Floats) -> Floats:
        """Make w and z complementary. Returns how much each column looks basic."""
        state, self.y = self.state, y.copy()
        z = self._reduced_costs()
        bound = np.where(z < 0, state.upper, state.lower)
        if w is None:
            point = self._widen(self.problem.lagrangian_minimizer(z[self.real]))
            room = np.where(np.isinf(bound), 1.0, 1e-7)
        else:
            point = np.clip(self._widen(w), state.lower, state.upper)
            room = np.minimum(point - state.lower, state.upper - point)
            stuck = room < np.abs(z)
            room[stuck] = np.abs(point - bound)[stuck]
        ratio = (room + 1e-16) / (np.abs(z) + 1e-16)
        fixed = state.lower == state.upper
        at_bound = ((ratio < 1) & np.isfinite(bound)) | fixed
        state.w[:], state.z[:] = np.where(at_bound, bound, point), np.where(at_bound, z, 0.0)
        weights = np.clip(np.sqrt(ratio), 1e-5, 10.0)
        weights[fixed] = 1e-9
        # Among equals, a column that stays within its stage keeps the subsystems short.
        weights[self.G.linking_columns()] *= 0.1
        return weights

    def choose(self, weights: Floats) -> bool:
        if self.monitor.must_stop():
            return False
        heights, strides = np.diff(self.G.row_start), self.lu.stride
        widths = np.diff(self.G.col_start) + heights + np.append(heights[1:], 0) + 1
        front, leftovers = np.zeros((2, (widths * strides).max()))
        column, origin = np.zeros((2, widths.max()), dtype=np.int64)
        pool = Candidates(front, column, np.zeros(len(column)), origin, leftovers)
        choose_basis(self.G, strides, weights, pool, self.state.basic)
        last = self.G.stages - 1
        if self.monitor.must_stop():
            return False
        self.singular = stage_lu.factor_stages(self.G, self.lu, self.state.basic, 0, last) < 0
        return not self.singular

    def mend(self, dual: bool) -> bool:
        """Sweep with dual or primal steps until a sweep finds nothing to do."""
        for _ in range(_SWEEPS):
            left, before, in_time_order = np.arange(len(self.state.w)), self.steps, True
            while len(left):
                done, steps = sweep(self.G, self.lu, self.state, dual, left, _EFFORT)
                left, self.steps, self.singular = left[done:], self.steps + steps, done == SINGULAR
                if self.singular or self.monitor.must_stop():
                    return False
                if in_time_order and steps < _EFFORT / _LONG_STEP:
                    left, in_time_order = _nested(left, self.state.stage), False
            if self.steps == before:
                break
        return True

    def solve_subsystems(self) -> None:
        """Correct the basic values and the multipliers, until the basis's equations hold."""
        state, last = self.state, self.G.stages - 1
        for _ in range(_CORRECTIONS):
            residual = (
                self.problem.rhs - self.problem.G.times(state.w[self.real]) - state.w[self.unit]
            )
            if size := largest(residual):
                count = solve_basis(
                    self.G, self.lu, residual / size, state.by_slot, 0, last, state.pivot_column
                )
                state.w[state.pivot_column.column[:count]] += (
                    size * state.pivot_column.value[:count]
                )
            if size < _SMALL_CORRECTION:
                break
        z = self._reduced_costs()
        for _ in range(_CORRECTIONS):
            if size := largest(z * state.basic):
                change = np.zeros_like(self.y)
                solve_transposed(self.G, self.lu, z / size, state.by_slot, 0, last, change)
                self.y += size * change
                z = self._reduced_costs()
            if size < _SMALL_CORRECTION:
                break
        np.multiply(z, ~state.basic, out=state.z)

    def infeasibility(self) -> float:
        state = self.state
        return largest(state.w - np.clip(state.w, state.lower, state.upper))

    def is_optimal(self) -> bool:
        w, z, lower, upper = self.state.w, self.state.z, self.state.lower, self.state.upper
        wrong_side = ((z > TOLERANCE) & (w > lower)) | ((z < -TOLERANCE) & (w < upper))
        between = (lower < w) & (w < upper) & ~self.state.basic
        on_a_line = np.isinf(lower[between]) & np.isinf(upper[between]) & (w[between] == 0)
        return not wrong_side.any() and bool(on_a_line.all())

    def break_ties(self, seed: int) -> None:
        """Nudge the nonbasic reduced costs apart, so that dual steps cannot cycle."""
        state = self.state
        side = (state.w == state.lower) * 1.0 - (state.w == state.upper)
        nudge = np.random.default_rng(seed).uniform(1e-8, 1e-7, len(side)) / 4**seed
        state.z[:] = np.where(state.basic, 0.0, side * np.maximum(side * state.z, nudge))

    def outcome(self) -> Outcome:
        state = self.state
        w = np.clip(_without_traces(state.w[self.real]), self.problem.lower, self.problem.upper)
        ends = np.flatnonzero(self.lu.width == np.diff(self.G.row_start)) + 1
        lengths = np.diff(ends, prepend=0)
        margin = np.where(
            state.basic,
            np.minimum(state.w - state.lower, state.upper - state.w),
            np.where(state.lower < state.upper, np.abs(state.z), np.inf),
        )
        details: dict[str, Any] = {
            "subsystem_spans": np.column_stack([ends - lengths + 1, ends]),
            "longest_subsystem": int(lengths.max()),
            "unique_basis": bool(margin.min() > TOLERANCE),
        }
        counts = {"subsystems": len(ends), "phase2_steps": self.steps}
        return Outcome("converged", w, _without_traces(self.y), counts, details)
