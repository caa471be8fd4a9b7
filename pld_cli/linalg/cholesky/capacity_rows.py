"""Rows such as "output <= share × capacity", eliminated in closed form like bounds.

Such a row reads a x + v c + e s = r, for a *limited* column x, a capacity c of the border, and a
slack s. Let ξ be the step of c, η the row's multiplier, and p the other rows' part of x's entry
in Gᵀdy. Then x moves by θ (p + a η) + u ξ + h, where u and h are 0 before x's first such row.
With τ = e² θ(s),

    d = a² θ + τ,    ṽ = v + a u,    η = (r - a h - a θ p - ṽ ξ) / d,

and without the row, x has

    θ ← θ τ / d,     u ← (u τ - a θ v) / d,     h ← h + a θ (r - a h) / d.

The capacity's pivot loses ṽ² / d. The factorization would find the same θ as θ - (a θ)² / d, which
is all rounding once x is at its capacity.

Limited columns come in packs. A pack's rows lie side by side in slices, and so do their slacks.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import TINY, Flags, Floats, Indices, Ints
from ...native.jit import kernel
from ...native.simd import at, load, magnitude, splat, store, where_less
from .column_packs import ColumnPacks, add_pack, gather, pack_times, scatter


class Found(NamedTuple):
    """By capacity row."""

    row: Ints
    columns: Ints  # three rows: x, c and s
    entries: Floats  # likewise: a, v and e


def find_capacity_rows(G: sparse.csc_array, is_local: Flags, is_long: Flags) -> Found:
    """All the rows of one limited column have the same capacity."""
    kind = np.select([is_local & (np.diff(G.indptr) > 1), is_long, is_local], [0, 1, 2], 3)
    by_row = G.tocsr() if is_long.any() else sparse.csr_array(G.shape)
    row = np.flatnonzero(np.diff(by_row.indptr) == 3)
    places = by_row.indptr[row] + np.arange(3)[:, None]
    kinds = kind[by_row.indices[places]]
    has_each = (1 << kinds).sum(axis=0) == 0b111
    row, places, kinds = row[has_each], places[:, has_each], kinds[:, has_each]
    np.put_along_axis(places, kinds, places.copy(), axis=0)
    columns = by_row.indices[places].astype(np.int64)
    capacity = np.empty(G.shape[1], dtype=np.int64)
    capacity[columns[0]] = columns[1]
    kept = capacity[columns[0]] == columns[1]
    return Found(row[kept], columns[:, kept], by_row.data[places[:, kept]])


class CapacityRows(NamedTuple):
    start: Ints  # by pack: its first slice
    first_row: int  # in a vector of rows
    first_slack: int  # in a vector of columns
    a: Floats  # by row
    v: Floats
    e: Floats
    capacity: Indices  # by limited column: its place in a vector of columns
    node: Indices  # and in a vector of rows


class Eliminated(NamedTuple):
    """What a factorization leaves for the solves."""

    inverse: Floats  # by row: 1 / d
    through_x: Floats  # a θ / d
    through_c: Floats  # ṽ / d
    theta: Floats  # by limited column, without its rows
    u: Floats
    h: Floats  # from the last right-hand side


@kernel
def eliminate(
    G: ColumnPacks,
    C: CapacityRows,
    E: Eliminated,
    pivots: Indices,
    couplings: Indices,
    values: Floats,
    theta: Floats,
    first: int,
    stop: int,
) -> None:
    """In `values`, the capacities have their `pivots`, and `couplings` with each entry of G."""
    for i in range(first, stop):
        own, u, lost = load(theta, 4 * i), splat(0.0), splat(0.0)
        for k in range(4 * at(C.start, i), 4 * at(C.start, i + 1), 4):
            a, v, e = load(C.a, k), load(C.v, k), load(C.e, k)
            tau = where_less(magnitude(e), TINY, 1.0, e * e * load(theta, C.first_slack + k))
            inverse, coupling = 1.0 / (a * a * own + tau), v + a * u
            store(E.inverse, k, inverse)
            store(E.through_x, k, a * own * inverse)
            store(E.through_c, k, coupling * inverse)
            lost -= coupling * coupling * inverse
            own, u = own * (tau * inverse), (u * tau - a * own * v) * inverse
        store(E.theta, 4 * i, own)
        store(E.u, 4 * i, u)
        scatter(values, pivots, 4 * i, lost)
        add_pack(G, i, u, couplings, values)


@kernel
def forward(
    G: ColumnPacks,
    C: CapacityRows,
    E: Eliminated,
    w: Floats,
    b: Floats,
    x: Floats,
    first: int,
    stop: int,
) -> None:
    """Take these columns' share of G w from x, and pass the rows' b - G w on to the other rows."""
    for i in range(first, stop):
        own, capacity = load(w, 4 * i), gather(w, C.capacity, 4 * i)
        h = lost = splat(0.0)
        for k in range(4 * at(C.start, i), 4 * at(C.start, i + 1), 4):
            left = load(b, C.first_row + k) - load(C.e, k) * load(w, C.first_slack + k)
            left = left - load(C.v, k) * capacity - load(C.a, k) * (own + h)
            store(x, C.first_row + k, left * load(E.inverse, k))
            h += load(E.through_x, k) * left
            lost -= load(E.through_c, k) * left
        store(E.h, 4 * i, h)
        scatter(x, C.node, 4 * i, lost)
        add_pack(G, i, 0.0 - (own + h), G.rows, x)


@kernel
def backward(
    G: ColumnPacks,
    C: CapacityRows,
    E: Eliminated,
    theta: Floats,
    x: Floats,
    Gt_x: Floats,
    by_node: Floats,
    first: int,
    stop: int,
) -> None:
    """The rows' multipliers, and Gᵀx. A limited column's comes from its step, which is exact.

    The capacities' shares add up in `by_node`.
    """
    for i in range(first, stop):
        p, xi = pack_times(G, i, x), gather(x, C.node, 4 * i)
        step = load(E.theta, 4 * i) * p + load(E.u, 4 * i) * xi + load(E.h, 4 * i)
        store(Gt_x, 4 * i, step / (load(theta, 4 * i) + TINY))
        capacity = splat(0.0)
        for k in range(4 * at(C.start, i + 1) - 4, 4 * at(C.start, i) - 4, -4):
            eta = load(x, C.first_row + k) - load(E.through_x, k) * p - load(E.through_c, k) * xi
            store(x, C.first_row + k, eta)
            store(Gt_x, C.first_slack + k, load(C.e, k) * eta)
            p, capacity = p + load(C.a, k) * eta, capacity + load(C.v, k) * eta
        scatter(by_node, C.node, 4 * i, capacity)


@kernel
def residual(
    G: ColumnPacks, C: CapacityRows, w: Floats, b: Floats, out: Floats, first: int, stop: int
) -> None:
    """b - G w on the capacity rows. The other rows lose the limited columns' share."""
    for i in range(first, stop):
        own, capacity = load(w, 4 * i), gather(w, C.capacity, 4 * i)
        for k in range(4 * at(C.start, i), 4 * at(C.start, i + 1), 4):
            left = load(b, C.first_row + k) - load(C.e, k) * load(w, C.first_slack + k)
            store(out, C.first_row + k, left - load(C.v, k) * capacity - load(C.a, k) * own)
        add_pack(G, i, 0.0 - own, G.rows, out)


@kernel
def transposed_product(
    G: ColumnPacks, C: CapacityRows, y: Floats, out: Floats, by_node: Floats, first: int, stop: int
) -> None:
    """Gᵀy on the limited columns and the slacks. The capacities' shares add up in `by_node`."""
    for i in range(first, stop):
        own, capacity = pack_times(G, i, y), splat(0.0)
        for k in range(4 * at(C.start, i), 4 * at(C.start, i + 1), 4):
            price = load(y, C.first_row + k)
            own, capacity = own + load(C.a, k) * price, capacity + load(C.v, k) * price
            store(out, C.first_slack + k, load(C.e, k) * price)
        store(out, 4 * i, own)
        scatter(by_node, C.node, 4 * i, capacity)
