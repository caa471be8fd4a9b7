"""Breadth-first levels: the stages of a matrix whose rows and columns come in any order."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Indices, Ints, starts
from ..base.compressed import Compressed
from ..native.jit import late_kernel, subroutine
from . import tuning

_NEVER = 2**31 - 1  # the mark of a row or column that no search may enter


class RowGraph(NamedTuple):
    """Two rows are adjacent where they share a column."""

    by_row: Compressed
    by_column: Compressed


class _LevelSearch(NamedTuple):
    row_mark: Indices  # the last search that reached it
    column_mark: Indices
    queue: Indices
    distance: Indices  # by place in the queue


def row_levels(graph: RowGraph, rows: Flags, columns: Flags) -> Ints:
    """A level for each of these rows, by way of these columns.

    A column then touches at most two consecutive levels. A cycle folds in two.
    """
    if not (count := int(np.count_nonzero(rows))):
        return np.zeros(0, dtype=np.int64)
    marks = (np.where(own, np.int32(0), np.int32(_NEVER)) for own in (rows, columns))
    search = _LevelSearch(*marks, *np.empty((2, count), dtype=np.int32))
    (level, part), depth = np.empty((2, len(rows)), dtype=np.int64), np.empty(count, dtype=np.int64)
    depth = depth[: _search_parts(graph, search, level, part, depth)]
    level, part = level[rows], part[rows]

    # Files mostly list early rows first: let time run the way the row numbers do.
    centred = level - (np.bincount(part, level) / np.bincount(part))[part]
    backwards = np.bincount(part, centred * np.arange(count)) < 0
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


@subroutine
def _search(G: RowGraph, S: _LevelSearch, source: int, mark: int) -> int:
    """Queue the rows that the source reaches. Returns their number."""
    S.queue[0], S.distance[0], S.row_mark[source] = source, 0, mark
    head, end = 0, 1
    while head < end:
        row = S.queue[head]
        for k in range(G.by_row.start[row], G.by_row.start[row + 1]):
            j = G.by_row.places[k]
            if S.column_mark[j] < mark:
                S.column_mark[j] = mark
                for entry in range(G.by_column.start[j], G.by_column.start[j + 1]):
                    i = G.by_column.places[entry]
                    if S.row_mark[i] < mark:
                        S.row_mark[i], S.queue[end], S.distance[end] = mark, i, S.distance[head] + 1
                        end += 1
        head += 1
    return end


@subroutine
def _far_end(G: RowGraph, S: _LevelSearch, end: int) -> int:
    """The first of the deepest rows with the fewest neighbours."""
    best, fewest, place = 0, 1 << 62, end - 1
    while place >= 0 and S.distance[place] == S.distance[end - 1]:
        row, neighbours = S.queue[place], 0
        for k in range(G.by_row.start[row], G.by_row.start[row + 1]):
            j = G.by_row.places[k]
            if S.column_mark[j] != _NEVER:
                neighbours += G.by_column.start[j + 1] - G.by_column.start[j]
        if neighbours < fewest or (neighbours == fewest and row < best):
            best, fewest = row, neighbours
        place -= 1
    return best


@late_kernel
def _search_parts(G: RowGraph, S: _LevelSearch, level: Ints, part: Ints, depth: Ints) -> int:
    """Each from its first row, and then from its far end while that deepens it. Counts them."""
    parts = 0
    for first in range(len(level)):
        if S.row_mark[first] == 0:
            source, depth[parts] = first, -1
            for mark in range(1, 2 + tuning.RESTARTS):
                end = _search(G, S, source, mark)
                if S.distance[end - 1] <= depth[parts]:
                    break
                source, depth[parts] = _far_end(G, S, end), S.distance[end - 1]
                for place in range(end):
                    level[S.queue[place]], part[S.queue[place]] = S.distance[place], parts
            parts += 1
    return parts
