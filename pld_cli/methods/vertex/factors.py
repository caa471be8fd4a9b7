"""The factors of the crossover's basis, in the forms that solves and pivots need."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...base.compressed import Compressed
from ...linalg.lu.sparse_lu import LU
from ...linalg.lu.tableau import Inverse, Updates, new_scratch, new_updates, start_afresh, transpose
from ...lp.staircase import Staircase
from ...native.jit import bind
from . import tuning


class _Side:
    """What gives the tableau's rows, or its edges."""

    def __init__(self, lu: LU, for_rows: bool) -> None:
        rows = len(lu.row)
        columns = rows + len(lu.by_column.start) - 1
        enter = np.empty(columns if for_rows else rows, dtype=np.int32)
        self.updates, self.is_stale = new_updates(rows, columns), True
        self._steps: list[Callable[[], None]] = []
        if for_rows:
            self.inverse = Inverse(lu.by_row, enter, lu.upper, lu.inverse_pivots, lu.lower, lu.row)
        else:
            first, second = (Compressed.empty(rows, len(M.values)) for M in (lu.lower, lu.upper))
            self.inverse = Inverse(lu.by_column, enter, first, lu.inverse_pivots, second, lu.column)
            self._steps += bind(transpose, lu.lower, first), bind(transpose, lu.upper, second)
        entering = lu.column if for_rows else lu.row
        self._steps.append(bind(start_afresh, self.inverse, self.updates, entering))

    def refresh(self) -> None:
        for step in self._steps:
            step()
        self.is_stale = False


class BasisFactors:
    """Of a basis of [G I]. Its vectors by column have the unit columns last."""

    def __init__(self, problem: Staircase, row_order: Ints | None, check: Callable[[], None]):
        self.check, self.G = check, problem.matrix.to_sparse()
        self.rows, self.real = self.G.shape
        if row_order is None:
            in_time = np.delete(np.arange(self.rows), problem.border_rows)
            row_order = np.concatenate([in_time, problem.border_rows])
        preference = np.ones(self.real)
        self.long_columns = problem.long_columns(np.diff(self.G.indptr))
        preference[self.long_columns] = tuning.LONG_PREFERENCE
        self.lu = LU(self.G, preference, row_order)
        self.basis = self.lu.column  # the column of each pivot
        self.scratch = new_scratch(self.rows, self.real + self.rows)
        self._sides: dict[bool, _Side] = {}
        self._bound: dict[tuple[Any, ...], Callable[..., Any]] = {}

    def factor(self, offered: Flags, choose: bool) -> None:
        lu, lower, upper = self.lu, self.lu.lower, self.lu.upper
        lu.factor(offered, tuning.TO_CHOOSE if choose else tuning.TO_KEEP, self.check)
        if lu.lower is not lower or lu.upper is not upper:
            self._sides, self._bound = {}, {}
        for side in self._sides.values():
            side.is_stale = True

    def solve(self, rhs: Floats) -> Floats:
        """B⁻¹ rhs, for the columns in `basis`."""
        return self.lu.solve(rhs[self.lu.row])

    def solve_transposed(self, costs: Floats) -> Floats:
        y = np.empty(self.rows)
        y[self.lu.row] = self.lu.solve_transposed(costs[self.basis])
        return y

    def side(self, for_rows: bool) -> tuple[Inverse, Updates]:
        """Made on first use."""
        if for_rows not in self._sides:
            self._sides[for_rows] = _Side(self.lu, for_rows)
        if (side := self._sides[for_rows]).is_stale:
            self.check()
            side.refresh()
        return side.inverse, side.updates

    def bound(self, kernel: Any, solution: Any, *for_rows: bool) -> Callable[..., Any]:
        """A kernel that takes the one solution, the scratch and these sides, with those given."""
        sides = [part for own in for_rows for part in self.side(own)]
        if (key := (kernel, *for_rows)) not in self._bound:
            self._bound[key] = bind(kernel, solution, self.scratch, *sides)
        return self._bound[key]
