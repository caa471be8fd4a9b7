"""Series from files, one value for each stage. Whatever is skipped, held or filled is said."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError, counted
from .by_date import by_date
from .column import FileColumn
from .date_cells import DateCells
from .outside import Listed, Outside
from .request import Request
from .selection import Sources
from .table import FileTable
from .tables import Tables
from .timeline import Timeline
from .unused_labels import may_disagree, warn_of_labels


@dataclass(frozen=True)
class PlanRows:
    """The rows of a file that are the plan's stages, in the order of those."""

    request: Request
    table: FileTable
    rows: Ints
    are_sorted: bool = False


class Library(Sources):
    """`horizon`, `timeline` and `plan_rows` are set as soon as they are known."""

    def __init__(self) -> None:
        super().__init__()
        self.plan_rows: PlanRows | None = None
        self._checked: set[object] = set()
        self._doubted: dict[Tables, set[str]] = {}

    def close(self) -> None:
        super().close()
        self.plan_rows, self._checked, self._doubted = None, set(), {}

    def labels(self, request: Request, skipping: list[Request]) -> DateCells:
        """A row that another series of the same table skips is no stage."""
        table, rows = self.rows(request)
        for other in skipping:
            if self.rows(other)[0] is table:
                column = self.column(other)
                rows = np.setdiff1d(rows, column.rows[column.gaps()])
        if self.horizon not in (None, len(rows)) or not len(rows):
            raise self._wrong_length(request, table, rows, "`rows`")
        cells = self.dates(table, rows, request)
        if "" in (texts := cells.written[0]):
            raise cells.error(texts.index(""), "the cell is empty")
        return cells

    def length(self, request: Request) -> int:
        """The number of stages that a series fills by itself."""
        if (plain := self._plain(request)) is not None:
            return len(plain)
        column = self.column(request)
        return request.hold * int(
            (~column.gaps()).sum() if request.missing == "skip" else len(column.rows)
        )

    def numbers(self, request: Request, infinite: bool) -> tuple[Floats, Outside | None]:
        """In the plan; and outside it, if the file may have rows there."""
        if request.combine and not request.time:
            raise InputError(
                "`combine` needs dates or labels, in the file and in the plan's `time`"
            )
        plain = self._plain(request)
        if plain is not None and len(plain) == self.horizon:
            return plain, None
        if not request.time:
            column = self.column(request)
            return self._by_position(request, column, infinite), self._rows_above(request, column)
        if self.timeline is None:
            raise InputError("to match rows by date, the plan needs `time` labels of its own")
        return by_date(self, self.timeline, request, infinite)

    def _plain(self, request: Request) -> Floats | None:
        if (
            request.across
            or request.rows
            or request.where
            or request.time
            or request.decimal == ","
            or request.hold > 1
            or (self.plan_rows and self.plan_rows.are_sorted)
        ):
            return None
        tables = self.tables(request)
        if self.timeline and self._doubted_columns(tables, self.timeline) - {request.name}:
            return None
        return tables.sheet.plain_columns.get(request.name)

    def _doubted_columns(self, tables: Tables, timeline: Timeline) -> set[str]:
        """They may be labels that disagree with the plan's. A file can hold thousands of series."""
        if tables not in self._doubted:
            columns = tables.sheet.plain_columns.items()
            self._doubted[tables] = {
                name for name, numbers in columns if may_disagree(name, numbers, timeline)
            }
        return self._doubted[tables]

    def _by_position(self, request: Request, column: FileColumn, infinite: bool) -> Floats:
        horizon, column = self.horizon or 0, self._in_the_plans_order(column)
        column = self.mended(request, column, np.arange(len(column.rows), dtype=float))
        count, needed = len(column.rows), -(-horizon // request.hold)
        if count:
            self._check_labels(request, column)
        if count != needed and not (request.repeat and 0 < count < needed):
            raise self._wrong_length(
                request, column.table, column.rows, _mending_keys(count, horizon, request)
            )
        column.require_numbers(infinite, request.missing)
        if request.hold > 1:
            self.say_of(request, f"each value is held for {request.hold} stages.")
        self.note_infinities(column)
        if request.hold == 1:
            return column.values
        length = count * min(request.hold, horizon) if request.repeat else horizon
        return column.values[np.arange(length) // min(request.hold, horizon)]

    def _in_the_plans_order(self, column: FileColumn) -> FileColumn:
        plan = self.plan_rows
        if not (plan and plan.are_sorted and plan.table is column.table):
            return column
        if not np.isin(plan.rows, column.rows).all():  # other rows, which have dates of their own
            moments = self.dates(plan.table, column.rows, plan.request).moments
            return column.at(np.argsort(moments.instants, kind="stable"))
        rank = np.full(len(column.table.rows), len(plan.rows))
        rank[plan.rows] = np.arange(len(plan.rows))
        return column.at(np.argsort(rank[column.rows], kind="stable"))

    def _wrong_length(
        self, request: Request, table: FileTable, rows: Ints, keys: str
    ) -> InputError:
        found, expected, hint = len(rows), -(-(self.horizon or 1) // request.hold), ""
        line = table.lines[rows[min(expected, found - 1)]] if found else abs(table.header_line)
        if found < expected and (gaps := [blank for blank in table.blank_lines if blank < line]):
            hint = f" (row {gaps[0]} is empty)"
        each = "each stage" if request.hold == 1 else f"every {request.hold} stages"
        have = counted(found, f"data {table.word}")
        cause = f"found {have}{hint}; expected {expected:,}, one for {each}. See {keys}"
        return table.error(line, request.name, cause)

    def _check_labels(self, request: Request, column: FileColumn) -> None:
        table, plan = column.table, self.plan_rows
        key = table, column.rows.tobytes(), request.repeat, request.hold
        is_the_plans = plan and plan.table is table and np.array_equal(plan.rows, column.rows)
        if key not in self._checked and not is_the_plans:
            self._checked.add(key)
            warn_of_labels(self, request, column)

    def _rows_above(self, request: Request, column: FileColumn) -> Outside | None:
        """Those that `rows` leaves out are the stages before the plan."""
        is_sorted = self.plan_rows and self.plan_rows.are_sorted
        if not request.rows or request.rows[0] == 1 or request.repeat or is_sorted:
            return None
        last = request.rows[1] if request.where else request.rows[0] - 1  # `where` must find a row
        above = self.column(replace(request, rows=(1, last), decimal=column.decimal))
        above = above.at(
            (above.rows < request.rows[0] - 1) & ~(above.gaps() & (request.missing == "skip"))
        )
        if request.missing not in (None, "skip") and len(above.rows):
            above = above.filled(request.missing, np.arange(len(above.rows), dtype=float))
        return Listed(above.values, np.zeros(0), self.horizon or 0, request.hold)


def _mending_keys(count: int, horizon: int, request: Request) -> str:
    if count * request.hold > horizon:
        first = request.rows[0] if request.rows else 1
        last = first - 1 - (-horizon // request.hold)
        return f"`rows: {first}-{last}`, `where`, `missing: skip`, or `time` with `combine`"
    hold = f"`hold: {horizon // count}`" if count and horizon % count == 0 else "`hold`"
    return f"`repeat: true`, {hold} or `time`"
