"""The map of a dynamic problem's names."""

from functools import partial

import numpy as np

from ..base.arrays import Floats, Ints, over_time, sums
from ..lp.name_map import Axis, ByName, ByStage, NameMap
from ..lp.names import Label
from .stacking import Places, Stacking
from .terms import Extra, period_starts


def name_map(stacking: Stacking) -> NameMap:
    problem, rows = stacking.problem, stacking.rows
    return NameMap(
        sign=problem.sign,
        columns=_columns(stacking),
        rows=_rows(stacking),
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
        readouts={"defined": partial(_defined, stacking)},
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
                "constraint" if row.kind == "constraint" else "dynamics",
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
        },
    )


def _field(extras: tuple[Extra, ...], places: Places, own: bool) -> ByName:
    """The user's own extras, or else those that serve a variable."""
    chosen = {k: extra for k, extra in enumerate(extras) if (extra.role == "own") == own}
    return ByName(
        places=places.of_extras(chosen),
        names=[extra.key for extra in chosen.values()],
        lengths={e.key: e.count for e in chosen.values() if e.listed or e.count > 1},
    )


def _start(stacking: Stacking, w: Floats, ray: bool) -> Floats:
    problem = stacking.problem
    start = problem.x0 * (not ray)
    for terms in problem.start_terms:
        chosen = w[stacking.columns.of(terms.columns, np.zeros(1, dtype=np.int64))[0]]
        start += sums(terms.rows, terms.values[0] * chosen, stacking.n)
    cyclic = np.array(problem.cyclic, dtype=np.int64)
    start[cyclic] = w[problem.horizon * stacking.width - stacking.n + cyclic]
    return start


def _defined(stacking: Stacking, w: Floats) -> Floats:
    defined, T = stacking.problem.defined, stacking.problem.horizon
    if not defined.names:
        return np.zeros((T, 0))
    places = Places(T, len(defined.names), np.arange(len(defined.names)), [])
    values = (
        stacking.expanded(defined.terms, places) @ w + stacking.from_x0(defined.terms, places)[0]
    )
    values = values.reshape(T, -1)
    for k, (constant, periods) in enumerate(zip(defined.constants, defined.periods, strict=True)):
        values[:, k] += over_time(constant, T)
        if periods is not None:
            values[:, k] = sums(periods, values[:, k], T)[periods]
    return values
