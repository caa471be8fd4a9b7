"""A sparse matrix with four columns side by side, for its products and its normal matrix."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Indices, Ints, starts
from ...base.compressed import Compressed
from ...native.jit import inline, kernel
from ...native.simd import WIDTH, Pack, add, at, lanes, load, pack, put, splat, store
from .embedding import whole_packs
from .panels import Panels, entry_place


class ColumnPacks(NamedTuple):
    """Pack i has the slices start[i]..start[i+1]-1, each with one entry of every column.

    A shorter column is filled up with zeros, in rows that its pack has anyway.
    """

    start: Ints
    rows: Indices
    values: Floats


def line_up(group: Ints, groups: int, *lengths: Ints) -> tuple[Ints, Ints]:
    """The column in each lane, or -1; and each group's first pack.

    A group has packs of its own, in which columns of like lengths lie together, longest first.
    """
    order = np.lexsort(
        [~np.minimum(key, 255).astype(np.uint8) for key in lengths[::-1]]
        + [group.astype(np.uint16)]
    )
    size = np.bincount(group, minlength=groups)
    first = starts(whole_packs(size))
    column = np.full(first[-1], -1)
    column[np.repeat(first[:-1] - starts(size)[:-1], size) + np.arange(len(order))] = order
    return column, first // WIDTH


def pack_side_by_side(A: sparse.csc_array, column: Ints) -> ColumnPacks:
    """`column` comes from `line_up`."""
    length = np.append(np.diff(A.indptr), 0)[column].reshape(-1, WIDTH).T
    start = starts(np.maximum(np.maximum(*length[:2]), np.maximum(*length[2:])))
    packs = ColumnPacks(start, np.empty(WIDTH * start[-1], np.int32), np.zeros(WIDTH * start[-1]))
    _fill(Compressed.of(A), column, packs)
    return packs


@kernel
def _fill(A: Compressed, column: Ints, G: ColumnPacks) -> None:
    for i in range(len(G.start) - 1):
        for k in range(at(G.start, i + 1) - at(G.start, i)):
            place, row = 4 * (at(G.start, i) + k), 0
            for lane in range(4):
                j = at(column, 4 * i + lane)
                if j >= 0 and at(A.start, j) + k < at(A.start, j + 1):
                    row = at(A.places, at(A.start, j) + k)
                    put(G.rows, place + lane, row)
                    put(G.values, place + lane, at(A.values, at(A.start, j) + k))
                else:
                    put(G.rows, place + lane, -1)
            for lane in range(4):
                if at(G.rows, place + lane) < 0:
                    put(G.rows, place + lane, row)


def product_start(G: ColumnPacks) -> Ints:
    """Where each pack's products start, in the order of `add_outer_products`."""
    lengths = np.diff(G.start)
    return starts(WIDTH * (lengths * (lengths + 1) // 2))


@kernel
def place_products(
    P: Panels, G: ColumnPacks, start: Ints, places: Indices, first: int, stop: int
) -> None:
    """A product with padding is zero, and goes to a diagonal entry."""
    k = at(start, first)
    for i in range(first, stop):
        end = 4 * at(G.start, i + 1)
        for a in range(4 * at(G.start, i), end, 4):
            for b in range(a, end, 4):
                for lane in range(4):
                    real = at(G.values, a + lane) != 0.0 and at(G.values, b + lane) != 0.0
                    row = at(G.rows, a + lane)
                    put(places, k, entry_place(P, row, at(G.rows, b + lane) if real else row))
                    k += 1


@inline
def gather(x: Floats, places: Indices, k: int) -> Pack:
    a, b, c, d = at(places, k), at(places, k + 1), at(places, k + 2), at(places, k + 3)
    return pack(at(x, a), at(x, b), at(x, c), at(x, d))


@inline
def scatter(out: Floats, places: Indices, k: int, values: Pack) -> None:
    a, b, c, d = lanes(values)
    add(out, at(places, k), a)
    add(out, at(places, k + 1), b)
    add(out, at(places, k + 2), c)
    add(out, at(places, k + 3), d)


@inline
def pack_times(G: ColumnPacks, i: int, y: Floats) -> Pack:
    """gᵀy for the columns g of pack i."""
    total = splat(0.0)
    for piece in range(at(G.start, i), at(G.start, i + 1)):
        total += load(G.values, 4 * piece) * gather(y, G.rows, 4 * piece)
    return total


@inline
def add_pack(G: ColumnPacks, i: int, weights: Pack, places: Indices, out: Floats) -> None:
    """Add the weighted columns of pack i, each entry at its place."""
    for piece in range(at(G.start, i), at(G.start, i + 1)):
        scatter(out, places, 4 * piece, load(G.values, 4 * piece) * weights)


@kernel
def transposed_product(G: ColumnPacks, y: Floats, out: Floats, first: int, stop: int) -> None:
    """out = Gᵀy, on the packs first..stop-1."""
    for i in range(first, stop):
        store(out, 4 * i, pack_times(G, i, y))


@kernel
def subtract_columns(G: ColumnPacks, w: Floats, out: Floats, first: int, stop: int) -> None:
    """out -= G w."""
    for i in range(first, stop):
        add_pack(G, i, 0.0 - load(w, 4 * i), G.rows, out)


@kernel
def add_outer_products(
    G: ColumnPacks, start: Ints, places: Indices, out: Floats, theta: Floats, first: int, stop: int
) -> None:
    """Add θ g gᵀ for each column g. `places` has where each product goes."""
    k = at(start, first)
    for i in range(first, stop):
        end = at(G.start, i + 1)
        for a in range(at(G.start, i), end):
            weighted = load(G.values, 4 * a) * load(theta, 4 * i)
            for b in range(a, end):
                scatter(out, places, k, weighted * load(G.values, 4 * b))
                k += 4
