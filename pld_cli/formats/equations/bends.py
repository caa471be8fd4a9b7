"""`abs`, `max`, `min` and squares of variables, as terms of an expression.

Each becomes a convex `Bend` with a factor, so min(a, b) is -max(-a, -b). Whether the whole is
convex shows only where it is used.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import INFINITE_BOUND, Ints
from ...base.errors import InputError
from .algebra import Algebra
from .infinities import ONLY_BOUNDS
from .linear import ONE, Bend, Linear, Term


def absolute(algebra: Algebra, value: Linear, text: str) -> Linear:
    return _bent(algebra, (value, algebra.negated(value)), text, is_nonnegative=True)


def extreme(
    algebra: Algebra,
    operation: np.ufunc,
    pieces: Sequence[Linear],
    text: str,
    across: Sequence[str] = (),
    periods: Ints | None = None,
) -> Linear:
    """Of aligned pieces, and also `across` these of their sets, and in each of the periods."""
    if operation is np.minimum:
        negated = [algebra.negated(piece) for piece in pieces]
        return algebra.negated(extreme(algebra, np.maximum, negated, text, across, periods))
    is_nonnegative = any(map(_is_nonnegative, pieces))
    return _bent(algebra, pieces, text, across, periods=periods, is_nonnegative=is_nonnegative)


def square(algebra: Algebra, base: Linear, text: str) -> Linear:
    if (np.abs(base.constant) >= INFINITE_BOUND).any():
        raise InputError(ONLY_BOUNDS)
    if base.bends and not _is_nonnegative(base):
        base = algebra.negated(base)
        if not _is_nonnegative(base):
            raise InputError(
                f"`{text}` may not be convex, since `{base.bends[0].text}` bends within it. "
                "What is squared must be linear, or keep its sign as abs(a) and max(a, 0) do"
            )
    return _bent(algebra, (base,), text, is_square=True, is_nonnegative=True)


def product(algebra: Algebra, a: Linear, b: Linear, text: str) -> Linear | None:
    """(p x + q)(r x + s) = pr x² + (ps + qr) x + qs. None unless both have that one variable."""
    if not (is_one_variable(a) and is_one_variable(b)):
        return None
    (first,), (second,) = a.terms, b.terms
    is_same = (first.shift, first.wraps) == (second.shift, second.wraps)
    if not (is_same and np.array_equal(first.slots, second.slots)):
        return None

    def times(value: Linear, *factors: Any) -> Linear:
        for factor in factors:
            value = algebra.scaled(value, np.multiply, Linear(factor, a.over))
        return value

    one = replace(first, factor=a.everywhere(1.0)[..., None])
    x = replace(a, constant=a.everywhere(0.0), terms=(one,))
    squared = times(square(algebra, x, text), first.factor[..., 0], second.factor[..., 0])
    return algebra.added(
        [squared, times(a, b.constant), times(x, second.factor[..., 0], a.constant)]
    )


def is_one_variable(value: Linear) -> bool:
    """For each member: a factor times one variable, and a constant."""
    if len(value.terms) != 1 or (term := value.terms[0]).bend or term.summed:
        return False
    return bool(term.slots.shape[-1] == 1 and term.slots.flat[0] != ONE)


def _is_nonnegative(value: Linear) -> bool:
    return bool((value.constant >= 0).all()) and all(
        term.bend and term.bend.is_nonnegative and (term.factor >= 0).all() for term in value.terms
    )


def _bent(
    algebra: Algebra, pieces: Sequence[Linear], text: str, across: Sequence[str] = (), **fields: Any
) -> Linear:
    first = pieces[0]
    over = tuple(name for name in algebra.sets.plain(first.over) if name not in across)
    shape = algebra.sets.shape(over)
    algebra.require_room(math.prod(shape))
    ones = np.ones((1,) * (len(over) + 2))
    slots = np.arange(math.prod(shape)).reshape(1, *shape, 1)
    term = Term(slots, ones, bend=Bend(text, tuple(pieces), over, **fields))
    return Linear(0 * ones[..., 0], over, (term,), matched=first.matched, fault=first.fault)
