"""Data as they are expected to be, in the stages that are not known yet."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.arrays import over_time
from ...base.errors import InputError
from .expressions import Expression, View
from .linear import Linear

LOOKING_BACK = ("last", "last_day")  # functions that only a forecast has


@dataclass(frozen=True)
class Outlook:
    """From a stage that has `unknown` others between it and the last that is known."""

    names: Collection[str] = ()
    forecast: Callable[[str, int], Expression] | None = None  # of a name, for any such stage
    unknown: int = 0
    lags: set[int] = field(default_factory=set)  # with which the forecast data have been used

    def after(self, unknown: int) -> "Outlook":
        return replace(self, unknown=unknown)


@dataclass(frozen=True)
class Foreseen:
    name: str
    true: Expression
    outlook: Outlook

    def at(self, view: View) -> Linear:
        outlook = self.outlook
        outlook.lags.add(view.lag)
        if view.lag > outlook.unknown or not outlook.forecast:
            return self.true.at(view)
        return outlook.forecast(self.name, outlook.unknown - view.lag).at(view)


@dataclass
class Hindsight:
    """For a forecast that is being read: its stage, and the periods with which it looks back."""

    unknown: int
    periods: set[int]

    def last_known(self, inner: Expression, period: int, text: str) -> Expression:
        self.periods.add(period)
        return LastKnown(inner, period * (self.unknown // period + 1), text)


@dataclass(frozen=True)
class LastKnown:
    """So many stages back. Where that is before the plan, the first stage stands in."""

    inner: Expression
    stages: int
    text: str

    def at(self, view: View) -> Linear:
        value, horizon = self.inner.at(replace(view, lag=0)), view.algebra.horizon
        if not value.is_data:
            raise InputError(f"only data may stand in `{self.text}`")
        earlier = np.clip(np.arange(horizon) - view.lag - self.stages, 0, horizon - 1)
        return replace(value, constant=over_time(value.constant, horizon)[earlier])
