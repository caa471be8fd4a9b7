"""Series from files, one value for each stage. Whatever is skipped, held or filled is said."""

import logging
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ...model.arrays import Floats, Ints, over_time, ranges
from ...model.errors import InputError
from .column import Column
from .dates import NotADate, UnclearDates, read_dates
from .matching import Spans, in_zone, on_one_clock
from .request import Request
from .sheets import open_sheet
from .tables import Table, Tables
from .timeline import Timeline, readings, runs_backwards

_DAY = 86_400.0
_log = logging.getLogger("pld")


class Library:
    """`horizon` and `timeline` are set as soon as they are known."""

    def __init__(self) -> None:
        self.horizon: int | None = None
        self.timeline: Timeline | None = None
        self._files: dict[tuple[Path, str | None], Tables] = {}
        self._said: set[str] = set()
        self._checked: set[Table] = set()
        self._dates: dict[tuple[object, ...], list[datetime]] = {}

    def say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            _log.warning(message)

    def labels(self, request: Request, skipping: list[Request]) -> tuple[Table, Ints, list[str]]:
        """A row that another series of the same table skips is no stage."""
        table, rows = self._rows(request)
        for other in skipping:
            if self._rows(other)[0] is table:
                column = self._column(other)
                rows = np.setdiff1d(rows, column.rows[column.gaps()])
        cells = table.cells(request.name)
        if self.horizon not in (None, len(rows)):
            raise self._wrong_length(request, table, rows, "`rows`")
        for k in (k for k in rows.tolist() if not cells[k].strip()):
            raise table.error(table.lines[k], request.name, "the cell is empty")
        return table, rows, [cells[k].strip() for k in rows.tolist()]

    def length(self, request: Request) -> int:
        """The number of stages that a series fills by itself."""
        if (plain := self._plain(request)) is not None:
            return len(plain)
        column = self._column(request)
        return request.hold * int(
            (~column.gaps()).sum() if request.missing == "skip" else len(column.rows)
        )

    def numbers(self, request: Request, infinite: bool) -> Floats:
        plain = self._plain(request)
        if plain is not None and len(plain) == self.horizon:
            return plain
        column = self._column(request)
        if request.time:
            return self._by_time(request, column, infinite)
        return self._by_position(request, column, infinite)

    def _tables(self, request: Request) -> Tables:
        key = request.path, request.sheet
        if key not in self._files:
            self._files[key] = Tables(open_sheet(*key))
        return self._files[key]

    def _plain(self, request: Request) -> Floats | None:
        is_sorted = self.timeline is not None and self.timeline.rows is not None
        if (
            request.across
            or request.rows
            or request.time
            or request.decimal == ","
            or request.hold > 1
            or is_sorted
        ):
            return None
        return self._tables(request).sheet.plain_columns.get(request.name)

    def _rows(self, request: Request) -> tuple[Table, Ints]:
        tables = self._tables(request)
        table = (
            tables.with_row(request.name)
            if request.across
            else tables.with_column(request.name, self.horizon)
        )
        count, skipped = len(table.rows), dict(table.skipped)
        if table.closing and count != self.horizon:
            count, skipped["totals"] = count - table.closing, table.lines[-table.closing :]
        elif table.closing:
            self.say(
                f"{table.path}: row {table.lines[-1]} looks like a total, but counts as a stage."
            )
        if skipped:
            what = "column" if table.across else "row"
            parts = (f"{_lines(what, lines)} ({why})" for why, lines in skipped.items())
            self.say(f"{table.path}: skipped {', '.join(parts)}.")
        first, last = request.rows or (1, count)
        if request.rows and max(first, last or 0) > count:
            raise InputError(
                f"{table.path}: `rows` asks for row {last or first}, "
                f"but there are {count} data rows"
            )
        if not count:
            raise table.error(abs(table.header_line), request.name, "found no data rows")
        return table, np.arange(first - 1, last or count)

    def _column(self, request: Request) -> Column:
        table, rows = self._rows(request)
        return Column.read(table, request.name, rows, request.decimal)

    def _mended(self, request: Request, column: Column, positions: Floats) -> Column:
        if request.missing is None or not (gaps := column.gaps()).any():
            return column
        lines = _lines("row", sorted(column.table.lines[k] for k in column.rows[gaps]))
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
        self.say(f"{request.path}, `{request.name}`: {done} {lines}, where the value is missing.")
        return (
            column.at(~gaps)
            if request.missing == "skip"
            else column.filled(request.missing, positions)
        )

    def _by_position(self, request: Request, column: Column, infinite: bool) -> Floats:
        timeline, horizon = self.timeline, self.horizon or 0
        if timeline and timeline.table is column.table and timeline.rows is not None:
            rank = np.full(len(column.table.rows), len(timeline.rows))
            rank[timeline.rows] = np.arange(len(timeline.rows))
            column = column.at(np.argsort(rank[column.rows], kind="stable"))
        column = self._mended(request, column, np.arange(len(column.rows), dtype=float))
        count, needed = len(column.rows), -(-horizon // request.hold)
        if count != needed and not (request.repeat and 0 < count < needed):
            raise self._wrong_length(
                request, column.table, column.rows, _mending_keys(count, horizon, request)
            )
        column.require_numbers(infinite, request.missing)
        if request.hold > 1:
            self.say(
                f"{request.path}, `{request.name}`: each value is held for {request.hold} stages."
            )
        self._compare_dates(request, column, one_each=count == horizon)
        if request.hold == 1:
            return column.values
        stages = np.arange(min(horizon, count * request.hold))
        return over_time(column.values[stages // request.hold], len(stages))

    def _wrong_length(self, request: Request, table: Table, rows: Ints, keys: str) -> InputError:
        found, expected, hint = len(rows), -(-(self.horizon or 0) // request.hold), ""
        line = table.lines[rows[min(expected, found - 1)]] if found else abs(table.header_line)
        if found < expected and (gaps := [blank for blank in table.blank_lines if blank < line]):
            hint = f" (row {gaps[0]} is empty)"
        each = "each stage" if request.hold == 1 else f"every {request.hold} stages"
        cause = (
            f"found {found:,} data rows{hint}; expected {expected:,}, one for {each}. See {keys}"
        )
        return table.error(line, request.name, cause)

    def _compare_dates(self, request: Request, column: Column, one_each: bool) -> None:
        """Warn where the order of the rows is not what their dates say."""
        table, timeline = column.table, self.timeline
        if (
            table in self._checked
            or not table.date_column
            or (timeline and timeline.table is table)
        ):
            return
        self._checked.add(table)
        cells, key = table.cells(table.date_column), _quoted(table.date_column)
        texts = [cells[k] for k in column.rows.tolist()]
        plans = readings(timeline.labels, timeline.order) if timeline else []
        problem = "its dates run backwards" if runs_backwards(texts, request.dates) else None
        if plans and one_each and timeline and (files := readings(texts, request.dates)):
            clocks = (on_one_clock(plan, file) for plan in plans for file in files)
            differing = min((np.flatnonzero(a != b) for a, b, _ in clocks), key=len)
            if not len(differing):
                return
            t = differing[0]
            problem = problem or f"`{texts[t]}` falls in the stage `{timeline.labels[t]}`"
        if problem:
            source = (
                f"file: {_quoted(request.file)}"
                + f", sheet: {_quoted(request.sheet or '')}" * bool(request.sheet)
            )
            line = (
                f"`time: {key}` to the series"
                if plans
                else f"the line `time: {{{source}, column: {key}, sort: true}}`"
            )
            self.say(
                f"{table.path}: {problem}, since rows are matched by position. To go by date, "
                f"add {line}."
            )

    def _row_dates(self, request: Request, column: Column, plan: list[datetime]) -> list[datetime]:
        table, name = column.table, request.time or ""
        key = (table, name, request.rows, request.dates, request.zone)
        if key not in self._dates:
            cells = table.cells(name)
            try:
                dates = read_dates([cells[k] for k in column.rows.tolist()], request.dates)
            except NotADate as error:
                raise table.error(table.lines[column.rows[error.place]], name, str(error)) from None
            except UnclearDates as error:
                raise InputError(f"{table.path}, column `{name}`: {error} beside `time`") from None
            zone = request.zone or (_zone_in(name) if plan[0].tzinfo else None)
            self._dates[key] = in_zone(dates, zone) if zone else dates
        dates = self._dates[key]
        if (dates[0].tzinfo is None) != (plan[0].tzinfo is None):
            lacking = "the series" if plan[0].tzinfo else "the plan's `time`"
            self.say(
                f"{table.path}: only one of the file and the plan states a time zone, "
                "so their clocks are "
                f"compared as written. If they differ, add `zone:` to {lacking}."
            )
        return dates

    def _by_time(self, request: Request, column: Column, infinite: bool) -> Floats:
        if self.timeline is None:
            raise InputError("to match rows by date, the plan needs `time` labels of its own")
        plan = self.timeline.dates
        stage_clock, row_clock, as_written = on_one_clock(
            plan, self._row_dates(request, column, plan)
        )
        order = np.argsort(row_clock, kind="stable")
        column, row_clock = column.at(order), row_clock[order]
        stages = Spans.of(stage_clock, Spans.of(row_clock, _DAY).step)
        rows = Spans.of(row_clock, stages.step)
        if request.missing == "skip":
            rows = replace(rows, start=rows.start[~column.gaps()], stop=rows.stop[~column.gaps()])
        column = self._mended(request, column, row_clock)
        if not len(column.rows):
            raise InputError(f"{request.path}: `{request.name}` has no values")

        if rows.is_finer_than(stages):
            if not request.combine:
                raise InputError(
                    f"{request.path}: its rows are finer than the stages. "
                    "Add `combine: mean` or `combine: sum`"
                )
            first, stop, covered = rows.within(stages, as_written)
        else:
            stop = rows.holding(stages.start) + 1
            first, covered = np.searchsorted(rows.start, rows.start[stop - 1]), stop > 0
        for t in np.flatnonzero(~covered)[:1]:
            raise InputError(
                f"{request.path}: its rows do not cover stage {t + 1} ({self.timeline.labels[t]})"
            )
        for t in np.flatnonzero(stop - first > 1)[: 0 if request.combine else 1]:
            cause = "this time comes twice. Add `combine: mean`, or `zone:` if the clocks went back"
            raise column.error(first[t] + 1, cause)

        used = column.at(ranges(first, stop - first))
        used.require_numbers(infinite, request.missing)
        if stages.is_finer_than(rows):
            self.say(
                f"{request.path}, `{request.name}`: each value is held until the next row's time."
            )
        total = np.add.reduceat(used.values, np.cumsum(stop - first) - (stop - first))
        return total if request.combine == "sum" else total / (stop - first)


def _zone_in(heading: str) -> ZoneInfo | None:
    """Headings such as `MTU (CET/CEST)` and `utc_timestamp` say the zone."""
    for pattern, zone in (("utc|gmt", "UTC"), ("cet/cest", "Europe/Brussels")):
        if re.search(rf"(?<![a-z])({pattern})(?![a-z+-])", heading.lower()):
            return ZoneInfo(zone)
    return None


def _mending_keys(count: int, horizon: int, request: Request) -> str:
    if count * request.hold > horizon:
        first = request.rows[0] if request.rows else 1
        last = first - 1 - (-horizon // request.hold)
        return f"`rows: {first}-{last}`, `missing: skip`, or `time` with `combine`"
    hold = f"`hold: {horizon // count}`" if count and horizon % count == 0 else "`hold`"
    return f"`repeat: true`, {hold} or `time`"


def _lines(what: str, lines: list[int]) -> str:
    if len(lines) == 1:
        return f"{what} {lines[0]}"
    if lines[-1] - lines[0] < len(lines):
        return f"{what}s {lines[0]}-{lines[-1]}"
    return f"{what}s {', '.join(map(str, lines[:5]))}" + f" and {len(lines) - 5:,} more" * (
        len(lines) > 5
    )


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"[\w./ -]+", name) else "'" + name.replace("'", "''") + "'"
