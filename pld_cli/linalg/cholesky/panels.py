"""Where a sparse factor keeps its entries: a dense panel for each supernode, part by part.

Each part also gets a panel that is a *copy* of its parent's rows, with nodes of its own after all
the real ones. So a part writes to nothing but its own panels. The part above adds the copy in.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints, owners, ranges, starts
from ...base.errors import TooDense
from ...native.jit import bind, inline, kernel
from ...native.simd import at, put
from ...native.threads import ThreadPool
from . import tuning
from .embedding import whole_packs
from .parts import Parts, find_parts
from .supernodes import Supernodes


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
    # that panel's rows, of this run and of all the rows after it. First comes 0, 1, 2...
    # for a panel's own nodes.
    relative_start: Ints
    relative: Indices


class Numbering(NamedTuple):
    """From the supernodes' numbers for nodes to those of the panels."""

    place: Indices
    part: Indices  # by node
    parent_start: Ints  # by part; its copy's nodes start at this plus the number of real nodes
    parent_rows: Indices


class Copies(NamedTuple):
    """Part q adds the nodes source[k] to target[k], for k in start[q]..start[q+1]-1."""

    start: Ints
    source: Indices
    target: Indices


class Shape(NamedTuple):
    panels: Panels
    numbering: Numbering
    part_start: Ints  # each part's first panel. Part q's copy is panel part_start[-1] + q
    level_start: Ints  # each level's first part
    copies: Copies
    copy_work: Floats  # by part, for the copies that it adds in
    factor_work: Floats  # by panel, cumulative
    solve_work: Floats


def lay_out_panels(S: Supernodes, pool: ThreadPool) -> Shape:
    width, height = np.diff(S.first), np.diff(S.row_start)
    factor_work, solve_work = height**2 * (1 + width / 8) / 2 + 10, height * (1 + width / 4) + 10
    parts = find_parts(S.above, height, factor_work + tuning.SWEEPS_PER_FACTORIZATION * solve_work)
    order = np.argsort(parts.of_supernode[:-1].astype(np.uint16), kind="stable")
    part_start = starts(np.bincount(parts.of_supernode[:-1], minlength=len(parts.parent)))
    factor_work, solve_work = (
        np.cumsum(np.append(0.0, w[order])) for w in (factor_work, solve_work)
    )

    parent_heights, nodes = height[parts.parent], len(S.owner)
    place = np.empty(nodes, dtype=np.int32)
    place[ranges(S.first[order], width[order])] = np.arange(nodes)
    part = parts.of_supernode[S.owner].astype(np.int32)
    numbering = Numbering(
        place,
        part,
        starts(parent_heights),
        S.rows[ranges(S.row_start[parts.parent], parent_heights)],
    )
    old_rows = S.rows[ranges(S.row_start[order], height[order])]
    width, height = (np.append(sizes[order], parent_heights) for sizes in (width, height))
    first, row_start = starts(width), starts(height)
    rows = seen_from(numbering, old_rows, row_start[part_start])
    rows = np.append(rows, np.arange(nodes, first[-1], dtype=np.int32))
    column_start = starts(np.repeat(np.where(width > 1, whole_packs(height), height), width))
    if column_start[-1] >= 2**31:
        raise TooDense

    owner, sizes = owners(first).astype(np.int32), np.zeros(len(order), dtype=np.int64)
    panels = Panels(first, row_start, rows, owner, column_start, sizes, rows[:0])
    _count_relative(panels, sizes)
    relative_start = height.max() + starts(sizes)
    panels = panels._replace(
        relative_start=relative_start, relative=np.empty(relative_start[-1], np.int32)
    )
    panels.relative[: height.max()] = np.arange(height.max())
    pool.parallel_for(bind(_relate, panels), 5 * panels.relative_start)
    copies = _copies(numbering, parts)
    return Shape(panels, numbering, part_start, parts.level_start, *copies, factor_work, solve_work)


def seen_from(numbering: Numbering, nodes: Indices, part_start: Ints) -> Indices:
    """The panels' numbers, as part q has them, of the nodes[part_start[q]:part_start[q+1]]."""
    seen = np.empty_like(nodes)
    _renumber(numbering, nodes, part_start, np.empty_like(numbering.place), seen)
    return seen


def entry_places(panels: Panels, rows: Indices, columns: Indices) -> Indices:
    places = np.empty_like(rows)
    _place_entries(panels, rows, columns, places)
    return places


def _copies(numbering: Numbering, parts: Parts) -> tuple[Copies, Floats]:
    above, nodes = parts.of_supernode[parts.parent], len(numbering.place)
    order = np.argsort(above, kind="stable")
    size, edges = np.diff(numbering.parent_start)[order], starts(np.bincount(above))
    own = ranges(numbering.parent_start[order], size)
    start, source = starts(size)[edges], (nodes + own).astype(np.int32)
    target = seen_from(numbering, numbering.parent_rows[own], start)
    return Copies(start, source, target), np.diff(starts(size**2)[edges]) / 2


@kernel
def _renumber(N: Numbering, nodes: Indices, part_start: Ints, copy: Indices, seen: Indices) -> None:
    for part in range(len(part_start) - 1):
        for k in range(N.parent_start[part], N.parent_start[part + 1]):
            copy[N.parent_rows[k]] = len(N.place) + k
        for k in range(part_start[part], part_start[part + 1]):
            node = at(nodes, k)
            put(seen, k, at(N.place, node) if at(N.part, node) == part else at(copy, node))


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


@inline
def find_places(
    P: Panels, s: int, nodes: Indices, first: int, stop: int, places: Indices, k: int
) -> None:
    """From places[k] on: where the rising nodes[first:stop] are among the panel's rows."""
    place = base = at(P.row_start, s)
    for b in range(first, stop):
        place = _find(P.rows, place, at(P.row_start, s + 1), at(nodes, b))
        put(places, k + b - first, place - base)
        place += 1


@inline
def lower_rows(P: Panels, s: int) -> tuple[int, int]:
    """Where those under the panel's own nodes lie in `rows`."""
    return at(P.row_start, s) + at(P.first, s + 1) - at(P.first, s), at(P.row_start, s + 1)


@kernel
def _count_relative(P: Panels, sizes: Ints) -> None:
    for s in range(len(sizes)):
        (first, stop), target = lower_rows(P, s), -1
        for a in range(first, stop):
            if at(P.owner, at(P.rows, a)) != target:
                target = at(P.owner, at(P.rows, a))
                sizes[s] += stop - a


@kernel
def _relate(P: Panels, first_panel: int, stop_panel: int) -> None:
    for s in range(first_panel, stop_panel):
        (first, stop), target, k = lower_rows(P, s), -1, at(P.relative_start, s)
        for a in range(first, stop):
            if at(P.owner, at(P.rows, a)) != target:
                target = at(P.owner, at(P.rows, a))
                find_places(P, target, P.rows, a, stop, P.relative, k)
                k += stop - a


@inline
def entry_place(P: Panels, i: int, j: int) -> int:
    """Where the entry of nodes i and j is kept."""
    low, high = min(i, j), max(i, j)
    s = at(P.owner, low)
    base, first = at(P.row_start, s), at(P.first, s)
    if high < at(P.first, s + 1):
        return at(P.column_start, low) + high - first
    lower, stop = lower_rows(P, s)
    return at(P.column_start, low) + _find(P.rows, lower, stop, high) - base


@kernel
def _place_entries(P: Panels, rows: Indices, columns: Indices, places: Indices) -> None:
    for k in range(len(places)):
        put(places, k, entry_place(P, at(rows, k), at(columns, k)))
