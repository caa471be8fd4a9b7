"""The map of a dynamic problem's names."""

from functools import partial
from itertools import chain

import numpy as np

from ..base.arrays import Floats, Ints, over_time, sums
from ..lp.name_map import Axis, ByName, ByStage, HelperLevel, NameMap
from ..lp.names import Label
from .stacking import Places, Stacking
from .terms import Extra, Readouts, period_ends, period_starts


def name_map(stacking: Stacking) -> NameMap:
    problem, rows = stacking.problem, stacking.rows
    stacking.axes = stacking.axes or (_columns(stacking), _rows(stacking))
    return NameMap(
        sign=problem.sign,
        columns=stacking.axes[0],
        rows=stacking.axes[1],
        slacks=stacking.slacks,
        blocks=[
            (rows.of_extra(extra.link - stacking.height), stacking.columns.of_extra(k))
            for k, extra in enumerate(problem.extra_columns)
            if extra.link >= 0
        ],
        twins=[
            (rows.of_slot(row.link), rows.of_extra(k))
            for k, row in enumerate(problem.extra_rows)
            if row.link >= 0
        ],
        held_bounds=_held_bounds(stacking),
        start=partial(_start, stacking),
        pieces=partial(_pieces, stacking),
        readouts={
            "defined": partial(_readings, stacking, problem.defined, False),
            "costs": partial(_readings, stacking, problem.costs, True),
        },
    )


def _held_bounds(stacking: Stacking) -> list[tuple[slice, Ints]]:
    problem, rows = stacking.problem, enumerate(stacking.problem.extra_rows)
    held = {k: row for k, row in rows if row.kind == "decision" and row.role in ("min", "max")}
    columns = enumerate(problem.extra_columns)
    decisions = {
        own.name: (stacking.columns.extra_start[k], own) for k, own in columns if own.role == "own"
    }
    found = []
    for k, row in held.items():
        first, decision = decisions[row.name]
        found.append(
            (stacking.rows.of_extra(k), first + decision.periods[period_starts(row.periods)])
        )
    return found


def _pieces(stacking: Stacking) -> list[HelperLevel]:
    problem, first, found = stacking.problem, stacking.r + stacking.n, []
    helpers = {k: own.helping for k, own in enumerate(problem.extra_columns) if own.helping}
    for depth in sorted({own.depth for own in helpers.values()}):
        level = {k: own for k, own in helpers.items() if own.depth == depth}
        rows = {k: row for k, row in enumerate(problem.extra_rows) if row.helper - first in level}
        served = (
            stacking.columns.of(np.array([row.helper]), period_ends(row.periods)).ravel()
            for row in rows.values()
        )
        columns = stacking.columns.of_extras(level)
        found.append(HelperLevel(columns, stacking.rows.of_extras(rows), np.concatenate([*served])))
    return found


def _columns(stacking: Stacking) -> Axis:
    problem = stacking.problem
    return Axis(
        stages=problem.horizon,
        slots=[
            *(Label("control", name) for name in problem.controls),
            *(Label("constraint", problem.constraints[i]) for i in problem.ranged),
            *(Label("state", name) for name in problem.states),
        ],
        extras=[Label(e.kind, e.name, e.role != "own") for e in stacking.extras],
        extra_start=stacking.columns.extra_start,
        fields={
            "x": ByStage(slice(stacking.width - stacking.n, stacking.width)),
            "u": ByStage(slice(0, stacking.r)),
            "decisions": _field(problem.extra_columns, stacking.columns, own=True),
            **_of_pieces("piece_values", problem.extra_columns, stacking.columns),
        },
    )


def _rows(stacking: Stacking) -> Axis:
    problem = stacking.problem
    return Axis(
        stages=problem.horizon,
        slots=[
            *(Label("constraint", name) for name in problem.constraints),
            *(Label("dynamics", name) for name in problem.states),
        ],
        extras=[
            Label(
                row.kind if row.kind in ("constraint", "piece") else "dynamics",
                row.name,
                row.role != "own",
            )
            for row in problem.extra_rows
        ],
        extra_start=stacking.rows.extra_start,
        fields={
            "p": ByStage(slice(stacking.m, stacking.height), sign=-1.0),
            "lambda": ByStage(slice(0, stacking.m)),
            "totals": _field(problem.extra_rows, stacking.rows, own=True),
            "bound_prices": _field(problem.extra_rows, stacking.rows, own=False),
            **_of_pieces("piece_prices", problem.extra_rows, stacking.rows),
        },
    )


def _field(extras: tuple[Extra, ...], places: Places, own: bool) -> ByName:
    """The user's own extras, or else those that serve a variable."""
    chosen = {k: e for k, e in enumerate(extras) if (e.role == "own") == own and e.role != "piece"}
    return ByName(
        places=places.of_extras(chosen),
        names=[extra.key for extra in chosen.values()],
        lengths={e.key: e.count for e in chosen.values() if e.listed or e.count > 1},
    )


def _of_pieces(key: str, extras: tuple[Extra, ...], places: Places) -> dict[str, ByName]:
    """Only the certificate needs these: one list for all the helpers, or rows, of each name."""
    by_name: dict[str, list[int]] = {}
    for k in (k for k, extra in enumerate(extras) if extra.role == "piece"):
        by_name.setdefault(extras[k].name, []).append(k)
    lengths = {name: sum(extras[k].count for k in own) for name, own in by_name.items()}
    field = ByName(places.of_extras(chain(*by_name.values())), list(by_name), lengths)
    return {key: field} if by_name else {}


def _start(stacking: Stacking, w: Floats, ray: bool) -> Floats:
    problem = stacking.problem
    start = problem.x0 * (not ray)
    for terms in problem.start_terms:
        chosen = w[stacking.columns.of(terms.columns, np.zeros(1, dtype=np.int64))[0]]
        start += sums(terms.rows, terms.values[0] * chosen, stacking.n)
    cyclic = np.array(problem.cyclic, dtype=np.int64)
    start[cyclic] = w[problem.horizon * stacking.width - stacking.n + cyclic]
    return start


def _readings(stacking: Stacking, readouts: Readouts, once: bool, w: Floats) -> Floats:
    """By stage and name. `once` is that of `Readouts.sum_periods`."""
    count, T = len(readouts.names), stacking.problem.horizon
    if not count:
        return np.zeros((T, 0))
    places = Places(T, count, np.arange(count), [])
    values = stacking.expanded(readouts.terms, places) @ w
    values += stacking.from_x0(readouts.terms, places)
    if readouts.squares:
        offsets = w - stacking.by_column(stacking.problem.centres)
        values += stacking.expanded(readouts.squares, places) @ offsets**2
    table = values.reshape(T, count)
    for k, constant in enumerate(readouts.constants):
        table[:, k] += over_time(constant, T)
    readouts.sum_periods(table, once)
    return table
