"""Between the LP's vectors and the values that users know by name."""

import numpy as np

from .arrays import Floats, Ints, over_time, ray_bound, sums
from .dynamic import DynamicLP
from .general import GeneralLP
from .stacking import Places
from .staircase import Staircase
from .terms import Extra

Problem = DynamicLP | GeneralLP
Values = dict[str, Floats]
_ON_A_BOUND = 1e-4  # relative; an interior point is only that near


def extras_under(problem: DynamicLP, key: str) -> dict[int, Extra]:
    """The extra columns or rows whose values, one after another, that key holds."""
    extras = problem.extra_columns if key.startswith("decision") else problem.extra_rows
    return {k: e for k, e in enumerate(extras) if (e.role == "own") != (key == "bound_prices")}


def _places(problem: DynamicLP, key: str) -> Ints:
    places = problem.stacking.columns if key.startswith("decision") else problem.stacking.rows
    parts = (np.arange(*places.extra_start[k : k + 2]) for k in extras_under(problem, key))
    return np.concatenate([np.zeros(0, dtype=np.int64), *parts])


def unpack_columns(problem: Problem, w: Floats, ray: bool = False) -> Values:
    if isinstance(problem, GeneralLP):
        return {"columns": w[: len(problem.columns)] + 0.0}
    stacking, T = problem.stacking, problem.horizon
    by_stage = w[: T * stacking.width].reshape(T, -1)
    states = by_stage[:, stacking.width - stacking.n :]
    values = {
        "x": np.vstack([start_of(problem, w, ray), states]),
        "u": by_stage[:, : stacking.r].copy(),
        "decisions": w[_places(problem, "decisions")],
    }
    return values if ray else values | {"defined": _defined(problem, w)}


def start_of(problem: DynamicLP, w: Floats, ray: bool = False) -> Floats:
    stacking, start = problem.stacking, problem.x0 * (not ray)
    for terms in problem.start_terms:
        chosen = w[stacking.columns.of(terms.columns, np.zeros(1, dtype=np.int64))[0]]
        start += sums(terms.rows, terms.values[0] * chosen, stacking.n)
    cyclic = np.array(problem.cyclic, dtype=np.int64)
    start[cyclic] = w[problem.horizon * stacking.width - stacking.n + cyclic]
    return start


def _defined(problem: DynamicLP, w: Floats) -> Floats:
    defined, T, stacking = problem.defined, problem.horizon, problem.stacking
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


def effective_bounds(problem: DynamicLP, values: Values) -> tuple[Floats, Floats]:
    """Of the controls and then the states, by stage, with any decisions in them filled in."""
    states, stacking = problem.state_bounds(), problem.stacking
    lower = np.hstack([problem.series("u_min"), states[0]])
    upper = np.hstack([problem.series("u_max"), states[1]])
    rows = {k: row for k, row in enumerate(problem.extra_rows) if row.role in ("min", "max")}
    if rows := {k: row for k, row in rows.items() if row.kind != "decision"}:
        staircase = problem.staircase()
        w, (slack_rows, slacks) = pack_columns(problem, staircase, values), stacking.slacks()
        room = np.zeros((2, stacking.rows.count))
        room[:, slack_rows] = (
            staircase.lower[slacks] - w[slacks],
            staircase.upper[slacks] - w[slacks],
        )
        slots = {name: k for k, name in enumerate((*problem.controls, *problem.states))}
        variables = np.hstack([values["u"], values["x"][1:]])
        for k, row in rows.items():
            side, j = int(row.role == "max"), slots[row.name]
            (lower, upper)[side][:, j] = variables[:, j] + room[side, stacking.rows.of_extra(k)]
    return lower, upper


def _second_sides(problem: DynamicLP) -> list[tuple[Ints, slice]]:
    """The two rows of each constraint with variables on three sides. Users get one price."""
    rows = problem.stacking.rows
    return [
        (rows.of_slot(row.link), rows.of_extra(k))
        for k, row in enumerate(problem.extra_rows)
        if row.link >= 0
    ]


def unpack_rows(problem: Problem, y: Floats) -> Values:
    y = problem.sign * y + 0.0
    if isinstance(problem, GeneralLP):
        return {"rows": y}
    for first, second in _second_sides(problem):
        y[first] += y[second]
    stacking = problem.stacking
    by_stage = y[: problem.horizon * stacking.height].reshape(problem.horizon, stacking.height)
    extras = {key: y[_places(problem, key)] for key in ("totals", "bound_prices")}
    return {"p": 0.0 - by_stage[:, stacking.m :], "lambda": by_stage[:, : stacking.m]} | extras


def decision_prices(problem: Problem, staircase: Staircase, w: Floats, y: Floats) -> Values:
    """d(objective)/d(bound), for the bound that a decision is on; 0 if it is on none."""
    if isinstance(problem, GeneralLP):
        return {}
    if not len(j := _places(problem, "decisions")):
        return {"decision_prices": np.zeros(0)}
    z = staircase.reduced_costs(y)[j]
    distance = np.abs(w[j] - np.where(z > 0, staircase.lower[j], staircase.upper[j]))
    is_on_it = distance <= _ON_A_BOUND * (np.abs(w[j]) + staircase.sizes.columns[j])
    return {"decision_prices": problem.sign * z * is_on_it + 0.0}


def pack_columns(
    problem: Problem, staircase: Staircase, values: Values, ray: bool = False
) -> Floats:
    """The inverse of `unpack_columns`. Blocks and slacks take their best values."""
    w = np.zeros(len(staircase.cost))
    lower, upper = (
        ray_bound(bound) if ray else bound for bound in (staircase.lower, staircase.upper)
    )
    if isinstance(problem, GeneralLP):
        w[: len(problem.columns)] = values["columns"]
        rows, slacks = problem.ranged, np.arange(len(problem.columns), len(w))
    else:
        stacking, T = problem.stacking, problem.horizon
        by_stage = w[: T * stacking.width].reshape(T, -1)
        by_stage[:, : stacking.r], by_stage[:, stacking.width - stacking.n :] = (
            values["u"],
            values["x"][1:],
        )
        w[_places(problem, "decisions")] = values["decisions"]
        _fill_blocks(problem, staircase, w, upper)
        rows, slacks = stacking.slacks()
    activity = staircase.G.times(w) - (0.0 if ray else staircase.rhs)
    w[slacks] = np.clip(activity[rows], lower[slacks], upper[slacks])
    return w


def _fill_blocks(problem: DynamicLP, staircase: Staircase, w: Floats, sizes: Floats) -> None:
    """In their order, which is that of their prices."""
    blocks = {k: extra for k, extra in enumerate(problem.extra_columns) if extra.link >= 0}
    left, stacking = staircase.G.times(w) if blocks else w, problem.stacking
    for k, block in blocks.items():
        own, row = (
            stacking.columns.of_extra(k),
            stacking.rows.of_extra(block.link - stacking.height),
        )
        w[own] = np.clip(left[row], 0.0, sizes[own])
        left[row] -= w[own]


def pack_rows(problem: Problem, values: Values) -> Floats:
    if isinstance(problem, GeneralLP):
        return values["rows"] * problem.sign
    y, by_stage = np.zeros(problem.stacking.rows.count), np.hstack([values["lambda"], -values["p"]])
    y[: by_stage.size] = by_stage.ravel()
    for key in ("totals", "bound_prices"):
        y[_places(problem, key)] = values[key]
    for first, second in _second_sides(problem):
        y[first] -= y[second]
    return y * problem.sign
