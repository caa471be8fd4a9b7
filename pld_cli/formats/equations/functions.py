"""The functions of the equation form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from .algebra import Operation
from .broadcasting import Crossed
from .draws import seen_later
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
        if view.algebra.sets.is_random(self.over or ""):
            raise InputError(
                f"in `{self.text}`, `{self.over}` is random, so only its drawn member counts. "
                "To mean another, pick that, as in `name.member`"
            )
        every = view.algebra.sets.plain(value.over)
        # `sum` leaves a random set alone. Among the means, that set is no longer to be seen.
        if self.operation is np.add and not value.over and view.draws != "means":
            raise InputError(
                f"`{self.text}` has no set to sum over. To sum over the stages, use `total`"
            )
        cut_away = frozenset(pair for pair in value.matched - view.crossed if self.over in pair)
        if cut_away and self.over not in value.over and not self._is_a_subset(view, value):
            raise Crossed(cut_away)
        for name in [self.over] if self.over else every:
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
        algebra, value = view.algebra, self.inner.at(replace(view.without_carrying(), lag=0))
        if self.operation is np.add:
            value = algebra.total(value, self.periods, self.has_per)
        elif not algebra.is_drawn_by(algebra.sets.drawn(value.over), self.periods):
            raise InputError(f"`{self.text}` would read later draws")
        else:
            constant = algebra.by_period(self.operation, value.constant, self.periods)
            value = replace(value, constant=constant)
        if view.lag and not value.is_data:
            what = (
                f"`{self.text}`, which is random,"
                if value.is_sum_of_draws
                else "a total of variables"
            )
            raise InputError(f"{what} cannot be taken from another stage")
        if not self.has_per:
            return value
        if view.lag < 0 and algebra.sets.drawn(value.over):
            raise InputError(f"`{self.text}` of a later stage would read a later draw")
        return seen_later(algebra, Series(value, self.text).at(view), view.lag)
