"""Which rows of which table a request means."""

import logging
import re
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np

from ...base.arrays import INFINITE_BOUND, Floats, Ints, first_true
from ...base.errors import InputError, counted, first_few, shortened, suggestion
from .column import FileColumn
from .date_cells import DateCells
from .layouts import Layout
from .request import Request
from .sheets import open_sheet
from .table import FileTable, folded
from .tables import Tables
from .timeline import Timeline

_log = logging.getLogger("pld")
_MOST_MEMBERS = 3


class Sources:
    """The files of one problem, each read once, and what has been said about them."""

    def __init__(self) -> None:
        self.horizon: int | None = None
        self.timeline: Timeline | None = None
        self.layouts: dict[tuple[DateCells, bool], Layout] = {}  # and whether they repeat
        self._files: dict[tuple[Path, str | None], Tables] = {}
        self.infinite_cell: str | None = None  # the place of one in the series last read
        self.first_stage: tuple[Path, str] | None = None  # in a table with stages across
        self._said: set[str] = set()
        self._spoken_of: dict[object, int] = {}
        self._columns: dict[tuple[object, ...], FileColumn] = {}
        self._dates: dict[tuple[object, ...], DateCells] = {}

    def close(self) -> None:
        """Let go of the files' contents."""
        for kept in (self._files, self._columns, self._dates, self._spoken_of, self.layouts):
            kept.clear()

    def say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            _log.warning(message)

    def say_of(self, request: Request, message: str) -> None:
        """Of a table with many members, only the first few are spoken of."""
        family = request.of_all or request.table
        count = self._spoken_of[family] = self._spoken_of.get(family, 0) + 1
        if count <= _MOST_MEMBERS or not family:
            member = "".join(f" for `{texts[0]}`" for _, texts in request.of_member)
            self.say(f"{request.path}, `{request.name}`{member}: {message}")
        elif count == _MOST_MEMBERS + 1:
            self.say(f"{request.path}: likewise for other members.")

    def note_infinities(self, column: FileColumn) -> None:
        if (k := first_true(np.abs(column.values) >= INFINITE_BOUND)) is not None:
            self.infinite_cell = str(column.error(k, "")).removesuffix(": ")

    def tables(self, request: Request) -> Tables:
        key = request.path, request.sheet
        if key not in self._files:
            self._files[key] = Tables(open_sheet(*key))
        return self._files[key]

    def rows(self, request: Request, are_stages: bool = True) -> tuple[FileTable, Ints]:
        tables, stages = self.tables(request), self.horizon if are_stages else None
        table = request.table or (
            tables.with_row(request.name)
            if request.across
            else tables.with_column(request.name, stages)
        )
        count = self._data_rows(table, stages)
        first, last = request.rows or (1, count)
        if request.rows and max(first, last or 0) > count:
            raise InputError(
                f"{table.path}: `rows` asks for row {last or first}, "
                f"but it has {counted(count, 'data row')}"
            )
        if not count:
            raise table.error(abs(table.header_line), request.name, "found no data rows")
        if not request.where:
            return table, np.arange(first - 1, last or count)
        rows = reduce(np.intersect1d, (_rows_with(table, *each) for each in request.where))
        if not len(rows := rows[(rows >= first - 1) & (rows < (last or count))]):
            wanted = ", ".join(f"{name}: {' or '.join(texts)}" for name, texts in request.where)
            raise InputError(f"{table.path}: no row has `{shortened(wanted)}`")
        return table, rows

    def _data_rows(self, table: FileTable, stages: int | None) -> int:
        count, skipped = len(table.rows), dict(table.skipped)
        if table.closing and count != stages:
            count, skipped["totals"] = count - table.closing, table.lines[-table.closing :]
        elif table.closing:
            self.say(
                f"{table.path}: row {table.lines[-1]} looks like a total, but counts as a stage."
            )
        if skipped:
            parts = (f"{listed(table.word, lines)} ({why})" for why, lines in skipped.items())
            self.say(f"{table.path}: skipped {', '.join(parts)}.")
        return count

    def column(self, request: Request, are_stages: bool = True) -> FileColumn:
        """All of a column shows its decimal mark, whichever rows `where` picks."""
        table, rows = self.rows(request, are_stages)
        if not request.where:
            return FileColumn.read(table, request.name, rows, request.decimal)
        key = table, request.name, request.rows, request.decimal, are_stages
        if key not in self._columns:
            self._columns[key] = self.column(replace(request, where=()), are_stages)
        return self._columns[key].at(rows - self._columns[key].rows[0])

    def dates(self, table: FileTable, rows: Ints, request: Request) -> DateCells:
        key = table, request.time, request.dating, rows.tobytes(), self.timeline
        if key not in self._dates:
            plan = self.timeline.dated if self.timeline else None
            self._dates[key] = DateCells(table, rows, request.time, request.dating, plan)
        return self._dates[key]

    def dates_of_all(self, request: Request) -> DateCells:
        if (key := (request,)) not in self._dates:
            self._dates[key] = self.dates(*self.rows(request, are_stages=False), request)
        return self._dates[key]

    def mended(self, request: Request, column: FileColumn, positions: Floats) -> FileColumn:
        """Its gaps filled as `missing` says, or left out."""
        if request.missing is None or not (gaps := column.gaps()).any():
            return column
        lines = listed(column.table.word, sorted(column.table.lines[k] for k in column.rows[gaps]))
        how = {
            "skip": "skipped",
            "previous": "kept the previous value in",
            "interpolate": "interpolated",
        }
        done = (
            how[request.missing]
            if isinstance(request.missing, str)
            else f"put {request.missing:g} in"
        )
        self.say_of(request, f"{done} {lines}, where the value is missing.")
        return (
            column.at(~gaps)
            if request.missing == "skip"
            else column.filled(request.missing, positions)
        )


def _rows_with(table: FileTable, name: str, wanted: tuple[str, ...]) -> Ints:
    """A text matches whatever its case, unless it is there exactly."""
    groups, found = table.groups(name), []
    for text in wanted:
        alike = [text] if text in groups else [key for key in groups if _are_alike(key, text)]
        if not alike:
            raise InputError(
                f"{table.path}: no row has `{shortened(text)}` in the column `{name}`. "
                f"{suggestion(text, groups)}"
            )
        found += [groups[key] for key in alike]
    return np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *found]))


def _are_alike(a: str, b: str) -> bool:
    return folded(a) == folded(b) or re.sub(r"[.,]0+$", "", a) == b


def listed(what: str, lines: list[int]) -> str:
    if len(lines) == 1:
        return f"{what} {lines[0]}"
    if lines[-1] - lines[0] < len(lines):
        return f"{what}s {lines[0]}-{lines[-1]}"
    return f"{what}s {first_few(lines, 5)}"
