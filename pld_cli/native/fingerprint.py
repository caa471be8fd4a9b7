"""All of our source that goes into one kernel's machine code.

numba freezes whatever a function reads from outside itself. So that is followed, name by name:
through the routines that it calls, and into modules such as `tuning`, wherever they lie.
"""

import hashlib
from collections.abc import Iterator, Mapping
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .routines import ELEMENTS, Routine, members


def cache_name(routine: Routine) -> str:
    return f"{routine.name}-{_digest(routine)[:16]}"


@cache
def _digest(routine: Routine) -> str:
    function, (arguments, result) = routine.function, routine.signature()
    parts = (
        (routine.inline, routine.fuses),
        [_type(hint) for hint in (*arguments, result)],
        _instructions(function.__code__),
        list(_read_from(function.__globals__, function.__code__.co_names)),
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _instructions(code: CodeType) -> tuple[Any, ...]:
    """Without their lines, so that a comment above them changes nothing."""
    constants = [_instructions(c) if isinstance(c, CodeType) else c for c in code.co_consts]
    return code.co_code, code.co_names, constants


def _read_from(
    scope: Mapping[str, Any], names: tuple[str, ...], within: tuple[ModuleType, ...] = ()
) -> Iterator[tuple[str, Any]]:
    """`names` has a function's globals, and also the attributes that it takes of anything."""
    for name in filter(scope.__contains__, names):
        if not isinstance(value := scope[name], ModuleType):
            yield name, _value(value)
        elif value not in within:
            yield name, (value.__name__, list(_read_from(vars(value), names, (*within, value))))


def _value(value: Any) -> Any:
    if isinstance(value, Routine):
        return _digest(value)
    if isinstance(value, FunctionType):  # one of `simd`, or one that numba knows
        return value.__module__, value.__name__
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_value(member) for member in value]
    return _type(value) if isinstance(value, type) else value


def _type(hint: Any) -> Any:
    if hint in ELEMENTS:
        return np.dtype(ELEMENTS[hint]).str
    if fields := getattr(hint, "_fields", None):
        return fields, [_type(member) for member in members(hint)]
    return hint if isinstance(hint, type) else [_type(member) for member in members(hint)]
