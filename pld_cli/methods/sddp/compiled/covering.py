"""Choosing points whose planes, together, lie close under a convex function at all the others."""

from ....base.arrays import Floats, Ints
from ....native.jit import inline, kernel
from ....native.simd import WIDTH, at, load, magnitude, maximum, put, splat, store, where_less
from ...across_lanes import lane_sum


@inline
def _cover(table: Floats, planes: Floats, point: int, states: int, gaps: Floats) -> float:
    """Narrows the gaps by that point's plane. Returns their sum."""
    count, first, sums = len(gaps), point * (states + 1), splat(0.0)
    node = at(table, (states + 1) * count + point)
    put(gaps, point, 0.0)
    for m in range(0, count, WIDTH):
        gap = load(table, m) - at(planes, first)
        for j in range(1, states + 1):
            gap -= at(planes, first + j) * load(table, j * count + m)
        is_apart, before = magnitude(load(table, (states + 1) * count + m) - node), load(gaps, m)
        gap = where_less(is_apart, 0.5, where_less(gap, before, maximum(gap, 0.0), before), before)
        store(gaps, m, gap)
        sums += gap
    return lane_sum(sums)


@kernel
def choose_covering(
    table: Floats, planes: Floats, gaps: Floats, uniform: Floats, chosen: Ints
) -> int:
    """Each next one with a chance in proportion to its gap, as in k-means++. Returns how many.

    `table` has a row for the function's value at the points, one for each state, and one for the
    node. `gaps` starts with the most that each can be, and with 0 for padding.
    """
    states, whole = len(table) // len(gaps) - 2, gaps.sum()
    for k in range(len(chosen)):
        if not whole > 0:
            return k
        left, point = at(uniform, k) * whole, 0
        while point + WIDTH < len(gaps) and left >= lane_sum(load(gaps, point)):
            left, point = left - lane_sum(load(gaps, point)), point + WIDTH
        while (point + 1) % WIDTH and left >= at(gaps, point):
            left, point = left - at(gaps, point), point + 1
        put(chosen, k, point)
        whole = _cover(table, planes, point, states, gaps)
    return len(chosen)
