"""A plain interpreter of equation models, which writes their LP out term by term.

An expression is a tuple, such as ("+", a, b). In one stage and for one member, its value is a
mapping from variables to factors, with the constant under the key 1. It knows no names, no arrays
and no cycles.
"""

import math
import operator
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import pairwise

import numpy as np
from scipy.optimize import linprog

SETS = {None: [None], "oil": ["a", "b", "c"], "light": ["a", "c"]}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    "=": operator.eq,
    "!=": operator.ne,
}
FUNCTIONS = {"abs": abs, "sqrt": math.sqrt, "exp": math.exp, "log": math.log}


@dataclass(eq=False)
class Variable:
    name: str
    kind: str
    over: str | None
    per: int | str | None = None
    keys: dict = field(default_factory=dict)  # expressions; `next` has one for each member
    before: object = None  # a number, a list, or "cyclic"
    cyclic: bool = False
    blocks: list = field(default_factory=list)  # sizes and prices


def plus(a, b, factor=1.0):
    return {key: a.get(key, 0.0) + factor * b.get(key, 0.0) for key in {*a, *b}}


def times(a, factor):
    return {key: value * factor for key, value in a.items()}


def is_data(expression):
    return expression[0] != "variable" and all(
        is_data(part) for part in expression[1:] if isinstance(part, tuple)
    )


