"""The master problem: maximize z over a box of multipliers y, below all cuts so far."""

from typing import Literal, Protocol

import numpy as np

from ...base.arrays import Flags, Floats, largest
from ...native.simd import WIDTH
from ...native.threads import WORK_BETWEEN_CHECKS
from ..protocol import Monitor
from . import tuning
from .dual_simplex import INACCURATE, INFEASIBLE, OPTIMAL, Core, Rows, Variables, iterate

MasterStatus = Literal["optimal", "infeasible", "failed"]


class Master(Protocol):
    """Rows are a·(y, z) <= f. The first one has to be a cut, so that z is bounded."""

    pivots: int
    refactorings: int

    def add_row(self, a: Floats, f: float) -> None: ...
    def keep_rows(self, keep: Flags) -> None: ...
    def set_box(self, lower: Floats, upper: Floats) -> None: ...
    def solve(self, monitor: Monitor) -> MasterStatus: ...
    def point(self) -> Floats:
        """(y, z)."""

    def tight_rows(self) -> Flags:
        """The rows whose slack is not basic."""

    def weights(self) -> Floats:
        """The rows' multipliers."""

    def basic_multipliers(self) -> Flags: ...


class SimplexMaster:
    """Our bounded dual simplex. Each solve starts from the basis of the one before."""

    def __init__(self, multipliers: int) -> None:
        self.z = multipliers  # its place among the variables
        self.n = n = (multipliers + 1 + WIDTH) // WIDTH * WIDTH
        self.row_count = self.pivots = self.refactorings = 0
        self.stale = True
        is_z = np.arange(n) == self.z
        self.R = Rows(a=np.zeros(0), f=np.zeros(0), is_tight=np.zeros(0, dtype=bool))
        self.V = Variables(
            lower=np.where(is_z, -np.inf, 0.0),
            upper=np.where(is_z, np.inf, 0.0),
            value=np.zeros(n),
            reduced=np.zeros(2 * n),
            is_basic=is_z,
            alpha=np.zeros(2 * n),
        )
        self.K = Core(
            tight=np.zeros(n, dtype=np.int64),
            basic=np.full(n, self.z, dtype=np.int64),
            inverse=np.zeros(n * n),
            size=np.ones(1, dtype=np.int64),
            column=np.zeros(n),
        )

    @property
    def rows(self) -> Floats:
        return self.R.a.reshape(-1, self.n)

    def add_row(self, a: Floats, f: float) -> None:
        if self.row_count == len(self.R.f):
            extra = self.row_count + 64
            self.R = Rows(
                a=np.pad(self.R.a, (0, extra * self.n)),
                f=np.pad(self.R.f, (0, extra)),
                is_tight=np.pad(self.R.is_tight, (0, extra)),
            )
        i = self.row_count
        self.rows[i, : len(a)], self.R.f[i], self.R.is_tight[i] = a, f, i == 0
        self.row_count += 1

    def keep_rows(self, keep: Flags) -> None:
        R, K, kept = self.R, self.K, np.flatnonzero(keep)
        K.tight[: K.size[0]] = np.searchsorted(kept, K.tight[: K.size[0]])
        self.row_count = len(kept)
        for array in (self.rows, R.f, R.is_tight):
            array[: len(kept)] = array[kept]

    def set_box(self, lower: Floats, upper: Floats) -> None:
        self.V.lower[: self.z], self.V.upper[: self.z] = lower, upper
        self.stale = True

    def solve(self, monitor: Monitor) -> MasterStatus:
        patience, pivot_work = tuning.STALLED_PIVOTS * self.n, self.n * (self.row_count + self.n)
        batch = min(patience + 50, 1 + WORK_BETWEEN_CHECKS // pivot_work)
        last_value, idle, spent = np.inf, 0, 0
        while not monitor.must_stop() and spent < tuning.MOST_PIVOTS * (self.n + 50):
            fresh = self.stale
            if fresh and not self._refactor():
                break
            # Bland's rule takes over while z does not fall, so that no basis comes back.
            state, pivots = iterate(
                self.R, self.V, self.K, self.row_count, batch, idle > patience, fresh
            )
            self.pivots, spent = self.pivots + pivots, spent + pivots + 1
            value = self.V.value[self.z]
            idle = idle + pivots if value >= last_value - tuning.STALLED_VALUE * abs(value) else 0
            last_value = min(value, last_value)
            if not (fresh and pivots == 0):
                self.stale = state in (INACCURATE, INFEASIBLE) or self._error() > tuning.FEASIBILITY
            if not self.stale and state in (OPTIMAL, INFEASIBLE):
                return "optimal" if state == OPTIMAL else "infeasible"
        return "failed"

    def _error(self) -> float:
        """How far the updates have let the tight rows drift from equality."""
        tight = self.K.tight[: self.K.size[0]]
        drift = np.einsum("ij,j", self.rows[tight], self.V.value) - self.R.f[tight]
        return largest(drift) / max(1.0, largest(self.V.value))

    def _refactor(self) -> bool:
        R, V, K, n, k = self.R, self.V, self.K, self.n, self.K.size[0]
        rows, basic = self.rows[K.tight[:k]], K.basic[:k]
        try:
            inverse = np.linalg.inv(rows[:, basic])
        except np.linalg.LinAlgError:
            return False
        K.inverse.reshape(n, n)[:k, :k] = inverse
        V.reduced[n : n + k] = weights = inverse[np.flatnonzero(basic == self.z)[0]]
        V.reduced[:n] = np.where(V.is_basic, 0.0, weights @ rows)
        is_tied = np.abs(V.reduced[:n]) < tuning.OPTIMALITY
        stays = is_tied & ((V.value == V.lower) | (V.value == V.upper))
        V.value[:] = np.where(stays, V.value, np.where(V.reduced[:n] < 0, V.upper, V.lower))
        V.value[basic] = 0.0
        for _ in range(2):  # the second pass refines
            V.value[basic] += inverse @ (R.f[K.tight[:k]] - rows @ V.value)
        self.stale, self.refactorings = False, self.refactorings + 1
        return bool(np.isfinite(V.value).all())

    def point(self) -> Floats:
        return self.V.value[: self.z + 1].copy()

    def tight_rows(self) -> Flags:
        return self.R.is_tight[: self.row_count].copy()

    def weights(self) -> Floats:
        k, weights = self.K.size[0], np.zeros(self.row_count)
        weights[self.K.tight[:k]] = self.V.reduced[self.n : self.n + k]
        return weights

    def basic_multipliers(self) -> Flags:
        return self.V.is_basic[: self.z].copy()
