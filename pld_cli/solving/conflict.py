"""Narrowing a proof of infeasibility down to the earliest stage and a few rows and bounds.

The status is already proved when this runs. The search solves parts of the horizon with HiGHS,
whose vertex multipliers are sparse.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..methods.options import HighsOptions
from ..methods.protocol import Monitor
from ..methods.rays import elastic, farkas_ray
from ..methods.registry import load_solver
from ..methods.scaling import equilibrate
from ..model.arrays import Floats
from ..model.stage_matrix import StageMatrix
from ..model.staircase import Staircase


@dataclass(frozen=True)
class Conflict:
    last_stage: int
    ray: Floats  # over all rows
    narrowed: bool


def narrow(problem: Staircase, ray: Floats, monitor: Monitor) -> Conflict:
    row_start = problem.matrix.row_start
    monitor = replace(monitor, listener=None, disproved=lambda: True)

    def last_stage_of(ray: Floats) -> int:
        return int(np.searchsorted(row_start, np.flatnonzero(ray)[-1], side="right")) - 1

    def infeasible(first: int, last: int) -> bool:
        nonlocal ray
        found = None if monitor.must_stop() else _ray_within(problem, first, last, monitor)
        ray = ray if found is None else found
        return found is not None

    # Once a span of stages has no plan, no longer span has one: search for its end, then its start.
    last = _first_true(lambda t: infeasible(0, t), last_stage_of(ray))
    _first_true(lambda length: infeasible(last - length, last), last)
    return Conflict(last_stage_of(ray), ray, narrowed=not monitor.must_stop())


def _first_true(test: Callable[[int], bool], known: int) -> int:
    """The least k in 0..known that passes, trying small ones first since they are cheap."""
    low, high = 0, 0
    while not test(high):
        if high == known:
            return known
        low, high = high + 1, min(known, 4 * high + 3)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if test(middle) else (middle + 1, high)
    return high


def _ray_within(problem: Staircase, first: int, last: int, monitor: Monitor) -> Floats | None:
    """A Farkas ray on the rows of stages first..last alone, if there is one."""
    G, before = problem.matrix, max(first - 1, 0)
    rows = slice(G.row_start[first], G.row_start[last + 1])
    columns = slice(G.col_start[before], G.col_start[last + 1])
    skipped = G.row_start[first] - G.row_start[before]
    block = G.stage_span(before, last + 1)[skipped : skipped + rows.stop - rows.start]
    edges = (np.array([0, size]) for size in block.shape)
    part = Staircase(
        StageMatrix.from_sparse(block, *edges),
        *(0 * problem.cost[columns], problem.rhs[rows]),
        *(problem.lower[columns], problem.upper[columns]),
    )
    scaled, scaling = equilibrate(part)
    closest = load_solver("highs")(elastic(scaled)[0], HighsOptions(), monitor)
    found = None if closest.y is None else farkas_ray(part, closest.y, scaling)
    return None if found is None else np.pad(found, (rows.start, len(problem.rhs) - rows.stop))
