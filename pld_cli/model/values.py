"""Between the LP's vectors and the values that users know by name."""

import numpy as np

from ..base.arrays import Floats, ray_bound
from ..lp.name_map import NameMap
from ..lp.staircase import Staircase
from .dynamic import DynamicLP

Values = dict[str, Floats]
_ON_A_BOUND = 1e-4  # relative; an interior point is only that near


def unpack_columns(names: NameMap, staircase: Staircase, w: Floats, ray: bool = False) -> Values:
    values = names.columns.unpack(w)
    if names.start:
        values["x"] = np.vstack([names.start(w, ray), values["x"]])
    return values if ray else values | readings(names, staircase, w)


def readings(names: NameMap, staircase: Staircase, w: Floats) -> Values:
    """The definitions and the costs."""
    w = with_least_helpers(names, staircase, w)
    return {key: read(w) for key, read in names.readouts.items()}


def with_least_helpers(names: NameMap, staircase: Staircase, w: Floats) -> Floats:
    """One that costs nothing may be anywhere above its pieces. The slacks are then out of date."""
    if not (levels := names.pieces()):
        return w
    w, (_, slacks) = w.copy(), names.slacks()
    w[slacks] = staircase.lower[slacks]
    for columns, rows, helpers in levels:
        w[columns] = 0.0
        needed = (staircase.rhs - staircase.G.times(w))[rows]
        w[columns] = staircase.lower[columns]
        np.maximum.at(w, helpers, needed)
    return w


def unpack_rows(names: NameMap, y: Floats) -> Values:
    y = names.sign * y
    for first, second in names.twins:
        y[first] += y[second]
    return names.rows.unpack(y)


def pack_columns(names: NameMap, staircase: Staircase, values: Values, ray: bool = False) -> Floats:
    """The inverse of `unpack_columns`. Blocks and slacks take their best values."""
    w, (rows, slacks) = names.columns.pack(values), names.slacks()
    lower, upper = (ray_bound(b) if ray else b for b in (staircase.lower, staircase.upper))
    left = staircase.G.times(w) if names.blocks else w
    for row, block in names.blocks:
        w[block] = np.clip(left[row], 0.0, upper[block])
        left[row] -= w[block]
    activity = staircase.G.times(w) - (0.0 if ray else staircase.rhs)
    w[slacks] = np.clip(activity[rows], lower[slacks], upper[slacks])
    return w


def pack_rows(names: NameMap, values: Values) -> Floats:
    y = names.rows.pack(values)
    for first, second in names.twins:
        y[first] -= y[second]
    return y * names.sign


def decision_prices(names: NameMap, staircase: Staircase, w: Floats, y: Floats) -> Values:
    """d(objective)/d(bound), for the bound that a decision is on; 0 if it is on none."""
    if (decisions := names.by_name("decisions")) is None:
        return {}
    if not len(j := decisions.places):
        return {"decision_prices": np.zeros(0)}
    z = staircase.reduced_costs(y, w)[j]
    distance = np.abs(w[j] - np.where(z > 0, staircase.lower[j], staircase.upper[j]))
    is_on_it = distance <= _ON_A_BOUND * (np.abs(w[j]) + staircase.sizes.columns[j])
    prices = np.zeros(len(w))
    prices[j] = z * is_on_it
    for rows, columns in names.held_bounds:
        np.add.at(prices, columns, y[rows])
    return {"decision_prices": names.sign * prices[j] + 0.0}


def effective_bounds(problem: DynamicLP, values: Values) -> tuple[Floats, Floats]:
    """Of the controls and then the states, by stage, with any decisions in them filled in."""
    states, stacking = problem.state_bounds(), problem.stacking
    lower = np.hstack([problem.series("u_min"), states[0]])
    upper = np.hstack([problem.series("u_max"), states[1]])
    rows = {k: row for k, row in enumerate(problem.extra_rows) if row.role in ("min", "max")}
    if rows := {k: row for k, row in rows.items() if row.kind != "decision"}:
        staircase = problem.staircase()
        w, (slack_rows, slacks) = pack_columns(problem.names, staircase, values), stacking.slacks()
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
