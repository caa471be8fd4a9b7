"""The functions of the equation form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from .algebra import Operation
from .broadcasting import Crossed
from .expressions import Expression, Number, OfData, Series, View
from .linear import Linear


def _logarithm(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))


EXTREMES = {"min": np.minimum, "max": np.maximum}
_OF_ONE: dict[str, Operation] = {"abs": np.abs, "exp": np.exp, "log": _logarithm, "sqrt": np.sqrt}
FUNCTIONS = ("sum", "total", *EXTREMES, *_OF_ONE)
_RECIPES = {
    "max": "add a control `top` with `top >= a` and `top >= b`, and give it a cost",
    "min": "add a control `least` with `least <= a` and `least <= b`, and give it a revenue",
    "abs": "add controls `up` and `down` with `up - down = a`, and give both a cost",
}


def of_data(name: str, arguments: Sequence[Expression], text: str) -> Expression:
    advice = f"Instead, {_RECIPES[name]}" if name in _RECIPES else "Only data may stand in it"
    refusal = f"is not linear. {advice}"
    if name in EXTREMES:
        return OfData(EXTREMES[name], arguments, text, refusal)
    return OfData(lambda a, _: _OF_ONE[name](a), [*arguments, Number(0.0)], text, refusal)


@dataclass(frozen=True)
class OverSets:
    """The sum, the largest or the smallest over one set, or else over all of them."""

    operation: np.ufunc
    inner: Expression
    over: str | None
    text: str

    def at(self, view: View) -> Linear:
        outer = frozenset(pair for pair in view.crossed if self.over and self.over not in pair)
        return replace(view, crossed=outer).settling(self._reduced)

    def _reduced(self, view: View) -> Linear:
        value = self.inner.at(view)
        if self.operation is np.add and not value.over:
            raise InputError(
                f"`{self.text}` has no set to sum over. To sum over the stages, use `total`"
            )
        cut_away = frozenset(pair for pair in value.matched - view.crossed if self.over in pair)
        if cut_away and self.over not in value.over and not self._is_a_subset(view, value):
            raise Crossed(cut_away)
        for name in [self.over] if self.over else value.over:
            value = view.algebra.reduced(value, name, self.operation)
        return value

    def _is_a_subset(self, view: View, value: Linear) -> bool:
        return any(view.algebra.sets.is_subset(self.over or "", name) for name in value.over)


@dataclass(frozen=True)
class OverStages:
    """The total, the largest or the smallest in each period. The plan is one, without `per`."""

    operation: np.ufunc
    inner: Expression
    periods: Ints
    has_per: bool
    text: str

    def at(self, view: View) -> Linear:
        algebra, value = view.algebra, self.inner.at(replace(view, lag=0))
        if self.operation is np.add:
            value = algebra.total(value, self.periods, self.has_per)
        else:
            constant = algebra.by_period(self.operation, value.constant, self.periods)
            value = replace(value, constant=constant)
        if view.lag and not value.is_data:
            raise InputError("a total of variables cannot be taken from another stage")
        return Series(value, self.text).at(view) if self.has_per else value
