"""Labels of the calendar that are not written as dates: `Oct`, `Mon 07:00`, `Week 3`, `Q1 2025`."""

import re
import unicodedata
from calendar import isleap
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import numpy as np

from ...base.arrays import Ints
from ...base.errors import shortened
from .cells import is_number
from .date_text import CLOCK, UNREAD, day_seconds, looks_like_a_date, parts_of
from .dates import BadDate
from .zones import heading_words

Fields = dict[str, int]
ANY_DAY = date(2001, 1, 1)  # for labels that name none; no clock changes on it
CYCLES = {"quarter": 4, "month": 12, "week": 53, "day": 31, "weekday": 7, "weekend": 2}
# In English, German, French, Spanish and Portuguese. The start of a name will do.
NAMES = {
    "month": (
        "january januar janner janvier enero janeiro", "february februar fevrier febrero fevereiro",
        "march marz maerz mrz mars marzo marco", "april avril abril", "may mai mayo maio",
        "june juni juin junio junho", "july juli juillet julio julho", "august aout agosto",
        "september septembre septiembre setembro", "october oktober octobre octubre outubro",
        "november novembre noviembre novembro", "december dezember decembre diciembre dezembro",
    ),
    "weekday": (
        "monday montag lundi lunes segunda", "tuesday dienstag mardi martes terca",
        "wednesday mittwoch mercredi miercoles quarta", "thursday donnerstag jeudi jueves quinta",
        "friday freitag vendredi viernes sexta", "saturday samstag samedi sabado",
        "sunday sonntag dimanche domingo",
    ),
    "weekend": ("weekdays workdays werktage", "weekends wochenende"),
}  # fmt: skip
_SHORTEST = {"month": 3, "weekday": 2, "weekend": 5}
_UNITS = {
    word: unit
    for unit, words in {
        "year": "year yr jahr annee ano",
        "quarter": "quarter qtr q quartal trimestre",
        "month": "month monat mois mes",
        "week": "week wk w cw kw woche kalenderwoche semaine semana",
        "day": "day tag jour dia",
        "weekday": "weekday dow wochentag",
        "hour": "hour hr he time period sp stunde zeit uhrzeit heure hora",
    }.items()
    for word in words.split()
}
_FILLERS = re.compile(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de|feira)\b")
_WORD = re.compile(r"[^\W\d]{3,}")
_HOURS = re.compile(r"(?i)(HE|H|SP|P)? ?\d{1,4}(\.0)?|\d\d? ?[-–] ?\d\d?")
_DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.])(\d\d?)\.?")
_SHORT_YEAR = re.compile(r"([^\W\d]+)\.?[-/' ]+(\d\d)")


@dataclass(frozen=True)
class Labels:
    """Each row's day as a date, in a year that stands for any if they name none."""

    days: list[str]
    clocks: list[str] | None
    has_year: bool = False
    recurring: dict[str, Ints] | None = None  # such as the month, where they name no single day


def unit_in(heading: str) -> str:
    """What the numbers under it count, if anything of the calendar."""
    units = [
        _UNITS[word] for word in map(str.lower, heading_words(_plain(heading))) if word in _UNITS
    ]
    return "weekday" if units[:2] == ["day", "week"] else units[0] if units else ""


