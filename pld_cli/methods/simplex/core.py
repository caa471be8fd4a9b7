"""The dual simplex's basis and its inverse (V.2.1), and the kernels that set them up.

Each row is a·v + slack = 0, so its slack lies between minus its sides. Basic slacks give B the
form [[K, 0], [α, I]], whose inverse is [[K⁻¹, 0], [-α K⁻¹, I]]. So only K⁻¹ is kept, for the tight
rows. It is bordered by that formula when a row's slack is about to leave the basis, and trimmed
when a slack enters. All of it is dense.
"""

import math
from typing import NamedTuple

from ...base.arrays import Flags, Floats, Ints
from ...native.jit import inline, kernel, subroutine
from ...native.simd import add, at, lanes, load, put, splat, store
from . import tuning
from .interface import AT_LOWER, AT_UPPER, BASIC


class Rows(NamedTuple):
    a: Floats  # n numbers for each row
    lower: Floats
    upper: Floats
    is_tight: Flags
    ray: Floats


class Variables(NamedTuple):
    """0..n-1 are the columns, padded to whole packs; n + p is the slack of tight row p."""

    cost: Floats  # this and the next are of the columns alone
    is_basic: Flags
    lower: Floats
    upper: Floats
    value: Floats
    reduced: Floats
    alpha: Floats  # the pivot row


class Core(NamedTuple):
    """K, the part of the basis that the tight rows make."""

    tight: Ints  # its rows
    basic: Ints  # its columns
    inverse: Floats  # n numbers for each basic variable
    size: Ints  # one number: its order
    column: Floats  # the pivot column, by place in the basis


@inline
def activity(R: Rows, V: Variables, row: int) -> float:
    n, total = len(V.cost), splat(0.0)
    for k in range(0, n, 4):
        total += load(R.a, row * n + k) * load(V.value, k)
    t0, t1, t2, t3 = lanes(total)
    return (t0 + t1) + (t2 + t3)


@inline
def _add(out: Floats, to: int, factor: float, a: Floats, first: int, count: int) -> None:
    for k in range(0, count if factor != 0.0 else 0, 4):
        store(out, to + k, load(out, to + k) + load(a, first + k) * factor)


@inline
def _clear(out: Floats, first: int, count: int) -> None:
    for k in range(0, count, 4):
        store(out, first + k, splat(0.0))


@subroutine
def border(R: Rows, V: Variables, K: Core, row: int, on_upper: bool) -> None:
    """Extend the inverse by the row (-α K⁻¹, 1), for the basis with this row's slack."""
    n, k = len(V.cost), K.size[0]
    _clear(K.inverse, k * n, k)
    for r in range(k):
        put(K.inverse, r * n + k, 0.0)
        _add(K.inverse, k * n, -at(R.a, row * n + at(K.basic, r)), K.inverse, r * n, k)
    K.inverse[k * n + k], K.tight[k], V.reduced[n + k] = 1.0, row, 0.0
    V.lower[n + k], V.upper[n + k] = -R.upper[row], -R.lower[row]
    V.value[n + k] = V.lower[n + k] if on_upper else V.upper[n + k]  # once it has left


@subroutine
def pivot_row(R: Rows, V: Variables, K: Core, place: int, order: int) -> None:
    n = len(V.cost)
    _clear(V.alpha, 0, n)
    for p in range(order):
        put(V.alpha, n + p, at(K.inverse, place * n + p))
        _add(V.alpha, 0, at(V.alpha, n + p), R.a, at(K.tight, p) * n, n)


@subroutine
def pivot_column(R: Rows, V: Variables, K: Core, entering: int, order: int) -> None:
    n = len(V.cost)
    for r in range(order):
        put(K.column, r, at(K.inverse, r * n + entering - n) if entering >= n else 0.0)
    for p in range(order if entering < n else 0):
        entry = at(R.a, at(K.tight, p) * n + entering)
        for r in range(order if entry != 0.0 else 0):
            add(K.column, r, at(K.inverse, r * n + p) * entry)


@subroutine
def exchange(R: Rows, V: Variables, K: Core, place: int, entering: int, order: int) -> None:
    """The variable whose pivot column is at hand takes this place in the basis."""
    n, pivot = len(V.cost), K.column[place]
    for p in range(0, order, 4):
        store(K.inverse, place * n + p, load(K.inverse, place * n + p) / pivot)
    for r in range(order):
        if r != place:
            _add(K.inverse, r * n, -at(K.column, r), K.inverse, place * n, order)
    if order > K.size[0]:
        R.is_tight[K.tight[place]], K.size[0] = True, order
    else:
        V.is_basic[K.basic[place]] = False
    if entering < n:
        K.basic[place], V.is_basic[entering], V.reduced[entering] = entering, True, 0.0
    else:
        _trim(R, V, K, place, entering - n)


