"""Clearing a vertex of the traces that rounding leaves, such as 2e-14 for 0."""

import numpy as np

from ..base.arrays import Floats
from ..lp.staircase import Staircase
from . import tuning


@np.errstate(all="ignore")
def without_traces(problem: Staircase, w: Floats, y: Floats) -> tuple[Floats, Floats]:
    """w must be within its bounds."""
    return _on_bounds(problem, w), _zeroed(problem, y)


def _on_bounds(problem: Staircase, w: Floats) -> Floats:
    size = problem.sizes.rows
    rows = size + np.minimum(problem.abs_G.times(np.abs(w)), tuning.MOST_TRACE_TERMS * size)
    sensitivity = problem.abs_G.transposed_times(1 / rows)
    mark = problem.nearest_to_zero()
    for bound in (problem.lower, problem.upper):
        mark = np.where(np.abs(w - bound) < np.abs(w - mark), bound, mark)
    return np.where(
        (np.abs(w - mark) * sensitivity <= tuning.PRIMAL_TRACE) & (sensitivity > 0), mark, w
    )


def _zeroed(problem: Staircase, y: Floats) -> Floats:
    size = np.abs(y)
    columns = problem.sizes.costs + problem.abs_G.transposed_times(size)
    return np.where(size * problem.abs_G.times(1 / columns) <= tuning.DUAL_TRACE, 0.0, y)
