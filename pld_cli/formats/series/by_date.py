"""A series whose rows are matched to the stages by their dates."""

import numpy as np

from ...base.arrays import Floats, Ints, first_true
from ...base.errors import InputError, shortened
from .column import Column
from .date_cells import DateCells
from .intervals import stand_out
from .matching import Overlaps, on_one_clock
from .moments import Moments
from .request import Request
from .selection import Sources, listed, quoted
from .timeline import Timeline


def by_date(sources: Sources, timeline: Timeline, request: Request, infinite: bool) -> Floats:
    column, plan = sources.column(request), timeline.moments
    cells = sources.dates(column.table, column.rows, request)
    column, moments = _existing_rows(column, cells, skip=request.missing == "skip")
    _say_what_is_assumed(sources, cells, plan, moments)
    try:
        stages, rows = on_one_clock(timeline, plan, moments)
    except InputError as error:
        raise InputError(f"{cells.place}: {error}") from None

    order = np.argsort(rows.start, kind="stable")
    column, rows = column.at(order), rows.at(order)
    is_kept = ~column.gaps() if request.missing == "skip" else np.ones(len(order), dtype=bool)
    column, rows = sources.mended(request, column, rows.start.astype(float)), rows.at(is_kept)
    if not len(column.rows):
        raise InputError(f"{request.path}: `{request.name}` has no values")
    is_first = np.diff(rows.start, prepend=rows.start[0] - 1) > 0
    rows, firsts = rows.at(is_first), np.flatnonzero(is_first)
    overlaps = Overlaps.between(stages, rows)

    used = np.unique(overlaps.rows)
    is_used = np.isin(np.cumsum(is_first) - 1, used)
    _require_one_row_each(sources, request, column, np.flatnonzero(is_used & ~is_first))
    _require_a_value_each(request, timeline, overlaps)
    column.at(firsts[used]).require_numbers(infinite, request.missing)
    if moments.stamps.until is None and len(odd := used[stand_out(rows)[used]]):
        lines = sorted(column.table.lines[k] for k in column.rows[firsts[odd]])
        sources.say(
            f"{request.path}: the step at {listed('row', lines)} is longer than most, and the "
            "value counts for all of it. Check that no rows are missing."
        )
    is_sum, values = request.combine == "sum", column.values[firsts]
    if overlaps.has_coarser_rows:
        how = (
            "shared among the stages that it spans" if is_sum else "held until the next row's time"
        )
        sources.say(f"{request.path}, `{request.name}`: each value is {how}.")
    return overlaps.sum(values) if is_sum else overlaps.mean(values)


def _existing_rows(column: Column, cells: DateCells, skip: bool) -> tuple[Column, Moments]:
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


def _say_what_is_assumed(sources: Sources, cells: DateCells, plan: Moments, rows: Moments) -> None:
    for remark in rows.remarks:
        sources.say(f"{cells.place}: {remark}.")
    if bool(plan.stated) != bool(rows.stated):
        lacking = "the series" if plan.stated else "the plan's `time`"
        sources.say(
            f"{cells.table.path}: only one of the file and the plan states a time zone, so their "
            f"clocks are compared as written. If they differ, add `zone:` to {lacking}."
        )


def _require_one_row_each(
    sources: Sources, request: Request, column: Column, repeats: Ints
) -> None:
    """Each of the `repeats` has the interval of the row before it."""
    table = column.table
    for k in repeats.tolist():
        rows = column.rows[k - 1 : k + 1]
        are_equal = column.values[k] == column.values[k - 1]
        if differing := table.differences(rows[0], rows[1], besides=(request.name, *request.time)):
            name, text = (quoted(shortened(part)) for part in differing[0])
            cause = f"differs in `{differing[0][0]}`. Add `where: {{{name}: {text}}}`"
            if len(request.time) == 1 and text.strip("'")[:1].isdigit():
                cause += f", or if that is the hour, `time: [{quoted(request.time[0])}, {name}]`"
        elif are_equal and request.combine == "mean":
            sources.say(f"{table.path}: rows that are there twice count once.")
            continue
        else:
            cause = "is the same" if are_equal else f"differs in `{request.name}` alone"
            cause += ". Remove one, or add `zone:` if the clocks went back"
        raise column.error(k, f"this row has the time of row {table.lines[rows[0]]}, and {cause}")


def _require_a_value_each(request: Request, timeline: Timeline, overlaps: Overlaps) -> None:
    def stage(t: int) -> str:
        return f"stage {t + 1} ({shortened(timeline.labels[t])})"

    if (t := first_true(overlaps.mixed & (not request.combine))) is not None:
        raise InputError(
            f"{request.path}: several of its rows fall in {stage(t)}. "
            "Add `combine: mean` or `combine: sum`"
        )
    if (t := first_true(overlaps.uncovered)) is not None:
        raise InputError(f"{request.path}: its rows do not cover {stage(t)}")
