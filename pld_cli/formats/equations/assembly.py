"""Collecting the rows and the extra columns that the equations give, as sparse terms."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...model.arrays import INFINITE_BOUND, Floats, Ints, as_bound, over_time
from ...model.errors import InputError
from ...model.terms import Extra, Readouts, Terms, period_starts
from .linear import ONE, Linear
from .scope import Scope, Variable
from .sets import Over

# Rows are numbered within their group until the number of constraints is known.
CONSTRAINTS, DYNAMICS, EXTRAS = range(3)


class Assembly:
    def __init__(self, scope: Scope, variables: list[Variable]) -> None:
        self.algebra, self.horizon = scope.algebra, scope.horizon
        self.each_stage, self.once = scope.periods("1"), scope.periods("")
        self._variables = variables
        self._firsts = [variable.slots.flat[0] for variable in variables]
        self._stage_slots = sum(v.slots.size for v in variables if v.kind != "decision")
        self.has_decisions = any(variable.kind == "decision" for variable in variables)
        self.constraints: list[str] = []
        self.limits: list[tuple[Floats, Floats]] = []
        self.columns: list[Extra] = []
        self.rows: list[Extra] = []
        self.revenues: list[Terms] = []
        self._terms: list[tuple[int, Terms]] = []
        self._second_sides: dict[int, tuple[int, int]] = {}  # an extra row's first side

    def variables_in(self, value: Linear, summed: bool = False) -> list[Variable]:
        slots = (term.slots.flat[0] for term in value.terms if term.summed == summed)
        found = np.searchsorted(self._firsts, [slot for slot in slots if slot != ONE], side="right")
        return [self._variables[k - 1] for k in found]

    def terms_of(self, value: Linear, first_row: int, periods: Ints | None = None) -> list[Terms]:
        """With `periods`, what stands outside a total counts once in each of them."""
        batches = []
        for term in (term for term in value.terms if term.slots.flat[0] != ONE):
            slots = self.algebra.flat(term.slots, value.over)[0]
            factor = self.algebra.flat(term.factor, value.over)
            factor = np.broadcast_to(factor, (len(factor), *slots.shape)).reshape(len(factor), -1)
            if not (np.abs(factor) < INFINITE_BOUND).all():
                raise InputError("only bounds may be infinite")
            if periods is not None and not term.summed:
                factor = self._once_in_each(factor, periods)
            used = np.flatnonzero(factor.any(axis=0))
            rows = first_row + used // slots.shape[1]
            batches.append(Terms(rows, slots.ravel()[used], factor[:, used], term.shift))
            self.algebra.stored += factor.size
        return batches

    def _once_in_each(self, cycle: Floats, periods: Ints) -> Floats:
        if periods[-1] + 1 == self.horizon:
            return cycle
        self.algebra.require_room(self.horizon * cycle[0].size)
        return over_time(cycle, self.horizon) * (np.diff(periods, prepend=-1) > 0)[:, None]

    def add_dynamics(self, value: Linear, first_state: int) -> None:
        self._terms += [(DYNAMICS, terms) for terms in self.terms_of(value, first_state)]

    def periods_of(self, value: Linear, *limits: Floats) -> tuple[Ints, bool] | None:
        """How often a row must hold, and whether that is a list; None for in every stage."""
        outside = self.variables_in(value)
        cycles = [*limits, *(term.factor for term in value.terms if not term.summed)]
        if value.periods is not None:
            for variable in outside:
                if variable.periods is None:
                    raise InputError(
                        f"`{variable.name}` has a value in each stage, "
                        "so it must stand inside `total`"
                    )
                if not self.algebra.is_steady(variable.periods.astype(float), value.periods):
                    raise InputError(f"`{variable.name}` changes within the period of the total")
            if not all(self.algebra.is_steady(cycle, value.periods) for cycle in cycles):
                raise InputError("data outside `total` must stay the same within its period")
            return value.periods, value.listed
        if any(v.periods is None for v in outside) or any(term.shift for term in value.terms):
            return None
        changes = sum(np.diff(v.periods, prepend=0) for v in outside if v.periods is not None)
        periods = np.cumsum(np.asarray(changes) > 0, dtype=np.int64)
        if not all(self.algebra.is_steady(cycle, periods) for cycle in cycles):
            return None
        return periods, any("per" in variable.node.mapping() for variable in outside)

    def add_constraint(self, name: str, value: Linear, low: Floats, high: Floats) -> None:
        """low <= its terms <= high."""
        self._add_visible(name, value, (low, high), self.periods_of(value, low, high))

    def _add_visible(
        self,
        name: str,
        value: Linear,
        limits: tuple[Floats, Floats],
        timing: tuple[Ints, bool] | None,
    ) -> tuple[int, int]:
        """Returns its group and its first row."""
        names = self.algebra.sets.names(name, value.over)
        if timing:
            return EXTRAS, self.add_rows(names, value, limits, *timing, kind="constraint")
        first = len(self.constraints)
        self._terms += [(CONSTRAINTS, terms) for terms in self.terms_of(value, first)]
        self.constraints += names
        self.limits.append(
            (self.algebra.flat(limits[0], value.over), self.algebra.flat(limits[1], value.over))
        )
        return CONSTRAINTS, first

    def add_two_sides(self, name: str, above: Linear, below: Linear) -> None:
        """above >= 0 is the constraint that users see, and below <= 0 an extra row beside it."""
        infinity = np.full((1,) * above.constant.ndim, np.inf)
        both = replace(
            above if above.periods is not None else below, terms=above.terms + below.terms
        )
        timing, names = (
            self.periods_of(both, above.constant, below.constant),
            self.algebra.sets.names(name, above.over),
        )
        group, first = self._add_visible(name, above, (0.0 - above.constant, infinity), timing)
        second = self.add_rows(
            names,
            below,
            (-infinity, -below.constant),
            *(timing or (self.each_stage, True)),
            kind="constraint",
            role="upper",
        )
        self._second_sides |= {second + k: (group, first + k) for k in range(len(names))}

    def add_rows(
        self,
        names: list[str],
        value: Linear,
        limits: tuple[Floats, Floats],
        periods: Ints,
        listed: bool,
        at_end: bool = False,
        **fields: Any,
    ) -> int:
        """Extra rows, one for each name. Returns the number of the first."""
        first = len(self.rows)
        low, high = (
            as_bound(self.by_period(limit, value.over, periods, at_end)) for limit in limits
        )
        inside = [
            self.algebra.flat(t.factor.sum(-1), value.over)
            for t in value.terms
            if t.slots.flat[0] == ONE
        ]
        if any((np.abs(cycle) >= INFINITE_BOUND).any() for cycle in inside):
            raise InputError("only bounds may be infinite")
        constant = sum(over_time(cycle, self.horizon) for cycle in inside) if inside else None
        for k, name in enumerate(names):
            own = None if constant is None else np.asarray(constant)[:, k]
            self.rows.append(
                Extra(name, periods, low[:, k], high[:, k], constant=own, listed=listed, **fields)
            )
        batches = self.terms_of(value, first, None if at_end else periods)
        self._terms += [(EXTRAS, terms._replace(at_end=at_end)) for terms in batches]
        return first

    def add_columns(
        self,
        names: list[str],
        over: Over,
        cycles: tuple[Floats, Floats, Floats],
        periods: Ints,
        **fields: Any,
    ) -> Ints:
        """Extra columns with these lower bounds, upper bounds and costs. Returns their slots."""
        first, link = self._stage_slots + len(self.columns), fields.pop("link", None)
        low, high, cost = (self.by_period(cycle, over, periods) for cycle in cycles)
        for k, name in enumerate(names):
            own = {} if link is None else {"link": link + k}
            self.columns.append(
                Extra(
                    name,
                    periods,
                    as_bound(low[:, k]),
                    as_bound(high[:, k]),
                    cost[:, k],
                    **fields,
                    **own,
                )
            )
        return first + np.arange(len(names))

    def add_to_rows(self, first_row: int, slots: Ints, factor: float, periods: Ints) -> None:
        values = self._once_in_each(np.full((1, len(slots)), factor), periods)
        self._terms.append((EXTRAS, Terms(first_row + np.arange(len(slots)), slots, values)))

    def add_revenue(self, slots: Ints, over: Over, cycle: Floats, periods: Ints | None) -> None:
        """Without `periods`, of the last value."""
        prices = self.algebra.flat(cycle, over)
        prices = prices if periods is None else self._once_in_each(prices, periods)
        self.revenues.append(Terms(0 * slots, slots, prices, at_end=periods is None))

    def by_period(self, cycle: Floats, over: Over, periods: Ints, at_end: bool = False) -> Floats:
        stages = np.array([self.horizon - 1]) if at_end else period_starts(periods)
        self.algebra.require_room(len(stages) * np.prod(self.algebra.sets.shape(over), dtype=float))
        return self.algebra.flat(cycle[stages % len(cycle)], over)

    def readouts(self, definitions: dict[str, Linear]) -> Readouts:
        names: list[str] = []
        terms, constants, periods = [], [], []
        for name, value in definitions.items():
            own = self.algebra.sets.names(name, value.over)
            terms += self.terms_of(value, len(names), value.periods)
            constant = self.algebra.flat(value.constant, value.over)
            if value.periods is not None:
                constant = self._once_in_each(constant, value.periods)
                for term in (term for term in value.terms if term.slots.flat[0] == ONE):
                    constant = self.algebra.combine(
                        np.add, constant, self.algebra.flat(term.factor.sum(-1), value.over)
                    )
            names += own
            constants += list(constant.T)
            periods += [value.periods] * len(own)
        return Readouts(tuple(names), tuple(terms), tuple(constants), tuple(periods))

    def finished(self, states: int) -> dict[str, Any]:
        """The problem's fields, with every row at its final slot."""
        m = len(self.constraints)
        offsets = {CONSTRAINTS: 0, DYNAMICS: m, EXTRAS: m + states}
        for k, (group, row) in self._second_sides.items():
            self.rows[k] = replace(self.rows[k], link=offsets[group] + row)
        columns = (
            replace(c, link=offsets[EXTRAS] + c.link) if c.link >= 0 else c for c in self.columns
        )
        return {
            "constraints": tuple(self.constraints),
            "terms": [
                terms._replace(rows=terms.rows + offsets[group]) for group, terms in self._terms
            ],
            "extra_columns": tuple(columns),
            "extra_rows": tuple(self.rows),
            "revenue_terms": tuple(self.revenues),
        }
