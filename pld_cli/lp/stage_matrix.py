"""A staircase matrix that stores each distinct stage once."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import CANCELLED, Floats, Indices, Ints, owners, ranges, starts
from ..native.jit import late_kernel

# With more runs of equal stages than this, one expanded matrix multiplies faster.
_FEW_RUNS = 4
_CHUNK = 1 << 15  # columns multiplied at a time, so that temporary arrays stay in the cache


class StageMatrix(NamedTuple):
    """G, where the columns of stage t touch no rows of earlier stages.

    `indptr`, `indices` and `data` hold template columns in CSC form, with rows counted from the
    stage's first row. Column j of stage t is template column `template[t] + j - col_start[t]`.
    In a `Staircase`, stages share templates only where all stages have one size.
    """

    row_start: Ints
    col_start: Ints
    template: Ints
    indptr: Ints
    indices: Ints
    data: Floats

    @classmethod
    def from_sparse(cls, G: sparse.sparray, row_start: Ints, col_start: Ints) -> "StageMatrix":
        G = sparse.csc_array(G)
        G.sum_duplicates()
        indptr = G.indptr.astype(np.int64)
        first_row = np.repeat(row_start[:-1], np.diff(indptr[col_start]))
        data = G.data.astype(np.float64)
        return cls(row_start, col_start, col_start[:-1], indptr, G.indices - first_row, data)

    @property
    def stages(self) -> int:
        return len(self.template)

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.row_start[-1]), int(self.col_start[-1])

    @property
    def nonzeros(self) -> int:
        return int(
            (
                self.indptr[self.template + np.diff(self.col_start)] - self.indptr[self.template]
            ).sum()
        )

    @property
    def pattern(self) -> tuple[Ints, ...]:
        """All but the entries' values."""
        return self[:-1]

    @property
    def shares_templates(self) -> bool:
        return len(self.indptr) - 1 < self.col_start[-1]

    def stage_span(self, first: int, stop: int) -> sparse.csc_array:
        """The columns of stages first..stop-1, on the rows of stages first..stop."""
        first_rows = self.row_start[first:stop] - self.row_start[first]
        indptr, rows, data = self._gather(np.arange(first, stop), first_rows)
        height = self.row_start[min(stop + 1, self.stages)] - self.row_start[first]
        return compact(data, rows, indptr, (height, len(indptr) - 1))

    def to_sparse(self) -> sparse.csc_array:
        if not self.shares_templates:
            return compact(self.data, self.rows_of_entries(), self.indptr, self.shape)
        stored = compact(
            self.data, self.indices, self.indptr, (self.shape[0], len(self.indptr) - 1)
        )
        G = stored[:, ranges(self.template, np.diff(self.col_start))]
        G.indices += np.repeat(
            self.row_start[:-1].astype(np.int32), np.diff(G.indptr[self.col_start])
        )
        return G

    def with_entries(self, data: Floats) -> "StageMatrix":
        """In place of the stored ones. Those that are 0 are dropped."""
        if (kept := data != 0).all():
            return self._replace(data=data)
        return self._replace(
            indptr=starts(kept)[self.indptr], indices=self.indices[kept], data=data[kept]
        )

    def rows_of_entries(self) -> Ints:
        """Counted from the first row of G. Only where no templates are shared."""
        if self.stages == 1:
            return self.indices
        return self.indices + np.repeat(self.row_start[:-1], np.diff(self.indptr[self.col_start]))

    def merged(self, count: int) -> "StageMatrix":
        """The same matrix with every `count` stages taken as one. The last may be shorter."""
        edges = np.append(np.arange(0, self.stages, count), self.stages)
        samples = kind = np.arange(len(edges) - 1)
        if self.shares_templates:  # templates come in a cycle, so the first decides the rest
            key = np.append(self.template[edges[:-2]], -1)
            samples, kind = np.unique(key, return_index=True, return_inverse=True)[1:]
        lengths = np.diff(edges)[samples]
        stages = ranges(edges[samples], lengths)
        first_rows = self.row_start[stages] - np.repeat(self.row_start[edges[samples]], lengths)
        col_start = self.col_start[edges]
        template = starts(np.diff(col_start)[samples])[kind]
        return StageMatrix(
            self.row_start[edges], col_start, template, *self._gather(stages, first_rows)
        )

    def _gather(self, stages: Ints, first_rows: Ints) -> tuple[Ints, Ints, Floats]:
        """These stages' columns in CSC form, each stage's rows starting where it says."""
        widths, template = np.diff(self.col_start)[stages], self.template[stages]
        entry_counts = self.indptr[template + widths] - self.indptr[template]
        entries = ranges(self.indptr[template], entry_counts)
        rows = self.indices[entries]
        rows += np.repeat(first_rows, entry_counts)
        return starts(np.diff(self.indptr)[ranges(template, widths)]), rows, self.data[entries]

    def with_unit_columns(self, signs: tuple[float, ...]) -> tuple["StageMatrix", Ints]:
        """Append sign × I to each stage, once per sign. Also gives the old columns' new places."""
        heights, widths = np.diff(self.row_start), np.diff(self.col_start)
        col_start = starts(widths + len(signs) * heights)
        if self.shares_templates:
            stored = (len(self.indptr) - 1) // widths[0]
            stored_heights, stored_widths = heights[:stored], widths[:stored]
            template = self.template // widths[0] * col_start[1]
        else:
            stored_heights, stored_widths, template = heights, widths, col_start[:-1]
        stored_start = starts(stored_widths + len(signs) * stored_heights)
        columns = [ranges(stored_start[:-1], stored_widths)[owners(self.indptr)]]
        rows, values = [self.indices], [self.data]
        for k, sign in enumerate(signs):
            first = stored_start[:-1] + stored_widths + k * stored_heights
            columns.append(ranges(first, stored_heights))
            rows.append(ranges(0 * first, stored_heights))
            values.append(np.full(len(rows[-1]), sign))
        templates = compress(rows, columns, values, int(stored_start[-1]))
        return StageMatrix(self.row_start, col_start, template, *templates), ranges(
            col_start[:-1], widths
        )


