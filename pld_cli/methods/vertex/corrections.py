"""The basic values and the multipliers for new numbers, from factors that pivots have updated.

Each solves with the basis as it was factored, and then clears the answer at the columns that have
changed sides since, as `tableau_vector` does. Both correct what is there, so a second call refines.
"""

from ...base.arrays import Floats
from ...base.compressed import Compressed
from ...linalg.lu.tableau import COUNT, Inverse, Scratch, Updates
from ...native.jit import inline, kernel, subroutine
from ...native.simd import add, at, put
from . import tuning
from .pivots import BasicSolution


@inline
def _subtract_line(M: Compressed, line: int, factor: float, x: Floats) -> None:
    for entry in range(at(M.start, line), at(M.start, line + 1) if factor != 0.0 else 0):
        add(x, at(M.places, entry), -factor * at(M.values, entry))


@subroutine
def _solve(B: Inverse, x: Floats) -> None:
    for k in range(len(x)):
        _subtract_line(B.first, k, at(x, k), x)
        put(x, k, at(x, k) * at(B.inverse_pivots, k))
    for k in range(len(x) - 1, -1, -1):
        _subtract_line(B.second, k, at(x, k), x)


@subroutine
def _follow_updates(U: Updates, vector: Floats) -> None:
    for k in range(at(U.tally, COUNT)):
        _subtract_line(U.vectors, k, at(vector, at(U.column, k)), vector)


@subroutine
def meet_rows(
    solution: BasicSolution, S: Scratch, B: Inverse, U: Updates, rhs: Floats
) -> tuple[int, float]:
    """Make G w = rhs. Returns how many values are out of bounds, and the largest change."""
    w, change, real = solution.w, S.values, len(solution.w) - len(rhs)
    for i in range(len(rhs)):
        put(S.x, at(B.enter, i), at(rhs, i) - at(w, real + i))
    for j in range(real):
        for entry in range(at(B.G.start, j), at(B.G.start, j + 1) if at(w, j) != 0.0 else 0):
            add(S.x, at(B.enter, at(B.G.places, entry)), -at(w, j) * at(B.G.values, entry))
    _solve(B, S.x)
    for k in range(len(rhs)):
        put(change, at(B.leave, k), at(S.x, k))
        put(S.x, k, 0.0)
    _follow_updates(U, change)
    outside, largest = 0, 0.0
    for j in range(len(w)):
        if at(solution.basic, j):
            value = at(w, j) + at(change, j)
            inside = min(max(value, at(solution.lower, j)), at(solution.upper, j))
            put(w, j, value)
            outside += not abs(value - inside) <= tuning.TOLERANCE
            largest = max(largest, abs(at(change, j)))
        put(change, j, 0.0)
    return outside, largest


@kernel
def correct_values(
    solution: BasicSolution, S: Scratch, B: Inverse, U: Updates, rhs: Floats
) -> tuple[int, float]:
    return meet_rows(solution, S, B, U, rhs)


@subroutine
def _price_out(G_by_rows: Compressed, y: Floats, z: Floats) -> None:
    """z -= [G I]ᵀy."""
    for i in range(len(y)):
        _subtract_line(G_by_rows, i, at(y, i), z)
        add(z, len(z) - len(y) + i, -at(y, i))


@kernel
def correct_prices(
    solution: BasicSolution,
    S: Scratch,
    B: Inverse,
    U: Updates,
    cost: Floats,
    y: Floats,
    unit: float,
) -> tuple[int, float]:
    """Make z = 0 in the basis. Returns how many others have the wrong sign, and y's change."""
    z, real = solution.z, len(cost)
    for j in range(len(z)):
        put(z, j, at(cost, j) if j < real else 0.0)
    _price_out(B.G, y, z)
    for j in range(len(z)):
        if at(B.enter, j) >= 0:
            put(S.x, at(B.enter, j), at(z, j))
    _solve(B, S.x)
    for k in range(len(y)):
        _subtract_line(B.G, at(B.leave, k), at(S.x, k), z)
        add(z, real + at(B.leave, k), -at(S.x, k))
        put(S.x, k, 0.0)
    _follow_updates(U, z)
    wrong, largest = 0, 0.0
    for i in range(len(y)):
        largest = max(largest, abs(at(y, i) + at(z, real + i)))
        put(y, i, -at(z, real + i))
    for j in range(len(z)):
        value, w = 0.0 if at(solution.basic, j) else at(z, j) / unit, at(solution.w, j)
        put(z, j, value)
        can_gain = w > at(solution.lower, j) if value > 0 else w < at(solution.upper, j)
        wrong += can_gain and not abs(value) <= tuning.TOLERANCE
    return wrong, largest


@kernel
def flip_to_favoured_bounds(solution: BasicSolution) -> int:
    """Those that the reduced costs ask for. Returns how many columns have no such bound."""
    wrong = 0
    for j in range(len(solution.w)):
        z = at(solution.z, j)
        if abs(z) > tuning.TOLERANCE:
            bound = at(solution.lower, j) if z > 0 else at(solution.upper, j)
            if abs(bound) < tuning.FAR_BOUND:
                put(solution.w, j, bound)
            wrong += at(solution.w, j) != bound
    return wrong


@kernel
def rounded_point(solution: BasicSolution, out: Floats) -> None:
    """Within its bounds, and on those that it misses only by rounding."""
    for j in range(len(out)):
        lower, upper = at(solution.lower, j), at(solution.upper, j)
        w = min(max(at(solution.w, j), lower), upper)
        mark = lower if w - lower < upper - w else upper
        mark = mark if abs(w - mark) < abs(w) else 0.0
        put(out, j, mark if abs(w - mark) < tuning.TRACE and lower <= mark <= upper else w)
