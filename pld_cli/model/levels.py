"""Finding the stages of a matrix whose rows and columns come in any order."""

import numpy as np
from scipy import sparse

from .arrays import Ints, starts

_RESTARTS = 4


def row_stages(G: sparse.csc_array) -> Ints:
    """Breadth-first levels of the rows, two rows being adjacent where they share a column.

    A column then touches at most two consecutive levels. The search restarts from the far end
    while that deepens it. A cycle folds in two, and unconnected parts follow one another.
    """
    from scipy.sparse import csgraph

    rows = G.shape[0]
    if rows == 0:
        return np.zeros(0, dtype=np.int64)
    pattern = sparse.csr_array(G != 0, dtype=np.float64)
    graph = sparse.block_array([[None, pattern], [pattern.T, None]], format="csr")
    part = np.unique(csgraph.connected_components(graph)[1][:rows], return_inverse=True)[1]
    part_start = starts(np.bincount(part))
    degree = pattern @ np.diff(G.indptr)

    def search(sources: Ints) -> tuple[Ints, Ints]:
        """The levels, and each part's deepest row with the fewest neighbours."""
        distance = csgraph.dijkstra(graph, indices=sources, unweighted=True, min_only=True)
        level = distance[:rows].astype(np.int64) // 2
        return level, np.lexsort((degree, -level, part))[part_start[:-1]]

    best, ends = search(np.argsort(part, kind="stable")[part_start[:-1]])
    depth = best[ends]
    for _ in range(_RESTARTS):
        level, ends = search(ends)
        deeper = level[ends] > depth
        if not deeper.any():
            break
        best, depth = np.where(deeper[part], level, best), np.maximum(depth, level[ends])

    # Files mostly list early rows first: let time run the way the row numbers do.
    trend = np.bincount(
        part, (best - (np.bincount(part, best) / np.bincount(part))[part]) * np.arange(rows)
    )
    best = np.where(trend[part] < 0, depth[part] - best, best)
    return starts(depth + 1)[part] + best
