"""One date as people write it, cut into its day, its clock, its zone and the end of its range."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from .clocks import DAY, HOUR, as_wall
from .zones import is_zone_mark

ORDERS = ("day-first", "month-first")
_LONGEST = 120  # characters
UNREAD = np.iinfo(np.int64).min
_HALF = r" ?[AaPp](?:[Mm]|\.[Mm]\.)"
_TIME = rf"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:{_HALF})?|\d\d?{_HALF}"
CLOCK = re.compile(rf"(?<![\d:+])(?:{_TIME})(?!\d)")
_BARE_CLOCK = re.compile(
    r"(\d{8}|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?!\d))[ T,:]*(\d(?!\d)|(?:\d\d){1,3})([^\d.].*)?"
)
_RANGE = re.compile(
    r"\s+(?:-|to)\s+|\s*–\s*|(?<=:\d\d)-(?=\d+[-/.]\d+[-/.])|(?<=[\dZ])/(?=\d{4}-\d\d-\d\d)"
)
_HOUR_WORD = re.compile(r"^(Uhr|hrs|h)\b *")
DASHED_CLOCK = re.compile(rf"-({_TIME})(.*)")
YEAR_LAST = re.compile(r"\d\d?([-/.])\d\d?\1\d\d")
_DECIMAL = re.compile(r"\d+([.,]\d+)?")
_NAMED_MONTH = re.compile(
    r"(?i)(?=.*\d{4}|\d\d?-\w+-\d\d).*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
)
_SPREADSHEET_EPOCH, _SPREADSHEET_DAYS = datetime(1899, 12, 30), (10_000, 100_000)


class DateParts(NamedTuple):
    day: str
    clock: str = ""
    zone: str = ""
    end: str = ""


def looks_like_a_date(text: str) -> bool:
    """A plain number could be one, but does not look it."""
    text = text.strip()
    if len(text) < 6 or _DECIMAL.fullmatch(text):
        return False
    parts = parts_of(text)
    return (
        any(day_seconds(parts.day, order) != UNREAD for order in ORDERS)
        and clock_seconds(parts.clock) != UNREAD
        and (is_zone_mark(parts.zone) or bool(DASHED_CLOCK.fullmatch(parts.zone)))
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


def parts_of(text: str) -> DateParts:
    if len(text) > _LONGEST:
        return DateParts("")
    start, *ends = _RANGE.split(text, maxsplit=1)
    end = ends[0] if ends else ""
    if found := CLOCK.search(start):
        day, zone = start[: found.start()].rstrip(" ,:_T"), start[found.end() :].strip()
        zone = zone and _HOUR_WORD.sub("", zone)
        zone = zone.upper() if zone.isalpha() else zone
        if zone[-4:].isdecimal() and zone[-5:-4] in ("", " "):  # Fri Jan 10 00:00:00 CET 2025
            day, zone = f"{day} {zone[-4:]}", zone[:-4].strip()
        return DateParts(day, found[0], zone, end)
    if CLOCK.match(end) and not _RANGE.search(start):  # 10.01.2025 - 00:00
        return parts_of(f"{start} {end}")
    if found := _BARE_CLOCK.fullmatch(start):
        return DateParts(found[1], found[2], (found[3] or "").strip(), end)
    if found := re.fullmatch(r"(.*\d) ?(Z|\+\d\d:?\d\d| \(?[A-Z]{3,4}\)?)", start):
        return DateParts(found[1], "", found[2].strip(), end)
    return DateParts(start, end=end)


def has_half(clock: str) -> bool:
    return "m" in clock.lower()


def unit_of(day: str) -> str:
    words = re.findall(r"\d+|[^\W\d]+", day)
    return "month" if len(words) == 2 else "year" if len(day) == 4 else "day"


def day_seconds(text: str, order: str) -> int:
    with suppress(ValueError, OverflowError):
        return as_wall(_read_day(text, order))
    return UNREAD


def _read_day(text: str, order: str) -> datetime:
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d{8}", text):
        return datetime.combine(date.fromisoformat(text), time())
    if _DECIMAL.fullmatch(text):
        return _from_number(float(text.replace(",", ".")))
    if _NAMED_MONTH.match(text) and not re.search(r"[:+]", text):
        from dateutil import parser

        return parser.parse(text, default=datetime(2000, 1, 1), dayfirst=True, tzinfos=_no_zone)
    if YEAR_LAST.match(text):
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


def clock_seconds(text: str) -> int:
    """Seconds since midnight."""
    if not text or re.fullmatch(r"24(:?00){0,2}", text):
        return DAY if text else 0
    try:
        if re.match(r"(1[3-9]|2[0-3]):.*[Pp]", text):  # 13:00 PM
            text = re.sub(_HALF, "", text)
        if has_half(text):
            from dateutil import parser

            shown = parser.parse(text).time()
        else:
            shown = time.fromisoformat(text if text[1:2].isdecimal() else f"0{text}")
    except (ValueError, OverflowError):
        return UNREAD
    return shown.hour * HOUR + shown.minute * 60 + shown.second + round(shown.microsecond / 1e6)
