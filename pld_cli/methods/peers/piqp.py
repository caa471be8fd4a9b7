"""PIQP, a peer in the benchmark."""

import numpy as np
import piqp
from scipy import sparse

from ...lp.staircase import Staircase
from ...native.background import run_in_background
from ...transform.row_form import RowForm
from ..options import PiqpOptions
from ..protocol import Candidate, Monitor, Stop
from .hessian import upper_hessian_and_cost

_STOPS: dict[object, Stop] = {
    piqp.PIQP_SOLVED: "converged",
    piqp.PIQP_MAX_ITER_REACHED: "iteration_limit",
    piqp.PIQP_PRIMAL_INFEASIBLE: "diverged",
    piqp.PIQP_DUAL_INFEASIBLE: "diverged",
}


def solve(problem: Staircase, options: PiqpOptions, monitor: Monitor) -> Candidate:
    solver = piqp.SparseSolver()
    solver.settings.kkt_solver = getattr(piqp.KKTSolver, options.backend)
    solver.settings.eps_duality_gap_rel = monitor.tolerance / 10
    if options.iteration_limit:
        solver.settings.max_iter = options.iteration_limit
    form = RowForm.for_a_peer(problem)
    lp, (Q, cost) = form.lp, upper_hessian_and_cost(form.lp.objective)
    equal = lp.row_lower == lp.row_upper
    ranged = ~equal & (np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper))
    equations = sparse.csc_matrix(lp.A[equal]), lp.row_lower[equal]
    ranges = sparse.csc_matrix(lp.A[ranged]), lp.row_lower[ranged], lp.row_upper[ranged]

    def work() -> object:
        solver.setup(Q, cost, *equations, *ranges, lp.lower, lp.upper)
        return solver.solve()

    stop = _STOPS.get(run_in_background(work, monitor.check), "stalled")
    if stop == "iteration_limit" and not options.iteration_limit:
        stop = "stalled"
    result, y = solver.result, np.zeros(len(equal))
    y[equal], y[ranged] = -result.y, result.z_l - result.z_u
    return Candidate(stop, form.point(np.array(result.x)), y, {"iterations": result.info.iter})