def read_labels(columns: list[list[str]], headings: list[str]) -> Labels | None:
    """None if the first row is a date, or is nothing of the calendar."""
    if _are_dates(columns[0], is_alone=len(columns) == 1):
        return None
    units = list(map(unit_in, headings))
    columns, clocks = _without_clocks(columns, units)
    spelled = [_spelled(column, unit) for column, unit in zip(columns, units, strict=False)]
    texts = list(map(" ".join, zip(*spelled, strict=True))) or [""] * len(clocks or ())
    if _DAY_AND_MONTH.fullmatch(texts[0]) and len(columns) == 1:
        year = ANY_DAY.year - any(re.match(r"29\D0?2\b|0?2\D29", text) for text in texts)
        return Labels([_DAY_AND_MONTH.sub(rf"\1\g<2>\3\g<2>{year}", t) for t in texts], clocks)
    fields = _fields_of_all(texts)
    if fields is None or fields.keys() == {"year"} or not (fields or clocks):
        return None
    if "year" in fields or {"month", "day"} <= fields.keys():
        return Labels(_dates(fields, texts, bool(clocks)), clocks, "year" in fields)
    if fields.keys() == {"day"} and not 28 <= (last := int(fields["day"].max())) <= 31:
        if not 28 <= last <= 366 or fields["day"].min() < 1:  # they may be the plan's own
            return None
        first = date(ANY_DAY.year - (last > 365), 1, 1)
        return Labels([str(first + timedelta(k - 1)) for k in fields["day"].tolist()], clocks)
    for unit, values in fields.items():
        if len(beyond := np.flatnonzero((values < 1) | (values > CYCLES[unit]))):
            raise BadDate(beyond[0], f"a {unit} is counted from 1 to {CYCLES[unit]}")
    return Labels([str(ANY_DAY)] * len(texts), clocks, recurring=fields)


def numbered(texts: list[str], heading: str = "") -> tuple[str, Ints] | None:
    """What they count, and the number of each: for `Oct`, `Week 3`, `Period 2`, or just `2`."""
    texts = _spelled(texts, unit_in(heading).replace("hour", ""))
    with suppress(BadDate):
        if (fields := _fields_of_all(texts)) and len(fields) == 1:
            return next(iter(fields.items()))
    found = [re.fullmatch(r"([^\W\d]*)[\W_]*([0-9]{1,9})(?:\.0)?", text) for text in texts]
    if len(words := {_plain(each[1]).lower() if each else None for each in found}) > 1:
        return None
    word = words.pop()
    if word is None or _named(word, "month"):
        return None
    return (word, np.array([int(each[2]) for each in found if each]))


def names_a_time(cell: str) -> bool:
    """By itself, as `Oct` and `07:00` do, and 7 does not."""
    with suppress(BadDate):
        return looks_like_a_date(cell) or read_labels([[cell.strip()]], [""]) is not None
    return False


def name_of(unit: str, number: int) -> str:
    return NAMES[unit][number - 1].split()[0].title() if unit in NAMES else f"{unit} {number}"


def _are_dates(cells: list[str], is_alone: bool) -> bool:
    """So are `45658` and `2025`, whatever their heading. `Sep 2025` is not, beside `Okt 2025`."""
    if is_number(cells[0]) and day_seconds(cells[0], "day-first") != UNREAD:
        years = (day_seconds(cell, "day-first") != UNREAD for cell in set(cells))
        return len(cells[0]) > 4 or (is_alone and all(years))
    is_date = looks_like_a_date(cells[0])
    if not (is_date and _WORD.search(parts_of(cells[0]).day)):
        return is_date
    by_word = {found[0]: cell for cell in cells if (found := _WORD.search(cell))}
    return all(map(looks_like_a_date, by_word.values()))


