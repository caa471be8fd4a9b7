"""Years, weeks and days, and where a stage of the plan lies in one of the past.

All times here are what a clock shows, in seconds since 1970.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...base.errors import InputError
from ..series.clocks import DAY, HOUR, Clock, as_datetime
from ..series.intervals import Intervals
from ..series.timeline import period_of

UNITS = ("year", "week", "day")
_MONDAY = -3 * DAY  # the last before 1970


def _month_start(month: Ints) -> Ints:
    return month.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


class Pieces(NamedTuple):
    """Of each stage in each year. One that runs over the year's end goes on at its start."""

    intervals: Intervals
    owners: Ints  # stage × years + year


@dataclass(frozen=True)
class Calendar:
    unit: str

    def number(self, wall: Ints) -> Ints:
        return period_of(wall, self.unit)

    def start(self, numbers: Ints) -> Ints:
        if self.unit == "year":
            return _month_start(12 * numbers)
        return _MONDAY + 7 * DAY * numbers if self.unit == "week" else DAY * numbers

    def name(self, number: int) -> str:
        day = as_datetime(self.start(np.array([number]))[0]).date()
        year, week, _ = day.isocalendar()
        return {"year": str(day.year), "week": f"{year}-W{week:02}", "day": str(day)}[self.unit]

    def whole(self, numbers: Ints, clock: Clock) -> Intervals:
        start, stop = (clock.instants(self.start(numbers + k)) for k in (0, 1))
        return Intervals(start, stop, clock)

    def pieces(self, stages: Intervals, numbers: Ints, clock: Clock) -> Pieces:
        """The same local times in those years, on this clock."""
        start, stop = (stages.clock.shows(own)[:, None] for own in (stages.start, stages.stop))
        # An hour in which the clocks change is an hour all the same.
        is_short = (lengths := (stages.stop - stages.start)[:, None]) <= HOUR
        first, last = self._moved(start, np.where(is_short, start + lengths, stop), numbers)
        opening, end = self.start(numbers), self.start(numbers + 1)
        if (last - first > end - opening + DAY * (self.unit == "year")).any():
            raise InputError(f"a stage is longer than a {self.unit} of the history")
        begins, ends = clock.instants(first), clock.instants(np.minimum(last, end))
        ends = np.where(is_short | (ends <= begins), begins + np.minimum(last, end) - first, ends)
        again = np.broadcast_to(clock.instants(opening), first.shape)
        starts = np.stack([begins, again], axis=-1).ravel()
        stops = np.stack([ends, clock.instants(opening + (last - end).clip(0))], axis=-1).ravel()
        kept = np.flatnonzero(stops > starts)
        return Pieces(Intervals(starts[kept], stops[kept], clock), kept // 2)

    def _moved(self, start: Ints, stop: Ints, numbers: Ints) -> tuple[Ints, Ints]:
        if self.unit != "year":
            first = self.start(numbers) + start - self.start(self.number(start))
            return first, first + stop - start
        month = period_of(start, "month")
        months = period_of(stop, "month") - month
        within, past = start - _month_start(month), 12 * numbers + month % 12
        first = _month_start(past) + within
        first -= DAY * (first >= _month_start(past + 1))  # 29 February, in a year without one
        is_in_months = stop - _month_start(month + months) == within
        by_months = _month_start(past + months) + first - _month_start(past)
        return first, np.where(is_in_months, by_months, first + stop - start)
