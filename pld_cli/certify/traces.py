"""Clearing a vertex of the traces that rounding leaves, such as 2e-14 for 0."""

from functools import partial

import numpy as np

from ..base.arrays import Floats
from ..lp.staircase import Staircase
from ..native.background import side_by_side
from ..native.jit import late_kernel
from . import tuning


@np.errstate(all="ignore")
def without_traces(problem: Staircase, w: Floats, y: Floats) -> tuple[Floats, Floats]:
    """w must be within its bounds."""
    return side_by_side(partial(_on_bounds, problem, w), partial(_zeroed, problem, y), len(w))


def _on_bounds(problem: Staircase, w: Floats) -> Floats:
    size = problem.sizes.rows
    rows = size + np.minimum(problem.abs_G.times(np.abs(w)), tuning.MOST_TRACE_TERMS * size)
    cleared = w.copy()
    _snap(cleared, problem.lower, problem.upper, problem.abs_G.transposed_times(1 / rows))
    return cleared


@late_kernel
def _snap(w: Floats, lower: Floats, upper: Floats, sensitivity: Floats) -> None:
    """To the nearest of its bounds and 0, where no row can tell."""
    for j in range(len(w)):
        mark = min(max(0.0, lower[j]), upper[j])
        mark = lower[j] if abs(w[j] - lower[j]) < abs(w[j] - mark) else mark
        mark = upper[j] if abs(w[j] - upper[j]) < abs(w[j] - mark) else mark
        if sensitivity[j] > 0 and abs(w[j] - mark) * sensitivity[j] <= tuning.PRIMAL_TRACE:
            w[j] = mark


def _zeroed(problem: Staircase, y: Floats) -> Floats:
    size = np.abs(y)
    columns = problem.sizes.costs + problem.abs_G.transposed_times(size)
    return np.where(size * problem.abs_G.times(1 / columns) <= tuning.DUAL_TRACE, 0.0, y)
