"""Time zones as files state them: by name, by offset or by abbreviation."""

import re
from collections.abc import Collection
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

# One place for each widely used abbreviation. What they stand for comes from the zone database.
_PLACES = (
    "Europe/Brussels", "Europe/Helsinki", "Europe/Lisbon", "Europe/London", "Europe/Dublin",
    "Europe/Moscow", "America/New_York", "America/Chicago", "America/Denver",
    "America/Los_Angeles", "America/Anchorage", "America/Halifax", "America/St_Johns",
    "Pacific/Honolulu", "Pacific/Auckland", "Australia/Sydney", "Australia/Adelaide",
    "Australia/Perth", "Asia/Tokyo", "Asia/Seoul", "Asia/Shanghai", "Asia/Hong_Kong",
    "Asia/Jakarta", "Asia/Kolkata", "Asia/Karachi", "Asia/Jerusalem", "Africa/Johannesburg",
    "Africa/Lagos", "Africa/Maputo", "Africa/Nairobi",
)  # fmt: skip
_SYNONYMS = {"MEZ": ("CET",), "MESZ": ("CEST",), "NZT": ("NZST", "NZDT")} | {
    f"{region}{prevailing}T": (f"{region}ST", f"{region}DT")
    for region in "ECMP"
    for prevailing in ("", "P")
}
_ALSO_WORDS = ("CAT", "EAT", "IST", "WAT", "WEST", "WET", "ET", "CT", "MT", "PT")
_OFFSET = r"([-+−]) ?(\d\d?)(?::?([0-5]\d))?(?!\d)"
_NAME = r"[A-Z][A-Za-z]+(?<![A-Z]{3})(?:/[A-Z][\w+-]+){1,2}"
_FIXED = re.compile(rf"(?i)\(?(?:(?:UTC|GMT)? ?{_OFFSET}|UTC?|GMT|Z)\)?( *[(\[].*| +[A-Z]+)?")
_IN_HEADING = re.compile(rf"{_NAME}|(?i:(?:UTC|GMT) ?{_OFFSET})|(?<!\d)[-+−]\d\d:\d\d")
_MARK = re.compile(rf"[(\[]?([A-Z]{{2,5}}|{_NAME})[)\]]?")


def named_zone(text: str) -> tzinfo | None:
    """`Europe/Berlin`, `UTC`, `+01:00` or `GMT-5`."""
    if found := _FIXED.fullmatch(text):
        sign, hours, minutes, _ = found.groups()
        offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
        return timezone(offset if sign == "+" else -offset) if offset.days == 0 else None
    try:
        return ZoneInfo(text.strip("()[]"))
    except (KeyError, ValueError, OSError):
        return None


def is_zone_mark(text: str) -> bool:
    """Whether it can follow a time of day. Nothing at all can."""
    return not text or bool(_MARK.fullmatch(text) or (_FIXED.fullmatch(text) and named_zone(text)))


def marked_zones(marks: Collection[str], hint: tzinfo | None) -> dict[str, tzinfo | None]:
    """The zone of each mark in a column; None where it is unknown, or could be several."""
    words = {mark: mark.strip("()[]") for mark in marks}
    return {
        mark: named_zone(mark)
        if "/" in mark or _FIXED.fullmatch(mark)
        else _abbreviated(word, words.values(), hint)
        for mark, word in words.items()
    }


def zones_in_heading(heading: str, hint: tzinfo | None) -> tuple[str, list[tzinfo]]:
    """What it says of its zone, and what that may mean.

    `CET` alone may be the winter's offset all year, or a place whose clocks change.
    """
    for found in _IN_HEADING.finditer(heading):
        if zone := named_zone(found[0]):
            return found[0], [zone]
    words = [word for word in heading_words(heading) if _is_abbreviation(word)]
    names = {name for word in words for name in _SYNONYMS.get(word.upper(), [word.upper()])}
    if not names:
        unknown = re.search(r"\(([A-KM-Z][A-Z]{1,2}T)\)", heading)  # LST and the like are local
        return (unknown[1] if unknown else ""), []
    text = "/".join(word.upper() for word in words)
    if names <= {"UTC", "GMT"}:
        return text, [UTC]
    if not (place := _place(names, hint)):
        return text, []
    offsets = _abbreviations(place)
    name, *others = names
    is_winter = not others and len(offsets) > 1 and offsets[name] == min(offsets.values())
    return text, [place] if others else [timezone(offsets[name]), *[place] * is_winter]


def heading_words(heading: str) -> list[str]:
    """Also those of `utc_timestamp` and `HourEnding`."""
    return re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", heading)


def places_that_change_clocks() -> list[tzinfo]:
    more = ("America/Santiago", "America/Sao_Paulo", "America/Mexico_City", "Africa/Cairo")
    return [*(zone for zone in _places() if len(_abbreviations(zone)) > 1), *map(ZoneInfo, more)]


def _is_abbreviation(word: str) -> bool:
    name = word.upper()
    if not 2 <= len(name) <= 4 or name[-1] not in "TZCKB" or (name in _ALSO_WORDS and word != name):
        return False
    return name == "UTC" or name in _SYNONYMS or any(name in _abbreviations(z) for z in _places())


def _abbreviated(word: str, beside: Collection[str], hint: tzinfo | None) -> tzinfo | None:
    names = _SYNONYMS.get(word, (word,))
    place = _place(set(beside), hint) if word not in _SYNONYMS else None
    place = place or _place(set(names), hint)
    return place if not place or len(names) > 1 else timezone(_abbreviations(place)[names[0]])


def _place(names: set[str], hint: tzinfo | None) -> tzinfo | None:
    """Where these abbreviations are used. `CST` alone could be Chicago or Shanghai."""
    if hint and names <= _abbreviations(hint).keys():
        return hint
    places = [zone for zone in _places() if names <= _abbreviations(zone).keys()]
    is_also_arabia = names == {"AST"}  # which the database knows by its offset alone
    return places[0] if len(places) == 1 and not is_also_arabia else None


@cache
def _places() -> list[tzinfo]:
    return list(map(ZoneInfo, _PLACES))


@cache
def _abbreviations(zone: tzinfo) -> dict[str, timedelta]:
    seasons = (datetime(2025, month, 1, tzinfo=zone) for month in (1, 7))
    return {day.tzname() or "": day.utcoffset() or timedelta() for day in seasons}
