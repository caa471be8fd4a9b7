"""HiGHS, the reference solver."""

import time
from importlib.util import find_spec
from typing import Any

import highspy
import numpy as np

from ..model.errors import InputError
from ..model.highs_lp import TIGHTEST_TOLERANCES, new_highs, pass_lp
from ..model.staircase import Staircase
from .background import run_in_background
from .options import HighsOptions
from .protocol import Monitor, Outcome, Stop
from .scaling import NO_SCALING, equilibrate

_STOPS: dict[Any, Stop] = {
    highspy.HighsModelStatus.kOptimal: "converged",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kIterationLimit: "iteration_limit",
    highspy.HighsModelStatus.kInterrupt: "interrupted",
}


def solve(problem: Staircase, options: HighsOptions, monitor: Monitor) -> Outcome:
    if options.solver == "hipo" and not find_spec("highspy_extras"):
        raise InputError("HiPO is not installed. Run: pip install 'highspy[extras]'")
    outcome = _run(problem, options, monitor, careful=False)
    if outcome.stop == "converged":
        if outcome.passes(problem, monitor.tolerance):
            return outcome
    elif outcome.stop != "stalled" or monitor.disproved():
        return outcome
    # HiGHS's tolerances are absolute, so awkward units need scaling and tighter ones.
    return _run(problem, options, monitor, careful=True)


def _run(problem: Staircase, options: HighsOptions, monitor: Monitor, careful: bool) -> Outcome:
    problem, scaling = equilibrate(problem) if careful else (problem, NO_SCALING)
    highs = new_highs(
        solver=options.solver,
        run_crossover="on" if options.vertex else "off",
        **(
            TIGHTEST_TOLERANCES | {"presolve": "off", "ipm_optimality_tolerance": 1e-10}
            if careful
            else {}
        ),
    )
    if options.iteration_limit:
        highs.setOptionValue("simplex_iteration_limit", options.iteration_limit)
        highs.setOptionValue("ipm_iteration_limit", options.iteration_limit)
    bounds, rows = (problem.lower, problem.upper), (problem.rhs, problem.rhs)
    pass_lp(highs, problem.matrix.to_sparse(), problem.cost, bounds, rows)
    highs.setOptionValue("time_limit", max(0.0, monitor.deadline - time.perf_counter()))
    highs.setCallback(_interrupt, None)

    def cancel() -> None:
        # Switched on only now: a Python call in every iteration would slow HiGHS down.
        highs.startCallback(highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt)
        highs.startCallback(highspy.cb.HighsCallbackType.kCallbackIpmInterrupt)

    if run_in_background(highs.run, monitor, cancel) is None:
        return Outcome(monitor.must_stop() or "stalled")
    stop = _STOPS.get(highs.getModelStatus(), "stalled")
    if stop == "interrupted":
        stop = monitor.must_stop() or stop
    info, solution = highs.getInfo(), highs.getSolution()
    iterations = max(0, info.simplex_iteration_count) + max(0, info.ipm_iteration_count)
    if not solution.value_valid:
        return Outcome(stop, counts={"iterations": iterations})
    w, y = scaling.restore(np.array(solution.col_value), np.array(solution.row_dual))
    monitor.report(iterations, max(info.max_primal_infeasibility, info.max_dual_infeasibility))
    return Outcome(stop, w, y, {"iterations": iterations})


def _interrupt(kind: Any, message: str, state: Any, request: Any, data: Any) -> None:
    request.user_interrupt = True
