"""Equations in two columns: one is written in terms of the other, which inherits its bounds.

An inequality on a single column is such an equation with its slack, and so becomes a bound.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import ROUNDING, Floats, Indices, Ints
from ...base.compressed import Compressed
from ...lp.objective import Objective
from ...native.jit import inline, late_kernel
from .. import tuning
from ..steps import LooseLP
from .substitution import Substitution, gradient, others, spread

_UNTOUCHED, _HEIR, _GONE = -1, 0, 1


class _Equations(NamedTuple):
    """w[gone] = factor × w[source] + constant."""

    row: Ints
    gone: Ints
    source: Indices
    factor: Floats
    constant: Floats
    entry: Floats  # of the column that goes


@dataclass(frozen=True)
class Side:
    """The remaining columns that have their lower (or upper) bound from an equation."""

    columns: Ints
    equations: Ints
    inherited: Floats
    original: Floats  # the bound of the column that went


@dataclass(frozen=True)
class Doubletons:
    substitution: Substitution
    equations: _Equations
    sides: tuple[Side, Side]
    G: sparse.csr_array
    objective: Objective

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        w, E = self.substitution.restore(w, ray), self.equations
        for side in () if ray else self.sides:  # a bound is met exactly, whatever the rounding
            on_it = np.flatnonzero(w[side.columns] == side.inherited)
            w[E.gone[side.equations[on_it]]] = side.original[on_it]
        return w

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        """Of each pair, the column whose bound holds gets the reduced cost, and the other none."""
        E, terms = self.equations, self.substitution.terms
        assert terms is not None
        y = spread(y, others(E.row, self.G.shape[0]))
        z = gradient(self.objective, w) - self.G.T @ y
        own = z[E.gone]
        z += terms.T @ own
        for side, sign in zip(self.sides, (1.0, -1.0), strict=True):
            holds = np.flatnonzero(sign * z[side.columns] > 0)
            own[side.equations[holds]] -= z[side.columns[holds]] / E.factor[side.equations[holds]]
        y[E.row] = own / E.entry
        return y


class _Inheriting(NamedTuple):
    """By column."""

    lower: Floats
    upper: Floats
    length: Ints
    state: Indices
    lower_from: Indices  # the equation that gave the bound, or -1
    upper_from: Indices


def remove_doubletons(lp: LooseLP, least: int) -> tuple[LooseLP, Doubletons] | None:
    rows, width = np.flatnonzero(np.diff(lp.G.indptr) == 2), lp.G.shape[1]
    if not len(rows):
        return None
    marks = np.full((3, width), _UNTOUCHED, dtype=np.int32)
    columns = _Inheriting(lp.lower.copy(), lp.upper.copy(), lp.column_lengths, *marks)
    E = _Equations(
        rows, np.empty_like(rows), np.empty(len(rows), np.int32), *np.empty((3, len(rows)))
    )
    count, entries = _choose(Compressed.of(lp.G), lp.rhs, columns, E)
    # To merge two columns of a border is worth as much as to remove a row for each entry.
    if count + entries < least:
        return None
    E = _Equations._make(own[:count] for own in E)
    terms = (E.factor, E.source, np.arange(count + 1, dtype=np.int32))
    substitution = Substitution(E.gone, sparse.csr_array(terms, (count, width)), E.constant)

    def side(given_by: Indices, bounds: Floats, same: Floats, opposite: Floats) -> Side:
        heirs = np.flatnonzero(given_by >= 0)
        gone, is_rising = E.gone[k := given_by[heirs].astype(np.int64)], E.factor[k] > 0
        return Side(heirs, k, bounds[heirs], np.where(is_rising, same[gone], opposite[gone]))

    sides = (
        side(columns.lower_from, columns.lower, lp.lower, lp.upper),
        side(columns.upper_from, columns.upper, lp.upper, lp.lower),
    )
    tighter = replace(lp, lower=columns.lower, upper=columns.upper)
    reduced = substitution.apply(tighter, others(E.row, len(lp.rhs)))
    return reduced, Doubletons(substitution, E, sides, lp.G, lp.objective)


@inline
def _inherited(bound: float, constant: float, factor: float) -> float:
    distance = bound - constant
    return 0.0 if abs(distance) <= ROUNDING * abs(constant) else distance / factor


@inline
def _inherit(C: _Inheriting, gone: int, heir: int, factor: float, constant: float, k: int) -> bool:
    """The bounds from equation k. False if they leave no room."""
    low, high = (
        _inherited(C.lower[gone], constant, factor),
        _inherited(C.upper[gone], constant, factor),
    )
    if factor < 0:
        low, high = high, low
    lower, upper = max(C.lower[heir], low), min(C.upper[heir], high)
    if abs(upper - lower) < tuning.MET * abs(lower):
        lower = upper = min(lower, C.upper[heir])
    if not lower <= upper:
        return False
    if low > C.lower[heir]:
        C.lower_from[heir] = k
    if high < C.upper[heir]:
        C.upper_from[heir] = k
    C.lower[heir], C.upper[heir] = lower, upper
    return True


@late_kernel
def _choose(G: Compressed, rhs: Floats, C: _Inheriting, E: _Equations) -> tuple[int, int]:
    """Keep those of the rows that can go at once. Returns them, and their columns' entries.

    The shorter column goes. An equation that cannot be met stays, so the method finds the proof.
    """
    count = entries = 0
    for candidate in range(len(E.row)):
        i = E.row[candidate]
        going, staying = G.start[i] + 1, G.start[i]
        if C.length[G.places[staying]] < C.length[G.places[going]]:
            going, staying = staying, going
        gone, heir, entry = G.places[going], G.places[staying], G.values[going]
        factor, constant = -G.values[staying] / entry, rhs[i] / entry
        are_free = C.state[gone] == _UNTOUCHED and C.state[heir] != _GONE
        if are_free and _inherit(C, gone, heir, factor, constant, count):
            C.state[gone], C.state[heir] = _GONE, _HEIR
            E.row[count], E.gone[count], E.source[count] = i, gone, heir
            E.factor[count], E.constant[count], E.entry[count] = factor, constant, entry
            count, entries = count + 1, entries + C.length[gone]
    return count, entries
