"""Data as they are expected to be, in the stages that are not known yet."""

from dataclasses import dataclass, field, replace

from .expressions import Expression, View
from .linear import Linear


@dataclass(frozen=True)
class Outlook:
    """From a stage that has `unknown` others between it and the last that is known."""

    forecasts: dict[str, Expression] = field(default_factory=dict)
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
        self.outlook.lags.add(view.lag)
        is_known = view.lag > self.outlook.unknown
        return (self.true if is_known else self.outlook.forecasts[self.name]).at(view)
