"""Rows that never bind: a column of their own takes up whatever the others leave.

These are accounts, such as a total cost, and inequalities that the bounds already enforce.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, dot, owners, sums
from .. import tuning
from ..steps import LooseLP
from .substitution import Substitution, one_each, others, spread, without_traces


@dataclass(frozen=True)
class IdleRows:
    substitution: Substitution
    kept_rows: Flags
    G: sparse.csr_array  # this and the rest are for the rows that went
    rhs: Floats
    entries: Floats
    prices: Floats

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        w = self.substitution.restore(w, ray)
        w[self.substitution.gone] = ((0.0 if ray else self.rhs) - self.G @ w) / self.entries
        return w

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        y = spread(y, self.kept_rows)
        y[~self.kept_rows] = 0.0 if w is None else self.prices
        return y


def remove_idle_rows(lp: LooseLP, least: int) -> tuple[LooseLP, IdleRows] | None:
    G, (height, width) = lp.G, lp.G.shape
    row, column = owners(G.indptr), G.indices.astype(np.int64)
    is_own = (np.bincount(column, minlength=width) == 1) & ~lp.objective.is_curved()
    own = np.flatnonzero(is_own[column])
    if 2 * len(own) < least:
        return None
    ends = G.data * lp.lower[column], G.data * lp.upper[column]
    low, high = np.minimum(*ends), np.maximum(*ends)

    def of_the_others(terms: Floats) -> Floats:
        """Their sum, in each own column's row. Taking one term off a total would lose digits."""
        without = terms.copy()
        without[own] = 0.0
        return sums(row, without, height)[row[own]]

    # Of a row's own columns, the one with the most room is the one that may take up the rest.
    room = np.minimum(high[own], tuning.ENDLESS_ROOM) - np.maximum(low[own], -tuning.ENDLESS_ROOM)
    most = np.zeros(height)
    np.maximum.at(most, row[own], room)
    own = own[room == most[row[own]]]
    own = own[one_each(row[own], height)]
    rhs = lp.rhs[row[own]]
    own = own[(rhs - of_the_others(high) >= low[own]) & (rhs - of_the_others(low) <= high[own])]
    if not len(own) or 2 * len(own) < least:
        return None

    rows, gone, entries = row[own], column[own], G.data[own]
    cost = lp.objective.linear
    prices = cost[gone] / entries
    step = IdleRows(
        Substitution.fixing(gone, np.zeros(len(gone))),
        *(others(rows, height), G[rows], lp.rhs[rows], entries, prices),
    )
    cost = without_traces(cost - step.G.T @ prices, abs(step.G).T @ np.abs(prices))
    constant = lp.objective.constant + dot(prices, step.rhs)
    priced = replace(lp, objective=replace(lp.objective, linear=cost, constant=constant))
    return step.substitution.apply(priced, step.kept_rows), step
