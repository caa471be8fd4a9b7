"""Linear expressions over time and sets.

An array here has a first axis that cycles over time, and then one axis for each set, which has the
length 1 where nothing varies along it. How long a cycle is stored never changes what it means.

One with `abs`, `max`, `min` or a square is linear in its `Bend`s, as if they were variables.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...lp.random_lp import CONSTANT
from .sets import Over, Pairs

ONE = CONSTANT  # the slot of the number 1, for data that are inside a total with variables
SMALL_OBJECT = 100  # a term, or a row with a name, takes the memory of so many entries


@dataclass(frozen=True, eq=False)
class Bend:
    """A convex function of variables: the largest of its pieces, or the square of its one piece.

    The largest is also over the pieces' sets that it is not `over` itself, and over each period.
    """

    text: str
    pieces: tuple["Linear", ...]
    over: Over
    is_square: bool = False
    is_nonnegative: bool = False
    periods: Ints | None = None


@dataclass(frozen=True)
class Term:
    """Σ factor × variable, along a last axis that sums over sets have filled."""

    slots: Ints  # its time axis has the length 1
    factor: Floats
    shift: int = 0
    summed: bool = False  # it stands inside a total
    wraps: bool = False  # before the plan comes its end
    bend: Bend | None = None  # if so, the slots count its members
    is_squared: bool = False  # the factor is that of (variable - its centre)²

    def mapped(self, change: Callable[[Any], Any]) -> "Term":
        return replace(self, slots=change(self.slots), factor=change(self.factor))


@dataclass(frozen=True)
class Linear:
    constant: Floats
    over: Over = ()
    terms: tuple[Term, ...] = ()
    periods: Ints | None = None  # of its totals
    listed: bool = False  # they were given with `per`
    matched: Pairs = frozenset()  # a set and its subset that met in it, member by member
    fault: str = ""  # variables were cut down in that, which is wrong unless the sets are crossed

    @classmethod
    def number(cls, value: float) -> "Linear":
        return cls(np.array([value]))

    @property
    def is_data(self) -> bool:
        return not self.terms

    @property
    def bends(self) -> list[Bend]:
        return [term.bend for term in self.terms if term.bend]

    @property
    def is_sum_of_draws(self) -> bool:
        """A total of random data. It is known only once its period ends, like one of variables."""
        return bool(self.terms) and all(term.slots.flat[0] == ONE for term in self.terms)

    @property
    def never_changes(self) -> bool:
        return self.is_data and bool((self.constant == self.constant[0]).all())

    @property
    def size(self) -> int:
        return self.constant.size + sum(term.factor.size + SMALL_OBJECT for term in self.terms)

    def everywhere(self, number: float) -> Floats:
        """That number in all stages and for all members, with the axes of this value."""
        return np.full((1,) * self.constant.ndim, number)

    def mapped(self, change: Callable[[Any], Any], over: Over) -> "Linear":
        """With the same change to every array's axes."""
        terms = tuple(term.mapped(change) for term in self.terms)
        return replace(self, constant=change(self.constant), over=over, terms=terms)
