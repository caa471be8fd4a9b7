"""Where a back end keeps the entries of a vector."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...native.simd import WIDTH


class Embedding:
    """Moves vectors between a staircase's order and a longer one, with zeros in the gaps."""

    def __init__(self, places: Ints | slice, length: int) -> None:
        self.places, self.length = places, length

    def pad(self, vector: Floats) -> Floats:
        if isinstance(self.places, slice) and len(vector) == self.length:
            return vector
        padded = np.zeros(self.length)
        padded[self.places] = vector
        return padded

    def strip(self, padded: Floats) -> Floats:
        """Always a copy."""
        part = padded[self.places]
        return part.copy() if isinstance(self.places, slice) else part


def whole_packs(count: int | Ints) -> Ints:
    """The count, rounded up to a multiple of the pack's width."""
    return -(-np.asarray(count) // WIDTH) * WIDTH
