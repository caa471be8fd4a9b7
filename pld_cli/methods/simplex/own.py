"""The simplex interface on our bounded dual simplex, which is dense and so for small LPs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np

from ...base.arrays import Flags, Floats, Ints, dot, owners
from ...lp.row_lp import RowLP
from ...native.jit import bind
from ...native.simd import WIDTH
from ...native.threads import WORK_BETWEEN_CHECKS
from ..protocol import Monitor
from . import tuning
from .core import Core, Rows, Variables, crash, has_drifted, place_nonbasics, read_basis, restart
from .dual_simplex import (
    BLAND,
    INACCURATE,
    INFEASIBLE,
    LONG_STEPS,
    OPTIMAL,
    SHORT_STEPS,
    iterate,
)
from .interface import AT_LOWER, AT_UPPER, BASIC, Basis, Status


class DualSimplex:
    """`as_in_thesis`: short steps, and a new inverse after each change of the data."""

    name = "simplex"

    def __init__(self, as_in_thesis: bool = False) -> None:
        self.pivots = self.refactorings = 0
        self._as_in_thesis = as_in_thesis
        self._width, self._height, self._A = -1, 0, None
        self._guess: Basis | None = None
        self._direction: Floats | None = None
        # What the next solve must first work out again.
        self._needs_basis = self._needs_values = self._needs_inverse = False

    # Changing the LP

    def load(self, lp: RowLP, basis: Basis | None = None) -> None:
        width, height, A = lp.width, lp.height, lp.A
        if basis is not None or A is not self._A:
            self._guess, self._needs_basis, self._needs_inverse = basis, True, False
        if A is not self._A:
            if width != self._width:
                self._make_columns(width)
            self._make_room(height)
            self._height, self._A, self._rows[:height] = height, A, 0.0
            np.add.at(self._rows, (A.indices, owners(A.indptr)), A.data)
        R, V = self._R, self._V
        _, V.cost[:width] = lp.objective.parts()
        V.lower[:width], V.upper[:width] = lp.lower, lp.upper
        R.lower[:height], R.upper[:height] = lp.row_lower, lp.row_upper
        self._needs_values = True

    def _make_columns(self, width: int) -> None:
        n = (width + WIDTH) // WIDTH * WIDTH  # whole packs, with room to border a full inverse
        self._width, self._n = width, n
        self._V = Variables(np.zeros(n), np.zeros(n, dtype=bool), *np.zeros((5, 2 * n)))
        self._K = Core(
            tight=np.zeros(n, dtype=np.int64),
            basic=np.zeros(n, dtype=np.int64),
            inverse=np.zeros(n * n),
            size=np.zeros(1, dtype=np.int64),
            column=np.zeros(n),
        )
        none = np.zeros(0)
        self._R = Rows(none, none, none, np.zeros(0, dtype=bool), none)

    def _make_room(self, height: int) -> None:
        if height >= len(self._R.lower):
            extra, (a, *by_row) = height + 64, self._R
            longer = (np.pad(array, (0, extra)) for array in by_row)
            self._R = Rows(np.pad(a, (0, extra * self._n)), *longer)
            self._rows = self._R.a.reshape(-1, self._n)
            self._crash, self._restart, self._iterate, self._has_drifted, self._read_basis = (
                bind(kernel, self._R, self._V, self._K)
                for kernel in (crash, restart, iterate, has_drifted, read_basis)
            )

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._V.cost[columns], self._needs_values = cost, True

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._V.lower[columns], self._V.upper[columns], self._needs_values = lower, upper, True

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._R.lower[rows], self._R.upper[rows], self._needs_values = lower, upper, True

    def set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        if not self._needs_basis:  # it may have become singular, so it is only a guess now
            self._guess, self._needs_basis = self.basis(), True
        self._rows[rows, columns], self._A = values, None

    def add_row(self, a: Floats, lower: float, upper: float) -> None:
        self._make_room(i := self._height)
        R, self._height, self._A = self._R, i + 1, None
        self._rows[i, : self._width], R.lower[i], R.upper[i], R.is_tight[i] = a, lower, upper, False
        if self._guess:
            self._guess = self._guess._replace(rows=np.append(self._guess.rows, BASIC))

    def drop_rows(self, dropped: Flags) -> None:
        R, K, kept = self._R, self._K, np.flatnonzero(~dropped)
        if not self._needs_basis and R.is_tight[: self._height][dropped].any():
            self._guess, self._needs_basis = self.basis(), True
        if self._guess:
            self._guess = self._guess._replace(rows=self._guess.rows[kept])
        K.tight[: K.size[0]] = np.searchsorted(kept, K.tight[: K.size[0]])
        self._height, self._A = len(kept), None
        for array in (self._rows, R.lower, R.upper, R.is_tight):
            array[: len(kept)] = array[kept]

    # Solving

    def solve(self, monitor: Monitor) -> Status:
        if self._needs_basis:
            self._crash(*(self._guess or self._first_basis()))
            self._guess, self._needs_basis, self._needs_values = None, False, True
        self._direction = None
        for _ in range(tuning.MOST_FIRST_PHASES):
            if (status := self._pivot(monitor)) != "dual infeasible":
                return status
            if ending := self._first_phase(monitor):
                return ending
        return "failed"

    def _first_basis(self) -> Basis:
        """A free column belongs in the basis, on any row that has a side."""
        R, V, width, height = self._R, self._V, self._width, self._height
        is_free = np.isinf(V.lower[:width]) & np.isinf(V.upper[:width])
        sides = [np.isfinite(R.upper[:height]), np.isfinite(R.lower[:height])]
        rows = np.select(sides, [AT_UPPER, AT_LOWER], BASIC)
        return Basis(np.where(is_free, BASIC, AT_LOWER), rows)

    def _pivot(self, monitor: Monitor) -> Status | Literal["dual infeasible"]:
        n, rule = self._n, SHORT_STEPS if self._as_in_thesis else LONG_STEPS
        patience = tuning.STALLED_PIVOTS * n
        batch = min(patience + 50, 1 + WORK_BETWEEN_CHECKS // (n * (self._height + n)))
        best, idle, spent = -np.inf, 0, 0
        while not monitor.must_stop() and spent < tuning.MOST_PIVOTS * (n + 50):
            is_fresh = self._needs_inverse or (self._needs_values and self._as_in_thesis)
            if is_fresh or self._needs_values:
                try:
                    if not (self._refactor() if is_fresh else self._restart()):
                        return "dual infeasible"
                except np.linalg.LinAlgError:
                    self._needs_basis = True
                    return "failed"
                self._needs_values = self._needs_inverse = False
            # Bland's rule takes over while the objective does not rise, so no basis comes back.
            own_rule = BLAND if idle > patience else rule
            state, pivots = self._iterate(self._height, batch, own_rule, is_fresh)
            self.pivots, spent = self.pivots + pivots, spent + pivots + 1
            if pivots or not is_fresh:
                self._needs_inverse = state in (INACCURATE, INFEASIBLE) or self._has_drifted()
            if state in (OPTIMAL, INFEASIBLE) and not self._needs_inverse:
                self._needs_values = state == INFEASIBLE  # bounds may have been flipped in vain
                return "optimal" if state == OPTIMAL else "infeasible"
            value = dot(self._V.cost, self._V.value[:n])
            idle = idle + pivots if value <= best + tuning.STALLED_VALUE * abs(value) else 0
            best = max(value, best)
        return "failed"

    def _refactor(self) -> bool:
        """As `restart`, with a new inverse from LAPACK, and values that are refined."""
        V, K, n, k = self._V, self._K, self._n, self._K.size[0]
        rows, basic, point = self._rows[K.tight[:k]], K.basic[:k], V.value[:n]
        K.inverse.reshape(n, n)[:k, :k] = inverse = np.linalg.inv(rows[:, basic])
        V.reduced[n : n + k] = weights = -V.cost[basic] @ inverse
        V.reduced[:n] = np.where(V.is_basic, 0.0, V.cost + weights @ rows)
        is_dual_feasible = place_nonbasics(self._R, V, K)
        for _ in range(2):
            point[basic] += inverse @ (-V.value[n : n + k] - rows @ point)
        if not np.isfinite(point).all():
            raise np.linalg.LinAlgError
        self.refactorings += 1
        return bool(is_dual_feasible)

    def _first_phase(self, monitor: Monitor) -> Status | None:
        """Find a basis that is dual feasible (None), or else why there is no optimum.

        Within a unit box of the directions that meet no bound, every basis is dual feasible. The
        steepest of them either gains nothing, and then its basis will do, or is a ray.
        """
        R, V, width = self._R, self._V, self._width
        limits = V.lower[:width], V.upper[:width], R.lower, R.upper
        with self._changed(limits, [np.sign(own) * np.isinf(own) for own in limits]):
            if self._pivot(monitor) != "optimal":
                return "failed"
        direction = self.point()
        if dot(V.cost[:width], direction) >= -tuning.WRONG_SIGN:
            return None
        with self._changed((V.cost,), [np.zeros(self._n)]):
            status = self._pivot(monitor)
        if status != "optimal":
            return "infeasible" if status == "infeasible" else "failed"
        self._direction = direction
        return "unbounded"

    @contextmanager
    def _changed(self, arrays: tuple[Floats, ...], values: list[Floats]) -> Iterator[None]:
        def put(contents: list[Floats]) -> None:
            for array, own in zip(arrays, contents, strict=True):
                array[:], self._needs_values = own, True

        given = [array.copy() for array in arrays]
        put(values)
        try:
            yield
        finally:
            put(given)

    # Reading the answer

    def arrays(self) -> tuple[Rows, Variables, Core, int]:
        """For kernels that go on from the basis; and the number of rows."""
        return self._R, self._V, self._K, self._height

    def point(self) -> Floats:
        return self._V.value[: self._width].copy()

    def prices(self) -> Floats:
        n, k, prices = self._n, self._K.size[0], np.zeros(self._height)
        prices[self._K.tight[:k]] = -self._V.reduced[n : n + k]
        return prices

    def basis(self) -> Basis:
        found = Basis(np.empty(self._width, np.int64), np.empty(self._height, np.int64))
        self._read_basis(*found)
        return found

    def ray(self) -> Floats:
        return self._R.ray[: self._height].copy() if self._direction is None else self._direction
