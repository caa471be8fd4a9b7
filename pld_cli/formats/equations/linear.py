"""Linear expressions over time and sets, and their arithmetic.

An array here has a first axis that cycles over time, and then one axis for each set, which has the
length 1 where nothing varies along it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...model.arrays import Floats, Ints, over_time
from ...model.errors import InputError
from ...model.limits import MAX_STORED_ENTRIES, require_at_most
from ...model.terms import period_starts
from .sets import Over, Sets

ONE = -1  # the slot of the number 1, for data inside a total
Operation = Callable[..., Floats]


@dataclass(frozen=True)
class Term:
    """Σ factor × variable, along a last axis that sums over sets have filled."""

    slots: Ints  # its time axis has the length 1
    factor: Floats
    shift: int = 0
    summed: bool = False  # it stands inside a total

    def mapped(self, change: Callable[[Any], Any]) -> "Term":
        return replace(self, slots=change(self.slots), factor=change(self.factor))


@dataclass(frozen=True)
class Linear:
    constant: Floats
    over: Over = ()
    terms: tuple[Term, ...] = ()
    periods: Ints | None = None  # of its totals
    listed: bool = False  # they were given with `per`

    @classmethod
    def number(cls, value: float) -> "Linear":
        return cls(np.array([value]))

    @property
    def is_data(self) -> bool:
        return all(term.slots.flat[0] == ONE for term in self.terms)

    @property
    def size(self) -> int:
        return self.constant.size + sum(term.factor.size for term in self.terms)

    def mapped(self, change: Callable[[Any], Any], over: Over) -> "Linear":
        """With the same change to every array's axes."""
        terms = tuple(term.mapped(change) for term in self.terms)
        return replace(self, constant=change(self.constant), over=over, terms=terms)


