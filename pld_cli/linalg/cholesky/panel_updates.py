"""Subtracting a panel's terms W[i,k] W[j,k] / D[k] from the columns j that its rows name.

Sums are made a strip of rows at a time. Each runs over k in the same order whichever way its
column is reached, so it does not matter how a panel's rows are shared among threads.
"""

from typing import NamedTuple

from ...base.arrays import Floats, Indices
from ...native.jit import inline
from ...native.simd import (
    LONGEST_STRIP,
    add,
    at,
    load,
    load_strip,
    put,
    store,
    store_strip,
    strip_length,
    zero_strip,
)
from . import tuning
from .panels import Panels

# A thread's work space has the sums of four strips, and then the multipliers of a band of rows.
_MULTIPLIERS = 4 * LONGEST_STRIP
WORK_SPACE = _MULTIPLIERS + tuning.BAND * tuning.WIDEST
_Four = tuple[int, int, int, int]


class PanelFactors(NamedTuple):
    values: Floats
    inverse_pivots: Floats
    shift: Floats  # what regularization adds to each pivot


class PanelBlock(NamedTuple):
    first: int  # node
    width: int
    height: int
    base: int  # of its values
    stride: int  # from one column to the next: the height, in whole packs


@inline
def _are_adjacent(places: Indices, k: int, left: int, count: int) -> bool:
    return left >= count and at(places, k + count - 1) == at(places, k) + count - 1


@inline
def scatter_add(
    out: Floats, column: int, places: Indices, k: int, count: int, values: Floats, first: int
) -> None:
    """Add values[first:first+count] to the column's rows places[k:k+count]."""
    for i in range(0, count, 4):
        if _are_adjacent(places, k + i, count - i, 4):
            place = column + at(places, k + i)
            store(out, place, load(out, place) + load(values, first + i))
        else:
            for row in range(i, min(i + 4, count)):
                add(out, column + at(places, k + row), at(values, first + row))


@inline
def update_one(
    F: PanelFactors,
    panel: PanelBlock,
    a: int,
    column: int,
    places: Indices,
    relative: int,
    space: Floats,
) -> None:
    """The `column` that row a names. Row b's place there is places[relative + b]."""
    terms = min(a, panel.width)
    for k in range(terms):
        entry = at(F.values, panel.base + k * panel.stride + a)
        put(space, _MULTIPLIERS + k, entry * -at(F.inverse_pivots, panel.first + k))
    for b in range(a, panel.height, strip_length()):
        total = zero_strip()
        for k in range(terms):
            entries = load_strip(F.values, panel.base + k * panel.stride + b)
            total = total + entries * at(space, _MULTIPLIERS + k)
        store_strip(space, 0, total)
        count = min(strip_length(), panel.height - b)
        scatter_add(F.values, column, places, relative + b, count, space, 0)


@inline
def _add_four(out: Floats, columns: _Four, row: int, sums: Floats, i: int) -> None:
    add(out, columns[0] + row, at(sums, i))
    add(out, columns[1] + row, at(sums, i + LONGEST_STRIP))
    add(out, columns[2] + row, at(sums, i + 2 * LONGEST_STRIP))
    add(out, columns[3] + row, at(sums, i + 3 * LONGEST_STRIP))


@inline
def _scatter_four(
    out: Floats,
    columns: _Four,
    places: Indices,
    k: int,
    count: int,
    sums: Floats,
) -> None:
    """As `scatter_add`, for four columns with the same rows."""
    for i in range(0, count, 4):
        if _are_adjacent(places, k + i, count - i, 4):
            for c in range(4):
                place = columns[c] + at(places, k + i)
                store(out, place, load(out, place) + load(sums, i + c * LONGEST_STRIP))
        else:
            for row in range(i, min(i + 4, count)):
                _add_four(out, columns, at(places, k + row), sums, row)


@inline
def _update_block(
    W: Floats,
    panel: PanelBlock,
    terms: int,
    b: int,
    columns: _Four,
    P: Panels,
    k: int,
    space: Floats,
    m: int,
) -> None:
    """The strip from row b, whose places start at `P.relative[k]`. Its sums stay in registers."""
    s0 = s1 = s2 = s3 = zero_strip()
    for term in range(terms):
        strip, own = load_strip(W, panel.base + term * panel.stride + b), m + 4 * term
        s0, s1 = s0 + strip * at(space, own), s1 + strip * at(space, own + 1)
        s2, s3 = s2 + strip * at(space, own + 2), s3 + strip * at(space, own + 3)
    if _are_adjacent(P.relative, k, panel.height - b, strip_length()):
        row = at(P.relative, k)
        store_strip(W, columns[0] + row, load_strip(W, columns[0] + row) + s0)
        store_strip(W, columns[1] + row, load_strip(W, columns[1] + row) + s1)
        store_strip(W, columns[2] + row, load_strip(W, columns[2] + row) + s2)
        store_strip(W, columns[3] + row, load_strip(W, columns[3] + row) + s3)
    else:
        store_strip(space, 0, s0)
        store_strip(space, LONGEST_STRIP, s1)
        store_strip(space, 2 * LONGEST_STRIP, s2)
        store_strip(space, 3 * LONGEST_STRIP, s3)
        _scatter_four(W, columns, P.relative, k, min(strip_length(), panel.height - b), space)


@inline
def update_band(
    P: Panels,
    F: PanelFactors,
    panel: PanelBlock,
    rows: int,
    first: int,
    stop: int,
    relative: int,
    space: Floats,
) -> None:
    """The columns of the rows first..stop-1: some fours, all in one panel.

    A strip serves them all while it is in the nearest cache. The panel's rows start at `rows`.
    """
    terms, W = min(first, panel.width), F.values
    for k in range(terms):
        for a in range(first, stop, 4):
            multipliers = load(W, panel.base + k * panel.stride + a) * -at(
                F.inverse_pivots, panel.first + k
            )
            store(space, _MULTIPLIERS + (a - first) * terms + 4 * k, multipliers)
    for b in range(first, panel.height, strip_length()):
        for a in range(first, min(stop, b + strip_length()), 4):
            columns = (
                at(P.column_start, at(P.rows, rows + a)),
                at(P.column_start, at(P.rows, rows + a + 1)),
                at(P.column_start, at(P.rows, rows + a + 2)),
                at(P.column_start, at(P.rows, rows + a + 3)),
            )
            m = _MULTIPLIERS + (a - first) * terms
            _update_block(W, panel, terms, b, columns, P, relative + b, space, m)
