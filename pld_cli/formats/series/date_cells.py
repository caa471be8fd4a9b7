"""The dates or the labels of some rows of a table, from one column or several."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Flags, Ints
from ...base.errors import InputError
from .clocks import Clock
from .dates import BadDate, Stamps, UnclearDates, read_stamps
from .day_periods import on_the_clock
from .labels import Labels, read_labels
from .moments import Dating, Moments, placed
from .table import FileTable

_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]+)?[Ee]\+0?[0-2]")


@dataclass(eq=False)
class DateCells:
    table: FileTable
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

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except BadDate as error:
            raise self.error(error.place, str(error)) from None
        except UnclearDates as error:
            raise InputError(f"{self.place}: {error} beside `time`") from None
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None

    @cached_property
    def columns(self) -> list[list[str]]:
        return [self.table.cells_in(name, self.rows) for name in self.names]

    @cached_property
    def headings(self) -> list[str]:
        return list(map(self.table.heading, self.names))

    @cached_property
    def labels(self) -> Labels | None:
        """None if they are dates, or nothing of the calendar."""
        columns, headings = self.columns, self.headings
        with self._blamed():
            return read_labels(columns, headings)

    @property
    def lack_a_year(self) -> bool:
        return bool(self.labels and not self.labels.has_year)

    @cached_property
    def written(self) -> tuple[list[str], Dating]:
        """One text for each row, as a plan's stages would be labelled."""
        with suppress(InputError):
            if self.names[1:] and self.labels and self.labels.has_year:
                return self._as_dates
        if self.names[2:]:
            return list(map(" ".join, zip(*self.columns, strict=True))), self.keys
        return self._joined(self.columns[0], self.columns[1] if self.names[1:] else None)

    @cached_property
    def _as_dates(self) -> tuple[list[str], Dating]:
        if self.labels:
            return self._joined(self.labels.days, self.labels.clocks)
        if self.names[2:]:
            raise self.error(0, "expected a date and an hour, or a year, a month and so on")
        return self.written

    def _joined(self, days: list[str], clocks: list[str] | None) -> tuple[list[str], Dating]:
        dating = replace(self.keys, heading=" ".join(self.headings))
        if clocks is None:
            return days, dating
        words = Dating(heading=self.headings[-1]).words
        like = self.plan.clock if self.plan else None
        plain = {cell: f"{float(cell):g}" for cell in set(clocks) if _SCIENTIFIC.fullmatch(cell)}
        clocks = [plain.get(cell, cell) for cell in clocks] if plain else clocks
        numbers = {int(hour) if hour.isdecimal() and len(hour) < 3 else 0 for hour in set(clocks)}
        with self._blamed():
            texts, dating = on_the_clock(days, clocks, dating, words, like)
            if min(numbers) == 1 and 24 not in numbers and not dating.says:
                raise InputError(
                    "hour 1 may start at 00:00 or at 01:00. "
                    "Add `stamps: end` for the first, or `stamps: start`"
                )
        return texts, dating

    @cached_property
    def stamps(self) -> Stamps:
        texts = self._as_dates[0]
        with self._blamed():
            try:
                return read_stamps(texts, self.keys.order)
            except BadDate as error:
                cause, own = str(error), " ".join(column[error.place] for column in self.columns)
                if self.labels:  # its text has a year or a day that the file lacks
                    cause = f"`{own[:80]}` is no day or time of day"
                elif not error.place:
                    cause += ". Labels such as `Oct`, `Week 3` and `07:00` will do too"
                raise BadDate(error.place, cause) from None

    @cached_property
    def moments(self) -> Moments:
        return self.moments_of(np.ones(len(self.rows), dtype=bool))

    def moments_of(self, among: Flags) -> Moments:
        places, stamps, dating = np.flatnonzero(among), self.stamps, self._as_dates[1]
        try:
            moments = placed(stamps.at(places), dating, self.plan)
        except BadDate as error:
            raise self.error(places[error.place], str(error)) from None
        # The year that stands for any has no nights on which the clocks change.
        return moments.on(Clock()) if self.lack_a_year and len(moments.clock.changes) else moments
