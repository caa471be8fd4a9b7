"""Nested dissection along time: cut the horizon in two where the fewest rows link the halves.

Breadth-first levels between the two ends of a piece are its stages. A whole stage would separate
the piece, but the smallest cut near the middle one is far smaller: about a row for each state.
Each piece is a range of `order`, and becomes its two halves followed by their separator.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Indices, Ints, starts
from ...native.jit import bind, inline, kernel
from ...native.threads import ThreadPool
from . import tuning
from .graph import UNREACHED, Graph, Leaves, search_from
from .vertex_cut import BETWEEN, SEPARATOR, SINK, SOURCE, Network, cut


class _Search(NamedTuple):
    distance: Indices  # by node
    stage: Indices  # by node
    queue: Indices  # by place
    tally: Indices  # by place: the nodes of a stage


_GAVE_UP = -1


def dissect(graph: Graph, order: Indices, effort: float, pool: ThreadPool) -> tuple[Leaves, bool]:
    """Rearrange the nodes in `order`. A cut may cost as much as `effort` visits to its piece.

    Returns the pieces that were not cut any further, and whether that effort was always enough.
    """
    nodes = len(graph.start) - 1
    network = Network(*np.zeros((len(Network._fields), nodes), dtype=np.int32))
    network.role.fill(SEPARATOR)  # which keeps out the nodes that are not in `order`
    search = _Search(*np.zeros((len(_Search._fields), nodes), dtype=np.int32))
    node_work = tuning.DISSECTION_WORK * len(graph.neighbours) // nodes
    first, stop, leaves = np.array([0]), np.array([len(order)]), []
    was_enough = True
    while len(first):
        is_leaf = stop - first <= tuning.LEAF
        leaves.append((first[is_leaf], stop[is_leaf]))
        first, stop = first[~is_leaf], stop[~is_leaf]
        middle, end = np.empty((2, len(first)), dtype=np.int64)
        bisect = bind(_bisect, graph, network, search, order, first, stop, middle, end, effort)
        pool.parallel_for(bisect, node_work * starts(stop - first))
        was_enough &= _GAVE_UP not in middle
        is_cut = (
            (first < middle) & (middle < end) & (stop - end <= tuning.WORST_CUT * (stop - first))
        )
        leaves.append((first[~is_cut], stop[~is_cut]))
        first = np.column_stack([first, middle])[is_cut].ravel()
        stop = np.column_stack([middle, end])[is_cut].ravel()
    return Leaves(*map(np.concatenate, zip(*leaves, strict=True))), was_enough


@inline
def _by_component(graph: Graph, S: _Search, order: Indices, first: int, stop: int) -> int:
    """Queue the piece's nodes. Returns the gap between components nearest the middle, or `stop`."""
    for k in range(first, stop):
        S.distance[order[k]] = UNREACHED
    end, gap = first, stop
    for k in range(first, stop):
        if S.distance[order[k]] == UNREACHED:
            end = search_from(graph, order[k], S.distance, S.queue, end)
            if abs(2 * end - first - stop) < abs(2 * gap - first - stop):
                gap = end
    return gap


@inline
def _sort_by_stage(graph: Graph, S: _Search, order: Indices, first: int, stop: int) -> None:
    """A node's stage is the mean of those that the searches from the two ends give it."""
    far_end = S.queue[stop - 1]
    depth = S.distance[far_end]
    for k in range(first, stop):
        S.stage[order[k]], S.distance[order[k]], S.tally[k] = S.distance[order[k]], UNREACHED, 0
    search_from(graph, far_end, S.distance, S.queue, first)
    for k in range(first, stop):
        node = S.queue[k]
        S.stage[node] = (S.stage[node] + depth - S.distance[node]) // 2
        S.tally[first + S.stage[node]] += 1
    place = first
    for k in range(first, first + depth + 1):
        place += S.tally[k]
        S.tally[k] = place
    for k in range(first, stop):
        node = S.queue[k]
        S.tally[first + S.stage[node]] -= 1
        order[S.tally[first + S.stage[node]]] = node


@inline
def _cut_in_the_middle(
    graph: Graph, N: Network, stage: Indices, order: Indices, first: int, stop: int, effort: float
) -> bool:
    margin, middle = int(tuning.END_SHARE * (stop - first)), stage[order[(first + stop) // 2]]
    low, high = first + margin, stop - margin
    while stage[order[low]] < middle - tuning.CUT_RANGE:
        low += 1
    while stage[order[high - 1]] > middle + tuning.CUT_RANGE:
        high -= 1
    for k in range(first, stop):
        N.role[order[k]] = SOURCE if k < low else BETWEEN if k < high else SINK
    # Only the sources and sinks within a stage of the others take part.
    earliest, latest = stage[order[low]] - 1, stage[order[high - 1]] + 1
    while low > first and stage[order[low - 1]] >= earliest:
        low -= 1
    while high < stop and stage[order[high]] <= latest:
        high += 1
    return cut(graph, N, order, low, high, effort * (stop - first) / (high - low))


@inline
def _gather(
    N: Network, role: int, nodes: Indices, first: int, stop: int, to: Indices, end: int
) -> int:
    for k in range(first, stop):
        if N.role[nodes[k]] == role:
            to[end] = nodes[k]
            end += 1
    return end


@kernel
def _bisect(
    graph: Graph,
    N: Network,
    S: _Search,
    order: Indices,
    firsts: Ints,
    stops: Ints,
    middle: Ints,
    end: Ints,
    effort: float,
    first_piece: int,
    stop_piece: int,
) -> None:
    """For each piece, `middle` and `end` become the ends of its two halves."""
    for piece in range(first_piece, stop_piece):
        first, stop = firsts[piece], stops[piece]
        middle[piece], end[piece] = _by_component(graph, S, order, first, stop), stop
        if middle[piece] == stop:
            _sort_by_stage(graph, S, order, first, stop)
            if not _cut_in_the_middle(graph, N, S.stage, order, first, stop, effort):
                middle[piece] = _GAVE_UP
                continue
            middle[piece] = _gather(N, SOURCE, order, first, stop, S.queue, first)
            end[piece] = _gather(N, SINK, order, first, stop, S.queue, middle[piece])
            _gather(N, SEPARATOR, order, first, stop, S.queue, end[piece])
        for k in range(first, stop):
            order[k] = S.queue[k]
