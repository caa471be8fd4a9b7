"""The master problem: maximize z over a box of multipliers y, below all cuts so far."""

from typing import Literal, Protocol

import numpy as np

from ...model.arrays import Flags, Floats, largest
from ...native.simd import WIDTH
from ..protocol import Monitor
from .dual_simplex import INACCURATE, INFEASIBLE, OPTIMAL, Basis, iterate

Verdict = Literal["optimal", "infeasible", "failed"]
_REFACTOR_ERROR = 1e-11
_WORK_BETWEEN_CHECKS = 100_000_000


class Master(Protocol):
    """Rows are a·(y, z) <= f. The first one has to be a cut, so that z is bounded."""

    pivots: int
    refactorings: int

    def add_row(self, a: Floats, f: float) -> None: ...
    def keep_rows(self, keep: Flags) -> None: ...
    def set_box(self, lower: Floats, upper: Floats) -> None: ...
    def solve(self, monitor: Monitor) -> Verdict: ...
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
        lower, upper, value, column = np.zeros((4, n))
        lower[self.z], upper[self.z] = -np.inf, np.inf
        tight, basic = np.zeros((2, n), dtype=np.int64)
        self.B = Basis(
            *(np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool), lower, upper, value),
            *(np.zeros(2 * n), np.arange(n) == self.z, tight, basic, np.zeros(n * n)),
            *(np.ones(1, dtype=np.int64), np.zeros(2 * n), column),
        )
        basic[0] = self.z

    @property
    def rows(self) -> Floats:
        return self.B.rows.reshape(-1, self.n)

    def add_row(self, a: Floats, f: float) -> None:
        if self.row_count == len(self.B.f):
            extra = self.row_count + 64
            self.B = self.B._replace(
                rows=np.pad(self.B.rows, (0, extra * self.n)),
                f=np.pad(self.B.f, (0, extra)),
                is_tight=np.pad(self.B.is_tight, (0, extra)),
            )
        i = self.row_count
        self.rows[i, : len(a)], self.B.f[i], self.B.is_tight[i] = a, f, i == 0
        self.row_count += 1

    def keep_rows(self, keep: Flags) -> None:
        B, kept = self.B, np.flatnonzero(keep)
        B.tight[: B.size[0]] = np.searchsorted(kept, B.tight[: B.size[0]])
        self.row_count = len(kept)
        for array in (self.rows, B.f, B.is_tight):
            array[: len(kept)] = array[kept]

    def set_box(self, lower: Floats, upper: Floats) -> None:
        self.B.lower[: self.z], self.B.upper[: self.z] = lower, upper
        self.stale = True

    def solve(self, monitor: Monitor) -> Verdict:
        batch = min(
            5 * self.n + 50, 1 + _WORK_BETWEEN_CHECKS // (self.n * (self.row_count + self.n))
        )
        last_value, idle, spent = np.inf, 0, 0
        while not monitor.must_stop() and spent < 1000 * (self.n + 50):
            fresh = self.stale
            if fresh and not self._refactor():
                break
            # Bland's rule takes over while z does not fall, so that no basis comes back.
            state, pivots = iterate(self.B, self.row_count, batch, idle > 5 * self.n, fresh)
            self.pivots, spent = self.pivots + pivots, spent + pivots + 1
            value = self.B.value[self.z]
            idle = idle + pivots if value >= last_value - 1e-13 * abs(value) else 0
            last_value = min(value, last_value)
            if not (fresh and pivots == 0):
                self.stale = state in (INACCURATE, INFEASIBLE) or self._error() > _REFACTOR_ERROR
            if not self.stale and state in (OPTIMAL, INFEASIBLE):
                return "optimal" if state == OPTIMAL else "infeasible"
        return "failed"

    def _error(self) -> float:
        """How far the updates have let the tight rows drift from equality."""
        tight = self.B.tight[: self.B.size[0]]
        drift = np.einsum("ij,j", self.rows[tight], self.B.value) - self.B.f[tight]
        return largest(drift) / max(1.0, largest(self.B.value))

    def _refactor(self) -> bool:
        B, n, k = self.B, self.n, self.B.size[0]
        rows, basic = self.rows[B.tight[:k]], B.basic[:k]
        try:
            inverse = np.linalg.inv(rows[:, basic])
        except np.linalg.LinAlgError:
            return False
        B.inverse.reshape(n, n)[:k, :k] = inverse
        B.reduced[n : n + k] = weights = inverse[np.flatnonzero(basic == self.z)[0]]
        B.reduced[:n] = np.where(B.is_basic, 0.0, weights @ rows)
        stays = (np.abs(B.reduced[:n]) < 1e-12) & ((B.value == B.lower) | (B.value == B.upper))
        B.value[:] = np.where(stays, B.value, np.where(B.reduced[:n] < 0, B.upper, B.lower))
        B.value[basic] = 0.0
        for _ in range(2):  # the second pass refines
            B.value[basic] += inverse @ (B.f[B.tight[:k]] - rows @ B.value)
        self.stale, self.refactorings = False, self.refactorings + 1
        return bool(np.isfinite(B.value).all())

    def point(self) -> Floats:
        return self.B.value[: self.z + 1].copy()

    def tight_rows(self) -> Flags:
        return self.B.is_tight[: self.row_count].copy()

    def weights(self) -> Floats:
        k, weights = self.B.size[0], np.zeros(self.row_count)
        weights[self.B.tight[:k]] = self.B.reduced[self.n : self.n + k]
        return weights

    def basic_multipliers(self) -> Flags:
        return self.B.is_basic[: self.z].copy()
