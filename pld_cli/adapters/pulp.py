"""pld as a solver for PuLP: `model.solve(PLD())`."""

from typing import Any

import numpy as np
import pulp
from scipy import sparse

from ..model.general import GeneralLP
from .arrays import general_lp
from .log import Destinations, console
from .running import remark_on, solve_lp

_STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}


class PLD(pulp.LpSolver):
    """`options` are those of `pld_cli.solve`. With `mip=False`, integers are relaxed."""

    name = "PLD"

    def __init__(
        self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def actualSolve(self, lp: Any) -> int:
        variables = lp.variables()
        rows = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        settings = {"time_limit": self.timeLimit, "relax": not self.mip} | self.optionsDict
        result, plan = solve_lp(
            _problem(lp, variables, rows), settings, Destinations(console(self.msg))
        )
        if self.msg and (result.status != "optimal" or result.notes):
            remark_on(result)
        found = pulp.LpSolutionIntegerFeasible if plan else pulp.LpSolutionNoSolutionFound
        lp.assignStatus(*_STATUSES.get(result.status, (pulp.LpStatusNotSolved, found)))
        for j, variable in enumerate(variables):
            variable.varValue = plan and float(plan.values[j])
            variable.dj = plan and float(plan.reduced_costs[j])
        for i, row in enumerate(rows):
            side = -1.0 if row.sense == pulp.LpConstraintLE else 1.0
            row.slack = plan and side * (row.constant + float(plan.activities[i]))
            row.pi = plan and float(plan.duals[i])
        return lp.status


def _problem(lp: Any, variables: list[Any], rows: list[Any]) -> GeneralLP:
    """Minimized, so that duals have the signs that PuLP's HiGHS interface gives them."""
    place = {id(variable): j for j, variable in enumerate(variables)}
    entries = [(i, place[id(v)], value) for i, row in enumerate(rows) for v, value in row.items()]
    i, j, data = np.reshape(entries, (-1, 3)).T

    def side(values: list[float | None], otherwise: float) -> list[float]:
        return [otherwise if value is None else value for value in values]

    return general_lp(
        lp.name,
        [lp.sense * lp.objective.get(variable, 0.0) for variable in variables],
        sparse.coo_array((data, (i.astype(int), j.astype(int))), (len(rows), len(variables))),
        (
            side([v.lowBound for v in variables], -np.inf),
            side([v.upBound for v in variables], np.inf),
        ),
        (side([row.getLb() for row in rows], -np.inf), side([row.getUb() for row in rows], np.inf)),
        (lambda j: variables[j].name, lambda i: rows[i].name or f"_C{i + 1}"),
        integers=np.flatnonzero([variable.cat == pulp.LpInteger for variable in variables]),
    )
