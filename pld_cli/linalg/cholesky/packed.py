"""A staircase matrix laid out for products in packs of four.

Every stage is padded to a multiple of four rows and columns. Only packs with a nonzero are
stored, and stages with equal blocks share them, so a time-invariant model stays in the cache.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, owners, ranges, starts
from ...lp.stage_matrix import StageMatrix
from ...native.jit import inline, kernel
from ...native.simd import WIDTH, Pack, at, load, splat, store
from . import tuning
from .embedding import Embedding, whole_packs


class PackedMatrix(NamedTuple):
    """Output pack i is the sum of packs[k] × x[base[i] + offset[k]] over its pattern's k."""

    base: Ints
    pattern: Ints
    start: Ints  # pattern p has k in start[p]..start[p+1], by rising offset
    offset: Ints
    packs: Floats


@inline
def _product_pack(A: PackedMatrix, x: Floats, i: int) -> Pack:
    """Entries 4i..4i+3 of A x."""
    base, pattern = at(A.base, i), at(A.pattern, i)
    k, stop = at(A.start, pattern), at(A.start, pattern + 1)
    even = odd = splat(0.0)  # two sums, so that neither waits for the other
    while k + 1 < stop:
        even += load(A.packs, 4 * k) * at(x, base + at(A.offset, k))
        odd += load(A.packs, 4 * k + 4) * at(x, base + at(A.offset, k + 1))
        k += 2
    if k < stop:
        even += load(A.packs, 4 * k) * at(x, base + at(A.offset, k))
    return even + odd


@kernel
def subtract_product(
    A: PackedMatrix, x: Floats, b: Floats, out: Floats, first: int, stop: int
) -> None:
    """out = b - A x, on the packs first..stop-1."""
    for i in range(first, stop):
        store(out, 4 * i, load(b, 4 * i) - _product_pack(A, x, i))


@kernel
def product(A: PackedMatrix, x: Floats, out: Floats, first: int, stop: int) -> None:
    """out = A x, on the packs first..stop-1."""
    for i in range(first, stop):
        store(out, 4 * i, _product_pack(A, x, i))


class Padding(Embedding):
    """Each stage starts a new pack."""

    def __init__(self, start: Ints) -> None:
        self.sizes = np.diff(start)
        self.padded_sizes = whole_packs(self.sizes)
        self.start = starts(self.padded_sizes)
        gapless = (self.sizes[:-1] == self.padded_sizes[:-1]).all()
        places = slice(int(start[-1])) if gapless else ranges(self.start[:-1], self.sizes)
        super().__init__(places, int(self.start[-1]))


def fill_packs(G: StageMatrix) -> StageMatrix:
    """Small stages are taken two or four at a time, so that packs hold no padding."""
    heights, widths = np.diff(G.row_start), np.diff(G.col_start)
    if heights.max() > tuning.SMALL_STAGE:
        return G
    return G.merged(WIDTH // int(np.gcd.reduce(np.concatenate([heights, widths, [WIDTH]]))))


def pack_rows(G: StageMatrix, rows: Padding, columns: Padding) -> PackedMatrix:
    """The product G w. A stage's rows depend on its own block and on the one before."""
    before = np.append(-1, G.template[:-1])
    samples, kind = _kinds(G, G.template * (len(G.indptr) + 1) + before)
    k, row, column, value = _entries(G, samples)
    own = row < rows.sizes[samples[k]]
    later = np.flatnonzero(samples > 0)
    k2, row2, column2, value2 = _entries(G, samples[later] - 1)
    previous = samples[later[k2]] - 1
    fed = row2 >= rows.sizes[previous]
    return _pack(
        samples,
        kind,
        rows,
        columns,
        sample=np.concatenate([k[own], later[k2[fed]]]),
        output=np.concatenate([row[own], (row2 - rows.sizes[previous])[fed]]),
        index=np.concatenate([column[own], (column2 - columns.padded_sizes[previous])[fed]]),
        value=np.concatenate([value[own], value2[fed]]),
    )


def pack_columns(G: StageMatrix, rows: Padding, columns: Padding) -> PackedMatrix:
    """The product Gᵀy."""
    samples, kind = _kinds(G, G.template)
    k, row, column, value = _entries(G, samples)
    height, padded = rows.sizes[samples[k]], rows.padded_sizes[samples[k]]
    index = np.where(row < height, row, row - height + padded)
    return _pack(samples, kind, columns, rows, sample=k, output=column, index=index, value=value)


def _kinds(G: StageMatrix, key: Ints) -> tuple[Ints, Ints]:
    """One sample stage for each distinct key, and every stage's sample."""
    if not G.shares_templates:
        return np.arange(G.stages), np.arange(G.stages)
    return np.unique(key, return_index=True, return_inverse=True)[1:]


def _entries(G: StageMatrix, stages: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """For each nonzero: its place in `stages`, its row and column there, and its value."""
    first = G.template[stages]
    counts = G.indptr[first + np.diff(G.col_start)[stages]] - G.indptr[first]
    entries = ranges(G.indptr[first], counts)
    k = np.repeat(np.arange(len(stages)), counts)
    return k, G.indices[entries], owners(G.indptr)[entries] - first[k], G.data[entries]


def _pack(
    samples: Ints,
    kind: Ints,
    outputs: Padding,
    inputs: Padding,
    *,
    sample: Ints,
    output: Ints,
    index: Ints,
    value: Floats,
) -> PackedMatrix:
    packs_per_stage = outputs.padded_sizes // WIDTH
    first_pattern = starts(packs_per_stage[samples])
    lowest = index.min(initial=0)
    span = index.max(initial=0) - lowest + 1
    key = (first_pattern[sample] + output // WIDTH) * span + index - lowest
    # With the index, NumPy sorts stably, which is quicker on keys that come in runs.
    keys, _, place = np.unique(key, return_index=True, return_inverse=True)
    packs = np.zeros(WIDTH * len(keys))
    packs[WIDTH * place + output % WIDTH] = value
    return PackedMatrix(
        base=np.repeat(inputs.start[:-1], packs_per_stage),
        pattern=ranges(first_pattern[kind], packs_per_stage),
        start=starts(np.bincount(keys // span, minlength=first_pattern[-1])),
        offset=keys % span + lowest,
        packs=packs,
    )
