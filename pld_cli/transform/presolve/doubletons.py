"""Equations in two columns: one is written in terms of the other, which inherits its bounds.

An inequality on a single column is such an equation with its slack, and so becomes a bound.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import KNUTH_HASH, Flags, Floats, Ints
from ...lp.objective import Objective
from .. import tuning
from ..steps import LooseLP
from .substitution import Substitution, gradient, one_each, others, spread, without_traces


@dataclass(frozen=True)
class Side:
    """The equations that gave a remaining column its lower (or upper) bound."""

    equations: Ints
    inherited: Floats
    original: Floats  # the bound of the column that went


@dataclass(frozen=True)
class Doubletons:
    substitution: Substitution
    rows: Ints
    gone_entries: Floats
    sides: tuple[Side, Side]
    G: sparse.csr_array
    objective: Objective

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        w, columns = self.substitution.restore(w, ray), self.substitution
        if not ray:
            w[columns.gone] = without_traces(w[columns.gone], np.abs(columns.constant))
            for side in self.sides:  # a bound is met exactly, whatever the rounding
                on_it = w[columns.source[side.equations]] == side.inherited
                w[columns.gone[side.equations[on_it]]] = side.original[on_it]
        return w

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        """Of each pair, the column whose bound holds gets the reduced cost, and the other none."""
        columns = self.substitution
        y = spread(y, others(self.rows, self.G.shape[0]))
        z = gradient(self.objective, w) - self.G.T @ y
        own = z[columns.gone]
        z += np.bincount(columns.source, columns.factor * own, len(z))
        for side, sign in zip(self.sides, (1.0, -1.0), strict=True):
            k = side.equations[sign * z[columns.source[side.equations]] > 0]
            own[k] -= z[columns.source[k]] / columns.factor[k]
        y[self.rows] = own / self.gone_entries
        return y


def remove_doubletons(lp: LooseLP, least: int) -> tuple[LooseLP, Doubletons] | None:
    rows = np.flatnonzero(np.diff(lp.G.indptr) == 2)
    if not len(rows):
        return None
    count = np.bincount(lp.G.indices, minlength=lp.G.shape[1])
    rows, going, staying = _independent(lp.G, rows, count)
    # To merge two columns of a border is worth as much as to remove a row for each entry.
    while len(rows) and len(rows) + count[lp.G.indices[going]].sum() >= least:
        entries = lp.G.data[going]
        gone, source = (lp.G.indices[k].astype(np.int64) for k in (going, staying))
        substitution = Substitution(
            gone, source, -lp.G.data[staying] / entries, lp.rhs[rows] / entries
        )
        lower, upper, sides, crossed = _inherit_bounds(lp, substitution)
        if not crossed.any():
            reduced = substitution.apply(
                replace(lp, lower=lower, upper=upper), others(rows, len(lp.rhs))
            )
            return reduced, Doubletons(substitution, rows, entries, sides, lp.G, lp.objective)
        # Equations that cannot be met stay, so that the method finds the proof.
        rows, going, staying = rows[~crossed], going[~crossed], staying[~crossed]
    return None


def _independent(G: sparse.csr_array, rows: Ints, count: Ints) -> tuple[Ints, Ints, Ints]:
    """Rows that can go at once, with the places in G of the entries that go and that stay.

    The shorter column goes. Ties are scrambled, so that a chain loses a third of its links.
    """
    columns = G.shape[1]
    rank = (count << 32) + (np.arange(columns) * KNUTH_HASH & 0xFFFFFFFF)
    first = G.indptr[rows].astype(np.int64)
    second_goes = rank[G.indices[first + 1]] < rank[G.indices[first]]
    going, staying = first + second_goes, first + ~second_goes
    gone = G.indices[going]
    free = others(G.indices[staying], columns)[gone] & one_each(gone, columns)
    return rows[free], going[free], staying[free]


def _inherit_bounds(
    lp: LooseLP, columns: Substitution
) -> tuple[Floats, Floats, tuple[Side, Side], Flags]:
    """The new bounds, where they came from, and the equations whose column has no room left."""
    rising, low, high = columns.factor > 0, lp.lower[columns.gone], lp.upper[columns.gone]
    lower, upper = lp.lower.copy(), lp.upper.copy()

    def tighten(bounds: Floats, tighter: np.ufunc, original: Floats) -> Side:
        distance = without_traces(original - columns.constant, np.abs(columns.constant))
        inherited, before = distance / columns.factor, bounds[columns.source]
        tighter.at(bounds, columns.source, inherited)
        k = np.flatnonzero((inherited == bounds[columns.source]) & (inherited != before))
        k = k[one_each(columns.source[k], len(bounds))]
        return Side(k, inherited[k], original[k])

    sides = (
        tighten(lower, np.maximum, np.where(rising, low, high)),
        tighten(upper, np.minimum, np.where(rising, high, low)),
    )
    touching = np.flatnonzero(np.abs(upper - lower) < tuning.MET * np.abs(lower))
    lower[touching] = upper[touching] = np.clip(
        lower[touching], lp.lower[touching], lp.upper[touching]
    )
    return lower, upper, sides, (lower > upper)[columns.source]
