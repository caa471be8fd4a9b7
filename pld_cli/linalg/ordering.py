"""An order of elimination with little fill, for the rows of G and the border's columns."""

import numpy as np
from scipy import sparse

from ..model.arrays import Ints

_DENSE = 10  # times the root of the number of nodes, as in AMD


def elimination_order(local: sparse.csc_array, border: sparse.csc_array) -> Ints:
    """Node i is row i, and node m + k is column k of `border`.

    Two rows are neighbours if they share a local column, and a border column has its rows.
    """
    rows = local.shape[0]
    dense = 16 + _DENSE * np.sqrt(rows + border.shape[1])
    is_dense = np.diff(border.indptr) > dense
    periodic = _pattern(border[:, ~is_dense])
    links = _pattern(local[:, np.diff(local.indptr) > 1]).tocsr()
    link_count = np.diff(links.indptr)

    # A row that holds the border alone has no pivot until the border's columns are eliminated.
    last = (np.bincount(local.indices, minlength=rows) == 0) | (link_count > dense)
    # A row with one link makes no fill, like the many of the form "output <= capacity".
    first = (link_count <= 1) & ~last & (np.bincount(periodic.indices, minlength=rows) == 0)
    middle = np.flatnonzero(~first & ~last)
    graph = links[middle] @ links[middle].T
    if periodic.shape[1]:
        side = periodic.tocsr()[middle]
        graph = sparse.block_array([[graph, side], [side.T, None]])
    nodes = np.concatenate([middle, rows + np.flatnonzero(~is_dense)])
    return np.concatenate(
        [
            np.flatnonzero(first),
            nodes[_minimum_degree(graph)],
            rows + np.flatnonzero(is_dense),
            np.flatnonzero(last),
        ]
    )


def _pattern(A: sparse.csc_array) -> sparse.csc_array:
    return sparse.csc_array((np.ones(A.nnz), A.indices, A.indptr), A.shape)


def _minimum_degree(graph: sparse.sparray) -> Ints:
    """SuperLU's. SciPy offers it only with a factorization, so ask for one that drops all fill."""
    from scipy.sparse.linalg import spilu

    nodes = graph.shape[0]
    if nodes < 3:
        return np.arange(nodes)
    dominant = sparse.csc_array(graph + sparse.eye_array(nodes) * (1e3 + 1e3 * graph.sum()))
    factors = spilu(
        dominant,
        permc_spec="MMD_AT_PLUS_A",
        drop_tol=0.5,
        drop_rule="basic",
        fill_factor=1,
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True, "Equil": False, "RowPerm": "NOROWPERM"},
    )
    return np.argsort(factors.perm_c)
