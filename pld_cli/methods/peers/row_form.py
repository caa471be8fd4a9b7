"""The problem with its slack columns turned back into ranges, as a modeller would hand it over."""

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints
from ...lp.staircase import Staircase


class RowForm:
    """Minimize cost·v with lower <= v <= upper and row_lower <= A v <= row_upper."""

    def __init__(self, problem: Staircase, no_slacks: Ints | None = None) -> None:
        """`kept` are the problem's columns that remain, among them all of `no_slacks`."""
        G, self._problem = problem.matrix.to_sparse(), problem
        slacks = np.flatnonzero((np.diff(G.indptr) == 1) & (problem.cost == 0))
        slacks = slacks if no_slacks is None else np.setdiff1d(slacks, no_slacks)
        slacks = slacks[G.data[G.indptr[slacks]] == -1][::-1]
        self._ranged, last = np.unique(G.indices[G.indptr[slacks]], return_index=True)
        self._slacks = slacks[last]
        self.kept = np.delete(np.arange(G.shape[1]), self._slacks)
        self.A: sparse.csc_array = G[:, self.kept]
        self.cost, self.lower, self.upper = (
            vector[self.kept] for vector in (problem.cost, problem.lower, problem.upper)
        )
        self.row_lower, self.row_upper = problem.rhs.copy(), problem.rhs.copy()
        self.row_lower[self._ranged] += problem.lower[self._slacks]
        self.row_upper[self._ranged] += problem.upper[self._slacks]

    def point(self, v: Floats) -> Floats:
        """With the slacks at their best values."""
        problem, w = self._problem, np.empty(len(self._problem.cost))
        w[self.kept], w[self._slacks] = v, (self.A @ v - problem.rhs)[self._ranged]
        w[self._slacks] = np.clip(w, problem.lower, problem.upper)[self._slacks]
        return w
