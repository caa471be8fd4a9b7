"""Finding the highest of a node's cuts."""

from ....base.arrays import Floats
from ....native.jit import inline, subroutine
from ....native.simd import WIDTH, at, lanes, load, maximum, splat, where_less
from ..cuts import BLOCK, CutArrays

_LOWEST = -1e308


@inline
def place_of(cuts: CutArrays, node: int, k: int) -> int:
    """Of the intercept of a node's cut. Its slopes follow, each `BLOCK` further on."""
    lane = k & (BLOCK - 1)
    return (at(cuts.first, node) + k - lane) * (cuts.states + 1) + lane


@inline
def height_of(cuts: CutArrays, place: int, states: Floats, first: int, level: float) -> float:
    """At the state that starts at `first`. The intercept counts `level` times: 0 along a ray."""
    height = level * at(cuts.table, place)
    for j in range(cuts.states):
        height += at(cuts.table, place + BLOCK * (j + 1)) * at(states, first + j)
    return height


@subroutine
def highest_cut(
    cuts: CutArrays, node: int, states: Floats, first: int, level: float
) -> tuple[int, float]:
    """Its number and its height; -1 if there is none."""
    count, table, place = at(cuts.counts, node), cuts.table, place_of(cuts, node, 0)
    tops, blocks = splat(_LOWEST), splat(0.0)
    for block in range(0, count, BLOCK):
        a, b = level * load(table, place), level * load(table, place + WIDTH)
        c, d = level * load(table, place + 2 * WIDTH), level * load(table, place + 3 * WIDTH)
        for j in range(first, first + cuts.states):
            x, place = splat(at(states, j)), place + BLOCK
            a, b = a + x * load(table, place), b + x * load(table, place + WIDTH)
            c, d = c + x * load(table, place + 2 * WIDTH), d + x * load(table, place + 3 * WIDTH)
        heights, place = maximum(maximum(a, b), maximum(c, d)), place + BLOCK
        blocks, tops = where_less(tops, heights, float(block), blocks), maximum(tops, heights)

    top, start = _LOWEST, 0
    for lane in range(WIDTH):
        if lanes(tops)[lane] > top:
            top, start = lanes(tops)[lane], int(lanes(blocks)[lane]) + lane
    best, top = -1, _LOWEST
    for k in range(start, min(count, (start | (BLOCK - 1)) + 1), WIDTH):
        height = height_of(cuts, place_of(cuts, node, k), states, first, level)
        if height > top:
            best, top = k, height
    return best, top
