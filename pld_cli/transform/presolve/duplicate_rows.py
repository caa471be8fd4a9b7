"""Rows that are multiples of another but for a slack, as the two sides of a ramp limit are.

Taking one from the other leaves at most the two slacks, which the other reductions then remove.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints, owners
from ..steps import LooseLP
from .multiples import multiples
from .substitution import others, without_traces


@dataclass(frozen=True)
class DuplicateRows:
    first: Ints
    second: Ints  # lost ratio × the first
    ratio: Floats

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        return w

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        y, taken = y.copy(), self.ratio * y[self.second]
        y[self.first] = without_traces(y[self.first] - taken, np.abs(taken))
        return y


def subtract_duplicate_rows(lp: LooseLP, least: int) -> tuple[LooseLP, DuplicateRows] | None:
    G = lp.G
    is_slack = (lp.column_lengths == 1)[G.indices]
    shared = sparse.csr_array((G.data * ~is_slack, G.indices, G.indptr), G.shape, copy=True)
    shared.eliminate_zeros()
    count = np.diff(shared.indptr)
    among = np.flatnonzero((count > 1) & (np.diff(G.indptr) - count <= 1))
    if not (found := multiples(shared, among, -(-least // 2))):
        return None
    first, second, ratio = found

    row, pair = owners(G.indptr), np.full(G.shape[0], -1)
    pair[first] = np.arange(len(first))
    stays = is_slack | others(second, G.shape[0])[row]
    slacks = np.flatnonzero(is_slack & (pair[row] >= 0))
    pair = pair[row[slacks]]
    entries = np.concatenate([G.data[stays], -ratio[pair] * G.data[slacks]])
    rows = np.concatenate([row[stays], second[pair]]).astype(np.int32)
    columns = np.concatenate([G.indices[stays], G.indices[slacks]])
    rhs, terms = lp.rhs.copy(), lp.rhs_terms.copy()
    terms[second] += np.abs(ratio) * terms[first]
    rhs[second] = without_traces(rhs[second] - ratio * rhs[first], terms[second])
    changed = replace(
        lp, G=sparse.csr_array((entries, (rows, columns)), G.shape), rhs=rhs, rhs_terms=terms
    )
    return changed, DuplicateRows(first, second, ratio)
