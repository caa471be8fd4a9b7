"""Rows that can only be met with every column at a bound, as a limit of 0 on a sum is.

Left in, they give the barrier no interior.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.arrays import ROUNDING, Flags, Floats, Ints, owners
from ...base.compressed import Compressed
from ...lp.objective import Objective
from ...native.jit import late_kernel
from ..steps import LooseLP
from .substitution import SubstitutingStep, Substitution, gradient, spread, term_range


@dataclass(frozen=True)
class ForcingRows(SubstitutingStep):
    """No two of them share a column. The substitution fixes those, row by row."""

    kept_rows: Flags
    sign: Floats  # by row that went: 1 where its terms are at their most, and -1 at their least
    start: Ints  # of its entries
    entries: Floats
    G: sparse.csr_array  # of those columns
    objective: Objective

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        """The least price at which each column favours the bound that it is on."""
        y = spread(y, self.kept_rows)
        z = gradient(self.objective, w)[self.substitution.gone] - self.G.T @ y
        needed = self.sign[owners(self.start)] * z / self.entries
        y[~self.kept_rows] = self.sign * np.maximum(0, np.maximum.reduceat(needed, self.start[:-1]))
        return y


def remove_forcing_rows(lp: LooseLP, least: int) -> tuple[LooseLP, ForcingRows] | None:
    G, sign = lp.G, np.zeros(len(lp.rhs))
    is_taken = np.zeros(G.shape[1], dtype=bool)
    _find_forcing(Compressed.of(G), lp.rhs, lp.rhs_terms, lp.lower, lp.upper, is_taken, sign)
    rows = np.flatnonzero(sign)
    if len(rows) + lp.column_lengths[is_taken].sum() < least:
        return None
    own = G[rows]
    gone, start = own.indices.astype(np.int64), own.indptr.astype(np.int64)
    values = np.where(sign[rows][owners(start)] * own.data > 0, lp.upper[gone], lp.lower[gone])
    step = ForcingRows(
        Substitution.fixing(gone, values),
        *(sign == 0, sign[rows], start, own.data, G[:, gone], lp.objective),
    )
    return step.substitution.apply(lp, step.kept_rows), step


@late_kernel
def _find_forcing(
    G: Compressed,
    rhs: Floats,
    rhs_terms: Floats,
    lower: Floats,
    upper: Floats,
    is_taken: Flags,
    sign: Floats,
) -> None:
    for i in range(len(rhs)):
        least = most = -rhs[i]
        low_terms = high_terms = rhs_terms[i]
        is_open = G.start[i] < G.start[i + 1]
        for k in range(G.start[i], G.start[i + 1]):
            j = G.places[k]
            low, high = term_range(G.values[k], lower[j], upper[j])
            least, low_terms = least + low, low_terms + abs(low)
            most, high_terms = most + high, high_terms + abs(high)
            is_open = is_open and low <= high and not is_taken[j]
        if is_open and abs(least) <= ROUNDING * low_terms < math.inf:
            sign[i] = -1.0
        elif is_open and abs(most) <= ROUNDING * high_terms < math.inf:
            sign[i] = 1.0
        for k in range(G.start[i], G.start[i + 1] if sign[i] else 0):
            is_taken[G.places[k]] = True
