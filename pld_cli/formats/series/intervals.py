"""Every stage and every dated row is an interval between two instants."""

import re
from dataclasses import dataclass, replace
from datetime import MAXYEAR

import numpy as np
from dateutil.relativedelta import relativedelta

from ...base.arrays import Flags, Ints
from ...base.errors import InputError
from .clocks import DAY, HOUR, Clock, as_datetime, as_wall
from .moments import Dating, Moments, placed

# In seconds; months and years are at most so long.
UNITS = {"min": 60, "h": HOUR, "day": DAY, "week": 7 * DAY, "month": 31 * DAY, "year": 366 * DAY}
_EVEN = 1.125  # months, and days on which the clocks change, differ by less
_LONG = 1.5
_SPELLINGS = {"minute": "min", "hour": "h", "hr": "h", "d": "day", "w": "week", "y": "year"}


@dataclass(frozen=True)
class TimeStep:
    """Minutes and hours pass evenly. Days, weeks, months and years go by the calendar."""

    count: float
    unit: str

    @classmethod
    def read(cls, text: str) -> "TimeStep | None":
        """From a text such as `15min` or `2 days`."""
        found = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]{1,9})?)? *([a-z]+?)s?", text.lower())
        if not found or (unit := _SPELLINGS.get(found[2], found[2])) not in UNITS:
            return None
        step = cls(float(found[1] or 1), unit)
        is_possible = step.seconds > 0 and (unit in ("min", "h") or step.count.is_integer())
        return step if is_possible else None

    @property
    def seconds(self) -> int:
        return round(self.count * UNITS[self.unit])

    def taken(self, times: Ints, start: int, clock: Clock) -> Ints:
        """The instants so many steps from `start`."""
        if self.unit in ("min", "h"):
            return start + times * self.seconds
        wall = clock.shows(np.array([start]))
        if self.unit in ("day", "week"):
            return clock.instants(wall + times * self.seconds)
        first, months = as_datetime(wall[0]), int(self.count) * (12 if self.unit == "year" else 1)
        years = first.year + (first.month - 1 + times * months) // 12
        if years.max() > MAXYEAR or years.min() < 1:
            raise InputError(f"the dates would run beyond the year {MAXYEAR}, or before the year 1")
        later = [as_wall(first + relativedelta(months=k * months)) for k in times.tolist()]
        return clock.instants(np.array(later))


@dataclass(frozen=True, eq=False)
class Intervals:
    start: Ints
    stop: Ints
    clock: Clock

    def at(self, places: Ints | Flags) -> "Intervals":
        return replace(self, start=self.start[places], stop=self.stop[places])

    def continued(self, stages: Ints) -> "Intervals":
        """Those with these rising numbers, below 0 or after the last, and like the nearest."""
        k = 0 if stages[0] < 0 else len(self.start) - 1
        step = _step_between(int(self.start[k]), int(self.stop[k]), self.clock)
        edges = step.taken(np.append(stages, stages[-1] + 1) - k, int(self.start[k]), self.clock)
        return Intervals(edges[:-1], edges[1:], self.clock)

    def as_written_on(self, other: Clock) -> "Intervals":
        """When the other clock shows what its own did."""
        if other is self.clock:
            return self

        def moved(instants: Ints) -> Ints:
            return other.instants(self.clock.shows(instants), self.clock.in_second_pass(instants))

        # An hour that ends as its clock changes ends at 02:00, and not at 03:00.
        is_cut = np.isin(self.stop, self.clock.changes) & (self.stop - self.start <= HOUR)
        return Intervals(moved(self.start), moved(self.stop - is_cut) + is_cut, other)


def _step_between(start: int, stop: int, clock: Clock) -> TimeStep:
    first, last = map(as_datetime, clock.shows(np.array([start, stop])).tolist())
    months = 12 * (last.year - first.year) + last.month - first.month
    if months and first + relativedelta(months=months) == last:
        return TimeStep(months, "month")
    if first < last and first.time() == last.time():
        return TimeStep((last - first).days, "day")
    return TimeStep((stop - start) / 60, "min")


def intervals(moments: Moments, alone: TimeStep) -> Intervals:
    """Each lasts until the next one starts. `alone` is for one that has no neighbour."""
    points, place = np.unique(moments.instants, return_inverse=True)
    clock, unit = moments.clock, moments.stamps.unit
    if (stops := _stated_stops(moments, points, place)) is not None:
        return Intervals(moments.instants, stops, clock)
    direction = -1 if moments.are_ends else 1
    if len(points) == 1:
        step = alone if unit == "clock" else TimeStep(1, unit)
        others = step.taken(np.array([direction]), int(points[0]), clock)[place]
    else:
        others = _far_ends(points[::direction], clock)[::direction][place]
    return Intervals(
        np.minimum(moments.instants, others), np.maximum(moments.instants, others), clock
    )


