"""Between a part and the copies that the parts under it have of its rows."""

from ...base.arrays import Floats, Indices
from ...native.jit import kernel
from ...native.simd import add, at, load, put, store
from .panel_updates import scatter_add
from .panels import Copies, Panels, find_places


@kernel
def clear(x: Floats, first: int, stop: int) -> None:
    for k in range(first, stop):
        put(x, k, 0.0)


@kernel
def copy_over(source: Floats, x: Floats, first: int, stop: int) -> None:
    for k in range(first, stop - 3, 4):
        store(x, k, load(source, k))
    for k in range(stop - (stop - first) % 4, stop):
        put(x, k, at(source, k))


@kernel
def clear_triangles(P: Panels, values: Floats, first: int, stop: int) -> None:
    """Of the copies with these nodes. Nothing reads what is above their diagonals."""
    for j in range(first, stop):
        own = at(P.owner, j)
        column = at(P.column_start, j) - at(P.first, own)
        for k in range(column + j, column + at(P.first, own + 1)):
            put(values, k, 0.0)


@kernel
def add_triangles(
    P: Panels, C: Copies, values: Floats, places: Indices, first: int, stop: int
) -> None:
    """For the copied nodes first..stop-1. `places` is work space, with an entry for each."""
    target = -1
    for k in range(first, stop):
        source, node = at(C.source, k), at(C.target, k)
        own = at(P.owner, source)
        above, below = source - at(P.first, own), at(P.first, own + 1) - source
        if above == 0 or at(P.owner, node) != target:
            target = at(P.owner, node)
            find_places(P, target, C.target, k, k + below, places, k)
        diagonal = at(P.column_start, source) + above
        scatter_add(values, at(P.column_start, node), places, k, below, values, diagonal)


@kernel
def add_copies(C: Copies, x: Floats, first: int, stop: int) -> None:
    """A part takes in what the parts under it have left."""
    for k in range(first, stop):
        add(x, at(C.target, k), at(x, at(C.source, k)))


@kernel
def fill_copies(C: Copies, x: Floats, first: int, stop: int) -> None:
    """A part hands its values down."""
    for k in range(stop - 1, first - 1, -1):
        put(x, at(C.source, k), at(x, at(C.target, k)))
