"""A short way through points, so that each solve starts near its optimum."""

import math

from ....base.arrays import Floats, Ints
from ....native.jit import inline, kernel
from ....native.simd import at, put
from .. import tuning


@inline
def _distance(points: Floats, dimensions: int, order: Ints, a: int, b: int) -> float:
    """Between two places of the order."""
    here, there, squares = at(order, a) * dimensions, at(order, b) * dimensions, 0.0
    for j in range(dimensions):
        difference = at(points, here + j) - at(points, there + j)
        squares += difference * difference
    return math.sqrt(squares)


@inline
def _swap(order: Ints, a: int, b: int) -> None:
    kept = at(order, a)
    put(order, a, at(order, b))
    put(order, b, kept)


@kernel
def shorten_tour(points: Floats, dimensions: int, order: Ints) -> None:
    """From its first point always on to the nearest; then stretches are turned round (2-opt)."""
    count = len(order)
    for a in range(count - 1):
        nearest, least = a + 1, math.inf
        for b in range(a + 1, count):
            distance = _distance(points, dimensions, order, a, b)
            if distance < least:
                nearest, least = b, distance
        _swap(order, a + 1, nearest)
    for _ in range(tuning.TOUR_ROUNDS):
        for a in range(count - 2):
            for b in range(a + 2, count):
                gain = _distance(points, dimensions, order, a, a + 1)
                gain -= _distance(points, dimensions, order, a, b)
                if b + 1 < count:
                    gain += _distance(points, dimensions, order, b, b + 1)
                    gain -= _distance(points, dimensions, order, a + 1, b + 1)
                for k in range((b - a) // 2 if gain > 0 else 0):
                    _swap(order, a + 1 + k, b - k)
