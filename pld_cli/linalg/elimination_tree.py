"""The elimination tree of a symmetric matrix, and the length of each column of its factor."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.arrays import Indices, Ints
from ..model.errors import TooDense
from ..native.jit import kernel
from ..native.simd import at, put

_EFFORT = 20_000_000  # entries counted between two checks


class Edges(NamedTuple):
    """Node i has the earlier neighbours earlier[start[i]:start[i+1]].

    Of a clique, the edges to its earliest node are enough: eliminating that node adds the rest.
    """

    start: Indices
    earlier: Indices


class Tree(NamedTuple):
    parent: Ints  # -1 for a root
    below: Ints  # the number of entries below the diagonal
    postorder: Ints  # each node's place
    size: Ints  # of each node's subtree


def grow_tree(edges: Edges, most_entries: float, check: Callable[[], None]) -> Tree:
    nodes = len(edges.start) - 1
    tree = Tree(*(np.full(nodes, first) for first in (-1, 0, 0, 1)))
    _find_parents(edges, tree.parent, np.full(nodes, -1))
    done, mark = 0, np.full(nodes, -1)
    while done < nodes:
        check()
        done = _count_entries(edges, tree, mark, done, _EFFORT)
        if tree.below.sum() > most_entries:
            raise TooDense
    _postorder(tree, mark)
    return tree


@kernel
def _find_parents(edges: Edges, parent: Ints, ancestor: Ints) -> None:
    """Liu's algorithm, with path compression."""
    for i in range(len(parent)):
        for k in range(at(edges.start, i), at(edges.start, i + 1)):
            j = at(edges.earlier, k)
            while 0 <= j < i:
                above = at(ancestor, j)
                put(ancestor, j, i)
                if above < 0:
                    put(parent, j, i)
                j = above


@kernel
def _count_entries(edges: Edges, tree: Tree, mark: Ints, first: int, effort: int) -> int:
    """Row i of the factor is the subtree that joins i to its neighbours. Returns the next row."""
    for i in range(first, len(mark)):
        put(mark, i, i)
        for k in range(at(edges.start, i), at(edges.start, i + 1)):
            j = at(edges.earlier, k)
            while at(mark, j) != i:
                put(mark, j, i)
                put(tree.below, j, at(tree.below, j) + 1)
                j = at(tree.parent, j)
                effort -= 1
        if effort < 0:
            return i + 1
    return len(mark)


@kernel
def _postorder(tree: Tree, free: Ints) -> None:
    """Each subtree gets a run of places that ends with its root. `free` is work space."""
    nodes = len(free)
    for j in range(nodes):
        if tree.parent[j] >= 0:
            tree.size[tree.parent[j]] += tree.size[j]
    for j in range(nodes - 1, -1, -1):
        if tree.parent[j] < 0:
            free[j] = nodes - 1
            nodes -= tree.size[j]
        else:
            free[j] = free[tree.parent[j]] - 1
            free[tree.parent[j]] -= tree.size[j]
        tree.postorder[j] = free[j]
