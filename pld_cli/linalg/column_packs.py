"""A sparse matrix with four columns side by side, for its products and its normal matrix."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model.arrays import Floats, Indices, Ints, owners, starts
from ..native.jit import inline, kernel
from ..native.simd import WIDTH, Pack, add, at, lanes, load, pack, splat, store
from .layout import Layout, whole_packs


class ColumnPacks(NamedTuple):
    """Pack i has the slices start[i]..start[i+1]-1, each with one entry of every column.

    A shorter column is filled up with zeros, in varying rows so that no sum waits for another.
    """

    start: Ints
    rows: Indices
    values: Floats


def lay_out_columns(count: Ints, groups: list[Ints]) -> tuple[Layout, Ints]:
    """Each group in packs of its own, with like lengths together. Also each group's first pack."""
    first = starts([whole_packs(len(group)) for group in groups])
    places = np.empty(len(count), dtype=np.int64)
    for group, place in zip(groups, first, strict=False):
        lengths = np.minimum(count[group], 2**16 - 1).astype(np.uint16)
        places[group[np.argsort(lengths, kind="stable")]] = place + np.arange(len(group))
    return Layout(places, int(first[-1])), first // WIDTH


def pack_side_by_side(G: sparse.csc_array, rows: Layout, columns: Layout) -> ColumnPacks:
    lengths = columns.pad(np.diff(G.indptr).astype(float)).reshape(-1, WIDTH).T
    start = starts(np.maximum(np.maximum(*lengths[:2]), np.maximum(*lengths[2:])).astype(np.int64))
    assert isinstance(columns.places, np.ndarray) and isinstance(rows.places, np.ndarray)
    which_pack, lane = np.divmod(columns.places, WIDTH)
    first = WIDTH * (start[which_pack] - G.indptr[:-1]) + lane
    places = first[owners(G.indptr)] + WIDTH * np.arange(G.nnz)
    anywhere = np.resize(np.arange(min(rows.length, 64), dtype=np.int32), WIDTH * start[-1])
    packs = ColumnPacks(start, anywhere, np.zeros(len(anywhere)))
    packs.rows[places], packs.values[places] = rows.places[G.indices], G.data
    return packs


@inline
def _scatter(out: Floats, places: Indices, k: int, values: Pack) -> None:
    a, b, c, d = lanes(values)
    add(out, at(places, k), a)
    add(out, at(places, k + 1), b)
    add(out, at(places, k + 2), c)
    add(out, at(places, k + 3), d)


@kernel
def transposed_product(G: ColumnPacks, y: Floats, out: Floats, first: int, stop: int) -> None:
    """out = Gᵀy, on the packs first..stop-1."""
    for i in range(first, stop):
        total = splat(0.0)
        for piece in range(at(G.start, i), at(G.start, i + 1)):
            k = 4 * piece
            a, b, c, d = at(G.rows, k), at(G.rows, k + 1), at(G.rows, k + 2), at(G.rows, k + 3)
            total += load(G.values, k) * pack(at(y, a), at(y, b), at(y, c), at(y, d))
        store(out, 4 * i, total)


@kernel
def subtract_columns(G: ColumnPacks, w: Floats, out: Floats) -> None:
    """out -= G w."""
    for i in range(len(G.start) - 1):
        weights = 0.0 - load(w, 4 * i)
        for piece in range(at(G.start, i), at(G.start, i + 1)):
            _scatter(out, G.rows, 4 * piece, load(G.values, 4 * piece) * weights)


@kernel
def add_outer_products(
    G: ColumnPacks, places: Indices, packs: int, out: Floats, theta: Floats
) -> None:
    """Add θ g gᵀ for each column g of the first packs. `places` has where each product goes."""
    k = 0
    for i in range(packs):
        stop = at(G.start, i + 1)
        for a in range(at(G.start, i), stop):
            weighted = load(G.values, 4 * a) * load(theta, 4 * i)
            for b in range(a, stop):
                _scatter(out, places, k, weighted * load(G.values, 4 * b))
                k += 4
