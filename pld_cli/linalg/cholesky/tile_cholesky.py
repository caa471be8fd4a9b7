"""M = L D Lᵀ in time order, for a block-tridiagonal M held as 4×4 tiles.

Row by row of tiles, with W = L D:

    W[I,J] = (M[I,J] - Σ W[I,K] L[J,K]ᵀ) L[J,J]⁻ᵀ,   L[I,J] = W[I,J] D[J]⁻¹,   over K < J < I,

and then L[I,I] D[I] L[I,I]ᵀ = M[I,I] - Σ W[I,K] L[I,K]ᵀ. A row of L starts where M's does, so there
is no fill outside the stored tiles. Rows before I hold L, and only row I of W is kept.
"""

from typing import NamedTuple

from ...base.arrays import Floats, Ints
from ...native.jit import inline, kernel
from ...native.simd import Pack, at, lanes, load, pack, splat, store, totals
from . import tuning

TILE = 16
Tile = tuple[Pack, Pack, Pack, Pack]  # its columns


class TileMatrix(NamedTuple):
    """Row I holds the tiles start[I]..start[I+1]-1, and the last of them is on the diagonal."""

    start: Ints
    tiles: Floats
    inverse_pivots: Floats
    scratch: Floats  # one row of L D


@inline
def _tile(values: Floats, tile: int) -> Tile:
    k = TILE * tile
    return load(values, k), load(values, k + 4), load(values, k + 8), load(values, k + 12)


@inline
def _put_tile(values: Floats, tile: int, columns: Tile) -> None:
    store(values, TILE * tile, columns[0])
    store(values, TILE * tile + 4, columns[1])
    store(values, TILE * tile + 8, columns[2])
    store(values, TILE * tile + 12, columns[3])


@inline
def _below_diagonal(values: Floats, tile: int) -> tuple[float, float, float, float, float, float]:
    """l10, l20, l30, l21, l31, l32."""
    k = TILE * tile
    return (
        at(values, k + 1), at(values, k + 2), at(values, k + 3),
        at(values, k + 6), at(values, k + 7), at(values, k + 11),
    )  # fmt: skip


@inline
def _less_products(S: Tile, A: Floats, a: int, B: Floats, b: int, count: int) -> Tile:
    """S minus the sum of A[a+k] B[b+k]ᵀ over `count` pairs of tiles."""
    s0, s1, s2, s3 = S
    t0 = t1 = t2 = t3 = splat(0.0)  # eight independent sums keep the multipliers busy
    for half in range(2 * count):
        i, j = TILE * a + 8 * half, TILE * b + 8 * half
        even, odd = load(A, i), load(A, i + 4)
        s0 -= even * at(B, j)
        s1 -= even * at(B, j + 1)
        s2 -= even * at(B, j + 2)
        s3 -= even * at(B, j + 3)
        t0 -= odd * at(B, j + 4)
        t1 -= odd * at(B, j + 5)
        t2 -= odd * at(B, j + 6)
        t3 -= odd * at(B, j + 7)
    return s0 + t0, s1 + t1, s2 + t2, s3 + t3


@inline
def _inverse_pivot(pivot: float, shift: float) -> float:
    """Rounding can still swallow the pivot of a dependent row. Such a row is left out."""
    is_sound = pivot > -0.5 * shift and pivot + shift > tuning.LEAST_PIVOT
    return 1.0 / (pivot + shift) if is_sound else 0.0


@inline
def _factor_diagonal(M: TileMatrix, row: int, S: Tile, regularization: float) -> None:
    tile = at(M.start, row + 1) - 1
    k = TILE * tile
    diagonal = pack(at(M.tiles, k), at(M.tiles, k + 5), at(M.tiles, k + 10), at(M.tiles, k + 15))
    shift = lanes(diagonal * regularization)
    s0, s1, s2, s3 = S
    a00, a10, a20, a30 = lanes(s0)
    i0 = _inverse_pivot(a00, shift[0])
    l0 = s0 * i0
    s1 -= l0 * a10
    _, a11, a21, a31 = lanes(s1)
    i1 = _inverse_pivot(a11, shift[1])
    l1 = s1 * i1
    s2 = s2 - l0 * a20 - l1 * a21
    _, _, a22, a32 = lanes(s2)
    i2 = _inverse_pivot(a22, shift[2])
    l2 = s2 * i2
    s3 = s3 - l0 * a30 - l1 * a31 - l2 * a32
    _put_tile(M.tiles, tile, (l0, l1, l2, s3))
    store(M.inverse_pivots, 4 * row, pack(i0, i1, i2, _inverse_pivot(lanes(s3)[3], shift[3])))


