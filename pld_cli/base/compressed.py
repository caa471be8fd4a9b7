"""A sparse matrix by rows or by columns, as kernels take it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .arrays import Floats, Indices


class Compressed(NamedTuple):
    """Line k has the entries start[k]..start[k+1]-1."""

    start: Indices
    places: Indices
    values: Floats

    @classmethod
    def of(cls, A: sparse.csr_array | sparse.csc_array) -> "Compressed":
        return cls(np.asarray(A.indptr, np.int32), np.asarray(A.indices, np.int32), A.data)

    @classmethod
    def empty(cls, lines: int = 0, room: int = 0) -> "Compressed":
        return cls(np.zeros(lines + 1, np.int32), np.empty(room, np.int32), np.empty(room))

    def with_room(self, lines: int, room: int) -> "Compressed":
        """Large enough for this many entries after those of its first lines."""
        used = int(self.start[lines])
        if used + room <= len(self.values):
            return self
        larger = Compressed.empty(0, 2 * used + room)._replace(start=self.start)
        larger.places[:used], larger.values[:used] = self.places[:used], self.values[:used]
        return larger
