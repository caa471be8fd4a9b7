"""Noticing a store that is filled and emptied in one stage, because wasting pays."""

from collections import Counter

import numpy as np

from ..model.arrays import Floats, over_time
from ..model.dynamic import DynamicLP
from ..model.values import Values
from .view import on_bound

_MOST_NOTES = 3
_MOST_MOVED = 2  # states, by a store's own control: a pump moves two


def round_trip_notes(problem: DynamicLP, values: Values) -> list[str]:
    flows, costs = _flows_and_costs(problem, values)
    if not (costs < 0).any():
        return []
    used, notes = on_bound(values["u"], np.zeros(1)) == 0, []
    moved = Counter(control for entries in flows.values() for control in entries)
    for state, entries in flows.items():
        controls = [j for j in entries if moved[j] <= _MOST_MOVED]
        if len(controls) < 2:
            continue
        factors = np.column_stack([over_time(entries[j], problem.horizon) for j in controls])
        active = used[:, controls] & (values["u"][:, controls] > 0) & (factors != 0)
        with np.errstate(all="ignore"):
            unit = costs[:, controls] / np.abs(factors)  # of moving one unit of the state
            filling, emptying = (
                np.where(active & way, unit, np.inf) for way in (factors > 0, factors < 0)
            )
            paid, pays = filling.min(axis=1), emptying.min(axis=1)
            stages = np.flatnonzero((paid < 0) & (pays > 0) & (paid + pays < 1e-6 * paid))
        if len(stages):
            t = stages[0]
            a, b = (problem.controls[controls[way[t].argmin()]] for way in (filling, emptying))
            more = f" and {len(stages) - 1:,} more" * (len(stages) > 1)
            notes.append(
                f"`{problem.states[state]}` charges and discharges at once (`{a}` and `{b}`) in "
                f"{problem.stage_name(t)}{more}, since losses pay where the price is negative. "
                f"If it cannot, limit `{a} + {b}` or give them a cost."
            )
    return notes[:_MOST_NOTES]


def _flows_and_costs(
    problem: DynamicLP, values: Values
) -> tuple[dict[int, dict[int, Floats]], Floats]:
    """Each state's controls with their factors; each control's cost at the equations' prices."""
    m, n, r = len(problem.constraints), len(problem.states), len(problem.controls)
    flows: dict[int, dict[int, Floats]] = {}
    costs, ranged = problem.series("d").copy(), set(problem.ranged.tolist())
    for terms in (terms for terms in problem.terms if terms.shift == 0):
        for k in np.flatnonzero((terms.columns < r) & (terms.rows < m + n)):
            i, j = int(terms.rows[k]), int(terms.columns[k])
            if i >= m:
                flows.setdefault(i - m, {})[j] = terms.values[:, k]
            elif i not in ranged:
                costs[:, j] -= (
                    over_time(terms.values[:, k], problem.horizon) * values["lambda"][:, i]
                )
    return flows, problem.sign * costs
