"""Setting aside the numbers that depend on a draw, so that the certain ones are laid out alone."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, as_bound
from ...lp.random_lp import CONSTANT, Part
from ...model.randomness import Lookback, RandomTerms
from ...model.terms import Terms
from .algebra import Algebra
from .sets import Over

# Rows are numbered within their group until the number of constraints is known.
CONSTRAINTS, DYNAMICS, EXTRAS, DEFINED, COSTS, COLUMNS = range(6)


class Slots(NamedTuple):
    """Where numbers go: to rows of a group, or to columns."""

    group: int
    first: int
    at_end: bool = False


class RandomParts:
    def __init__(self, algebra: Algebra) -> None:
        self._algebra = algebra
        self._found: list[tuple[int, RandomTerms]] = []

    def certain(self, array: Floats, over: Over, part: Part, slots: Slots) -> Floats:
        """A cycle over the plain sets. If it is random, it is noted, and counts for nothing here.

        As `Part.TERM`, it is a constant of the rows.
        """
        algebra, plain = self._algebra, self._algebra.sets.plain(over)
        if plain == over:
            return array
        lookbacks, array = algebra.by_draw(array, over)
        if not lookbacks:
            return array
        values = algebra.flat(
            array if part <= Part.COST else as_bound(array), plain, len(lookbacks)
        )
        algebra.reserve(values.size)
        places: Ints = slots.first + np.arange(values.shape[-1])
        terms = Terms(places, places if slots.group == COLUMNS else 0 * places + CONSTANT, values)
        self.add(
            slots.group,
            part,
            last_only(terms, algebra.horizon) if slots.at_end else terms,
            lookbacks,
        )
        return np.full((1,) * (1 + len(plain)), part.neutral)

    def add(self, group: int, part: Part, terms: Terms, lookbacks: tuple[Lookback, ...]) -> None:
        self._found.append((group, RandomTerms(part, terms, lookbacks)))

    def of(self, offsets: dict[int, int]) -> tuple[RandomTerms, ...]:
        """Those of these groups, with their rows at their final slots."""
        return tuple(
            own._replace(terms=own.terms._replace(rows=own.terms.rows + offsets[group]))
            for group, own in self._found
            if group in offsets and len(own.terms.rows)
        )


def last_only(terms: Terms, horizon: int) -> Terms:
    """With the values of the last stage, wherever a shorter horizon moves them."""
    return terms._replace(values=terms.values[[(horizon - 1) % len(terms.values)]], at_end=True)
