"""Replacing a datum from outside the file, as `--set` does."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...model.arrays import common_period, over_time
from ...model.errors import InputError, shortened, suggestion
from ..yaml_tree import PlacedError
from .data import WithBefore
from .expressions import Expression, View
from .linear import Linear
from .parser import Parser
from .scope import Named, Scope, having_a_value
from .sets import pairs_in

Changes = Mapping[str, str]  # a datum or one of its members, and its new expression


def require_known(
    changes: Changes, data: Collection[str], others: Collection[str], file: Path
) -> None:
    for name in changes:
        if (stem := name.partition(".")[0]) not in data:
            hint = "Give the number a name under `data`, and set that."
            hint = hint if stem in others else suggestion(stem, data) or hint
            raise PlacedError(f"{file}: there is no datum `{shortened(name)}` to set. {hint}")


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


def apply_changes(
    scope: Scope, stem: str, written: Expression, changes: Changes, file: Path
) -> None:
    """In the new expression, the datum's own name stands for its old value. Its `before` stays."""
    for name in (name for name in changes if name.partition(".")[0] == stem):
        old = scope.meanings[stem]
        assert old is not None
        try:
            with having_a_value(changes[name]):
                new = Parser(changes[name], scope).expression()
                changed: Expression = Replaced(old, name.split(".")[1:], new)
                if isinstance(written, WithBefore):
                    changed = replace(written, inner=changed)
                scope.meanings[stem] = datum = Named(stem, scope, changed)
                datum.at(scope.view())
        except InputError as error:
            setting = shortened(f"{name}={changes[name]}")
            raise PlacedError(f"{file}: cannot set `{setting}`: {error}") from None
