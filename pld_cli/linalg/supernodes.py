"""The shape of a sparse factor: its panels, and the two halves that threads can work on.

A panel is a run of columns that share their rows, stored densely. The nodes are renumbered as
first half, second half, top. The halves are unions of subtrees, so they meet only in the top. The
second half writes to a copy of the top, which comes last and is added in afterwards.
"""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Indices, Ints, owners, ranges, starts
from ..model.errors import TooDense
from ..native.jit import inline, kernel
from ..native.simd import at, put
from .elimination_tree import Edges, Tree
from .layout import whole_packs

_WIDEST_PANEL = 32
_PADDED_FROM = 8  # shorter columns share a panel only if that adds no zeros
_ZEROS = 0.2  # the share of a panel that may be padding
_WORTH_TWO_THREADS = 1_500_000  # the sum of the columns' squared lengths
_TOP = 1 / 16  # a subtree with more of the work than this is split further


class Panels(NamedTuple):
    """Panel s has the nodes first[s]..first[s+1]-1 and the rows rows[row_start[s]:row_start[s+1]].

    Its own nodes are its first rows. Node j's column starts at values[column_start[j]].
    """

    first: Ints
    row_start: Ints
    rows: Indices
    owner: Indices  # each node's panel
    column_start: Ints
    # For each run of a panel's lower rows that are one later panel's nodes: the places, among
    # that panel's rows, of this run and of all the rows after it.
    relative_start: Ints
    relative: Indices


class Shape(NamedTuple):
    panels: Panels
    place: Ints  # each node's new number
    parts: tuple[int, int, int]  # the panels at which the second half, the top and its copy start
    size: int  # of the values
    work: Floats  # by panel, cumulative


def find_shape(edges: Edges, tree: Tree) -> Shape:
    nodes = len(tree.parent)
    order, second, top = _halves(tree)
    place = np.empty(nodes, dtype=np.int64)
    place[order] = np.arange(nodes)
    parent, count = np.append(place, -1)[tree.parent[order]], tree.below[order]

    first = np.empty(nodes + 1, dtype=np.int64)
    first = first[: _group(parent, count, top, first) + 1]
    width, owner = np.diff(first), owners(first).astype(np.int32)
    height = width + count[first[1:] - 1]
    row_start = starts(height)
    rows = np.empty(row_start[-1], dtype=np.int32)
    rows[ranges(row_start[:-1], width)] = np.arange(nodes)
    above = np.append(owner, -1)[parent[first[1:] - 1]].astype(np.int64)
    mark = np.full(len(width), -1)
    _list_rows(edges, order, owner[place], above, mark, row_start[:-1] + width, rows)

    column_start = starts(np.repeat(np.where(width > 1, whole_packs(height), height), width))
    relative_start = np.zeros(len(first), dtype=np.int64)
    panels = Panels(first, row_start, rows, owner, column_start, relative_start, rows[:0])
    size = _relate(panels)
    if 2 * column_start[-1] >= 2**31:
        raise TooDense
    panels = panels._replace(relative=np.empty(size, dtype=np.int32))
    _relate(panels)

    parts = (int(np.searchsorted(first, second)), int(np.searchsorted(first, top)), len(width))
    if second < top:
        theirs = rows[row_start[parts[0]] : row_start[parts[1]]]
        theirs[theirs >= top] += nodes - top
        copy = column_start[top + 1 :] + column_start[-1] - column_start[top]
        panels = panels._replace(
            owner=np.append(owner, owner[top:]), column_start=np.append(column_start, copy)
        )
    work = np.cumsum(np.append(0.0, height**2 * (1 + width / 4) / 2 + 10))
    return Shape(panels, place, parts, int(panels.column_start[-1]), work)


def _halves(tree: Tree) -> tuple[Ints, int, int]:
    """The nodes in their new order, and where the second half and the top start."""
    nodes = len(tree.parent)
    order = np.empty(nodes, dtype=np.int64)
    order[tree.postorder] = np.arange(nodes)
    own = (tree.below[order] + 2.0) ** 2
    if own.sum() < _WORTH_TWO_THREADS:
        return order, nodes, nodes
    before, stop = np.append(0, np.cumsum(own)), np.arange(1, nodes + 1)
    in_top = before[stop] - before[stop - tree.size[order]] > _TOP * before[-1]
    below = order[~in_top]
    is_root = np.append(in_top[tree.postorder], True)[tree.parent[below]]
    done = np.cumsum(own[~in_top])
    ends = np.flatnonzero(is_root)
    second = ends[np.argmin(np.abs(done[ends] - done[-1] / 2))] + 1
    return np.concatenate([below, order[in_top]]), int(second), len(below)


@kernel
def _group(parent: Ints, count: Ints, top: int, first: Ints) -> int:
    """A node joins its child's panel if that pads it with few zeros. Returns the panels' number."""
    panels = zeros = 0
    for j in range(len(parent)):
        joins = j > 0 and j != top and parent[j - 1] == j
        if joins:
            width = j - first[panels - 1]
            zeros += width * (count[j] + 1 - count[j - 1])
            allowed = _ZEROS * (width + 1) * (count[j] + 1) if count[j] >= _PADDED_FROM else 0.0
            joins = width < _WIDEST_PANEL and zeros <= allowed and count[j] + width >= 4
        if not joins:
            first[panels], zeros = j, 0
            panels += 1
    first[panels] = len(parent)
    return panels


@kernel
def _list_rows(
    edges: Edges, order: Ints, panel: Indices, above: Ints, mark: Ints, free: Ints, rows: Indices
) -> None:
    """Enter each row in the panels between its neighbours and itself. `panel` is by old number."""
    for i in range(len(order)):
        old = at(order, i)
        put(mark, at(panel, old), i)
        for k in range(at(edges.start, old), at(edges.start, old + 1)):
            s = at(panel, at(edges.earlier, k))
            while at(mark, s) != i:
                put(mark, s, i)
                put(rows, at(free, s), i)
                put(free, s, at(free, s) + 1)
                s = at(above, s)


@inline
def _find(rows: Indices, low: int, high: int, row: int) -> int:
    """The place of a row that is in rows[low:high]."""
    while at(rows, low) != row:
        low += 1
        middle = (low + high) // 2
        if at(rows, middle) <= row:
            low = middle
        else:
            high = middle
    return low


@kernel
def _relate(P: Panels) -> int:
    """Count the entries of `relative`, and list them if there is room."""
    size = 0
    for s in range(len(P.first) - 1):
        stop, target = at(P.row_start, s + 1), -1
        for a in range(at(P.row_start, s) + at(P.first, s + 1) - at(P.first, s), stop):
            if at(P.owner, at(P.rows, a)) != target:
                target = at(P.owner, at(P.rows, a))
                place = base = at(P.row_start, target)
                for b in range(a, stop if len(P.relative) else a):
                    place = _find(P.rows, place, at(P.row_start, target + 1), at(P.rows, b))
                    put(P.relative, size + b - a, place - base)
                    place += 1
                size += stop - a
        put(P.relative_start, s + 1, size)
    return size


@inline
def entry_place(P: Panels, i: int, j: int, top: int, nodes: int) -> int:
    """Where the entry of nodes i and j is kept. A panel may list top rows as their copies."""
    low, high = min(i, j), max(i, j)
    s = at(P.owner, low)
    base, stop = at(P.row_start, s), at(P.row_start, s + 1)
    if high >= top and at(P.rows, stop - 1) >= nodes:
        high += nodes - top
    return at(P.column_start, low) + _find(P.rows, base + low - at(P.first, s), stop, high) - base
