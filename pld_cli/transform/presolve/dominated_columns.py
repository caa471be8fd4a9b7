"""Columns that favour one bound at any prices that can occur, as a plant does beside an endless
and cheaper one.

A column in a single row, with no bound on one side, limits that row's price. An inequality's slack
is such a column. Those that set the limits stay, and so the limits still hold afterwards.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import ROUNDING, Floats, Ints
from ...base.compressed import Compressed
from ...native.jit import late_kernel
from ..steps import LooseLP
from .substitution import SubstitutingStep, Substitution, term_range


@dataclass(frozen=True)
class DominatedColumns(SubstitutingStep):
    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        return y


class _Priced(NamedTuple):
    """By column."""

    cost: Floats
    lower: Floats
    upper: Floats
    length: Ints  # 0 for one with a square, which limits nothing
    least: Floats  # reduced cost
    most: Floats


def remove_dominated_columns(lp: LooseLP, least: int) -> tuple[LooseLP, DominatedColumns] | None:
    cost, length = lp.objective.linear, lp.column_lengths * ~lp.objective.is_curved()
    columns = _Priced(cost, lp.lower, lp.upper, length, cost.copy(), cost.copy())
    _bound_reduced_costs(Compressed.of(lp.G), columns)
    # A column that may be tied goes only to its value nearest 0, since a bound may be a far one.
    margin = ROUNDING * np.abs(cost)
    at_lower = np.where(lp.lower >= 0, columns.least >= 0, columns.least > margin)
    at_upper = np.where(lp.upper <= 0, columns.most <= 0, columns.most < -margin)
    at_lower, at_upper = at_lower & (lp.lower > -np.inf), at_upper & (lp.upper < np.inf)
    gone = np.flatnonzero((at_lower | at_upper) & (length > 0) & (lp.lower <= lp.upper))
    if length[gone].sum() < least:
        return None
    values = np.where(at_lower[gone], lp.lower[gone], lp.upper[gone])
    step = DominatedColumns(Substitution.fixing(gone, values))
    return step.substitution.apply(lp, np.ones(len(lp.rhs), dtype=bool)), step


@late_kernel
def _bound_reduced_costs(G: Compressed, C: _Priced) -> None:
    for i in range(len(G.start) - 1):
        lowest, highest = -math.inf, math.inf  # price
        sets_lowest = sets_highest = -1
        for k in range(G.start[i], G.start[i + 1]):
            j, entry = G.places[k], G.values[k]
            if C.length[j] == 1:
                low, high = term_range(entry, C.lower[j], C.upper[j])
                if low == -math.inf and C.cost[j] / entry > lowest:
                    lowest, sets_lowest = C.cost[j] / entry, k
                if high == math.inf and C.cost[j] / entry < highest:
                    highest, sets_highest = C.cost[j] / entry, k
        for k in range(G.start[i], G.start[i + 1]):
            j, (low, high) = G.places[k], term_range(G.values[k], lowest, highest)
            if k == sets_lowest or k == sets_highest:  # noqa: SIM109
                low, high = -math.inf, math.inf
            C.least[j], C.most[j] = C.least[j] - high, C.most[j] - low
