"""What the certificate needs of a matrix, kept for as long as that stays the same."""

import numpy as np

from ...base.arrays import Floats
from ...base.keeping import are_equal
from ...lp.sizes import Sizes
from ...lp.stage_matrix import Products
from ...lp.staircase import Staircase
from .. import tuning


class KeptMatrix:
    def __init__(self, problem: Staircase) -> None:
        self.matrix, self.nonzeros = problem.matrix, problem.matrix.nonzeros
        self._products: dict[str, Products] = {}
        self._floors: list[tuple[Floats, Sizes]] = []  # the latest first

    @property
    def is_small(self) -> bool:
        return self.nonzeros <= tuning.SMALL_FOR_PIVOTS

    def shared_with(self, problem: Staircase) -> Staircase | None:
        """The same problem on this very matrix, if that is equal to its own."""
        if problem.matrix is not self.matrix and not are_equal(problem.matrix, self.matrix):
            return None
        self._products = self._products or {
            "G": Products(self.matrix, whole=self.is_small),
            "abs_G": Products(self.matrix, magnitudes=True, whole=self.is_small),
        }
        return problem.with_numbers(matrix=self.matrix, **self._products)

    def strictly_sized(self, problem: Staircase) -> Staircase:
        """With sizes below its own, so that what passes the certificate would pass with those.

        A small problem's own sizes take longer than its pivots. These last while the data are
        alike, and an exact vertex passes with them all the same.
        """
        if not self.is_small or len(problem.integers) or problem.denoised is not problem:
            return problem
        own = problem.sizes_as_written()
        logs = np.minimum(own.log_data(), tuning.NO_LOG)
        alike = (kept for at, kept in self._floors if np.abs(logs - at).max() <= tuning.DATA_DRIFT)
        if not (floors := next(alike, None)):
            floors = own.floors(tuning.DATA_DRIFT)
            self._floors = [(logs, floors), *self._floors[: tuning.KEPT_FLOORS - 1]]
        return problem.with_numbers(sizes=floors, _denoised=None, G=problem.G, abs_G=problem.abs_G)
