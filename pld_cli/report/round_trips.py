"""Noticing a plan that does two opposite things in one stage, because that pays."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, first_true, over_time
from ..model.dynamic import DynamicLP
from ..model.values import Values
from .view import on_bound

_MOST_NOTES = 3
_MOST_MOVED = 2  # states, by a store's own control: a pump moves two
_TIE = 1e-6
Flows = dict[int, dict[int, Floats]]  # by row, each control's factors


class _Trip(NamedTuple):
    what: str
    why: str
    controls: tuple[str, str]
    stages: Ints


def round_trip_notes(problem: DynamicLP, values: Values) -> list[str]:
    in_constraints, in_dynamics = _flows(problem)
    notes: dict[str, str] = {}
    for trip in (
        *_through_stores(problem, values, in_constraints, in_dynamics),
        *_through_meters(problem, values, in_constraints, in_dynamics),
    ):
        (a, b), advice = trip.controls, _advice(problem, *trip.controls)
        more = f" and {len(trip.stages) - 1:,} more" * (len(trip.stages) > 1)
        when = problem.stage_name(trip.stages[0]) + more
        note = f"{trip.what} at once (`{a}` and `{b}`) in {when}, since {trip.why}. {advice}"
        notes.setdefault(advice, note)
    return list(notes.values())[:_MOST_NOTES]


def _advice(problem: DynamicLP, a: str, b: str) -> str:
    if not (problem.origin and problem.origin.has_equations):
        return f"If it cannot, write it as equations, with `exclusive: [[{a}, {b}]]`."
    (stem_a, _, member_a), (stem_b, _, member_b) = a.partition("."), b.partition(".")
    pair = f"[{stem_a}, {stem_b}]" if member_a == member_b else f"[{a}, {b}]"
    line = f"`{pair}` to `exclusive`" if problem.exclusive else f"the line `exclusive: [{pair}]`"
    return f"If it cannot, add {line}."


def _flows(problem: DynamicLP) -> tuple[Flows, Flows]:
    """In the constraints, and in the dynamics of each state."""
    m, n, r = len(problem.constraints), len(problem.states), len(problem.controls)
    flows: tuple[Flows, Flows] = {}, {}
    for terms in (terms for terms in problem.terms if terms.shift == 0):
        for k in np.flatnonzero((terms.columns < r) & (terms.rows < m + n)):
            i, j = int(terms.rows[k]), int(terms.columns[k])
            flows[i >= m].setdefault(i - m * (i >= m), {})[j] = terms.values[:, k]
    return flows


def _through_stores(
    problem: DynamicLP, values: Values, in_constraints: Flows, in_dynamics: Flows
) -> Iterator[_Trip]:
    """A control's cost is taken at the prices of the equations that it is in."""
    costs = problem.series("d").copy()
    for i in in_constraints.keys() - set(problem.ranged.tolist()):
        for j, factors in in_constraints[i].items():
            costs[:, j] -= over_time(factors, problem.horizon) * values["lambda"][:, i]
    costs *= problem.sign
    moved = Counter(control for entries in in_dynamics.values() for control in entries)
    for state, entries in in_dynamics.items() if (costs < 0).any() else ():
        own = {j: factors for j, factors in entries.items() if moved[j] <= _MOST_MOVED}
        if len(own) > 1:
            names, (filling, emptying) = _cheapest(problem, values, own, costs)
            pays = (filling < 0) & (emptying > 0) & (filling + emptying < _TIE * filling)
            if (t := first_true(pays)) is not None:
                what = f"`{problem.states[state]}` charges and discharges"
                why = "losses pay where the price is negative"
                yield _Trip(what, why, tuple(names[:, t]), np.flatnonzero(pays))


def _through_meters(
    problem: DynamicLP, values: Values, in_constraints: Flows, in_dynamics: Flows
) -> Iterator[_Trip]:
    """Two priced controls that only undo each other, in a balance that serves something else."""
    ranged, costs = set(problem.ranged.tolist()), problem.sign * problem.series("d")
    equations = [own for i, own in in_constraints.items() if i not in ranged]
    uses = Counter(j for entries in (*equations, *in_dynamics.values()) for j in entries)
    priced = set(np.flatnonzero(costs.any(axis=0)).tolist())
    for i, entries in in_constraints.items() if (costs < 0).any() else ():
        own = {j: f for j, f in entries.items() if j in priced and uses[j] == (i not in ranged)}
        has_load = i not in ranged and problem.f_min[:, i].any()
        if len(own) > 1 and (has_load or len(entries) > len(own)):
            names, units = _cheapest(problem, values, own, costs)
            bought, sold = units.max(axis=0), -units.min(axis=0)
            pays = np.isfinite(bought) & (sold != 0) & (bought - sold <= _TIE * np.abs(sold))
            if (t := first_true(pays)) is not None:
                what = f"`{problem.constraints[i]}` buys and sells"
                why = "selling brings as much as buying costs, or more"
                yield _Trip(what, why, tuple(names[:, t]), np.flatnonzero(pays))


@np.errstate(all="ignore")
def _cheapest(
    problem: DynamicLP, values: Values, entries: dict[int, Floats], costs: Floats
) -> tuple[np.ndarray, Floats]:
    """By stage, for adding to the row and for taking from it: the cheapest control that is in use,
    and its cost for one unit of the row."""
    controls, u = list(entries), values["u"][:, list(entries)]
    factors = np.column_stack([over_time(own, problem.horizon) for own in entries.values()])
    is_used, unit = (on_bound(u, np.zeros(1)) == 0) & (u > 0), costs[:, controls] / np.abs(factors)
    ways = np.array([np.where(is_used & way, unit, np.inf) for way in (factors > 0, factors < 0)])
    names = np.array([problem.controls[j] for j in controls], dtype=object)
    return names[ways.argmin(axis=2)], ways.min(axis=2)
