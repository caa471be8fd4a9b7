"""Forming G Θ Gᵀ, which is block tridiagonal in time, as 4×4 tiles."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, owners, starts
from ...base.errors import TooDense
from ...native.jit import kernel
from ...native.simd import WIDTH, at, load, splat, store
from . import tuning
from .packed import PackedMatrix, Padding
from .tile_cholesky import TILE, TileMatrix


class Recipes(NamedTuple):
    """For each tile of each row pattern, the pairs of packs of G that share a column."""

    first_tile: Ints  # by pattern
    start: Ints  # by tile
    left: Ints
    right: Ints


def plan_normal_matrix(G: PackedMatrix, rows: Padding) -> tuple[TileMatrix, Recipes]:
    """Room for the lower triangle, each row of tiles from its first nonzero to the diagonal."""
    samples = np.empty(len(G.start) - 1, dtype=np.int64)
    samples[G.pattern] = np.arange(len(G.pattern))
    stage_start = rows.start // WIDTH
    earliest = stage_start[np.maximum(owners(stage_start)[samples] - 1, 0)]
    first_tile = starts(samples - earliest + 1)
    _require_room(8 * first_tile[-1])
    none = np.zeros(0, dtype=np.int64)
    start = np.zeros(first_tile[-1] + 1, dtype=np.int64)
    pairs = _match_columns(G, samples, Recipes(first_tile, start, none, none))

    # Leading tiles without a pair stay zero in the factor too, so they are not stored.
    needed = np.diff(start) > 0
    needed[first_tile[1:] - 1] = True
    kept = np.flatnonzero(needed)
    first_needed = kept[np.searchsorted(kept, first_tile[:-1])]
    tile_start = starts((first_tile[1:] - first_needed)[G.pattern])
    _require_room(16 * pairs + 8 * TILE * tile_start[-1])
    left, right = np.empty((2, pairs), dtype=np.int64)
    _match_columns(G, samples, Recipes(first_tile, start, left, right))
    matrix = TileMatrix(
        start=tile_start,
        tiles=np.empty(TILE * tile_start[-1]),
        inverse_pivots=np.empty(rows.length),
        scratch=np.empty(TILE * np.diff(tile_start).max(initial=0)),
    )
    return matrix, Recipes(first_needed, start, left, right)


def _require_room(size: int) -> None:
    if size > tuning.MOST_TILE_BYTES:
        raise TooDense


@kernel
def _match_columns(G: PackedMatrix, samples: Ints, recipes: Recipes) -> int:
    """Count the pairs of every tile, and list them if there is room."""
    count = 0
    for pattern in range(len(samples)):
        row, last_tile = samples[pattern], recipes.first_tile[pattern + 1] - 1
        for tile in range(recipes.first_tile[pattern], last_tile + 1):
            other = row - (last_tile - tile)
            shift = G.base[row] - G.base[other]
            a, a_stop = G.start[pattern], G.start[pattern + 1]
            b, b_stop = G.start[G.pattern[other]], G.start[G.pattern[other] + 1]
            while a < a_stop and b < b_stop:
                ahead = at(G.offset, a) + shift - at(G.offset, b)
                if ahead == 0:
                    if len(recipes.left):
                        recipes.left[count], recipes.right[count] = a, b
                    count += 1
                a += ahead <= 0
                b += ahead >= 0
            recipes.start[tile + 1] = count
    return count


@kernel
def form_normal_matrix(
    G: PackedMatrix, recipes: Recipes, M: TileMatrix, theta: Floats, first: int, stop: int
) -> None:
    """M = G diag(theta) Gᵀ, on the rows of tiles first..stop-1."""
    for row in range(first, stop):
        base, recipe = at(G.base, row), at(recipes.first_tile, at(G.pattern, row))
        for tile in range(at(M.start, row), at(M.start, row + 1)):
            s0 = s1 = s2 = s3 = splat(0.0)
            for pair in range(at(recipes.start, recipe), at(recipes.start, recipe + 1)):
                a, b = at(recipes.left, pair), 4 * at(recipes.right, pair)
                weighted = load(G.packs, 4 * a) * at(theta, base + at(G.offset, a))
                s0 += weighted * at(G.packs, b)
                s1 += weighted * at(G.packs, b + 1)
                s2 += weighted * at(G.packs, b + 2)
                s3 += weighted * at(G.packs, b + 3)
            store(M.tiles, TILE * tile, s0)
            store(M.tiles, TILE * tile + 4, s1)
            store(M.tiles, TILE * tile + 8, s2)
            store(M.tiles, TILE * tile + 12, s3)
            recipe += 1
