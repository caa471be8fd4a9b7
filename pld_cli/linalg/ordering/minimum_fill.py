"""Approximate minimum fill, within pieces of a graph whose separators come later.

As in Amestoy, Davis and Duff's AMD, an eliminated node becomes an *element*: the clique of its
neighbours. A remaining node lists its elements and then its other neighbours, and nodes with equal
lists merge. The score is Rothberg and Eisenstat's (SIAM J. Matrix Anal. Appl. 19, 1998): the pairs
of a node's neighbours, less those that its newest element has joined already.

The *halo* are the nodes around a piece, the border among them. They count as neighbours, but keep
no lists, so their length costs nothing. No library with wheels for every system offers that.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import KNUTH_HASH, Flags, Indices, Ints, ranges, starts
from ...native.jit import inline, kernel
from ...native.simd import at, put
from ...native.threads import ThreadPool
from . import tuning
from .graph import Graph, Leaves

_NONE = -1
_BUCKETS = 4096  # of scores, and of fingerprints


class _Nodes(NamedTuple):
    """The lists lie where the graph has the neighbours, and never grow."""

    start: Indices
    lists: Indices
    is_halo: Flags
    fingerprint: Ints  # of its list
    length: Indices  # of its list; for an element, of its members
    elements: Indices  # how many of those are elements
    weight: Indices  # the nodes that it stands for; 0 once it is merged or eliminated
    beyond: Indices  # the weight of its neighbours (or members) outside the newest element
    members: Indices  # where an element's are in the storage; NONE once another has absorbed it
    bucket: Indices
    after: Indices  # in its bucket
    before: Indices
    merged: Indices  # a ring of the nodes that it stands for


class _Space(NamedTuple):
    """One thread's own."""

    mark: Indices  # by node: 1 + the last pivot that met it
    storage: Indices
    by_score: Indices
    by_fingerprint: Indices


def order_leaves(graph: Graph, order: Indices, leaves: Leaves, pool: ThreadPool) -> None:
    """Rearrange each leaf of `order`. Its dense nodes join the halo, and come last in it."""
    degree, size = np.diff(graph.start), leaves.stop - leaves.first
    inside = order[ranges(leaves.first, size)]
    is_halo = np.ones(len(degree), dtype=bool)
    is_halo[inside] = degree[inside] > tuning.DENSE_NODE[0] + tuning.DENSE_NODE[1] * degree.mean()
    counters = np.zeros((len(_Nodes._fields) - 4, len(degree)), dtype=np.int32)
    fingerprints = np.zeros(len(degree), dtype=np.int64)
    nodes = _Nodes(graph.start, graph.neighbours.copy(), is_halo, fingerprints, *counters)
    nodes.weight.fill(1)
    edges = starts(degree[inside])[starts(size)]

    def order_some(first: int, stop: int) -> None:
        storage = np.empty(3 * np.diff(edges[first : stop + 1]).max(initial=0), dtype=np.int32)
        tables = np.full((2, _BUCKETS), _NONE, dtype=np.int32)
        space = _Space(np.zeros(len(degree), dtype=np.int32), storage, *tables)
        _order_leaves(nodes, space, order, leaves, first, stop)

    pool.parallel_for(order_some, tuning.FILL_WORK * edges)


@inline
def _enter(N: _Nodes, S: _Space, i: int, joined: int) -> int:
    """File i under its score. `joined` of its neighbours are a clique. Returns the bucket."""
    degree = joined + at(N.beyond, i)
    fill = (degree * (degree - 1) - joined * (joined - 1)) / at(N.weight, i)
    bucket = min(int(2.0 * math.sqrt(fill)), _BUCKETS - 1)
    head = at(S.by_score, bucket)
    N.bucket[i], N.after[i], N.before[i], S.by_score[bucket] = bucket, head, _NONE, i
    if head != _NONE:
        put(N.before, head, i)
    return bucket


@inline
def _withdraw(N: _Nodes, S: _Space, i: int) -> None:
    before, after = at(N.before, i), at(N.after, i)
    if before == _NONE:
        put(S.by_score, at(N.bucket, i), after)
    else:
        put(N.after, before, after)
    if after != _NONE:
        put(N.before, after, before)


@inline
def _merge(N: _Nodes, i: int, into: int) -> None:
    N.weight[into], N.weight[i] = N.weight[into] + N.weight[i], 0
    N.merged[into], N.merged[i] = N.merged[i], N.merged[into]


@inline
def _collect(
    N: _Nodes, S: _Space, pivot: int, source: Indices, first: int, stop: int, end: int
) -> int:
    for k in range(first, stop):
        i = at(source, k)
        if at(N.weight, i) > 0 and at(S.mark, i) != pivot + 1:
            put(S.mark, i, pivot + 1)
            put(S.storage, end, i)
            end += 1
    return end


@inline
def _form_element(N: _Nodes, S: _Space, pivot: int, first: int) -> int:
    """Its members go to the storage, from `first` on. It absorbs its own elements."""
    start, end = at(N.start, pivot), first
    for k in range(start, start + at(N.elements, pivot)):
        element = at(N.lists, k)
        members = at(N.members, element)
        if members != _NONE:
            end = _collect(N, S, pivot, S.storage, members, members + at(N.length, element), end)
            put(N.members, element, _NONE)
    others, stop = start + at(N.elements, pivot), start + at(N.length, pivot)
    end = _collect(N, S, pivot, N.lists, others, stop, end)
    N.members[pivot], N.length[pivot] = first, end - first
    return end


