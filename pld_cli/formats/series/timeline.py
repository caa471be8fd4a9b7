"""The plan's `time`: its labels, and the intervals and periods that they give."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints, first_true
from ...base.errors import InputError, shortened
from .clocks import DAY, HOUR
from .date_text import looks_like_a_date
from .dates import BadDate, UnclearDates, read_stamps, readings
from .intervals import Intervals, TimeStep, intervals
from .moments import Dating, Moments, placed

PERIODS = ("hour", "day", "week", "month", "year")
CALENDAR_WORDS = ("hour", "weekday", "day", "month", "year")
_ANY_STEP = TimeStep(1, "h")  # of a plan with one stage, where its length does not matter
_THURSDAY = 3  # 1 January 1970, in days from Monday


@dataclass(eq=False)
class Timeline:
    labels: tuple[str, ...]
    dating: Dating = field(default_factory=Dating)
    given: tuple[Moments, Intervals] | None = None  # by `start` and `step`

    @cached_property
    def moments(self) -> Moments:
        if self.given:
            return self.given[0]
        if len(self.readings) == 1:
            return self.readings[0]
        try:
            return placed(read_stamps(self.labels, self.dating.order), self.dating)
        except BadDate as error:
            raise InputError(
                f"the plan's `time` needs dates, but in stage {error.place + 1}: {error}"
            ) from None
        except UnclearDates as error:
            raise InputError(f"in the plan's `time`, {error} there") from None

    @cached_property
    def dated(self) -> Moments | None:
        """None where the labels are no dates, or can be read in two ways."""
        with suppress(InputError):
            return self.moments
        return None

    @property
    def has_dates(self) -> bool:
        """Or is meant to have."""
        return bool(self.dated) or looks_like_a_date(self.labels[0])

    @cached_property
    def readings(self) -> list[Moments]:
        """Every way to read the labels as dates; none if they are not."""
        return [self.given[0]] if self.given else possible_moments(self.labels, self.dating)

    @cached_property
    def stages(self) -> Intervals:
        return self.given[1] if self.given else intervals(self.moments, _ANY_STEP)

    def hours(self) -> Floats:
        """The length of each stage."""
        lengths = self.stages.stop - self.stages.start
        if not self.given and self.moments.shortest_step == np.inf:  # its text may give one
            otherwise = intervals(self.moments, TimeStep(2, "h"))
            if (otherwise.stop - otherwise.start != lengths).any():
                raise InputError("one date gives no length. Write `time: {start: ..., step: 1h}`")
        return (lengths / HOUR).astype(np.float64)

    def calendar(self, word: str) -> Floats:
        """One of CALENDAR_WORDS, at the start of each stage."""
        wall = self.wall()
        values = wall % DAY / HOUR if word == "hour" else calendar_of(wall, word)
        return np.asarray(values, dtype=np.float64)

    def periods(self, unit: str) -> Ints:
        """Each stage's hour, day, week, month or year on the plan's clock, numbered from 0."""
        wall = self.wall()
        is_hour = unit == "hour"  # the two passes of an hour are two
        keys = self.stages.start - wall % HOUR if is_hour else period_of(wall, unit)
        numbers = np.cumsum(np.diff(keys, prepend=keys[0]) != 0)
        if numbers[-1] + 1 != len(np.unique(keys)):
            raise InputError(f"the stages of one {unit} do not follow each other in `time`")
        return numbers

    def wall(self) -> Ints:
        """What the clock shows as each stage starts."""
        return self.stages.clock.shows(self.stages.start)

    def written(self) -> dict[str, Any]:
        """The value of `time` that gives the same stages without a file."""
        zone, stamps = self.dating.zone, self.dating.stamps
        if self.readings:
            moments = self.readings[0]
            zone, stamps = moments.zone, "end" if moments.are_ends else self.dating.says
        keys = {"dates": self.dating.order, "zone": zone, "stamps": stamps}
        written: dict[str, Any] = {key: str(value) for key, value in keys.items() if value}
        return written | {"stages": list(self.labels)}

    def disorder(self) -> tuple[str, str] | None:
        """The kind of fault in the order of its dates, and a sentence on it."""
        found = [disorder(moments, self.labels) for moments in self.readings if not self.given]
        return found[0] if found and all(found) else None


def possible_moments(
    texts: list[str] | tuple[str, ...], dating: Dating, like: Moments | None = None
) -> list[Moments]:
    try:
        return [placed(stamps, dating, like) for stamps in readings(texts, dating.order)]
    except BadDate:
        return []


def disorder(moments: Moments, labels: list[str] | tuple[str, ...]) -> tuple[str, str] | None:
    def stage(t: int) -> str:
        return f"stage {t + 1} (`{shortened(labels[t])}`)"

    if not len(steps := np.diff(moments.instants)):
        return None
    if 2 * (steps < 0).sum() > max(1, len(steps)):
        return "order", "run backwards"
    order = np.argsort(moments.instants, kind="stable")
    if (k := first_true(np.diff(moments.instants[order]) == 0)) is not None:
        return "repeat", f"repeat: {stage(order[k + 1])} is at the time of stage {order[k] + 1}"
    if (t := first_true(steps < 0)) is not None:
        return "order", f"are out of order: {stage(t + 1)} is earlier than the one before it"
    spans = intervals(moments, _ANY_STEP)
    gaps = np.flatnonzero(spans.start[1:] > spans.stop[:-1])
    more = f", and {len(gaps) - 1:,} more" * (len(gaps) > 1)
    return ("gap", f"have a gap after {stage(gaps[0])}{more}") if len(gaps) else None


def calendar_of(wall: Ints, unit: str) -> Ints:
    """Each is counted from 1. Weeks are ISO's, and the `weekend` is 2."""
    days, months = wall // DAY, _months(wall)
    weekday = (days + _THURSDAY) % 7 + 1
    if unit == "week":
        thursday = (days + 4 - weekday).astype("datetime64[D]")
        return (thursday - thursday.astype("datetime64[Y]")).astype(np.int64) // 7 + 1
    firsts = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return {
        "weekend": 1 + (weekday > 5),
        "weekday": weekday,
        "day": days - firsts + 1,
        "month": months % 12 + 1,
        "quarter": months % 12 // 3 + 1,
        "year": months // 12 + 1970,
    }[unit]


def period_of(wall: Ints, unit: str) -> Ints:
    """The day, the week from Monday, the month or the year, counted from 1970."""
    if unit in ("month", "year"):
        return _months(wall) // (12 if unit == "year" else 1)
    return (wall // DAY + _THURSDAY) // 7 if unit == "week" else wall // DAY


def _months(wall: Ints) -> Ints:
    return wall.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
