"""Small steps on packs of four, and products with the working matrix."""

from ....base.arrays import Floats
from ....native.jit import inline
from ....native.simd import WIDTH, add, at, load, magnitude, put, splat, store
from ...across_lanes import lane_sum
from ..layout import SIZE, Stage, Work


@inline
def whole_packs(count: int) -> int:
    return (count + WIDTH - 1) & -WIDTH


@inline
def clear(vector: Floats, count: int) -> None:
    for j in range(0, count, WIDTH):
        store(vector, j, splat(0.0))


@inline
def tally(work: Work, what: int, amount: int) -> None:
    put(work.counts, what, at(work.counts, what) + amount)


@inline
def variable_count(stage: Stage, work: Work) -> int:
    return stage.width + whole_packs(at(work.counts, SIZE))


@inline
def add_row(stage: Stage, work: Work, i: int, factor: float, vector: Floats) -> None:
    """To a vector over the columns."""
    A = stage.matrix
    for k in range(at(A.row_start, i), at(A.row_start, i + 1)):
        j = at(A.first_column, k)
        store(vector, j, load(vector, j) + factor * load(work.values, WIDTH * k))


@inline
def add_column(stage: Stage, work: Work, j: int, factor: float, vector: Floats) -> None:
    """That of any variable, to a vector over the rows."""
    if j >= stage.width:
        add(vector, j - stage.width, -factor)
        return
    A = stage.matrix
    for k in range(at(A.column_start, j), at(A.column_start, j + 1)):
        add(vector, at(A.entry_row, k), factor * at(work.values, at(A.entry_place, k)))
    place = at(A.place_in_cut, j)
    if place >= 0:
        for i in range(stage.rows, at(work.counts, SIZE)):
            add(vector, i, factor * at(work.values, WIDTH * at(A.row_start, i) + place))


@inline
def find_residuals(stage: Stage, work: Work, rounding: float) -> float:
    """Slack less activity. Returns the largest that this share of a row's terms cannot explain."""
    A, worst = stage.matrix, 0.0
    for i in range(at(work.counts, SIZE)):
        activity, terms = splat(0.0), splat(0.0)
        for k in range(at(A.row_start, i), at(A.row_start, i + 1)):
            products = load(work.values, WIDTH * k) * load(work.x, at(A.first_column, k))
            activity, terms = activity + products, terms + magnitude(products)
        residual = at(work.x, stage.width + i) - lane_sum(activity)
        put(work.residual, i, residual)
        excess = abs(residual) - rounding * lane_sum(terms)
        if not excess <= worst:
            worst = excess if excess == excess else 1.0
    return worst
