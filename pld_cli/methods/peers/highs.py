"""HiGHS, the reference solver."""

from importlib.util import find_spec
from typing import Any

import highspy
import numpy as np

from ...base.clock import now
from ...base.errors import InputError
from ...lp.staircase import Staircase
from ...native.background import run_in_background
from ...transform.row_form import RowForm
from ...transform.scaling import NO_SCALING, equilibrate
from ..options import HighsOptions
from ..protocol import Candidate, Monitor, Stop
from .highs_lp import new_highs, pass_lp, set_callback

_STOPS: dict[Any, Stop] = {
    highspy.HighsModelStatus.kOptimal: "converged",
    highspy.HighsModelStatus.kInfeasible: "diverged",
    highspy.HighsModelStatus.kUnbounded: "diverged",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "diverged",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kIterationLimit: "iteration_limit",
    highspy.HighsModelStatus.kInterrupt: "interrupted",
}
_CAREFUL = {
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "ipm_optimality_tolerance": 1e-10,
}
_LEAST_QP_LIMIT, _QP_LIMIT = 10_000, 20  # iterations, and more for each row and column
_QP_REGULARIZATION = 1e-12  # it stays in the answer, and HiGHS's 1e-7 would fail the certificate


def solve(problem: Staircase, options: HighsOptions, monitor: Monitor) -> Candidate:
    if options.solver == "hipo" and not find_spec("highspy_extras"):
        raise InputError("HiPO is not installed. Run: pip install 'highspy[extras]'")
    # HiGHS's tolerances are absolute, so awkward units need scaling and tighter ones.
    problem, scaling = equilibrate(problem) if monitor.careful else (problem, NO_SCALING)
    presolves = options.presolve and not monitor.careful
    highs = new_highs(
        solver=options.solver,
        run_crossover="on" if options.vertex else "off",
        presolve="choose" if presolves else "off",
        **(_CAREFUL if monitor.careful else {}),
    )
    if options.iteration_limit:
        highs.setOptionValue("simplex_iteration_limit", options.iteration_limit)
        highs.setOptionValue("ipm_iteration_limit", options.iteration_limit)
    if problem.objective.squares:
        _set_for_squares(highs, problem, options)
    form = RowForm.for_a_peer(problem)
    pass_lp(highs, form.lp)
    highs.setOptionValue("time_limit", max(0.0, monitor.deadline - now()))
    set_callback(highs, _interrupt, monitor)

    def cancel() -> None:
        # Switched on only now: a Python call in every iteration would slow HiGHS down.
        highs.startCallback(highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt)
        highs.startCallback(highspy.cb.HighsCallbackType.kCallbackIpmInterrupt)
        if on_qp := getattr(highspy.cb.HighsCallbackType, "kCallbackQpInterrupt", None):
            highs.startCallback(on_qp)

    run_in_background(highs.run, monitor.check, cancel)
    stop = _STOPS.get(highs.getModelStatus(), "stalled")
    if stop == "interrupted":
        stop = monitor.must_stop() or stop
    if stop == "iteration_limit" and not options.iteration_limit:
        stop = "stalled"
    info, solution = highs.getInfo(), highs.getSolution()
    counts = info.simplex_iteration_count, info.ipm_iteration_count, info.qp_iteration_count
    iterations = sum(max(0, count) for count in counts)
    w = y = None
    if solution.value_valid or not form.lp.width:
        point = form.point(np.array(solution.col_value))
        duals = np.array(solution.row_dual) if form.lp.width else np.zeros_like(problem.rhs)
        w, y = scaling.restore(point, duals)
        monitor.report(iterations, max(info.max_primal_infeasibility, info.max_dual_infeasibility))
    details = {"presolve": {"by": "highs"}} if presolves else {}
    return Candidate(
        stop,
        w,
        y,
        {"iterations": iterations},
        details,
        is_vertex=bool(info.basis_validity),
        could_take_care=not monitor.careful,
    )


def _set_for_squares(highs: Any, problem: Staircase, options: HighsOptions) -> None:
    """Its active-set method stands in for the simplex method. That can cycle, so it has a limit."""
    most = _LEAST_QP_LIMIT + _QP_LIMIT * sum(problem.matrix.shape)
    highs.setOptionValue("qp_iteration_limit", options.iteration_limit or min(most, 2**31 - 1))
    highs.setOptionValue("qp_regularization_value", _QP_REGULARIZATION)
    if options.solver != "hipo":
        highs.setOptionValue("solver", "choose")


def _interrupt(kind: Any, state: Any, request: Any) -> None:
    request.user_interrupt = True
