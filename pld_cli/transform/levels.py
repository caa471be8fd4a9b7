"""Breadth-first levels: the stages of a matrix whose rows and columns come in any order."""

import numpy as np
from scipy import sparse

from ..base.arrays import Ints, starts
from . import tuning


def row_levels(A: sparse.csr_array) -> Ints:
    """A level for each row, two rows being adjacent where they share a column.

    A column then touches at most two consecutive levels. A cycle folds in two.
    """
    rows = A.shape[0]
    if rows == 0:
        return np.zeros(0, dtype=np.int64)
    graph = _Graph(A)
    level = graph.levels(np.zeros(1, dtype=np.int64))
    part = graph.parts() if level.min() < 0 else np.zeros(rows, dtype=np.int64)
    if part.any():
        level = graph.levels(np.unique(part, return_index=True)[1])

    # Restart from each part's far end, while that deepens it.
    depth, ends = graph.far_ends(level, part)
    for _ in range(tuning.RESTARTS):
        other = graph.levels(ends)
        other_depth, ends = graph.far_ends(other, part)
        deeper = other_depth > depth
        if not deeper.any():
            break
        level, depth = np.where(deeper[part], other, level), np.maximum(depth, other_depth)

    # Files mostly list early rows first: let time run the way the row numbers do.
    centred = level - (np.bincount(part, level) / np.bincount(part))[part]
    backwards = np.bincount(part, centred * np.arange(rows)) < 0
    return _parts_in_turn(np.where(backwards[part], depth[part] - level, level), part, depth)


def _parts_in_turn(level: Ints, part: Ints, depth: Ints) -> Ints:
    """Parts follow one another. A minor part is one stage, or joins one where others prevail."""
    size = np.bincount(part)
    minor = size < min(tuning.MINOR_ROWS, tuning.MINOR_SHARE * len(level))
    first = starts(np.where(minor, 0, depth + 1))
    major_stages, count = first[-1], np.count_nonzero(minor)
    if 2 * size[minor].sum() < len(level):
        first[:-1][minor] = np.arange(count) * major_stages // max(count, 1)
    else:
        first[:-1][minor] = major_stages + np.arange(count)
    return first[part] + level * ~minor[part]


class _Graph:
    """A node for each row, then one for each column, and last one that leads to the sources."""

    def __init__(self, A: sparse.csr_array) -> None:
        by_column, self.rows = A.tocsc(), A.shape[0]
        self.indptr = np.concatenate([A.indptr, A.nnz + by_column.indptr[1:], A.indptr[:1]])
        self.indices = np.concatenate([A.indices + self.rows, by_column.indices])
        self.neighbours = np.add.reduceat(
            np.append(np.diff(by_column.indptr)[A.indices], 0), A.indptr[:-1]
        )

    def _with_sources(self, sources: Ints) -> sparse.csr_array:
        indices = np.concatenate([self.indices, sources.astype(self.indices.dtype)])
        self.indptr[-1], nodes = len(indices), len(self.indptr) - 1
        return sparse.csr_array((np.ones(len(indices)), indices, self.indptr), (nodes, nodes))

    def parts(self) -> Ints:
        """The connected part of each row, numbered in the order of their first rows."""
        from scipy.sparse.csgraph import connected_components

        graph = self._with_sources(np.zeros(0, dtype=np.int64))
        label = connected_components(graph, connection="strong")[1][: self.rows]
        _, first, part = np.unique(label, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[part]

    def levels(self, sources: Ints) -> Ints:
        """Each row's distance from the nearest source; -1 where none leads to it."""
        from scipy.sparse.csgraph import breadth_first_order

        graph = self._with_sources(sources)
        order, parent = breadth_first_order(graph, graph.shape[0] - 1)
        # The children of one level are the next, so each level's end gives the next one's.
        children = np.bincount(parent[order[1:]], minlength=graph.shape[0])
        end_of_children = (1 + starts(children[order])).item
        ends = [0, 1]
        while ends[-1] < len(order):
            ends.append(end_of_children(ends[-1]))
        level = np.full(graph.shape[0], -1)
        level[order] = np.repeat((np.arange(len(ends) - 1) - 1) // 2, np.diff(ends))
        return level[: self.rows]

    def far_ends(self, level: Ints, part: Ints) -> tuple[Ints, Ints]:
        """Each part's depth, and its deepest row with the fewest neighbours."""
        depth = np.zeros(part.max() + 1, dtype=np.int64)
        np.maximum.at(depth, part, level)
        deepest = np.flatnonzero(level == depth[part])
        deepest = deepest[np.argsort(self.neighbours[deepest], kind="stable")]
        return depth, deepest[np.unique(part[deepest], return_index=True)[1]]
