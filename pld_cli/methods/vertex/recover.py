"""Phase 2 (FASEII): from optimal multipliers to an optimal vertex and its sequential subsystems."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...linalg import stage_lu
from ...linalg.stage_solves import SparseVector, solve_basis, solve_transposed
from ...model.arrays import Floats, largest, owners, ranges
from ...model.staircase import Staircase
from ..protocol import Monitor, Outcome
from ..scaling import Scaling
from .crash import Candidates, choose_basis
from .pivots import SINGULAR, TOLERANCE, Tableau, sweep

NO_VERTEX = "Phase 2 did not reach a vertex, so this is the point that phase 1 gave."
# Constraints can force the plan along an unstable recursion, which no basis can be solved through.
_ILL_CONDITIONED = (
    "The vertex's basis is too ill-conditioned to solve, so the prices are those of phase 1."
)
_BLOWUP = 1e6
_ROUNDS = 12
_SWEEPS = 200
_CORRECTIONS = 3
_SMALL_CORRECTION = 1e-4  # so small that its own rounding error does not matter
_EFFORT = 200_000  # tableau entries between looks at the clock


def recover_vertex(
    problem: Staircase, y: Floats, monitor: Monitor, w: Floats | None = None
) -> Outcome:
    """An optimal vertex of a scaled problem, from any method's multipliers y.

    A near-optimal w, if there is one, saves pivots. The outcome has no point if none was found.
    """
    basis = _Basis(problem, monitor)
    # 1. Columns with a clear reduced cost go to their bounds; the basis comes from the rest.
    weights = basis.classify(w, y)
    # 2. Where ties or degeneracy left too many or too few columns, pivot to a vertex.
    settled = basis.choose(weights) and basis.mend(dual=True) and basis.mend(dual=False)
    unsolved = Outcome("stalled")
    if settled and w is not None:
        unsolved = replace(basis.outcome(), y=y, notes=(_ILL_CONDITIONED,))
    for attempt in range(_ROUNDS):
        if basis.singular and not basis.choose(np.where(basis.state.basic, 1.0, 1e-6 * weights)):
            break
        if monitor.must_stop():
            break
        # 3. Solve the subsystems in time order. 4. Mend whatever that shows to be misplaced.
        basis.solve_subsystems()
        if unsolved.w is not None and not largest(basis.y) < _BLOWUP * max(1.0, largest(y)):
            break
        if basis.infeasibility() > TOLERANCE:
            basis.break_ties(attempt)
            basis.mend(dual=True)
        elif basis.is_optimal():
            return basis.outcome()
        else:
            basis.mend(dual=False)
    return Outcome(stop) if (stop := monitor.must_stop()) else unsolved


def with_vertex(phase1: Outcome, vertex: Outcome, scaling: Scaling) -> Outcome:
    """Phase 1's outcome, finished by phase 2's on the scaled problem if that has a point."""
    if vertex.w is None or vertex.y is None:
        stop = phase1.stop if vertex.stop == "stalled" else vertex.stop
        return replace(phase1, stop=stop, notes=(*phase1.notes, NO_VERTEX))
    w, y = scaling.restore(vertex.w, vertex.y)
    counts, details = phase1.counts | vertex.counts, phase1.details | vertex.details
    return Outcome(vertex.stop, w, y, counts, details, vertex.notes)


def _without_traces(values: Floats) -> Floats:
    """A correction leaves 1e-25 where a solve from nothing would give 0."""
    return values * (np.abs(values) > 1e-18) + 0.0


class _Basis:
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
            position, before = 0, self.steps
            while position < len(self.state.w):
                position, steps = sweep(self.G, self.lu, self.state, dual, position, _EFFORT)
                self.steps += steps
                self.singular = position == SINGULAR
                if self.singular or self.monitor.must_stop():
                    return False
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
