"""The fewest nodes that part sources from sinks, by Menger's theorem: one on each disjoint path.

Paths are found as a flow in which each node has an entrance, an exit and a capacity of 1. Each
pass runs depth-first searches that share their marks, as in Pothen and Fan's matching algorithm.
"""

from typing import NamedTuple

from ...base.arrays import Indices
from ...native.jit import inline, subroutine
from ...native.simd import at, put
from .graph import Graph

# A node's role. Afterwards the sources' side are SOURCE, and the sinks' side SINK.
SOURCE, SEPARATOR, BETWEEN, SINK = range(4)
_OFF_PATH, _STARTS_PATH = -1, -2


class Network(NamedTuple):
    """By node. A search keeps its stack at the places of its own piece."""

    role: Indices
    before: Indices  # on its path
    entered: Indices  # the last pass that reached its entrance
    left: Indices  # and its exit
    stack: Indices
    cursor: Indices  # by place in the stack: how many of that node's neighbours were tried
    chosen: Indices  # and the entrance that the search went on through


@inline
def _next_entrance(graph: Graph, N: Network, top: int, sweep: int) -> int:
    """One that this pass has not reached, or -1. Passes take the neighbours in alternate orders."""
    node = at(N.stack, top)
    first, stop = at(graph.start, node), at(graph.start, node + 1)
    # The node is its own neighbour. Going back through it takes it off its path.
    for tried in range(at(N.cursor, top), stop - first):
        other = at(graph.neighbours, stop - 1 - tried if sweep & 1 else first + tried)
        if at(N.entered, other) != sweep and at(N.role, other) >= BETWEEN:
            put(N.cursor, top, tried + 1)
            return other
    return -1


@inline
def _augment(graph: Graph, N: Network, source: int, bottom: int, sweep: int) -> bool:
    """Look for a way from the source to a sink that no path ends in, and reroute along it."""
    top = bottom
    N.stack[top], N.cursor[top], N.left[source] = source, 0, sweep
    while top >= bottom:
        entrance = _next_entrance(graph, N, top, sweep)
        if entrance < 0:
            top -= 1
            continue
        N.entered[entrance], N.chosen[top] = sweep, entrance
        is_free = at(N.before, entrance) == _OFF_PATH
        if is_free and at(N.role, entrance) == SINK:
            N.before[source] = _STARTS_PATH
            for k in range(bottom, top + 1):
                N.before[N.chosen[k]] = _OFF_PATH if N.chosen[k] == N.stack[k] else N.stack[k]
            return True
        top += 1
        N.stack[top], N.cursor[top] = entrance if is_free else at(N.before, entrance), 0
        N.left[N.stack[top]] = sweep
    return False


@subroutine
def cut(graph: Graph, N: Network, nodes: Indices, first: int, stop: int, sweeps: float) -> bool:
    """Give the nodes[first:stop] their final roles, unless that takes more than so many sweeps.

    The cut is the one nearest the sources.
    """
    for k in range(first, stop):
        N.before[nodes[k]], N.entered[nodes[k]], N.left[nodes[k]] = _OFF_PATH, 0, 0
    sweep, gained = 0, True
    while gained:
        if sweep > sweeps:
            return False
        sweep, gained = sweep + 1, False
        for k in range(first, stop):
            if N.role[nodes[k]] != SOURCE:
                break
            if N.before[nodes[k]] == _OFF_PATH:
                gained |= _augment(graph, N, nodes[k], first, sweep)
    for k in range(first, stop):
        node = nodes[k]
        is_entered = N.entered[node] == sweep or N.role[node] == SOURCE
        N.role[node] = SOURCE if N.left[node] == sweep else SEPARATOR if is_entered else SINK
    return True
