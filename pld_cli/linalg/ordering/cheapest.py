"""An order of elimination with little fill. Of those that are worth trying, the cheapest is kept.

The border comes last, and takes no part in the ordering: it is next to every stage, and would hide
that the rest is a chain.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Indices, Ints
from ...base.clock import off_the_clock
from ...native.threads import ThreadPool
from . import tuning
from .elimination_tree import Edges, Tree, clique_edges, grow_tree
from .graph import Graph, Leaves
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
    late = np.concatenate([np.flatnonzero(in_border & ~comes_last), np.flatnonzero(comes_last)])
    trials = _OrderTrials(cliques, in_border | comes_last, late, pool)
    effort = max(tuning.CUT_EFFORT[0], tuning.CUT_EFFORT[1] / trials.edges)
    if len(in_border) < tuning.WORTH_DISSECTING:
        trials.by_minimum_fill()
        if trials.cost > tuning.WORTH_ANOTHER_ORDER:
            trials.by_dissection(effort)
    else:
        was_enough = trials.by_dissection(effort)
        if trials.cost > (tuning.WORTH_MINIMUM_FILL if was_enough else tuning.WORTH_ANOTHER_ORDER):
            trials.by_minimum_fill()
        if not was_enough and trials.cost > tuning.WORTH_MORE_EFFORT * effort:
            trials.by_dissection(tuning.EFFORT_OF_COST * trials.cost)
    # A border that outnumbers the rows of a stage by far is dense at the end, and may do better
    # among the others.
    if min(trials.cost, len(late) ** 3 / 6 / trials.edges) > tuning.WORTH_ANOTHER_ORDER:
        mixed = _OrderTrials(cliques, comes_last, np.flatnonzero(comes_last), pool, trials.best)
        mixed.by_minimum_fill()
        trials = mixed
    assert trials.best
    return trials.best


class _OrderTrials:
    """On one graph. The nodes that are left out of it come last, in the order of `late`."""

    def __init__(
        self,
        cliques: sparse.csc_array,
        left_out: Flags,
        late: Ints,
        pool: ThreadPool,
        best: Order | None = None,
    ) -> None:
        self._cliques, self._late, self._pool, self.best = cliques, late, pool, best
        pairs = np.square(np.diff(cliques.indptr), dtype=float).sum()
        join = partial(_graph, cliques, left_out)
        self._graph = join() if pairs < 10 * tuning.QUICK_TO_ORDER else pool.wait_for(join)
        self.edges, has_neighbours = (
            max(1, len(self._graph.neighbours)),
            np.diff(self._graph.start) > 0,
        )
        self._linked = np.flatnonzero(has_neighbours).astype(np.int32)
        self._alone = np.flatnonzero(~has_neighbours & ~left_out)
        self._has_tried_whole = False

    @property
    def cost(self) -> float:
        """The best order's multiplications, for each edge."""
        return self.best.multiplications / self.edges if self.best else np.inf

    def by_minimum_fill(self) -> None:
        self._finish(self._linked.copy(), Leaves(np.array([0]), np.array([len(self._linked)])))

    def by_dissection(self, effort: float) -> bool:
        """Says whether that effort was enough."""
        with off_the_clock():  # a small problem need not compile it
            from .dissection import dissect
        order = self._linked.copy()
        leaves, was_enough = dissect(self._graph, order, effort, self._pool)
        self._finish(order, leaves) if len(leaves.first) > 1 else self.by_minimum_fill()
        return was_enough

    def _finish(self, order: Indices, leaves: Leaves) -> None:
        if len(leaves.first) == 1 and self._has_tried_whole:
            return
        self._has_tried_whole |= len(leaves.first) == 1
        if len(order):
            finish = partial(order_leaves, self._graph, order, leaves, self._pool)
            finish() if self.edges < tuning.QUICK_TO_ORDER else self._pool.wait_for(finish)
        rank = np.empty(self._cliques.shape[0], dtype=np.int32)
        rank[np.concatenate([self._alone, order, self._late])] = np.arange(len(rank))
        self._pool.check()
        edges = clique_edges(self._cliques, rank)
        tree = grow_tree(edges)
        multiplications = float(np.square(tree.below, dtype=float).sum()) / 2
        if not self.best or multiplications < self.best.multiplications:
            self.best = Order(rank, edges, tree, multiplications)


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
