"""Finding the states of an LP that does not name them.

A state links two rows, of which one hands it to the other with little loss or gain. Each row
chooses its two best links. Where the choices are mutual they form paths, and a long path is a
*chain*: the balances of one store, say. The order of the file matters only among equally good
links, and for where a chain starts and ends.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Floats, Ints, owners, sums
from .recurrence import Pairs

_LONG_COLUMN = 16  # entries, which a capacity has and a state has not
_MOST_CHANGE = 2  # in a link. Under faster decay errors do not add up; faster growth is unstable
_SHORTEST = 8  # rows of a chain
_MOST_TURNS = 0.25  # for each row of a path that follows the file; in random order there are 2/3
_NO_RANK = np.iinfo(np.int64).min
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio


class _Links(NamedTuple):
    """Two rows, and a column that is in both. Of two links, the one with the higher rank wins."""

    earlier: Ints
    later: Ints
    column: Ints
    rank: Ints

    def at(self, chosen: Ints | Flags) -> "_Links":
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return _Links(*(field[places] for field in self))


def find_chains(G: sparse.csc_array, known_rows: Ints, inequalities: Ints) -> Pairs:
    """Each row of a chain but its last, with the column that it hands on, from the start.

    Chains that lie among the `known_rows` are left out.
    """
    lengths = np.minimum(np.diff(G.indptr), _LONG_COLUMN)
    can_link = (lengths > 1) & (lengths < _LONG_COLUMN)
    rows = np.flatnonzero(np.bincount(G[:, can_link].indices) > 1)  # those that can pass one on
    height = len(rows)
    links = _links(G[rows], lengths, can_link)
    links = links.at(_are_mutual(links, height))
    # A column is handed on by one row alone, and by an equation if there is one.
    order = np.argsort(np.isin(rows[links.earlier], inequalities), kind="stable")
    links = links.at(order[np.unique(links.column[order], return_index=True)[1]])
    links = _without_junctions(links, height)

    path = _paths(links, height)
    new_rows = np.bincount(path[~np.isin(rows, known_rows)], minlength=height)
    links = links.at(new_rows[path[links.earlier]] >= _SHORTEST)
    found = _from_the_start(_with_rings_opened(links, path), path)
    return Pairs(rows[found.rows], found.columns)


def _links(G: sparse.csc_array, lengths: Ints, can_link: Flags) -> _Links:
    height, row, column, value = G.shape[0], G.indices.astype(np.int64), owners(G.indptr), G.data
    pattern = _fingerprints(row, np.copysign(lengths[column], value, dtype=np.float64), height)
    numbers, top = _fingerprints(row, value, height), np.zeros(height)
    np.maximum.at(top, row, np.abs(value))

    share, batches = value / top[row], []
    for first, second in _pairs_in_a_column(column, np.flatnonzero(can_link[column])):
        change = -value[second] / value[first]
        kept = np.flatnonzero(_is_slight(change) | _is_slight(share[second] / share[first]))
        first, i, k = first[kept], row[first[kept]], row[second[kept]]
        # The rows of one store look alike, and have it with opposite signs.
        likeness = (change[kept] > 0) * (
            1 + (pattern[i] == pattern[k]) + (numbers[i] == numbers[k])
        )
        rank = likeness * height - np.abs(k - i)
        batches.append(_Links(np.minimum(i, k), np.maximum(i, k), column[first], rank))
    return _Links(*map(np.concatenate, zip(*batches, strict=True)))


def _fingerprints(row: Ints, values: Floats, height: int) -> Floats:
    """Equal for rows with the same values, in any order: sums of hashes of 32 bits are exact."""
    bits = values.view(np.uint64)
    hashes = bits >> 32
    hashes ^= bits
    hashes *= _MIXER
    hashes >>= 32
    return sums(row, hashes.view(np.int64), height)


def _pairs_in_a_column(column: Ints, first: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Each of the `first` entries, with each later one of its column. Batches save memory."""
    ended = np.append(column, -1)
    for distance in range(1, _LONG_COLUMN):
        first = first[ended[first + distance] == column[first]]
        yield first, first + distance


def _is_slight(change: Floats) -> Flags:
    size = np.abs(change)
    return (size <= _MOST_CHANGE) & (size >= 1 / _MOST_CHANGE)


def _are_mutual(links: _Links, height: int) -> Flags:
    """A row's second choice is another row than its first, through another column."""
    count, ends = len(links.rank), (links.earlier, links.later)
    if not count:
        return np.zeros(0, dtype=bool)
    rank = links.rank * count + np.arange(count)  # no two are equal, and each tells its link
    first, second = np.full((2, height), _NO_RANK)
    for own in ends:
        np.maximum.at(first, own, rank)
    favourite = links.at(first % count)
    partner = favourite.earlier + favourite.later - np.arange(height)
    for own, other in (ends, ends[::-1]):
        is_left = (other != partner[own]) & (links.column != favourite.column[own])
        np.maximum.at(second, own[is_left], rank[is_left])
    chosen = np.append(first, second)
    return np.bincount(chosen[chosen > _NO_RANK] % count, minlength=count) == 2


def _are_best(group: Ints, rank: Ints, groups: int) -> Flags:
    best = np.full(groups, _NO_RANK)
    np.maximum.at(best, group, rank)
    return rank == best[group]


def _graph(ends: tuple[Ints, Ints], size: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(ends[0])), ends), (size, size))


def _paths(links: _Links, height: int) -> Ints:
    """The number of each row's path."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(_graph((links.earlier, links.later), height), directed=False)[1]


def _without_junctions(links: _Links, height: int) -> _Links:
    """A transfer or a common limit can join two stores' ends, so that one would run backwards.

    Such a path turns round in the file. Two turns in a row are only a jump, as from `s99` to `s100`
    among sorted names, and a path that turns all the time is in no order.
    """
    earlier, later, path = links.earlier, links.later, _paths(links, height)
    turns = (np.bincount(earlier, minlength=height) == 2) | (
        np.bincount(later, minlength=height) == 2
    )
    beside = sums(earlier, 1.0 * turns[later], height) + sums(later, 1.0 * turns[earlier], height)
    is_in_order = np.bincount(path, turns) <= _MOST_TURNS * np.bincount(path)
    is_junction = turns & (beside != 1) & is_in_order[path]
    return links.at(~is_junction[earlier] & ~is_junction[later])


def _with_rings_opened(links: _Links, path: Ints) -> _Links:
    """A cyclic store is opened at the link that reaches furthest in the file."""
    own, height = path[links.earlier], len(path)
    is_ring = np.bincount(own, minlength=height) == np.bincount(path, minlength=height)
    reach = (links.later - links.earlier) * len(own) + np.arange(len(own))
    return links.at(~(is_ring[own] & _are_best(own, reach, height)))


def _from_the_start(links: _Links, path: Ints) -> Pairs:
    """All chains side by side, each from the end that comes first in the file."""
    from scipy.sparse.csgraph import breadth_first_order

    root = height = len(path)
    ends = np.flatnonzero(np.bincount(np.append(links.earlier, links.later)) == 1)
    starts = ends[_are_best(path[ends], -ends, height)]
    edges = np.append(links.earlier, np.full(len(starts), root)), np.append(links.later, starts)
    order, before = breadth_first_order(_graph(edges, height + 1), root, directed=False)
    handed_on = np.full(height + 1, -1)
    goes_forward = before[links.later] == links.earlier
    handed_on[np.where(goes_forward, links.earlier, links.later)] = links.column
    rows = order[handed_on[order] >= 0].astype(np.int64)
    return Pairs(rows, handed_on[rows])
