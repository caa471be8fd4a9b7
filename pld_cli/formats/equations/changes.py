"""Replacing a datum from outside the file, as `--set` does."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from ...model.arrays import over_time
from ...model.errors import InputError, shortened, suggestion
from ..yaml_tree import PlacedError
from .linear import Linear
from .parser import Parser
from .scope import Datum, Scope

Changes = Mapping[str, str]  # a datum or one of its members, and its new expression


def require_known(
    changes: Changes, data: Collection[str], others: Collection[str], file: Path
) -> None:
    for name in changes:
        if (stem := name.partition(".")[0]) not in data:
            hint = "Give the number a name under `data`, and set that."
            hint = hint if stem in others else suggestion(stem, data) or hint
            raise PlacedError(f"{file}: there is no datum `{shortened(name)}` to set. {hint}")


def changed(scope: Scope, stem: str, changes: Changes, file: Path) -> None:
    """In the new expression, the datum's own name stands for its old value."""
    datum = scope.meanings[stem]
    assert isinstance(datum, Datum)
    for name in (name for name in changes if name.partition(".")[0] == stem):
        try:
            datum.value = _replaced(scope, datum.value, name, changes[name])
        except InputError as error:
            setting = shortened(f"{name}={changes[name]}")
            raise PlacedError(f"{file}: cannot set `{setting}`: {error}") from None


def _replaced(scope: Scope, old: Linear, name: str, text: str) -> Linear:
    algebra, shape = scope.algebra, scope.algebra.sets.shape(old.over)
    new = algebra.settled(Parser(text, scope).expression())
    if not new.is_data:
        raise InputError("only numbers and `data` may appear here")
    # Picking from a table of places shows which members the name stands for.
    places = np.arange(np.prod(shape, dtype=int), dtype=float).reshape(1, *shape)
    picked = algebra.picked(Linear(places, old.over), name.split(".")[1:])
    values = algebra.flat(algebra.exactly_over(new, picked.over).constant, picked.over)
    period = scope.values.common_period(old.constant, values)
    table = over_time(algebra.flat(old.constant, old.over), period).copy()
    table[:, picked.constant.ravel().astype(int)] = over_time(values, period)
    table = table[:1] if (table == table[0]).all() else table
    return Linear(table.reshape(len(table), *shape), old.over)
