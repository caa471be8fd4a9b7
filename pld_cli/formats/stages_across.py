"""A table with the stages across its top, turned so that each member has a column."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..base.arrays import Ints, first_true
from ..base.errors import InputError, shortened
from .grids import Grid
from .series.date_cells import DateCells
from .series.date_text import looks_like_a_date
from .series.labels import CYCLES, name_of, numbered, read_labels
from .series.layouts import ByLabel
from .series.request import Request
from .series.selection import Sources, listed
from .series.table import FileTable, folded, quoted
from .series.timeline import Timeline, disorder

_HEADINGS = "headings"  # what messages call the top row, if its labels count nothing


def turned(sources: Sources, request: Request, grid: Grid, members: dict[str, int]) -> Request:
    """For any of the members, of which each has its row. Labels are used where the plan has any."""
    table, timeline = grid.table, sources.timeline
    sides = [table.place(column) for column in grid.sides.values()]
    rows_above = {folded(row[sides[0]]): row for row in table.units + table.rows if row[sides[0] :]}
    own = {name: rows_above.get(folded(name), table.header) for name in request.time}
    top = next(iter(own.values()), table.header)
    columns = _stage_columns(sources, request, grid, top)
    count = numbered([top[k].strip() for k in columns])
    own = own or {count[0].title() if count and count[0] else _HEADINGS: top}
    lines = [*own.values(), *(table.rows[k] for k in members.values())]
    stages = FileTable(
        table.path, [*own, *members], sides[0] + 1,
        [[line[k] if k < len(line) else "" for line in lines] for k in columns],
        [k + 1 for k in columns], [], table.delimiter, {}, across=True,
    )  # fmt: skip
    request = replace(request, table=stages, where=(), across=True)
    cells = DateCells(stages, np.arange(len(columns)), tuple(own), request.dating, None)
    if request.time or (timeline and request.hold == 1 and _say_when(cells, count, timeline)):
        return replace(request, time=tuple(own))
    order = _order(sources, cells, count)
    stages.rows, stages.lines = [stages.rows[k] for k in order], [stages.lines[k] for k in order]
    if not timeline and not request.repeat and not request.rows:
        _compare_with_other_tables(sources, stages)
    return request


def _stage_columns(sources: Sources, request: Request, grid: Grid, top: list[str]) -> list[int]:
    """Those whose headings are of the most common kind. A unit or a total is none."""
    table, labels = grid.table, sources.timeline.labels if sources.timeline else ()
    taken = {table.place(name) for name in (*grid.sides.values(), *dict(request.where))}
    headings = {k: cell.strip() for k, cell in enumerate(top) if k not in taken and cell.strip()}
    kinds = {k: _kind(heading) for k, heading in headings.items()}
    plan, present = set(map(folded, labels)), set(map(folded, headings.values()))
    if plan & present and not _kind(labels[0]):
        kinds = {k: "label" * (folded(heading) in plan) for k, heading in headings.items()}
    if not (counts := Counter(filter(None, kinds.values()))):
        first, by = next(iter(headings.values()), ""), ", ".join(map(quoted, grid.sides.values()))
        by = f"[{by}]" if len(grid.sides) > 1 else by
        raise InputError(
            f"{table.path}, row {table.header_line}: its headings are no dates, weeks or labels of "
            f"the plan's `time`. For one number each, add `column: {quoted(first)}, by: {by}`"
        )
    (usual, most), *rarer = counts.most_common(2)
    if rarer and rarer[0][1] == most:
        a, b = (next(headings[k] for k in kinds if kinds[k] == own) for own in (usual, rarer[0][0]))
        raise InputError(
            f"{table.path}, row {table.header_line}: the headings `{shortened(a)}` and "
            f"`{shortened(b)}` name stages in two ways. Keep to one"
        )
    if others := [k for k, kind in kinds.items() if kind != usual]:
        names = shortened(", ".join(f"`{headings[k]}`" for k in others))
        skipped = listed("column", [k + 1 for k in others])
        sources.say(f"{table.path}: skipped {skipped} ({names}), as no stage.")
    return [k for k, kind in kinds.items() if kind == usual]


def _kind(heading: str) -> str:
    """Empty if it names no time."""
    if looks_like_a_date(heading):
        return "date"
    if count := numbered([heading]):
        return "month or weekday" if count[0] in ("month", "weekday") else f"number of {count[0]}"
    with suppress(InputError):
        if labels := read_labels([[heading]], [""]):
            return "date" if labels.recurring is None else "label"
    return ""


def _say_when(cells: DateCells, count: tuple[str, Ints] | None, timeline: Timeline) -> bool:
    """`Week 1` and on may count the plan's own stages."""
    texts = cells.columns[0]
    if not (count and count[1].min() <= 1 and texts[0][-1].isdecimal()) or count[0] == "quarter":
        return True
    return not timeline.has_dates and ByLabel.matching(timeline.labels, texts, "").meets_the_plan


def _order(sources: Sources, cells: DateCells, count: tuple[str, Ints] | None) -> Ints:
    """Of columns that go by position. Months and weeks may run on into the next year."""
    texts, as_they_come = cells.columns[0], np.arange(len(cells.rows))
    if count and count[1].max() < 10_000:  # or else they are a spreadsheet's days
        unit, keys = count
        goes_round = (keys[1:] == 1) & (keys[:-1] >= CYCLES.get(unit, np.inf) - (unit == "week"))
        if ((np.diff(keys) == 1) | goes_round).all():
            return as_they_come
    elif cells.lack_a_year:
        keys = np.array([texts.index(text) for text in texts])
    else:
        keys = cells.moments.instants
    order = np.argsort(keys, kind="stable")
    steps = np.diff(keys[order])
    if (k := first_true(steps == 0)) is not None:
        other = cells.table.lines[order[k]]
        raise cells.error(order[k + 1], f"`{texts[order[k + 1]]}` is also in column {other}")
    if count and keys is count[1]:
        step = 1 if unit in CYCLES or keys.min() <= 1 else steps.min()
        if (k := first_true(steps != step)) is not None:
            lacking = name_of(unit, int(keys[order[k]] + step)).strip()
            raise InputError(
                f"{cells.table.path}: there is no column for `{lacking}`. "
                "Add it, or list the stages in the plan's `time`"
            )
    elif not cells.lack_a_year:
        moments = cells.moments
        in_order = replace(
            moments, instants=moments.instants[order], stamps=moments.stamps.at(order)
        )
        if fault := disorder(in_order, [texts[k] for k in order]):
            sources.say(f"{cells.table.path}: its dates {fault[1]}.")
    return order


def _compare_with_other_tables(sources: Sources, stages: FileTable) -> None:
    """Without `time`, nothing else shows that two tables start in different weeks."""
    label = stages.rows[0][0].strip()
    path, first = sources.first_stage = sources.first_stage or (stages.path, label)
    named = ByLabel.matching((first,), [label], "")
    if _kind(first) == _kind(label) and named.wanted[0] != named.positions[0]:
        sources.say(
            f"{stages.path} starts with `{label}`, and {path} with `{first}`, but both go by "
            "position. To go by label, give the plan a `time`."
        )
