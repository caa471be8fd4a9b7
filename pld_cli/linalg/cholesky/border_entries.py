"""The entries of columns that span many parts, one by one, each with the part that owns it."""

from ...base.arrays import Floats, Indices
from ...native.jit import kernel
from ...native.simd import add, at


@kernel
def add_entries(entries: Floats, places: Indices, out: Floats, first: int, stop: int) -> None:
    for k in range(first, stop):
        add(out, at(places, k), at(entries, k))


@kernel
def add_products(
    entries: Floats,
    source: Indices,
    target: Indices,
    sign: float,
    x: Floats,
    out: Floats,
    first: int,
    stop: int,
) -> None:
    for k in range(first, stop):
        add(out, at(target, k), sign * at(entries, k) * at(x, at(source, k)))
