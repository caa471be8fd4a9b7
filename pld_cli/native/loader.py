"""Running a kernel from its object file. Only compiling one needs numba, which is slow to start.

Arguments travel as one record of 8-byte words, in which an array takes its address and its length.
"""

import ctypes
import struct
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from .routines import ELEMENTS, NUMBERS, Call, Routine, is_unnamed_tuple, members
from .target import ENTRY, ENTRY_POINTERS, MOST_WORDS, target_machine
from .workshop import object_files

_NO_BYTES = ctypes.c_char * 0
_CODES = {int: "q", bool: "q", float: "d", type(None): ""} | dict.fromkeys(ELEMENTS, "Qq")
_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_char_p] * ENTRY_POINTERS)


class _Loaded:
    def __init__(self, routine: Routine, code: bytes) -> None:
        arguments, result = routine.signature()
        self.name, self.layout = routine.name, [_layout(hint) for hint in arguments]
        self.arguments = struct.Struct("".join(map(_format, arguments)))
        self.result, self.returns_tuple = struct.Struct(_format(result)), is_unnamed_tuple(result)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.address = self._engine.get_function_address(ENTRY)
        if not self.address:
            raise LookupError(f"the object file of {routine.name} has no entry")
        self.entry = _ENTRY_TYPE(self.address)


class LoadedCall(Call):
    """`given` has the first arguments, and keeps them alive. `words` is their record."""

    def __init__(self, kernel: _Loaded, given: tuple[Any, ...], words: list[Any]) -> None:
        self._kernel, self._given, self._words = kernel, given, words
        self.address = kernel.address if kernel.arguments.size <= 8 * MOST_WORDS else 0

    def bind(self, *more: Any) -> "LoadedCall":
        words, count = self._words.copy(), len(self._given)
        _flatten(self._kernel.layout[count : count + len(more)], more, words)
        return LoadedCall(self._kernel, self._given + more, words)

    def __call__(self, *rest: Any) -> Any:
        kernel, unused = self._kernel, (ctypes.c_char * 8)()
        result = (ctypes.c_char * (kernel.result.size + 8))()
        if kernel.entry(unused, unused, self.record(*rest), result) > 0:
            raise RuntimeError(f"the kernel {kernel.name} failed")
        return self.read_result(result)

    def record(self, *rest: Any) -> bytes:
        words = self._words.copy()
        _flatten(self._kernel.layout[len(self._given) :], rest, words)
        return self._kernel.arguments.pack(*words)

    def read_result(self, words: Any) -> Any:
        values = self._kernel.result.unpack_from(words)
        return values if self._kernel.returns_tuple else values[0] if values else None


def load_calls(routines: list[Routine]) -> list[LoadedCall]:
    return [LoadedCall(loaded, (), []) for loaded in map(_Loaded, routines, object_files(routines))]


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
