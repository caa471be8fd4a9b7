"""A Pyomo model as arrays, and a plan as Pyomo's solution."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.expr import (
    DivisionExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
    identify_variables,
    is_fixed,
)
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.network import Port
from pyomo.opt import Solution
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ..base.arrays import ROUNDING, Floats
from ..base.errors import InputError
from ..lp.noise import LARGEST_NOISE
from ..model.general import GeneralLP
from .arrays import beyond_pld, general_lp
from .running import Plan

Product = tuple[int, int, float]  # two columns, and their factor
SUFFIXES = ("dual", "rc", "slack")
# These say nothing by themselves, or only what is linear.
_LINEAR_PARTS = {
    pyo.Block, pyo.Var, pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Expression, pyo.Objective,
    pyo.Constraint, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck, pyo.BooleanVar, Port,
    ContinuousSet, pyo.ExternalFunction,
}  # fmt: skip


class LinearBlock:
    """A model's or a block's active constraints, and the variables in them that are not fixed."""

    def __init__(self, model: Any) -> None:
        _require_linear_parts(model)
        self.model, self.variables = model, list[Any]()
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        self._places: dict[int, int] = {}

    def _linear(self, owner: Any, expression: Any) -> tuple[list[int], Any, float]:
        """Its columns, their coefficients, and its constant."""
        parts = generate_standard_repn(expression, quadratic=False)
        if not parts.is_linear():
            raise beyond_pld(f"`{owner.name}` is not linear")
        return list(map(self._place, parts.linear_vars)), parts.linear_coefs, parts.constant

    def _objective(self, objective: Any) -> tuple[list[int], Any, float, list[Product]]:
        """As `_linear`, and then its products."""
        parts = generate_standard_repn(objective.expr, quadratic=True)
        if parts.nonlinear_expr is not None:
            raise beyond_pld(f"`{objective.name}` is not linear, and not quadratic")
        priced = list(map(self._place, parts.linear_vars))
        pairs = zip(parts.quadratic_vars, parts.quadratic_coefs, strict=True)
        products = [(self._place(x), self._place(y), factor) for (x, y), factor in pairs]
        return priced, parts.linear_coefs, parts.constant, products

    def _place(self, variable: Any) -> int:
        place = self._places.setdefault(id(variable), len(self.variables))
        if place == len(self.variables):
            if not (variable.is_continuous() or variable.is_integer()):
                raise beyond_pld(f"the domain of `{variable.name}` has gaps")
            self.variables.append(variable)
        return place

    def _add_idle_variables(self, owners: list[Any]) -> None:
        """Those whose coefficients are all 0. Finding them takes a second pass, if any is left."""
        declared = self.model.model().component_data_objects(pyo.Var)
        if any(not variable.fixed and id(variable) not in self._places for variable in declared):
            for owner in owners:
                for variable in identify_variables(owner.expr, include_fixed=False):
                    self._place(variable)

    def refresh_fixed_variables(self) -> None:
        """Their values are part of the plan, but loading one marks them as stale."""
        for variable in self.model.component_data_objects(pyo.Var):
            if variable.fixed:
                variable.stale = False

    def problem(self) -> GeneralLP:
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives; expected one")
        priced, prices, offset, products = (
            self._objective(objectives[0]) if objectives else ([], [], 0, [])
        )
        indices, data, ends, limits = [], [], [0], []
        for constraint in self.constraints:
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            columns, coefficients, constant = self._linear(constraint, body)
            indices += columns
            data += coefficients
            ends.append(len(data))
            limits.append([_limit(side, constant, body) for side in _sides(low, high)])
        self._add_idle_variables(objectives + self.constraints)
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
            Q=_hessian(products, len(cost)),
            maximize=any(objective.sense == pyo.maximize for objective in objectives),
            integers=np.flatnonzero([variable.is_integer() for variable in self.variables]),
        )

    def solution(
        self, problem: GeneralLP, plan: Plan, suffixes: Collection[str]
    ) -> tuple[Solution, SymbolMap]:
        """Pyomo passes each entry on to the suffix of its name."""
        solution, symbols = Solution(), SymbolMap()
        pairs = zip(plan.values.tolist(), plan.reduced_costs.tolist(), strict=True)
        for j, (variable, (value, reduced)) in enumerate(zip(self.variables, pairs, strict=True)):
            symbols.addSymbol(variable, f"x{j}")
            solution.variable[f"x{j}"] = {"Value": value, "Rc": reduced}
        if "dual" in suffixes or "slack" in suffixes:
            pairs = zip(plan.duals.tolist(), _slacks(problem, plan).tolist(), strict=True)
            for i, (dual, slack) in enumerate(pairs):
                symbols.addSymbol(self.constraints[i], f"c{i}")
                solution.constraint[f"c{i}"] = {"Dual": dual, "Slack": slack}
        return solution, symbols


def _hessian(products: list[Product], width: int) -> sparse.csr_array | None:
    if not products:
        return None
    first, second, factors = zip(*products, strict=True)
    return 2 * sparse.csr_array((factors, (first, second)), (width, width), dtype=float)


def _require_linear_parts(model: Any) -> None:
    if not isinstance(model, BlockData):
        raise InputError(f"expected a ConcreteModel or one Block, not {type(model).__name__}")
    if not model.is_constructed():
        raise InputError(f"`{model.name}` is not constructed. Solve what `create_instance` returns")
    if others := model.collect_ctypes(active=True) - _LINEAR_PARTS:
        kind = min(others, key=str)
        name = next(model.component_objects(kind, active=True)).name
        if kind in (DerivativeVar, Integral):
            raise InputError(
                f"`{name}` is not discretized. Apply one of the `dae` transformations first"
            )
        raise beyond_pld(f"`{name}` is an active {kind.__name__}")


def _slacks(problem: GeneralLP, plan: Plan) -> Floats:
    """The limit less the body. Of two limits the farther, as Pyomo has it from Gurobi."""
    below, above = (
        np.where(np.isfinite(limit), limit - plan.activities, 0.0)
        for limit in (problem.row_lower, problem.row_upper)
    )
    return np.where(np.abs(above) > np.abs(below), above, below)


def _limit(side: float, constant: float, body: Any) -> float:
    """With x and y fixed at 0.1 and 0.2, x + y == 0.3 must leave 0 == 0."""
    limit = side - constant
    if 0 < abs(limit) <= LARGEST_NOISE and abs(limit) <= ROUNDING * _constant_terms(body):
        return 0.0
    return limit


def _constant_terms(part: Any) -> float:
    """The magnitudes that add up to an expression's constant."""
    if isinstance(part, SumExpression | NegationExpression | NamedExpressionData):
        return sum(map(_constant_terms, part.args))
    if isinstance(part, ProductExpression):
        return math.prod(map(_constant_terms, part.args))
    if isinstance(part, DivisionExpression):
        return _constant_terms(part.args[0]) / abs(pyo.value(part.args[1]))
    return abs(pyo.value(part)) if is_fixed(part) else 0.0


def _sides(low: float | None, high: float | None) -> tuple[float, float]:
    return -np.inf if low is None else low, np.inf if high is None else high
