"""One number from the four of a pack, for the kernels of any method."""

from ..native.jit import inline
from ..native.simd import Pack, lanes


@inline
def lane_sum(values: Pack) -> float:
    a, b, c, d = lanes(values)
    return (a + b) + (c + d)


@inline
def lane_max(values: Pack) -> float:
    a, b, c, d = lanes(values)
    return max(max(a, b), max(c, d))