class Interpreter:
    """Data are those of all the `stages`. The plan may be `cut` to fewer."""

    def __init__(self, stages, start, minutes, cut=None):
        self.stages, self.cut, self.minutes = stages, cut or stages, minutes
        self.dates = [start + timedelta(minutes=minutes * t) for t in range(stages)]

    def period(self, per, t):
        return 0 if per is None else self.dates[t].date() if per == "day" else t // per

    def number(self, expression, t, member):
        return self.value(expression, t, member).get(1, 0.0)

    def value(self, expression, t, member):
        kind, *parts = expression
        if kind in "+-":
            a, b = (self.value(part, t, member) for part in parts)
            return plus(a, b, 1 if kind == "+" else -1)
        if kind == "*":
            data, other = parts if is_data(parts[0]) else parts[::-1]
            return times(self.value(other, t, member), self.number(data, t, member))
        if kind == "/":
            divisor = self.number(parts[1], t, member)
            return times(self.value(parts[0], t, member), 1 / divisor if divisor else 0)
        if kind == "lag":
            stages = parts[1][member] if isinstance(parts[1], dict) else parts[1]
            return self.value(parts[0], t - stages, member)
        if kind == "pick":
            return self.value(parts[0], t, parts[1] if parts[1] in SETS["oil"] else member)
        if kind == "sum":
            return self.added(self.value(parts[0], t, each) for each in SETS[parts[1]])
        if kind == "total" and not is_data(expression):
            return self.added(
                self.value(parts[0], k, member) for k in self.same(parts[1], t, self.cut)
            )
        if kind == "variable":
            return self.variable(parts[0], t, member if parts[0].over else None)
        return {1: float(self.datum(kind, parts, t, member))}

    def added(self, values):
        total = {}
        for value in values:
            total = plus(total, value)
        return total

    def same(self, per, t, count):
        return [k for k in range(count) if self.period(per, k) == self.period(per, max(t, 0))]

    def datum(self, kind, parts, t, member):
        if kind == "number":
            return parts[0]
        if kind == "stage":
            return t + 1
        if kind == "dt":
            return self.minutes / 60
        if kind == "time":
            date = self.dates[max(t, 0)]
            words = {"hour": date.hour + date.minute / 60, "weekday": date.isoweekday()}
            return (words.get(parts[0]) if parts[0] in words else getattr(date, parts[0])) * (
                t >= 0
            )
        if kind == "stages":
            return parts[0][t] if t >= 0 else 0
        if kind == "cycle":
            return parts[0][t % len(parts[0])]
        if kind == "members":
            return self.number(parts[0][member], t, member)
        if kind == "before":
            if t < 0 and parts[1] != "cyclic":
                return parts[1]
            return self.number(parts[0], t % self.stages, member)
        if kind in ("total", "largest"):
            values = [self.number(parts[0], k, member) for k in self.same(parts[1], t, self.stages)]
            return 0 if t < 0 and parts[1] else sum(values) if kind == "total" else max(values)
        numbers = [self.number(part, t, member) for part in parts]
        if kind in COMPARISONS:
            return COMPARISONS[kind](*(round(number, 9) for number in numbers))
        return (
            {"min": min, "max": max}[kind](numbers) if len(parts) > 1 else FUNCTIONS[kind](*numbers)
        )

    def variable(self, variable, t, member):
        """A state is taken at the start of the stage."""
        before, name = variable.before, variable.name
        if t < 0 and before not in (None, "cyclic"):
            return {1: before[t] if isinstance(before, list) else before}
        if variable.kind == "decision":
            stage = t % self.cut if t < 0 and before else max(t, 0)
            return {(name, member, self.period(variable.per, stage)): 1.0}
        if variable.kind == "control":
            return {(name, member, t % self.cut): 1.0} if t >= 0 or before else {}
        if t > 0 or (t < 0 and before):
            return {(name, member, (t - 1) % self.cut): 1.0}
        if variable.cyclic:
            return {(name, member, self.cut - 1): 1.0}
        return self.value(variable.keys.get("initial", ("number", 0)), 0, member)

    def written_out(self, variables, constraints):
        """The cost, and the rows that must be at most 0."""
        cost, rows = {}, []
        for variable in variables:
            for member in SETS[variable.over]:
                for t in range(self.cut):
                    cost = plus(cost, self.in_one_stage(variable, member, t, rows))
        for over, sides in constraints:
            for member in SETS[over]:
                for t in range(self.cut):
                    values = [self.value(side, t, member) for side in sides]
                    rows += [plus(a, b, -1) for a, b in pairwise(values)]
        return cost, rows

    def in_one_stage(self, variable, member, t, rows):
        """Adds the variable's rows, and gives its cost."""
        keys, own = variable.keys, self.variable(variable, t + (variable.kind == "state"), member)

        def equal(other):
            rows.extend([plus(own, other, -1), plus(other, own, -1)])

        rows.append(plus(self.value(keys.get("min", ("number", 0)), t, member), own, -1))
        rows.append(plus(own, self.value(keys["max"], t, member), -1))
        if "next" in keys:
            equal(self.value(keys["next"][member], t, member))
        if variable.kind == "decision" and self.same(variable.per, t, self.cut)[0] != t:
            return {}
        cost = {}
        for key, sign in (("cost", 1), ("revenue", -1)):
            if key in keys:
                cost = plus(cost, own, sign * self.number(keys[key], t, member))
        if variable.blocks:
            columns = [(variable.name, member, t, k) for k in range(len(variable.blocks))]
            equal(dict.fromkeys(columns, 1.0))
            for column, (size, price) in zip(columns, variable.blocks, strict=True):
                rows.extend([{column: -1.0}, {column: 1.0, 1: -size}])
                cost[column] = price
        if t == self.cut - 1 and "final_min" in keys:
            factor, decision = keys["final_min"][1:]
            least = times(
                self.value(decision, t, member), self.number(factor, self.stages - 1, member)
            )
            rows.append(plus(least, own, -1))
        if t == self.cut - 1 and "final_revenue" in keys:
            cost = plus(cost, own, -self.number(keys["final_revenue"], self.stages - 1, member))
        return cost


def least_cost(cost, rows):
    """None if no point meets the rows."""
    columns = {key: k for k, key in enumerate({key: 0 for row in rows for key in row if key != 1})}
    matrix, prices = np.zeros((len(rows), len(columns))), np.zeros(len(columns))
    for i, row in enumerate(rows):
        for key in row.keys() - {1}:
            matrix[i, columns[key]] = row[key]
    for key, price in cost.items():
        prices[columns[key]] = price
    found = linprog(prices, matrix, [-row.get(1, 0.0) for row in rows], bounds=(None, None))
    assert found.status in (0, 2), found.message
    return found.fun if found.status == 0 else None


def at_point(value, point):
    return sum(factor * (1.0 if key == 1 else point[key]) for key, factor in value.items())
