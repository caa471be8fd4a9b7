"""The pivots of a sparse matrix that need no elimination."""

from typing import NamedTuple

from ...base.arrays import Floats, Indices
from ...base.compressed import Compressed
from ...native.jit import inline, kernel
from ...native.simd import at, put

UNDECIDED, UNIT = -1, -2


class Pivoting(NamedTuple):
    sequence: Indices  # the rows, in the order of their pivots
    chosen: Indices  # by row: its pivot's column, UNDECIDED, or UNIT for a unit column of its own
    waiting: Indices  # by column: its entries in rows that are not yet in the sequence
    row_size: Floats  # each row's largest entry in the columns that are offered
    least_pivot: Floats  # by row, from its largest entry in any column


@inline
def smallest_pivot(P: Pivoting, i: int, threshold: float) -> float:
    return max(threshold * at(P.row_size, i), at(P.least_pivot, i))


@kernel
def take_column_singletons(
    by_row: Compressed, by_column: Compressed, P: Pivoting, queue: Indices, threshold: float
) -> int:
    """Columns that are left with one row, first come first served. Returns the rows so far.

    That order prefers a stage's own columns to those that link it to the next.
    """
    done = queued = taken = 0
    for i in range(len(P.chosen)):
        for k in range(at(by_row.start, i), at(by_row.start, i + 1)):
            put(P.row_size, i, max(at(P.row_size, i), abs(at(by_row.values, k))))
            if at(P.chosen, i) == UNIT:
                put(P.waiting, at(by_row.places, k), at(P.waiting, at(by_row.places, k)) - 1)
        if at(P.chosen, i) == UNIT:
            put(P.sequence, done, i)
            done += 1
    for j in range(len(P.waiting)):
        put(queue, queued, j)
        queued += at(P.waiting, j) == 1
    while taken < queued:
        j = at(queue, taken)
        taken += 1
        if at(P.waiting, j) != 1:
            continue
        entry = at(by_column.start, j)
        while at(P.chosen, at(by_column.places, entry)) != UNDECIDED:
            entry += 1
        i = at(by_column.places, entry)
        if abs(at(by_column.values, entry)) >= smallest_pivot(P, i, threshold):
            put(P.chosen, i, j)
            put(P.sequence, done, i)
            done += 1
            for k in range(at(by_row.start, i), at(by_row.start, i + 1)):
                other = at(by_row.places, k)
                put(P.waiting, other, at(P.waiting, other) - 1)
                put(queue, queued, other)
                queued += at(P.waiting, other) == 1
    return done


@kernel
def take_row_singletons(
    by_row: Compressed,
    by_column: Compressed,
    P: Pivoting,
    stack: Indices,
    count: Indices,
    smallest: float,
    done: int,
) -> int:
    """Rows that are left with one column. `count` starts as the rows' lengths."""
    stacked = 0
    for i in range(len(count)):
        put(stack, stacked, i)
        stacked += at(count, i) == 1 and at(P.chosen, i) == UNDECIDED
    while stacked:
        stacked -= 1
        i = at(stack, stacked)
        if at(count, i) != 1:
            continue
        entry = at(by_row.start, i)
        while at(P.waiting, at(by_row.places, entry)) == 0:
            entry += 1
        j = at(by_row.places, entry)
        if abs(at(by_row.values, entry)) > smallest_pivot(P, i, smallest):
            put(P.chosen, i, j)
            put(P.waiting, j, 0)
            put(P.sequence, done, i)
            done += 1
            for k in range(at(by_column.start, j), at(by_column.start, j + 1)):
                other = at(by_column.places, k)
                put(count, other, at(count, other) - 1)
                put(stack, stacked, other)
                stacked += at(count, other) == 1 and at(P.chosen, other) == UNDECIDED
    return done
