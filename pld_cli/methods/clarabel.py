"""Clarabel, a peer in the benchmark."""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from ..model.staircase import Staircase
from .background import run_in_background
from .options import Options
from .protocol import Monitor, Outcome, Stop

_STOPS: dict[str, Stop] = {"Solved": "converged", "MaxIterations": "iteration_limit"}


def solve(problem: Staircase, options: Options, monitor: Monitor) -> Outcome:
    rows, columns = problem.matrix.shape
    unit = sparse.eye_array(columns, format="csr")
    below, above = np.isfinite(problem.lower), np.isfinite(problem.upper)
    A = sparse.csc_matrix(sparse.vstack([problem.matrix.to_sparse(), -unit[below], unit[above]]))
    b = np.concatenate([problem.rhs, -problem.lower[below], problem.upper[above]])
    cones = [clarabel.ZeroConeT(rows), clarabel.NonnegativeConeT(len(b) - rows)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_rel = settings.tol_feas = monitor.tolerance / 10
    if options.iteration_limit:
        settings.max_iter = options.iteration_limit

    def work() -> Any:
        no_hessian = sparse.csc_matrix((columns, columns))
        return clarabel.DefaultSolver(no_hessian, problem.cost, A, b, cones, settings).solve()

    solution = run_in_background(work, monitor)
    if solution is None:
        return Outcome(monitor.must_stop() or "stalled")
    stop = _STOPS.get(str(solution.status), "stalled")
    w, y = np.array(solution.x), -np.array(solution.z[:rows])
    return Outcome(stop, w, y, {"iterations": solution.iterations})
