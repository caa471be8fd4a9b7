"""A column of dates. It has few distinct days and clocks, so each of those is read once."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Flags, Ints, first_true
from ...base.errors import InputError, shortened
from .clocks import DAY, HOUR
from .date_text import (
    DASHED_CLOCK,
    ORDERS,
    UNREAD,
    YEAR_LAST,
    DateParts,
    clock_seconds,
    day_seconds,
    has_half,
    looks_like_a_date,
    parts_of,
    unit_of,
)
from .zones import is_zone_mark

_PLAIN_ISO = re.compile(r"(?:(?!0000)\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?\n)+", re.ASCII)
_LAST_INSTANT = re.compile(r"\d:\d\d:59(?:[.,]9+)?(?![.,]?\d)")
_MOST_DRIFT, _LEAST_DRIFTING_STEP = 10, 300  # seconds


@dataclass(frozen=True)
class Stamps:
    """What a column of dates says. A wall time is seconds since 1970, as a clock shows them."""

    wall: Ints
    zones: NDArray[np.object_] | None = None  # what each says of its zone, if any does
    until: "Stamps | None" = None  # where each ends, if all are ranges
    unit: str = "clock"  # the finest that is written: or else day, month or year
    count_to_24: bool = False  # midnight is 24:00, and never 00:00
    fall_short: bool = False  # each was written as the last instant of a minute, such as 23:59:59

    def at(self, places: Ints | Flags) -> "Stamps":
        return replace(
            self,
            wall=self.wall[places],
            zones=None if self.zones is None else self.zones[places],
            until=None if self.until is None else self.until.at(places),
        )


class UnclearDates(InputError):
    """Day and month could be either way round."""

    def __init__(self, example: str, readings: list[Stamps]) -> None:
        self.readings = readings
        super().__init__(
            f"in `{shortened(example)}`, the day and the month cannot be told apart. "
            "Add `dates: day-first` or `dates: month-first`"
        )


class BadDate(InputError):
    def __init__(self, place: int, cause: str) -> None:
        self.place = place
        super().__init__(cause)


def read_stamps(texts: Sequence[str], order: str | None = None) -> Stamps:
    """All are read with day and month in one order."""
    texts = [text.strip() for text in texts]
    return _without_drift(_plain_iso(texts) or _in_any_spelling(texts, order), texts)


def _without_drift(stamps: Stamps, texts: list[str]) -> Stamps:
    """A spreadsheet that fills times down moves them off the whole minute, little by little."""
    fall_short = all(map(_LAST_INSTANT.search, texts))
    if stamps.until is not None or not (fall_short or (stamps.wall % 60).any()):
        return stamps
    times = np.unique(stamps.wall)
    drift = (times + 30) % 60 - 30
    if (
        len(times) < 2
        or np.diff(times - drift).min() < _LEAST_DRIFTING_STEP
        or abs(drift[0]) > 1
        or abs(drift[-1]) > _MOST_DRIFT
        or (np.diff(np.abs(drift)) < 0).any()
    ):
        return stamps
    return replace(stamps, wall=(stamps.wall + 30) // 60 * 60, fall_short=fall_short)


def _in_any_spelling(texts: list[str], order: str | None) -> Stamps:
    cells = _with_ranges(list(map(parts_of, texts)), texts[0])
    year_last = YEAR_LAST.match(texts[0])
    two_ways = order is None and year_last and year_last[1] != "."
    readings, failures = [], []
    for candidate in ORDERS if two_ways else [order or ORDERS[0]]:
        try:
            readings.append(_stamps(cells, candidate, texts))
        except BadDate as error:
            failures.append(error)
    if not readings:
        raise max(failures, key=lambda error: error.place)
    differing = np.flatnonzero(readings[0].wall != readings[-1].wall)
    if not len(differing):
        return readings[0]
    if len(steady := [each for each in readings if _runs_past_midnight(each.wall)]) == 1:
        return steady[0]
    raise UnclearDates(texts[differing[0]], readings)


def readings(texts: Sequence[str], order: str | None = None) -> list[Stamps]:
    """Every way to read the texts as dates; none if they are not."""
    if not texts or not looks_like_a_date(texts[0]):
        return []
    try:
        return [read_stamps(texts, order)]
    except UnclearDates as error:
        return error.readings
    except BadDate:
        return []


def _plain_iso(texts: list[str]) -> Stamps | None:
    """The most common form, which numpy reads many times as fast."""
    width = 19 if texts[0][16:17] == ":" else 16
    heads, zones = [text[:width] for text in texts], [text[width:] for text in texts]
    # After the minutes, `-06:00` may be the end of a range.
    offset = re.compile(rf"|Z|[+{'-' * (width == 19)}][01]\d:?[0-5]\d")
    if all(map(offset.fullmatch, set(zones))) and _PLAIN_ISO.fullmatch("\n".join([*heads, ""])):
        with suppress(ValueError):
            wall = np.array(heads, dtype="datetime64[s]").astype(np.int64)
            return Stamps(wall, np.array(zones, dtype=object) if any(zones) else None)
    return None


def _runs_past_midnight(wall: Ints) -> bool:
    """Hours that go on into the next day, and never jump a month."""
    return bool(np.ptp(wall // DAY) > 0 and np.diff(np.unique(wall)).max() < DAY)


def _with_ranges(cells: list[DateParts], example: str) -> list[DateParts]:
    """The whole column shows whether `05:00-06:00` is a range, or six hours west of Greenwich."""
    dashed = {zone: DASHED_CLOCK.fullmatch(zone) for zone in {c.zone for c in cells if not c.end}}
    ends = {zone: found for zone, found in dashed.items() if found}
    if not ends:
        return cells
    written = {(cell.clock, ends[cell.zone][1]) for cell in cells if cell.zone in ends}
    if any(a.count(":") > b.count(":") or has_half(a) > has_half(b) for a, b in written):
        return cells
    spans = sorted({(clock_seconds(start), clock_seconds(end) or DAY) for start, end in written})
    closing = {end for _, end in spans}
    if len(closing) > 3 or any(12 * HOUR < end < DAY for end in closing):  # no offsets are so
        are_ranges = True
    else:
        are_ranges = all(start < end for start, end in spans) and all(
            earlier[1] <= later[0] for earlier, later in pairwise(spans)
        )
        if all(start == 0 and end > 2 * HOUR for start, end in spans):  # days, with their offset
            are_ranges = closing == {DAY}
        elif len(spans) == 1 and example[10:11] == "T":
            are_ranges = False
    if not are_ranges:
        return cells
    return [
        DateParts(cell.day, cell.clock, "", cell.zone[1:]) if cell.zone in ends else cell
        for cell in cells
    ]


def _stamps(cells: list[DateParts], order: str, texts: list[str]) -> Stamps:
    days, clocks, zones, ends = zip(*cells, strict=True)
    day, clock = _each(partial(day_seconds, order=order), days), _each(clock_seconds, clocks)
    unread, until = (day == UNREAD) | (clock == UNREAD), None
    if any(ends):
        closing = list(map(parts_of, ends))
        zones = tuple(zone or end.zone for zone, end in zip(zones, closing, strict=True))
        until = _range_ends(day, clock, closing, order)
        # In `1:00 - 2:00 PM`, the start may be in either half of the day.
        halves = _each(has_half, [end.clock for end in closing]) > _each(has_half, clocks)
        unread |= halves
    if (k := first_true(unread | (_each(is_zone_mark, zones) == 0))) is not None:
        raise BadDate(k, f"expected a date, found `{shortened(texts[k])}`")
    wall = day + clock
    return Stamps(
        wall,
        np.array(zones, dtype=object) if any(zones) else None,
        until,
        "clock" if any(clocks) or (wall % DAY).any() else unit_of(days[0]),
        bool(clock.all()) and any(text.startswith("24") for text in set(clocks)),
    )


def _range_ends(day: Ints, clock: Ints, closing: list[DateParts], order: str) -> Stamps | None:
    own_day = _each(partial(day_seconds, order=order), [end.day for end in closing])
    own_clock = _each(clock_seconds, [end.clock for end in closing])
    is_clock_only = np.array([bool(end.clock) and not end.day for end in closing])
    if ((own_clock == UNREAD) | ((own_day == UNREAD) & ~is_clock_only)).any():
        return None
    # An end before its start is on the next day, unless the clocks have gone back by an hour.
    went_back = (clock > 0) & (clock < 4 * HOUR) & (clock - own_clock < HOUR)
    wall = (
        np.where(is_clock_only, day + DAY * ((own_clock <= clock) & ~went_back), own_day)
        + own_clock
    )
    zones = [end.zone for end in closing]
    are_marked = all(zones) and all(map(is_zone_mark, set(zones)))
    return Stamps(wall, np.array(zones, dtype=object) if are_marked else None)


def _each(read: Callable[[str], int], texts: Sequence[str]) -> Ints:
    known = {text: read(text) for text in set(texts)}
    return np.fromiter(map(known.__getitem__, texts), np.int64, len(texts))
