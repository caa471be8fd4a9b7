"""Compiling a kernel, and all that it calls, into one object file that runs without numba."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numba
from llvmlite import binding as llvm
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import lowering, team_lowering
from .routines import Routine
from .target import ENTRY, ENTRY_POINTERS, target_machine
from .translation import ARITHMETIC, NOT_FOR_PYTHON, WITHOUT_RUNTIME, Translator, numba_settings

_TRANSLATOR = Translator(vars(team_lowering) | vars(lowering), **WITHOUT_RUNTIME)
_C_LIBRARY = {"exp", "log", "memcpy", "memmove", "memset", "pow", "sqrt"}  # every Python has it
_WORDS = types.CPointer(types.int64)


def object_file(routine: Routine) -> bytes:
    with numba_settings(OPT=type(numba.config.OPT)(2), BOUNDSCHECK=0):
        entry = _entry(routine)
    (compiled,) = entry.overloads.values()
    module = llvm.parse_assembly(entry.inspect_llvm(entry.signatures[0]))
    function = module.get_function(compiled.fndesc.llvm_func_name)
    if len(list(function.arguments)) != ENTRY_POINTERS:
        raise TypeError("numba's calling convention has changed")
    function.name = ENTRY
    if unknown := _outside_symbols(module):
        raise LookupError(f"{routine.name} needs {', '.join(unknown)}, which only numba can supply")
    return target_machine().emit_object(module)


def _outside_symbols(module: Any) -> list[str]:
    """They resolve while numba is loaded. From the cache, a call to one would crash the process."""
    symbols = (*module.functions, *module.global_variables)
    declared = {symbol.name for symbol in symbols if symbol.is_declaration} - _C_LIBRARY
    return sorted(name for name in declared if not name.startswith("llvm."))


def _entry(routine: Routine) -> Any:
    """A function that reads the arguments from words, calls the kernel, and writes its result."""
    function = _TRANSLATOR.callee(routine, routine.fuses)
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

    options = ARITHMETIC | NOT_FOR_PYTHON | WITHOUT_RUNTIME
    return numba.njit(types.none(_WORDS, _WORDS), **options)(lambda a, b: call(a, b))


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
