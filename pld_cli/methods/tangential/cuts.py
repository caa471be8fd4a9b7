"""Phase 1 (IV.2): maximizing φ(y), the least of cost·w + y·(rhs - G w) within the bounds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, dot, largest
from ...certify.rays import farkas_ray
from ...lp.objective import Objective
from ...lp.row_lp import RowLP
from ...lp.staircase import Staircase
from ..protocol import Monitor
from ..simplex.interface import BASIC, Simplex
from . import tuning


@dataclass(frozen=True)
class Cut:
    """The hyperplane z <= constant + slope·y, which touches φ at `y`."""

    y: Floats
    constant: float
    slope: Floats
    value: float  # φ(y)
    bound: float  # the master's value at y, before this cut
    added: bool  # False where the master was already exact at y


@dataclass(frozen=True)
class RowSource:
    """What a master row came from: a cut's number and point, or a column without a bound."""

    factor: float  # the row's normalization, and its sign
    number: int = 0
    point: Floats | None = None
    column: int = 0


def _without_cuts(multipliers: int) -> RowLP:
    free, none = np.full(multipliers + 1, np.inf), np.zeros(0)
    return RowLP(
        A=sparse.csc_array((0, len(free))),
        objective=Objective(np.append(np.zeros(multipliers), -1.0)),
        lower=-free,
        upper=free,
        row_lower=none,
        row_upper=none,
    )


class CuttingPlanes:
    """The master maximizes z over a box of y, below all cuts so far. Its columns are (y, z)."""

    def __init__(
        self,
        problem: Staircase,
        master: Simplex,
        radius: Floats,
        relax_every: int,
        monitor: Monitor,
    ) -> None:
        self.problem, self.master, self.monitor = problem, master, monitor
        self.radius, self.relax_every = radius, relax_every
        master.load(_without_cuts(len(radius)))
        _, self.cost = problem.objective.parts()
        self.G = problem.matrix.to_sparse()
        self.transposed = self.G.T
        self.best_y, self.best_value = np.zeros(len(radius)), -np.inf
        self.center, self.growth = self.best_y, 1.0
        self.hyperplanes = self.box_moves = self.dropped = 0
        self.converged = False
        self.ray: Floats | None = None
        self.rows: list[RowSource] = []
        self.weights = np.ones(0)
        self.value_at_last_drop, self.cuts_since_drop = np.inf, 0

    def run(self) -> Iterator[Cut]:
        """Yields the cut at each point that the master proposes."""
        cut = self._cut_at(self.center, np.inf)
        self._constrain_open_columns()
        self._place_box()
        yield cut
        while True:
            pivots = self.master.pivots
            status = self.master.solve(self.monitor)
            if status in ("failed", "unbounded"):
                return
            if status == "optimal":
                *y, bound = self.master.point()
                self.weights = -self.master.prices()
                self._relax(bound)
                repeated = self.master.pivots == pivots and np.allclose(
                    y, cut.y, rtol=tuning.SAME_POINT, atol=tuning.SAME_POINT
                )
                cut = self._cut_at(np.array(y), bound)
                yield cut
                if cut.value > self.best_value:
                    self.best_y, self.best_value = cut.y, cut.value
                is_open = bound - self.best_value > tuning.GAP * max(1.0, abs(self.best_value))
                if is_open and not repeated:
                    continue
                if not self._box_binds(cut.y):
                    self.converged = True
                    return
            if not self._move_box(empty=status == "infeasible"):
                return

    def _cut_at(self, y: Floats, bound: float) -> Cut:
        """The Lagrangian is linear and separable: each variable goes to one of its bounds."""
        w = self.problem.lagrangian_minimizer(self.cost - self.transposed @ y)
        constant, slope = dot(self.cost, w), self.problem.rhs - self.G @ w
        value = constant + dot(slope, y)
        if added := bound - value > tuning.GAP * max(1.0, abs(value)):
            self.hyperplanes += 1
            self.cuts_since_drop += 1
            self._add_row(
                np.append(-slope, 1.0), constant, RowSource(1.0, number=self.hyperplanes, point=w)
            )
        return Cut(y, constant, slope, value, bound, added)

    def _constrain_open_columns(self) -> None:
        """φ is finite only where no reduced cost favours an infinite bound."""
        for sign, bound in ((1.0, self.problem.upper), (-1.0, self.problem.lower)):
            for j in np.flatnonzero(np.isinf(bound)):
                a = np.zeros(len(self.center) + 1)
                entries = slice(self.G.indptr[j], self.G.indptr[j + 1])
                a[self.G.indices[entries]] = sign * self.G.data[entries]
                self._add_row(a, sign * self.cost[j], RowSource(sign, column=int(j)))

    def _add_row(self, a: Floats, f: float, row: RowSource) -> None:
        norm = np.sqrt(dot(a, a)) or 1.0
        self.master.add_row(a / norm, -np.inf, f / norm)
        self.rows.append(replace(row, factor=row.factor / norm))

    def _relax(self, bound: float) -> None:
        """Drop the slack cuts. That is finite only after a strict fall of the master's value."""
        if not self.relax_every or self.cuts_since_drop < self.relax_every:
            return
        if bound < self.value_at_last_drop - tuning.STRICT_FALL * max(1.0, abs(bound)):
            keep = self.master.basis().rows != BASIC
            keep |= np.array([row.point is None for row in self.rows])
            self.master.drop_rows(~keep)
            self.rows = list(compress(self.rows, keep))
            self.weights, self.dropped = self.weights[keep], self.dropped + int((~keep).sum())
            self.value_at_last_drop, self.cuts_since_drop = bound, 0

    def _box_binds(self, y: Floats) -> bool:
        """y is on the box, and the box's multipliers, the combined point's residuals, are not 0."""
        on_box = np.abs(y - self.center) >= (1 - tuning.ON_THE_BOX) * self.growth * self.radius
        return largest((self.G @ self.combined_point() - self.problem.rhs)[on_box]) > tuning.BINDING

    def _move_box(self, empty: bool) -> bool:
        """Recentre the box (IV.2.3), and widen it if that keeps happening. False: give up."""
        self.box_moves += 1
        if empty or self.box_moves > tuning.MOVES_BEFORE_GROWING:
            self.growth *= 2
        self.ray = None if empty else farkas_ray(self.problem, self.best_y - self.center)
        if self.ray is not None or self.growth > tuning.LARGEST_GROWTH:
            return False
        self.center, self.value_at_last_drop = self.best_y, np.inf
        self._place_box()
        return True

    def _place_box(self) -> None:
        reach = self.growth * self.radius
        self.master.set_bounds(np.arange(len(reach)), self.center - reach, self.center + reach)

    def combined_point(self) -> Floats:
        """The subproblems' points, mixed with the master's multipliers as in Dantzig-Wolfe."""
        w = np.zeros(self.problem.width)
        for i in np.flatnonzero(self.weights):
            row = self.rows[i]
            if row.point is None:
                w[row.column] += self.weights[i] * row.factor
            else:
                w += self.weights[i] * row.factor * row.point
        return w
