"""What is minimized. Every form of a problem holds one of these, and changes it only through it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Floats, Ints, dot, repeated_product
from .squares import Squares


@dataclass(frozen=True, eq=False)
class Objective:
    """constant + linear·w + squares(w). Whoever can take no squares calls `parts`."""

    linear: Floats
    constant: float = 0.0
    squares: Squares | None = None

    def __post_init__(self) -> None:
        if not self.squares:  # without a number in them, this is an LP
            object.__setattr__(self, "squares", None)

    @classmethod
    def zero(cls, width: int) -> "Objective":
        return cls(np.zeros(width))

    @classmethod
    def side_by_side(cls, parts: Sequence["Objective"]) -> "Objective":
        """Their sum, where each has columns of its own."""
        linear, squares = np.concatenate([part.linear for part in parts]), None
        if any(part.squares for part in parts):
            each = [part.squares or Squares(np.zeros(len(part.linear))) for part in parts]
            squares = Squares.side_by_side(each)
        return cls(linear, sum(part.constant for part in parts), squares)

    def __call__(self, w: Floats) -> float:
        value = dot(self.linear, w) + self.constant
        return value if self.squares is None else value + self.squares(w)

    def gradient(self, w: Floats) -> Floats:
        if self.squares is None:
            return self.linear
        return self.linear + self.squares.product(self.squares.offset(w))

    @property
    def is_constant(self) -> bool:
        return self.squares is None and not self.linear.any()

    @property
    def coupling(self) -> sparse.csr_array | None:
        """Q beside its diagonal, if it has anything there."""
        return None if self.squares is None else self.squares.coupling

    def is_curved(self) -> Flags:
        """The columns that are in a square."""
        if self.squares is None:
            return np.zeros(len(self.linear), dtype=bool)
        return (self.squares.diagonal != 0) | self.squares.is_coupled

    def is_costless(self) -> Flags:
        return (self.linear == 0) & ~self.is_curved()

    def parts(self) -> tuple[float, Floats]:
        """All that a linear objective has. So squares cannot get lost unnoticed."""
        if self.squares is not None:
            raise ValueError("this takes a linear objective, and would drop the squares")
        return self.constant, self.linear

    def expanded(self) -> "Objective":
        """The same, with its squares multiplied out, and so without a centre."""
        if self.squares is None or self.squares.centre is None:
            return self
        origin = np.zeros(len(self.linear))
        return Objective(self.gradient(origin), self(origin), replace(self.squares, centre=None))

    def of_columns(self, columns: Ints | slice) -> "Objective":
        """In this order, and with the other columns at 0."""
        if self.squares is None:
            return Objective(self.linear[columns], self.constant)
        constant = self.constant + self.squares.of_the_others(columns)
        return Objective(self.linear[columns], constant, self.squares.of_columns(columns))

    def widened(self, count: int) -> "Objective":
        """With so many further columns, which cost nothing."""
        return self.side_by_side([self, self.zero(count)])

    def times(self, factor: float) -> "Objective":
        squares = self.squares and self.squares.times(factor)
        return Objective(factor * self.linear, factor * self.constant, squares)

    def weighted(self, weights: Floats) -> "Objective":
        """With each column's cost times its weight."""
        if (squares := self.squares) is not None:
            assert squares.coupling is None
            squares = replace(squares, diagonal=weights * squares.diagonal)
        return Objective(weights * self.linear, self.constant, squares)

    def scaled(self, column: Floats, factor: float) -> "Objective":
        """factor × itself, of w / column. `column` may be one stage long, and then repeats."""
        linear = repeated_product(self.linear, factor * column)
        squares = self.squares and self.squares.scaled(column).times(factor)
        return Objective(linear, factor * self.constant, squares)

    def without_constant(self) -> "Objective":
        return replace(self, constant=0.0)

    def without_squares(self) -> "Objective":
        return replace(self, squares=None)
