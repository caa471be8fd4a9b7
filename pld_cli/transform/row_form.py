"""Turning slack columns back into the sides of their rows, as a modeller would write them."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Floats, Ints
from ..lp.discrete import Discrete
from ..lp.recurrence import Pairs
from ..lp.row_lp import RowLP
from ..lp.staircase import Staircase


def _find_slacks(G: sparse.csc_array, is_costless: Flags, but: Ints | None) -> Pairs:
    """For each row, the last column that only it has, with the entry -1 and no cost."""
    slacks = np.flatnonzero((np.diff(G.indptr) == 1) & is_costless)
    slacks = slacks if but is None else np.setdiff1d(slacks, but)
    slacks = slacks[G.data[G.indptr[slacks]] == -1][::-1]
    rows, last = np.unique(G.indices[G.indptr[slacks]], return_index=True)
    return Pairs(rows, slacks[last])


class RowForm:
    """`lp` is the problem without these slacks, and `kept` are the columns that remain."""

    def __init__(
        self, problem: Staircase, slacks: Pairs | None = None, no_slacks: Ints | None = None
    ) -> None:
        """Slacks that are not given are found, among the columns other than `no_slacks`."""
        G = problem.matrix.to_sparse()
        if slacks is None:
            slacks = _find_slacks(G, problem.objective.is_costless(), no_slacks)
        self.problem, self.slacks = problem, slacks
        self.kept = kept = np.delete(np.arange(problem.width), slacks.columns)
        row_lower, row_upper = self.sides(problem.rhs)
        self.lp = RowLP(
            A=G[:, kept],
            objective=problem.objective.of_columns(kept),
            lower=problem.lower[kept],
            upper=problem.upper[kept],
            row_lower=row_lower,
            row_upper=row_upper,
            integers=kept.searchsorted(np.setdiff1d(problem.integers, slacks.columns)),
        )

    @classmethod
    def for_a_peer(cls, problem: Staircase) -> "RowForm":
        """Without the integers, which no method heeds, and the objective's constant."""
        objective = problem.objective.without_constant()
        plain = replace(problem, objective=objective, integers=problem.integers[:0])
        return cls(plain)

    def discrete(self, whole: Discrete) -> Discrete:
        return whole.within(self.kept, self.problem.width)

    def sides(self, rhs: Floats) -> Floats:
        """The lower and the upper side of each row, were this the right-hand side."""
        sides, (rows, columns) = np.array([rhs, rhs]), self.slacks
        sides[:, rows] += self.problem.lower[columns], self.problem.upper[columns]
        return sides

    def point(self, v: Floats) -> Floats:
        """With the slacks at their best values."""
        problem, (rows, columns) = self.problem, self.slacks
        w, activity = np.empty(problem.width), (self.lp.A @ v - problem.rhs)[rows]
        w[self.kept] = v
        w[columns] = np.clip(activity, problem.lower[columns], problem.upper[columns])
        return w
