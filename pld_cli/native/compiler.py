"""Compiling a kernel, and all that it calls, into one object file that runs without numba."""

import typing
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding as llvm
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import lowering, simd
from .cache import target_machine
from .jit import ELEMENTS, ENTRY, Kernel, Routine, members, signature

_TYPES: dict[Any, Any] = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    type(None): types.none,
    simd.Pack: lowering.PACK_TYPE,
} | {hint: numba.from_dtype(element)[::1] for hint, element in ELEMENTS.items()}
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_WORDS = types.CPointer(types.int64)


def compile_kernel(kernel: Kernel) -> bytes:
    with _numba_settings():
        entry = _entry(kernel)
    (compiled,) = entry.overloads.values()
    module = llvm.parse_assembly(entry.inspect_llvm(entry.signatures[0]))
    module.get_function(compiled.fndesc.llvm_func_name).name = ENTRY
    return target_machine().emit_object(module)


def _entry(kernel: Kernel) -> Any:
    """A function that reads the arguments from words, calls the kernel, and writes its result."""
    function = _compiled(kernel)
    (called,) = function.nopython_signatures

    @intrinsic
    def call(_: Any, arguments: Any, result: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, pointers: Any) -> Any:
            inputs, outputs = (_words(builder, pointer) for pointer in pointers)
            values = [_read(context, builder, kind, inputs) for kind in called.args]
            value = context.get_function(types.Dispatcher(function), called)(builder, values)
            context.add_linking_libs([function.overloads[called.args].library])
            _write(context, builder, called.return_type, value, outputs)
            return context.get_dummy_value()

        return types.none(arguments, result), emit

    return numba.njit(types.none(_WORDS, _WORDS), **_OPTIONS)(lambda a, b: call(a, b))


def _words(builder: Any, pointer: Any) -> Iterator[Any]:
    return (cgutils.gep_inbounds(builder, pointer, k) for k in count())


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, k, words) for k in kind])
    word = builder.load(next(words))
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        size = context.get_constant(types.intp, context.get_abi_sizeof(array.data.type.pointee))
        data, length = builder.inttoptr(word, array.data.type), builder.load(next(words))
        context.populate_array(
            array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()
    if kind == types.float64:
        return builder.bitcast(word, context.get_value_type(kind))
    return context.cast(builder, word, types.int64, kind)


def _write(context: Any, builder: Any, kind: Any, value: Any, words: Iterator[Any]) -> None:
    if isinstance(kind, types.BaseTuple):
        for k, member in enumerate(kind):
            _write(context, builder, member, builder.extract_value(value, k), words)
    elif kind == types.float64:
        builder.store(builder.bitcast(value, context.get_value_type(types.int64)), next(words))
    elif kind != types.none:
        builder.store(context.cast(builder, value, kind, types.int64), next(words))


@cache
def _compiled(routine: Routine) -> Any:
    """A copy of the function that calls compiled functions where it names ours."""
    source = routine.function
    names = {name: _callable(source.__globals__.get(name)) for name in source.__code__.co_names}
    scope = source.__globals__ | {name: value for name, value in names.items() if value is not None}
    arguments, result = signature(source)
    typed = _numba_type(result)(*map(_numba_type, arguments))
    return numba.njit(typed, forceinline=routine.inline, **_OPTIONS)(
        FunctionType(source.__code__, scope)
    )


def _callable(value: Any) -> Any:
    if isinstance(value, Routine):
        return _compiled(value)
    if isinstance(value, FunctionType) and value.__module__ == simd.__name__:
        return getattr(lowering, value.__name__)
    return None


def _numba_type(hint: Any) -> Any:
    if hint in _TYPES:
        return _TYPES[hint]
    named = None if typing.get_origin(hint) is tuple else hint
    return types.BaseTuple.from_types([_numba_type(member) for member in members(hint)], named)


@contextmanager
def _numba_settings() -> Iterator[None]:
    """Ours, for as long as we compile; the user's own numba code keeps theirs.

    The kernels are vectorized by hand, so LLVM's own vectorizer would only lengthen a first run.
    """
    config = numba.config
    ours = {"LOOP_VECTORIZE": False, "OPT": type(config.OPT)(2), "DISABLE_JIT": 0, "BOUNDSCHECK": 0}
    theirs = {name: getattr(config, name) for name in ours}
    vars(config).update(ours)
    try:
        yield
    finally:
        vars(config).update(theirs)
