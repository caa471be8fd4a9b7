"""The costs and the limits that are nearest to the ends of their ranges."""

import numpy as np

from ..base.arrays import Ints
from ..base.errors import first_few
from ..model.ranges import NO_STAGE, RangeTable
from ..model.result import Result
from .selection import Selection
from .tables import Column, Row, Table

_FEW, _MOST_NAMES = 5, 6
_WITHIN = {"costs": "the plan stays optimal", "limits": "the price stays true"}
_DEGENERATE = {
    "costs": "another plan is as good, so the least move one way tips it",
    "limits": "the price is true for a move one way, or for none",
}


def tipping_tables(result: Result, selection: Selection, full: bool) -> list[Table]:
    if not result.range_tables:
        return []
    time, tables = getattr(result.problem, "time", None), []
    for kind, own in result.range_tables.tables().items():
        is_chosen = np.array([*map(selection.keeps, own.names)], dtype=bool)[own.owners]
        if stages := selection.stages:
            is_chosen &= (own.stages == NO_STAGE) | (own.stages >= stages.start) & (
                own.stages < stages.stop
            )
        entries = np.flatnonzero(is_chosen) if full else _nearest(own, kind, is_chosen)
        rows = _rows(own, entries, time)
        headings = {"name": kind[:-1], "when": "time" if time else "stage", "value": "value"}
        headings |= {"low": "low", "high": "high", "move": "nearest move"}
        headings |= {"effect": "price"} if kind == "limits" else {}
        headings |= {"remark": "remark"}
        used = (key for key in headings if any(row[key] not in ("", None) for row in rows))
        columns = [Column(key, headings[key], ".7g") for key in used]
        which = kind.title() if full else f"{kind.title()} nearest to tipping"
        title = f"{which}: {_WITHIN[kind]} from low to high"
        if rows:
            tables.append(Table(title, columns, rows, _notes(own, kind, is_chosen)))
    return tables


def _moves(table: RangeTable) -> np.ndarray:
    """To each end, as a share of the value. Infinite where that says nothing."""
    values = table.values[:, None]
    with np.errstate(all="ignore"):
        shares = (table.ends - values) / np.abs(values)
    return np.where(np.isfinite(shares) & (shares != 0), shares, np.inf)


def _nearest(table: RangeTable, kind: str, is_chosen: np.ndarray) -> Ints:
    """One entry for each name. Those that are sure to tip there, and that count, come first."""
    distance = np.abs(_moves(table)).min(axis=1)
    is_idle = (table.effects == 0) & (kind == "limits")
    order = np.lexsort([distance, is_idle, table.may_be_wider, np.isinf(distance)])
    order = order[is_chosen[order]]
    firsts = order[np.sort(np.unique(table.owners[order], return_index=True)[1])]
    telling = firsts[np.isfinite(distance[firsts])]
    return (telling if len(telling) else firsts)[:_FEW]


def _rows(table: RangeTable, entries: Ints, time: tuple[str, ...] | None) -> list[Row]:
    owners, moves, remarks, rows = table.owners, _moves(table), table.remarks(), []
    for k in entries.tolist():
        t, move = int(table.stages[k]), min(moves[k], key=abs)
        rows.append(
            {
                "name": table.names[owners[k]],
                "when": "" if t == NO_STAGE else time[t] if time else t + 1,
                "value": float(table.values[k]),
                "low": float(table.ends[k, 0]),
                "high": float(table.ends[k, 1]),
                "move": f"{100 * move:+.3g}%" if np.isfinite(move) else "",
                "effect": float(table.effects[k]),
                "remark": remarks[k],
            }
        )
    return rows


def _notes(table: RangeTable, kind: str, is_chosen: np.ndarray) -> list[str]:
    notes, count = [], int(is_chosen.sum())
    if closed := table.places(is_chosen & (table.closed_sides > 0)):
        notes.append(
            f"{sum(map(len, closed.values())):,} of {count:,} are one-sided or empty "
            f"({first_few(list(closed), _MOST_NAMES)}): {_DEGENERATE[kind]}."
        )
    if doubtful := int((is_chosen & table.may_be_wider).sum()):
        notes.append(
            f"{doubtful:,} hold as they stand, but may be wider: the vertex is degenerate."
        )
    return notes
