"""The quadratic part of an objective."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Floats, Ints, dot, repeated_product


@dataclass(frozen=True, eq=False)
class Squares:
    """½ (w - centre)ᵀ Q (w - centre), with Q = diag(diagonal) + coupling.

    Multiplied out, (w - 1000)² would lose the digits that matter where w is near 1000. So a
    diagonal Q may have a centre.
    """

    diagonal: Floats
    coupling: sparse.csr_array | None = None  # symmetric, with nothing on its diagonal
    centre: Floats | None = None

    @classmethod
    def of(cls, Q: sparse.sparray) -> "Squares":
        """½ wᵀQ w. Of a Q that is not symmetric, that is its symmetric part."""
        diagonal = np.asarray(Q.diagonal(), dtype=np.float64)
        above = sparse.csr_array(sparse.triu(Q, 1) + sparse.tril(Q, -1).T) / 2
        return cls(diagonal, _unless_empty(above + above.T))

    @classmethod
    def side_by_side(cls, parts: Sequence["Squares"]) -> "Squares":
        diagonal = np.concatenate([part.diagonal for part in parts])
        if any(part.coupling is not None for part in parts):
            assert all(part.centre is None for part in parts)
            return cls.of(sparse.block_diag([part.matrix() for part in parts], format="csr"))
        if all(part.centre is None for part in parts):
            return cls(diagonal)
        centres = [0 * part.diagonal if part.centre is None else part.centre for part in parts]
        return cls(diagonal, centre=np.concatenate(centres))

    def __call__(self, w: Floats) -> float:
        offset = self.offset(w)
        return dot(offset, self.product(offset)) / 2

    def __bool__(self) -> bool:
        return self.coupling is not None or bool(self.diagonal.any())

    def offset(self, w: Floats) -> Floats:
        return w if self.centre is None else w - self.centre

    def product(self, v: Floats) -> Floats:
        """Q v."""
        own = self.diagonal * v
        return own if self.coupling is None else own + self.coupling @ v

    def terms(self, v: Floats) -> Floats:
        """|Q| |v|."""
        own = np.abs(self.diagonal * v)
        return own if self.coupling is None else own + abs(self.coupling) @ np.abs(v)

    def matrix(self) -> sparse.csr_array:
        own = sparse.diags_array(self.diagonal, format="csr")
        own.eliminate_zeros()
        return own if self.coupling is None else own + self.coupling

    @cached_property
    def is_coupled(self) -> Flags:
        if self.coupling is None:
            return np.zeros(len(self.diagonal), dtype=bool)
        return np.diff(self.coupling.indptr) > 0

    def of_columns(self, columns: Ints | slice) -> "Squares":
        coupling, centre = self.coupling, self.centre
        return Squares(
            self.diagonal[columns],
            None if coupling is None else _unless_empty(coupling[columns][:, columns]),
            None if centre is None else centre[columns],
        )

    def of_the_others(self, columns: Ints | slice) -> float:
        """What all but these columns add, when they are 0."""
        if self.centre is None:
            return 0.0
        left_out = self.diagonal.copy()
        left_out[columns] = 0.0
        return dot(left_out * self.centre, self.centre) / 2

    def times(self, factor: float) -> "Squares":
        coupling = None if self.coupling is None else factor * self.coupling
        return replace(self, diagonal=factor * self.diagonal, coupling=coupling)

    def scaled(self, column: Floats) -> "Squares":
        """Of w / column. `column` may be one stage long, and then repeats."""
        coupling, centre = self.coupling, self.centre
        if coupling is not None:
            D = sparse.diags_array(np.resize(column, len(self.diagonal)))
            coupling = sparse.csr_array(D @ coupling @ D)
        centre = None if centre is None else repeated_product(centre, 1 / column)
        return Squares(repeated_product(self.diagonal, column**2), coupling, centre)

    def arrays(self) -> list[np.ndarray]:
        """All of its numbers."""
        found = [self.diagonal] if self.centre is None else [self.diagonal, self.centre]
        if self.coupling is not None:
            entries = self.coupling.tocoo()
            found += [entries.row, entries.col, entries.data]
        return found


def _unless_empty(coupling: sparse.sparray) -> sparse.csr_array | None:
    coupling = sparse.csr_array(coupling)
    coupling.eliminate_zeros()
    coupling.sort_indices()
    return coupling if coupling.nnz else None
