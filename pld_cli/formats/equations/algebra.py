"""The arithmetic of linear expressions, within the limit on what may be stored."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import CANCELLED, Floats, Ints, common_period, over_time
from ...base.errors import InputError
from ...base.limits import MAX_STORED_ENTRIES, require_at_most
from ...model.randomness import Lookback
from ...model.terms import period_starts
from .broadcasting import Broadcasting
from .linear import ONE, SMALL_OBJECT, Linear, Term
from .sets import Over, Sets

Operation = Callable[..., Any]


class Algebra(Broadcasting):
    def __init__(self, horizon: int, sets: Sets, passes: int = 1) -> None:
        super().__init__(sets)
        self.horizon = horizon
        self.pass_length = horizon // passes  # an endless plan is written out several times over
        self.reach = 0  # the longest lag, or the longest that anything is chosen ahead
        self.by_stage = 0  # how often data by stage, or drawn ones, have been looked at
        self.stored = 0  # entries that finished expressions hold

    def require_room(self, entries: float) -> None:
        require_at_most(self.stored + entries, MAX_STORED_ENTRIES, "time-varying entries")

    def reserve(self, entries: int) -> None:
        self.require_room(entries)
        self.stored += entries

    def reserve_names(self, over: Over) -> None:
        self.reserve(SMALL_OBJECT * math.prod(self.sets.shape(self.sets.plain(over))))

    def keep(self, value: Linear) -> Linear:
        self.reserve(value.size)
        return value

    def _shape(self, a: Floats, b: Floats) -> tuple[int, ...]:
        return common_period(self.horizon, (a, b)), *np.broadcast_shapes(a.shape[1:], b.shape[1:])

    def combine(self, operation: Operation, a: Floats, b: Floats) -> Floats:
        longer = a if len(a) > len(b) else b
        fit = len(a) == len(b) or min(len(a), len(b)) == 1
        if fit and a.shape[1:] == b.shape[1:] and len(longer) <= self.horizon:
            self.require_room(longer.size)
            return _defined(operation, a, b)
        shape = self._shape(a, b)
        self.require_room(math.prod(shape))
        return _defined(operation, over_time(a, shape[0]), over_time(b, shape[0]))

    def added(self, values: Sequence[Linear]) -> Linear:
        if len(values) == 1:
            return values[0]
        values = self.aligned(values)
        total = leading(values)
        constant, terms = values[0].constant, dict[Any, Term]()
        for value in values[1:]:
            constant = self.combine(_add, constant, value.constant)
        for term in (term for value in values for term in value.terms):
            kind = term.shift, term.summed, term.wraps, term.bend, term.is_squared
            key = kind, term.slots.shape, term.slots.tobytes()
            if key in terms:
                term = replace(term, factor=self.combine(_add, terms[key].factor, term.factor))
            terms[key] = term
        return replace(total, constant=constant, terms=tuple(terms.values()))

    def scaled(self, value: Linear, operation: Operation, factor: Linear) -> Linear:
        periods = value.periods
        if periods is not None and not self.is_steady(factor.constant, factor.over, periods):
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
        first, *others = self.aligned(values)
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

        constant = _defined(
            operation.reduce, self._full(value.constant, value.over, axis), 1 + axis
        )
        widths = [term.slots.shape[-1] for term in value.terms]
        return replace(
            value,
            constant=constant,
            over=tuple(other for other in value.over if other != name),
            terms=tuple(
                replace(term, slots=folded(term.slots, k), factor=folded(term.factor, k))
                for term, k in zip(value.terms, widths, strict=True)
            ),
        )

    def total(self, value: Linear, periods: Ints, listed: bool) -> Linear:
        if value.periods is not None:
            raise InputError("a total cannot stand inside another")
        if value.is_data and self.is_drawn_by(self.sets.drawn(value.over), periods):
            return replace(value, constant=self.by_period(np.add, value.constant, periods))
        terms = [replace(term, summed=True) for term in value.terms]
        if value.constant.any() or value.is_data:
            one = np.full((1,) * (value.constant.ndim + 1), ONE)
            terms.append(Term(one, value.constant[..., None], summed=True))
        zero = value.everywhere(0.0)
        return replace(value, constant=zero, terms=tuple(terms), periods=periods, listed=listed)

    def within_pass(self, lag: int) -> Ints:
        """For each stage: the one so long before it, counted from the start of its own pass."""
        stages = np.arange(self.horizon) - lag
        return np.where((stages < 0) | (stages >= self.horizon), stages, stages % self.pass_length)

    def restarted(self, cycle: Floats) -> Floats:
        """A cycle starts afresh with each pass."""
        return cycle if self.pass_length == self.horizon else over_time(cycle, self.pass_length)

    def by_period(self, operation: np.ufunc, cycle: Floats, periods: Ints) -> Floats:
        """In each stage, what the operation gives over its period."""
        self.require_room(self.horizon * cycle[0].size)
        reduced = _defined(
            operation.reduceat, over_time(cycle, self.horizon), period_starts(periods)
        )
        return reduced if len(reduced) == 1 else reduced[periods]

    def is_steady(self, cycle: Floats, over: Over, periods: Ints) -> bool:
        """On every path."""
        if periods[-1] + 1 == self.horizon:
            return True
        if not self.is_drawn_by(self.varying_draws(cycle, over), periods):
            return False
        whole = over_time(cycle, self.horizon)
        return len(cycle) == 1 or bool((whole == whole[period_starts(periods)][periods]).all())

    def is_drawn_by(self, axes: Over, periods: Ints) -> bool:
        """Whether these draws are made by the first stage of each period, and hold through it."""
        for name, lag in map(self.sets.lookbacks.__getitem__, axes):
            stages = np.arange(self.horizon) - lag
            own = np.where(stages < 0, -1, self.sets.random[name]().periods[stages.clip(0)])
            if not self.is_steady(own.astype(float), (), periods):
                return False
        return True

    def varying_draws(self, array: Floats, over: Over) -> Over:
        """Those of its axes that stand for a draw, and along which it differs."""
        axes = self.sets.drawn(over)
        return tuple(a for a in axes if (array != array.take([0], 1 + over.index(a))).any())

    def by_draw(self, array: Any, over: Over) -> tuple[tuple[Lookback, ...], Any]:
        """The draws on which it depends. Their axes come next after time, and the others' go."""
        varying, drawn = self.varying_draws(array, over), self.sets.drawn(over)
        array = np.moveaxis(array, [1 + over.index(a) for a in drawn], range(1, 1 + len(drawn)))
        index = (slice(None) if axis in varying else 0 for axis in drawn)
        return tuple(map(self.sets.lookbacks.__getitem__, varying)), array[(slice(None), *index)]

    def flat(self, array: Any, over: Over, skipped: int = 0) -> Any:
        """With the sets' axes as one, in the order of `Sets.names`. Some may come before them."""
        before, after = array.shape[: 1 + skipped], array.shape[1 + skipped + len(over) :]
        shape = (*before, *self.sets.shape(over), *after)
        self.require_room(math.prod(shape))
        return (array if array.shape == shape else np.broadcast_to(array, shape)).reshape(
            *before, -1, *after
        )


def _defined(operation: Operation, *arguments: Any) -> Floats:
    """Its result, which may be infinite, but must have a value."""
    with np.errstate(all="ignore"):
        result = operation(*arguments)
    if np.isnan(result).any():
        raise ArithmeticError
    return result


def _add(a: Floats, b: Floats) -> Floats:
    total = a + b
    return np.where(np.abs(total) < CANCELLED * np.abs(a), 0.0, total)


def leading(values: Sequence[Linear]) -> Linear:
    """The first with a total, whose periods the others' totals must share; or else the first."""
    total, *others = [value for value in values if value.periods is not None] or values[:1]
    if not all(are_same_periods(total.periods, other.periods) for other in others):
        raise InputError("its totals run over different periods")
    return total


def are_same_periods(a: Ints | None, b: Ints | None) -> bool:
    return a is b or (a is not None and b is not None and np.array_equal(a, b))
