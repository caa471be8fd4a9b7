"""A set of whole numbers that gives up its least in constant time.

It lets a sparse solve visit only the entries that are not zero. Each bit of a coarser level says
whether a word of the next finer one has any bit set.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...native.jit import inline
from ...native.simd import at, lowest_bit, put


class BitQueue(NamedTuple):
    fine: Ints
    middle: Ints
    coarse: Ints


def new_queue(size: int) -> BitQueue:
    return BitQueue(*(np.zeros((size >> bits) + 1, dtype=np.int64) for bits in (6, 12, 18)))


@inline
def _set(words: Ints, k: int) -> None:
    put(words, k >> 6, at(words, k >> 6) | 1 << (k & 63))


@inline
def _clear_lowest(words: Ints, k: int) -> bool:
    """Says whether the word is now empty."""
    rest = at(words, k) & (at(words, k) - 1)
    put(words, k, rest)
    return rest == 0


@inline
def enqueue(queue: BitQueue, k: int) -> None:
    _set(queue.fine, k)
    _set(queue.middle, k >> 6)
    _set(queue.coarse, k >> 12)


@inline
def dequeue(queue: BitQueue) -> int:
    """The least member, which leaves; -1 if there is none."""
    for a in range(len(queue.coarse)):
        if at(queue.coarse, a):
            b = (a << 6) + lowest_bit(at(queue.coarse, a))
            c = (b << 6) + lowest_bit(at(queue.middle, b))
            least = (c << 6) + lowest_bit(at(queue.fine, c))
            if _clear_lowest(queue.fine, c) and _clear_lowest(queue.middle, b):
                _clear_lowest(queue.coarse, a)
            return least
    return -1
