"""A sparse matrix of which some entries have a value for each situation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from .stage_lps import Coordinates

_DENSE = 10_000  # entries; up to here a product takes less time than scipy's checks would


@dataclass(frozen=True, eq=False)
class RandomMatrix:
    shape: tuple[int, int]
    fixed: Coordinates  # none is in one of the following places
    rows: Ints
    columns: Ints
    values: Floats  # a row for each situation

    def scaled(self, by_row: Floats, by_column: Floats) -> "RandomMatrix":
        row, column, value = self.fixed
        fixed = Coordinates(row, column, value * by_row[row] * by_column[column])
        return replace(
            self, fixed=fixed, values=self.values * by_row[self.rows] * by_column[self.columns]
        )

    def of_columns(self, first: int, stop: int) -> "RandomMatrix":
        is_kept = (first <= self.fixed.column) & (self.fixed.column < stop)
        row, column, value = self.fixed.at(is_kept)
        fixed = Coordinates(row, column - first, value)
        own = (first <= self.columns) & (self.columns < stop)
        shape = self.shape[0], stop - first
        return RandomMatrix(
            shape, fixed, self.rows[own], self.columns[own] - first, self.values[:, own]
        )

    def times(self, vectors: Floats, situations: Ints) -> Floats:
        """A row for each of the situations, as the vectors have."""
        if isinstance(A := self._fixed_matrix, np.ndarray):
            product = np.einsum("ij,kj->ki", A, vectors)
        else:
            product = (A @ vectors.T).T
        if len(self.rows):
            np.add.at(product.T, self.rows, (self.values[situations] * vectors[:, self.columns]).T)
        return np.asarray(product)

    @cached_property
    def _fixed_matrix(self) -> Floats | sparse.csr_array:
        row, column, value = self.fixed
        if self.shape[0] * self.shape[1] > _DENSE:
            return sparse.csr_array((value, (row, column)), self.shape)
        np.add.at(dense := np.zeros(self.shape), (row, column), value)
        return dense
