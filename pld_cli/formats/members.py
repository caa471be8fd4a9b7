"""The members of sets, from a list or from the rows of a table."""

from collections.abc import Collection, Mapping

from ..base.errors import InputError, shortened
from ..base.limits import MAX_OUTCOMES, require_at_most
from .series.request import LABEL_KEYS, Request, read_request
from .series.selection import Sources
from .series.table import quoted
from .yaml_tree import Node

_SAMPLE = 1000  # rows


def read_members(node: Node, sources: Sources) -> list[str]:
    """A list, or the distinct texts of a column in the order in which they come."""
    if isinstance(node.value, dict) and node.value.keys() & {"csv", "file"}:
        node.mapping(LABEL_KEYS)
        with node.blamed():
            return _from_column(sources, read_request(node))
    if not isinstance(node.value, list) or not node.value:
        raise node.expected("a list of members, or {file: ..., column: ...}")
    members: dict[str, None] = {}
    for item in node.value:
        if not item.text() or item.text() in members:
            raise item.error(f"the member `{shortened(item.text())}` is empty or repeated")
        members[item.text()] = None
    return list(members)


def read_outcomes(node: Node, sources: Sources) -> list[str]:
    """The members of a random set. Those of a distribution are numbered."""
    if isinstance(node.value, list):
        return read_members(node, sources)
    if not isinstance(node.value, dict):
        raise node.expected("a list of outcomes, or a mapping with `outcomes` or `history`")
    outcomes = node.mapping(required=("outcomes",))["outcomes"]
    if "distribution" not in node.value:
        return read_members(outcomes, sources)
    count = outcomes.whole(1)
    with outcomes.blamed():
        require_at_most(count, MAX_OUTCOMES, "outcomes")
    return list(map(str, range(1, count + 1)))


def _from_column(sources: Sources, request: Request) -> list[str]:
    table, rows = sources.rows(request, are_stages=False)
    if doubtful := table.doubtful_cells(request.name):
        cause = "this may be a member, but it lacks the others' numbers. Mend the row, or remove it"
        raise table.error(min(doubtful), request.name, cause)
    rows = rows[[bool("".join(table.rows[k]).strip(" -–")) for k in rows.tolist()]]  # of units
    cells = table.cells_in(request.name, rows)
    if "" in cells or not cells:
        line = table.lines[rows[cells.index("")]] if cells else table.lines[0]
        raise table.error(line, request.name, "the cell is empty")
    return list(dict.fromkeys(cells))


def require_no_key_column(
    sources: Sources, request: Request, sets: Mapping[str, Collection[str]]
) -> None:
    """A table with a row for each member must not pass for a series that all members share."""
    table, rows = sources.rows(request)
    for name in table.names():
        cells = set(table.cells_in(name, rows[:_SAMPLE]))
        for own, members in sets.items():
            is_numbering = all(map(str.isdecimal, cells)) and name.casefold() != own.casefold()
            names_them = cells <= {*members} or {*members} <= cells
            if name != request.name and len(cells) > 1 and names_them and not is_numbering:
                raise InputError(
                    f"{table.path}: the column `{name}` names members of `{own}`. Add "
                    f"`by: {quoted(name)}`, or leave out `over` for one series that all share"
                )
