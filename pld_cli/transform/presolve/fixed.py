"""Columns whose value is known, and the rows that this leaves with nothing to say.

A column is fixed by equal bounds, by a row that holds nothing else, or by its cost where it is in
no row. A row that cannot be met stays, so that the method finds the proof.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Ints
from ...lp.objective import Objective
from .. import tuning
from ..steps import LooseLP
from .substitution import SubstitutingStep, Substitution, gradient, one_each, spread


@dataclass(frozen=True)
class Fixed(SubstitutingStep):
    kept_rows: Flags
    singletons: Ints  # rows
    entries: Floats  # the one of each
    columns: Ints  # that they fix
    G: sparse.csr_array  # of those columns
    objective: Objective

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        """A singleton row takes up all of its column's reduced cost."""
        y = spread(y, self.kept_rows)
        z = gradient(self.objective, w)[self.columns] - self.G.T @ y
        y[self.singletons] = z / self.entries
        return y


def remove_fixed(lp: LooseLP, least: int) -> tuple[LooseLP, Fixed] | None:
    G, count = lp.G, np.diff(lp.G.indptr)
    value = np.where(lp.lower == lp.upper, lp.lower, np.inf)
    is_alone = lp.column_lengths == 0
    if lp.objective.squares:
        is_alone &= ~lp.objective.squares.is_coupled
    if len(alone := np.flatnonzero(is_alone)):
        value[alone] = _cheapest(lp.objective.of_columns(alone), lp.lower[alone], lp.upper[alone])

    rows = np.flatnonzero(count == 1)
    columns, entries = G.indices[G.indptr[rows]], G.data[G.indptr[rows]]
    asked = lp.rhs[rows] / entries
    given = np.clip(asked, lp.lower[columns], lp.upper[columns])
    met = np.flatnonzero(np.abs((asked - given) * entries) <= tuning.MET * lp.rhs_terms[rows])
    met = met[one_each(columns[met], len(value))]
    rows, columns, entries = rows[met], columns[met], entries[met]
    value[columns] = given[met]

    fixed = np.flatnonzero(np.isfinite(value))
    kept_rows = (count > 0) | (np.abs(lp.rhs) > tuning.MET * lp.rhs_terms)
    kept_rows[rows] = False
    if len(fixed) + np.count_nonzero(~kept_rows) < least:
        return None
    substitution = Substitution.fixing(fixed, value[fixed])
    step = Fixed(substitution, kept_rows, rows, entries, columns, G[:, columns], lp.objective)
    return substitution.apply(lp, kept_rows), step


def _cheapest(objective: Objective, lower: Floats, upper: Floats) -> Floats:
    """Without a cost, a bound if there is one, so that a vertex stays a vertex."""
    cost = objective.expanded().linear
    best = np.where(cost > 0, lower, np.where(cost < 0, upper, anchor(lower, upper)))
    if objective.squares is None:
        return best
    q = objective.squares.diagonal
    return np.where(q > 0, np.clip(-cost / q, lower, upper), best)


def anchor(lower: Floats, upper: Floats) -> Floats:
    """The bound nearer to 0; 0 where there is none."""
    nearer = np.where(np.abs(lower) <= np.abs(upper), lower, upper)
    return np.where(np.isinf(nearer), 0.0, nearer)
