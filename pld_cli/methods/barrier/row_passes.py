"""The barrier's passes over the rows, each on a range of packs."""

from ...base.arrays import Floats
from ...native.jit import kernel
from ...native.simd import load, magnitude, maximum, splat, store
from ..across_lanes import lane_max, lane_sum


@kernel
def add_multiple(dy: Floats, change: Floats, factor: float, first: int, stop: int) -> None:
    for i in range(4 * first, 4 * stop, 4):
        store(dy, i, load(dy, i) + load(change, i) * factor)


@kernel
def step_multipliers(y: Floats, dy: Floats, length: float, first: int, stop: int) -> None:
    """And begin a new direction."""
    for i in range(4 * first, 4 * stop, 4):
        store(y, i, load(y, i) + load(dy, i) * length)
        store(dy, i, splat(0.0))


@kernel
def measure(y: Floats, residual: Floats, first: int, stop: int) -> tuple[float, float, float]:
    """The largest |residual| and |y|, and y·residual. Only the last shows a NaN."""
    miss = price = priced = splat(0.0)
    for i in range(4 * first, 4 * stop, 4):
        own, left = load(y, i), load(residual, i)
        miss, price = maximum(miss, magnitude(left)), maximum(price, magnitude(own))
        priced += own * left
    return lane_max(miss), lane_max(price), lane_sum(priced)
