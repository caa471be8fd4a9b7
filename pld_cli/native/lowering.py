"""The LLVM instructions behind each function of `simd`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .simd import LONGEST_STRIP, WIDTH
from .target import processor

_STRIP_LENGTH = LONGEST_STRIP if "+avx512f" in processor()[1] else LONGEST_STRIP // 2
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_LANE = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, length: int) -> None:
        super().__init__(name=f"Doubles{length}")
        self.in_llvm = ir.VectorType(ir.DoubleType(), length)


PACK_TYPE, STRIP_TYPE = VectorType(WIDTH), VectorType(_STRIP_LENGTH)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.in_llvm)


def element_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]], inbounds=True)


def _spread(builder: Any, value: Any, vector: Any) -> Any:
    """A number in every lane; a vector as it is."""
    if value.type == vector:
        return value
    first = builder.insert_element(vector(ir.Undefined), value, _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, vector.count)(None))


@intrinsic
def at(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = element_address(context, builder, signature, arguments)
        value = context.unpack_value(builder, array.dtype, address)
        return context.cast(builder, value, array.dtype, kind)

    kind = types.int64 if array.dtype in (types.int32, types.uint8) else array.dtype
    return kind(array, types.int64), emit


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = element_address(context, builder, signature, arguments)
        context.pack_value(builder, array.dtype, arguments[2], address)
        return context.get_dummy_value()

    return types.none(array, types.int64, array.dtype), emit


@intrinsic
def add(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = element_address(context, builder, signature, arguments)
        total = builder.fadd(builder.load(address), arguments[2], flags=["contract"])
        builder.store(total, address)
        return context.get_dummy_value()

    return types.none(array, types.int64, types.float64), emit


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


def _loading(kind: VectorType) -> Any:
    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = element_address(context, builder, signature, arguments)
            return builder.load(builder.bitcast(address, kind.in_llvm.as_pointer()), align=8)

        return kind(array, types.int64), emit

    return load


@intrinsic
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = element_address(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(address, values.in_llvm.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.none(array, types.int64, values), emit


load, load_strip, store_strip = _loading(PACK_TYPE), _loading(STRIP_TYPE), store


@intrinsic
def strip_length(_: Any) -> Any:
    return types.int64(), lambda *_: ir.IntType(64)(_STRIP_LENGTH)


@intrinsic
def zero_strip(_: Any) -> Any:
    return STRIP_TYPE(), lambda *_: STRIP_TYPE.in_llvm(None)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _LANE, _LANE, _LANE])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _LANE(0), _LANE(3), _LANE(1)])  # data, to read and keep
        return context.get_dummy_value()

    return types.none(array, types.int64), emit


@intrinsic
def pack(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = _VECTOR(ir.Undefined)
        for lane, value in enumerate(arguments):
            result = builder.insert_element(result, value, _LANE(lane))
        return result

    return PACK_TYPE(*[types.float64] * WIDTH), emit


@intrinsic
def lanes(_: Any, pack: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [builder.extract_element(arguments[0], _LANE(lane)) for lane in range(WIDTH)]
        return context.make_tuple(builder, signature.return_type, values)

    return types.UniTuple(types.float64, WIDTH)(PACK_TYPE), emit


@intrinsic
def totals(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def fold(u: Any, v: Any, *picks: list[int]) -> Any:
            masks = (ir.VectorType(_LANE, WIDTH)(pick) for pick in picks)
            return builder.fadd(*(builder.shuffle_vector(u, v, mask) for mask in masks))

        ab, cd = (fold(*two, [0, 4, 2, 6], [1, 5, 3, 7]) for two in (arguments[:2], arguments[2:]))
        return fold(ab, cd, [0, 1, 4, 5], [2, 3, 6, 7])

    return PACK_TYPE(*[PACK_TYPE] * WIDTH), emit


def _lanewise(instructions: Callable[..., Any], *operands: Any) -> Any:
    """The signature and the code of a function whose operands are vectors or numbers."""
    kind = STRIP_TYPE if STRIP_TYPE in operands else PACK_TYPE

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return instructions(builder, *(_spread(builder, own, kind.in_llvm) for own in arguments))

    return kind(*(kind if own == kind else types.float64 for own in operands)), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    return _lanewise(lambda builder, a: a, value)


@intrinsic
def where_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def select(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return _lanewise(select, a, b, then, otherwise)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(lambda code, a, b: code.select(code.fcmp_ordered("<", a, b), b, a), a, b)


@intrinsic
def magnitude(_: Any, a: Any) -> Any:
    def fabs(builder: Any, a: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.fabs.v4f64")
        return builder.call(function, [a])

    return _lanewise(fabs, a)


def _define_arithmetic(instruction: str, *operators: Any) -> None:
    def apply(builder: Any, a: Any, b: Any) -> Any:
        # "contract" lets a product and a sum fuse into one instruction.
        return getattr(builder, instruction)(a, b, flags=["contract"])

    def result_type(_: Any) -> Any:
        return lambda a, b: (b if a == types.float64 else a) if (a, b) in _MIXES else None

    for python_operator in operators:
        type_callable(python_operator)(result_type)
        for mix in _MIXES:
            lower_builtin(python_operator, *mix)(_lanewise(apply, *mix)[1])


_MIXES = (
    *((kind, other) for kind in (PACK_TYPE, STRIP_TYPE) for other in (kind, types.float64)),
    (types.float64, PACK_TYPE),
)
_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define_arithmetic("fdiv", operator.truediv)
