"""Branch and bound on exclusions, depth first, from the basis that our dual simplex has left.

A node only turns members off, so it needs a pivot or two. For a few groups that is far less than
HiGHS takes to set up a search.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...lp.discrete import NO_MEMBER
from ...native.jit import kernel, subroutine
from . import tuning
from .core import Core, Rows, Variables, has_drifted, restart
from .dual_simplex import INFEASIBLE, LONG_STEPS, OPTIMAL, iterate
from .own import DualSimplex


class Branches(NamedTuple):
    """The groups, and by depth the path to the present node."""

    members: Ints  # `width` for each group
    width: int
    upper: Floats  # of each column, before any is turned off
    group: Ints
    leader: Ints  # the member that was largest: first the others are off, and then it is
    is_leader_off: Ints
    parent_value: Floats


def best_that_obeys(
    simplex: DualSimplex, groups: Ints, gaps: tuple[float, float], trace: float, most_nodes: int
) -> Floats | None:
    """Within a relative and an absolute gap. A member is on above `trace`.

    None if there is no such point, or it would take more nodes. The LP must be loaded again.
    """
    R, V, K, height = simplex.arrays()
    group, leader, is_leader_off = np.zeros((3, groups.size), dtype=np.int64)
    path = group, leader, is_leader_off, np.zeros(groups.size)
    branches = Branches(groups.ravel().copy(), groups.shape[1], V.upper.copy(), *path)
    best = np.empty(len(simplex.point()))
    return best if _search(R, V, K, height, branches, best, *gaps, trace, most_nodes) else None


@subroutine
def _most_broken(V: Variables, B: Branches, trace: float) -> tuple[int, int]:
    """A group and its largest member, or -1. To obey costs about its second times its prices."""
    group, leader, worst = -1, -1, 0.0
    for g in range(len(B.members) // B.width):
        first, largest, second, price = -1, 0.0, 0.0, tuning.LEAST_GROUP_PRICE
        for place in range(g * B.width, (g + 1) * B.width):
            j = B.members[place]
            if j != NO_MEMBER:
                price, second = max(price, abs(V.cost[j])), max(second, min(largest, V.value[j]))
                if V.value[j] > largest:
                    first, largest = j, V.value[j]
        if second > trace and second * price > worst:
            group, leader, worst = g, first, second * price
    return group, leader


@subroutine
def _set_bounds(V: Variables, B: Branches, depth: int) -> bool:
    """Those of the node at this depth. False if a member cannot be off."""
    is_possible = True
    for j in B.members:
        if j != NO_MEMBER:
            V.upper[j] = B.upper[j]
    for d in range(depth):
        for place in range(B.group[d] * B.width, (B.group[d] + 1) * B.width):
            j = B.members[place]
            if j != NO_MEMBER and (j == B.leader[d]) == (B.is_leader_off[d] == 1):
                V.upper[j] = min(V.upper[j], 0.0)
                is_possible &= V.lower[j] <= 0.0
    return is_possible


@kernel
def _search(
    R: Rows,
    V: Variables,
    K: Core,
    height: int,
    B: Branches,
    best: Floats,
    relative_gap: float,
    absolute_gap: float,
    trace: float,
    most_nodes: int,
) -> bool:
    depth, cutoff = 0, math.inf
    for _ in range(most_nodes):
        state, value = INFEASIBLE, 0.0
        if _set_bounds(V, B, depth):
            if not restart(R, V, K):
                return False
            state, _ = iterate(R, V, K, height, len(V.cost), LONG_STEPS, False)
            if (state != OPTIMAL and state != INFEASIBLE) or has_drifted(R, V, K):
                return False
        for j in range(len(best)):
            value += V.cost[j] * V.value[j]
        if state == OPTIMAL and value < cutoff:
            group, leader = _most_broken(V, B, trace)
            if group >= 0:
                B.group[depth], B.leader[depth] = group, leader
                B.is_leader_off[depth], B.parent_value[depth] = 0, value
                depth += 1
                continue
            cutoff = value - max(relative_gap * abs(value), absolute_gap)
            for j in range(len(best)):
                best[j] = V.value[j]
        while depth and (B.is_leader_off[depth - 1] or B.parent_value[depth - 1] >= cutoff):
            depth -= 1
        if not depth:
            return cutoff < math.inf
        B.is_leader_off[depth - 1] = 1
    return False
