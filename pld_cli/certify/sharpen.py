"""Making exact a ray that an iterative method found to a few digits only."""

from typing import Any

import numpy as np
from scipy import sparse

from ..base.arrays import Floats
from ..base.symmetric import symmetric_lu
from . import tuning


def sharpened(M: sparse.sparray, ray: Floats) -> Floats:
    """The least relative change of the ray that zeroes the entries of M ray that nearly are."""
    used = np.flatnonzero(ray)
    terms = sparse.csr_array(sparse.csc_array(M)[:, used] * ray[used])
    size = abs(terms).sum(axis=1)
    meant = np.flatnonzero((size > 0) & (np.abs(terms.sum(axis=1)) <= tuning.NEARLY_ZERO * size))
    if not len(meant):
        return ray
    A = sparse.diags_array(1 / size[meant]) @ terms[meant]
    shift = tuning.RAY_REGULARIZATION * sparse.eye_array(len(meant))
    system = [[sparse.eye_array(len(used)), A.T], [A, -shift]]
    solve, factor = _factors(sparse.block_array(system, format="csc")).solve, np.ones(len(used))
    for _ in range(tuning.RAY_CORRECTIONS):
        factor -= solve(np.concatenate([np.zeros(len(used)), A @ factor]))[: len(used)]
    exact = ray.copy()
    exact[used] *= np.maximum(factor, 0.0)
    return exact


def _factors(system: sparse.csc_array) -> Any:
    """Exchanging rows would spread a long one. The system is quasi-definite, and can do without."""
    from scipy.sparse.linalg import splu

    if np.diff(system.indptr).max() <= tuning.LONGEST_EXCHANGED_ROW:
        return splu(system)
    return symmetric_lu(system)
