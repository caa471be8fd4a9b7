"""The sizes of a problem's costs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...transform.subproblems import Subproblem, distinct_rows
from . import tuning


def power_of_two(size: Any) -> Any:
    return np.exp2(np.round(np.log2(size)))


def cost_range(subs: Sequence[Subproblem]) -> tuple[float, float]:
    """The least and the largest in magnitude, other than 0 and noise. Both are 1 without any."""
    costs = np.concatenate([np.abs(distinct_rows(sub.cost)).max(axis=0) for sub in subs])
    if not len(costs := np.sort(costs[costs > 0])):
        return 1.0, 1.0
    usual = costs[(len(costs) - 1) // 2]
    return costs[costs > tuning.COST_NOISE * usual][0], costs[-1]


def first_money(subs: Sequence[Subproblem]) -> float:
    return float(power_of_two(np.sqrt(cost_range(subs)).prod()))
