"""Running a kernel as an ordinary numba function, in numba's own cache."""

import shutil
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from .cache import KernelCache
from .fingerprint import cache_name
from .plain_simd import primitives
from .routines import ELEMENTS, NUMBERS, Call, Routine, is_unnamed_tuple, members
from .translation import WITHOUT_RUNTIME, Translator, numba_settings


class _PlainCall(Call):
    def __init__(self, function: Callable[..., Any], hints: list[Any]) -> None:
        self._function, self._hints = function, hints

    def bind(self, *first: Any) -> "_PlainCall":
        own, later = self._hints[: len(first)], self._hints[len(first) :]
        return _PlainCall(partial(self._function, *_conformed(own, first)), later)

    def __call__(self, *rest: Any) -> Any:
        return self._function(*_conformed(self._hints, rest))


def plain_call(routine: Routine, checked: bool) -> Call:
    folder = _cache(checked).folder_for(cache_name(routine))
    with numba_settings(BOUNDSCHECK=int(checked), CACHE_DIR=str(folder)):
        try:
            function = _quick(checked).translate(routine, routine.fuses, nogil=True)
        except Exception:  # a damaged cache, a full disk, or an option that numba has dropped
            shutil.rmtree(folder, ignore_errors=True)
            function = _safe(checked).translate(routine, routine.fuses, nogil=True)
    return _PlainCall(function, routine.signature()[0])


@cache
def _cache(checked: bool) -> KernelCache:
    return KernelCache(variant="checked" if checked else "plain")


@cache
def _quick(checked: bool) -> Translator:
    return Translator(primitives(checked), cache=True, **WITHOUT_RUNTIME)


@cache
def _safe(checked: bool) -> Translator:
    return Translator(primitives(checked))


def _conformed(hints: list[Any], values: Any) -> list[Any]:
    """With each number of just the type that is annotated, also within tuples."""
    conformed = []
    for hint, value in zip(hints, values, strict=True):
        if hint in NUMBERS:
            value = hint(value)
        elif hint not in ELEMENTS:
            inner = _conformed(members(hint), value)
            value = tuple(inner) if is_unnamed_tuple(hint) else hint(*inner)
        conformed.append(value)
    return conformed
