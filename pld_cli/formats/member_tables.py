"""A datum over sets, from one table: with a column for each member, or a row, or a cell."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..base.arrays import Floats, Ints, first_true
from ..base.errors import InputError, counted, shortened, suggestion
from ..base.limits import MAX_VARIABLES, require_at_most
from .grids import Grid, MembersBySet, find_grid, places_in
from .series.request import Request, names_its_column, read_request
from .series.selection import Sources
from .series.table import FileTable, folded
from .stages_across import turned
from .yaml_tree import Node

Requests = list[Request | None]  # for each member; None where `missing` stands for all of it
_FILL = "Add `missing: 0`, if that is its value."


def read_table(sources: Sources, node: Node, sets: MembersBySet) -> Floats | Requests:
    """A number for each member, or else what gives its series. Both are flat."""
    with node.blamed():
        require_at_most(math.prod(map(len, sets.values())), MAX_VARIABLES // 10, "members")
    keys, names = node.mapping(), [".".join(each) for each in product(*sets.values())]
    request, is_named = read_request(node, names[0]), names_its_column(keys)
    by = [item.text() for item in keys["by"].items()] if "by" in keys else []
    if by and not len(sets) - (not is_named) <= len(by) <= len(sets):
        raise keys["by"].expected(f"a column for each of the {len(sets)} sets in `over`")
    with node.blamed():
        if is_named:
            table = sources.rows(request, are_stages=False)[0]
            grid = Grid(table, dict(zip(sets, by, strict=True)))
        elif not (found := find_grid(sources, request, sets, by)):
            return _a_column_each(sources, request, names)
        else:
            grid, request = found, replace(request, table=found.table)
        if is_named or grid.top:
            return _by_row_and_column(sources, request, grid, sets)
        rows = _row_of_each(sources, replace(request, rows=None), grid, sets)
        shared = turned(
            sources, request, grid, {n: k for n, k in zip(names, rows, strict=True) if k >= 0}
        )
        return [
            replace(shared, name=n) if k >= 0 else None for n, k in zip(names, rows, strict=True)
        ]


def _a_column_each(sources: Sources, request: Request, names: list[str]) -> Requests:
    requests = [replace(request, name=name) for name in names]
    if not isinstance(request.missing, float):
        return list(requests)
    tables, found = sources.tables(request), Requests()
    for own in requests:
        try:
            tables.with_column(own.name, sources.horizon).place(own.name)
            found.append(own)
        except InputError:
            found.append(None)
    absent = [name for name, own in zip(names, found, strict=True) if not own]
    if len(absent) == len(names):
        return list(requests)  # to be refused
    _say_filled(sources, request, absent, "column")
    return found


def _by_row_and_column(
    sources: Sources, request: Request, grid: Grid, sets: MembersBySet
) -> Floats | Requests:
    """The sets down the side pick a row, or with `time` many. The set on top picks the column."""
    side = {name: sets[name] for name in grid.sides}
    columns = _column_of_each(sources, request, grid, sets) if grid.top else [request.name]
    rows = _row_of_each(sources, request, grid, side, are_series=bool(request.time))
    # From the order with the top set last, to that of `over`.
    order = np.arange(len(rows) * len(columns)).reshape(*map(len, side.values()), len(columns))
    order = np.moveaxis(order, -1, list(sets).index(grid.top) if grid.top else -1).ravel()
    if request.time:
        wheres = (
            zip(grid.sides.values(), zip(each), strict=True) for each in product(*side.values())
        )
        requests = [
            replace(request, name=name, where=(*request.where, *where), of_all=request)
            if name and row >= 0
            else None
            for where, row in zip(map(tuple, wheres), rows, strict=True)
            for name in columns
        ]
        return [requests[k] for k in order]
    numbers = np.full((len(rows), len(columns)), request.filler)
    for k, name in enumerate(columns):
        if name:
            numbers[rows >= 0, k] = _numbers(sources, replace(request, name=name), rows[rows >= 0])
    return numbers.ravel()[order]


def _numbers(sources: Sources, request: Request, rows: Ints) -> Floats:
    """All of a column shows its decimal mark."""
    whole = sources.column(replace(request, where=()), are_stages=False)
    column = whole.at(rows - whole.rows[0])
    if isinstance(request.missing, float):
        column = sources.mended(request, column, column.values)
    column.require_numbers(True, request.missing, has_neighbours=False)
    sources.note_infinities(column)
    return column.values


def _column_of_each(
    sources: Sources, request: Request, grid: Grid, sets: MembersBySet
) -> list[str]:
    """Its heading, or "" if there is none."""
    table, members = grid.table, sets[grid.top]
    sides, headings = set(map(table.place, grid.sides.values())), [""] * len(members)
    for k, place in enumerate(places_in(members, table.header).tolist()):
        if place >= 0 and k not in sides:
            if headings[place]:
                raise table.error(table.header_line, members[place], "2 columns have this name")
            headings[place] = table.header[k].strip()
    absent = [member for member, heading in zip(members, headings, strict=True) if not heading]
    if absent and not isinstance(request.missing, float):
        raise InputError(
            f"{table.path}: there is no column `{shortened(absent[0])}`. "
            f"{_hint(absent[0], table.names(), members)}"
        )
    _say_filled(sources, request, absent, "column")
    return headings


def _row_of_each(
    sources: Sources, request: Request, grid: Grid, sets: MembersBySet, are_series: bool = False
) -> Ints:
    """For the sets down the side, flat; -1 where there is none. Rows of others are left alone."""
    table, rows = sources.rows(request, are_stages=False)
    cells = [table.cells_in(column, rows) for column in grid.sides.values()]
    for outer in cells[:-1]:
        if not are_series and _fill_down(outer, cells[-1]):
            sources.say(f"{table.path}: an empty label stands for the one above it.")
    places = np.array(list(map(places_in, sets.values(), cells)))
    is_member, shape = (places >= 0).all(axis=0), tuple(map(len, sets.values()))
    others, rows = rows[~is_member], rows[is_member]
    flat = np.ravel_multi_index(tuple(places[:, is_member]), shape)
    row_of = np.full(np.prod(shape), -1)
    row_of[flat[::-1]] = rows[::-1]

    def member(k: int) -> list[str]:
        return [
            own[int(i)] for own, i in zip(sets.values(), np.unravel_index(k, shape), strict=True)
        ]

    if not are_series and (k := first_true(row_of[flat] != rows)) is not None:
        raise _doubled(table, grid, row_of[flat[k]], rows[k], member(flat[k]))
    absent = np.flatnonzero(row_of < 0).tolist()
    if absent:
        _require_no_skipped_member(table, grid, sets)
        _require_no_near_miss(table, grid, others, map(member, absent))
    if absent and not (isinstance(request.missing, float) and len(rows)):
        raise _absent(table, grid, sets, member(absent[0]), cells)
    _say_filled(sources, request, [".".join(member(k)) for k in absent], table.word)
    return row_of


def _require_no_skipped_member(table: FileTable, grid: Grid, sets: MembersBySet) -> None:
    """A first or last row without a number is taken for units or a footer."""
    name, column = next(iter(grid.sides.items()))
    for line, cell in table.doubtful_cells(column).items():
        if places_in(sets[name], [cell])[0] >= 0:
            raise table.error(line, column, f"the row of `{shortened(cell)}` has no number")


def _require_no_near_miss(
    table: FileTable, grid: Grid, rows: Ints, absent: Iterable[list[str]]
) -> None:
    """`missing` must not stand in for a row that says `A 100`, and means `A-100`."""

    def letters(parts: Iterable[str]) -> tuple[str, ...]:
        return tuple("".join(filter(str.isalnum, folded(part))) for part in parts)

    labels = zip(*(table.cells_in(column, rows) for column in grid.sides.values()), strict=True)
    unmatched = {letters(own): (row, own) for row, own in zip(rows, labels, strict=True)}
    for member in absent if unmatched else ():
        if found := unmatched.get(letters(member)):
            written, meant = (shortened(", ".join(parts)) for parts in (found[1], member))
            cause = f"`{written}` is no member, and `{meant}` has no row. Spell them alike"
            raise table.error(table.lines[found[0]], next(iter(grid.sides.values())), cause)


def _fill_down(outer: list[str], inner: list[str]) -> bool:
    """As merged cells and pivot tables leave them. Whether any were empty."""
    empty = [k for k in range(1, len(outer)) if not outer[k] and inner[k]]
    for k in empty:
        outer[k] = outer[k - 1]
    return any(outer[k] for k in empty)


def _doubled(
    table: FileTable, grid: Grid, first: int, second: int, member: list[str]
) -> InputError:
    name = shortened(".".join(member))
    return table.error(
        table.lines[second],
        next(iter(grid.sides.values())),
        f"{table.word} {table.lines[first]} is for the same member, `{name}`. "
        "Add `where` to pick one, or `time` if they are a series",
    )


def _absent(
    table: FileTable, grid: Grid, sets: MembersBySet, member: list[str], cells: list[list[str]]
) -> InputError:
    columns = list(grid.sides.values())
    for part, column, own, members in zip(member, columns, cells, sets.values(), strict=True):
        if (places_in([part], own) < 0).all():
            return InputError(
                f"{table.path}: no {table.word} has `{shortened(part)}` in the column `{column}`. "
                f"{_hint(part, own, members)}"
            )
    wanted = ", ".join(f"{column}: {part}" for column, part in zip(columns, member, strict=True))
    return InputError(f"{table.path}: no {table.word} has `{shortened(wanted)}`. {_FILL}")


def _hint(member: str, labels: list[str], members: Sequence[str]) -> str:
    others = [text for text, k in zip(labels, places_in(members, labels), strict=True) if k < 0]
    close = suggestion(member, dict.fromkeys(filter(None, others)))
    return close if close.startswith("Did") else _FILL


def _say_filled(sources: Sources, request: Request, absent: list[str], what: str) -> None:
    if absent:
        names = ", ".join(f"`{shortened(name)}`" for name in absent[:3])
        more = f" and {counted(len(absent) - 3, 'other')}" * (len(absent) > 3)
        sources.say(f"{request.path}: put {request.missing:g} for {names}{more}, with no {what}.")