@kernel
def factor(M: TileMatrix, regularization: float, first_row: int, stop_row: int) -> None:
    """Overwrite these rows of tiles with the L of M + regularization × diag(M)."""
    for row in range(first_row, stop_row):
        first, diagonal = at(M.start, row), at(M.start, row + 1) - 1
        for tile in range(first, diagonal):
            column = row - (diagonal - tile)
            pivot_tile = at(M.start, column + 1) - 1
            shared = min(tile - first, pivot_tile - at(M.start, column))
            S = _tile(M.tiles, tile)
            w0, w1, w2, w3 = _less_products(
                S, M.scratch, tile - first - shared, M.tiles, pivot_tile - shared, shared
            )
            l10, l20, l30, l21, l31, l32 = _below_diagonal(M.tiles, pivot_tile)
            w1 -= w0 * l10
            w2 = w2 - w0 * l20 - w1 * l21
            w3 = w3 - w0 * l30 - w1 * l31 - w2 * l32
            _put_tile(M.scratch, tile - first, (w0, w1, w2, w3))
            i0, i1, i2, i3 = lanes(load(M.inverse_pivots, 4 * column))
            _put_tile(M.tiles, tile, (w0 * i0, w1 * i1, w2 * i2, w3 * i3))
        S = _less_products(_tile(M.tiles, diagonal), M.scratch, 0, M.tiles, first, diagonal - first)
        _factor_diagonal(M, row, S, regularization)


@inline
def _forward(M: TileMatrix, x: Floats) -> None:
    for row in range(len(M.start) - 1):
        diagonal = at(M.start, row + 1) - 1
        total = load(x, 4 * row)
        for tile in range(at(M.start, row), diagonal):
            j = 4 * (row - (diagonal - tile))
            c0, c1, c2, c3 = _tile(M.tiles, tile)
            total -= (c0 * at(x, j) + c1 * at(x, j + 1)) + (c2 * at(x, j + 2) + c3 * at(x, j + 3))
        l10, l20, l30, l21, l31, l32 = _below_diagonal(M.tiles, diagonal)
        x0, x1, x2, x3 = lanes(total)
        x1 -= l10 * x0
        x2 = x2 - l20 * x0 - l21 * x1
        store(x, 4 * row, pack(x0, x1, x2, x3 - l30 * x0 - l31 * x1 - l32 * x2))


@inline
def _backward(M: TileMatrix, x: Floats) -> None:
    for row in range(len(M.start) - 2, -1, -1):
        diagonal = at(M.start, row + 1) - 1
        l10, l20, l30, l21, l31, l32 = _below_diagonal(M.tiles, diagonal)
        x0, x1, x2, x3 = lanes(load(x, 4 * row))
        x2 -= l32 * x3
        x1 = x1 - l31 * x3 - l21 * x2
        known = pack(x0 - l30 * x3 - l20 * x2 - l10 * x1, x1, x2, x3)
        store(x, 4 * row, known)
        for tile in range(diagonal - 1, at(M.start, row) - 1, -1):
            j = 4 * (row - (diagonal - tile))
            c0, c1, c2, c3 = _tile(M.tiles, tile)
            store(x, j, load(x, j) - totals(c0 * known, c1 * known, c2 * known, c3 * known))


@kernel
def solve_factored(M: TileMatrix, x: Floats) -> None:
    """Overwrite x with M⁻¹x."""
    _forward(M, x)
    for row in range(len(M.start) - 1):
        store(x, 4 * row, load(x, 4 * row) * load(M.inverse_pivots, 4 * row))
    _backward(M, x)
