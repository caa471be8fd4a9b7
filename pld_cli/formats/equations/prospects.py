"""Reading a problem on its forecasts, and finding out whether those read the actual future."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from ...base.arrays import Floats, first_true, over_time
from ...base.errors import InputError
from ...base.limits import MAX_STORED_ENTRIES, require_at_most
from ...model.dynamic import DynamicLP
from ...model.prospects import Peek, Prospects
from .changes import Changes, places_of
from .end_values import read_end_values
from .expressions import Expression, View
from .forecasts import Hindsight, Outlook
from .linear import Linear
from .reader import EquationReader

ReaderOf = Callable[[Outlook], EquationReader]
_TRIED_WINDOWS, _TRIED_ENDS = 3, 4  # and of a window's many forecasts, so many at either end


class _Forecaster:
    def __init__(self, reader: EquationReader, forecast: Changes) -> None:
        reader.read_data()
        reader.data.require_forecastable(forecast)
        self.reader, self._forecast = reader, forecast
        self.names = list(dict.fromkeys(name.partition(".")[0] for name in forecast))
        self.periods: dict[str, set[int]] = {name: set() for name in self.names}
        self._read = cache(self._parsed)
        for name in self.names:
            self.of(name, 0)

    def of(self, name: str, unknown: int) -> Expression:
        """Stages for which it is the same share one expression."""
        first = max((unknown - unknown % period for period in self.periods[name]), default=0)
        return self._read(name, first)

    def _parsed(self, name: str, unknown: int) -> Expression:
        self.reader.scope.forget_lagged_names()
        with self.reader.placing_errors():
            hindsight = Hindsight(unknown, self.periods[name])
            return self.reader.data.forecast(name, self._forecast, hindsight)

    def changes(self, reach: int, lags: Sequence[int] = (0,)) -> list[int]:
        """The numbers of unknown stages at which data with these lags are seen anew."""
        steps = {reach + 1, *(period for own in self.periods.values() for period in own)}
        found = {unknown for lag in lags for step in steps for unknown in range(lag, reach, step)}
        return sorted({0, *(unknown for unknown in found if unknown > 0)})

    def values(self, name: str, unknown: int) -> Floats:
        scope = self.reader.scope
        value = scope.view().settling(self.of(name, unknown).at)
        return over_time(scope.algebra.flat(value.constant, value.over), scope.horizon)


def read_prospects(
    reader_of: ReaderOf,
    header: dict[str, Any],
    forecast: Changes,
    end_values: Changes,
    windows: Sequence[tuple[int, int]],
) -> Prospects[DynamicLP]:
    """`windows` has each one's first stage that is not kept, and its end."""
    reach, ends = max(stop - kept for kept, stop in windows), list[Floats]()

    def read(outlook: Outlook) -> DynamicLP:
        problem = (reader := reader_of(outlook)).problem(header)
        if end_values:
            ends.append(read_end_values(reader, end_values))
        return problem

    if end_values:
        read(Outlook())
    if not forecast:
        return Prospects({}, ends, [])
    truth = _Forecaster(reader_of(Outlook()), forecast)
    outlook = Outlook(truth.names, truth.of)
    try:
        problems = {0: read(outlook)}
        later = truth.changes(reach, sorted(outlook.lags))[1:]
        size = len(later) * problems[0].stacking.columns.count
        require_at_most(size, MAX_STORED_ENTRIES, "forecast values. Use a shorter window")
        problems |= {unknown: read(outlook.after(unknown)) for unknown in later}
    except InputError as error:
        raise InputError(f"with the forecast, {error}") from None
    longest = [(kept, stop) for kept, stop in windows if stop - kept == reach > 0]
    return Prospects(problems, ends, _peeks(reader_of, truth, forecast, longest))


@dataclass(frozen=True)
class _Altered:
    """A true datum, of which some members are far off from a stage on."""

    true: Expression
    members: Floats  # 1 or -1 for those, and else 0
    first: int

    def at(self, view: View) -> Linear:
        value, horizon = self.true.at(view), view.algebra.horizon
        table = over_time(view.algebra.flat(value.constant, value.over), horizon)
        size = 1 + np.abs(table).max(where=np.isfinite(table), initial=0.0)
        is_later = np.arange(horizon)[:, None] - view.lag >= self.first
        shape = horizon, *view.algebra.sets.shape(value.over)
        return replace(value, constant=(table + 3 * size * self.members * is_later).reshape(shape))


def _peeks(
    reader_of: ReaderOf, truth: _Forecaster, forecast: Changes, windows: Sequence[tuple[int, int]]
) -> list[Peek]:
    """Whatever way a forecast is written, it reads the future if another future changes it."""
    scope, found = truth.reader.scope, dict[str, Peek]()
    true = {name: scope.meaning(name, [])[0] for name in truth.names}
    members = {name: np.zeros(truth.values(name, 0).shape[1]) for name in truth.names}
    for name in forecast:
        stem = name.partition(".")[0]
        members[stem][places_of(scope.algebra, true[stem].at(scope.view()).over, name)] = 1.0
    for kept, stop in windows[:: 1 + len(windows) // _TRIED_WINDOWS]:
        for way in (1.0, -1.0):  # a `min` or a `max` may hide one of them
            altered = {name: _Altered(true[name], way * members[name], kept) for name in true}
            outlook = Outlook(truth.names, lambda name, _: altered[name], scope.horizon)  # noqa: B023
            with suppress(InputError, ArithmeticError):  # such data need not have a value
                other = _Forecaster(reader_of(outlook), forecast)
                for name in (name for name in truth.names if name not in found):
                    if (stage := _first_difference(truth, other, name, kept, stop)) is not None:
                        found[name] = Peek(name, kept, stage)
    return list(found.values())


def _first_difference(
    truth: _Forecaster, other: _Forecaster, name: str, kept: int, stop: int
) -> int | None:
    edges = [*truth.changes(stop - kept), stop - kept]
    runs = list(pairwise(edges))
    for first, end in sorted({*runs[:_TRIED_ENDS], *runs[-_TRIED_ENDS:]}):
        stages = slice(kept + first, kept + end)
        differ = truth.values(name, first)[stages] != other.values(name, first)[stages]
        if (t := first_true(differ.any(axis=1))) is not None:
            return stages.start + t
    return None
