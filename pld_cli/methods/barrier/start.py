"""Kernels for the barrier's starting point.

A bound much further away than `far` is taken to say nothing about where w will be.
"""

import math

from ...base.arrays import Floats
from ...native.jit import kernel
from . import tuning
from .passes import ABSENT, PRESENT, Point


@kernel
def guess(point: Point, lower: Floats, upper: Floats, far: float) -> int:
    """Put w inside its bounds, with θ as the square of its room. Returns the number of bounds."""
    bounds = 0
    for j in range(len(lower)):
        room = min(0.5 * (upper[j] - lower[j]), far)
        margin = room if room < far else 1.0
        point.w[j] = min(max(0.0, lower[j] + margin), upper[j] - margin)
        point.theta[j] = margin * margin
        point.movable[j] = room > 0
        if room > 0:
            bounds += (lower[j] > -math.inf) + (upper[j] < math.inf)
    return bounds


@kernel
def move_inside(
    point: Point, lower: Floats, upper: Floats, Gt_x: Floats, g: Floats, far: float
) -> float:
    """Set w to w + θ Gᵀx, kept away from its bounds. Returns Σ |g| × (distance to a bound)."""
    violation = 0.0
    for j in range(len(lower)):
        point.w[j] += point.theta[j] * Gt_x[j]
        violation = max(violation, max(lower[j] - point.w[j], point.w[j] - upper[j]))
    total = 0.0
    for j in range(len(lower)):
        margin = min(tuning.START_MARGIN * (upper[j] - lower[j]), max(1.0, violation))
        w = point.w[j] = min(max(point.w[j], lower[j] + margin), upper[j] - margin)
        point.sl[j] = min(max(w - lower[j], margin), ABSENT) if margin > 0 else ABSENT
        point.su[j] = min(max(upper[j] - w, margin), ABSENT) if margin > 0 else ABSENT
        nearest = min(point.sl[j], point.su[j])
        if nearest < PRESENT:
            total += abs(g[j]) * min(nearest, max(far, margin))
    return total


@kernel
def center_duals(point: Point, g: Floats, mu: float, far: float) -> None:
    """Duals that put every product at about mu, and that absorb g where a near bound can."""
    for j in range(len(g)):
        sl, su = point.sl[j], point.su[j]
        near = tuning.NEAR_BOUND * max(far, min(sl, su))
        point.zl[j] = mu / sl + max(g[j], 0.0) * min(1.0, near / sl) if sl < PRESENT else 0.0
        point.zu[j] = mu / su + max(-g[j], 0.0) * min(1.0, near / su) if su < PRESENT else 0.0
