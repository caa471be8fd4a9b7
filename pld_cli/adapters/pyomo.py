"""Importing this registers the Pyomo solver `pld`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.network import Port
from pyomo.opt import Solution, SolutionStatus, SolverResults
from pyomo.opt import TerminationCondition as Condition
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ..model.errors import InputError
from ..model.general import GeneralLP
from ..model.result import Result
from ..version import __version__
from .arrays import general_lp, only_linear
from .log import Destinations, console
from .running import Plan, remark_on, sentence, solve_lp

_CONDITIONS = {
    "optimal": Condition.optimal,
    "infeasible": Condition.infeasible,
    "unbounded": Condition.unbounded,
    "iteration_limit": Condition.maxIterations,
    "time_limit": Condition.maxTimeLimit,
    "numerical_error": Condition.error,
    "interrupted": Condition.userInterrupt,
}
_LINEAR_PARTS = {
    pyo.Block, pyo.Var, pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Expression, pyo.Objective,
    pyo.Constraint, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck, Port,
}  # fmt: skip


@pyo.SolverFactory.register("pld", doc="The pld solver for long-horizon linear programs")
class PLD:
    """`options` are those of `pld_cli.solve`. Pyomo's arguments about files do not apply."""

    name = "pld"

    def __init__(self, options: Mapping[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**options or {})

    def __enter__(self) -> "PLD":
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to release."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")[:3]))

    def solve(
        self,
        model: Any,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: Mapping[str, Any] | None = None,
        **_: Any,
    ) -> SolverResults:
        arrays = _Arrays(model)
        settings = {"time_limit": timelimit, **self.options, **(options or {})}
        result, plan = solve_lp(arrays.problem(), settings, Destinations(console(tee)))
        if tee or result.problem.discrete:
            remark_on(result)
        results = _results(result)
        if plan and (result.status == "optimal" or result.problem.discrete):
            arrays.store(plan, result, results)
            if load_solutions:
                model.solutions.load_from(results)
                results.solution.clear()
        return results


def _results(result: Result) -> SolverResults:
    results, condition = SolverResults(), _CONDITIONS[result.status]
    results.solver.name, results.solver.wallclock_time = "pld", result.seconds["wall"]
    results.solver.status = Condition.to_solver_status(condition)
    results.solver.termination_condition = condition
    results.solver.termination_message = sentence(result)
    results.problem.sense = pyo.maximize if result.problem.maximize else pyo.minimize
    if result.status == "optimal":
        results.problem.lower_bound = results.problem.upper_bound = result.objective
    elif result.objective is not None and result.bound is not None:
        ends = sorted((result.objective, result.bound))
        results.problem.lower_bound, results.problem.upper_bound = ends
    return results


class _Arrays:
    """The active constraints, and the variables in them that are not fixed."""

    def __init__(self, model: Any) -> None:
        for kind in model.collect_ctypes(active=True) - _LINEAR_PARTS:
            raise only_linear(f"the model has an active {kind.__name__}")
        self.model, self.variables = model, list[Any]()
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        self._places: dict[int, int] = {}

    def _linear(self, owner: Any, expression: Any) -> tuple[list[int], Any, float]:
        """Its columns, their coefficients, and its constant."""
        parts = generate_standard_repn(expression, quadratic=False)
        if not parts.is_linear():
            raise only_linear(f"`{owner.name}` is not linear")
        for variable in parts.linear_vars:
            if self._places.setdefault(id(variable), len(self.variables)) == len(self.variables):
                if not (variable.is_continuous() or variable.is_integer()):
                    raise only_linear(f"the domain of `{variable.name}` has gaps")
                self.variables.append(variable)
        return [self._places[id(v)] for v in parts.linear_vars], parts.linear_coefs, parts.constant

    def problem(self) -> GeneralLP:
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives; expected one")
        priced, prices, offset = (
            self._linear(objectives[0], objectives[0].expr) if objectives else ([], [], 0)
        )
        indices, data, ends, limits = [], [], [0], []
        for constraint in self.constraints:
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            columns, coefficients, constant = self._linear(constraint, body)
            indices += columns
            data += coefficients
            ends.append(len(data))
            limits.append([side - constant for side in _sides(low, high)])
        cost = np.zeros(len(self.variables))
        cost[priced] = prices
        return general_lp(
            self.model.name,
            cost,
            sparse.csr_array((data, indices, ends), (len(limits), len(cost)), dtype=float),
            tuple(np.reshape([_sides(*v.bounds) for v in self.variables], (-1, 2)).T),
            tuple(np.reshape(limits, (-1, 2)).T),
            (lambda j: self.variables[j].name, lambda i: self.constraints[i].name),
            offset=float(offset),
            maximize=any(objective.sense == pyo.maximize for objective in objectives),
            integers=np.flatnonzero([variable.is_integer() for variable in self.variables]),
        )

    def store(self, plan: Plan, result: Result, results: SolverResults) -> None:
        """Pyomo passes duals and reduced costs on to any suffixes `dual` and `rc`."""
        solution, symbols = Solution(), SymbolMap()
        is_optimal, solution.gap = result.status == "optimal", result.gap or 0.0
        solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        pairs = zip(plan.values.tolist(), plan.reduced_costs.tolist(), strict=True)
        for j, (variable, (value, reduced)) in enumerate(zip(self.variables, pairs, strict=True)):
            symbols.addSymbol(variable, f"x{j}")
            solution.variable[f"x{j}"] = {"Value": value, "Rc": reduced}
        for i, dual in enumerate(plan.duals.tolist() if hasattr(self.model, "dual") else ()):
            symbols.addSymbol(self.constraints[i], f"c{i}")
            solution.constraint[f"c{i}"] = {"Dual": dual}
        results.solution.insert(solution)
        results._smap = symbols  # how `load_from` finds the components


def _sides(low: float | None, high: float | None) -> tuple[float, float]:
    return -np.inf if low is None else low, np.inf if high is None else high
