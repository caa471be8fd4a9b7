"""Factoring a sparse symmetric matrix with SuperLU."""

from typing import Any

from scipy import sparse


def symmetric_lu(matrix: sparse.csc_array) -> Any:
    """The factors in a minimum-degree order, with each pivot on the diagonal unless that is 0."""
    from scipy.sparse.linalg import splu

    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
