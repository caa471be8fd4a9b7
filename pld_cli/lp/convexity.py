"""Whether a quadratic objective is convex. The certificate holds only for one that is."""

import numpy as np
from scipy import sparse

from ..base.arrays import Ints, first_true
from ..base.symmetric import symmetric_lu
from .squares import Squares

_ROUNDING = 1e-9  # an eigenvalue this far below 0 stands for 0, where the diagonal is all 1


def concave_columns(squares: Squares) -> Ints:
    """A column in which Q curves downwards, and then any that it does so with. None if convex."""
    q, N = squares.diagonal, squares.coupling
    if (j := first_true(q < 0)) is not None:
        return np.array([j])
    if N is None:
        return np.zeros(0, dtype=np.int64)
    if (j := first_true((q == 0) & squares.is_coupled)) is None:
        j = _first_bad_pivot(squares)
    if j is None:
        return np.zeros(0, dtype=np.int64)
    return np.append(j, N.indices[N.indptr[j] : N.indptr[j + 1]])


def _first_bad_pivot(squares: Squares) -> int | None:
    """Q is positive definite if and only if all the pivots on its diagonal are above 0."""
    coupled = np.flatnonzero(squares.is_coupled)
    own = squares.of_columns(coupled)
    N = own.scaled(1 / np.sqrt(own.diagonal)).coupling
    if N is None or (abs(N).sum(axis=1) <= 1 + _ROUNDING).all():  # by Gershgorin's theorem
        return None
    Q = sparse.csc_array(N + (1 + _ROUNDING) * sparse.eye_array(len(coupled)))
    try:
        factors = symmetric_lu(Q)
    except RuntimeError:  # a pivot of 0
        return int(coupled[0])
    order = np.argsort(factors.perm_c)
    k = first_true((factors.U.diagonal() <= 0) | (np.argsort(factors.perm_r) != order))
    return None if k is None else int(coupled[order[k]])
