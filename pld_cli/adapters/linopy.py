"""pld for linopy's models, and so for PyPSA's networks."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from linopy.constants import Result, Solution, SolverStatus, Status
from scipy import sparse

from ..model.arrays import Floats, Ints
from ..model.general import GeneralLP
from .arrays import general_lp, only_linear
from .log import Destinations, console
from .running import remark_on, sentence, solve_lp

_CONDITIONS = {"numerical_error": "internal_solver_error", "interrupted": "user_interrupt"}


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """In place of `model.solve()`. `options` are those of `pld_cli.solve`, and `relax`."""
    _require_linear(model)
    model.reset_solution()
    matrices = model.matrices
    log_to = Destinations(
        console(options.pop("log_to_console", True)), options.pop("log_fn", None), appends=True
    )
    result, plan = solve_lp(_problem(model, matrices), options, log_to)
    status = Status.from_termination_condition(_CONDITIONS.get(result.status, result.status))
    if status.is_ok and not plan:  # linopy counts every limit as ok
        status.status = SolverStatus.warning
    status.legacy_status = sentence(result)
    if result.problem.discrete and status.is_ok:  # linopy logs any other ending itself
        remark_on(result)
    solution = Solution()
    if plan:
        solution = Solution(
            _by_label(plan.values, matrices.vlabels, model.variables),
            _by_label(plan.duals, matrices.clabels, model.constraints),
            plan.objective,
        )
    return model.assign_result(Result(status, solution, solver_name="pld"))


def optimize(
    network: Any,
    snapshots: Any = None,
    *,
    extra_functionality: Callable[[Any, Any], None] | None = None,
    assign_all_duals: bool = False,
    solver_options: Mapping[str, Any] | None = None,
    **model_options: Any,
) -> tuple[str, str]:
    """In place of PyPSA's `network.optimize()`. `solver_options` are those of `pld_cli.solve`."""
    model_options |= model_options.pop("model_kwargs", None) or {}
    model = network.optimize.create_model(snapshots, **model_options)
    if extra_functionality:
        extra_functionality(network, network.snapshots if snapshots is None else snapshots)
    status, condition = solve(model, **solver_options or {})
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()
    return status, condition


def _require_linear(model: Any) -> None:
    for kind in ("semi_continuous", "sos"):
        for name in getattr(model.variables, kind):
            raise only_linear(f"`{name}` is among the model's {kind}")
    if model.is_quadratic:
        raise only_linear("the objective is quadratic")


def _problem(model: Any, matrices: Any) -> GeneralLP:
    def namer(items: Any, labels: Ints) -> Callable[[int], str]:
        def name_of(k: int) -> str:
            name, place = items.get_label_position(int(labels[k]))
            return f"{name}[{', '.join(map(str, place.values()))}]" if place else str(name)

        return name_of

    b, sense = matrices.b, matrices.sense
    return general_lp(
        "linopy",
        matrices.c,
        sparse.csr_array((0, len(matrices.c))) if matrices.A is None else matrices.A,
        (matrices.lb, matrices.ub),
        (np.where(sense == "<", -np.inf, b), np.where(sense == ">", np.inf, b)),
        (namer(model.variables, matrices.vlabels), namer(model.constraints, matrices.clabels)),
        maximize=model.sense == "max",
        integers=np.flatnonzero(np.isin(matrices.vtypes, ("B", "I"))),
    )


def _by_label(values: Floats, labels: Ints, items: Any) -> Floats:
    """NaN for the labels that are masked."""
    spread = np.full(max((item.range[1] for _, item in items.items()), default=0), np.nan)
    spread[labels] = values
    return spread
