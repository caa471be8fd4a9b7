"""Keeping what was worked out, for as long as what it came from stays the same."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

Value = TypeVar("Value")


def are_equal(these: Sequence[Any], those: Sequence[Any]) -> bool:
    """Array by array."""
    pairs = zip(these, those, strict=False)
    return len(these) == len(those) and all(a is b or np.array_equal(a, b) for a, b in pairs)


class LastMade(Generic[Value]):
    """The last value alone."""

    def __init__(self) -> None:
        self._last: tuple[Sequence[Any], Value] | None = None
        self.is_new = False  # the value that was last asked for

    def get(self, sources: Sequence[Any], make: Callable[[], Value]) -> Value:
        self.is_new = not (self._last and are_equal(self._last[0], sources))
        if self.is_new or not self._last:
            self._last = sources, make()
        return self._last[1]


class computed_once(Generic[Value]):
    """`cached_property` without the lock by which, in Python 3.11, all instances wait for one."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> Value:
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value
