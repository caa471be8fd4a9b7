"""The entries of columns that span many parts, one by one, each with the part that owns it."""

from typing import NamedTuple

from ...base.arrays import Floats, Indices, Ints
from ...native.jit import kernel
from ...native.simd import add, at


class Entries(NamedTuple):
    """Part q has the entries start[q]..start[q+1]-1."""

    start: Ints
    values: Floats


@kernel
def add_entries(E: Entries, places: Indices, out: Floats, first: int, stop: int) -> None:
    for k in range(at(E.start, first), at(E.start, stop)):
        add(out, at(places, k), at(E.values, k))


@kernel
def add_products(
    E: Entries,
    source: Indices,
    target: Indices,
    sign: float,
    x: Floats,
    out: Floats,
    first: int,
    stop: int,
) -> None:
    for k in range(at(E.start, first), at(E.start, stop)):
        add(out, at(target, k), sign * at(E.values, k) * at(x, at(source, k)))
