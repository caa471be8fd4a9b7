"""Small windows, one after another in the same HiGHS, and without the work of a certificate."""

from contextlib import suppress

import numpy as np

from ...base.arrays import Floats
from ...lp.discrete import Discrete
from ...lp.links import LARGE
from ...lp.objective import Objective
from ...lp.row_lp import RowLP
from ...methods.peers.highs_lp import new_highs, pass_lp
from ...methods.peers.highs_mip import Aim
from ...methods.protocol import Monitor
from ...model.switches import NoMax, member_limits
from ...transform.scaling import scaling_with_integers
from .. import tuning
from ..branching import search_lazily
from .staged import Entries, StagedLP
from .window import Window

Solution = tuple[Floats, Floats]  # the values and the prices


class WarmHighs:
    """Where a window has the matrix of the one before, it starts from that one's basis."""

    def __init__(self, whole: StagedLP, monitor: Monitor) -> None:
        scaling = scaling_with_integers(whole.staircase, whole.problem.discrete.integers)
        self._row, self._cost = scaling.row, scaling.cost
        self._column, self._monitor = scaling.column[whole.own_columns], monitor
        self._highs = new_highs(
            presolve="off",
            primal_feasibility_tolerance=tuning.WARM_TOLERANCE,
            dual_feasibility_tolerance=tuning.WARM_TOLERANCE,
        )
        self._shape: tuple[object, ...] = ()
        self._is_warm, self.branched = False, 0
        self._has_large_links = whole.staircase.has_large_links

    def solve(self, window: Window) -> Solution | None:
        """None unless all goes well. Large links need the checks of a whole solve."""
        if self._has_large_links:
            return None
        row, column = self._row[window.rows], self._column[window.columns]
        lp, discrete = self._scaled(window, row, column), window.discrete
        found = self._optimum(lp)
        if found and discrete and not _obeys(discrete, found[0]):
            found = self._with_choices(lp, discrete, found[0])
        return found and (found[0] * column, found[1] * row / self._cost)

    def _scaled(self, window: Window, row: Floats, column: Floats) -> RowLP:
        i, j, value = window.entries
        entries = Entries(i, j, value * row[i] * column[j])
        shape = (len(row), len(column), *(part.tobytes() for part in entries))
        if shape != self._shape:
            self._shape, self._A, self._is_warm = shape, window.matrix(entries), False
        low, high = (window.limits - window.used) * row
        return RowLP(
            A=self._A,
            objective=Objective(window.cost * column * self._cost),
            lower=window.lower / column,
            upper=window.upper / column,
            row_lower=low,
            row_upper=high,
            integers=window.discrete.integers,
        )

    def _optimum(self, lp: RowLP) -> Solution | None:
        highs = self._highs
        basis = highs.getBasis() if self._is_warm else None
        pass_lp(highs, lp.relaxed())
        if basis is not None:
            highs.setBasis(basis)
        highs.run()
        self._is_warm = highs.getModelStatus().name == "kOptimal"
        if not self._is_warm:
            return None
        solution = highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def _with_choices(self, lp: RowLP, discrete: Discrete, v: Floats) -> Solution | None:
        """The optimum once branch and bound has said which members are on, and the integers."""
        aim, best = (
            Aim(self._monitor.tolerance / 2, tuning.WARM_TOLERANCE, tuning.WARM_TOLERANCE),
            None,
        )
        with suppress(NoMax):
            limits, broken = (
                member_limits(lp, discrete.groups),
                discrete.broken(v, tuning.WARM_TOLERANCE),
            )
            if limits.max(where=np.isfinite(limits), initial=0.0) <= LARGE:
                best = search_lazily(lp, discrete, limits, broken, aim, self._monitor)
        if not best or best.stop != "converged" or best.point is None:
            return None
        off, is_chosen = (
            discrete.followers(best.point),
            discrete.members(best.point) > tuning.WARM_TOLERANCE,
        )
        for fixed in (off & is_chosen.any(axis=1, keepdims=True), off):
            found = self._optimum(discrete.fixed(lp, best.point, discrete.groups[fixed]))
            if found and _obeys(discrete, found[0]):
                loss = lp.objective(found[0]) - lp.objective(best.point)
                is_as_good = loss <= aim.relative_gap * abs(best.bound) + tuning.WARM_TOLERANCE
                self.branched += bool(is_as_good)
                return found if is_as_good else None
        return None


def _obeys(discrete: Discrete, v: Floats) -> bool:
    return bool((np.abs(discrete.snapped(v) - v) <= tuning.WARM_TOLERANCE).all())
