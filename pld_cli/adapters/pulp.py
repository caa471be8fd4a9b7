"""pld as a solver for PuLP 3 and 4: `model.solve(PLD())`, or `getSolver("PLD")`."""

import copy
from collections.abc import Callable
from itertools import product
from operator import attrgetter
from typing import Any

import numpy as np
import pulp
from scipy import sparse

from ..model.general import GeneralLP
from ..model.result import Result
from .arrays import beyond_pld, general_lp
from .log import Destinations, console
from .running import Plan, best_bound, remark_on, solve_lp, warn_of_unused

_IS_PULP_3 = not hasattr(pulp, "LpSolveStatus")
# The names of PuLP 4's statuses. PuLP 3 has the first three.
_STATUSES = {
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "iteration_limit": "IterationLimit",
    "time_limit": "TimeLimit",
    "numerical_error": "NumericalError",
    "interrupted": "Interrupted",
}
_UNUSED = ("gapAbs", "warmStart", "keepFiles")  # which PuLP's other solvers share


class PLD(pulp.LpSolver):
    """`options` are those of `pld_cli.solve`, and `logPath`. `mip=False` relaxes integers."""

    name = "PLD"

    def __init__(
        self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def copy(self) -> "PLD":
        twin = copy.copy(self)
        twin.options, twin.optionsDict = list(self.options), dict(self.optionsDict)
        return twin

    def actualSolve(self, lp: Any, **options: Any) -> Any:
        started = None if _IS_PULP_3 else pulp.apis.core.clocks()
        settings = (
            {"time_limit": self.timeLimit, "relax": not self.mip} | self.optionsDict | options
        )
        unused = {key: settings.pop(key, None) for key in _UNUSED} | {"options": self.options}
        warn_of_unused(unused, "its options are those of `pld_cli.solve`, as keywords")
        log_to = Destinations(console(self.msg), settings.pop("logPath", None))

        variables = lp.variables()
        rows = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        result, plan = solve_lp(_problem(lp, variables, rows), settings, log_to)
        if self.msg and (result.status != "optimal" or result.problem.discrete):
            remark_on(result)
        if plan:  # with the signs of PuLP's own HiGHS interface, which in PuLP 3 always minimizes
            _store(plan, variables, rows, dual_sign=lp.sense if _IS_PULP_3 else 1)
        else:
            _clear(variables, rows)
        if _IS_PULP_3:
            lp.assignStatus(*_statuses_of_pulp_3(result))
            return lp.status
        status = pulp.LpSolveStatus[_STATUSES[result.status]]
        bound = best_bound(result) if result.problem.discrete else None
        return self.buildStats(lp, status, plan is not None, start=started, best_bound=bound)


if _IS_PULP_3:
    pulp.apis._all_solvers.append(PLD)
else:
    pulp.apis.addSolver(PLD)


def _statuses_of_pulp_3(result: Result) -> tuple[int, int]:
    """The problem's, and the solution's."""
    if result.status in ("optimal", "infeasible", "unbounded"):
        name = _STATUSES[result.status]
        return getattr(pulp, f"LpStatus{name}"), getattr(pulp, f"LpSolution{name}")
    if result.objective is None:
        return pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
    return pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible


def _problem(lp: Any, variables: list[Any], rows: list[Any]) -> GeneralLP:
    if (lp.sos1 or lp.sos2) if _IS_PULP_3 else lp.has_sos():
        raise beyond_pld(f"`{lp.name}` has special ordered sets")
    odd = {v.cat: v.name for v in variables if v.cat not in (pulp.LpContinuous, pulp.LpInteger)}
    warn_of_unused(odd, "PuLP has no such category, so those variables are continuous")
    # PuLP 4 makes a new object each time that it gives a variable.
    identity: Callable[[Any], int] = id if _IS_PULP_3 else attrgetter("id")
    place = {identity(variable): j for j, variable in enumerate(variables)}
    entries = [
        (i, place[identity(v)], value) for i, row in enumerate(rows) for v, value in row.items()
    ]
    i, j, data = np.reshape(entries, (-1, 3)).T
    cost = np.zeros(len(variables))
    for variable, price in lp.objective.items():
        cost[place[identity(variable)]] = price

    def side(values: list[float | None], otherwise: float) -> list[float]:
        return [otherwise if value is None else value for value in values]

    return general_lp(
        lp.name,
        cost,
        sparse.coo_array((data, (i.astype(int), j.astype(int))), (len(rows), len(variables))),
        (
            side([v.lowBound for v in variables], -np.inf),
            side([v.upBound for v in variables], np.inf),
        ),
        (side([row.getLb() for row in rows], -np.inf), side([row.getUb() for row in rows], np.inf)),
        (lambda j: variables[j].name, lambda i: rows[i].name or f"_C{i + 1}"),
        offset=float(lp.objective.constant),
        maximize=lp.sense == pulp.LpMaximize,
        integers=np.flatnonzero([variable.cat == pulp.LpInteger for variable in variables]),
    )


def _store(plan: Plan, variables: list[Any], rows: list[Any], dual_sign: int) -> None:
    for j, variable in enumerate(variables):
        variable.varValue = float(plan.values[j])
        variable.dj = dual_sign * float(plan.reduced_costs[j])
    for i, row in enumerate(rows):
        side = -1.0 if row.sense == pulp.LpConstraintLE else 1.0
        row.slack = side * (row.constant + float(plan.activities[i]))
        row.pi = dual_sign * float(plan.duals[i])


def _clear(variables: list[Any], rows: list[Any]) -> None:
    """An earlier solve's figures must not pass for this one's."""
    for items, fields in ((variables, ("varValue", "dj")), (rows, ("slack", "pi"))):
        for item, field in product(items, fields):
            setattr(item, field, None)
            if getattr(item, field) is not None:  # PuLP 4 ignores some attempts to set None
                setattr(item, field, np.nan)
