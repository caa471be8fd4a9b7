"""Supernodes: runs of a factor's columns that have the same rows, or nearly.

Allowing some zeros is Ashcraft and Grimes's relaxation (ACM Trans. Math. Softw. 15, 1989).
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Indices, Ints, owners, ranges, starts
from ...native.jit import kernel
from ...native.simd import at, put
from ..ordering.elimination_tree import Tree
from ..ordering.graph import Graph
from . import tuning


class Supernodes(NamedTuple):
    """Supernode s has the nodes first[s]..first[s+1]-1 and the rows[row_start[s]:row_start[s+1]].

    Nodes are numbered in postorder. A supernode's own nodes are its first rows. The last one is
    empty, and stands above the tree's roots.
    """

    first: Ints
    row_start: Ints
    rows: Indices
    above: Ints  # its parent
    owner: Indices  # by node


def find_supernodes(earlier: Graph, tree: Tree) -> Supernodes:
    nodes = len(tree.parent)
    order = np.empty(nodes, dtype=np.int64)
    order[tree.postorder] = np.arange(nodes)
    parent, count = np.append(tree.postorder, nodes)[tree.parent[order]], tree.below[order]

    first = np.empty(nodes + 1, dtype=np.int64)
    first = first[: _group(parent, count, first) + 1]
    width, owner, last = np.diff(first), owners(first).astype(np.int32), first[1:] - 1
    row_start = starts(np.append(width + count[last], 0))
    rows = np.empty(row_start[-1], dtype=np.int32)
    rows[ranges(row_start[:-2], width)] = np.arange(nodes)
    above = np.append(owner, len(width))[parent[last]].astype(np.int64)
    mark = np.full(len(width), -1)
    _list_rows(earlier, order, owner[tree.postorder], above, mark, row_start[:-2] + width, rows)
    return Supernodes(np.append(first, nodes), row_start, rows, above, owner)


@kernel
def _group(parent: Ints, count: Ints, first: Ints) -> int:
    """A node joins its child's supernode if that pads it with few zeros. Returns their number."""
    supernodes = zeros = 0
    for j in range(len(parent)):
        joins = j > 0 and parent[j - 1] == j
        if joins:
            width = j - first[supernodes - 1]
            zeros += width * (count[j] + 1 - count[j - 1])
            allowed = (
                tuning.PADDING * (width + 1) * (count[j] + 1)
                if count[j] >= tuning.PADDED_FROM
                else 0.0
            )
            joins = width < tuning.WIDEST and zeros <= allowed and count[j] + width >= 4
        if not joins:
            first[supernodes], zeros = j, 0
            supernodes += 1
    first[supernodes] = len(parent)
    return supernodes


@kernel
def _list_rows(
    earlier: Graph, order: Ints, owner: Indices, above: Ints, mark: Ints, free: Ints, rows: Indices
) -> None:
    """Enter each row in the supernodes between its neighbours and itself. `owner` is by rank."""
    for i in range(len(order)):
        rank = at(order, i)
        put(mark, at(owner, rank), i)
        for k in range(at(earlier.start, rank), at(earlier.start, rank + 1)):
            s = at(owner, at(earlier.neighbours, k))
            while at(mark, s) != i:
                put(mark, s, i)
                put(rows, at(free, s), i)
                put(free, s, at(free, s) + 1)
                s = at(above, s)
