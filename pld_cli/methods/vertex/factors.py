"""The factors of the crossover's basis, in the forms that solves and pivots need."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...linalg.compressed import Compressed
from ...linalg.lu.singletons import UNIT
from ...linalg.lu.sparse_lu import LU, factor_basis
from ...linalg.lu.tableau import Inverse, Updates, new_scratch, new_updates
from ...lp.staircase import Staircase
from . import tuning


class BasisFactors:
    """Of a basis of [G I]. Its vectors by column have the unit columns last."""

    def __init__(self, problem: Staircase, row_order: Ints | None, check: Callable[[], None]):
        self.problem, self.check = problem, check
        self.G = problem.matrix.to_sparse()
        self.rows, self.real = self.G.shape
        if row_order is None:
            in_time = np.delete(np.arange(self.rows), problem.border_rows)
            row_order = np.concatenate([in_time, problem.border_rows])
        self.row_order, self.preference = row_order, np.ones(self.real)
        self.long_columns = problem.long_columns(np.diff(self.G.indptr))
        self.preference[self.long_columns] = tuning.LONG_PREFERENCE
        self.scratch = new_scratch(self.rows, self.real + self.rows)
        self._sides: dict[bool, tuple[Inverse, Updates]] = {}
        self.lu: LU

    def factor(self, offered: Flags, choose: bool) -> None:
        """Afterwards `basis` has the column of each pivot."""
        columns = np.flatnonzero(offered[: self.real])
        self._sides.clear()
        if hasattr(self, "lu"):
            del self.lu  # so that the new factors can take its memory
        self.lu = factor_basis(
            self.G[:, columns],
            offered[self.real :],
            self.preference[columns],
            self.row_order,
            tuning.TO_CHOOSE if choose else tuning.TO_KEEP,
            self.check,
        )
        self.basis = self.lu.row + np.int32(self.real)
        real = self.lu.column != UNIT
        self.basis[real] = columns[self.lu.column[real]]

    def solve(self, rhs: Floats) -> Floats:
        """B⁻¹ rhs, for the columns in `basis`."""
        return self.lu.solve(rhs[self.lu.row])

    def solve_transposed(self, costs: Floats) -> Floats:
        y = np.empty(self.rows)
        y[self.lu.row] = self.lu.solve_transposed(costs[self.basis])
        return y

    def side(self, for_rows: bool) -> tuple[Inverse, Updates]:
        """What gives the tableau's rows, or its edges. Made on first use."""
        if for_rows not in self._sides:
            self.check()
            lu, columns = self.lu, self.real + self.rows
            enter = np.full(columns if for_rows else self.rows, -1, dtype=np.int32)
            enter[self.basis if for_rows else lu.row] = np.arange(self.rows)
            if for_rows:
                G, first, second, leave = self._by_rows, lu.upper, lu.lower, lu.row
            else:
                G, leave = Compressed.of(self.G), self.basis
                first, second = lu.lower.transposed(), lu.upper.transposed()
            inverse = Inverse(G, enter, first, lu.inverse_pivots, second, leave)
            self._sides[for_rows] = inverse, new_updates(self.rows, columns)
        return self._sides[for_rows]

    @cached_property
    def _by_rows(self) -> Compressed:
        return Compressed.of(self.G.tocsr())
