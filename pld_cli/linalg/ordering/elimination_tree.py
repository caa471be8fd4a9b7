"""The elimination tree of a symmetric matrix, and the length of each column of its factor.

All of it takes time in proportion to the matrix, however dense the factor is.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Indices, Ints
from ...native.jit import inline, kernel
from ...native.simd import at, put
from .graph import Graph


class Edges(NamedTuple):
    """Of a clique, the edges at its earliest node are enough: eliminating that adds the rest."""

    earlier: Graph
    later: Graph


class Tree(NamedTuple):
    parent: Ints  # -1 for a root
    below: Ints  # the number of entries below the diagonal
    postorder: Ints  # each node's place
    size: Ints  # of each node's subtree


def earliest_members(cliques: sparse.csc_array, rank: Indices) -> Indices:
    """The least rank in each column; 0 in an empty one."""
    earliest = np.zeros(cliques.shape[1], dtype=np.int32)
    _find_earliest(_as_graph(cliques), rank, earliest)
    return earliest


def clique_edges(cliques: sparse.csc_array, rank: Indices) -> Edges:
    members = rank[cliques.indices]
    earliest = np.repeat(earliest_members(cliques, rank), np.diff(cliques.indptr))
    real = np.flatnonzero(members > earliest)
    ends = np.ones(len(real), dtype=bool), (members[real], earliest[real])
    edges = sparse.csr_array(ends, (len(rank), len(rank)))
    return Edges(_as_graph(edges), _as_graph(edges.tocsc()))


def _as_graph(A: sparse.csr_array | sparse.csc_array) -> Graph:
    return Graph(np.asarray(A.indptr, np.int32), np.asarray(A.indices, np.int32))


def grow_tree(edges: Edges) -> Tree:
    nodes = len(edges.earlier.start) - 1
    tree = Tree(*(np.full(nodes, first) for first in (-1, 0, 0, 1)))
    _find_parents(edges.earlier, tree.parent, np.full(nodes, -1))
    _postorder(tree, np.empty(nodes, dtype=np.int64))
    order = np.empty(nodes, dtype=np.int64)
    order[tree.postorder] = np.arange(nodes)
    _count_entries(edges.later, tree, order, np.arange(nodes), np.full(nodes, -1))
    return tree


@kernel
def _find_earliest(cliques: Graph, rank: Indices, earliest: Indices) -> None:
    for j in range(len(earliest)):
        first, stop = at(cliques.start, j), at(cliques.start, j + 1)
        least = len(rank) if first < stop else 0
        for k in range(first, stop):
            least = min(least, at(rank, at(cliques.neighbours, k)))
        put(earliest, j, least)


@kernel
def _find_parents(earlier: Graph, parent: Ints, ancestor: Ints) -> None:
    """Liu's algorithm, with path compression."""
    for i in range(len(parent)):
        for k in range(at(earlier.start, i), at(earlier.start, i + 1)):
            j = at(earlier.neighbours, k)
            while 0 <= j < i:
                above = at(ancestor, j)
                put(ancestor, j, i)
                if above < 0:
                    put(parent, j, i)
                j = above


@inline
def _root(ancestor: Ints, j: int) -> int:
    while at(ancestor, j) != j:
        put(ancestor, j, at(ancestor, at(ancestor, j)))
        j = at(ancestor, j)
    return j


@kernel
def _count_entries(later: Graph, tree: Tree, order: Ints, ancestor: Ints, last: Ints) -> None:
    """After Gilbert, Ng and Peyton. Row i of the factor is the subtree from its neighbours up to i.

    Count +1 at each neighbour, -1 where it meets the `last` one, and -1 at i. The sum over a
    node's descendants is then 1 if it has an entry in row i, and 0 if not.
    """
    for j in order:
        for k in range(at(later.start, j), at(later.start, j + 1)):
            i = at(later.neighbours, k)
            tree.below[j] += 1
            tree.below[i if at(last, i) < 0 else _root(ancestor, at(last, i))] -= 1
            put(last, i, j)
        if at(tree.parent, j) >= 0:
            put(ancestor, j, at(tree.parent, j))
    for j in range(len(order)):
        if at(tree.parent, j) >= 0:
            tree.below[at(tree.parent, j)] += at(tree.below, j)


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
