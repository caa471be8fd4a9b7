"""Edges and rows of the simplex tableau, from factors that pivots update and do not redo.

Both are sparse vectors over the columns. The *edge* of a nonbasic j is how w moves when w[j] rises
by 1. The *row* of a basic j is how z moves when z[j] rises by 1. After a pivot, each vector loses
the multiple of the pivot's own that clears it at the column that changed sides. So the same list
of updates serves either kind, and a solve visits only the entries and updates that it reaches.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Indices, Ints
from ...base.compressed import Compressed
from ...native.jit import inline, kernel, subroutine
from ...native.simd import add, at, put
from . import tuning
from .bit_queue import BitQueue, dequeue, enqueue, new_queue

COUNT, WORK, UPDATE_WORK = 0, 1, 2  # the places in a tally


class Inverse(NamedTuple):
    """A basis as it was factored, for edges or (transposed) for rows."""

    G: Compressed  # by columns for edges, by rows for rows
    enter: Indices  # the pivot of each row of G for edges; of each column, or -1, for rows
    first: Compressed  # the unit triangles, by columns
    inverse_pivots: Floats
    second: Compressed
    leave: Indices  # the column of each pivot for edges, its row for rows


class Updates(NamedTuple):
    """The vectors of the pivots since then, each 1 at its own column. The next is pending."""

    vectors: Compressed
    column: Indices
    previous: Indices  # the last earlier update with the same column, or -1
    latest: Indices  # by column
    tally: Ints


class Scratch(NamedTuple):
    """All zero between two solves."""

    x: Floats  # by pivot
    reached: Indices
    values: Floats  # by column
    listed: Flags
    queue: BitQueue


def new_updates(rows: int, columns: int) -> Updates:
    most = rows + 1
    column, previous = np.empty((2, most), dtype=np.int32)
    vectors, latest = Compressed.empty(most, 3 * columns + 1000), np.full(columns, -1, np.int32)
    return Updates(vectors, column, previous, latest, np.zeros(3, dtype=np.int64))


def new_scratch(rows: int, columns: int) -> Scratch:
    reached, listed = np.empty(rows, dtype=np.int32), np.zeros(columns, dtype=bool)
    return Scratch(np.zeros(rows), reached, np.zeros(columns), listed, new_queue(rows + 1))


@kernel
def transpose(M: Compressed, out: Compressed) -> None:
    """Of a square matrix."""
    size = len(M.start) - 1
    for k in range(size + 1):
        put(out.start, k, 0)
    for entry in range(at(M.start, size)):
        put(out.start, at(M.places, entry), at(out.start, at(M.places, entry)) + 1)
    for k in range(size):  # where each line ends; it is filled from there
        put(out.start, k + 1, at(out.start, k + 1) + at(out.start, k))
    for k in range(size - 1, -1, -1):
        for entry in range(at(M.start, k), at(M.start, k + 1)):
            place = at(out.start, at(M.places, entry)) - 1
            put(out.start, at(M.places, entry), place)
            put(out.places, place, k)
            put(out.values, place, at(M.values, entry))


@kernel
def start_afresh(B: Inverse, U: Updates, entering: Indices) -> None:
    """For new factors. `entering` is the row of each pivot for edges, and its column for rows."""
    for j in range(len(B.enter)):
        put(B.enter, j, -1)
    for k in range(len(entering)):
        put(B.enter, at(entering, k), k)
    for j in range(len(U.latest)):
        put(U.latest, j, -1)
    U.tally[COUNT] = U.tally[WORK] = U.tally[UPDATE_WORK] = 0


@inline
def has_room(U: Updates) -> bool:
    count = at(U.tally, COUNT)
    room = len(U.vectors.values) - at(U.vectors.start, count)
    return count < len(U.column) and room >= len(U.latest)


@subroutine
def _substitute(M: Compressed, S: Scratch, count: int, backward: bool) -> int:
    """Solve with a unit triangle. `reached` lists where x is not zero, before and after."""
    last = len(S.x) - 1
    for c in range(count):
        enqueue(S.queue, last - at(S.reached, c) if backward else at(S.reached, c))
    count = 0
    while True:
        turn = dequeue(S.queue)
        if turn < 0:
            break
        k = last - turn if backward else turn
        value = at(S.x, k)
        if abs(value) > tuning.DROP_IN_TABLEAU:
            put(S.reached, count, k)
            count += 1
            for entry in range(at(M.start, k), at(M.start, k + 1)):
                i = at(M.places, entry)
                add(S.x, i, -value * at(M.values, entry))
                enqueue(S.queue, last - i if backward else i)
        else:
            put(S.x, k, 0.0)
    return count


@inline
def _accumulate(U: Updates, S: Scratch, stop: int, j: int, value: float, after: int) -> int:
    """Add to the pending vector, up to `stop`. A new entry calls up its updates after `after`."""
    add(S.values, j, value)
    if at(S.listed, j):
        return stop
    put(S.listed, j, True)
    put(U.vectors.places, stop, j)
    update = at(U.latest, j)
    while update > after:
        enqueue(S.queue, update)
        update = at(U.previous, update)
    return stop + 1


@subroutine
def first_half(B: Inverse, S: Scratch, j: int, is_row: bool) -> int:
    """Solve for column j with the first triangle and the pivots. Returns how many are `reached`."""
    count, real = 0, len(S.values) - len(S.x)
    if is_row or j >= real:
        k = at(B.enter, j if is_row else j - real)
        put(S.x, k, 1.0 if is_row else -1.0)
        put(S.reached, 0, k)
        count = 1
    for entry in range(0 if count else at(B.G.start, j), 0 if count else at(B.G.start, j + 1)):
        k = at(B.enter, at(B.G.places, entry))
        put(S.x, k, -at(B.G.values, entry))
        put(S.reached, count, k)
        count += 1
    count = _substitute(B.first, S, count, False)
    for c in range(count):
        k = at(S.reached, c)
        put(S.x, k, at(S.x, k) * at(B.inverse_pivots, k))
    return count


@subroutine
def _from_factors(B: Inverse, U: Updates, S: Scratch, stop: int, j: int, is_row: bool) -> int:
    count = first_half(B, S, j, is_row)
    put(U.tally, WORK, at(U.tally, WORK) + 20 * count)
    count = _substitute(B.second, S, count, True)

    stop = _accumulate(U, S, stop, j, 1.0, -1)
    for c in range(count):
        k = at(S.reached, c)
        value, line = at(S.x, k), at(B.leave, k)
        put(S.x, k, 0.0)
        if not is_row:
            stop = _accumulate(U, S, stop, line, value, -1)
            continue
        unit = len(B.enter) - len(S.x) + line
        if at(B.enter, unit) < 0:
            stop = _accumulate(U, S, stop, unit, value, -1)
        for entry in range(at(B.G.start, line), at(B.G.start, line + 1)):
            column = at(B.G.places, entry)
            if at(B.enter, column) < 0:
                stop = _accumulate(U, S, stop, column, value * at(B.G.values, entry), -1)
    return stop


@subroutine
def tableau_vector(B: Inverse, U: Updates, S: Scratch, j: int, is_row: bool) -> tuple[int, int]:
    """Work out the edge or row of column j. Returns where it lies in `U.vectors`."""
    V, own, work = U.vectors, at(U.latest, j), 0
    first = stop = at(V.start, at(U.tally, COUNT))
    if own < 0:
        stop = _from_factors(B, U, S, stop, j, is_row)
    else:  # j changed sides in that pivot, whose vector was then its own
        for entry in range(at(V.start, own), at(V.start, own + 1)):
            stop = _accumulate(U, S, stop, at(V.places, entry), at(V.values, entry), own)
    while True:
        update = dequeue(S.queue)
        if update < 0:
            break
        factor = at(S.values, at(U.column, update))
        if abs(factor) > tuning.DROP_IN_TABLEAU:
            for entry in range(at(V.start, update), at(V.start, update + 1)):
                value = -factor * at(V.values, entry)
                stop = _accumulate(U, S, stop, at(V.places, entry), value, update)
            work += 5 + at(V.start, update + 1) - at(V.start, update)
        put(S.values, at(U.column, update), 0.0)

    kept = first
    for entry in range(first, stop):
        column = at(V.places, entry)
        put(V.places, kept, column)
        put(V.values, kept, at(S.values, column))
        kept += abs(at(S.values, column)) > tuning.DROP_IN_TABLEAU
        put(S.values, column, 0.0)
        put(S.listed, column, False)
    put(U.tally, WORK, at(U.tally, WORK) + 4 * work + 30 * (stop - first) + 200)
    put(U.tally, UPDATE_WORK, at(U.tally, UPDATE_WORK) + 4 * work + 20 * (stop - kept))
    return first, kept


@subroutine
def commit(U: Updates, first: int, stop: int, column: int) -> bool:
    """Keep the pending vector as an update, at the column that changes sides. False if unsound."""
    V, count, pivot = U.vectors, at(U.tally, COUNT), 0.0
    for entry in range(first, stop):
        if at(V.places, entry) == column:
            pivot = at(V.values, entry)
    if pivot == 0.0:
        return False
    for entry in range(first, stop):
        put(V.values, entry, at(V.values, entry) / pivot)
    put(V.start, count + 1, stop)
    put(U.column, count, column)
    put(U.previous, count, at(U.latest, column))
    put(U.latest, column, count)
    put(U.tally, COUNT, count + 1)
    return abs(pivot) < tuning.LARGEST_PIVOT