def _stated_stops(moments: Moments, points: Ints, place: Ints) -> Ints | None:
    """Of ranges, which may name their last second, minute or day: `00:00 - 00:59`."""
    start, clock, ends = moments.instants, moments.clock, moments.stamps.until
    if ends is None:
        return None
    has_next, following = place < len(points) - 1, np.append(points[1:], points[-1])[place]
    left_out = (clock.shows(following) - ends.wall)[has_next]
    last_unit = next((k for k in (1, 60, DAY) if 2 * (left_out == k).sum() > len(left_out)), 0)
    until, length = ends.wall + last_unit, ends.wall + last_unit - moments.stamps.wall
    if ends.zones is not None and moments.stated and not moments.doubt:
        stops = placed(ends, Dating(zone=moments.zone, stamps="start")).instants + last_unit
    else:  # across a change of the clocks, an end may be written by the old clock or by the new
        early, late = clock.instants(until), clock.instants(until, second_pass=True)
        stops = np.where(early > start, early, late)
        stops = np.where((length > 0) & (length <= HOUR), start + length, stops)
        stops = np.where(late - start == start - points[np.maximum(place - 1, 0)], late, stops)
    meets_next = (stops > following) | (until == clock.shows(following))
    stops = np.where(has_next & meets_next, following, stops)
    return stops if (stops > start).all() else None


def _far_ends(points: Ints, clock: Clock) -> Ints:
    """The next point; but before a gap, and at the last, one more step like the one before."""
    steps = np.abs(np.diff(points))
    is_gap = _gaps(steps)
    # At either edge, one whole hour beside its quarters is where the resolution changes.
    for edge, inner in ((0, 1), (-1, -2)) if is_gap.any() else ():
        is_whole = steps[edge] in (HOUR, DAY) and not clock.shows(points[edge]) % steps[edge]
        is_gap[edge] &= not (is_whole and steps[edge] >= 4 * steps[inner])
    ends = np.append(points[1:], 0)
    open_ = np.flatnonzero(np.append(is_gap, True))
    model = np.abs(open_ - 1)
    model -= is_gap[model]
    ends[open_] = _one_more(points, model, points[open_], clock)
    return ends


def stand_out(spans: Intervals) -> Flags:
    """Those that are long and unlike both their neighbours. They may hide rows that are missing."""
    steps = np.diff(spans.start)
    if len(steps) < 2:
        return np.zeros(len(spans.start), dtype=bool)
    differs = np.concatenate([[True], ~_are_even(steps[:-1], steps[1:]), [True]])
    is_long = (spans.stop - spans.start)[:-1] > _LONG * np.sort(steps)[(len(steps) - 1) // 2]
    return np.append(differs[:-1] & differs[1:] & is_long, False)


def _are_even(a: Ints, b: Ints) -> Flags:
    return np.maximum(a, b) <= _EVEN * np.minimum(a, b)


def _gaps(steps: Ints) -> Flags:
    """A lone long step among even ones. Steps of 8 and 16 hours in turn have none."""
    if len(steps) < 3:
        return np.zeros(len(steps), dtype=bool)
    # The first and the last are judged by the two steps on their one side.
    before, after = np.append(steps[2], steps[:-1]), np.append(steps[1:], steps[-3])
    even = np.flatnonzero(_are_even(steps[:-1], steps[1:]))
    is_usual = np.isin(before, steps[np.append(even, even + 1)]) | (len(steps) == 3)
    return _are_even(before, after) & (steps > _LONG * np.maximum(before, after)) & is_usual


def _one_more(points: Ints, model: Ints, anchors: Ints, clock: Clock) -> Ints:
    """From each anchor, a step like that from `points[model]` on the local calendar."""
    wall, shown = clock.shows(points), clock.shows(anchors)
    steps, on_the_wall = np.diff(points)[model], np.diff(wall)[model]
    # Whole days go by the clock, and so does a step that only the clock shows to be even.
    is_even_by_clock = np.diff(np.diff(wall), prepend=0)[model] == 0
    is_local = (on_the_wall != 0) & (on_the_wall % DAY == 0)
    is_local |= is_even_by_clock & (on_the_wall != steps)
    target = shown + on_the_wall
    for k in np.flatnonzero(is_local & (np.abs(on_the_wall) >= 28 * DAY)).tolist():
        if (later := _by_months(wall[model[k]], wall[model[k] + 1], shown[k])) is not None:
            target[k] = later
    return np.where(is_local, clock.instants(target), anchors + steps)


def _by_months(first: int, second: int, anchor: int) -> int | None:
    """One more step from the anchor, if whole months lie between the first and the second."""
    a, b = as_datetime(first), as_datetime(second)
    months = 12 * (b.year - a.year) + b.month - a.month
    for day in (31, max(a.day, b.day)):  # 31 is the last of any month
        step = relativedelta(months=months, day=day)
        if a + relativedelta(day=day) == a and a + step == b and b.year + months // 12 < MAXYEAR:
            return as_wall(as_datetime(anchor) + step)
    return None
