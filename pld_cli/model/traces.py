"""Clearing a vertex of the traces that rounding leaves, such as 2e-14 for 0."""

import numpy as np

from .arrays import Floats
from .staircase import Staircase

_TRACE = 1e-12  # the most that this may change any row, or any reduced cost, as a share of it


@np.errstate(all="ignore")
def without_traces(problem: Staircase, w: Floats, y: Floats) -> tuple[Floats, Floats]:
    return _on_bounds(problem, np.clip(w, problem.lower, problem.upper)), _zeroed(problem, y)


def _on_bounds(problem: Staircase, w: Floats) -> Floats:
    rows = problem.sizes.rows + problem.abs_G.times(np.abs(w))
    sensitivity = problem.abs_G.transposed_times(1 / rows)
    sensitivity[sensitivity == 0] = np.inf
    for mark in (problem.lower, problem.upper, problem.nearest_to_zero()):
        w = np.where(np.abs(w - mark) * sensitivity <= _TRACE, mark, w)
    return w


def _zeroed(problem: Staircase, y: Floats) -> Floats:
    size = np.abs(y)
    columns = problem.sizes.costs + problem.abs_G.transposed_times(size)
    return np.where(size * problem.abs_G.times(1 / columns) <= _TRACE / 100, 0.0, y)
