"""Where a plan ends for whoever applies its controls, and lets the states follow from them.

Each row may be within the tolerance while their errors add up, stage after stage, to a state that
is far from what the plan says.
"""

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Floats
from ..lp.staircase import Staircase
from . import tuning


def followed(
    problem: Staircase, w: Floats, excess: Floats, terms: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """The point that each recurrence leads to, and its G w - b. None if the rows are exact."""
    if problem.roles is None or _are_negligible(problem, _beyond_rounding(excess, terms)):
        return
    w, excess = _with_best_slacks(problem, w, excess)
    errors = _beyond_rounding(excess, terms)
    for recurrence in problem.recurrences:
        drift, moved = recurrence.drift(errors, tuning.MOST_GAIN), w.copy()
        moved[recurrence.columns] += drift
        yield _with_best_slacks(problem, moved, recurrence.excess_after(excess, drift))


def _beyond_rounding(excess: Floats, terms: Floats) -> Floats:
    """Whoever works out a row makes an error of that size too."""
    rounding = tuning.STEP_ROUNDING * terms
    return excess - np.clip(excess, -rounding, rounding)


def _are_negligible(problem: Staircase, errors: Floats) -> bool:
    shares = np.abs(errors) / problem.sizes.rows
    if shares.sum() > tuning.NEGLIGIBLE_SUM:  # often just by the rounding of a long sum
        shares[problem.long_limits] = 0.0
    return bool(shares.sum() <= tuning.NEGLIGIBLE_SUM)


def _with_best_slacks(problem: Staircase, w: Floats, excess: Floats) -> tuple[Floats, Floats]:
    assert problem.roles
    rows, slacks = problem.roles.slacks()
    w, excess = w.copy(), excess.copy()
    best = np.clip(w[slacks] + excess[rows], problem.lower[slacks], problem.upper[slacks])
    excess[rows] -= best - w[slacks]
    w[slacks] = best
    return w, excess
