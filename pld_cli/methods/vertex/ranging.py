"""How far each value, and each reduced cost, can move at an optimum.

The *reach* of w[j] is how far it can fall or rise, its own bounds aside, while the multipliers stay
optimal. That of z[j] is how far it can, its own sign aside, while the point does. A basis gives at
least a part of each: by j's edge if j is nonbasic, by its row if it is basic, and else 0.

Something blocks that move. If the step that would follow has a length, the optimum changes there,
and the reach is *exact*. If not, the basis is degenerate, and another may reach further.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...base.arrays import Flags, Floats, Ints
from ...linalg.lu.tableau import WORK, Inverse, Scratch, Updates, tableau_vector
from ...native.jit import kernel
from ...native.simd import at
from ..protocol import Stopped
from . import tuning
from .all_reaches import (
    EDGES,
    FALL,
    HANDING_DOWN,
    RISE,
    TAILS,
    UNBLOCKED,
    Walk,
    Ways,
    block,
    reach_all,
)
from .basis import CrossoverBasis
from .pivots import BasicSolution


class Reaches(NamedTuple):
    lengths: Floats  # a row for each column: its fall, and its rise
    are_exact: Flags


@kernel
def _reach_some(
    solution: BasicSolution,
    S: Scratch,
    B: Inverse,
    U: Updates,
    ways: Ways,
    dual: bool,
    columns: Ints,
) -> tuple[int, int]:
    """By their own edges, or rows. Returns how many are done, and the work."""
    U.tally[WORK] = 0
    for done in range(len(columns)):
        if at(U.tally, WORK) > tuning.WORK_BETWEEN_CHECKS:
            return done, at(U.tally, WORK)
        j = at(columns, done)
        first, stop = tableau_vector(B, U, S, j, dual)
        for entry in range(first, stop):
            k, rate = at(U.vectors.places, entry), at(U.vectors.values, entry)
            if k != j and abs(rate) > tuning.LEAST_RATE:
                block(ways, j, solution, k, rate, dual)
    return len(columns), at(U.tally, WORK)


def _unblocked(count: int) -> Ways:
    return Ways(np.full(2 * count, np.inf), np.full(2 * count, UNBLOCKED))


class Ranging:
    """It takes an optimal basis over. Only the edges and rows that are asked for are worked out."""

    def __init__(self, basis: CrossoverBasis) -> None:
        self._basis, solution = basis, basis.solution
        basis.refresh()
        basis.solve_subsystems()
        w, z, lower, upper = solution.w, solution.z, solution.lower, solution.upper
        np.copyto(w, lower, where=w < lower + tuning.AT_ITS_END)
        np.copyto(w, upper, where=w > upper - tuning.AT_ITS_END)
        z *= np.where(z > 0, w == lower, w == upper) & (np.abs(z) > tuning.AT_ITS_END)
        self._ways, self._is_known = _unblocked(len(w)), np.zeros(len(w), dtype=bool)

    def reaches(self, columns: Ints, dual: bool) -> Reaches:
        """Of z if `dual`, in the unit of the basis's reduced costs; and else of w."""
        lengths, sequels, basic = self._ways.lengths, self._ways.sequels, self._basis.solution.basic
        ways, is_own = np.add.outer(2 * columns, [FALL, RISE]), (basic[columns] == dual)[:, None]
        self._work_out(columns, dual)
        following = np.where(is_own, sequels[ways], ways)
        is_blocked = following != UNBLOCKED
        self._work_out(following[is_blocked] // 2, not dual)
        return Reaches(np.where(is_own, lengths[ways], 0.0), ~is_blocked | (lengths[following] > 0))

    def _work_out(self, columns: Ints, dual: bool) -> None:
        basis, is_wanted = self._basis, np.zeros_like(self._is_known)
        is_wanted[columns] = True
        wanted = np.flatnonzero(is_wanted & ~self._is_known & (basis.solution.basic == dual))
        if len(wanted) > max(tuning.FEW_REACHES, tuning.WORTH_ALL_REACHES * len(is_wanted)):
            self._work_out_all()
            return
        self._is_known[wanted], done = True, 0
        while done < len(wanted):
            go = basis.factors.bound(_reach_some, basis.solution, dual)
            count, work = go(self._ways, dual, wanted[done:])
            done += count
            self._spend(work, count, len(wanted) - done)

    def _work_out_all(self) -> None:
        factors, solution = self._basis.factors, self._basis.solution
        upper, rows = factors.lu.upper, factors.rows
        used = slice(upper.start[-1])
        U = sparse.csr_array((upper.values[used], upper.places[used], upper.start), (rows, rows))
        part = connected_components(U, directed=False)[1].astype(np.int32)
        (pending, pivots), flags = np.zeros((2, rows), np.int32), np.zeros((2, rows), bool)
        walk = Walk(part, pending, flags[0], pivots, np.empty(rows), flags[1])
        go, tails = factors.bound(reach_all, solution, False), (_unblocked(rows), _unblocked(rows))
        for step, count in ((TAILS, rows), (EDGES, len(solution.w)), (HANDING_DOWN, rows)):
            item = 0
            while item >= 0:
                first, (item, work) = item, go(walk, self._ways, *tails, step, item)
                self._spend(work, item - first, count - item if item >= 0 else 0)
        self._is_known[:] = True

    def _spend(self, work: int, done: int, left: int) -> None:
        """Once much is spent, give up if the rest would take too long at this pace."""
        basis = self._basis
        basis.work += work
        basis.monitor.check(basis.work)
        is_telling = left and basis.work > tuning.TELLING * basis.monitor.allowance
        if is_telling and basis.work + work * left / done > basis.monitor.allowance:
            raise Stopped("work_limit")
