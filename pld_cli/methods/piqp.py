"""PIQP, a peer in the benchmark."""

import numpy as np
import piqp
from scipy import sparse

from ..model.staircase import Staircase
from .background import run_in_background
from .options import PiqpOptions
from .protocol import Monitor, Outcome, Stop

_STOPS: dict[object, Stop] = {
    piqp.PIQP_SOLVED: "converged",
    piqp.PIQP_MAX_ITER_REACHED: "iteration_limit",
}


def solve(problem: Staircase, options: PiqpOptions, monitor: Monitor) -> Outcome:
    solver = piqp.SparseSolver()
    solver.settings.kkt_solver = getattr(piqp.KKTSolver, options.backend)
    solver.settings.eps_duality_gap_rel = monitor.tolerance / 10
    if options.iteration_limit:
        solver.settings.max_iter = options.iteration_limit
    no_hessian = sparse.csc_matrix((len(problem.cost),) * 2)
    G = sparse.csc_matrix(problem.matrix.to_sparse())

    def work() -> object:
        solver.setup(no_hessian, problem.cost, G, problem.rhs, x_l=problem.lower, x_u=problem.upper)
        return solver.solve()

    status = run_in_background(work, monitor)
    if status is None:
        return Outcome(monitor.must_stop() or "stalled")
    stop = _STOPS.get(status, "stalled")
    if stop == "iteration_limit" and not options.iteration_limit:
        stop = "stalled"
    result = solver.result
    return Outcome(stop, np.array(result.x), -np.array(result.y), {"iterations": result.info.iter})
