"""The unknowns of the sparse factorization, and which columns of G join them."""

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Ints, owners, starts
from ...lp.staircase import Staircase
from ...lp.structure import column_spans
from . import tuning
from .capacity_rows import find_capacity_rows


class Nodes:
    """The `rows` of G but its capacity rows, then its `long` columns, and last a spare node.

    The `local` columns are all the others that can move, but the slacks of capacity rows.
    A column that Q joins to another counts as long, and `coupling` has those entries, by node.
    In the `augmented` system all columns count so.
    """

    def __init__(self, problem: Staircase, G: sparse.csc_array, augmented: bool = False) -> None:
        count, movable = np.diff(G.indptr), problem.lower < problem.upper
        dense = tuning.DENSE[0] + tuning.DENSE[1] * np.sqrt(G.shape[0])
        is_long = count > dense
        is_long[problem.long_columns(count)] = True
        is_long &= movable
        N = _among_movable(problem, movable)
        is_capacity, is_coupled = is_long.copy(), movable if augmented else np.diff(N.indptr) > 0
        is_long |= is_coupled
        is_local, is_kept = movable & ~is_long, np.ones(G.shape[0], dtype=bool)
        self.capacity_rows = found = find_capacity_rows(G, is_local, is_capacity)
        is_local[found.columns[2]] = is_kept[found.row] = False
        self.rows, self.local, self.long, self.fixed = map(
            np.flatnonzero, (is_kept, is_local, is_long, ~movable)
        )
        self.count = len(self.rows) + len(self.long) + 1
        self.of_column = len(self.rows) + np.cumsum(is_long, dtype=np.int32) - 1
        # A capacity row stands for its capacity, which is what it leaves its column joined to.
        self.of_row = np.cumsum(is_kept, dtype=np.int32) - 1
        self.of_row[found.row] = self.of_column[found.columns[1]]

        local, long = (self._by_nodes(G[:, columns]) for columns in (self.local, self.long))
        self.local_matrix, self.long_matrix = self._of_rows(local), self._of_rows(long)
        self.fixed_matrix = self._by_nodes(G[:, self.fixed])
        self.coupling = sparse.csr_array(N[self.long][:, self.long])
        self.coupled = np.flatnonzero(is_coupled[self.long])  # among the long ones
        self.pairs = self._pairs()
        self.cliques = self._with_pairs(local)

        # A row that holds long columns alone has no pivot until those are eliminated.
        entries = np.bincount(self.local_matrix.indices, minlength=self.count)
        entries += np.bincount(self.long_matrix[:, self.coupled].indices, minlength=self.count)
        self.comes_last = (entries == 0) | (entries > dense)
        self.comes_last[self.of_row[_wide_rows(problem, G, is_kept)]] = True
        self.comes_last[len(self.rows) :] = False
        self.in_border = np.zeros(self.count, dtype=bool)
        is_wide = _spans_widely(problem, G[:, self.long]) | (count[self.long] > dense)
        is_wide = is_wide & is_capacity[self.long] | (np.diff(self.coupling.indptr) > dense)
        self.in_border[self.of_column[self.long[is_wide]]] = True

    def _by_nodes(self, A: sparse.csc_array) -> sparse.csc_array:
        return sparse.csc_array(
            (A.data, self.of_row[A.indices], A.indptr), (self.count, A.shape[1])
        )

    def _of_rows(self, A: sparse.csc_array) -> sparse.csc_array:
        """Without the entries of the capacity rows."""
        if not len(self.capacity_rows.row):
            return A
        kept = A.indices < len(self.rows)
        indptr = starts(kept)[A.indptr].astype(np.int32)
        return sparse.csc_array((A.data[kept], A.indices[kept], indptr), A.shape)

    def _pairs(self) -> sparse.coo_array:
        """The entries of the long columns, and then those of -N above its diagonal, by node."""
        long, above, first = self.long_matrix, sparse.triu(self.coupling), len(self.rows)
        ends = (
            np.concatenate([long.indices, first + above.row]),
            first + np.concatenate([owners(long.indptr), above.col]),
        )
        return sparse.coo_array((np.append(long.data, -above.data), ends), (self.count,) * 2)

    def _with_pairs(self, local: sparse.csc_array) -> sparse.csc_array:
        """A clique for each local column, and then one for each pair."""
        ends = np.column_stack([self.pairs.row, self.pairs.col])
        indices = np.concatenate([local.indices, ends.ravel()], dtype=np.int32)
        indptr = np.append(local.indptr, local.nnz + 2 * np.arange(1, len(ends) + 1))
        entries = np.ones(len(indices), dtype=bool), indices, indptr.astype(np.int32)
        return sparse.csc_array(entries, (self.count, len(indptr) - 1))


def _among_movable(problem: Staircase, movable: Flags) -> sparse.csr_array:
    """Q beside its diagonal, without the fixed columns' entries."""
    if (N := problem.objective.coupling) is None:
        return sparse.csr_array((problem.width, problem.width))
    kept = sparse.diags_array(movable.astype(float))
    return sparse.csr_array(kept @ N @ kept)


def _spans_widely(problem: Staircase, columns: sparse.csc_array) -> Flags:
    counted = np.ones(columns.shape[0], dtype=bool)
    counted[problem.border_rows] = False
    first, last = column_spans(columns.tocsr(), owners(problem.matrix.row_start), counted)
    return last - first > tuning.WIDE_SPAN * problem.matrix.stages


def _wide_rows(problem: Staircase, G: sparse.csc_array, is_kept: Flags) -> Ints:
    """Those of the border that span widely. Each has the last stage that it sums over."""
    rows, matrix = problem.border_rows[is_kept[problem.border_rows]], problem.matrix
    if not len(rows):
        return rows
    entries, earliest = G[rows], np.full(len(rows), G.shape[1] - 1)
    np.minimum.at(earliest, entries.indices, owners(entries.indptr))
    span = owners(matrix.row_start)[rows] - owners(matrix.col_start)[earliest]
    return rows[span > tuning.WIDE_SPAN * matrix.stages]
