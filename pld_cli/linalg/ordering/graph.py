"""The graph of a symmetric matrix, and breadth-first search in a piece of it."""

from typing import NamedTuple

from ...base.arrays import Indices, Ints
from ...native.jit import inline
from ...native.simd import at, put

UNREACHED = -1


class Graph(NamedTuple):
    """Node i has the neighbours[start[i]:start[i+1]], which may include itself."""

    start: Indices
    neighbours: Indices


class Leaves(NamedTuple):
    """Pieces of a graph, each a range of an order."""

    first: Ints
    stop: Ints


@inline
def search_from(graph: Graph, root: int, distance: Indices, queue: Indices, head: int) -> int:
    """Append to `queue`, from `head` on, all that the root reaches through UNREACHED nodes.

    Returns the queue's new end.
    """
    put(queue, head, root)
    put(distance, root, 0)
    end = head + 1
    while head < end:
        node = at(queue, head)
        head += 1
        for k in range(at(graph.start, node), at(graph.start, node + 1)):
            other = at(graph.neighbours, k)
            if at(distance, other) == UNREACHED:
                put(distance, other, at(distance, node) + 1)
                put(queue, end, other)
                end += 1
    return end
