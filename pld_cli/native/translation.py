"""From routines to numba's functions, for the object files and the plain path alike."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import FunctionType
from typing import Any

import numba
from numba import types

from . import simd
from .routines import ELEMENTS, Routine, is_unnamed_tuple, members

ARITHMETIC = {"error_model": "numpy"}  # x / 0 is infinite
NOT_FOR_PYTHON = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Kernels allocate nothing, and counting references to arrays would take most of their time.
WITHOUT_RUNTIME = {"_nrt": False}
_TYPES: dict[Any, Any] = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    type(None): types.none,
} | {hint: numba.from_dtype(element)[::1] for hint, element in ELEMENTS.items()}


class Translator:
    """`primitives` has numba's stand-in for each function of `simd`, and for its types."""

    def __init__(self, primitives: Mapping[str, Any], **options: Any) -> None:
        self._primitives, self._options = primitives, ARITHMETIC | options
        self._callees: dict[tuple[Routine, bool], Any] = {}

    def translate(self, routine: Routine, fuses: bool, **options: Any) -> Any:
        """A compiled copy of the function, which calls compiled functions where it names ours."""
        source = routine.function
        scope = source.__globals__.copy()
        for name in source.__code__.co_names:
            if isinstance(value := scope.get(name), Routine):
                scope[name] = self.callee(value, fuses)
            elif isinstance(value, FunctionType) and value.__module__ == simd.__name__:
                scope[name] = self._primitives[value.__name__]
        arguments, result = routine.signature()
        signature = self._type(result)(*map(self._type, arguments))
        options["fastmath"] = {"contract"} if fuses else False
        jit = numba.njit(signature, forceinline=routine.inline, **self._options, **options)
        return jit(FunctionType(source.__code__, scope))

    def callee(self, routine: Routine, fuses: bool) -> Any:
        """Compiled once, for other compiled functions to call."""
        if (key := (routine, fuses)) not in self._callees:
            self._callees[key] = self.translate(routine, fuses, **NOT_FOR_PYTHON)
        return self._callees[key]

    def _type(self, hint: Any) -> Any:
        if hint in (simd.Pack, simd.Strip):
            return self._primitives[f"{hint.__name__.upper()}_TYPE"]
        if hint in _TYPES:
            return _TYPES[hint]
        named = None if is_unnamed_tuple(hint) else hint
        return types.BaseTuple.from_types([self._type(member) for member in members(hint)], named)


@contextmanager
def numba_settings(**settings: Any) -> Iterator[None]:
    """Ours, for as long as we compile; the user's own numba code keeps theirs.

    The kernels are vectorized by hand, so LLVM's own vectorizer would only lengthen a first run.
    """
    ours = {"LOOP_VECTORIZE": False, "DISABLE_JIT": 0} | settings
    theirs = {name: getattr(numba.config, name, None) for name in ours}
    vars(numba.config).update(ours)
    try:
        yield
    finally:
        vars(numba.config).update(theirs)
