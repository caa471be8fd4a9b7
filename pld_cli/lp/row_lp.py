"""The LP with two sides to each row, as files, modelling tools and the simplex method have it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, starts
from .objective import Objective
from .recurrence import Pairs
from .stage_matrix import StageMatrix, compact
from .staircase import Roles, Staircase

_NEARLY_WHOLE = 1e-9  # as 0.3 / 0.1 is


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RowLP:
    """Minimize objective(v) with lower <= v <= upper and row_lower <= A v <= row_upper."""

    A: sparse.csc_array
    objective: Objective
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    integers: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # columns

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def height(self) -> int:
        return len(self.row_lower)

    @cached_property
    def ranged(self) -> Ints:
        return np.flatnonzero(self.row_lower != self.row_upper)

    def relaxed(self) -> Self:
        return replace(self, integers=self.integers[:0])

    def with_whole_bounds(self) -> Self:
        """Some solvers refuse an integer with a bound such as 2.5, and some go wrong on it."""
        lower, upper, j = self.lower.copy(), self.upper.copy(), self.integers
        low, high = np.ceil(lower[j] - _NEARLY_WHOLE), np.floor(upper[j] + _NEARLY_WHOLE)
        fits = low <= high
        lower[j[fits]], upper[j[fits]] = low[fits], high[fits]
        return replace(self, lower=lower, upper=upper)

    def part(self, rows: Ints, columns: Ints) -> "RowLP":
        """With the other columns at 0."""
        return RowLP(
            A=self._by_rows[rows][:, columns].tocsc(),
            objective=self.objective.of_columns(columns),
            lower=self.lower[columns],
            upper=self.upper[columns],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            integers=np.flatnonzero(np.isin(columns, self.integers)),
        )

    @cached_property
    def _by_rows(self) -> sparse.csr_array:
        return self.A.tocsr()

    def binding(self) -> sparse.csc_array:
        """A without its free rows' entries: they bind nothing, and must not tie stages together."""
        binds = np.isfinite(self.row_lower) | np.isfinite(self.row_upper)
        A = self.A
        if binds.all() and A.data.all() and A.has_canonical_format:
            return A
        A = compact(A.data * binds[A.indices], A.indices, A.indptr, A.shape)
        A.eliminate_zeros()
        A.sum_duplicates()
        return A

    def staircase(self) -> Staircase:
        """All in one stage, and in this order. The slacks come after the columns."""
        A, slacks = self.binding(), len(self.ranged)
        matrix = StageMatrix(
            row_start=starts([self.height]),
            col_start=starts([self.width + slacks]),
            template=np.zeros(1, dtype=np.int64),
            indptr=np.concatenate([A.indptr, A.nnz + 1 + np.arange(slacks)]),
            indices=np.concatenate([A.indices, self.ranged]),
            data=np.concatenate([A.data, np.full(slacks, -1.0)]),
        )
        return Staircase(
            matrix=matrix,
            objective=self.objective.widened(slacks),
            rhs=np.where(self.row_lower == self.row_upper, self.row_lower, 0.0),
            lower=np.concatenate([self.lower, self.row_lower[self.ranged]]),
            upper=np.concatenate([self.upper, self.row_upper[self.ranged]]),
            roles=Roles(self.slacks),
            integers=self.integers,
        )

    def slacks(self) -> Pairs:
        """Those of its `staircase`."""
        return Pairs(self.ranged, self.width + np.arange(len(self.ranged)))
