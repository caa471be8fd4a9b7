"""Phase 1, stabilized: each stage is cut on its own, at the centres of an interior-point master."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, dot, largest, owners
from ...certify.rays import farkas_ray
from ...lp.staircase import Staircase
from ..protocol import Candidate, Monitor, Stop, Stopped
from . import tuning
from .centres import InteriorMaster


class StabilizedPlanes:
    def __init__(self, problem: Staircase, radius: Floats, monitor: Monitor) -> None:
        self.problem, self.radius, self.monitor = problem, radius, monitor
        self.master = InteriorMaster(problem, monitor)
        self.seen: list[set[bytes]] = [set() for _ in range(problem.matrix.stages)]
        self.best_y, self.best_value = np.zeros(len(radius)), -np.inf
        self.w, self.growth = problem.nearest_to_zero(), 1.0
        self.hyperplanes = self.centres = self.box_moves = 0
        self.ray: Floats | None = None

    def run(self, cut_limit: int, cost_unit: float) -> Candidate:
        try:
            stop = self._maximize(cut_limit, cost_unit)
        except Stopped as stopped:
            stop = stopped.stop
        counts = {
            "hyperplanes": self.hyperplanes,
            "centres": self.centres,
            "newton_steps": self.master.newton_steps,
            "box_moves": self.box_moves,
        }
        return Candidate(stop, self.w, self.best_y, counts, ray=self.ray)

    def _maximize(self, cut_limit: int, cost_unit: float) -> Stop:
        self._cut_at(self.best_y, cut_limit)
        gap = error = np.inf
        while self.hyperplanes < cut_limit and self.centres < tuning.MOST_CENTRES:
            # 1. The master proposes its centre. 2. Each stage answers with its best point.
            reach = self.growth * self.radius
            if centre := self.master.centre(-reach, reach, tuning.SHRINK * gap):
                self.centres, self.w, cuts = self.centres + 1, centre.w, self.hyperplanes
                value = self._cut_at(centre.y, cut_limit)
                # Without a new cut this value is the one to trust: an earlier y may have missed
                # an open column's constraint by a trace, and so look better than it is.
                if (is_exact := cuts == self.hyperplanes) or value > self.best_value:
                    self.best_y, self.best_value = centre.y, value
                gap = max(centre.bound - self.best_value, tuning.SHRINK * centre.gap)
                gap = tuning.LEAP * centre.gap if is_exact else gap
                error = gap / max(1.0, abs(self.best_value))
                dual_value = (self.best_value + self.problem.objective.constant) / cost_unit
                self.monitor.report(self.hyperplanes, error, dual_value=dual_value)
                if error > tuning.CENTRE_GAP and not (
                    error < tuning.SETTLED and self._is_at_the_edge()
                ):
                    continue

            # 3. Stop where the bounds meet, unless the box is in the way.
            if error <= tuning.GOOD_ENOUGH and not self._is_at_the_edge():
                return "converged"
            if not self._widen():
                return "diverged"
            gap = error = np.inf
        return "iteration_limit" if self.hyperplanes >= cut_limit else "stalled"

    def _cut_at(self, y: Floats, cut_limit: int) -> float:
        """Returns φ(y). A stage adds a cut unless it has chosen the same point before."""
        problem, edges = self.problem, self.problem.matrix.col_start
        z = problem.reduced_costs(y)
        w, is_new = problem.lagrangian_minimizer(z), np.zeros(len(self.seen), dtype=bool)
        for t, (first, stop) in enumerate(pairwise(edges.tolist())):
            point = w[first:stop].tobytes()
            if point not in self.seen[t] and self.hyperplanes < cut_limit:
                self.seen[t].add(point)
                is_new[t], self.hyperplanes = True, self.hyperplanes + 1
        points = sparse.csc_array((w, (np.arange(len(w)), owners(edges))), (len(w), len(is_new)))
        self.master.add_cuts(points[:, is_new], np.flatnonzero(is_new))
        return dot(y, problem.rhs) + dot(z, w)

    def _is_at_the_edge(self) -> bool:
        return largest(self.best_y / self.radius) > tuning.EDGE * self.growth

    def _widen(self) -> bool:
        """False: give up."""
        self.box_moves, self.growth = self.box_moves + 1, self.growth * tuning.BOX_GROWTH
        self.ray = farkas_ray(self.problem, self.best_y)
        return self.ray is None and self.growth <= tuning.LARGEST_CENTRED_GROWTH
