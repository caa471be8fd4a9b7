"""Columns that cost nothing and can always make room in their rows, as a free capacity can.

Those rows never bind, so they go with their slacks. Left in, they let the barrier's iterates drift
off without end.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Ints, owners, ray_bound
from ..steps import LooseLP
from .substitution import Substitution, one_each, others, spread


@dataclass(frozen=True)
class FreeCapacity:
    """Row k reads G[k] w = rhs[k], where raising its capacity raises its slack's room."""

    substitution: Substitution
    kept_rows: Flags
    G: sparse.csr_array
    rhs: Floats
    capacities: Ints  # this and the rest are by row
    capacity_entries: Floats
    least: Floats  # the capacity's lower bound
    slacks: Ints
    slack_entries: Floats
    slack_bounds: Floats

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        """Each capacity gets the least value that its rows allow."""
        w = self.substitution.restore(w, ray)
        least, bounds = (ray_bound(v) if ray else v for v in (self.least, self.slack_bounds))
        left = (0.0 if ray else self.rhs) - self.G @ w
        needed = (left - self.slack_entries * bounds) / self.capacity_entries
        w[self.capacities] = least
        np.maximum.at(w, self.capacities, needed)
        slack = (left - self.capacity_entries * w[self.capacities]) / self.slack_entries
        w[self.slacks] = np.where(needed == w[self.capacities], bounds, slack)
        return w

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        return spread(y, self.kept_rows)


def remove_free_capacity(lp: LooseLP, least: int) -> tuple[LooseLP, FreeCapacity] | None:
    G, rows = lp.G, lp.G.shape[0]
    count, is_free = lp.column_lengths, lp.objective.is_costless()
    candidate = is_free & (count > 1) & (lp.upper == np.inf)
    if 2 * count[candidate].sum() < least:
        return None
    # For each row, the entry of a slack with one bound, and the sign of what it can make up for.
    row, one_sided = owners(G.indptr), np.isinf(lp.lower) != np.isinf(lp.upper)
    entries = np.flatnonzero((is_free & (count == 1) & one_sided)[G.indices])
    slack_entry, absorbs = np.zeros(rows, dtype=np.int64), np.zeros(rows)
    slack_entry[row[entries]] = entries
    rises = np.where(np.isinf(lp.upper[G.indices[slack_entry[row[entries]]]]), 1.0, -1.0)
    absorbs[row[entries]] = -rises * G.data[slack_entry[row[entries]]]

    entries = np.flatnonzero(candidate[G.indices])
    candidate[G.indices[entries[G.data[entries] * absorbs[row[entries]] <= 0]]] = False
    entries = entries[candidate[G.indices[entries]]]
    candidate[G.indices[entries[~one_each(row[entries], rows)]]] = False  # one to a row at a time
    entries = entries[candidate[G.indices[entries]]]
    if 2 * len(entries) < least:
        return None

    gone_rows, capacities = row[entries], G.indices[entries].astype(np.int64)
    slacks = G.indices[slack_entry[gone_rows]].astype(np.int64)
    gone = np.concatenate([np.flatnonzero(candidate), slacks])
    step = FreeCapacity(
        substitution=Substitution.fixing(gone, np.zeros(len(gone))),
        kept_rows=others(gone_rows, rows),
        G=G[gone_rows],
        rhs=lp.rhs[gone_rows],
        capacities=capacities,
        capacity_entries=G.data[entries],
        least=lp.lower[capacities],
        slacks=slacks,
        slack_entries=G.data[slack_entry[gone_rows]],
        slack_bounds=np.where(np.isinf(lp.lower[slacks]), lp.upper[slacks], lp.lower[slacks]),
    )
    return step.substitution.apply(lp, step.kept_rows), step
