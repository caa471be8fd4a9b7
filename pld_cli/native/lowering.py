"""The LLVM instructions behind each function of `simd`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .simd import WIDTH

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_LANE = ir.IntType(32)


class PackType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Pack")


PACK_TYPE = PackType()


@register_model(PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]], inbounds=True)


def _spread(builder: Any, value: Any) -> Any:
    """A number in every lane; a pack as it is."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, WIDTH)(None))


@intrinsic
def at(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        value = context.unpack_value(builder, array.dtype, address)
        return context.cast(builder, value, array.dtype, kind)

    kind = types.int64 if array.dtype in (types.int32, types.uint8) else array.dtype
    return kind(array, types.int64), emit


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        context.pack_value(builder, array.dtype, arguments[2], address)
        return context.get_dummy_value()

    return types.none(array, types.int64, array.dtype), emit


@intrinsic
def add(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        total = builder.fadd(builder.load(address), arguments[2], flags=["contract"])
        builder.store(total, address)
        return context.get_dummy_value()

    return types.none(array, types.int64, types.float64), emit


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return PACK_TYPE(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, index: Any, pack: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.none(array, types.int64, PACK_TYPE), emit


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


def _operand(numba_type: Any) -> Any:
    return PACK_TYPE if numba_type == PACK_TYPE else types.float64


def _lanewise(instructions: Callable[..., Any], *operands: Any) -> Any:
    """The signature and the code of a function whose operands are packs or numbers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return instructions(builder, *(_spread(builder, value) for value in arguments))

    return PACK_TYPE(*map(_operand, operands)), emit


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
        return lambda a, b: PACK_TYPE if (a, b) in _MIXES else None

    for python_operator in operators:
        type_callable(python_operator)(result_type)
        for mix in _MIXES:
            lower_builtin(python_operator, *mix)(_lanewise(apply, *mix)[1])


_MIXES = ((PACK_TYPE, PACK_TYPE), (PACK_TYPE, types.float64), (types.float64, PACK_TYPE))
_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define_arithmetic("fdiv", operator.truediv)
