"""K = W D⁻¹ Wᵀ in panels, where W is lower triangular with the diagonal D.

K may be quasi-definite: a pivot has the sign of its diagonal entry, whatever the order.
"""

from typing import NamedTuple

from ..model.arrays import Floats
from ..native.jit import inline, kernel
from ..native.simd import add, at, lanes, load, put, splat, store
from .supernodes import Panels


class Factors(NamedTuple):
    values: Floats  # with a pack to spare at the end
    inverse_pivots: Floats
    shift: Floats  # what regularization adds to each pivot


@kernel
def set_shifts(P: Panels, F: Factors, regularization: float) -> None:
    for j in range(len(F.shift)):
        diagonal = at(P.column_start, j) + j - at(P.first, at(P.owner, j))
        put(F.shift, j, regularization * at(F.values, diagonal))


@inline
def _inverse_pivot(pivot: float, shift: float) -> float:
    """Rounding can give a dependent row's pivot the wrong sign. Its size is still a fair guess."""
    size = abs(pivot) + abs(shift)
    return 0.0 if size < 1e-200 else -1.0 / size if shift < 0 else 1.0 / size


@inline
def _factor_panel(P: Panels, F: Factors, first: int, width: int, height: int) -> None:
    base, stride = at(P.column_start, first), (height + 3) // 4 * 4
    for j in range(width):
        column = base + j * stride
        for k in range(j):
            earlier = base + k * stride
            weight = at(F.values, earlier + j) * at(F.inverse_pivots, first + k)
            for i in range(j // 4, stride // 4):
                changed = load(F.values, column + 4 * i) - load(F.values, earlier + 4 * i) * weight
                store(F.values, column + 4 * i, changed)
        inverse = _inverse_pivot(at(F.values, column + j), at(F.shift, first + j))
        put(F.inverse_pivots, first + j, inverse)


@inline
def _update_later(P: Panels, F: Factors, s: int, weights: Floats) -> None:
    """Subtract the panel's outer product from the columns of its lower rows."""
    first, rows = at(P.first, s), at(P.row_start, s)
    width, height = at(P.first, s + 1) - first, at(P.row_start, s + 1) - rows
    base, stride = at(P.column_start, first), (height + 3) // 4 * 4
    relative, unused, target = 0, at(P.relative_start, s), -1
    for a in range(width, height):
        node = at(P.rows, rows + a)
        if at(P.owner, node) != target:
            relative, unused, target = unused - a, unused + height - a, at(P.owner, node)
        column = at(P.column_start, node)
        for k in range(width):
            put(weights, k, -at(F.values, base + k * stride + a) * at(F.inverse_pivots, first + k))
        b = a
        while b < height:
            total = splat(0.0)
            for k in range(width):
                total += load(F.values, base + k * stride + b) * at(weights, k)
            place, left = at(P.relative, relative + b), height - b
            if left > 3 and at(P.relative, relative + b + 3) == place + 3:
                store(F.values, column + place, load(F.values, column + place) + total)
            else:
                t0, t1, t2, t3 = lanes(total)
                add(F.values, column + place, t0)
                if left > 1:
                    add(F.values, column + at(P.relative, relative + b + 1), t1)
                if left > 2:
                    add(F.values, column + at(P.relative, relative + b + 2), t2)
                if left > 3:
                    add(F.values, column + at(P.relative, relative + b + 3), t3)
            b += 4


@inline
def _eliminate_short(P: Panels, F: Factors, s: int, height: int) -> None:
    """A panel of one short column, for which packs would only be in the way."""
    j, rows = at(P.first, s), at(P.row_start, s)
    base = at(P.column_start, j)
    inverse = _inverse_pivot(at(F.values, base), at(F.shift, j))
    put(F.inverse_pivots, j, inverse)
    relative, unused, target = 0, at(P.relative_start, s), -1
    for a in range(1, height):
        node = at(P.rows, rows + a)
        if at(P.owner, node) != target:
            relative, unused, target = unused - a, unused + height - a, at(P.owner, node)
        column, weight = at(P.column_start, node), -at(F.values, base + a) * inverse
        for b in range(a, height):
            add(F.values, column + at(P.relative, relative + b), weight * at(F.values, base + b))


@kernel
def factor_panels(P: Panels, F: Factors, weights: Floats, first: int, stop: int) -> None:
    """`weights` is work space for one row of a panel."""
    for s in range(first, stop):
        width = at(P.first, s + 1) - at(P.first, s)
        height = at(P.row_start, s + 1) - at(P.row_start, s)
        if width == 1 and height < 8:
            _eliminate_short(P, F, s, height)
        else:
            _factor_panel(P, F, at(P.first, s), width, height)
            _update_later(P, F, s, weights)


@kernel
def forward(P: Panels, F: Factors, x: Floats, first: int, stop: int) -> None:
    """x ← W⁻¹x, on the panels first..stop-1."""
    for s in range(first, stop):
        own, rows = at(P.first, s), at(P.row_start, s)
        height = at(P.row_start, s + 1) - rows
        for j in range(own, at(P.first, s + 1)):
            value, column = at(x, j) * at(F.inverse_pivots, j), at(P.column_start, j)
            put(x, j, value)
            for i in range(j - own + 1, height):
                add(x, at(P.rows, rows + i), -value * at(F.values, column + i))


@kernel
def backward(P: Panels, F: Factors, x: Floats, first: int, stop: int) -> None:
    """x ← W⁻ᵀD x, on the panels stop-1 down to first."""
    for s in range(stop - 1, first - 1, -1):
        own, rows = at(P.first, s), at(P.row_start, s)
        height = at(P.row_start, s + 1) - rows
        for j in range(at(P.first, s + 1) - 1, own - 1, -1):
            column, total = at(P.column_start, j), 0.0
            for i in range(height - 1, j - own, -1):  # the newest entries last: they arrive late
                total += at(F.values, column + i) * at(x, at(P.rows, rows + i))
            add(x, j, -total * at(F.inverse_pivots, j))
