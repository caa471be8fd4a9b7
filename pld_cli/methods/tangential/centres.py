"""The master by an interior-point method (V.5), which proposes analytic centres, not vertices.

With a cut z[t] <= c_k - a_k·y for each point k that stage t has chosen so far, the master is

    maximize  rhs·y + Σ z[t]   over a box of y.

Its centre for a weight μ maximizes that plus μ Σ log(slack). This is the analytic centre of the
y that are still worth at least some level, and unlike a vertex it moves little when a cut is added.
Each cut touches two stages, so the master's dual is a staircase, and Newton steps cost O(T).
"""

from contextlib import closing
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints, owners, starts
from ...linalg.cholesky.normal_system import plan_system
from ...lp.objective import Objective
from ...lp.stage_matrix import StageMatrix
from ...lp.staircase import Staircase
from ...native.threads import ThreadPool
from ..barrier.iterate import Iterate
from ..barrier.method import find_step
from ..barrier.newton import Newton
from ..barrier.tuning import FULL_STEP
from ..protocol import Monitor
from . import tuning


class Centre(NamedTuple):
    y: Floats
    w: Floats  # the stages' points, mixed with the cuts' multipliers
    bound: float  # no y in the box is worth more
    gap: float  # from there down to the master's value at y


class InteriorMaster:
    """Its columns are moves of w: a stage's point, or a step towards an infinite bound."""

    def __init__(self, problem: Staircase, monitor: Monitor) -> None:
        self.problem, self.monitor, self.newton_steps = problem, monitor, 0
        matrix = problem.matrix
        self.G, self.row_stage = matrix.to_sparse(), owners(matrix.row_start)
        # Each stage gets one more row, in which the weights of its points add up to 1.
        self.own_rows = np.arange(len(problem.rhs)) + self.row_stage
        self.row_start = matrix.row_start + np.arange(matrix.stages + 1)
        rises, falls = np.isinf(problem.upper), np.isinf(problem.lower)
        j = np.flatnonzero(rises | falls)
        entries = np.where(rises[j], 1.0, -1.0), (j, np.arange(len(j)))
        self.moves = sparse.csc_array(entries, (problem.width, len(j)))
        self.stage, self.is_free = owners(matrix.col_start)[j], (rises & falls)[j]

    def add_cuts(self, points: sparse.csc_array, stages: Ints) -> None:
        """Each column of `points` is one stage's part of a point."""
        self.moves = sparse.hstack([self.moves, points], format="csc")
        self.stage = np.append(self.stage, stages)

    def centre(self, lower: Floats, upper: Floats, gap: float) -> Centre | None:
        """The one whose value is `gap` below its bound. None if no y seems to fit in the box."""
        dual, order, norms = self._dual(lower, upper)
        if (found := self._central_point(dual, gap)) is None:
            return None
        amounts = np.empty(len(order))
        amounts[order] = found[0] / norms
        w = self.moves @ amounts[: len(self.stage)]
        return Centre(found[1][self.own_rows], w, dual.objective(found[0]), found[2])

    def _dual(self, lower: Floats, upper: Floats) -> tuple[Staircase, Ints, Floats]:
        """Also the order of its columns, and their norms. The box's columns follow the moves."""
        rows, rays, count = len(lower), len(self.is_free), len(self.stage)
        height, sums = int(self.row_start[-1]), self.row_start[1:] - 1
        spread = sparse.csc_array((np.ones(rows), (self.own_rows, np.arange(rows))), (height, rows))
        places = sums[self.stage[rays:]], np.arange(rays, count)
        weights = sparse.csc_array((np.ones(count - rays), places), (height, count))
        G = sparse.hstack([spread @ (self.G @ self.moves) + weights, spread, -spread], format="csc")

        stage = np.concatenate([self.stage, self.row_stage, self.row_stage])
        order = np.argsort(stage, kind="stable")
        norms = np.maximum(1.0, np.sqrt((G * G).sum(axis=0)))[order]
        col_start = starts(np.bincount(stage, minlength=len(sums)))
        rhs, least = np.ones(height), np.zeros(len(stage))
        rhs[self.own_rows], least[np.flatnonzero(self.is_free)] = self.problem.rhs, -np.inf
        cost = np.concatenate([self.problem.objective.linear @ self.moves, upper, -lower])
        dual = Staircase(
            matrix=StageMatrix.from_sparse(
                G[:, order] @ sparse.diags_array(1 / norms), self.row_start, col_start
            ),
            objective=Objective(cost[order] / norms),
            rhs=rhs,
            lower=least[order],
            upper=np.full(len(stage), np.inf),
        )
        return dual, order, norms

    def _central_point(self, dual: Staircase, gap: float) -> tuple[Floats, Floats, float] | None:
        with closing(ThreadPool(1, self.monitor.check)) as pool:
            iterate = Iterate(dual, plan_system(dual, pool, np.inf), pool, tuning.CENTRE_SETTINGS)
            errors = iterate.start()
            newton, mu = Newton(iterate), min(gap / iterate.bounds, errors.mu)
            for _ in range(tuning.NEWTON_STEPS):
                self.monitor.check()
                lengths = find_step(newton, errors, tuning.CENTRE_ACCURACY, least_mu=mu)
                errors, self.newton_steps = iterate.take_step(lengths), self.newton_steps + 1
                if not (np.isfinite(errors.worst) and errors.size < tuning.EMPTY_BOX):
                    return None
                enough = max(tuning.CENTRE_FEASIBLE, tuning.FEASIBLE_OF_MU * min(1, mu))
                is_feasible = max(errors.primal, errors.dual) < enough
                is_full = min(lengths.primal, lengths.dual) > FULL_STEP
                if is_feasible and is_full and errors.mu < tuning.CENTRAL * mu:
                    break
        return (*iterate.snapshot(), max(mu, errors.mu) * iterate.bounds) if is_feasible else None
