"""A linear program without stated stages, as MPS and LP files give it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import Floats, Ints, ray_bound, starts
from .levels import row_stages
from .stage_matrix import StageMatrix
from .staircase import Staircase


@dataclass(frozen=True)
class _Arrangement:
    matrix: StageMatrix
    row_order: Ints  # the file's row at each place of the staircase
    column_order: Ints  # likewise; numbers past the file's columns are slacks


@dataclass(frozen=True, eq=False, repr=False)
class GeneralLP:
    """Optimize cost·v + offset with row_lower <= A v <= row_upper. Make one with `load`."""

    name: str
    columns: tuple[str, ...]
    rows: tuple[str, ...]
    A: sparse.csc_array
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0
    maximize: bool = False

    def __repr__(self) -> str:
        return f"<GeneralLP {self.name}: {self.size}>"

    @property
    def sign(self) -> float:
        """The staircase minimizes sign × objective."""
        return -1.0 if self.maximize else 1.0

    @property
    def size(self) -> str:
        return (
            f"{len(self.rows):,} rows, {len(self.columns):,} columns, {self.stages:,} stages found"
        )

    @property
    def stages(self) -> int:
        return self._arrangement.matrix.stages

    def stage_name(self, t: int) -> str:
        return f"stage {t + 1}"

    @cached_property
    def ranged(self) -> np.ndarray:
        return np.flatnonzero(self.row_lower != self.row_upper)

    @cached_property
    def _arrangement(self) -> _Arrangement:
        # A free row binds nothing, so it must not tie distant stages together.
        binding = np.isfinite(self.row_lower) | np.isfinite(self.row_upper)
        A = sparse.csc_array(sparse.diags_array(binding.astype(float)) @ self.A)
        A.eliminate_zeros()
        row_stage = np.zeros(len(self.rows), dtype=np.int64)
        row_stage[binding] = row_stages(sparse.csc_array(A[binding]))
        slacks = -sparse.eye_array(len(self.rows), format="csc")[:, self.ranged]
        G = sparse.hstack([A, slacks], format="csc")
        filled = np.diff(G.indptr) > 0
        column_stage = np.zeros(G.shape[1], dtype=np.int64)
        column_stage[filled] = np.minimum.reduceat(row_stage[G.indices], G.indptr[:-1][filled])
        row_order, column_order = (np.argsort(s, kind="stable") for s in (row_stage, column_stage))
        stages = row_stage.max(initial=0) + 1
        edges = (starts(np.bincount(s, minlength=stages)) for s in (row_stage, column_stage))
        matrix = StageMatrix.from_sparse(G[row_order][:, column_order], *edges)
        return _Arrangement(matrix, row_order, column_order)

    def staircase(self) -> Staircase:
        order = self._arrangement.column_order
        rhs = np.where(self.row_lower == self.row_upper, self.row_lower, 0.0)
        return Staircase(
            matrix=self._arrangement.matrix,
            cost=np.concatenate([self.sign * self.cost, np.zeros(len(self.ranged))])[order],
            rhs=rhs[self._arrangement.row_order],
            lower=np.concatenate([self.lower, self.row_lower[self.ranged]])[order],
            upper=np.concatenate([self.upper, self.row_upper[self.ranged]])[order],
            offset=self.sign * self.offset,
        )

    def unpack_columns(self, w: Floats) -> dict[str, Floats]:
        return {"columns": w[np.argsort(self._arrangement.column_order)[: len(self.columns)]]}

    unpack_ray = unpack_columns

    def unpack_rows(self, y: Floats) -> dict[str, Floats]:
        return {"rows": self.sign * y[np.argsort(self._arrangement.row_order)] + 0.0}

    def pack_columns(self, values: dict[str, Floats], ray: bool = False) -> Floats:
        low, high = self.row_lower, self.row_upper
        if ray:
            low, high = ray_bound(low), ray_bound(high)
        activity = np.clip(self.A @ values["columns"], low, high)
        activity[np.isinf(low) & np.isinf(high)] = 0.0
        w = np.concatenate([values["columns"], activity[self.ranged]])
        return w[self._arrangement.column_order]

    def pack_rows(self, values: dict[str, Floats]) -> Floats:
        return values["rows"][self._arrangement.row_order] * self.sign

    def describe_column(self, j: int) -> tuple[str, str]:
        j = int(self._arrangement.column_order[j])
        if j < len(self.columns):
            return "column", self.columns[j]
        return "constraint", self.rows[self.ranged[j - len(self.columns)]]

    def describe_row(self, i: int) -> tuple[str, str]:
        return "constraint", self.rows[self._arrangement.row_order[i]]