@inline
def _measure(N: _Nodes, S: _Space, element: int, pivot: int) -> int:
    """Weigh its members outside the pivot's element, which absorbs it if there are none."""
    first, beyond = at(N.members, element), 0
    for k in range(first, first + at(N.length, element)):
        i = at(S.storage, k)
        beyond += at(N.weight, i) * (at(S.mark, i) != pivot + 1)
    N.beyond[element], S.mark[element] = beyond, pivot + 1
    if beyond == 0:
        put(N.members, element, _NONE)
    return at(N.length, element)


@inline
def _prune(N: _Nodes, S: _Space, i: int, pivot: int) -> int:
    """In i's list, the pivot's element replaces all that it covers. Returns the effort."""
    start = kept = at(N.start, i)
    others, effort, beyond, fingerprint = start + at(N.elements, i), at(N.length, i), 0, 0
    for k in range(start, others):
        element = at(N.lists, k)
        if element != pivot and at(N.members, element) != _NONE:
            if at(S.mark, element) != pivot + 1:
                effort += _measure(N, S, element, pivot)
            if at(N.beyond, element) > 0:
                put(N.lists, kept, element)
                kept, beyond = kept + 1, beyond + at(N.beyond, element)
    elements = kept
    for k in range(others, start + at(N.length, i)):
        other = at(N.lists, k)
        if at(N.weight, other) > 0 and at(S.mark, other) != pivot + 1:
            put(N.lists, kept, other)
            kept, beyond = kept + 1, beyond + at(N.weight, other)
    for k in range(start, kept):
        scrambled = (at(N.lists, k) + 1) * KNUTH_HASH & 0x7FFFFFFF
        fingerprint += scrambled * scrambled >> 24
    put(N.lists, kept, at(N.lists, elements))
    put(N.lists, elements, pivot)
    N.elements[i], N.length[i] = elements + 1 - start, kept + 1 - start
    N.beyond[i], N.fingerprint[i] = beyond, fingerprint
    return effort


@inline
def _merge_with_twin(N: _Nodes, S: _Space, i: int) -> None:
    """Equal fingerprints are trusted, since a mistake could only make the order worse."""
    slot = at(N.fingerprint, i) & (_BUCKETS - 1)
    twin = at(S.by_fingerprint, slot)
    if twin != _NONE and at(N.fingerprint, twin) == at(N.fingerprint, i):
        _merge(N, i, twin)
    else:
        put(S.by_fingerprint, slot, i)


@inline
def _update_members(N: _Nodes, S: _Space, pivot: int, first: int, end: int) -> tuple[int, int]:
    """Returns the lowest bucket that one of them went to, and the effort."""
    effort, clique, lowest = 0, 0, _BUCKETS - 1
    for k in range(first, end):
        i = at(S.storage, k)
        if not at(N.is_halo, i):
            _withdraw(N, S, i)
            effort += _prune(N, S, i, pivot)
            if at(N.beyond, i) == 0:  # it can follow the pivot without any fill
                _merge(N, i, pivot)
            else:
                _merge_with_twin(N, S, i)
    for k in range(first, end):
        clique += at(N.weight, at(S.storage, k))
    for k in range(first, end):
        i = at(S.storage, k)
        if not at(N.is_halo, i) and at(N.weight, i) > 0:
            put(S.by_fingerprint, at(N.fingerprint, i) & (_BUCKETS - 1), _NONE)
            lowest = min(lowest, _enter(N, S, i, clique - at(N.weight, i)))
    return lowest, effort


@inline
def _compact(N: _Nodes, S: _Space, order: Indices, first: int, stop: int) -> int:
    """Close the gaps that absorbed elements left in the storage. Returns its new end."""
    end = 0
    for place in range(first, stop):
        element = order[place]
        members = N.members[element]
        if members != _NONE:
            for k in range(N.length[element]):
                S.storage[end + k] = S.storage[members + k]
            N.members[element], end = end, end + N.length[element]
    return end


@inline
def _begin(N: _Nodes, S: _Space, order: Indices, first: int, stop: int) -> tuple[int, int]:
    """File the leaf's nodes, and move its dense ones to the end. Returns that and the edges."""
    edges, end = 0, stop
    for place in range(stop - 1, first - 1, -1):
        i = order[place]
        if N.is_halo[i]:
            end -= 1
            order[end] = i
        else:
            N.length[i], N.members[i], N.merged[i] = N.start[i + 1] - N.start[i], _NONE, i
            N.beyond[i], edges = N.length[i] - 1, edges + N.length[i]
            _enter(N, S, i, 0)
    return end, edges


@kernel
def _order_leaves(
    N: _Nodes, S: _Space, order: Indices, leaves: Leaves, first_leaf: int, stop_leaf: int
) -> None:
    for leaf in range(first_leaf, stop_leaf):
        place = first = leaves.first[leaf]
        stop, edges = _begin(N, S, order, first, leaves.stop[leaf])
        lowest = used = effort = 0
        while place < stop:
            while at(S.by_score, lowest) == _NONE:
                lowest += 1
            pivot = at(S.by_score, lowest)
            _withdraw(N, S, pivot)
            N.weight[pivot] = 0
            if effort <= tuning.MOST_EFFORT * edges:
                if used + edges > len(S.storage):  # live elements never outgrow the edges
                    used = _compact(N, S, order, first, place)
                end = _form_element(N, S, pivot, used)
                bucket, spent = _update_members(N, S, pivot, used, end)
                N.weight[pivot] = 0
                lowest, used, effort = min(lowest, bucket), end, effort + spent
            i = order[place] = pivot
            while at(N.merged, i) != pivot:
                place += 1
                i = order[place] = at(N.merged, i)
            place += 1
