"""Replacing a datum from outside the file, as `--set` does."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import common_period, over_time
from ...base.errors import InputError, shortened, suggestion
from ..yaml_tree import PlacedError
from .data import WithBefore
from .expressions import Expression, View
from .given import Given
from .infinities import having_a_value
from .linear import Linear
from .parser import Parser
from .scope import Named, Scope
from .sets import pairs_in
from .spelling import split_name

Changes = Mapping[str, str | Given]  # a datum or one of its members, and its new value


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
        algebra, now = view.algebra, self.old.at(replace(view, lag=0))
        shape = algebra.sets.shape(now.over)
        algebra.require_room(np.prod(shape, dtype=float))
        # Picking from a table of places shows which members the name stands for.
        places = np.arange(np.prod(shape, dtype=int), dtype=float).reshape(1, *shape)
        picked = algebra.picked(Linear(places, now.over), self.parts)
        new = replace(view, crossed=pairs_in(picked.over)).settling(self.new.at)
        if not new.is_data:
            raise InputError("only numbers and `data` may appear here")
        new = algebra.exactly_over(new, picked.over)
        if not self.parts:
            return new
        old, values = self.old.at(view), algebra.flat(new.constant, picked.over)
        period = common_period(algebra.horizon, (old.constant, values))
        algebra.require_room(period * places.size)
        table = over_time(algebra.flat(old.constant, old.over), period).copy()
        table[:, picked.constant.ravel().astype(int)] = over_time(values, period)
        return Linear(table.reshape(period, *shape), old.over)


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
                    over = scope.algebra.picked(datum.at(scope.view()), parts).over
                    new = value.expression(scope, stem, over)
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
