"""Collecting the rows and the extra columns that the equations give, as sparse terms."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ...base.arrays import INFINITE_BOUND, Floats, Ints, as_bound, over_time
from ...base.errors import InputError
from ...base.limits import require_extras_fit, require_model_fits
from ...lp.random_lp import Part
from ...model.randomness import Lookback, RandomTerms
from ...model.terms import Extra, Readouts, Terms, period_starts
from ..yaml_tree import Node
from .algebra import are_same_periods
from .infinities import ONLY_BOUNDS
from .linear import ONE, Linear
from .past import Variable
from .random_parts import (
    COLUMNS,
    CONSTRAINTS,
    DYNAMICS,
    EXTRAS,
    RandomParts,
    Slots,
    last_only,
)
from .scope import Scope
from .sets import Over

Timing = tuple[Ints, bool]  # the periods of a row, and whether its prices are a list


class Assembly:
    def __init__(self, scope: Scope, variables: list[Variable]) -> None:
        self.algebra, self.horizon = scope.algebra, scope.horizon
        self.each_stage, self.once = scope.periods("1"), scope.periods("")
        self.random, self._variables = RandomParts(self.algebra), list(variables)
        self._firsts = [int(variable.slots.flat[0]) for variable in variables]
        self._stage_slots = sum(v.slots.size for v in variables if v.kind != "decision")
        self.has_decisions = any(variable.kind == "decision" for variable in variables)
        self.constraints: list[str] = []
        self.limits: list[tuple[Floats, Floats]] = []
        self.limits_on_the_left: set[str] = set()
        self.columns: list[Extra] = []
        self.rows: list[Extra] = []
        self.revenues: dict[tuple[int, bool], Terms] = {}  # by first slot, and whether final
        self._terms: list[tuple[int, Terms]] = []
        self._extra_entries = 0
        self._second_sides: dict[int, tuple[int, int]] = {}  # an extra row's first side

    def variables_in(self, value: Linear, summed: bool = False) -> list[Variable]:
        slots = (term.slots.flat[0] for term in value.terms if term.summed == summed)
        return [self._variables[bisect_right(self._firsts, k) - 1] for k in slots if k != ONE]

    def terms_of(self, value: Linear, first_row: int) -> list[Terms]:
        """Of a value that is certain."""
        return [terms for terms, _ in self._batches(value, first_row, None)]

    def _batches(
        self, value: Linear, first_row: int, periods: Ints | None
    ) -> Iterator[tuple[Terms, tuple[Lookback, ...]]]:
        """With `periods`, what stands outside a total counts once in each of them."""
        algebra, plain = self.algebra, self.algebra.sets.plain(value.over)
        for term in (term for term in value.terms if term.slots.flat[0] != ONE):
            slots, factor, lookbacks = term.slots, term.factor, tuple[Lookback, ...]()
            if plain != value.over:
                slots = algebra.by_draw(slots, value.over)[1]
                lookbacks, factor = algebra.by_draw(factor, value.over)
            slots, factor = (
                algebra.flat(slots, plain)[0],
                algebra.flat(factor, plain, len(lookbacks)),
            )
            cases = factor.shape[:-2]  # of time, and of the draws
            factor = np.broadcast_to(factor, (*cases, *slots.shape)).reshape(*cases, -1)
            if not (np.abs(factor) < INFINITE_BOUND).all():
                raise InputError(ONLY_BOUNDS)
            algebra.reserve(factor.size)
            once = periods is not None and not term.summed
            if periods is not None and once:
                factor = self._once_in_each(factor, periods)
            used = np.flatnonzero(factor.any(axis=tuple(range(len(cases)))))
            rows, columns = first_row + used // slots.shape[1], slots.ravel()[used]
            terms = Terms(rows, columns, factor[..., used], term.shift, wraps=term.wraps, once=once)
            yield terms, lookbacks

    def _add_terms(self, value: Linear, slots: Slots, periods: Ints | None = None) -> None:
        for terms, lookbacks in self._batches(value, slots.first, periods):
            terms = last_only(terms, self.horizon) if slots.at_end else terms
            if lookbacks:
                self.random.add(slots.group, Part.TERM, terms, lookbacks)
            else:
                self._terms.append((slots.group, terms))

    def _flat(self, array: Floats, over: Over, part: Part, slots: Slots) -> Floats:
        """What is certain of it, with a column for each name."""
        certain = self.random.certain(array, over, part, slots)
        return self.algebra.flat(certain, self.algebra.sets.plain(over))

    def _once_in_each(self, cycle: Floats, periods: Ints) -> Floats:
        if periods[-1] + 1 == self.horizon:
            return cycle
        self.algebra.reserve((self.horizon - len(cycle)) * cycle[0].size)
        is_first = (np.diff(periods, prepend=-1) > 0).reshape(-1, *[1] * (cycle.ndim - 1))
        return np.where(is_first, over_time(cycle, self.horizon), 0.0)

    def add_dynamics(self, value: Linear, first_state: int) -> Floats:
        """Returns the constants."""
        slots = Slots(DYNAMICS, first_state)
        self._add_terms(value, slots)
        return self._flat(value.constant, value.over, Part.TERM, slots)

    def carry(self, name: str, node: Node, datum: Linear) -> Linear:
        """A column in each stage, whose bounds hold it to the value of a random datum."""
        over = self.algebra.sets.plain(datum.over)
        slots = self.add_columns(
            self.algebra.sets.names(name, over),
            (datum, datum, replace(datum, constant=datum.everywhere(0.0))),
            self.each_stage,
            role="drawn",
            kind="datum",
        )
        shaped = slots.reshape(1, *self.algebra.sets.shape(over))
        return self.declare(Variable(name, "control", node, over, shaped))

    def declare(self, variable: Variable) -> Linear:
        """Extra columns that have just been added, as a variable that expressions can hold."""
        self._variables.append(variable)
        self._firsts.append(int(variable.slots.flat[0]))
        return variable.itself()

    def periods_of(self, value: Linear, *limits: Floats) -> Timing | None:
        """How often a row must hold; None for in every stage."""
        outside = self.variables_in(value)
        cycles = [*limits, *(term.factor for term in value.terms if not term.summed)]
        if value.periods is not None:
            shifts = [term.shift for term in value.terms if not term.summed]
            for variable, shift in zip(outside, shifts, strict=True):
                self._require_steady(variable, shift, value.periods)
            if not all(
                self.algebra.is_steady(cycle, value.over, value.periods) for cycle in cycles
            ):
                raise InputError("data outside `total` must stay the same within its period")
            return value.periods, value.listed
        if any(v.periods is None for v in outside) or any(term.shift for term in value.terms):
            return None
        periods = self._finest([v.periods for v in outside if v.periods is not None])
        if not all(self.algebra.is_steady(cycle, value.over, periods) for cycle in cycles):
            return None
        return periods, any(variable.listed for variable in outside)

    def _finest(self, each: list[Ints]) -> Ints:
        """Periods that end whenever one of these does."""
        distinct = list({id(periods): periods for periods in each if periods[-1]}.values())
        if len(distinct) < 2:
            return distinct[0] if distinct else self.once
        self.algebra.reserve(self.horizon)
        return np.cumsum(np.any(np.diff(distinct, prepend=0), axis=0), dtype=np.int64)

    def _require_steady(self, variable: Variable, shift: int, periods: Ints) -> None:
        if variable.periods is None:
            raise InputError(
                f"`{variable.name}` has a value in each stage, so it must stand inside `total`"
            )
        if variable.periods[-1]:
            stages = np.arange(self.horizon) + shift
            own = variable.periods[stages % self.horizon if variable.wraps else stages.clip(0)]
            if not self.algebra.is_steady(own.astype(float), (), periods):
                name = variable.name + f"(t{shift})" * bool(shift)
                raise InputError(f"`{name}` changes within the period of the total")

    def add_constraint(self, name: str, value: Linear, low: Floats, high: Floats) -> None:
        """low <= its terms <= high."""
        self._add_visible(name, value, (low, high), self.periods_of(value, low, high))

    def _add_visible(
        self,
        name: str,
        value: Linear,
        limits: tuple[Floats, Floats],
        timing: Timing | None,
    ) -> tuple[int, int]:
        """Returns its group and its first row."""
        names = self.algebra.sets.names(name, value.over)
        if timing:
            return EXTRAS, self.add_rows(names, value, limits, *timing, kind="constraint")
        first = len(self.constraints)
        require_model_fits(self.horizon, 0, 0, first + len(names))
        self._add_terms(value, slots := Slots(CONSTRAINTS, first))
        self.constraints += names
        self.limits.append(self._sides(limits, value.over, slots))
        return CONSTRAINTS, first

    def _sides(
        self, limits: tuple[Floats, Floats], over: Over, slots: Slots
    ) -> tuple[Floats, Floats]:
        return (
            self._flat(limits[0], over, Part.ROW_LOWER, slots),
            self._flat(limits[1], over, Part.ROW_UPPER, slots),
        )

    def add_two_sides(self, name: str, above: Linear, below: Linear) -> None:
        """above >= 0 is the constraint that users see, and below <= 0 an extra row beside it."""
        timings, share_a_price = self._timings(above, below)
        group, first = self._add_visible(
            name, above, (0.0 - above.constant, above.everywhere(np.inf)), timings[0]
        )
        names = self.algebra.sets.names(name, below.over)
        second = self.add_rows(
            names,
            below,
            (below.everywhere(-np.inf), -below.constant),
            *(timings[1] or (self.each_stage, True)),
            kind="constraint",
            role="upper",
        )
        if share_a_price:
            self._second_sides |= {second + k: (group, first + k) for k in range(len(names))}

    def _timings(self, above: Linear, below: Linear) -> tuple[list[Timing | None], bool]:
        """Of each side, and whether their rows go in pairs."""
        periods = [side.periods for side in (above, below) if side.periods is not None]
        if above.over == below.over and (len(periods) < 2 or are_same_periods(*periods)):
            with suppress(InputError):  # beside a total, the other side may change more often
                lead = above if above.periods is not None else below
                both = replace(lead, terms=above.terms + below.terms)
                return [self.periods_of(both, above.constant, below.constant)] * 2, True
        return [self.periods_of(side, side.constant) for side in (above, below)], False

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
        slots = Slots(EXTRAS, len(self.rows), at_end)
        self._count(names, periods)
        sides = self._sides(limits, value.over, slots)
        low, high = (self._by_period(as_bound(side), periods, at_end) for side in sides)
        if any((np.abs(cycle) >= INFINITE_BOUND).any() for cycle in _summed_constants(value)):
            raise InputError(ONLY_BOUNDS)
        inside = [self._flat(own, value.over, Part.TERM, slots) for own in _summed_constants(value)]
        constant = reduce(partial(self.algebra.combine, np.add), inside) if inside else None
        self.algebra.reserve(0 if constant is None else constant.size)
        for k, name in enumerate(names):
            own = None if constant is None else constant[:, k]
            self.rows.append(
                Extra(name, periods, low[:, k], high[:, k], constant=own, listed=listed, **fields)
            )
        self._add_terms(value, slots, None if at_end else periods)
        return slots.first

    def _count(self, names: list[str], periods: Ints) -> None:
        self._extra_entries += len(names) * (int(periods[-1]) + 1)
        require_extras_fit(self._extra_entries)

    def add_columns(
        self, names: list[str], values: Sequence[Linear], periods: Ints, **fields: Any
    ) -> Ints:
        """Extra columns with these lower bounds, upper bounds and costs. Returns their slots."""
        first, link = self._stage_slots + len(self.columns), fields.pop("link", None)
        self._count(names, periods)
        low, high, cost = (
            self._by_period(
                self._flat(own.constant, own.over, part, Slots(COLUMNS, first)), periods
            )
            for own, part in zip(values, (Part.LOWER, Part.UPPER, Part.COST), strict=True)
        )
        low, high = as_bound(low), as_bound(high)
        for k, name in enumerate(names):
            own = {} if link is None else {"link": link + k}
            self.columns.append(
                Extra(
                    name,
                    periods,
                    low[:, k],
                    high[:, k],
                    cost[:, k],
                    **fields,
                    **own,
                )
            )
        return first + np.arange(len(names))

    def add_to_rows(self, first_row: int, slots: Ints, factor: float, periods: Ints) -> None:
        values = self._once_in_each(np.full((1, len(slots)), factor), periods)
        rows = first_row + np.arange(len(slots))
        self._terms.append((EXTRAS, Terms(rows, slots, values, once=True)))

    def add_revenue(self, slots: Ints, price: Linear, periods: Ints | None) -> None:
        """Without `periods`, of the last value. Only a certain plan lists its revenues."""
        if self.algebra.sets.drawn(price.over):
            return
        prices = self.algebra.flat(price.constant, price.over)
        if periods is None:
            terms = last_only(Terms(0 * slots, slots, prices), self.horizon)
        else:
            terms = Terms(0 * slots, slots, self._once_in_each(prices, periods))
        self.revenues[int(slots[0]), periods is None] = terms

    def _by_period(self, cycle: Floats, periods: Ints, at_end: bool = False) -> Floats:
        if len(cycle) == 1:
            return over_time(cycle, int(periods[-1]) + 1)
        stages = np.array([self.horizon - 1]) if at_end else period_starts(periods)
        return cycle[stages % len(cycle)]

    def readouts(self, values: dict[str, Linear], group: int) -> Readouts:
        """Of the definitions, or of the costs."""
        names: list[str] = []
        constants, periods, squares = [], [], []
        for name, value in values.items():
            self.algebra.reserve_names(value.over)
            own, slots = self.algebra.sets.names(name, value.over), Slots(group, len(names))
            squared, straight = (
                replace(value, terms=tuple(t for t in value.terms if t.is_squared == wanted))
                for wanted in (True, False)
            )
            self._add_terms(straight, slots, value.periods)
            batches = self._batches(squared, slots.first, value.periods)
            squares += [terms for terms, _ in batches if len(terms.rows)]
            constant = value.constant
            if value.periods is not None:
                add, once = partial(self.algebra.combine, np.add), self._once_in_each
                constant = reduce(add, _summed_constants(value), once(constant, value.periods))
            names += own
            constants += list(self._flat(constant, value.over, Part.TERM, slots).T)
            periods += [value.periods] * len(own)
        terms = tuple(terms for own, terms in self._terms if own == group)
        return Readouts(tuple(names), terms, tuple(constants), tuple(periods), tuple(squares))

    def _offsets(self, states: int) -> dict[int, int]:
        m = len(self.constraints)
        return {CONSTRAINTS: 0, DYNAMICS: m, EXTRAS: m + states, COLUMNS: 0}

    def random_numbers(self, states: int) -> tuple[RandomTerms, ...]:
        return self.random.of(self._offsets(states))

    def finished(self, states: int) -> dict[str, Any]:
        """The problem's fields, with every row at its final slot."""
        offsets = self._offsets(states)
        for k, (group, row) in self._second_sides.items():
            self.rows[k] = replace(self.rows[k], link=offsets[group] + row)
        columns = (
            replace(c, link=offsets[EXTRAS] + c.link) if c.link >= 0 else c for c in self.columns
        )
        return {
            "constraints": tuple(self.constraints),
            "terms": [
                terms._replace(rows=terms.rows + offsets[group])
                for group, terms in self._terms
                if group in offsets
            ],
            "limits_on_the_left": frozenset(self.limits_on_the_left),
            "extra_columns": tuple(columns),
            "extra_rows": tuple(self.rows),
            "revenue_terms": tuple(self.revenues.values()),
        }


def _summed_constants(value: Linear) -> list[Floats]:
    """The data inside its totals."""
    return [term.factor.sum(-1) for term in value.terms if term.slots.flat[0] == ONE]
