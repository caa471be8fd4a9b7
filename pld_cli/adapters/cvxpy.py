"""pld as a custom solver for cvxpy: `problem.solve(solver=PLD())`."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import accumulate
from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from ..base.arrays import Floats
from ..base.errors import shortened
from ..model.general import GeneralLP
from ..model.result import Result
from ..version import __version__
from .arrays import general_lp
from .log import Destinations, console
from .running import Plan, remark_on, sentence, solve_lp

_STATUSES = {"optimal": keys.OPTIMAL, "infeasible": keys.INFEASIBLE, "unbounded": keys.UNBOUNDED}


class PLD(ConicSolver):
    """`options` are those of `pld_cli.solve`. Those given to `problem.solve` come on top."""

    MIP_CAPABLE = BOUNDED_VARIABLES = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS  # equations and inequalities

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = options

    def name(self) -> str:
        return "PLD"

    def supports_quad_obj(self) -> bool:
        return True

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        title = f"pld {__version__}, a solver for dynamic linear programs"
        return f"@misc{{pld, title = {{{title}}}}}"

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse_data = super().apply(problem)
        data[keys.OFFSET] = inverse_data[keys.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self,
        data: Any,
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: Any = None,
    ) -> tuple[Result, Plan | None]:
        options = {"warm_start": warm_start, **self.options, **solver_opts}
        options.pop("use_quad_obj", None)  # cvxpy's own
        result, plan = solve_lp(_problem(data), options, Destinations(console(verbose)))
        if result.status == "interrupted":
            raise KeyboardInterrupt
        if result.problem.discrete:
            remark_on(result)
        if not plan and result.status not in _STATUSES:  # cvxpy's `user_limit` promises a plan
            raise SolverError(sentence(result))
        return result, plan

    def invert(self, ending: tuple[Result, Plan | None], inverse_data: Any) -> Solution:
        result, plan = ending
        stats = {
            keys.SOLVE_TIME: result.seconds["wall"],
            keys.NUM_ITERS: result.counts.get("iterations", 0),
            keys.EXTRA_STATS: {"message": sentence(result)},
        }

        def by_constraint(multipliers: Floats) -> Any:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            return get_dual_values(-multipliers, extract_dual_value, constraints)

        if not plan:  # a proof of infeasibility goes where the duals would, as with HiGHS
            ray = (result.ray or {}).get("rows", np.zeros(0))
            dims = inverse_data[self.DIMS]  # rows beyond these stand for crossed limits
            proof = by_constraint(ray) if len(ray) == dims.zero + dims.nonneg else {}
            return failure_solution(_STATUSES[result.status], stats, proof)
        inexact = keys.OPTIMAL_INACCURATE if result.status == "numerical_error" else keys.USER_LIMIT
        values = {inverse_data[self.VAR_ID]: plan.values}
        status = _STATUSES.get(result.status, inexact)
        return Solution(status, plan.objective, values, by_constraint(plan.duals), stats)


def _problem(data: Any) -> GeneralLP:
    """Minimize ½ xᵀP x + c·x + offset, with A x = b in the first rows and A x <= b after."""
    program, cost, b = data[keys.PARAM_PROB], data[keys.C], data[keys.B]
    lower, upper = (
        np.full(len(cost), otherwise) if data[key] is None else np.array(data[key], dtype=float)
        for key, otherwise in ((keys.LOWER_BOUNDS, -np.inf), (keys.UPPER_BOUNDS, np.inf))
    )
    binaries, integers = (
        np.array([place[0] for place in places], dtype=np.int64)
        for places in (program.x.boolean_idx, program.x.integer_idx)
    )
    lower[binaries], upper[binaries] = (
        np.maximum(lower[binaries], 0),
        np.minimum(upper[binaries], 1),
    )
    is_equation = np.arange(len(b)) < data[ConicSolver.DIMS].zero
    variables = sorted(program.variables, key=lambda variable: program.var_id_to_col[variable.id])
    return general_lp(
        "cvxpy",
        cost,
        data[keys.A],
        (lower, upper),
        (np.where(is_equation, b, -np.inf), b),
        (
            _namer(variables, lambda v: v.name()),
            _namer(program.constraints, _constraint_title),
        ),
        offset=float(data[keys.OFFSET]),
        Q=data.get(keys.P),
        integers=np.union1d(binaries, integers),
    )


def _constraint_title(constraint: Any) -> str:
    """Its label and its wording do not reach a solver, but its id does."""
    names = ", ".join(variable.name() for variable in constraint.variables())
    return f"constraint {constraint.id} ({shortened(names, 40)})"


def _namer(items: Sequence[Any], title: Callable[[Any], str]) -> Callable[[int], str]:
    """The entries of variables or constraints follow each other, each by columns."""
    starts = [0, *accumulate(item.size for item in items)]
    titles = cache(lambda k: title(items[k]))

    def name_of(place: int) -> str:
        k = bisect_right(starts, place) - 1
        index = np.unravel_index(place - starts[k], items[k].shape, order="F")
        return f"{titles(k)}[{', '.join(map(str, index))}]" if index else titles(k)

    return name_of
