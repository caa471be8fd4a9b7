"""What kernels can use beyond plain Python: packs and strips of doubles, and unchecked access.

Stage blocks are too small for the compiler's own vectorizer, so kernels say what goes side by
side. These are declarations. `lowering` has the machine code of each, which checks no index, and
`plain_simd` says the same in plain numba.
"""

from collections.abc import Callable
from typing import Any

from ..base.arrays import Floats, Ints

WIDTH = 4
LONGEST_STRIP = 16


class Pack:
    """Four numbers, with + - * /. Packs exist only inside compiled code."""

    __add__: Callable[["Pack", "Pack | float"], "Pack"]
    __radd__: Callable[["Pack", float], "Pack"]
    __sub__: Callable[["Pack", "Pack | float"], "Pack"]
    __rsub__: Callable[["Pack", float], "Pack"]
    __mul__: Callable[["Pack", "Pack | float"], "Pack"]
    __rmul__: Callable[["Pack", float], "Pack"]
    __truediv__: Callable[["Pack", "Pack | float"], "Pack"]
    __rtruediv__: Callable[["Pack", float], "Pack"]


class Strip:
    """As many numbers as two of the processor's widest registers hold: some whole packs."""

    __add__: Callable[["Strip", "Strip"], "Strip"]
    __mul__: Callable[["Strip", float], "Strip"]


def at(array: Any, index: Any) -> Any:
    """array[index], without the test for a negative index."""


def put(array: Any, index: Any, value: Any) -> None:
    """array[index] = value, likewise."""


def add(array: Floats, index: Any, value: float) -> None:
    """array[index] += value, likewise."""


def lowest_bit(word: int) -> int:
    """The place of the lowest bit that is set."""


def load(array: Floats, index: int) -> Pack:
    """array[index : index + 4]."""


def store(array: Floats, index: int, values: Pack) -> None:
    """array[index : index + 4] = values."""


def pack(a: float, b: float, c: float, d: float) -> Pack:
    """Four numbers as a pack."""


def lanes(values: Pack) -> tuple[float, float, float, float]:
    """The four numbers of a pack."""


def totals(a: Pack, b: Pack, c: Pack, d: Pack) -> Pack:
    """The sums of four packs, as one pack."""


def splat(value: float) -> Pack:
    """The number in every lane."""


def where_less(a: Pack, b: Pack | float, then: Pack | float, otherwise: Pack | float) -> Pack:
    """`then` in the lanes where a < b, `otherwise` in the rest."""


def maximum(a: Pack, b: Pack | float) -> Pack:
    """The larger of each lane; a where b is NaN."""


def magnitude(a: Pack) -> Pack:
    """The absolute value of each lane."""


def strip_length() -> int:
    """A constant of the processor, and at most LONGEST_STRIP."""


def zero_strip() -> Strip:
    """0 in every lane."""


def load_strip(array: Floats, index: int) -> Strip:
    """array[index : index + strip_length()]."""


def store_strip(array: Floats, index: int, values: Strip) -> None:
    """array[index : index + strip_length()] = values."""


def prefetch(array: Any, index: int) -> None:
    """Ask for array[index] to be brought into the cache. It need not exist."""


# The rest is for `team`, and plain numba does not have it.


def atomic_load(words: Ints, index: int) -> int:
    """words[index], and with it all that was written before another thread stored that."""


def atomic_store(words: Ints, index: int, value: int) -> None:
    """words[index] = value, for `atomic_load`."""


def atomic_add(words: Ints, index: int, value: int) -> int:
    """words[index] += value in one step. Returns what it was."""


def atomic_max(words: Ints, index: int, value: int) -> int:
    """Likewise for the larger of the two."""


def call_address(address: int) -> None:
    """Call a C function without arguments."""


def invoke(entry: int, record: int, words: int, first: int, stop: int, result: int) -> None:
    """Call a kernel on its record of arguments, with `first` and `stop` for the last two."""
