"""An order of elimination with little fill. Of those that are worth trying, the cheapest is kept.

The border comes last, and takes no part in the ordering: it is next to every stage, and would hide
that the rest is a chain.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Indices, Ints
from ...native.threads import ThreadPool
from . import tuning
from .dissection import Leaves, dissect
from .elimination_tree import Edges, Tree, clique_edges, grow_tree
from .graph import Graph
from .minimum_fill import order_leaves


class Order(NamedTuple):
    """`edges` and `tree` number the nodes by their `rank`."""

    rank: Indices
    edges: Edges
    tree: Tree
    multiplications: float


def cheapest_order(
    cliques: sparse.csc_array, in_border: Flags, comes_last: Flags, pool: ThreadPool
) -> Order:
    """Each column of `cliques` joins its nodes. Those that come last follow even the border."""
    best, enough = None, 0.0
    for rank, edges in _candidates(cliques, in_border, comes_last, pool):
        pool.check()
        earlier = clique_edges(cliques, rank)
        tree = grow_tree(earlier)
        order = Order(rank, earlier, tree, float(np.square(tree.below, dtype=float).sum()) / 2)
        if best is None or order.multiplications < best.multiplications:
            best = order
        enough = max(enough, tuning.WORTH_ANOTHER_ORDER * edges)
        if best.multiplications <= enough:
            break
    assert best
    return best


def _candidates(
    cliques: sparse.csc_array, in_border: Flags, comes_last: Flags, pool: ThreadPool
) -> Iterator[tuple[Indices, int]]:
    """Each node's rank in an order, and the edges of the graph that it was found on."""
    late = np.concatenate([np.flatnonzero(in_border & ~comes_last), np.flatnonzero(comes_last)])
    left_out = in_border | comes_last
    is_quick = np.square(np.diff(cliques.indptr), dtype=float).sum() < 10 * tuning.QUICK_TO_ORDER
    join = partial(_graph, cliques, left_out)
    graph = join() if is_quick else pool.wait_for(join)
    is_large = len(left_out) >= tuning.WORTH_DISSECTING
    for dissecting in (is_large, not is_large):
        yield _ranks(graph, left_out, late, dissecting, pool), len(graph.neighbours)
    # A border that outnumbers the rows of a stage by far is dense at the end, and may do better
    # among the others.
    if len(late) ** 3 > tuning.WORTH_ANOTHER_ORDER * len(graph.neighbours) * 6:
        graph = _graph(cliques, comes_last)
        late = np.flatnonzero(comes_last)
        yield _ranks(graph, comes_last, late, False, pool), len(graph.neighbours)


def _graph(cliques: sparse.csc_array, left_out: Flags) -> Graph:
    """The nodes that are left out have no neighbours, but are those of others."""
    joining = cliques[:, np.diff(cliques.indptr) > 1]
    members = sparse.csc_array((np.ones(joining.nnz, bool), *_index(joining)), joining.shape)
    ordered = sparse.csc_array(
        (~left_out[joining.indices], *_index(joining)), joining.shape
    ).tocsr()
    ordered.eliminate_zeros()
    graph = ordered @ members.T
    return Graph(graph.indptr.astype(np.int32), graph.indices.astype(np.int32))


def _index(A: sparse.csc_array) -> tuple[Indices, Indices]:
    return A.indices, A.indptr


def _ranks(
    graph: Graph, left_out: Flags, late: Ints, dissecting: bool, pool: ThreadPool
) -> Indices:
    has_neighbours = np.diff(graph.start) > 0
    order = np.flatnonzero(has_neighbours).astype(np.int32)
    if len(order):
        whole = Leaves(np.array([0]), np.array([len(order)]))
        leaves = dissect(graph, order, pool) if dissecting else whole
        finish = partial(order_leaves, graph, order, leaves, pool)
        finish() if len(graph.neighbours) < tuning.QUICK_TO_ORDER else pool.wait_for(finish)
    rank = np.empty(len(left_out), dtype=np.int32)
    alone = np.flatnonzero(~has_neighbours & ~left_out)
    rank[np.concatenate([alone, order, late])] = np.arange(len(rank))
    return rank
