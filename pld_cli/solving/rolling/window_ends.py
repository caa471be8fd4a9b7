"""Giving a value to what a window leaves in its states, unless the plan ends with it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints
from ...lp.objective import Objective
from ...lp.row_lp import RowLP
from .ledger import Ledger
from .policy_future import FutureCuts
from .schedule import Schedule
from .window import Window


class WindowEnds:
    def __init__(self, schedule: Schedule, ledger: Ledger) -> None:
        self._ledger, self._future, problem = ledger, schedule.future, schedule.problem
        self._values, self._horizon = schedule.prospects.end_values, problem.horizon
        self._unknown = np.array(list(schedule.prospects.foreseen), dtype=np.int64)
        stacking = problem.stacking
        states = stacking.r + np.arange(stacking.n if self._values or self._future else 0)
        columns = stacking.columns.of(states, np.arange(problem.horizon))
        self._columns = ledger.form.kept.searchsorted(columns)  # by stage and state

    def valued(self, window: Window) -> Iterator[Window]:
        """Then, should it have no optimum, with less of what a policy asks."""
        _, kept, stop = window.stages
        if stop == self._horizon or not (self._values or self._future):
            yield window
            return
        columns, scaling, lp = self._columns[stop - 1], self._ledger.scaling, window.lp
        places, units = self._ledger.places_of(columns), scaling.column[columns]
        if not self._future:
            worth = self._values[self._unknown.searchsorted(stop - 1 - kept, "right")][stop - 1]
            cost = lp.objective.linear.copy()
            cost[places] -= worth * units * scaling.cost
            yield window._replace(lp=replace(lp, objective=replace(lp.objective, linear=cost)))
            return
        cuts = self._future.after(stop)
        yield window._replace(lp=_with_cuts(lp, cuts, places, units, scaling.cost))
        if len(cuts.feasibility):  # the true data may have led where no draw could
            cuts = cuts._replace(feasibility=cuts.feasibility[:0])
            yield window._replace(lp=_with_cuts(lp, cuts, places, units, scaling.cost))
        yield window


def _with_cuts(lp: RowLP, cuts: FutureCuts, places: Ints, units: Floats, money: float) -> RowLP:
    """A column for each node's future cost θ, and rows that read slope·x - θ <= -constant."""
    nodes, to_scale = len(cuts.by_node), np.append(1.0, units)
    tables = [own * to_scale * money for own in cuts.by_node]
    for own in tables:  # a constant changes no plan, and a large one would cost digits
        own[:, 0] -= np.median(own[:, 0])
    limits = cuts.feasibility * to_scale
    sizes = np.abs(limits[:, 1:]).max(axis=1, initial=0.0)
    table = np.vstack([*tables, limits[sizes > 0] / sizes[sizes > 0, None]])
    node = np.repeat(np.arange(nodes), [len(own) for own in tables])
    slopes = sparse.coo_array(table[:, 1:])
    on_states = sparse.coo_array(
        (slopes.data, (slopes.row, places[slopes.col])), (len(table), lp.width)
    )
    on_costs = sparse.coo_array(
        (-np.ones(len(node)), (np.arange(len(node)), node)), (len(table), nodes)
    )
    return replace(
        lp,
        A=sparse.block_array([[lp.A, None], [on_states, on_costs]], format="csc"),
        objective=Objective.side_by_side([lp.objective, Objective(np.ones(nodes) / max(nodes, 1))]),
        lower=np.append(lp.lower, np.full(nodes, -np.inf)),
        upper=np.append(lp.upper, np.full(nodes, np.inf)),
        row_lower=np.append(lp.row_lower, np.full(len(table), -np.inf)),
        row_upper=np.append(lp.row_upper, -table[:, 0]),
    )