@late_kernel
def _tally(places: Indices, counts: Ints) -> None:
    for place in places:
        counts[place] += 1


def line_lengths(places: Indices | Ints, lines: int) -> Ints:
    """Of a CSR matrix's columns, or a CSC matrix's rows, from its `indices`."""
    counts = np.zeros(lines, dtype=np.int64)
    _tally(np.asarray(places, np.int32), counts)
    return counts


def compact(data: Floats, rows: Ints, indptr: Ints, shape: tuple[int, int]) -> sparse.csc_array:
    """With 32-bit indices of its own; `limits` keeps every problem within their range."""
    return sparse.csc_array((data, rows.astype(np.int32), indptr.astype(np.int32)), shape)


def added_up(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csc_array:
    """The entries at one place are summed, and those that cancel give 0."""
    matrix = sparse.csc_array((values, (rows, columns)), shape)
    if matrix.nnz < len(values):
        magnitudes = sparse.csc_array((np.abs(values), (rows, columns)), shape)
        matrix.data[np.abs(matrix.data) < CANCELLED * magnitudes.data] = 0.0
    return matrix


def compress(
    rows: list[Ints], columns: list[Ints], values: list[Floats], width: int
) -> tuple[Ints, Ints, Floats]:
    """Pieces of coordinates as CSC arrays with sorted rows."""
    row, column = np.concatenate(rows), np.concatenate(columns)
    shape = (int(row.max(initial=0)) + 1, width)
    csc = added_up(np.concatenate(values), row, column, shape)
    csc.eliminate_zeros()
    csc.sort_indices()
    return csc.indptr.astype(np.int64), csc.indices.astype(np.int64), csc.data


class Products:
    """G w and Gᵀy, by one block product for each run of equal stages."""

    def __init__(self, matrix: StageMatrix, magnitudes: bool = False, whole: bool = False) -> None:
        """As a `whole` it takes more memory, but less time where it is small."""
        self.matrix = matrix
        cuts = [0, *(np.flatnonzero(np.diff(matrix.template))[: _FEW_RUNS + 1] + 1), matrix.stages]
        if matrix.shares_templates and len(cuts) <= _FEW_RUNS + 1 and not whole:
            self.runs = [(a, b, matrix.stage_span(a, a + 1)) for a, b in pairwise(cuts)]
        else:
            self.runs = [(0, 1, matrix.to_sparse())]
        if magnitudes:
            for _, _, block in self.runs:
                block.data = np.abs(block.data)

    def times(self, w: Floats) -> Floats:
        if len(self.runs) == 1:
            return self.runs[0][2] @ w
        height, by_stage = self.matrix.row_start[1], w.reshape(self.matrix.stages, -1)
        result = np.zeros((self.matrix.stages, height))
        for first, stop, block in self._chunks():
            both = (block @ by_stage[first:stop].T).T
            result[first:stop] += both[:, :height]
            if block.shape[0] > height:
                result[first + 1 : stop + 1] += both[:, height:]
        return result.ravel()

    def transposed_times(self, y: Floats) -> Floats:
        if len(self.runs) == 1:
            return self._transposed @ y
        by_stage = y.reshape(self.matrix.stages, -1).T
        result = np.empty((self.matrix.stages, self.matrix.col_start[1]))
        for first, stop, block in self._chunks():
            both = by_stage[:, first:stop]
            if block.shape[0] > len(both):
                both = np.concatenate([both, by_stage[:, first + 1 : stop + 1]])
            result[first:stop] = (block.T @ both).T
        return result.ravel()

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.runs[0][2].T

    def _chunks(self) -> Iterator[tuple[int, int, sparse.csc_array]]:
        length = max(64, _CHUNK // self.matrix.col_start[1])
        for first, stop, block in self.runs:
            for start in range(first, stop, length):
                yield start, min(stop, start + length), block