class Algebra:
    def __init__(self, horizon: int, sets: Sets) -> None:
        self.horizon, self.sets = horizon, sets
        self.stored = 0  # entries that finished expressions hold

    def require_room(self, entries: float) -> None:
        require_at_most(self.stored + entries, MAX_STORED_ENTRIES, "time-varying entries")

    def keep(self, value: Linear) -> Linear:
        self.require_room(value.size)
        self.stored += value.size
        return value

    def _shape(self, a: Floats, b: Floats) -> tuple[int, ...]:
        return min(self.horizon, math.lcm(len(a), len(b))), *np.broadcast_shapes(
            a.shape[1:], b.shape[1:]
        )

    def combine(self, operation: Operation, a: Floats, b: Floats) -> Floats:
        shape = self._shape(a, b)
        self.require_room(math.prod(shape))
        with np.errstate(all="ignore"):
            result = operation(over_time(a, shape[0]), over_time(b, shape[0]))
        if np.isnan(result).any():
            raise ArithmeticError
        return result

    def aligned(self, values: Sequence[Linear]) -> list[Linear]:
        """On the same axes. Data over a set are cut down to a subset that another is over."""
        if all(value.over == values[0].over for value in values):
            return list(values)
        named = list(dict.fromkeys(name for value in values for name in value.over))
        values = [self._restricted(value, named) for value in values]
        over = tuple(dict.fromkeys(name for value in values for name in value.over))
        return [self._on(value, over) for value in values]

    def _restricted(self, value: Linear, named: list[str]) -> Linear:
        for large in value.over:
            for small in named:
                if small in value.over or not self.sets.restricts(small, large):
                    continue
                if self.sets.is_subset(large, small):  # the same members: the first name stands
                    if named.index(small) > named.index(large):
                        continue
                elif not value.is_data:
                    raise InputError(
                        f"variables over `{large}` meet something over its subset `{small}`. "
                        f"Pick the subset, as in `name.{small}`, or sum first"
                    )
                value = self._subset(value, value.over.index(large), small)
                break
        return value

    def _on(self, value: Linear, over: Over) -> Linear:
        missing = [name for name in over if name not in value.over]
        order = [1 + [*missing, *value.over].index(name) for name in over]

        def arranged(array: Any) -> Any:
            wide = np.expand_dims(array, tuple(range(1, 1 + len(missing))))
            return wide.transpose(0, *order, *range(1 + len(over), wide.ndim))

        return value.mapped(arranged, over)

    def exactly_over(self, value: Linear, over: Over) -> Linear:
        """For a property of something that is over these sets."""
        value = self._restricted(value, [*over, *value.over])
        for name in (name for name in value.over if name not in over):
            raise InputError(
                f"this has a value for each `{name}`, but what it belongs to does not. "
                f"Add `over: {name}`, or use `sum(... over {name})`"
            )
        return self._on(value, over)

    def _subset(self, value: Linear, axis: int, name: str) -> Linear:
        places = self.sets.places(name, value.over[axis])
        over = (*value.over[:axis], name, *value.over[axis + 1 :])
        return value.mapped(
            lambda a: a.take(places, 1 + axis) if a.shape[1 + axis] > 1 else a, over
        )

    def picked(self, value: Linear, parts: Sequence[str]) -> Linear:
        """`use.a.light`: members and subsets, each from the first axis that is left and has it."""
        left = list(value.over)
        for part in parts:
            name = left.pop(self.sets.axis_of(part, tuple(left)))
            axis = value.over.index(name)
            if part in self.sets.members[name]:
                k, over = self.sets.members[name][part], tuple(n for n in value.over if n != name)
                value = value.mapped(_taking(k, 1 + axis), over)
            elif part != name and part in value.over:
                raise InputError(f"`{part}` would come twice")
            else:
                value = self._subset(value, axis, part)
        return value

    def added(self, values: Sequence[Linear]) -> Linear:
        if len(values) == 1:
            return values[0]
        values = self.aligned(self._with_one_period(values))
        constant, terms = values[0].constant, dict[Any, Term]()
        for value in values[1:]:
            constant = self.combine(np.add, constant, value.constant)
        for term in (term for value in values for term in value.terms):
            key = term.shift, term.summed, term.slots.shape, term.slots.tobytes()
            if key in terms:
                term = replace(term, factor=self.combine(np.add, terms[key].factor, term.factor))
            terms[key] = term
        total = next((value for value in values if value.periods is not None), values[0])
        return replace(total, constant=constant, terms=tuple(terms.values()))

    def _with_one_period(self, values: Sequence[Linear]) -> list[Linear]:
        """Totals of data become plain data where the variables' totals run over other periods."""
        totals = [value for value in values if value.periods is not None]
        if len(totals) < 2:
            return list(values)
        lead = next((value for value in totals if not value.is_data), totals[0]).periods
        assert lead is not None

        def fitted(value: Linear) -> Linear:
            if value.periods is None or np.array_equal(value.periods, lead):
                return value
            if (value := self.settled(value)).periods is not None:
                raise InputError("its totals run over different periods")
            return value

        return list(map(fitted, values))

    def scaled(self, value: Linear, operation: Operation, factor: Linear) -> Linear:
        factor = self.settled(factor)
        varies = value.periods is not None and not self.is_steady(factor.constant, value.periods)
        if varies and (value := self.settled(value)).periods is not None:
            raise InputError("a total may be multiplied only by what stays the same in its period")
        value, factor = self.aligned([value, factor])
        by = factor.constant[..., None]
        self.require_room(sum(math.prod(self._shape(term.factor, by)) for term in value.terms))
        terms = tuple(replace(t, factor=self.combine(operation, t.factor, by)) for t in value.terms)
        return replace(
            value, constant=self.combine(operation, value.constant, factor.constant), terms=terms
        )

    def negated(self, value: Linear) -> Linear:
        return self.scaled(value, np.multiply, Linear.number(-1.0))

    def of_data(self, operation: Operation, values: Sequence[Linear]) -> Linear:
        first, *others = self.aligned([self.settled(value) for value in values])
        for other in others:
            first = replace(first, constant=self.combine(operation, first.constant, other.constant))
        return first

    def _full(self, array: Any, over: Over, axis: int) -> Any:
        shape = list(array.shape)
        shape[1 + axis] = self.sets.shape(over)[axis]
        self.require_room(math.prod(shape))
        return np.broadcast_to(array, shape)

    def reduced(self, value: Linear, name: str, operation: np.ufunc = np.add) -> Linear:
        """Over one set, or over a subset of one."""
        if name not in value.over:
            value = self.picked(value, [name])
        axis = value.over.index(name)

        def folded(array: Any, width: int) -> Any:
            whole = self._full(np.broadcast_to(array, (*array.shape[:-1], width)), value.over, axis)
            moved = np.moveaxis(whole, 1 + axis, -2)
            return moved.reshape(*moved.shape[:-2], -1)

        widths = [term.slots.shape[-1] for term in value.terms]
        return replace(
            value,
            constant=operation.reduce(self._full(value.constant, value.over, axis), 1 + axis),
            over=tuple(other for other in value.over if other != name),
            terms=tuple(
                replace(term, slots=folded(term.slots, k), factor=folded(term.factor, k))
                for term, k in zip(value.terms, widths, strict=True)
            ),
        )

    def total(self, value: Linear, periods: Ints, listed: bool) -> Linear:
        if (value := self.settled(value)).periods is not None:
            raise InputError("a total cannot stand inside another")
        terms = [replace(term, summed=True) for term in value.terms]
        if value.constant.any() or not terms:
            one = np.full((1,) * (value.constant.ndim + 1), ONE)
            terms.append(Term(one, value.constant[..., None], summed=True))
        return Linear(
            np.zeros((1,) * value.constant.ndim), value.over, tuple(terms), periods, listed
        )

    def settled(self, value: Linear) -> Linear:
        """Where only data are inside its totals, with those worked out."""
        inside = [term for term in value.terms if term.summed]
        if value.periods is None or any(term.slots.flat[0] != ONE for term in inside):
            return value
        constant = value.constant
        for term in inside:
            constant = self.combine(
                np.add, constant, self.by_period(np.add, term.factor.sum(-1), value.periods)
            )
        return Linear(constant, value.over, tuple(term for term in value.terms if not term.summed))

    def by_period(self, operation: np.ufunc, cycle: Floats, periods: Ints) -> Floats:
        """In each stage, what the operation gives over its period."""
        self.require_room(self.horizon * cycle[0].size)
        reduced = operation.reduceat(over_time(cycle, self.horizon), period_starts(periods))
        return reduced if len(reduced) == 1 else reduced[periods]

    def is_steady(self, cycle: Floats, periods: Ints) -> bool:
        if len(cycle) == 1:
            return True
        whole = over_time(cycle, self.horizon)
        return bool((whole == whole[period_starts(periods)][periods]).all())

    def flat(self, array: Any, over: Over) -> Any:
        """With the sets' axes as one, in the order of `Sets.names`."""
        shape = (len(array), *self.sets.shape(over), *array.shape[1 + len(over) :])
        self.require_room(math.prod(shape))
        return np.broadcast_to(array, shape).reshape(len(array), -1, *shape[1 + len(over) :])


def _taking(k: int, axis: int) -> Callable[[Any], Any]:
    return lambda array: array.take(min(k, array.shape[axis] - 1), axis)
