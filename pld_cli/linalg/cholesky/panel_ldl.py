"""K = W D⁻¹ Wᵀ in panels, where W = L D is lower triangular with the diagonal D.

    W[i,j] = K[i,j] - Σ W[i,k] W[j,k] / D[k]   over k < j,   for i >= j.

K may be quasi-definite. Then the factors exist in any order, and a pivot has the sign of its
diagonal entry (Vanderbei, SIAM J. Optim. 5, 1995), so nothing is pivoted for stability.

The factorization is right-looking: a panel is factored, and then subtracts its terms of that sum
from the later panels. These invariants hold:

1. When its turn comes, a panel holds K less the terms of all earlier panels.
2. A panel's rows rise, and from any of them on, they are all among the rows of the panel that owns
   that one. `Panels.relative` has their places there, so an update never searches.
3. Updates work in whole packs, and so leave junk above a panel's diagonal. Factoring a column
   zeroes it from the start of its diagonal's pack to the diagonal, so that the solves can take
   whole packs too. D⁻¹ is kept apart. (A short panel keeps its diagonal, which no solve reads.)
4. Packs may be read past the end of a column, but what is past it is never scattered.
"""

from typing import NamedTuple

from ...base.arrays import Floats, Indices
from ...native.jit import inline, kernel
from ...native.simd import Pack, add, at, lanes, load, put, splat, store
from . import tuning
from .panels import Panels

SPARE = 8  # numbers after the last panel, which are read but not used


class PanelFactors(NamedTuple):
    values: Floats
    inverse_pivots: Floats
    shift: Floats  # what regularization adds to each pivot


class _Panel(NamedTuple):
    first: int  # node
    width: int
    height: int
    base: int  # of its values
    stride: int  # from one column to the next: the height, in whole packs


@kernel
def set_shifts(P: Panels, F: PanelFactors, regularization: float, first: int, stop: int) -> None:
    for j in range(first, stop):
        diagonal = at(P.column_start, j) + j - at(P.first, at(P.owner, j))
        put(F.shift, j, regularization * at(F.values, diagonal))


@inline
def _inverse_pivot(pivot: float, shift: float) -> float:
    """Rounding can give a dependent row's pivot the wrong sign. Its size is still a fair guess."""
    size = abs(pivot) + abs(shift)
    return 0.0 if size < tuning.LEAST_PIVOT else -1.0 / size if shift < 0 else 1.0 / size


@inline
def _set_multipliers(
    F: PanelFactors, panel: _Panel, row: int, columns: int, multipliers: Floats
) -> None:
    """-W[row,k] / D[k], for the first columns k."""
    for k in range(columns):
        entry = at(F.values, panel.base + k * panel.stride + row)
        put(multipliers, k, -entry * at(F.inverse_pivots, panel.first + k))


@inline
def _combine(
    F: PanelFactors, panel: _Panel, row: int, columns: int, multipliers: Floats
) -> tuple[Pack, Pack]:
    """Σ W[i,k] multipliers[k] over the first columns k, for the eight rows i from `row`."""
    upper = lower = splat(0.0)
    for k in range(columns):
        place = panel.base + k * panel.stride + row
        upper += load(F.values, place) * at(multipliers, k)
        lower += load(F.values, place + 4) * at(multipliers, k)
    return upper, lower


@inline
def _factor_panel(F: PanelFactors, panel: _Panel, multipliers: Floats) -> None:
    """Within a panel it is left-looking: each column takes the terms of those before it."""
    for j in range(panel.width):
        column, top = panel.base + j * panel.stride, j & ~3  # where the diagonal's pack starts
        _set_multipliers(F, panel, j, j, multipliers)
        for row in range(top, panel.stride if j else 0, 8):
            upper, lower = _combine(F, panel, row, j, multipliers)
            store(F.values, column + row, load(F.values, column + row) + upper)
            if row + 4 < panel.stride:
                store(F.values, column + row + 4, load(F.values, column + row + 4) + lower)
        inverse = _inverse_pivot(at(F.values, column + j), at(F.shift, panel.first + j))
        put(F.inverse_pivots, panel.first + j, inverse)
        for row in range(top, j + 1):
            put(F.values, column + row, 0.0)


@inline
def _scatter(values: Floats, column: int, places: Indices, k: int, left: int, sums: Pack) -> None:
    """Add to the column's rows places[k:k+4], of which only `left` may exist."""
    if left > 3 and at(places, k + 3) == at(places, k) + 3:
        store(values, column + at(places, k), load(values, column + at(places, k)) + sums)
    elif left > 0:
        a, b, c, d = lanes(sums)
        add(values, column + at(places, k), a)
        if left > 1:
            add(values, column + at(places, k + 1), b)
        if left > 2:
            add(values, column + at(places, k + 2), c)
        if left > 3:
            add(values, column + at(places, k + 3), d)


