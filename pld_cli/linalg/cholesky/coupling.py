"""The entries of Q beside its diagonal, as a back end lays them out."""

from typing import NamedTuple

from scipy import sparse

from ...base.arrays import Floats, Indices, Ints


class Coupling(NamedTuple):
    """N, among the columns that it joins. Each of those has an unknown of its own."""

    N: sparse.csr_array
    columns: Ints  # their places in a vector of columns
    nodes: Indices  # and those of their unknowns, in a vector of rows

    def times(self, w: Floats) -> Floats:
        return self.N @ w[self.columns]
