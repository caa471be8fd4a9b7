"""What an LP minimizes. Every form of the LP holds one of these, and changes it only through it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, Ints, dot, repeated_product


@dataclass(frozen=True, eq=False)
class Objective:
    """linear·w + constant. Whoever reads `linear` relies on there being no other term."""

    linear: Floats
    constant: float = 0.0

    @classmethod
    def zero(cls, width: int) -> "Objective":
        return cls(np.zeros(width))

    @classmethod
    def side_by_side(cls, parts: Sequence["Objective"]) -> "Objective":
        """Their sum, where each has columns of its own."""
        linear = np.concatenate([part.linear for part in parts])
        return cls(linear, sum(part.constant for part in parts))

    def __call__(self, w: Floats) -> float:
        return dot(self.linear, w) + self.constant

    @property
    def is_constant(self) -> bool:
        return not self.linear.any()

    def parts(self) -> tuple[float, Floats]:
        """All that it has. So code that unpacks these fails if there comes a further one."""
        return self.constant, self.linear

    def of_columns(self, columns: Ints | slice) -> "Objective":
        """In this order, and with the other columns at 0."""
        return Objective(self.linear[columns], self.constant)

    def widened(self, count: int) -> "Objective":
        """With so many further columns, which cost nothing."""
        return self.side_by_side([self, self.zero(count)])

    def times(self, factor: float) -> "Objective":
        return Objective(factor * self.linear, factor * self.constant)

    def scaled(self, column: Floats, factor: float) -> "Objective":
        """factor × itself, of w / column. `column` may be one stage long, and then repeats."""
        return Objective(repeated_product(self.linear, factor * column), factor * self.constant)

    def without_constant(self) -> "Objective":
        return replace(self, constant=0.0)
