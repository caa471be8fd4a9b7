"""Series from files, one value for each stage. Whatever is skipped, held or filled is said."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from .by_date import by_date
from .clocks import DAY
from .column import Column
from .date_cells import DateCells
from .matching import on_one_clock
from .moments import Moments
from .request import Request
from .selection import Sources, quoted
from .table import Table
from .timeline import disorder, possible_moments


@dataclass(frozen=True)
class PlanRows:
    """The rows of a file that are the plan's stages, in the order of those."""

    request: Request
    table: Table
    rows: Ints
    are_sorted: bool = False


class Library(Sources):
    """`horizon`, `timeline` and `plan_rows` are set as soon as they are known."""

    def __init__(self) -> None:
        super().__init__()
        self.plan_rows: PlanRows | None = None
        self._checked: set[object] = set()

    def close(self) -> None:
        super().close()
        self.plan_rows, self._checked = None, set()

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
        if "" in cells.texts:
            raise cells.error(cells.texts.index(""), "the cell is empty")
        return cells

    def length(self, request: Request) -> int:
        """The number of stages that a series fills by itself."""
        if (plain := self._plain(request)) is not None:
            return len(plain)
        column = self.column(request)
        return request.hold * int(
            (~column.gaps()).sum() if request.missing == "skip" else len(column.rows)
        )

    def numbers(self, request: Request, infinite: bool) -> Floats:
        plain = self._plain(request)
        if plain is not None and len(plain) == self.horizon:
            return plain
        if not request.time:
            return self._by_position(request, self.column(request), infinite)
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
        return self.tables(request).sheet.plain_columns.get(request.name)

    def _by_position(self, request: Request, column: Column, infinite: bool) -> Floats:
        horizon, column = self.horizon or 0, self._in_the_plans_order(column)
        column = self.mended(request, column, np.arange(len(column.rows), dtype=float))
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
        length = count * min(request.hold, horizon) if request.repeat else horizon
        return column.values[np.arange(length) // min(request.hold, horizon)]

    def _in_the_plans_order(self, column: Column) -> Column:
        plan = self.plan_rows
        if not (plan and plan.are_sorted and plan.table is column.table):
            return column
        if not np.isin(plan.rows, column.rows).all():  # other rows, which have dates of their own
            moments = self.dates(plan.table, column.rows, plan.request).moments
            return column.at(np.argsort(moments.instants, kind="stable"))
        rank = np.full(len(column.table.rows), len(plan.rows))
        rank[plan.rows] = np.arange(len(plan.rows))
        return column.at(np.argsort(rank[column.rows], kind="stable"))

    def _wrong_length(self, request: Request, table: Table, rows: Ints, keys: str) -> InputError:
        found, expected, hint = len(rows), -(-(self.horizon or 1) // request.hold), ""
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
        table, plan, key = column.table, self.plan_rows, (column.table, column.rows.tobytes())
        is_the_plans = plan and plan.table is table and np.array_equal(plan.rows, column.rows)
        if key in self._checked or not table.date_column or is_the_plans:
            return
        self._checked.add(key)
        cells = self.dates(table, column.rows, replace(request, time=(table.date_column,)))
        plans = self.timeline.readings if self.timeline else []
        files = possible_moments(cells.texts, cells.dating, plans[0] if plans else None)
        faults = [disorder(moments, cells.texts) for moments in files]
        problem = None
        if faults and all(fault and fault[0] == "order" for fault in faults) and faults[0]:
            problem = f"its dates {faults[0][1]}"
        if plans and one_each and files and self.timeline:
            differing = min((self._differing(a, b) for a in plans for b in files), key=len)
            if not len(differing):
                return
            t = differing[0]
            row = "the row that ends " * files[0].are_ends + f"`{cells.texts[t]}`"
            problem = problem or f"{row} falls in the stage `{self.timeline.labels[t]}`"
        if problem:
            sheet = f", sheet: {quoted(request.sheet or '')}" * bool(request.sheet)
            source, name = f"file: {quoted(request.file)}{sheet}", quoted(table.date_column)
            line = (
                f"`time: {name}` to the series"
                if plans
                else f"the line `time: {{{source}, column: {name}, sort: true}}`"
            )
            self.say(
                f"{table.path}: {problem}, since rows are matched by position. To go by date, "
                f"add {line}."
            )

    def _differing(self, plan: Moments, file: Moments) -> Ints:
        """The stages that start at another time than their row."""
        assert self.timeline
        if file.stamps.unit == "day" and plan.shortest_step < DAY / 2:  # its hours are elsewhere
            return np.flatnonzero(plan.stamps.wall // DAY != file.stamps.wall // DAY)
        if plan.doubt or file.doubt:
            file = replace(file, stated="")
        stages, rows = on_one_clock(self.timeline, plan, file)
        return np.flatnonzero(stages.start != rows.start)


def _mending_keys(count: int, horizon: int, request: Request) -> str:
    if count * request.hold > horizon:
        first = request.rows[0] if request.rows else 1
        last = first - 1 - (-horizon // request.hold)
        return f"`rows: {first}-{last}`, `where`, `missing: skip`, or `time` with `combine`"
    hold = f"`hold: {horizon // count}`" if count and horizon % count == 0 else "`hold`"
    return f"`repeat: true`, {hold} or `time`"