@subroutine
def _trim(R: Rows, V: Variables, K: Core, place: int, p: int) -> None:
    """The slack of tight row p is now basic at `place`: take both out of K."""
    n, last = len(V.cost), K.size[0] - 1
    R.is_tight[K.tight[p]] = False
    for c in range(last + 1):
        K.inverse[place * n + c] = K.inverse[last * n + c]
    for r in range(last):
        K.inverse[r * n + p] = K.inverse[r * n + last]
    K.basic[place], K.tight[p], K.size[0] = K.basic[last], K.tight[last], last
    V.lower[n + p], V.upper[n + p] = V.lower[n + last], V.upper[n + last]
    V.value[n + p], V.reduced[n + p] = V.value[n + last], V.reduced[n + last]


@kernel
def crash(R: Rows, V: Variables, K: Core, columns: Ints, rows: Ints) -> None:
    """From the basis of all slacks, each row that should be tight takes the best basic column."""
    K.size[0] = 0
    for j in range(len(columns)):
        V.is_basic[j], V.value[j] = False, V.upper[j] if columns[j] == AT_UPPER else V.lower[j]
    for row in range(len(rows)):
        R.is_tight[row], k = False, K.size[0]
        if rows[row] == BASIC:
            continue
        border(R, V, K, row, rows[row] == AT_UPPER)
        pivot_row(R, V, K, k, k + 1)
        best, pivot = -1, tuning.SMALLEST_GUESSED_PIVOT
        for j in range(len(columns)):
            if abs(at(V.alpha, j)) > pivot and columns[j] == BASIC and not V.is_basic[j]:
                best, pivot = j, abs(V.alpha[j])
        if best >= 0:
            pivot_column(R, V, K, best, k + 1)
            exchange(R, V, K, k, best, k + 1)


@kernel
def read_basis(R: Rows, V: Variables, K: Core, columns: Ints, rows: Ints) -> None:
    n = len(V.cost)
    for j in range(len(columns)):
        columns[j] = BASIC if V.is_basic[j] else AT_UPPER if V.value[j] == V.upper[j] else AT_LOWER
    for row in range(len(rows)):
        rows[row] = BASIC
    for p in range(K.size[0]):
        rows[K.tight[p]] = AT_UPPER if V.value[n + p] == V.lower[n + p] else AT_LOWER


@kernel
def place_nonbasics(R: Rows, V: Variables, K: Core) -> bool:
    """Each goes to the bound that its reduced cost favours. Says whether all have that bound."""
    n, is_dual_feasible = len(V.cost), True
    for p in range(K.size[0]):
        V.lower[n + p], V.upper[n + p] = -R.upper[K.tight[p]], -R.lower[K.tight[p]]
    for j in range(n + K.size[0]):
        low, high, value, reduced = V.lower[j], V.upper[j], V.value[j], V.reduced[j]
        if j < n and V.is_basic[j]:
            V.value[j] = 0.0
            continue
        if abs(reduced) >= tuning.OPTIMALITY or (value != low and value != high):
            value = high if reduced < 0 else low
        if abs(value) == math.inf:
            is_dual_feasible &= abs(reduced) <= tuning.WRONG_SIGN
            value = low if low > -math.inf else high if high < math.inf else 0.0
        V.value[j] = value
    return is_dual_feasible


@kernel
def restart(R: Rows, V: Variables, K: Core) -> bool:
    """Reduced costs and values for new data, with the inverse as it is. As `place_nonbasics`."""
    n, k = len(V.cost), K.size[0]
    _clear(V.reduced, n, k)
    for r in range(k):
        _add(V.reduced, n, -V.cost[K.basic[r]], K.inverse, r * n, k)
    for j in range(0, n, 4):
        store(V.reduced, j, load(V.cost, j))
    for p in range(k):
        _add(V.reduced, 0, V.reduced[n + p], R.a, K.tight[p] * n, n)
    is_dual_feasible = place_nonbasics(R, V, K)
    for p in range(k):
        K.column[p] = -V.value[n + p] - activity(R, V, K.tight[p])
    for p in range(k):
        for r in range(k if K.column[p] != 0.0 else 0):
            add(V.value, at(K.basic, r), at(K.inverse, r * n + p) * K.column[p])
    return is_dual_feasible


@inline
def largest_value(V: Variables) -> float:
    """Of the columns, and at least 1."""
    size = 1.0
    for j in range(len(V.cost)):
        size = max(size, abs(at(V.value, j)))
    return size


@kernel
def has_drifted(R: Rows, V: Variables, K: Core) -> bool:
    """The updates have let a tight row move off its side."""
    n, allowed = len(V.cost), tuning.FEASIBILITY * largest_value(V)
    for p in range(K.size[0]):
        if not abs(activity(R, V, K.tight[p]) + V.value[n + p]) <= allowed:
            return True
    return False
