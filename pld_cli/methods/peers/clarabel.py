"""Clarabel, a peer in the benchmark."""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from ...base.clock import now
from ...lp.staircase import Staircase
from ...native.background import run_in_background
from ...transform.row_form import RowForm
from ..options import Options
from ..protocol import Candidate, Monitor, Stop
from .hessian import upper_hessian_and_cost

_STOPS: dict[str, Stop] = {
    "Solved": "converged",
    "MaxIterations": "iteration_limit",
    "MaxTime": "time_limit",
    "PrimalInfeasible": "diverged",
    "DualInfeasible": "diverged",
}


def solve(problem: Staircase, options: Options, monitor: Monitor) -> Candidate:
    form = RowForm.for_a_peer(problem)
    lp, (Q, cost) = form.lp, upper_hessian_and_cost(form.lp.objective)
    rows, columns = lp.A.shape
    # Every side of a row or a bound is one row of Clarabel's: sides × (A v, v) <= b.
    lower, upper = np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper)
    equal, unit = lower == upper, sparse.eye_array(rows + columns, format="csr")
    below, above = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    sides = sparse.vstack([unit[equal], -unit[below], unit[above]])
    A = sparse.csc_matrix(sides @ sparse.vstack([lp.A, sparse.eye_array(columns)]))
    b = np.concatenate([lower[equal], -lower[below], upper[above]])
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(len(b) - equal.sum())]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_rel = settings.tol_feas = monitor.tolerance / 10
    settings.time_limit = max(0.0, monitor.deadline - now())
    if options.iteration_limit:
        settings.max_iter = options.iteration_limit

    def work() -> Any:
        return clarabel.DefaultSolver(Q, cost, A, b, cones, settings).solve()

    solution = run_in_background(work, monitor.check)
    stop = _STOPS.get(str(solution.status), "stalled")
    w, y = form.point(np.array(solution.x)), -(sides.T @ np.array(solution.z))[:rows]
    return Candidate(stop, w, y, {"iterations": solution.iterations})
