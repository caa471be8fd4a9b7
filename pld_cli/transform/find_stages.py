"""Finding stages, and the border: the rows and columns that span many of them."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Ints
from ..base.compressed import Compressed
from ..lp.structure import Structure, column_spans
from ..native.jit import late_kernel
from . import tuning
from .levels import RowGraph, row_levels


def find_structure(A: sparse.csr_array, check: Callable[[], None] = lambda: None) -> Structure:
    """Tries long rows and columns as the border, and keeps the try with the narrowest stages.

    `check` is called between the tries.
    """
    row_count = np.diff(A.indptr)
    proper = np.flatnonzero(row_count > 1)
    core = A[proper]
    graph = RowGraph(Compressed.of(core), Compressed.of(core.tocsc()))
    row_count, column_count = row_count[proper], np.diff(graph.by_column.start)
    sure = tuning.SURELY_BORDER * np.sqrt(core.nnz)
    limits = (_limits(count, sure) for count in (row_count, column_count))
    best = None
    for row_limit, column_limit in product(*limits):
        # What has c entries widens a stage to c/2 at least, so narrower stages are not its doing.
        if (
            best
            and max(limit for limit in (row_limit, column_limit, 0) if limit < sure)
            > 2 * best.widest
        ):
            continue
        check()
        trial = _Trial(core, graph, row_count >= row_limit, column_count >= column_limit)
        if not best or trial.cost < tuning.WORTH_A_BORDER * best.cost:
            best = trial
    assert best
    if best.widest > tuning.WIDE_STAGE * len(proper) and (rare := _rare(row_count)).any():
        check()
        trial = _Trial(
            core, graph, rare | (row_count >= sure), column_count >= _limits(column_count, sure)[-1]
        )
        best = trial if trial.cost < tuning.WORTH_A_BORDER * best.cost else best
    row_stage = np.zeros(A.shape[0], dtype=np.int64)
    row_stage[proper] = best.row_stage
    bounds = np.flatnonzero(np.diff(A.indptr) == 1)
    row_stage[bounds] = best.column_stage[A.indices[A.indptr[bounds]]]
    return Structure(
        row_stage, proper[best.border_rows], best.border_columns, best.stages, best.widest
    )


def _limits(counts: Ints, sure: float) -> list[float]:
    """The lengths from which rows or columns might be the border: sure ones, and after gaps."""
    sizes = np.flatnonzero(np.bincount(counts[(counts > 0) & (counts < sure)]))
    after_gap = sizes[1:][
        (sizes[1:] >= tuning.LENGTH_GAP * sizes[:-1]) & (sizes[1:] >= tuning.SHORTEST_BORDER)
    ]
    return [sure, *sorted({*after_gap[:1].tolist(), *after_gap[-1:].tolist()}, reverse=True)]


def _rare(counts: Ints) -> Flags:
    """Long rows of a length that few have. A row within a stage recurs in every stage."""
    recurs = np.bincount(counts)[counts] * (counts >= tuning.SHORTEST_BORDER)
    often = np.unique(recurs[recurs > 0])
    if len(often) < 2:
        return np.zeros(len(counts), dtype=bool)
    return (recurs > 0) & (recurs <= often[np.argmax(often[1:] / often[:-1])])


class _Trial:
    """The levels without the long rows and columns. Those that turn out local are put back."""

    def __init__(
        self, A: sparse.csr_array, graph: RowGraph, long_rows: Flags, long_columns: Flags
    ) -> None:
        count, last_column = np.zeros((2, A.shape[0]), dtype=np.int64)
        is_linked = np.zeros(A.shape[1], dtype=bool)
        _count_short(graph.by_row, long_rows, long_columns, count, last_column, is_linked)
        # A row with one entry left stays with its column. Only a lone column needs its level.
        in_graph, single = count > 1, np.flatnonzero(count == 1)
        column = last_column[single]
        in_graph[single] = ~is_linked[column]
        stage = np.zeros(A.shape[0], dtype=np.int64)
        stage[in_graph] = row_levels(graph, in_graph, ~long_columns)
        if len(single):
            stage[single] = column_spans(A, stage, in_graph)[0][column]

        first, last = column_spans(A, stage, count > 0)
        is_border = np.zeros(A.shape[0], dtype=bool)
        if len(rest := np.flatnonzero(count == 0)):
            placed = _place(A[rest], first, last, long_columns)
            stage[rest], is_border[rest], row_spans = placed
            first, last = column_spans(A, stage, ~is_border)
        else:
            row_spans = rest

        self.row_stage, self.column_stage = stage, np.where(last < 0, 0, first)
        self.border_rows = np.flatnonzero(is_border)
        self.border_columns = np.flatnonzero(last - first > 1)
        heights = np.bincount(stage[~is_border], minlength=1)
        self.stages, self.widest = len(heights), int(heights.max())
        # The width of the stage around a typical row, and the border that runs past it.
        spans = row_spans.sum() + (last - first)[self.border_columns].sum()
        self.cost = (heights**2).sum() / max(1, heights.sum()) + spans / self.stages


@late_kernel
def _count_short(
    A: Compressed,
    long_rows: Flags,
    long_columns: Flags,
    count: Ints,
    last_column: Ints,
    is_linked: Flags,
) -> None:
    """Each short row's entries in short columns, and the columns that share such a row."""
    for i in range(len(count)):
        for k in range(A.start[i], 0 if long_rows[i] else A.start[i + 1]):
            j = A.places[k]
            if not long_columns[j]:
                if count[i]:
                    is_linked[j] = is_linked[last_column[i]] = True
                count[i], last_column[i] = count[i] + 1, j


def _place(
    rows: sparse.csr_array, first: Ints, last: Ints, long_columns: Flags
) -> tuple[Ints, Flags, Ints]:
    """For rows without a level: their stages, which are the border's, and how far those reach."""
    begin, column = rows.indptr[:-1], rows.indices
    known = last[column] >= 0
    local = known & ~long_columns[column]
    earliest = np.minimum.reduceat(np.where(local, first[column], first.max()), begin)
    latest = np.maximum.reduceat(np.where(local, last[column], -1), begin)
    last_to_start = np.maximum.reduceat(np.where(known, first[column], 0), begin)
    is_border = latest - earliest > 1
    return (
        np.where(is_border | (latest < 0), last_to_start, latest),
        is_border,
        (latest - earliest)[is_border],
    )
