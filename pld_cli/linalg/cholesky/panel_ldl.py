"""K = W D⁻¹ Wᵀ in panels, where W = L D is lower triangular with the diagonal D.

    W[i,j] = K[i,j] - Σ W[i,k] W[j,k] / D[k]   over k < j,   for i >= j.

K may be quasi-definite. Then the factors exist in any order, and a pivot has the sign of its
diagonal entry (Vanderbei, SIAM J. Optim. 5, 1995), so nothing is pivoted for stability.

Each row of a panel names a column, which loses the panel's terms of that sum: first its own
columns, which are then factored, and after them those of later panels. These invariants hold:

1. When its turn comes, a panel holds K less the terms of all earlier panels.
2. A panel's rows rise, and from any of them on, they are all among the rows of the panel that owns
   that one. `Panels.relative` has their places there, so an update never searches.
3. Updates work in whole packs, and so leave junk above a panel's diagonal. Factoring a column
   zeroes it from the start of its diagonal's pack to the diagonal, so that the solves can take
   whole packs too. D⁻¹ is kept apart. (A short panel keeps its diagonal, which no solve reads.)
4. Strips may be read past the end of a column, but what is past it is never scattered.
"""

from ...base.arrays import Floats
from ...native.jit import inline, kernel
from ...native.simd import LONGEST_STRIP, add, at, load, put, store
from . import tuning
from .panel_updates import WORK_SPACE, PanelBlock, PanelFactors, update_band, update_one
from .panels import Panels
from .pieces import PanelPieces

SPARE = LONGEST_STRIP  # numbers after the last panel, which are read but not used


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
def _finish_columns(F: PanelFactors, panel: PanelBlock, first: int, stop: int) -> None:
    """They have lost the terms of the columns before `first`, and lose those of one another."""
    for j in range(first, stop):
        column, top = panel.base + j * panel.stride, j & ~3  # where the diagonal's pack starts
        for k in range(first, j):
            earlier = panel.base + k * panel.stride
            multiplier = -at(F.values, earlier + j) * at(F.inverse_pivots, panel.first + k)
            for row in range(top, panel.stride, 4):
                term = load(F.values, earlier + row) * multiplier
                store(F.values, column + row, load(F.values, column + row) + term)
        inverse = _inverse_pivot(at(F.values, column + j), at(F.shift, panel.first + j))
        put(F.inverse_pivots, panel.first + j, inverse)
        for row in range(top, j + 1):
            put(F.values, column + row, 0.0)


@inline
def _eliminate_rows(
    P: Panels, F: PanelFactors, s: int, panel: PanelBlock, first: int, stop: int, space: Floats
) -> None:
    """Rows whose columns are in one `target` panel share a list of places.

    The lists follow one another in `P.relative`, and the next starts at `next_list`.
    """
    rows, a = at(P.row_start, s), 0
    relative, next_list, target = 0, at(P.relative_start, s), s
    while a < stop:
        node, count = at(P.rows, rows + a), 1
        if at(P.owner, node) != target:
            target = at(P.owner, node)
            relative, next_list = next_list - a, next_list + panel.height - a
        end = min(stop if a >= first else first, a + (4 if target == s else tuning.BAND))
        last = a + 3  # of a four
        while last < end and at(P.owner, at(P.rows, rows + last)) == target:
            count, last = last + 1 - a, last + 4
        if a >= max(first, 1) and count > 1:
            update_band(P, F, panel, rows, a, a + count, relative, space)
        elif a >= max(first, 1):
            update_one(F, panel, a, at(P.column_start, node), P.relative, relative, space)
        if a >= first and target == s:
            _finish_columns(F, panel, a, a + count)
        a += count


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
def factor_pieces(
    P: Panels, F: PanelFactors, pieces: PanelPieces, spaces: Floats, first: int, stop: int
) -> None:
    """Pieces that run side by side have numbers near each other, and so different work spaces."""
    for k in range(first, stop):
        space = spaces[k * WORK_SPACE % len(spaces) :]
        for s in range(at(pieces.first_panel, k), at(pieces.stop_panel, k)):
            node = at(P.first, s)
            width, height = at(P.first, s + 1) - node, at(P.row_start, s + 1) - at(P.row_start, s)
            if width == 1 and height < tuning.SHORT_COLUMN:
                _eliminate_short(P, F, s, height)
            else:
                stride = (height + 3) & ~3
                panel = PanelBlock(node, width, height, at(P.column_start, node), stride)
                stop_row = min(height, at(pieces.stop_row, k))
                _eliminate_rows(P, F, s, panel, at(pieces.first_row, k), stop_row, space)
