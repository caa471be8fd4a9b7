"""The LLVM instructions behind those functions of `simd` by which threads work together."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .lowering import element_address
from .target import ENTRY_POINTERS, MOST_WORDS

_WORD = ir.IntType(64)
_WORDS = _WORD.as_pointer()


@intrinsic
def atomic_load(_: Any, words: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = element_address(context, builder, signature, arguments)
        return builder.load_atomic(address, "seq_cst", 8)

    return types.int64(words, types.int64), emit


def _changing(operation: str) -> Any:
    @intrinsic
    def change(_: Any, words: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = element_address(context, builder, signature, arguments)
            return builder.atomic_rmw(operation, address, arguments[2], "seq_cst")

        return types.int64(words, types.int64, types.int64), emit

    return change


atomic_store, atomic_add, atomic_max = map(_changing, ("xchg", "add", "max"))


def _call(builder: Any, address: Any, arguments: list[Any]) -> None:
    kind = ir.FunctionType(ir.IntType(32), [own.type for own in arguments])
    builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


@intrinsic
def call_address(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _call(builder, arguments[0], [])
        return context.get_dummy_value()

    return types.none(types.int64), emit


@intrinsic
def invoke(_: Any, entry: Any, record: Any, words: Any, first: Any, stop: Any, result: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entry, record, words, first, stop, result = arguments
        own = cgutils.alloca_once(builder, _WORD, size=MOST_WORDS)  # other threads read the record
        cgutils.raw_memcpy(builder, own, builder.inttoptr(record, _WORDS), words, 8)
        for value, from_the_end in ((first, 2), (stop, 1)):
            builder.store(value, builder.gep(own, [builder.sub(words, _WORD(from_the_end))]))
        unused = [cgutils.alloca_once(builder, _WORD)] * (ENTRY_POINTERS - 2)
        _call(builder, entry, [*unused, own, builder.inttoptr(result, _WORDS)])
        return context.get_dummy_value()

    return types.none(*[types.int64] * 6), emit
