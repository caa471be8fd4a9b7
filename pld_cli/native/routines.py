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
# Takes a kernel's first arguments, and gives a function of the rest.
Binder = Callable[..., Callable[..., Any]]


@dataclass(frozen=True, eq=False)
class Routine:
    function: Callable[..., Any]
    inline: bool = False

    @property
    def name(self) -> str:
        return f"{self.function.__module__}.{self.function.__name__}"

    def signature(self) -> tuple[list[Any], Any]:
        """The annotations of the arguments, and of the result."""
        hints = typing.get_type_hints(self.function)
        return [hints[name] for name in inspect.signature(self.function).parameters], hints[
            "return"
        ]


@cache
def members(hint: Any) -> list[Any]:
    """The annotations within a tuple or a NamedTuple."""
    return list(typing.get_args(hint) or typing.get_type_hints(hint).values())


def is_unnamed_tuple(hint: Any) -> bool:
    return typing.get_origin(hint) is tuple
