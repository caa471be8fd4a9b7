"""What an expression means: a value in each stage, and also before the plan.

Arithmetic goes stage by stage, so `e(t-1)` is e of what its names were a stage earlier. What spans
the stages, such as `max(load)`, is worked out on the plan and then shifted as it is. A name stands
for its expression, and adds nothing to it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Protocol, TypeVar

import numpy as np

from ...base.arrays import Floats, over_time
from ...base.errors import InputError, shortened
from ...base.limits import MAX_HORIZON
from ..series.outside import Beyond
from . import bends
from .algebra import Algebra, Operation
from .broadcasting import Crossed
from .draws import as_drawn, averaged
from .linear import Linear
from .sets import Pairs

Found = TypeVar("Found")
# Random data are their means; or as drawn; or so too, but their lags are *carried* like variables.
DrawsAs = Literal["means", "drawn", "carried"]
_ALIKE = 1e-12  # relative; 7:10 is `7 + 10/60` to no more than that


@dataclass(frozen=True)
class View:
    """How an expression is looked at: from `lag` stages later, where -1 is the end of the stage."""

    algebra: Algebra
    say: Callable[[str], None]
    lag: int = 0
    crossed: Pairs = frozenset()  # sets that stand side by side here, even if one is a subset
    draws: DrawsAs = "drawn"

    def aligned(self, values: Sequence[Linear]) -> list[Linear]:
        return self.algebra.aligned(values, self.crossed)

    def settling(self, find: Callable[["View"], Found]) -> Found:
        """Two sets are crossed in all of a formula if any part of it is over both."""
        view = self
        while True:
            try:
                return find(view)
            except Crossed as late:
                view = replace(view, crossed=view.crossed | late.pairs)

    def apart(self) -> "View":
        return replace(self, crossed=frozenset()) if self.crossed else self

    def by_member(self, find: Callable[["View"], Linear]) -> Linear:
        """For what needs the members of random sets, even where only the means are wanted."""
        value = find(replace(self, draws="drawn"))
        return averaged(self.algebra, value) if self.draws == "means" else value

    def without_carrying(self) -> "View":
        return replace(self, draws="drawn") if self.draws == "carried" else self

    def forgiving(self, operation: Operation, text: str) -> Operation:
        """Before the plan, where a series counts as 0, what has no value counts as 0 too."""

        def forgiven(a: Floats, b: Floats) -> Floats:
            result = operation(a, b)
            is_undefined = ~np.isfinite(result) & np.isfinite(a) & np.isfinite(b)
            if is_undefined.any():
                self.say(f"`{text}` has no value before the plan, and counts as 0 there.")
            return np.where(is_undefined, 0.0, result)

        return forgiven if self.lag else operation


class Expression(Protocol):
    def at(self, view: View) -> Linear: ...


@dataclass(frozen=True)
class Number:
    value: float

    def at(self, view: View) -> Linear:
        return Linear.number(self.value)


class StageNumber:
    def at(self, view: View) -> Linear:
        return Linear(view.algebra.within_pass(view.lag).astype(np.float64) + 1)


@dataclass(frozen=True)
class Series:
    """A value for each stage. Before the plan it is what its file has there, or else 0."""

    value: Linear
    name: str
    beyond: Beyond | None = None

    def at(self, view: View) -> Linear:
        view.algebra.by_stage += 1
        if not (lag := view.lag):
            return self.value
        horizon, shape = view.algebra.horizon, self.value.constant.shape[1:]
        count, remark = min(abs(lag), horizon), self.beyond.remark if self.beyond else ""
        view.algebra.require_room(horizon * np.prod(shape, dtype=float))
        outside = np.full((count, *shape), np.nan)
        if self.beyond and abs(lag) * outside[0].size <= MAX_HORIZON:
            reached = self.beyond.reached(lag)
            outside = (reached[:count] if lag > 0 else reached[-count:]).reshape(count, *shape)
        is_unknown, inside = np.isnan(outside), over_time(self.value.constant, horizon)
        if lag < 0 and is_unknown.any():
            raise InputError(
                f"`{self.name}(t+{-lag})` has no value in the last stage. "
                f"Use `{self.name}` one stage later instead"
            )
        if not is_unknown.all() and remark:
            view.say(f"`{self.name}` {remark}.")
        if is_unknown.any():
            where = "" if is_unknown.all() else " where its file has no value"
            view.say(f"`{self.name}` counts as 0 before the plan{where}, since it has no `before`.")
        outside = np.where(is_unknown, 0.0, outside)
        parts = (outside, inside[: horizon - count]) if lag > 0 else (inside[count:], outside)
        return replace(self.value, constant=np.concatenate(parts))


@dataclass(frozen=True)
class Cycle:
    """It repeats without end, either way."""

    value: Linear

    def at(self, view: View) -> Linear:
        algebra, cycle = view.algebra, self.value.constant
        if algebra.pass_length < algebra.horizon and algebra.pass_length % len(cycle):
            return replace(self.value, constant=cycle[algebra.within_pass(view.lag) % len(cycle)])
        cycle = np.roll(cycle, view.lag, axis=0) if view.lag else cycle
        return replace(self.value, constant=cycle[: algebra.horizon])


@dataclass(frozen=True)
class Drawn:
    """Data over random sets, of which the drawn members count."""

    inner: Expression
    name: str

    def at(self, view: View) -> Linear:
        algebra, now = view.algebra, replace(view, lag=max(view.lag, 0))
        value = self.inner.at(now)
        if not (names := [name for name in value.over if name in algebra.sets.random]):
            return self.inner.at(view) if view.lag < 0 else value
        algebra.by_stage += 1
        if view.lag < 0:
            raise InputError(f"`{self.name}(t+{-view.lag})` would read a later draw")
        if view.lag:
            view.say(f"`{self.name}` counts as its mean before the plan, since it has no `before`.")
        for name in names:
            value = as_drawn(algebra, value, name, view.lag)
        return averaged(algebra, value) if view.draws == "means" else value


def shifted(view: View, value: Linear, before: Floats) -> Linear:
    """Data, with `before` in the stages that look back beyond the start."""
    if not view.lag:
        return value
    horizon, shape = (
        view.algebra.horizon,
        np.broadcast_shapes(value.constant[0].shape, before[0].shape),
    )
    view.algebra.require_room(horizon * np.prod(shape, dtype=float))
    constant, early = np.empty((horizon, *shape)), min(view.lag, horizon)
    constant[:early], constant[early:] = before[0], over_time(value.constant, horizon - early)
    return replace(value, constant=constant)


@dataclass(frozen=True)
class Lagged:
    """`name(t - stages)`. The stages may differ by member."""

    inner: Expression
    stages: Expression
    name: str

    def at(self, view: View) -> Linear:
        if (
            isinstance(self.stages, Number)
            and self.stages.value < 1e9
            and not self.stages.value % 1
        ):
            return self._earlier(view, int(self.stages.value))
        given = replace(view.apart(), lag=0).settling(self.stages.at)
        lags = given.constant[:1]
        if view.algebra.sets.drawn(given.over):
            raise InputError(f"the stage of `{self.name}` cannot be random")
        if not (given.never_changes and (np.abs(lags) < 1e9).all()) or (lags % 1).any():
            raise InputError(
                f"the stage of `{self.name}` must be t less a whole number that never changes"
            )
        parts = []
        for lag in np.unique(lags).astype(int).tolist():
            value = self._earlier(view, lag)
            if given.over:
                value, here = view.aligned([value, replace(given, constant=1.0 * (lags == lag))])
                value = view.algebra.scaled(value, lambda a, b: np.where(b, a, 0.0), here)
            parts.append(value)
        return view.algebra.added(parts)

    def _earlier(self, view: View, lag: int) -> Linear:
        view.algebra.reach = max(view.algebra.reach, view.lag + lag)
        return self.inner.at(replace(view, lag=view.lag + lag))


@dataclass(frozen=True)
class Picked:
    """`use.a`, `use.light`."""

    inner: Expression
    parts: Sequence[str]
    text: str

    def at(self, view: View) -> Linear:
        sets = view.algebra.sets
        picks_a_draw = any(p in sets.members[name] for name in sets.random for p in self.parts)
        return view.by_member(self._picked) if picks_a_draw else self._picked(view)

    def _picked(self, view: View) -> Linear:
        value = view.apart().settling(self.inner.at)
        try:
            return view.algebra.picked(value, self.parts)
        except InputError as error:
            raise InputError(f"in `{shortened(self.text)}`: {error}") from None


@dataclass(frozen=True)
class Negated:
    inner: Expression

    def at(self, view: View) -> Linear:
        return view.algebra.negated(self.inner.at(view))


@dataclass(frozen=True)
class Sum:
    parts: Sequence[Expression]

    def at(self, view: View) -> Linear:
        return view.algebra.added(view.aligned(values_of(self.parts, view)))


def values_of(parts: Sequence[Expression], view: View) -> list[Linear]:
    values, size = [], 0
    for part in parts:
        values.append(part.at(view))
        view.algebra.require_room(size := size + values[-1].size)
    return values


@dataclass(frozen=True)
class Product:
    factors: Sequence[Expression]
    divides: Sequence[bool]
    text: str

    def at(self, view: View) -> Linear:
        result, *others = view.aligned(values_of(self.factors, view))
        for other, divides in zip(others, self.divides[1:], strict=True):
            if not other.is_data and (divides or not result.is_data):
                result = self._of_variables(view, result, other, divides)
                continue
            if divides and not view.lag and not other.constant.all():
                raise InputError(f"`{self.text}` divides by zero")
            value, factor = (result, other) if other.is_data else (other, result)
            operation = view.forgiving(np.divide, self.text) if divides else np.multiply
            result = view.algebra.scaled(value, operation, factor)
        return result

    def _of_variables(self, view: View, a: Linear, b: Linear, divides: bool) -> Linear:
        if divides or not (found := bends.product(view.algebra, a, b, self.text)):
            advice = ". Of the products of variables, only a square is convex: `(a - b)^2`"
            raise InputError(
                f"`{self.text}` is not linear in the states and controls" + advice * (not divides)
            )
        require_true_variables(self.factors, view)
        return found


def require_true_variables(parts: Sequence[Expression], view: View) -> None:
    """A carried datum only looks like a variable, and need not bend. See `Scope.in_rows`."""
    if view.draws == "carried":
        drawn = values_of(parts, view.without_carrying())
        if all(value.is_data for value in drawn):
            raise InputError("these are data")


@dataclass(frozen=True)
class Power:
    base: Expression
    exponent: Expression
    text: str

    def at(self, view: View) -> Linear:
        base, exponent = view.aligned(values_of([self.base, self.exponent], view))
        if base.is_data and exponent.is_data:
            return view.algebra.of_data(view.forgiving(np.power, self.text), [base, exponent])
        if not (exponent.is_data and (exponent.constant == 2).all()):
            raise InputError(
                f"`{self.text}` is a power of variables. The only convex one that pld takes is `^2`"
            )
        require_true_variables([self.base], view)
        return bends.square(view.algebra, base, self.text)


@dataclass(frozen=True)
class OfData:
    """An operation on data, member by member and stage by stage: `exp(a)`, `(a < b)`."""

    operation: Operation
    arguments: Sequence[Expression]
    text: str
    refusal: str  # what to say if there are variables in it

    def at(self, view: View) -> Linear:
        values = values_of(self.arguments, view)
        if not all(value.is_data for value in values):
            raise InputError(f"`{self.text}` {self.refusal}")
        return view.algebra.of_data(view.forgiving(self.operation, self.text), view.aligned(values))


def holds(sign: str) -> Operation:
    """1 where `a sign b`, and else 0."""

    def compared(a: Floats, b: Floats) -> Floats:
        is_equal = np.isclose(a, b, rtol=_ALIKE, atol=0.0)
        if sign == "!=":
            return 1.0 * ~is_equal
        return 1.0 * np.where(
            is_equal, "=" in sign, a < b if "<" in sign else (a > b) & (">" in sign)
        )

    return compared
