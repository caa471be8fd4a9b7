"""What each cost and each revenue adds up to."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from .dynamic import DynamicLP
from .terms import period_ends
from .values import Values, pack_columns


class Entry(NamedTuple):
    name: str
    kind: str  # cost, revenue, or under `maximize` gain
    by_stage: Floats  # a period's is in its last stage
    once: float  # what is for the whole plan, as a capacity is

    @property
    def amount(self) -> float:
        return float(self.by_stage.sum()) + self.once


def ledger(problem: DynamicLP, values: Values) -> list[Entry]:
    """The objective is the costs less the revenues, or for a profit the reverse."""
    stacking = problem.stacking
    w = pack_columns(problem.names, problem.staircase(), values)
    cost, revenue = stacking.prices(), stacking.by_column(problem.revenue_terms)
    is_gain = problem.maximize and not problem.profit
    prices = {"gain": -cost} if is_gain else {"cost": cost + revenue}
    entries = []
    for kind, price in (prices | {"revenue": revenue}).items():
        named: dict[str, Entry] = {}
        for name, columns, periods in _columns_by_name(problem):
            if price[columns].any():
                entry = _booked(name, kind, price[columns] * w[columns], periods)
                if other := named.get(name):  # as a variable's blocks are
                    entry = Entry(
                        name, kind, other.by_stage + entry.by_stage, other.once + entry.once
                    )
                named[name] = entry
        order = (*problem.decisions, *problem.states, *problem.controls)
        entries += [named[name] for name in dict.fromkeys(order) if name in named]
    costs = zip(problem.costs.names, values["costs"].T, problem.costs.periods, strict=True)
    return entries + [
        _booked(name, "cost", own if periods is None else own[period_ends(periods)], periods)
        for name, own, periods in costs
    ]


def _columns_by_name(problem: DynamicLP) -> Iterator[tuple[str, slice, Ints | None]]:
    """With their periods, unless those are the stages."""
    stacking, stop = problem.stacking, int(problem.stacking.columns.extra_start[0])
    first_state = stacking.width - stacking.n
    for first, name in (*enumerate(problem.states, first_state), *enumerate(problem.controls)):
        yield name, slice(first, stop, stacking.width), None
    for k, extra in enumerate(problem.extra_columns):
        if not extra.helping:
            yield extra.name, stacking.columns.of_extra(k), extra.periods


def _booked(name: str, kind: str, amounts: Floats, periods: Ints | None) -> Entry:
    if periods is None:
        return Entry(name, kind, amounts, 0.0)
    by_stage = np.zeros(len(periods))
    if len(amounts) == 1 < len(periods):
        return Entry(name, kind, by_stage, float(amounts[0]))
    by_stage[period_ends(periods)] = amounts
    return Entry(name, kind, by_stage, 0.0)
