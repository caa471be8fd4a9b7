"""Replacing a datum from outside the file, as `--set` does."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Ints, common_period, over_time
from ...base.errors import InputError, shortened, suggestion
from ..yaml_tree import PlacedError
from .algebra import Algebra
from .data import WithBefore
from .draws import seen_later
from .expressions import Drawn, Expression, Number, Series, View
from .given import Given
from .infinities import having_a_value
from .linear import Linear
from .parser import Parser
from .scope import Named, Scope
from .sets import Over, pairs_in
from .spelling import split_name

Changes = Mapping[str, str | Given]  # a datum or one of its members, and its new value


class Seen(NamedTuple):
    number: float
    stage: int


def as_changes(data: Mapping[str, Any]) -> Changes:
    """From what a caller in Python gives."""

    def change(name: str, value: Any) -> str | Given:
        if isinstance(value, str):
            return value
        given = Given.of(name, value)
        return given if given.values.ndim else repr(float(given.values))

    return {name: change(name, value) for name, value in data.items()}


def require_known(
    changes: Changes, data: Collection[str], others: Collection[str], file: Path, verb: str = "set"
) -> None:
    for name in changes:
        if (stem := name.partition(".")[0]) not in data:
            hint = f"Give the number a name under `data`, and {verb} that."
            hint = hint if stem in others else suggestion(stem, data) or hint
            raise PlacedError(f"{file}: there is no datum `{shortened(name)}` to {verb}. {hint}")


@dataclass(frozen=True)
class Replaced:
    """A datum, with other values for the members that `parts` pick."""

    old: Expression
    parts: list[str]
    new: Expression

    def at(self, view: View) -> Linear:
        return view.by_member(self._replaced)

    def _replaced(self, view: View) -> Linear:
        algebra, now = view.algebra, self.old.at(replace(view, lag=0))
        if not now.is_data:
            raise InputError(
                "it follows an autoregressive fit. To change it, give its file a `scale`"
            )
        if not (now.over or self.parts) and isinstance(self.new, Series | Number):
            return algebra.exactly_over(self.new.at(view), ())
        shape = algebra.sets.shape(now.over)
        picked = picked_places(algebra, seen_later(algebra, now, view.lag).over, self.parts)
        new = replace(view, crossed=pairs_in(picked.over)).settling(self.new.at)
        if not new.is_data:
            raise InputError("only numbers and `data` may appear here")
        new = algebra.exactly_over(new, picked.over)
        if not self.parts:
            return _without_idle_draws(algebra, new)
        if others := algebra.sets.as_declared(new.over[len(picked.over) :]):
            raise InputError(f"only all of a datum can be made to depend on `{others[0]}`")
        old, values = self.old.at(view), algebra.flat(new.constant, picked.over)
        period = common_period(algebra.horizon, (old.constant, values))
        algebra.require_room(period * np.prod(shape, dtype=float))
        table = over_time(algebra.flat(old.constant, old.over), period).copy()
        table[:, picked.constant.ravel().astype(int)] = over_time(values, period)
        return Linear(table.reshape(period, *shape), old.over)


@dataclass(frozen=True)
class Observed:
    """A random datum, with the number that was seen for as long as that stage's draws hold."""

    old: Expression
    parts: list[str]
    seen: Seen

    def at(self, view: View) -> Linear:
        algebra, old = view.algebra, self.old.at(view.without_carrying())
        if view.lag or self.seen.stage >= algebra.horizon:  # it may be in a later pass
            return old
        sets, stages = algebra.sets, np.ones(algebra.horizon, dtype=bool)
        for name, lag in map(sets.lookbacks.__getitem__, sets.drawn(old.over)):
            periods = sets.random[name]().periods[(np.arange(algebra.horizon) - lag).clip(0)]
            stages &= periods == periods[self.seen.stage]
        table = over_time(algebra.flat(old.constant, old.over), algebra.horizon).copy()
        places = picked_places(algebra, old.over, self.parts).constant.ravel().astype(int)
        table[np.ix_(stages, places)] = self.seen.number
        return replace(old, constant=table.reshape(-1, *sets.shape(old.over)))


def picked_places(algebra: Algebra, over: Over, parts: list[str]) -> Linear:
    """Picking from a table of places shows which members a name stands for."""
    shape = algebra.sets.shape(over)
    algebra.require_room(np.prod(shape, dtype=float))
    places = np.arange(np.prod(shape, dtype=int), dtype=float).reshape(1, *shape)
    return algebra.picked(Linear(places, over), parts)


def places_of(algebra: Algebra, over: Over, name: str) -> Ints:
    """Of the members that a name such as `inflow.north` stands for."""
    return picked_places(algebra, over, split_name(name)[1]).constant.ravel().astype(np.int64)


def _without_idle_draws(algebra: Algebra, value: Linear) -> Linear:
    """A random datum that is set to a number is certain."""
    for axis in algebra.sets.drawn(value.over):
        if value.constant.shape[1 + value.over.index(axis)] < len(algebra.sets.members[axis]):
            value = algebra.of_member(value, axis, next(iter(algebra.sets.members[axis])))
    return value


def observed(scope: Scope, datum: Named, seen: Mapping[str, Seen]) -> Named:
    for name, own in seen.items():
        stem, parts = split_name(name)
        if stem == datum.name:
            whole: Expression = Observed(datum, parts, own)
            datum = Named(stem, scope, whole)
    return datum


def changed(
    scope: Scope, stem: str, written: Expression, changes: Changes, file: Path, verb: str = "set"
) -> Named:
    """In the new expression, the datum's own name stands for its old value. Its `before` stays."""
    datum = unchanged = scope.meanings[stem]
    assert isinstance(datum, Named)
    for name in (name for name in changes if name.partition(".")[0] == stem):
        value, parts = changes[name], split_name(name)[1]
        try:
            with having_a_value(value if isinstance(value, str) else name):
                if isinstance(value, str):
                    new = Parser(value, scope).expression()
                else:
                    now = datum.at(replace(scope.view(), draws="drawn"))
                    over = scope.sets.as_declared(scope.algebra.picked(now, parts).over)
                    new = value.expression(scope, stem, over)
                    new = Drawn(new, stem) if any(map(scope.sets.is_random, over)) else new
                whole: Expression = Replaced(datum, parts, new)
                if isinstance(written, WithBefore):
                    whole = replace(written, inner=whole)
                scope.meanings[stem] = datum = Named(stem, scope, whole)
                datum.at(scope.view())
        except InputError as error:
            setting = shortened(f"{name}={value}" if isinstance(value, str) else name)
            raise PlacedError(f"{file}: cannot {verb} `{setting}`: {error}") from None
    scope.meanings[stem] = unchanged
    return datum
