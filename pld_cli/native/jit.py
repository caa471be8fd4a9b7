"""Kernels: Python functions that run as machine code.

A kernel's annotations are its signature, so importing its module compiles it or loads it from the
cache, and no compilation can fall inside a timed solve. Only compiling needs numba, which takes
ten times longer to start than the cached code takes to load. Kernels allocate nothing.
"""

import ctypes
import inspect
import struct
import typing
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import binding as llvm

from ..base.arrays import Bytes, Flags, Floats, Indices, Ints
from .cache import machine_code, target_machine

Function = TypeVar("Function", bound=Callable[..., Any])

ENTRY = "pld_entry"
ELEMENTS = {Floats: np.float64, Ints: np.int64, Indices: np.int32, Flags: np.bool_, Bytes: np.uint8}
_NO_BYTES = ctypes.c_char * 0
_CODES = {int: "q", bool: "q", float: "d"}
# numba's convention: a status is returned, and the result and the exception go to pointers.
_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_char_p] * 4)


@dataclass(frozen=True, eq=False)
class Routine:
    """A function that only compiled functions call."""

    function: Callable[..., Any]
    inline: bool = False


def subroutine(function: Function) -> Function:
    return cast(Function, Routine(function))


def inline(function: Function) -> Function:
    """Like `subroutine`, for the body of a hot loop."""
    return cast(Function, Routine(function, inline=True))


def kernel(function: Function) -> Function:
    """A function that Python calls. Other threads run meanwhile."""
    return cast(Function, Kernel(function))


def signature(function: Callable[..., Any]) -> tuple[list[Any], Any]:
    """The annotations of the arguments, and of the result."""
    hints = typing.get_type_hints(function)
    return [hints[name] for name in inspect.signature(function).parameters], hints["return"]


@cache
def members(hint: Any) -> list[Any]:
    """The annotations within a tuple or a NamedTuple."""
    return list(typing.get_args(hint) or typing.get_type_hints(hint).values())


class Kernel(Routine):
    """Arguments travel as one record of 8-byte words; an array takes its address and its length."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        update_wrapper(self, function)
        arguments, result = signature(function)
        self.layout = [_layout(hint) for hint in arguments]
        self._arguments = struct.Struct("".join(map(_format, arguments)))
        self._result = struct.Struct(_format(result))
        self._returns_tuple = typing.get_origin(result) is tuple
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code(self)))
        self._engine.finalize_object()
        self._entry = _ENTRY_TYPE(self._engine.get_function_address(ENTRY))

    def __call__(self, *arguments: Any) -> Any:
        return self.run([], self.layout, arguments)

    def run(self, first_words: list[Any], layout: list[Any], arguments: Any) -> Any:
        words = first_words.copy()
        _flatten(layout, arguments, words)
        result, unused = (ctypes.c_char * (self._result.size + 8))(), (ctypes.c_char * 8)()
        if self._entry(unused, unused, self._arguments.pack(*words), result) > 0:
            raise RuntimeError(f"the kernel {self.function.__name__} failed")
        values = self._result.unpack_from(result)
        return values if self._returns_tuple else values[0] if values else None


class Bound:
    """Like `functools.partial` on a kernel, and it saves each call the work on those arguments."""

    def __init__(self, function: Callable[..., Any], *first: Any) -> None:
        self._kernel, self._kept_alive = cast(Kernel, function), first
        self._words: list[Any] = []
        _flatten(self._kernel.layout[: len(first)], first, self._words)
        self._layout = self._kernel.layout[len(first) :]

    def __call__(self, *rest: Any) -> Any:
        return self._kernel.run(self._words, self._layout, rest)


def _format(hint: Any) -> str:
    if hint in ELEMENTS:
        return "Qq"
    if hint is type(None):
        return ""
    return _CODES.get(hint) or "".join(map(_format, members(hint)))


def _layout(hint: Any) -> Any:
    """None for a number, a dtype for an array, and a list for a tuple."""
    if hint in ELEMENTS:
        return np.dtype(ELEMENTS[hint])
    return None if hint in _CODES else [_layout(member) for member in members(hint)]


def _flatten(layout: list[Any], values: Any, words: list[Any]) -> None:
    for kind, value in zip(layout, values, strict=True):
        if kind is None:
            words.append(value)
        elif type(kind) is list:
            _flatten(kind, value, words)
        elif value.dtype != kind or value.ndim != 1:
            raise TypeError(f"expected a vector of {kind}, not {value.shape} of {value.dtype}")
        else:  # `from_buffer` refuses an array that has gaps or is read-only
            words += ctypes.addressof(_NO_BYTES.from_buffer(value)), len(value)
