"""Running a kernel from its object file. Only compiling one needs numba, which is slow to start.

Arguments travel as one record of 8-byte words, in which an array takes its address and its length.
"""

import ctypes
import logging
import struct
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from .cache import KernelCache
from .fingerprint import cache_name
from .routines import ELEMENTS, NUMBERS, Routine, is_unnamed_tuple, members
from .target import ENTRY, ENTRY_POINTERS, processor, target_machine

_NO_BYTES = ctypes.c_char * 0
_CODES = {int: "q", bool: "q", float: "d", type(None): ""} | dict.fromkeys(ELEMENTS, "Qq")
_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_char_p] * ENTRY_POINTERS)


class LoadedKernel:
    def __init__(self, routine: Routine) -> None:
        arguments, result = routine.signature()
        self._name, self._layout = routine.name, [_layout(hint) for hint in arguments]
        self._arguments = struct.Struct("".join(map(_format, arguments)))
        self._result, self._returns_tuple = struct.Struct(_format(result)), is_unnamed_tuple(result)
        code = _object_files().get(cache_name(routine), lambda: _compile(routine))
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        if not (address := self._engine.get_function_address(ENTRY)):
            raise LookupError(f"the object file of {routine.name} has no entry")
        self._entry = _ENTRY_TYPE(address)

    def bind(self, *first: Any) -> Callable[..., Any]:
        first_words: list[Any] = []
        _flatten(self._layout[: len(first)], first, first_words)
        layout = self._layout[len(first) :]

        def call(*rest: Any, _kept_alive: Any = first) -> Any:
            words = first_words.copy()
            _flatten(layout, rest, words)
            result, unused = (ctypes.c_char * (self._result.size + 8))(), (ctypes.c_char * 8)()
            if self._entry(unused, unused, self._arguments.pack(*words), result) > 0:
                raise RuntimeError(f"the kernel {self._name} failed")
            values = self._result.unpack_from(result)
            return values if self._returns_tuple else values[0] if values else None

        return call


@cache
def _object_files() -> KernelCache:
    return KernelCache(variant=repr(processor()))


def _compile(routine: Routine) -> bytes:
    from .compiler import object_file

    code = object_file(routine)
    _announce_once()  # only now is it known that there will be something to cache
    return code


@cache
def _announce_once() -> None:
    logging.getLogger("pld").warning("Compiling kernels. They are cached for later runs.")


def _format(hint: Any) -> str:
    return _CODES[hint] if hint in _CODES else "".join(map(_format, members(hint)))


def _layout(hint: Any) -> Any:
    """None for a number, a dtype for an array, and a list for a tuple."""
    if hint in ELEMENTS:
        return np.dtype(ELEMENTS[hint])
    return None if hint in NUMBERS else [_layout(member) for member in members(hint)]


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
