"""Finding the states of an LP that does not name them, where each stage mixes them.

No single state then lasts from stage to stage, so they form no chain, though their sum may. A
breadth-first search from the first equation meets the stages one by one, as its *levels*. A state
stands in a single row of one level, which gives it, and in several rows of the next.
"""

import numpy as np
from scipy import sparse

from ..base.arrays import Ints, owners
from .recurrence import Pairs

_FEWEST_ENTRIES, _MOST_ENTRIES = 3, 64  # of a column; a longer one would cut across the stages
LONGEST_ROW = 4 * _MOST_ENTRIES  # likewise
_FEWEST_LEVELS = 32  # more than a network within one stage has


def find_mixing_states(G: sparse.csc_array, other_rows: Ints) -> Pairs:
    """Equations with the state that each gives, from the start. `other_rows` are left out."""
    is_usable = np.bincount(G.indices, minlength=G.shape[0]) <= LONGEST_ROW
    is_usable[other_rows] = False
    rows = np.flatnonzero(is_usable)
    G = G[rows]
    lengths = np.diff(G.indptr)
    columns = np.flatnonzero((lengths >= _FEWEST_ENTRIES) & (lengths <= _MOST_ENTRIES))
    nothing = Pairs(rows[:0], columns[:0])
    if len(columns) < _FEWEST_LEVELS:
        return nothing
    G = G[:, columns]
    linked = np.flatnonzero(np.bincount(G.indices))
    G, rows = G[linked], rows[linked]
    level = _levels(G)
    if level.max() < _FEWEST_LEVELS:
        return nothing
    found = _in_long_runs(G, _handed_on(G, level), level)
    order = np.argsort(level[found.rows], kind="stable")
    return Pairs(rows[found.rows[order]], columns[found.columns[order]])


def _row_graph(G: sparse.csc_array) -> sparse.csr_array:
    """Its nodes are the rows, and then the columns."""
    starts, size = np.append(np.zeros(G.shape[0], G.indptr.dtype), G.indptr), sum(G.shape)
    return sparse.csr_array((np.ones(G.nnz), G.indices, starts), (size, size))


def _parts(G: sparse.csc_array) -> Ints:
    """The same number for rows that hang together."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(_row_graph(G), directed=False)[1][: G.shape[0]]


def _levels(G: sparse.csc_array) -> Ints:
    """How many columns lie between each row and the first of its part."""
    from scipy.sparse.csgraph import breadth_first_order

    height = G.shape[0]
    firsts = np.unique(_parts(G), return_index=True)[1]
    root = sparse.csc_array((np.ones(len(firsts)), firsts, [0, len(firsts)]), (height, 1))
    graph = _row_graph(sparse.hstack([G, root], format="csc"))
    before = breadth_first_order(graph, graph.shape[0] - 1, directed=False)[1]
    ancestor = before[before[:height]]
    ancestor[firsts] = firsts
    level = (ancestor != np.arange(height)).astype(np.int64)
    while (further := level[ancestor]).any():  # each round doubles the reach
        level, ancestor = level + further, ancestor[ancestor]
    return level


def _handed_on(G: sparse.csc_array, level: Ints) -> Pairs:
    """Of several columns that a row could give, it gives the one that most rows use."""
    column, own = owners(G.indptr), level[G.indices]
    is_first = own == np.minimum.reduceat(own, G.indptr[:-1])[column]
    k = np.flatnonzero(is_first & (np.bincount(column, is_first)[column] == 1))
    k = k[np.argsort(-np.diff(G.indptr)[column[k]], kind="stable")]
    k = k[np.unique(G.indices[k], return_index=True)[1]]
    return Pairs(G.indices[k].astype(np.int64), column[k])


def _in_long_runs(G: sparse.csc_array, pairs: Pairs, level: Ints) -> Pairs:
    part, own = _parts(G[:, pairs.columns][pairs.rows]), level[pairs.rows]
    first, last = np.full(len(part), np.iinfo(np.int64).max), np.zeros(len(part), dtype=np.int64)
    np.minimum.at(first, part, own)
    np.maximum.at(last, part, own)
    is_long = last[part] - first[part] >= _FEWEST_LEVELS
    return Pairs(pairs.rows[is_long], pairs.columns[is_long])
