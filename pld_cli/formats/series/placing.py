"""Which layout the dates or the labels of a file's rows have on a plan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...base.arrays import Ints, first_true
from ...base.errors import InputError
from .clocks import DAY
from .column import FileColumn
from .date_cells import DateCells
from .date_text import looks_like_a_date
from .layouts import ByLabel, Dated, Layout
from .matching import are_compared_as_written, on_one_clock
from .moments import Moments
from .profiles import Recurring, Repeated
from .request import Request
from .selection import Sources
from .timeline import Timeline


def placed_rows(
    sources: Sources, timeline: Timeline, request: Request
) -> tuple[FileColumn, Layout, Ints]:
    """The rows, and the position of each in the layout."""
    column = sources.column(request, are_stages=False)
    cells = sources.dates(column.table, column.rows, request)
    if timeline.has_dates and not cells.lack_a_year:
        if request.of_all and _takes_the_others_dates(sources, request.of_all, cells):
            cells = sources.dates_of_all(request.of_all)
        else:
            column, moments = _existing_rows(column, cells, skip=request.missing == "skip")
            if moments is not cells.moments:
                layout = layout_of(sources.say, timeline, cells, request.repeat, moments)
                return column, layout, layout.positions
    if (key := (cells, request.repeat)) not in sources.layouts:
        sources.layouts[key] = layout_of(sources.say, timeline, cells, request.repeat)
    layout = sources.layouts[key]
    return column, layout, layout.positions[np.searchsorted(cells.rows, column.rows)]


def layout_of(
    say: Callable[[str], None],
    timeline: Timeline,
    cells: DateCells,
    repeats: bool,
    rows: Moments | None = None,
) -> Layout:
    """`rows` is for those that are left of the cells, if not all."""
    if not timeline.has_dates:
        texts = cells.written[0]
        named = ByLabel.matching(timeline.labels, texts, cells.headings[0])
        if named.meets_the_plan or not looks_like_a_date(texts[0]):
            return named
    plan, rows = timeline.moments, rows or cells.moments
    _say_what_is_assumed(say, cells, plan, rows)
    try:
        if not (repeats or cells.lack_a_year):
            return Dated(*on_one_clock(timeline, plan, rows), rows.stamps.until is not None)
        if are_compared_as_written(plan, rows):
            rows = replace(rows, stated="")
    except InputError as error:
        raise InputError(f"{cells.place}: {error}") from None
    if cells.labels and cells.labels.recurring is not None:
        return Recurring(timeline.stages, rows, cells.labels.recurring, bool(cells.labels.clocks))
    layout = Repeated.of(timeline.stages, rows, cells.lack_a_year)
    if layout.remark:
        say(f"{cells.place}: {layout.remark}.")
    return layout


def _takes_the_others_dates(sources: Sources, request: Request, own: DateCells) -> bool:
    """Where `missing` is a number, it is also for the dates that only other members have."""
    if not isinstance(request.missing, float):
        return False
    steps = np.diff(np.unique(own.moments.instants))
    if len(steps) > 1 and np.median(steps) == steps.min() < DAY:  # hours beside quarters stay hours
        finest = sources.dates_of_all(request).moments.shortest_step
        if steps.max() == steps.min() or steps.min() > finest:
            return False
    clock, wall = own.moments.clock, own.stamps.wall
    needs_order = (clock.instants(wall) != clock.instants(wall, second_pass=True)).any()
    return not (needs_order and own.stamps.zones is None)


def _existing_rows(column: FileColumn, cells: DateCells, skip: bool) -> tuple[FileColumn, Moments]:
    """Some files keep an empty row for the hour that the clocks skip."""
    stamps, gaps, moments = cells.stamps, column.gaps(), cells.moments
    is_kept = np.ones(len(gaps), dtype=bool)
    if gaps.any() and not gaps.all() and (stamps.zones is None or moments.zone):
        filled = cells.moments_of(~gaps) if skip or moments.stated else moments
        is_kept = ~(gaps & filled.clock.skips(stamps.wall - filled.are_ends))
        moments = moments if is_kept.all() else cells.moments_of(is_kept)
    wall, clock = moments.stamps.wall, moments.clock
    if moments.zone and stamps.zones is None and (is_skipped := clock.skips(wall)).any():
        is_taken = np.isin(moments.instants, moments.instants[~is_skipped])
        if (k := first_true(is_skipped & (clock.skips(wall - 1) | is_taken))) is not None:
            raise cells.error(
                np.flatnonzero(is_kept)[k],
                f"the clocks skip this time in {moments.zone}. If the file keeps one offset all "
                "year, add that, as in `zone: +01:00`",
            )
    return column.at(is_kept), moments


def _say_what_is_assumed(
    say: Callable[[str], None], cells: DateCells, plan: Moments, rows: Moments
) -> None:
    for remark in rows.remarks:
        say(f"{cells.place}: {remark}.")
    if bool(plan.stated) != bool(rows.stated) and (rows.stated or not cells.lack_a_year):
        lacking = "the series" if plan.stated else "the plan's `time`"
        say(
            f"{cells.table.path}: only one of the file and the plan states a time zone, so their "
            f"clocks are compared as written. If they differ, add `zone:` to {lacking}."
        )
