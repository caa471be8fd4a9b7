"""HiGHS's branch and bound."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from ...base.arrays import Floats
from ...base.clock import now
from ...lp.row_lp import RowLP
from ...native.background import run_in_background
from ..protocol import Monitor, Stop, Stopped
from .highs_lp import new_highs, pass_lp, set_callback

_STOPS: dict[Any, Stop] = {
    highspy.HighsModelStatus.kOptimal: "converged",
    highspy.HighsModelStatus.kInfeasible: "diverged",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "diverged",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kSolutionLimit: "iteration_limit",
    highspy.HighsModelStatus.kInterrupt: "interrupted",
}
_FEW_INTEGERS = 100
# With so few, the tree is quicker than any of these.
_WITHOUT_HEURISTICS = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_Callback = highspy.cb.HighsCallbackType


@dataclass(frozen=True)
class Aim:
    """A search ends once the gap is within either figure."""

    relative_gap: float
    absolute_gap: float
    feasibility: float
    presolves: bool = True
    node_limit: int | None = None


@dataclass(frozen=True)
class Search:
    """`diverged` says that there is no point, given a linear program that is bounded."""

    stop: Stop
    point: Floats | None = None
    bound: float = -np.inf
    nodes: int = 0


def branch_and_bound(lp: RowLP, aim: Aim, monitor: Monitor) -> Search:
    """Minimize. The point is the best that was found, whatever ended the search."""
    lp, is_small = lp.with_whole_bounds(), len(lp.integers) <= _FEW_INTEGERS
    highs = new_highs(
        mip_rel_gap=aim.relative_gap,
        mip_abs_gap=aim.absolute_gap,
        mip_feasibility_tolerance=aim.feasibility,
        presolve="choose" if aim.presolves else "off",
        time_limit=max(0.0, monitor.deadline - now()),
        **(_WITHOUT_HEURISTICS if is_small else {}),
        **({} if aim.node_limit is None else {"mip_max_nodes": aim.node_limit}),
    )
    pass_lp(highs, lp)
    best: dict[str, Any] = {}  # for when HiGHS does not stop in time

    def listen(kind: Any, state: Any, request: Any) -> None:
        if kind == _Callback.kCallbackMipImprovingSolution:
            best.update(point=np.array(state.mip_solution), bound=state.mip_dual_bound)
        else:
            request.user_interrupt = True

    set_callback(highs, listen, monitor)
    highs.startCallback(_Callback.kCallbackMipImprovingSolution)
    try:
        run_in_background(
            highs.run, monitor.check, lambda: highs.startCallback(_Callback.kCallbackMipInterrupt)
        )
    except Stopped as stopped:
        return Search(stopped.stop, **best)
    stop, info = _STOPS.get(highs.getModelStatus(), "stalled"), highs.getInfo()
    stop = (monitor.must_stop() or stop) if stop == "interrupted" else stop
    has_point = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    point = np.array(highs.getSolution().col_value) if has_point else None
    if not len(lp.integers):
        return Search(
            stop, point, info.objective_function_value if stop == "converged" else -np.inf
        )
    return Search(stop, point, info.mip_dual_bound, max(0, info.mip_node_count))
