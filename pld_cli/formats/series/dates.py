"""Dates as people's files write them.

A cell is cut into its day, its clock, its zone and the end of its range. A column has few distinct
days and clocks, so the library reads each of them once.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Flags, Ints
from ...model.errors import InputError, shortened
from .clocks import DAY, HOUR, as_wall
from .zones import is_zone_mark

ORDERS = ("day-first", "month-first")
_LONGEST = 120  # characters
_UNREAD = np.iinfo(np.int64).min
_HALF = r" ?[AaPp](?:[Mm]|\.[Mm]\.)"
_TIME = rf"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:{_HALF})?|\d\d?{_HALF}"
_CLOCK = re.compile(rf"(?<![\d:+])(?:{_TIME})(?!\d)")
_BARE_CLOCK = re.compile(
    r"(\d{8}|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?!\d))[ T,:]*(\d(?!\d)|(?:\d\d){1,3})([^\d.].*)?"
)
_RANGE = re.compile(
    r"\s+(?:-|to)\s+|\s*–\s*|(?<=:\d\d)-(?=\d+[-/.]\d+[-/.])|(?<=[\dZ])/(?=\d{4}-\d\d-\d\d)"
)
_HOUR_WORD = re.compile(r"^(Uhr|hrs|h)\b *")
_DASHED_CLOCK = re.compile(rf"-({_TIME})(.*)")
_PLAIN_ISO = re.compile(r"(?:(?!0000)\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?\n)+", re.ASCII)
_YEAR_LAST = re.compile(r"\d\d?([-/.])\d\d?\1\d\d")
_DECIMAL = re.compile(r"\d+([.,]\d+)?")
_NAMED_MONTH = re.compile(
    r"(?i)(?=.*\d{4}|\d\d?-\w+-\d\d).*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
)
_SPREADSHEET_EPOCH, _SPREADSHEET_DAYS = datetime(1899, 12, 30), (10_000, 100_000)


@dataclass(frozen=True)
class Stamps:
    """What a column of dates says. A wall time is seconds since 1970, as a clock shows them."""

    wall: Ints
    zones: NDArray[np.object_] | None = None  # what each says of its zone, if any does
    until: "Stamps | None" = None  # where each ends, if all are ranges
    unit: str = "clock"  # the finest that is written: or else day, month or year
    count_to_24: bool = False  # midnight is 24:00, and never 00:00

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


class _Parts(NamedTuple):
    day: str
    clock: str = ""
    zone: str = ""
    end: str = ""


def looks_like_a_date(text: str) -> bool:
    """A plain number could be one, but does not look it."""
    text = text.strip()
    if len(text) < 6 or _DECIMAL.fullmatch(text):
        return False
    parts = _parts(text)
    return (
        any(_day(parts.day, order) != _UNREAD for order in ORDERS)
        and _clock(parts.clock) != _UNREAD
        and (is_zone_mark(parts.zone) or bool(_DASHED_CLOCK.fullmatch(parts.zone)))
    )


def joined(day: str, hour: str) -> str:
    """A date from two columns. The second may hold `7`, `0730`, `07:30` or `07-08`."""

    def as_clock(text: str) -> str:
        if not (text.isdecimal() and len(text) <= 4):
            return text
        return f"{text:0>2}:00" if len(text) <= 2 else f"{text[:-2]:0>2}:{text[-2:]}"

    day, hour = re.sub(r"[ T]0?0:00(:00)?$", "", day.strip()), hour.strip()
    hours = re.fullmatch(r"(\d\d?)\s*[-–]\s*(\d\d?)", hour)
    return f"{day} {' - '.join(map(as_clock, hours.groups() if hours else [hour])) or '?'}"


def read_stamps(texts: Sequence[str], order: str | None = None) -> Stamps:
    """All are read with day and month in one order."""
    texts = [text.strip() for text in texts]
    if stamps := _plain_iso(texts):
        return stamps
    cells = _with_ranges(list(map(_parts, texts)), texts[0])
    year_last = _YEAR_LAST.match(texts[0])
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


def _parts(text: str) -> _Parts:
    if len(text) > _LONGEST:
        return _Parts("")
    start, *ends = _RANGE.split(text, maxsplit=1)
    end = ends[0] if ends else ""
    if found := _CLOCK.search(start):
        day, zone = start[: found.start()].rstrip(" ,:_T"), start[found.end() :].strip()
        zone = zone and _HOUR_WORD.sub("", zone)
        zone = zone.upper() if zone.isalpha() else zone
        if zone[-4:].isdecimal() and zone[-5:-4] in ("", " "):  # Fri Jan 10 00:00:00 CET 2025
            day, zone = f"{day} {zone[-4:]}", zone[:-4].strip()
        return _Parts(day, found[0], zone, end)
    if _CLOCK.match(end) and not _RANGE.search(start):  # 10.01.2025 - 00:00
        return _parts(f"{start} {end}")
    if found := _BARE_CLOCK.fullmatch(start):
        return _Parts(found[1], found[2], (found[3] or "").strip(), end)
    if found := re.fullmatch(r"(.*\d) ?(Z|\+\d\d:?\d\d| \(?[A-Z]{3,4}\)?)", start):
        return _Parts(found[1], "", found[2].strip(), end)
    return _Parts(start, end=end)


def _with_ranges(cells: list[_Parts], example: str) -> list[_Parts]:
    """The whole column shows whether `05:00-06:00` is a range, or six hours west of Greenwich."""
    dashed = {zone: _DASHED_CLOCK.fullmatch(zone) for zone in {c.zone for c in cells if not c.end}}
    ends = {zone: found for zone, found in dashed.items() if found}
    if not ends:
        return cells
    written = {(cell.clock, ends[cell.zone][1]) for cell in cells if cell.zone in ends}
    if any(a.count(":") > b.count(":") or _has_half(a) > _has_half(b) for a, b in written):
        return cells
    spans = sorted({(_clock(start), _clock(end) or DAY) for start, end in written})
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
        _Parts(cell.day, cell.clock, "", cell.zone[1:]) if cell.zone in ends else cell
        for cell in cells
    ]


def _stamps(cells: list[_Parts], order: str, texts: list[str]) -> Stamps:
    days, clocks, zones, ends = zip(*cells, strict=True)
    day, clock = _each(partial(_day, order=order), days), _each(_clock, clocks)
    unread, until = (day == _UNREAD) | (clock == _UNREAD), None
    if any(ends):
        closing = list(map(_parts, ends))
        zones = tuple(zone or end.zone for zone, end in zip(zones, closing, strict=True))
        until = _range_ends(day, clock, closing, order)
        # In `1:00 - 2:00 PM`, the start may be in either half of the day.
        halves = _each(_has_half, [end.clock for end in closing]) > _each(_has_half, clocks)
        unread |= halves
    for k in np.flatnonzero(unread | (_each(is_zone_mark, zones) == 0))[:1].tolist():
        raise BadDate(k, f"expected a date, found `{shortened(texts[k])}`")
    wall = day + clock
    return Stamps(
        wall,
        np.array(zones, dtype=object) if any(zones) else None,
        until,
        "clock" if any(clocks) or (wall % DAY).any() else _unit(days[0]),
        bool((clock == DAY).any() and clock.all()),
    )


def _range_ends(day: Ints, clock: Ints, closing: list[_Parts], order: str) -> Stamps | None:
    own_day = _each(partial(_day, order=order), [end.day for end in closing])
    own_clock = _each(_clock, [end.clock for end in closing])
    is_clock_only = np.array([bool(end.clock) and not end.day for end in closing])
    if ((own_clock == _UNREAD) | ((own_day == _UNREAD) & ~is_clock_only)).any():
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


def _has_half(clock: str) -> bool:
    return "m" in clock.lower()


def _unit(day: str) -> str:
    words = re.findall(r"\d+|[^\W\d]+", day)
    return "month" if len(words) == 2 else "year" if len(day) == 4 else "day"


def _day(text: str, order: str) -> int:
    with suppress(ValueError, OverflowError):
        return as_wall(_read_day(text, order))
    return _UNREAD


def _read_day(text: str, order: str) -> datetime:
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d{8}", text):
        return datetime.combine(date.fromisoformat(text), time())
    if _DECIMAL.fullmatch(text):
        return _from_number(float(text.replace(",", ".")))
    if _NAMED_MONTH.match(text) and not re.search(r"[:+]", text):
        from dateutil import parser

        return parser.parse(text, default=datetime(2000, 1, 1), dayfirst=True, tzinfos=_no_zone)
    if _YEAR_LAST.match(text):
        pattern = "%d-%m-" if order == "day-first" else "%m-%d-"
        pattern += "%Y" if text[-4:].isdecimal() else "%y"
    else:
        pattern = "%Y-%m-%d" if len(text) > 7 else "%Y-%m"
    return datetime.strptime(re.sub("[/.]", "-", text), pattern)


def _no_zone(name: str | None, offset: int | None) -> None:
    """One that is left in the day's text would be dropped."""
    if name or offset is not None:
        raise ValueError


def _from_number(number: float) -> datetime:
    """A spreadsheet's count of days, or a year."""
    if _SPREADSHEET_DAYS[0] < number < _SPREADSHEET_DAYS[1]:
        return _SPREADSHEET_EPOCH + timedelta(minutes=round(1440 * number))
    if number.is_integer() and 1800 < number < 2500:
        return datetime(int(number), 1, 1)
    raise ValueError


def _clock(text: str) -> int:
    """Seconds since midnight."""
    if not text or re.fullmatch(r"24(:?00){0,2}", text):
        return DAY if text else 0
    try:
        if re.match(r"(1[3-9]|2[0-3]):.*[Pp]", text):  # 13:00 PM
            text = re.sub(_HALF, "", text)
        if _has_half(text):
            from dateutil import parser

            shown = parser.parse(text).time()
        else:
            shown = time.fromisoformat(text if text[1:2].isdecimal() else f"0{text}")
    except (ValueError, OverflowError):
        return _UNREAD
    return shown.hour * HOUR + shown.minute * 60 + shown.second + round(shown.microsecond / 1e6)
