"""What each cost and each revenue adds up to."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, owners, sums
from .dynamic import DynamicLP
from .values import Values, pack_columns


class Entry(NamedTuple):
    name: str
    kind: str  # cost, revenue, or under `maximize` gain
    amount: float


def ledger(problem: DynamicLP, values: Values) -> list[Entry]:
    """The objective is the costs less the revenues, or for a profit the reverse."""
    stacking = problem.stacking
    w = pack_columns(problem.names, problem.staircase(), values)
    cost, revenue = stacking.prices(), stacking.by_column(problem.revenue_terms)
    is_gain = problem.maximize and not problem.profit
    prices = {"gain": -cost} if is_gain else {"cost": cost + revenue}
    entries = []
    for kind, price in (prices | {"revenue": revenue}).items():
        priced, amounts = _by_name(problem, np.abs(price)), _by_name(problem, price * w)
        entries += [Entry(name, kind, amounts[name]) for name in amounts if priced[name]]
    named = zip(problem.costs.names, values["costs"].sum(axis=0).tolist(), strict=True)
    return entries + [Entry(name, "cost", amount) for name, amount in named]


def _by_name(problem: DynamicLP, amounts: Floats) -> dict[str, float]:
    stacking, starts = problem.stacking, problem.stacking.columns.extra_start
    own = amounts[: starts[0]].reshape(problem.horizon, -1).sum(axis=0).tolist()
    named = dict.fromkeys(problem.decisions, 0.0)
    named |= zip(problem.states, own[stacking.width - stacking.n :], strict=True)
    named |= zip(problem.controls, own, strict=False)
    extras = sums(owners(starts - starts[0]), amounts[starts[0] :], len(starts) - 1)
    for extra, amount in zip(problem.extra_columns, extras.tolist(), strict=False):
        if not extra.helping:
            named[extra.name] += amount
    return named
