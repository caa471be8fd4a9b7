"""Each function of `simd` in plain numba, where a pack or a strip is a tuple of four."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
from numba import types
from numba.extending import overload, register_jitable

from .simd import WIDTH


class Lanes(NamedTuple):
    a: float
    b: float
    c: float
    d: float


PACK_TYPE = STRIP_TYPE = numba.typeof(Lanes(0.0, 0.0, 0.0, 0.0))


def primitives(checked: bool) -> dict[str, Any]:
    """By their names in `simd`."""
    return globals() | _array_access(checked)


def _array_access(checked: bool) -> dict[str, Any]:
    """numba's own check would let a negative index wrap around, which the object files do not."""

    @register_jitable
    def place(array: Any, index: Any, count: int) -> Any:
        if checked and not 0 <= index <= len(array) - count:
            raise IndexError("index is out of bounds")
        return numba.uint64(index)

    @register_jitable
    def at(array: Any, index: Any) -> Any:
        return _widened(array[place(array, index, 1)])

    @register_jitable
    def put(array: Any, index: Any, value: Any) -> None:
        array[place(array, index, 1)] = value

    @register_jitable
    def add(array: Any, index: Any, value: Any) -> None:
        array[place(array, index, 1)] += value

    @register_jitable
    def load(array: Any, index: int) -> Lanes:
        k = numba.int64(place(array, index, WIDTH))
        return Lanes(array[k], array[k + 1], array[k + 2], array[k + 3])

    @register_jitable
    def store(array: Any, index: int, values: Lanes) -> None:
        k = numba.int64(place(array, index, WIDTH))
        array[k], array[k + 1], array[k + 2], array[k + 3] = values

    by_name = {function.__name__: function for function in (at, put, add, load, store)}
    return by_name | {"load_strip": load, "store_strip": store}


def _widened(value: Any) -> Any:
    """Narrow integers become 64 bits wide."""


@overload(_widened, strict=False)
def _widened_by_type(value: Any) -> Any:
    is_integer = isinstance(value, types.Integer)
    return (lambda value: numba.int64(value)) if is_integer else (lambda value: value)


def splat(value: Any) -> Any:
    """A number in every lane; a pack as it is."""


@overload(splat, strict=False)
def _splat_by_type(value: Any) -> Any:
    if value == PACK_TYPE:
        return lambda value: value
    return lambda value: pack(value, value, value, value)


@register_jitable
def lowest_bit(word: int) -> int:
    place = 0
    for half in (32, 16, 8, 4, 2, 1):
        if not (word >> place) & ((1 << half) - 1):
            place += half
    return place


@register_jitable
def pack(a: float, b: float, c: float, d: float) -> Lanes:
    return Lanes(float(a), float(b), float(c), float(d))


@register_jitable
def strip_length() -> int:
    return WIDTH


@register_jitable
def zero_strip() -> Lanes:
    return Lanes(0.0, 0.0, 0.0, 0.0)


@register_jitable
def prefetch(array: Any, index: int) -> None:
    """Only a hint, which plain numba cannot give."""


@register_jitable
def lanes(values: Lanes) -> tuple[float, float, float, float]:
    return values.a, values.b, values.c, values.d


@register_jitable
def _total(values: Lanes) -> float:
    return (values.a + values.b) + (values.c + values.d)


@register_jitable
def totals(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    return Lanes(_total(a), _total(b), _total(c), _total(d))


@register_jitable
def where_less(a: Lanes, b: Any, then: Any, otherwise: Any) -> Lanes:
    limit, yes, no = splat(b), splat(then), splat(otherwise)
    return Lanes(
        yes.a if a.a < limit.a else no.a,
        yes.b if a.b < limit.b else no.b,
        yes.c if a.c < limit.c else no.c,
        yes.d if a.d < limit.d else no.d,
    )


@register_jitable
def maximum(a: Lanes, b: Any) -> Lanes:
    return where_less(a, b, b, a)


@register_jitable
def magnitude(a: Lanes) -> Lanes:
    return Lanes(abs(a.a), abs(a.b), abs(a.c), abs(a.d))


def _define_arithmetic(scalar: Callable[[float, float], float], *others: Any) -> None:
    def lanewise(left: Any, right: Any) -> Lanes:
        x, y = splat(left), splat(right)
        return Lanes(scalar(x.a, y.a), scalar(x.b, y.b), scalar(x.c, y.c), scalar(x.d, y.d))

    def choose(left: Any, right: Any) -> Any:
        return lanewise if PACK_TYPE in (left, right) else None

    # Cached code is linked by name, so two operators must not share one.
    lanewise.__qualname__ = f"lanewise_{scalar.__name__}"
    for python_operator in (scalar, *others):
        overload(python_operator, jit_options={"error_model": "numpy"})(choose)


_define_arithmetic(operator.add, operator.iadd)
_define_arithmetic(operator.sub, operator.isub)
_define_arithmetic(operator.mul, operator.imul)
_define_arithmetic(operator.truediv)