def _plain(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def _without_clocks(
    columns: list[list[str]], units: list[str]
) -> tuple[list[list[str]], list[str] | None]:
    """The time of day is the last column, or the end of it."""
    *others, last = columns
    if _HOURS.fullmatch(last[0]) and (units[-1] == "hour" or (others and not units[-1])):
        return others, last
    if not CLOCK.search(last[0]):
        return columns, None
    cuts = [found.start() if (found := CLOCK.search(cell)) else len(cell) for cell in last]
    days = [cell[:k].strip(" ,") for cell, k in zip(last, cuts, strict=True)]
    clocks = [re.sub(r"(?<=\d)-(?=\d)", " - ", c[k:]) for c, k in zip(last, cuts, strict=True)]
    return others + [days] * any(days), clocks


def _spelled(cells: list[str], unit: str) -> list[str]:
    """A bare number with the unit of its heading, and `Jan-25` as a month where it is no day."""
    short = [found for cell in set(cells) if (found := _SHORT_YEAR.fullmatch(cell))]
    names, numbers = {found[1] for found in short}, {int(found[2]) for found in short}
    are_years = len(names) > max(numbers, default=0) - min(numbers, default=0)
    if (
        are_years
        and (len(names) > 1 or " " not in cells[0])
        and all(_named(_plain(n).lower(), "month") for n in names)
    ):
        return [_SHORT_YEAR.sub(r"\1 20\2", cell) for cell in cells]
    bare = (cell.removesuffix(".0") for cell in cells)
    return [
        f"{unit} {b}" if unit and b.isdecimal() else c for b, c in zip(bare, cells, strict=True)
    ]


def _fields_of_all(texts: list[str]) -> dict[str, Ints] | None:
    """`mar` is March, or else Tuesday. All must name the same fields."""
    failures = []
    for units in (("month", "weekday", "weekend"), ("weekday", "month")):
        known = {text: _fields(text, units) for text in set(texts)}
        if (first := known[texts[0]]) is None:
            continue
        odd = {text for text, own in known.items() if own is None or own.keys() != first.keys()}
        if not odd:
            return {unit: np.array([(known[t] or {})[unit] for t in texts]) for unit in first}
        failures.append(next(k for k, text in enumerate(texts) if text in odd))
    if failures:
        found = shortened(texts[max(failures)])
        raise BadDate(max(failures), f"expected a label like `{texts[0]}`, found `{found}`")
    return None


def _fields(text: str, units: tuple[str, ...]) -> Fields | None:
    words = re.findall(r"[^\W\d_]+|[0-9]{1,9}", _FILLERS.sub("", _plain(text[:80]).lower()))
    pairs = []
    while words:
        word = words.pop(0)
        if _UNITS.get(word, "hour") != "hour" and words and words[0].isdecimal():
            pairs.append((_UNITS[word], int(words.pop(0))))
        elif word.isdecimal():
            pairs.append(("year" if len(word) == 4 else "", int(word)))
        elif unit := next((unit for unit in units if _named(word, unit)), None):
            pairs.append((unit, _named(word, unit)))
        else:
            return None
    fields = dict(pairs)
    if "" in fields and "month" in fields and "day" not in fields:
        fields["day"] = fields.pop("")
    return fields if len(fields) == len(pairs) and "" not in fields else None


@cache
def _named(word: str, unit: str) -> int:
    """Its number from 1, or 0."""
    languages = 2 if len(word) == 2 else None  # `Di` and `Do` are German
    spellings = (names.split()[:languages] for names in NAMES[unit])
    fitting = [k for k, own in enumerate(spellings, 1) if any(n.startswith(word) for n in own)]
    return fitting[0] if len(fitting) == 1 and len(word) >= _SHORTEST[unit] else 0


def _dates(fields: dict[str, Ints], texts: list[str], have_clocks: bool) -> list[str]:
    rows = list(zip(*(values.tolist() for values in fields.values()), strict=True))
    each = {row: dict(zip(fields, row, strict=True)) for row in rows}
    is_leap = any((own.get("month"), own.get("day")) == (2, 29) for own in each.values())
    written = {}
    for row, own in each.items():
        try:
            first, stop = _span({"year": ANY_DAY.year - is_leap} | own)
        except (ValueError, OverflowError):
            k = rows.index(row)
            raise BadDate(k, f"there is no `{shortened(texts[k])}` in the calendar") from None
        if have_clocks and stop:
            raise BadDate(0, "beside a year, a time of day needs its day")
        written[row] = f"{first} - {stop}" if stop else str(first)
    return [written[row] for row in rows]


def _span(fields: Fields) -> tuple[date, date | None]:
    """Its first day; and unless it is that day alone, the first after it. Weeks are ISO's."""
    year, month, day = fields["year"], fields.get("month"), fields.get("day")
    if day is not None and month is not None:
        return date(year, month, day), None
    if day is not None and 0 < day <= 365 + isleap(year):
        return date(year, 1, 1) + timedelta(day - 1), None
    if "week" in fields:
        first = date.fromisocalendar(year, fields["week"], fields.get("weekday", 1))
        return first, None if "weekday" in fields else first + timedelta(7)
    if not fields.keys() <= {"year", "quarter", "month"}:
        raise ValueError
    month, length = (3 * fields["quarter"] - 2, 3) if month is None else (month, 1)
    years, later = divmod(month - 1 + length, 12)
    return date(year, month, 1), date(year + years, later + 1, 1)
