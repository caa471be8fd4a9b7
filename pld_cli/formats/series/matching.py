"""Matching a file's dated rows to the plan's stages."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from ...model.arrays import Flags, Floats, Ints

_EPOCH = datetime(1970, 1, 1)
_HOUR = 3600.0
_UNEVEN = 1.5  # months, and days on which the clocks change, are within this of the usual step


def seconds(dates: list[datetime], as_written: bool) -> Floats:
    """Since 1970: of the instants, or of what the clock showed."""
    if as_written:
        return np.array([(date.replace(tzinfo=None) - _EPOCH).total_seconds() for date in dates])
    return np.array([date.astimezone(UTC).timestamp() for date in dates])


def second_passes(clock: Floats) -> Flags:
    """Where the clocks have gone back by an hour, and show a time again."""
    backwards = len(clock) > 1 and clock[-1] < clock[0]
    forward = clock[::-1] if backwards else clock
    behind = np.maximum.accumulate(np.append(-np.inf, forward[:-1])) - forward
    again = (behind >= 0) & (behind < _HOUR) & (forward % (24 * _HOUR) < 4 * _HOUR)
    return again[::-1] if backwards else again


def in_zone(dates: list[datetime], zone: tzinfo) -> list[datetime]:
    if dates[0].tzinfo is not None:
        return dates
    folds = second_passes(seconds(dates, as_written=True)).tolist()
    return [
        date.replace(tzinfo=zone, fold=int(fold)) for date, fold in zip(dates, folds, strict=True)
    ]


def on_one_clock(plan: list[datetime], rows: list[datetime]) -> tuple[Floats, Floats, bool]:
    """The seconds of both, and whether those are as written, for want of zones."""
    as_written = plan[0].tzinfo is None or rows[0].tzinfo is None
    a, b = seconds(plan, as_written), seconds(rows, as_written)
    if as_written:  # an hour that both have twice is made two, and all after it moves on
        again = second_passes(a), second_passes(b)
        hours = np.intersect1d(a[again[0]] // _HOUR, b[again[1]] // _HOUR)
        for clock, repeated in zip((a, b), again, strict=True):
            hour = clock // _HOUR
            clock += _HOUR * (np.searchsorted(hours, hour) + (repeated & np.isin(hour, hours)))
    return a, b, as_written


@dataclass(frozen=True)
class Spans:
    """Each lasts until the next one starts, or for the usual step if that is much later."""

    start: Floats
    stop: Floats
    step: float

    @classmethod
    def of(cls, start: Floats, otherwise: float) -> "Spans":
        distinct = np.unique(start)
        gaps = np.diff(distinct)
        step = float(np.sort(gaps)[(len(gaps) - 1) // 2]) if len(gaps) else otherwise
        following = np.append(distinct, np.inf)[np.searchsorted(distinct, start, side="right")]
        stop = np.where(following - start <= _UNEVEN * step, following, start + step)
        if step >= 28 * 24 * _HOUR and len(start):  # the last month or year ends by the calendar
            months = np.timedelta64(round(step / (30.44 * 24 * _HOUR)), "M")
            last = np.datetime64(int(distinct[-1] + 14 * _HOUR), "s").astype("datetime64[M]")
            length = (
                (last + months).astype("datetime64[s]") - last.astype("datetime64[s]")
            ).astype(float)
            stop[np.isinf(following)] = distinct[-1] + length
        return cls(start, stop, step)

    def is_finer_than(self, other: "Spans") -> bool:
        return self.step * _UNEVEN <= other.step

    def holding(self, instants: Floats) -> Ints:
        """The span that each instant lies in; -1 if none. The spans must be in order."""
        k = np.searchsorted(self.start, instants, side="right") - 1
        return np.where((k >= 0) & (instants < self.stop[k]), k, -1)

    def within(self, stages: "Spans", as_written: bool) -> tuple[Ints, Ints, Flags]:
        """For each stage: its first span, the one after its last, and whether they fill it."""
        first, stop = (np.searchsorted(self.start, edge) for edge in (stages.start, stages.stop))
        is_repeat = np.diff(self.start, prepend=-np.inf) == 0
        covered = np.append(0, np.cumsum((self.stop - self.start) * ~is_repeat))
        lack = stages.stop - stages.start - (covered[stop] - covered[first])
        filled = (lack < self.step / 2) & (stop > first)
        for t in np.flatnonzero(~filled & (lack <= _HOUR) & (stop > first)):
            filled[t] = as_written and _clocks_go_forward(stages.start[t], stages.stop[t])
        return first, stop, filled


def _clocks_go_forward(start: float, stop: float) -> bool:
    """The span holds the small hours of a Sunday in a month when that is done."""
    days = np.arange(start // (24 * _HOUR), stop / (24 * _HOUR))
    nights = (_EPOCH + timedelta(days=day) for day in days if day * 24 * _HOUR + 4 * _HOUR > start)
    return any(night.weekday() == 6 and night.month in (3, 4, 9, 10) for night in nights)
