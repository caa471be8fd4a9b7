"""Rows that come again: by their labels, such as `Oct` and `07:00`, or by their dates.

They are laid out on the wall clock, so 07:00 stays 07:00 when the clocks change.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...base.arrays import Flags, Ints, ranges
from ...base.errors import counted
from ...base.limits import MAX_VARIABLES, require_at_most
from .clocks import DAY, HOUR, Clock, as_datetime
from .dates import Stamps
from .intervals import Intervals, TimeStep, intervals
from .labels import ANY_DAY, name_of
from .layouts import Spans
from .moments import Moments
from .timeline import calendar_of

_BASE = 64  # above the value of any field
_SLOT = 2 * DAY  # above any time of day
_YEAR = 365 * DAY
_ANY_MIDNIGHT = (ANY_DAY - date(1970, 1, 1)).days * DAY


@dataclass(frozen=True)
class Recurring:
    """A row holds on every day that has its fields: from its time of day, or all day."""

    stages: Intervals
    moments: Moments  # on ANY_DAY
    fields: dict[str, Ints]
    has_clocks: bool

    @property
    def positions(self) -> Ints:
        seconds, is_end = self.moments.stamps.wall - _ANY_MIDNIGHT, int(self.moments.are_ends)
        return _key(self.fields) * _SLOT + ((seconds - is_end) % DAY + is_end) * self.has_clocks

    def around(self, stages: Intervals) -> Spans:
        clock = _clock_of(self.moments, stages)
        margin = 8 if self.has_clocks else 100  # days: a week, or a quarter
        first, last = _extent(stages, clock) // DAY
        days = np.arange(first - margin, last + margin + 1)
        calendar = {unit: calendar_of(days * DAY, unit) for unit in self.fields}
        is_borrowed = np.zeros(len(days), dtype=bool)
        if "week" in calendar and self.fields["week"].max() == 52:
            is_borrowed = calendar["week"] == 53
            calendar["week"] = calendar["week"] - is_borrowed
        keys = (_key(calendar) + 0 * days) * _SLOT
        if self.has_clocks:
            day, start, stop, positions = self._times(days, keys)
        else:  # a month is one span, and so is a Monday
            is_daily = bool(self.fields.keys() & {"day", "weekday", "weekend"})
            changes = np.diff(keys + is_borrowed, prepend=-1) != 0
            day = np.flatnonzero(changes | is_daily)
            start, positions = days[day] * DAY, keys[day]
            stop = np.append(start[1:], (days[-1] + 1) * DAY)
        return _on(clock, start, stop, positions, is_borrowed[day])

    def _times(self, days: Ints, keys: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Each lasts as a dated row would, so a last one may reach into the next day."""
        slots, rows = np.unique(self.positions, return_index=True)
        first = np.searchsorted(slots, keys)
        counts = np.searchsorted(slots, keys + _SLOT) - first
        require_at_most(counts.sum(), MAX_VARIABLES, "repeated rows")
        day, slot = np.repeat(np.arange(len(days)), counts), ranges(first, counts)
        wall, stamps = days[day] * DAY + slots[slot] % _SLOT, self.moments.stamps
        if not len(wall):
            return day, wall, wall, slot
        until = stamps.until and Stamps(wall + (stamps.until.wall - stamps.wall)[rows[slot]])
        moments = Moments(Stamps(wall, until=until), wall, Clock(), self.moments.are_ends)
        spans = intervals(moments, TimeStep(1, "day"))
        return day, spans.start, spans.stop, slots[slot]

    def label(self, position: int) -> str:
        digits = enumerate(reversed(self.fields))
        names = [name_of(unit, position // _SLOT // _BASE**k % _BASE) for k, unit in digits]
        return " ".join(reversed(names))


def _key(fields: dict[str, Ints]) -> Ints:
    digits = enumerate(reversed(fields.values()))
    return sum((values * _BASE**k for k, values in digits), np.zeros(1, dtype=np.int64))


@dataclass(frozen=True)
class Repeated:
    """Dated rows. A few days or whole weeks repeat end to end; others by their date in the year."""

    stages: Intervals
    moments: Moments
    positions: Ints
    start: Ints  # on the wall clock, of each distinct row but those of an hour's second pass
    stop: Ints
    slots: Ints  # the positions of those
    period: TimeStep

    @classmethod
    def of(cls, stages: Intervals, moments: Moments, lack_a_year: bool) -> "Repeated":
        rows = intervals(moments, TimeStep(1, "day"))
        own = rows.at(np.unique(rows.start, return_index=True)[1])
        own = own.at(~own.clock.in_second_pass(own.start))
        shows = Clock().shows if _goes_by_utc(moments, stages) else own.clock.shows
        start, stop = shows(own.start), np.maximum(shows(own.stop - 1) + 1, shows(own.stop))
        period = TimeStep(1, "year") if lack_a_year else _period(start, stop)
        return cls(stages, moments, rows.start, start, stop, own.start, period)

    @property
    def remark(self) -> str:
        count, unit = int(self.period.count), self.period.unit
        if unit == "year":
            return "" if count == 1 else f"its rows repeat every {count} years"
        every = counted(count, "day" if unit == "day" else "minute")
        return f"its rows repeat every {every}" if self.period.seconds not in (DAY, 7 * DAY) else ""

    def around(self, stages: Intervals) -> Spans:
        clock = _clock_of(self.moments, stages)
        first, last = _extent(stages, clock)
        longest = int((self.stop - self.start).max())
        repeats = self._yearly if self.period.unit == "year" else self._end_to_end
        rows, start, stop, is_borrowed = repeats(first - longest - DAY, last + DAY)
        # Where two meet, the one that is nearer to its own date counts.
        order = np.lexsort((np.abs(start - self.start[rows]), is_borrowed, start))
        order = order[np.diff(start[order], prepend=start.min(initial=0) - 1) > 0]
        start, stop = start[order], stop[order]
        stop[:-1] = np.minimum(stop[:-1], start[1:])
        spans = _on(clock, start, stop, self.slots[rows[order]], is_borrowed[order])
        # On its own night, the hour that comes twice has rows for both passes.
        starts = spans.intervals.start
        own = self.moments.clock.instants(clock.shows(starts), clock.in_second_pass(starts))
        is_own = clock.in_second_pass(starts) & self.moments.clock.in_second_pass(own)
        is_own &= np.isin(own, self.positions)
        return replace(spans, positions=np.where(is_own, own, spans.positions))

    def _end_to_end(self, first: int, last: int) -> tuple[Ints, Ints, Ints, Flags]:
        period = self.period.seconds
        turns = np.arange((first - self.stop[-1]) // period, (last - self.start[0]) // period + 1)
        require_at_most(len(turns) * len(self.start), MAX_VARIABLES, "repeated rows")
        rows, shifts = np.tile(np.arange(len(self.start)), len(turns)), turns * period
        start, stop = (np.add.outer(shifts, edge).ravel() for edge in (self.start, self.stop))
        return rows, start, stop, np.zeros(len(rows), dtype=bool)

    def _yearly(self, first: int, last: int) -> tuple[Ints, Ints, Ints, Flags]:
        years = np.arange(as_datetime(first).year, as_datetime(last).year + 1)
        require_at_most(len(years) * len(self.start), MAX_VARIABLES, "repeated rows")
        shifts = years[:, None] - calendar_of(self.start, "year")
        year, rows = np.nonzero(shifts % int(self.period.count) == 0)
        shift, length = shifts[year, rows], (self.stop - self.start)[rows]
        start, is_short = _years_later(self.start[rows], shift), length <= DAY
        stop = np.where(is_short, start + length, _years_later(self.stop[rows], shift))
        own, there = _month_and_day(self.start[rows]), _month_and_day(start)
        stays = np.flatnonzero((stop > start) & ~(is_short & (own != there)))
        lent = np.flatnonzero(is_short & (there == 228) & (_month_and_day(start + DAY) == 229))
        both = np.append(stays, lent)
        is_borrowed = np.arange(len(both)) >= len(stays)
        return (
            rows[both],
            start[both] + DAY * is_borrowed,
            stop[both] + DAY * is_borrowed,
            is_borrowed,
        )

    def label(self, position: int) -> str:
        return "28 February"


def _period(start: Ints, stop: Ints) -> TimeStep:
    span, edges = int(stop[-1] - start[0]), np.array([start[0], stop[-1]])
    days = max(1, round(span / DAY))
    are_months = days >= 28 and (calendar_of(edges, "day") == 1).all()
    if span < DAY and not DAY % span and not span % 60:
        return TimeStep(span // 60, "min")
    if not are_months and (days <= 28 or (days < 365 and not days % 7)):
        return TimeStep(days, "day")
    # A typical year may be put together from the months of many.
    midnights = np.unique(start // DAY) * DAY
    is_one_year = len(np.unique(_month_and_day(midnights))) == len(midnights) > 52
    return TimeStep(1 if is_one_year else max(1, span // _YEAR), "year")


def _month_and_day(wall: Ints) -> Ints:
    return 100 * calendar_of(wall, "month") + calendar_of(wall, "day")


def _years_later(wall: Ints, years: Ints) -> Ints:
    """Where there is no 29 February, that is 1 March."""
    month = wall.astype("datetime64[s]").astype("datetime64[M]")
    moved = (month + 12 * years).astype("datetime64[s]") - month.astype("datetime64[s]")
    return wall + moved.astype(np.int64)


def _goes_by_utc(rows: Moments, stages: Intervals) -> bool:
    """Offsets that change, and are not the plan's, do not say when they change in other years."""
    has_offsets = bool(rows.stated and not rows.zone and len(rows.clock.changes))
    return has_offsets and not np.isin(rows.clock.offsets, stages.clock.offsets).any()


def _clock_of(rows: Moments, stages: Intervals) -> Clock:
    """The plan's, unless the rows state another. Their `stated` is empty if the plan's is."""
    if not rows.stated:
        return stages.clock
    if rows.zone:
        return Clock.of_zone(rows.zone, np.array([stages.start.min(), stages.stop.max()]))
    if not len(rows.clock.changes):
        return rows.clock
    return Clock() if _goes_by_utc(rows, stages) else stages.clock


def _extent(stages: Intervals, clock: Clock) -> Ints:
    return clock.shows(np.array([stages.start.min(), stages.stop.max()]))


def _on(clock: Clock, start: Ints, stop: Ints, positions: Ints, borrowed: Flags) -> Spans:
    """When the clock shows these times. It may skip an hour, and show one twice."""
    walls = np.union1d(start, stop)
    passes = clock.instants(walls), clock.instants(walls, second_pass=True)
    edges = np.unique(np.concatenate([*passes, clock.changes]))
    shown = clock.shows(edges[:-1])
    k = np.searchsorted(start, shown, side="right") - 1
    inside = np.flatnonzero(shown < np.append(stop, np.iinfo(np.int64).min)[k])
    k, spans = k[inside], Intervals(edges[inside], edges[inside + 1], clock)
    passing = np.bincount(k, spans.stop - spans.start, len(start)).astype(np.int64)
    # Each pass of an hour has the whole amount.
    lengths = np.where(stop - start <= HOUR, stop - start, passing)
    return Spans(spans, positions[k], lengths[k], borrowed[k])