@inline
def _update_one(
    P: Panels, F: PanelFactors, panel: _Panel, a: int, node: int, relative: int, multipliers: Floats
) -> None:
    """Update the column of `node`, the panel's row a. Row b's place there is at relative + b."""
    column = at(P.column_start, node)
    _set_multipliers(F, panel, a, panel.width, multipliers)
    for b in range(a, panel.height, 8):
        upper, lower = _combine(F, panel, b, panel.width, multipliers)
        _scatter(F.values, column, P.relative, relative + b, panel.height - b, upper)
        _scatter(F.values, column, P.relative, relative + b + 4, panel.height - b - 4, lower)


@inline
def _scatter_block(
    values: Floats,
    columns: tuple[int, int, int, int],
    places: Indices,
    k: int,
    left: int,
    sums: tuple[Pack, Pack, Pack, Pack],
) -> None:
    _scatter(values, columns[0], places, k, left, sums[0])
    _scatter(values, columns[1], places, k, left, sums[1])
    _scatter(values, columns[2], places, k, left, sums[2])
    _scatter(values, columns[3], places, k, left, sums[3])


@inline
def _update_four(
    P: Panels, F: PanelFactors, panel: _Panel, a: int, rows: int, relative: int, multipliers: Floats
) -> None:
    """The columns of four rows from a, all in one panel. A block of 8×4 stays in registers."""
    columns = (
        at(P.column_start, at(P.rows, rows + a)),
        at(P.column_start, at(P.rows, rows + a + 1)),
        at(P.column_start, at(P.rows, rows + a + 2)),
        at(P.column_start, at(P.rows, rows + a + 3)),
    )
    for k in range(panel.width):
        entries = load(F.values, panel.base + k * panel.stride + a)
        store(multipliers, 4 * k, entries * -at(F.inverse_pivots, panel.first + k))
    for b in range(a, panel.height, 8):
        u0 = u1 = u2 = u3 = l0 = l1 = l2 = l3 = splat(0.0)
        for k in range(panel.width):
            place = panel.base + k * panel.stride + b
            upper, lower = load(F.values, place), load(F.values, place + 4)
            w0, w1 = at(multipliers, 4 * k), at(multipliers, 4 * k + 1)
            w2, w3 = at(multipliers, 4 * k + 2), at(multipliers, 4 * k + 3)
            u0, u1, u2, u3 = u0 + upper * w0, u1 + upper * w1, u2 + upper * w2, u3 + upper * w3
            l0, l1, l2, l3 = l0 + lower * w0, l1 + lower * w1, l2 + lower * w2, l3 + lower * w3
        left = panel.height - b
        _scatter_block(F.values, columns, P.relative, relative + b, left, (u0, u1, u2, u3))
        _scatter_block(F.values, columns, P.relative, relative + b + 4, left - 4, (l0, l1, l2, l3))


@inline
def _update_later(P: Panels, F: PanelFactors, s: int, panel: _Panel, multipliers: Floats) -> None:
    """Each lower row names a column to update. Those of one `target` share a list of places.

    The lists follow one another in `P.relative`, and the next starts at `next_list`.
    """
    rows, height, a = at(P.row_start, s), panel.height, panel.width
    relative, next_list, target = 0, at(P.relative_start, s), -1
    while a < height:
        node = at(P.rows, rows + a)
        if at(P.owner, node) != target:
            relative, next_list, target = next_list - a, next_list + height - a, at(P.owner, node)
        if a + 3 < height and at(P.owner, at(P.rows, rows + a + 3)) == target:
            _update_four(P, F, panel, a, rows, relative, multipliers)
            a += 4
        else:
            _update_one(P, F, panel, a, node, relative, multipliers)
            a += 1


@inline
def _eliminate_short(P: Panels, F: PanelFactors, s: int, height: int) -> None:
    """A panel of one short column, for which packs would only be in the way."""
    j, rows = at(P.first, s), at(P.row_start, s)
    base = at(P.column_start, j)
    inverse = _inverse_pivot(at(F.values, base), at(F.shift, j))
    put(F.inverse_pivots, j, inverse)
    relative, next_list, target = 0, at(P.relative_start, s), -1
    for a in range(1, height):
        node = at(P.rows, rows + a)
        if at(P.owner, node) != target:
            relative, next_list, target = next_list - a, next_list + height - a, at(P.owner, node)
        column, multiplier = at(P.column_start, node), -at(F.values, base + a) * inverse
        for b in range(a, height):
            add(
                F.values, column + at(P.relative, relative + b), multiplier * at(F.values, base + b)
            )


@kernel
def factor_panels(P: Panels, F: PanelFactors, multipliers: Floats, first: int, stop: int) -> None:
    """`multipliers` is work space for four rows of a panel."""
    for s in range(first, stop):
        node = at(P.first, s)
        width, height = at(P.first, s + 1) - node, at(P.row_start, s + 1) - at(P.row_start, s)
        if width == 1 and height < tuning.SHORT_COLUMN:
            _eliminate_short(P, F, s, height)
        else:
            panel = _Panel(node, width, height, at(P.column_start, node), (height + 3) & ~3)
            _factor_panel(F, panel, multipliers)
            _update_later(P, F, s, panel, multipliers)
