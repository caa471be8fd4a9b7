"""A Python function that is to become machine code. Its annotations are its signature."""

import inspect
import typing
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..base.arrays import Bytes, Flags, Floats, Indices, Ints

# An argument is one of these vectors, one of these numbers, or a tuple or NamedTuple of arguments.
ELEMENTS = {Floats: np.float64, Ints: np.int64, Indices: np.int32, Flags: np.bool_, Bytes: np.uint8}
NUMBERS = (int, float, bool)


class Call:
    """A kernel, with some of its first arguments or none."""

    address = 0  # of its entry, where machine code can call it

    def __call__(self, *rest: Any) -> Any:
        raise NotImplementedError

    def bind(self, *more: Any) -> "Call":
        raise NotImplementedError


@dataclass(eq=False)
class Routine:
    function: Callable[..., Any]
    inline: bool = False
    fuses = True  # a product and a sum may become one instruction, here and in all that it calls

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    @property
    def name(self) -> str:
        return f"{self.function.__module__}.{self.function.__name__}"

    def signature(self) -> tuple[list[Any], Any]:
        """The annotations of the arguments, and of the result."""
        hints = typing.get_type_hints(self.function)
        names = inspect.signature(self.function).parameters
        return [hints[name] for name in names], hints["return"]

    def length(self) -> int:
        """Of its code, with all that it calls."""
        code = self.function.__code__
        named = map(self.function.__globals__.get, code.co_names)
        return len(code.co_code) + sum(own.length() for own in named if isinstance(own, Routine))


@cache
def members(hint: Any) -> list[Any]:
    """The annotations within a tuple or a NamedTuple."""
    return list(typing.get_args(hint) or typing.get_type_hints(hint).values())


def is_unnamed_tuple(hint: Any) -> bool:
    return typing.get_origin(hint) is tuple
