"""Dates as people's files write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise

from ...model.errors import InputError, shortened

ORDERS = ("day-first", "month-first")
_RANGE = re.compile(r"\s+(?:-|–|to)\s+")
_CLOCK = r"(?:[ T,]+(\d\d?)(?::(\d\d)(?::(\d\d)(?:\.\d+)?)?)? ?([AaPp][Mm])?)?"
_ZONE = r" ?(Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?)?(?: ?\(?[A-Z]{3,4}\)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)(?:[-/.](\d\d?))?{_CLOCK}{_ZONE}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|\d\d){_CLOCK}{_ZONE}")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[:T ]?(\d\d)(\d\d)?(\d\d)?)?(Z)?")
_DECIMAL = re.compile(r"\d+([.,]\d+)?")
_NAMED_MONTH = re.compile(
    r"(?i)(?=.*\d{4}|\d\d?-\w+-\d\d).*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
)
_SPREADSHEET_EPOCH, _SPREADSHEET_DAYS = datetime(1899, 12, 30), (10_000, 100_000)


class UnclearDates(InputError):
    """Day and month could be either way round."""

    def __init__(self, example: str, readings: list[list[datetime]]) -> None:
        self.readings = readings
        super().__init__(
            f"in `{shortened(example)}`, the day and the month cannot be told apart. "
            "Add `dates: day-first` or `dates: month-first`"
        )


class NotADate(InputError):
    def __init__(self, place: int, text: str) -> None:
        self.place = place
        super().__init__(f"expected a date, found `{shortened(text)}`")


def looks_like_a_date(text: str) -> bool:
    """A plain number could be one, but does not look it."""
    text = text.strip()
    return not _DECIMAL.fullmatch(text) and any(_parse(text, order) for order in ORDERS)


def read_dates(texts: Sequence[str], order: str | None = None) -> list[datetime]:
    """Of a range "from - to", its start. All are read with day and month in one order."""
    two_ways = order is None and _YEAR_LAST.match(texts[0].strip()) and "." not in texts[0][:4]
    readings, failures = [], []
    for candidate in ORDERS if two_ways else [order or ORDERS[0]]:
        dates = [_parse(text.strip(), candidate) for text in texts]
        if None in dates:
            failures.append(dates.index(None))
        else:
            readings.append([date for date in dates if date])
    if not readings:
        raise NotADate(max(failures), texts[max(failures)])
    for k, date in enumerate(readings[0]):
        if (date.tzinfo is None) != (readings[0][0].tzinfo is None):
            raise NotADate(k, f"{texts[k]} (some have a zone, and some none)")
    if len(readings) == 1 or readings[0] == readings[1]:
        return readings[0]
    if len(steady := [dates for dates in readings if _runs_past_midnight(dates)]) == 1:
        return steady[0]
    example = next(text for text, a, b in zip(texts, *readings, strict=True) if a != b)
    raise UnclearDates(example, readings)


def _runs_past_midnight(dates: list[datetime]) -> bool:
    """Hours that go on into the next day, and never jump a month."""
    steps = [abs(b - a) for a, b in pairwise(dates)]
    return len({date.date() for date in dates}) > 1 and max(steps) < timedelta(days=1)


def _parse(text: str, order: str) -> datetime | None:
    with suppress(ValueError, OverflowError):
        if text[4:5] == text[7:8] == "-":
            with suppress(ValueError):
                return datetime.fromisoformat(text)
        text = _RANGE.split(text)[0]
        if found := _COMPACT.fullmatch(text):
            year, month, day, hour, minute, second, zone = found.groups()
            return _assemble(year, month, day, hour, minute, second, None, zone)
        if _DECIMAL.fullmatch(text):
            return _from_number(float(text.replace(",", ".")))
        if found := _YEAR_FIRST.fullmatch(text):
            return _assemble(*found.groups())
        if found := _YEAR_LAST.fullmatch(text):
            day, _, month, year, *clock = found.groups()
            day, month = (day, month) if order == "day-first" else (month, day)
            year = year if len(year) == 4 else ("20" if int(year) < 70 else "19") + year
            return _assemble(year, month, day, *clock)
        if len(text) < 60 and _NAMED_MONTH.match(text):
            from dateutil import parser

            return parser.parse(text, default=datetime(2000, 1, 1), dayfirst=True, ignoretz=True)
    return None


def _from_number(number: float) -> datetime | None:
    """A spreadsheet's count of days, or a year."""
    if _SPREADSHEET_DAYS[0] < number < _SPREADSHEET_DAYS[1]:
        return _SPREADSHEET_EPOCH + timedelta(minutes=round(1440 * number))
    return datetime(int(number), 1, 1) if number.is_integer() and 1800 < number < 2500 else None


def _assemble(*parts: str | None) -> datetime:
    *numbers, half, zone = parts
    year, month, day, hour, minute, second = (int(part) if part else None for part in numbers)
    hours = (hour or 0) if not half else (hour or 0) % 12 + 12 * (half.lower() == "pm")
    if hours > 24 or (minute or 0) > 59:
        raise ValueError
    midnight = datetime(year or 0, month or 0, 1 if day is None else day, tzinfo=_offset(zone))
    return midnight + timedelta(hours=hours, minutes=minute or 0, seconds=second or 0)


def _offset(zone: str | None) -> tzinfo | None:
    if not zone:
        return None
    shift = zone.lstrip("ZUTCGM")
    return datetime.fromisoformat(f"2000-01-01T00:00{shift}").tzinfo if shift else UTC
