"""The functions of the equation form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from . import bends
from .algebra import Operation
from .broadcasting import Crossed
from .draws import seen_later
from .expressions import Expression, Number, OfData, Series, View, require_true_variables, values_of
from .linear import Linear


def _logarithm(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))


EXTREMES = {"min": np.minimum, "max": np.maximum}
_OF_ONE: dict[str, Operation] = {"exp": np.exp, "log": _logarithm, "sqrt": np.sqrt}
FUNCTIONS = ("sum", "total", *EXTREMES, "abs", *_OF_ONE)


def function(name: str, arguments: Sequence[Expression], text: str) -> Expression:
    if name in (*EXTREMES, "abs"):
        return Kinked(name, arguments, text)
    refusal = "is not linear. Only data may stand in it; the convex costs are abs, max, min and ^2"
    return OfData(lambda a, _: _OF_ONE[name](a), [*arguments, Number(0.0)], text, refusal)


@dataclass(frozen=True)
class Kinked:
    """`abs(a)`, `max(a, b)` or `min(a, b)`, member by member and stage by stage."""

    name: str
    arguments: Sequence[Expression]
    text: str

    def at(self, view: View) -> Linear:
        algebra, values = view.algebra, view.aligned(values_of(self.arguments, view))
        if all(value.is_data for value in values):
            if self.name == "abs":
                return replace(values[0], constant=np.abs(values[0].constant))
            return algebra.of_data(EXTREMES[self.name], values)
        require_true_variables(self.arguments, view)
        if self.name == "abs":
            return bends.absolute(algebra, values[0], self.text)
        if len(values) == 1:  # it is over a set, or over the stages
            return values[0]
        return bends.extreme(algebra, EXTREMES[self.name], values, self.text)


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
        names = [self.over] if self.over else every
        if names and self.operation is not np.add and not value.is_data:
            value = value if names[0] in value.over else view.algebra.picked(value, names)
            return bends.extreme(view.algebra, self.operation, [value], self.text, names)
        for name in names:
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
        before = view.algebra.by_stage
        value = self._reduced(view)
        view.algebra.by_stage = before
        return value

    def _reduced(self, view: View) -> Linear:
        algebra, value = view.algebra, self.inner.at(replace(view.without_carrying(), lag=0))
        if self.operation is np.add:
            value = algebra.total(value, self.periods, self.has_per)
        elif not value.is_data:
            value = bends.extreme(algebra, self.operation, [value], self.text, periods=self.periods)
        elif not algebra.is_drawn_by(algebra.sets.drawn(value.over), self.periods):
            raise InputError(f"`{self.text}` would read later draws")
        else:
            constant = algebra.by_period(self.operation, value.constant, self.periods)
            value = replace(value, constant=constant)
        if view.lag and not value.is_data:
            what = "a total of variables" if self.operation is np.add else f"`{self.text}`"
            what = f"`{self.text}`, which is random," if value.is_sum_of_draws else what
            raise InputError(f"{what} cannot be taken from another stage")
        if not self.has_per or not value.is_data:
            return value
        if view.lag < 0 and algebra.sets.drawn(value.over):
            raise InputError(f"`{self.text}` of a later stage would read a later draw")
        return seen_later(algebra, Series(value, self.text).at(view), view.lag)
