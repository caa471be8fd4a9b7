"""Hours and settlement periods that are numbered within their day, as times on the clock.

On most days period k ends k lengths after midnight, by the clock as by a stopwatch. When the clocks
change, markets either go by the clock, and skip or double a number, or count on to 23 or 25.
"""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from ...base.arrays import Flags, Ints, first_true
from ...base.errors import InputError
from .clocks import DAY, HOUR, Clock, offset_text
from .date_text import joined
from .dates import BadDate, read_stamps
from .moments import Dating
from .zones import places_that_change_clocks, zones_in_heading

_NUMBER = re.compile(r"(?i)(?:HE|H|SP|P)? ?([0-9]{1,3})(?:[.,]0+|(?::00){1,2})?")
_IN_A_DAY = (24, 48, 96, 144, 288)


def on_the_clock(
    days: list[str], cells: list[str], dating: Dating, heading: set[str], like: Clock | None
) -> tuple[list[str], Dating]:
    """Each row's day and time. `heading` has the words above the cells; `like` is the plan's."""
    if (numbers := _numbers(cells, dating, heading)) is None:
        return list(map(joined, days, cells)), dating
    day, first = np.unique(days, return_inverse=True)[1], min(int(numbers.min()), 1)
    count = numbers + 1 - first
    tops = np.zeros(day.max() + 1, dtype=np.int64)
    np.maximum.at(tops, day, count)
    if (in_a_day := _periods_in_a_day(tops, dating, heading)) is None:
        return list(map(joined, days, cells)), dating
    length = DAY // in_a_day[day]
    since_midnight = (count - 1) * length
    # Hour 7 is written as 07:00, which ends it. All others are written by their start.
    are_ends = bool(first and (in_a_day == 24).all())

    def written(starts: Ints) -> list[str]:
        distinct, place = np.unique(starts + HOUR * are_ends, return_inverse=True)
        clocks = [f"{k // HOUR:02}:{k // 60 % 60:02}" for k in distinct.tolist()]
        return list(map(joined, days, map(clocks.__getitem__, place.tolist())))

    texts = written(np.minimum(since_midnight, DAY - length))
    dating = dating if are_ends or not first else replace(dating, stamps="start")
    midnights = _midnights(texts, day, dating.order) if (tops != in_a_day).any() else None
    counts_on = np.zeros(len(tops), dtype=bool)
    if midnights is not None:
        clock, dating, is_stated = _clock(midnights, tops * DAY // in_a_day, dating, like)
        hours = _day_lengths(clock, midnights) // HOUR
        for d in np.flatnonzero(hours != 24).tolist():
            counts_on[d] = _counts_on(count[day == d], in_a_day[d], hours[d], first)
            count[day == d] = _with_25_in_its_place(count[day == d])
    if (k := first_true((count > in_a_day[day]) & ~counts_on[day])) is not None:
        raise BadDate(k, f"this day has only {in_a_day[day[k]]} periods, and no `{cells[k]}`")
    if midnights is None or not counts_on.any():
        return texts, dating
    instants = clock.instants(midnights)[day] + (count - 1) * length
    wall = np.where(counts_on[day], clock.shows(instants), midnights[day] + since_midnight)
    texts = written(wall - midnights[day])
    comes_twice = counts_on[day] & (clock.instants(wall) != clock.instants(wall, True))
    for k in np.flatnonzero(comes_twice & is_stated).tolist():  # so the rows may be in any order
        texts[k] += f" UTC{offset_text(int(wall[k] - instants[k]))}".removesuffix("Z")
    return texts, replace(dating, stamps="end") if are_ends else dating


def _numbers(cells: list[str], dating: Dating, heading: set[str]) -> Ints | None:
    """None if they are times of day, such as `07:00` and `700`, or hours that start at theirs."""
    found = {cell: _NUMBER.fullmatch(cell) for cell in set(cells)}
    known = {cell: int(match[1]) for cell, match in found.items() if match}
    if len(known) < len(found):
        return None
    distinct = set(known.values())
    is_clock = ":" in cells[0] and max(distinct) != 25
    is_clock |= max(distinct) >= 100 and not distinct & set(range(60, 100))
    if max(distinct) <= 24 and not (dating.periods or _are_half_hours(heading)):
        is_clock |= dating.says == "start" or not distinct & {0, 1, 24}
    return None if is_clock else np.array([known[cell] for cell in cells])


def _are_half_hours(heading: set[str]) -> bool:
    is_traded = "period" in heading and heading & {"settlement", "trading"}
    return bool(is_traded or heading & {"sp", "half", "halfhour"})


def _periods_in_a_day(tops: Ints, dating: Dating, heading: set[str]) -> Ints | None:
    """For each day, from the highest count of each. None if they are no periods of a day."""
    if dating.periods:
        return np.full(len(tops), dating.periods)
    usual = np.array(_IN_A_DAY)
    fits = usual[np.minimum(np.searchsorted(25 * usual, 24 * tops), len(usual) - 1)]
    most = fits.max()
    if most > 24 and heading & {"hour", "hours"} and not heading & {"half", "quarter"}:
        return None
    if most not in tops and most <= 48 and _are_half_hours(heading):
        return np.full(len(tops), 48)
    if most > 24 and not np.isin(24 * tops, most * np.array([23, 24, 25])).any():
        raise InputError(
            "no whole day shows how long a period is. Add their number in a day, "
            f"such as `periods: {most}`"
        )
    # A market may have changed to a finer step. One day alone may just be cut short.
    return np.where(np.bincount(fits)[fits] > 1 + (fits != tops), fits, most)


def _midnights(texts: list[str], day: Ints, order: str | None) -> Ints | None:
    """None if the days are no dates. The last hour ends at 24:00 of its own day."""
    with suppress(InputError):
        midnights = np.zeros(day.max() + 1, dtype=np.int64)
        is_24 = np.array([text.endswith(" 24:00") for text in texts])
        midnights[day] = (read_stamps(texts, order).wall // DAY - is_24) * DAY
        return midnights
    return None


def _day_lengths(clock: Clock, midnights: Ints) -> Ints:
    return clock.instants(midnights + DAY) - clock.instants(midnights)


def _clock(
    midnights: Ints, counted: Ints, dating: Dating, like: Clock | None
) -> tuple[Clock, Dating, bool]:
    """That of the stated zone; or else one on which the days last as long as they are `counted`."""
    zones = [dating.zone] if dating.zone else zones_in_heading(dating.heading, None)[1]
    if zones:
        return Clock.of_zone(zones[-1], midnights), dating, len(zones) == 1

    def explained(clock: Clock) -> Flags:
        return (_day_lengths(clock, midnights) == counted) & (counted != DAY)

    places: list[tzinfo] = [ZoneInfo("Europe/London")] * ("settlement" in dating.words)
    clocks = {None: like or Clock()} | {
        place: Clock.of_zone(place, midnights) for place in places + places_that_change_clocks()
    }
    best = max(clocks, key=lambda place: explained(clocks[place]).sum())
    remark = f"its clocks are taken to change as in {best}. If that is wrong, add `zone:`"
    return clocks[best], replace(dating, remark=remark) if best else dating, False


def _counts_on(counts: Ints, in_a_day: int, hours: int, first: int) -> bool:
    """Whether a day of so many hours is counted by the stopwatch."""
    top, times = counts.max(), np.bincount(counts)[counts.min() :]
    if top >= in_a_day:
        return bool(in_a_day < top <= in_a_day * hours // 24)
    return bool(in_a_day != 24 or (np.ptp(times) == 0 and (first or top == hours)))


def _with_25_in_its_place(counts: Ints) -> Ints:
    """Some markets call the hour that comes twice 25, and list it there: 1, 2, 25, 3."""
    extra = np.flatnonzero(counts == 25)
    if counts.max() != 25 or not extra[0] or (np.diff(np.delete(counts, extra)) < 0).any():
        return counts
    before = counts[extra[0] - 1]
    return counts if before > 3 else np.where(counts == 25, before + 1, counts + (counts > before))
