"""A warning where rows are matched by position, although their labels say otherwise."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Ints, first_true
from ...base.errors import InputError
from .clocks import DAY
from .column import FileColumn
from .date_cells import DateCells
from .date_text import CLOCK
from .labels import numbered, unit_in
from .matching import Overlaps, on_one_clock
from .moments import Moments
from .placing import layout_of
from .request import Request
from .selection import Sources
from .table import FileTable, folded, quoted
from .timeline import Timeline, calendar_of, disorder, possible_moments
from .zones import heading_words

_UNITS = ("year", "quarter", "month", "week", "day", "weekday", "weekend", "hour")  # coarse to fine


def warn_of_labels(sources: Sources, request: Request, column: FileColumn) -> None:
    table, timeline = column.table, sources.timeline
    names = _label_columns(table, column, timeline)
    problem, is_one_each = None, len(column.rows) == sources.horizon and not request.repeat
    if table.date_column:
        cells = sources.dates(table, column.rows, replace(request, time=(table.date_column,)))
        problem = _of_dates(cells, timeline, is_one_each)
    if timeline and names and not problem and (names != (table.date_column,) or not is_one_each):
        cells = sources.dates(table, column.rows, replace(request, time=names))
        problem = _of_labels(cells, timeline, request)
    if not problem:
        return
    columns = ", ".join(map(quoted, names or (table.date_column or "",)))
    columns = f"[{columns}]" if names[1:] else columns
    line = f"`time: {columns}` to the series" + ", in place of `hold`" * (request.hold > 1)
    if not timeline or (table.date_column and not timeline.has_dates):
        sheet = f", sheet: {quoted(request.sheet or '')}" * bool(request.sheet)
        source = f"file: {quoted(request.file)}{sheet}, {'row' if table.across else 'column'}"
        line = f"the line `time: {{{source}: {columns}, sort: true}}`"
    sources.say(
        f"{table.path}: {problem}, since {table.word}s are matched by position. "
        f"To go by {'date' if table.date_column else 'label'}, add {line}."
    )


def may_disagree(heading: str, numbers: Floats, timeline: Timeline) -> bool:
    """A quick look at a column of plain numbers, which spares most long files a second reading."""
    if not _may_count_time(heading) or numbers.max() > 366:
        return False
    if not timeline.dated or len(numbers) != len(timeline.labels):
        return True
    if (unit := unit_in(heading)) == "hour":
        return np.unique(numbers - timeline.calendar(unit) // 1).tolist() not in ([0], [1])
    return not np.array_equal(numbers, calendar_of(timeline.wall(), unit))


def _may_count_time(heading: str) -> bool:
    """`Period` may as well count the stages, and `Cost per hour` counts nothing."""
    words = heading_words(heading)
    is_short = len(words) < 3 or unit_in(words[0])
    return bool(is_short and unit_in(heading) and folded(heading) not in ("period", "time"))


def _label_columns(
    table: FileTable, column: FileColumn, timeline: Timeline | None
) -> tuple[str, ...]:
    found: dict[str, str] = {"day": table.date_column} if table.date_column else {}
    own = table.place(column.name)
    for k, name in enumerate(table.names()[: 1 if table.across else len(_UNITS)]):
        first, heading = table.cells_in(name, column.rows[:1])[0], table.heading(name)
        if name == table.date_column and CLOCK.search(first):
            return (name,)
        if k == own or name == table.date_column or not first:
            continue
        if CLOCK.search(first):
            unit = "hour"
        elif first.isdecimal():
            unit = unit_in(heading) if _may_count_time(heading) else ""
        else:
            unit = (numbered([first]) or ("",))[0]
            unit = unit if unit in _UNITS or k else "day"  # a first column may hold `15 Jan`
        if unit in _UNITS and (unit == "hour" or not table.date_column):
            found.setdefault(unit, name)
    if timeline and timeline.dated and timeline.dated.shortest_step >= DAY / 2:
        found.pop("hour", None)
    return tuple(found[unit] for unit in _UNITS if unit in found)


def _of_labels(cells: DateCells, timeline: Timeline, request: Request) -> str | None:
    """The first stage that takes another row than the one for its time."""
    try:
        layout = layout_of(lambda remark: None, timeline, cells, request.repeat)
        spans = layout.around(layout.stages)
    except InputError:
        return None
    positions, stages = layout.positions, np.arange(len(timeline.labels))
    if 2 * len(np.unique(positions)) <= len(positions):  # they tell few of the rows apart
        return None
    rows = stages // request.hold % len(positions)
    overlaps = Overlaps.between(layout.stages, spans.intervals, spans.positions, spans.lengths)
    is_right = np.isin(stages, overlaps.stages[overlaps.rows == positions[rows[overlaps.stages]]])
    is_there = np.isin(stages, overlaps.stages[np.isin(overlaps.rows, positions)])
    # Weeks 1 to 13 may be those of the plan, and words that the plan does not use may be anything.
    if not is_there.all() and cells.columns[0][0][-1:].isdecimal() and not cells.table.date_column:
        is_right |= ":" not in cells.columns[-1][0]
    if (t := first_true(~is_right)) is None or not (timeline.has_dates or is_there.any()):
        return None
    label = " ".join(column[rows[t]] for column in cells.columns)
    return f"`{label}` falls in the stage `{timeline.labels[t]}`"


def _of_dates(cells: DateCells, timeline: Timeline | None, one_each: bool) -> str | None:
    (texts, dating), plans = cells.written, timeline.readings if timeline else []
    files = possible_moments(texts, dating, plans[0] if plans else None)
    faults = [disorder(moments, texts) for moments in files]
    problem = None
    if faults and all(fault and fault[0] == "order" for fault in faults) and faults[0]:
        problem = f"its dates {faults[0][1]}"
    if plans and one_each and files and timeline:
        differing = min((_differing(timeline, a, b) for a in plans for b in files), key=len)
        if not len(differing):
            return None
        t = differing[0]
        row = "the row that ends " * files[0].are_ends + f"`{texts[t]}`"
        problem = problem or f"{row} falls in the stage `{timeline.labels[t]}`"
    return problem


def _differing(timeline: Timeline, plan: Moments, file: Moments) -> Ints:
    """The stages that start at another time than their row."""
    if file.stamps.unit == "day" and plan.shortest_step < DAY / 2:  # its hours are elsewhere
        return np.flatnonzero(plan.stamps.wall // DAY != file.stamps.wall // DAY)
    if plan.doubt or file.doubt:
        file = replace(file, stated="")
    stages, rows = on_one_clock(timeline, plan, file)
    return np.flatnonzero(stages.start != rows.start)
