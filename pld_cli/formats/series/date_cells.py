"""The dates of some rows of a table, from one column or several."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Flags, Ints
from ...base.errors import InputError
from .dates import BadDate, Stamps, UnclearDates, read_stamps
from .day_periods import on_the_clock
from .moments import Dating, Moments, placed
from .table import Table


@dataclass(eq=False)
class DateCells:
    table: Table
    rows: Ints
    names: tuple[str, ...]
    keys: Dating
    plan: Moments | None  # whose zone settles what the file leaves open

    def error(self, k: int, cause: str) -> InputError:
        return self.table.error(self.table.lines[self.rows[k]], "`, `".join(self.names), cause)

    @property
    def place(self) -> str:
        what = "row" if self.table.across else "column"
        return f"{self.table.path}, {what} `{'`, `'.join(self.names)}`"

    @cached_property
    def _joined(self) -> tuple[list[str], Dating]:
        columns = [self.table.cells_in(name, self.rows) for name in self.names]
        headings = list(map(self.table.heading, self.names))
        dating = replace(self.keys, heading=" ".join(headings))
        if len(columns) == 1:
            return columns[0], dating
        words, clock = Dating(heading=headings[-1]).words, self.plan and self.plan.clock
        try:
            return on_the_clock(columns[0], columns[1], dating, words, clock)
        except BadDate as error:
            raise self.error(error.place, str(error)) from None
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None

    @property
    def texts(self) -> list[str]:
        return self._joined[0]

    @cached_property
    def dating(self) -> Dating:
        dating = self._joined[1]
        hours = set(self.table.cells_in(self.names[-1], self.rows)) if self.names[1:] else {""}
        numbers = {int(hour) if hour.isdecimal() and len(hour) < 3 else 0 for hour in hours}
        if min(numbers) == 1 and 24 not in numbers and not dating.says:
            raise InputError(
                f"{self.place}: hour 1 may start at 00:00 or at 01:00. "
                "Add `stamps: end` for the first, or `stamps: start`"
            )
        return dating

    @cached_property
    def stamps(self) -> Stamps:
        try:
            return read_stamps(self.texts, self.keys.order)
        except BadDate as error:
            raise self.error(error.place, str(error)) from None
        except UnclearDates as error:
            raise InputError(f"{self.place}: {error} beside `time`") from None

    @cached_property
    def moments(self) -> Moments:
        return self.moments_of(np.ones(len(self.rows), dtype=bool))

    def moments_of(self, among: Flags) -> Moments:
        places = np.flatnonzero(among)
        try:
            return placed(self.stamps.at(places), self.dating, self.plan)
        except BadDate as error:
            raise self.error(places[error.place], str(error)) from None
