"""Narrowing a proof of infeasibility down to the earliest stage and a few rows and bounds.

The status is already proved when this runs. The search solves spans of the horizon to a vertex,
whose multipliers are sparse.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..methods.protocol import Monitor
from ..methods.rays import elastic, farkas_ray
from ..methods.registry import load_solver, make_options
from ..methods.scaling import equilibrate
from ..model.arrays import Floats
from ..model.stage_matrix import StageMatrix
from ..model.staircase import Staircase

_LONG_SPAN = 300  # stages; from here on barrier is quicker than HiGHS


@dataclass(frozen=True)
class Conflict:
    last_stage: int
    ray: Floats  # over all rows
    narrowed: bool


def narrow(problem: Staircase, ray: Floats, method: str, monitor: Monitor) -> Conflict:
    """`method` found the ray. Barrier helps with long spans only if its kernels are loaded."""
    monitor = replace(monitor, listener=None, disproved=lambda: False)

    def span() -> list[int]:
        ends = np.flatnonzero(ray)[[0, -1]]
        return (np.searchsorted(problem.matrix.row_start, ends, side="right") - 1).tolist()

    def infeasible(first: int, last: int) -> bool:
        nonlocal ray
        solver = "barrier" if method == "barrier" and last - first > _LONG_SPAN else "highs"
        found = None if monitor.must_stop() else _ray_within(problem, first, last, solver, monitor)
        ray = ray if found is None else found
        return found is not None

    # Once a span of stages has no plan, no longer span has one: search for its end, then its start.
    last = _first_true(lambda t: infeasible(0, t), span()[1])
    _first_true(lambda length: infeasible(last - length, last), last - span()[0])
    return Conflict(span()[1], ray, narrowed=not monitor.must_stop())


def _first_true(test: Callable[[int], bool], known: int) -> int:
    """The least k in 0..known that passes. Small ones are cheap, so they are tried first."""
    low, high = 0, 0
    while not test(high):
        if high == known:
            return known
        low, high = high + 1, min(known, 4 * high + 3)
    if high == known and low < high and not test(high - 1):  # as with a final bound
        return high
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if test(middle) else (middle + 1, high)
    return high


def _ray_within(
    problem: Staircase, first: int, last: int, method: str, monitor: Monitor
) -> Floats | None:
    """A Farkas ray on the rows of stages first..last alone, if there is one."""
    G, before = problem.matrix, max(first - 1, 0)
    rows = slice(G.row_start[first], G.row_start[last + 1])
    columns = slice(G.col_start[before], G.col_start[last + 1])
    skipped = G.row_start[first] - G.row_start[before]
    block = G.stage_span(before, last + 1)[skipped : skipped + rows.stop - rows.start]
    # The columns of the stage before join the first stage, free within their bounds.
    col_start = np.append(0, G.col_start[first + 1 : last + 2] - columns.start)
    part = Staircase(
        StageMatrix.from_sparse(block, G.row_start[first : last + 2] - rows.start, col_start),
        cost=0 * problem.cost[columns],
        rhs=problem.rhs[rows],
        lower=problem.lower[columns],
        upper=problem.upper[columns],
    )
    scaled, scaling = equilibrate(part)
    closest = load_solver(method)(elastic(scaled)[0], make_options(method, {}), monitor)
    found = None if closest.y is None else farkas_ray(part, closest.y, scaling)
    return None if found is None else np.pad(found, (rows.start, len(problem.rhs) - rows.stop))
