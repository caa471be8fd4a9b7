"""The plan's `time` labels, and the dates and periods that they give."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...model.arrays import Ints
from ...model.errors import InputError
from .dates import NotADate, UnclearDates, looks_like_a_date, read_dates
from .matching import in_zone, seconds
from .tables import Table

CALENDAR = {
    "hour": lambda date: (date.toordinal(), date.hour, date.utcoffset()),
    "day": datetime.toordinal,
    "week": lambda date: date.isocalendar()[:2],
    "month": lambda date: (date.year, date.month),
    "year": lambda date: date.year,
}


@dataclass(eq=False)
class Timeline:
    labels: tuple[str, ...]
    order: str | None = None  # of day and month
    zone: tzinfo | None = None
    table: Table | None = None  # where the labels came from
    rows: Ints | None = None  # and which of its rows they are, if they were sorted

    @cached_property
    def dates(self) -> list[datetime]:
        try:
            dates = read_dates(self.labels, self.order)
        except NotADate as error:
            raise InputError(
                f"the plan's `time` needs dates, but in stage {error.place + 1}: {error}"
            ) from None
        except UnclearDates as error:
            raise InputError(f"in the plan's `time`, {error} there") from None
        return in_zone(dates, self.zone) if self.zone else dates

    def periods(self, unit: str) -> Ints:
        """Each stage's day, week, month or year as it is written, numbered from 0."""
        keys = list(map(CALENDAR[unit], self.dates))
        numbers = np.cumsum([0, *(a != b for a, b in pairwise(keys))])
        if numbers[-1] + 1 != len(set(keys)):
            raise InputError(f"the stages of one {unit} do not follow each other in `time`")
        return numbers


def readings(texts: list[str] | tuple[str, ...], order: str | None) -> list[list[datetime]]:
    """Every way to read the texts as dates; none if they are not."""
    if not texts or not looks_like_a_date(texts[0]):
        return []
    try:
        return [read_dates(texts, order)]
    except UnclearDates as error:
        return error.readings
    except NotADate:
        return []


def runs_backwards(texts: list[str] | tuple[str, ...], order: str | None) -> bool:
    """Judged on a few of them, so that a long plan is not slowed."""
    sample = readings(texts[:: max(1, len(texts) // 50)], order)
    steps = (np.diff(seconds(dates, dates[0].tzinfo is None)) for dates in sample)
    return bool(sample) and all(2 * (step < 0).sum() > max(1, len(step)) for step in steps)
