"""Array types, and the few array helpers that every layer needs."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]  # where memory traffic counts
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

# LP files write infinity as 1e20 or 1e30, and HiGHS reads them so.
INFINITE_BOUND = 1e20
# 0.1 + 0.2 - 0.3 must be 0: as a coefficient, such a trace of its terms would spoil the scaling.
CANCELLED = 1e-15
ROUNDING = 1e-14  # the same for a sum of numbers that were computed, and so are rounded already
KNUTH_HASH = 2654435761  # his multiplier
TINY = 1e-300  # stands in for 0 in a divisor


def dot(a: Floats, b: Floats) -> float:
    """a·b without BLAS, whose rounding depends on its number of threads."""
    return float(np.einsum("i,i", a, b))


def largest(values: Floats) -> float:
    """The infinity norm: 0 if empty, NaN if any entry is."""
    return float(max(values.max(initial=0.0), -values.min(initial=0.0))) + 0.0


def first_true(flags: Any) -> int | None:
    """The first place that is not 0, if there is one."""
    places = np.flatnonzero(flags)
    return int(places[0]) if len(places) else None


def starts(sizes: Any) -> Ints:
    """Where each run of these sizes starts, and then where the last one ends."""
    result = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=result[1:])
    return result


def ranges(first: Ints, sizes: Ints) -> Ints:
    """The concatenation of range(first[k], first[k] + sizes[k])."""
    start = starts(sizes)
    result = np.repeat(first - start[:-1], sizes)
    result += np.arange(start[-1])
    return result


def owners(start: Ints) -> Ints:
    """The run that each position belongs to; the inverse of `starts`."""
    if len(start) * 8 < start[-1]:
        return np.repeat(np.arange(len(start) - 1), np.diff(start))
    return np.cumsum(
        np.bincount(start[1:-1], minlength=start[-1] + 1)[:-1]
    )  # quicker if runs are short


def sums(keys: Any, values: Floats, count: int) -> Floats:
    """The sum of the values for each key in range(count)."""
    return np.asarray(np.bincount(keys, values, count), dtype=np.float64)


def repeated_product(vector: Floats, factors: Floats) -> Floats:
    """Entry by entry, with the factors repeated to the vector's length."""
    return (vector.reshape(-1, len(factors)) * factors).ravel() if len(vector) else vector


def over_time(cycle: Floats, count: int) -> Floats:
    """A cycle (first axis) repeated or cut to `count` stages. A constant is not copied."""
    if len(cycle) == 1:
        return np.broadcast_to(cycle, (count, *cycle.shape[1:]))
    return cycle[:count] if len(cycle) >= count else cycle[np.arange(count) % len(cycle)]


def common_period(horizon: int, cycles: Iterable[Floats]) -> int:
    """After how many stages these cycles repeat together; at most the horizon."""
    return min(horizon, math.lcm(*map(len, cycles)))


def as_bound(values: Floats) -> Floats:
    return np.where(np.abs(values) >= INFINITE_BOUND, np.copysign(np.inf, values), values)


def are_crossed(low: Floats, high: Floats) -> Flags:
    """No number lies between them."""
    return (low > high) | (low == np.inf) | (high == -np.inf)


def ray_bound(bound: Floats) -> Floats:
    """The bound on a direction that can be followed for ever: 0 unless `bound` is infinite."""
    return np.where(np.isinf(bound), bound, 0.0)
