"""Rows that each give one column, from the columns that the rows before them gave."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints

_PROBES = 4  # so many, that an oscillation does not pass through 0 in all at once


class Pairs(NamedTuple):
    """A column for each of some rows."""

    rows: Ints
    columns: Ints

    @classmethod
    def none(cls) -> "Pairs":
        return cls(*np.zeros((2, 0), dtype=np.int64))


class Recurrence:
    """Such as the dynamics, whose row for a stage gives the state at its end."""

    def __init__(self, G: sparse.csc_array, pairs: Pairs, row_units: Floats) -> None:
        self.rows, self.columns = pairs
        self._G, self._units = G[:, self.columns], row_units[self.rows]
        own = self._G.tocsr()[self.rows]
        self._pivots, self._closing = own.diagonal(), sparse.triu(own, 1, format="csr")
        self._triangle = sparse.tril(own, -1, format="csc") @ sparse.diags_array(1 / self._pivots)

    def drift(self, excess: Floats, most_gain: float) -> Floats:
        """How the columns move if each row, in turn, is made to hold exactly.

        Where the rows multiply errors by more than `most_gain`, they count as if by that much.
        """
        errors = excess[self.rows]
        carried = self._carried(-errors)
        if not np.abs(carried / self._units).max() <= np.abs(errors / self._units).sum():
            carried /= np.maximum(1.0, self._gains / most_gain)
        return np.nan_to_num(carried, nan=0.0, posinf=0.0, neginf=0.0) / self._pivots

    def excess_after(self, excess: Floats, drift: Floats) -> Floats:
        """Its own rows then hold, unless they use a later column, as a cycle's first does."""
        excess = excess + self._G @ drift
        excess[self.rows] = self._closing @ drift
        return excess

    def _carried(self, errors: Floats) -> Floats:
        """Each row's error, with what the rows before it pass on."""
        from scipy.sparse.linalg import spsolve_triangular

        return spsolve_triangular(self._triangle, errors, unit_diagonal=True)

    @cached_property
    def _gains(self) -> Floats:
        """What random errors of one unit in every row have grown to, by the time of each."""
        units = self._units[:, None]
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(units), _PROBES))
        return np.abs(self._carried(probes * units) / units).max(axis=1)
