"""Finding the rows of a matrix that are multiples of one another."""

import numpy as np
from scipy import sparse

from ...base.arrays import ROUNDING, Floats, Ints, owners
from .. import tuning


def multiples(M: sparse.sparray, among: Ints, least: int) -> tuple[Ints, Ints, Floats] | None:
    """At least `least` disjoint pairs of rows, with M[second] = ratio × M[first].

    The quotient of two random combinations of a row's entries is the same for all its multiples.
    """
    if len(among) < 2 * least:
        return None
    top, bottom = (M @ np.random.default_rng(seed).uniform(1, 2, M.shape[1]) for seed in (0, 1))
    key = top[among] / bottom[among]
    in_order = np.sort(key)  # which is far quicker than finding the order, and mostly enough
    alike = np.flatnonzero(np.diff(in_order) <= tuning.ALIKE * np.abs(in_order[1:]))
    # Of a run of alike rows, take the first with the second, the third with the fourth...
    run_start = np.maximum.accumulate(np.where(np.diff(alike, prepend=-2) > 1, alike, 0))
    alike = alike[(alike - run_start) % 2 == 0]
    if len(alike) < least:
        return None
    first, second = np.sort(among[np.argsort(key)[[alike, alike + 1]]], axis=0)

    M = sparse.csr_array(M)
    same_length = np.diff(M.indptr)[first] == np.diff(M.indptr)[second]
    first, second = first[same_length], second[same_length]
    a, b = M[first], M[second]
    ratio, pair = b.data[b.indptr[:-1]] / a.data[a.indptr[:-1]], owners(a.indptr)
    differs = (a.indices != b.indices) | (
        abs(b.data - ratio[pair] * a.data) > ROUNDING * abs(b.data)
    )
    exact = np.bincount(pair[differs], minlength=len(first)) == 0
    return (first[exact], second[exact], ratio[exact]) if exact.sum() >= least else None
