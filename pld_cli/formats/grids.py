"""Where a sheet has the members of sets: down its side, or across its top."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError, shortened
from .series.cells import is_number
from .series.request import Request
from .series.selection import Sources
from .series.table import FileTable, folded, is_position, quoted
from .series.tables import Tables

MembersBySet = Mapping[str, Sequence[str]]  # those of a datum, in the order of its `over`
_MOST_SIDES = 12  # columns in which members are sought


@dataclass(frozen=True)
class Grid:
    table: FileTable
    sides: dict[str, str]  # the column of each set that runs down the side
    top: str = ""  # the set that runs across the top, if it is not the stages


def places_in(members: Sequence[str], cells: Sequence[str]) -> Ints:
    """Each cell's member, or -1. Case does not matter, unless it tells two members apart."""
    exact = {member: k for k, member in enumerate(members)}
    counts = Counter(map(folded, members))
    alike = {folded(member): k for member, k in exact.items() if counts[folded(member)] == 1}

    def place(cell: str) -> int:
        spellings = alike.get(folded(cell)), exact.get(re.sub(r"[.,]0+$", "", cell))
        return next((k for k in (exact.get(cell), *spellings) if k is not None), -1)

    known = {cell: place(cell.strip()) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype=np.int64)


def find_grid(sources: Sources, request: Request, sets: MembersBySet, by: list[str]) -> Grid | None:
    """None if each member has a column of its own, or none has a row."""
    tables = sources.tables(request)
    if not by and _have_a_column_each(tables, sets):
        return None
    table = tables.with_labels({folded(member) for own in sets.values() for member in own})
    tops = [name for name in reversed(list(sets)) if len(sets) > 1 and len(by) < len(sets)]
    tops = [top for top in tops if _share(sets[top], table.header) and not _is_headed(table, top)]
    if by and not tops and len(by) < len(sets):
        raise InputError(f"{table.path}: no set of `over` has its members across the top")
    scored = [_scored(table, sets, top, by) for top in tops + [""] * (not by or not tops)]
    score, grid = max(scored, key=lambda each: each[0])
    if lacking := [name for name in sets if name not in (grid.top, *grid.sides)]:
        if not (grid.top or grid.sides):
            return None
        raise InputError(
            f"{table.path}: found the members of `{lacking[0]}`, such as "
            f"`{shortened(sets[lacking[0]][0])}`, neither down the side nor across the top. "
            "If a column has them, name it in `by`"
        )
    name, column = next(iter(grid.sides.items()))
    if not grid.top and _share(sets[name], [table.header[table.place(column)]]):
        raise InputError(f"{table.path}: found no row of headings above its members")
    if [own for own, other in scored if other.top].count(score) > 1:
        sources.say(
            f"{table.path}: `{name}` is taken to run down the side, and `{grid.top}` across the "
            f"top. If that is wrong, write `{quoted(grid.top)}` in the table's corner."
        )
    return grid


def _have_a_column_each(tables: Tables, sets: MembersBySet) -> bool:
    """More members stand in one row than in any column; or as many, in a row of headings."""
    names = {folded(".".join(each)) for each in product(*sets.values())}
    across, down, is_heading, is_headed = 0, 0, False, False
    for rows in tables.heads.values():
        places: set[tuple[int, str]] = set()
        for row in rows.values():
            cells = list(map(folded, row))
            if len(found := names.intersection(cells)) > across:
                across = len(found)
                is_heading = not any(is_number(cell) and cell not in names for cell in cells)
            places.update((cells.index(name), name) for name in found)
            is_headed |= folded(next(iter(sets))) in cells[:1]
        down = max(down, *Counter(k for k, _ in places).values(), 0)
    if all(map(str.isdecimal, names)):  # values may look like them
        return not is_headed and (is_heading or all(map(is_position, names)))
    return across > down or (across == down and (is_heading or across == len(names) > 1))


def _scored(table: FileTable, sets: MembersBySet, top: str, by: list[str]) -> tuple[float, Grid]:
    """With the shares of the sets' members that are found so, added up."""
    sides = [name for name in sets if name != top]
    score, rows = _share(sets[top], table.header) if top else 0.0, np.arange(len(table.rows))
    free, found = table.names()[:_MOST_SIDES], {}
    for name in sorted(sides, key=lambda name: not _is_headed(table, name)):
        options = [by[sides.index(name)]] if by else [c for c in free if _names(table, c, name)]
        if not options and not all(map(is_position, sets[name])):
            options = free
        elif not options and top and not _share(sets[top], free[:1]):  # values may look like them
            options = free[:1]
        shares = {column: _share(sets[name], table.cells_in(column, rows)) for column in options}
        if by or any(shares.values()):
            found[name] = max(shares, key=shares.__getitem__)
            score, free = score + shares[found[name]], [c for c in free if c != found[name]]
    return score, Grid(table, {name: found[name] for name in sides if name in found}, top)


def _share(members: Sequence[str], cells: Sequence[str]) -> float:
    return len(np.setdiff1d(places_in(members, cells), [-1])) / len(members)


def _names(table: FileTable, column: str, name: str) -> bool:
    """Also as the corner `from / to` names the set `from`."""
    heading = table.header[table.place(column)]
    return folded(re.split(r"[/\\|]", heading)[0]) == folded(name)


def _is_headed(table: FileTable, name: str) -> bool:
    return any(_names(table, column, name) for column in table.names()[:_MOST_SIDES])
