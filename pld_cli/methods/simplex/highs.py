"""The simplex interface on HiGHS."""

import highspy
import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...lp.row_lp import RowLP
from ..peers.highs_lp import new_highs, pass_lp
from ..protocol import Monitor
from .interface import AT_LOWER, AT_UPPER, BASIC, Basis, Status

_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
}
_DUAL, _PRIMAL = 1, 4
_Place = highspy.HighsBasisStatus
_THEIRS = {AT_LOWER: _Place.kLower, BASIC: _Place.kBasic, AT_UPPER: _Place.kUpper}
_OURS = np.array([AT_LOWER, BASIC, AT_UPPER, AT_LOWER, AT_LOWER])  # by the number of theirs


class HighsSimplex:
    name = "highs"

    def __init__(self, tolerance: float) -> None:
        self.pivots = self.refactorings = 0
        self._status: Status = "failed"
        self._A = None
        self._highs = new_highs(
            presolve="off",
            primal_feasibility_tolerance=tolerance,
            dual_feasibility_tolerance=tolerance,
        )

    def load(self, lp: RowLP, basis: Basis | None = None) -> None:
        guess = self._highs.getBasis() if lp.A is self._A and self._status == "optimal" else None
        self._A, self._status = lp.A, "failed"
        pass_lp(self._highs, lp.relaxed() if len(lp.integers) else lp)
        if basis is not None:
            guess = highspy.HighsBasis()  # which HiGHS takes for one that may need mending
            guess.col_status, guess.row_status = ([_THEIRS[k] for k in s.tolist()] for s in basis)
        if guess is not None:
            self._highs.setBasis(guess)

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            self._highs.changeCoeff(*entry)
        self._A = None

    def add_row(self, a: Floats, lower: float, upper: float) -> None:
        used = np.flatnonzero(a).astype(np.int32)
        self._highs.addRow(lower, upper, len(used), used, a[used])
        self._A = None

    def drop_rows(self, dropped: Flags) -> None:
        rows = np.flatnonzero(dropped).astype(np.int32)
        self._highs.deleteRows(len(rows), rows)
        self._A = None

    def solve(self, monitor: Monitor) -> Status:
        if monitor.must_stop():
            return "failed"
        self._run()
        # A warm start may be at fault, and its dual simplex gives up on some unbounded LPs.
        for strategy in (_DUAL, _PRIMAL):
            if self._status == "failed":
                self._highs.clearSolver()
                self._highs.setOptionValue("simplex_strategy", strategy)
                self._run()
                self._highs.setOptionValue("simplex_strategy", _DUAL)
        return self._status

    def _run(self) -> None:
        self._highs.run()
        self.pivots += max(0, self._highs.getInfoValue("simplex_iteration_count")[1])
        self._status = _STATUSES.get(self._highs.getModelStatus().name, "failed")

    def point(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def prices(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def basis(self) -> Basis:
        found = self._highs.getBasis()
        return Basis(*(_OURS[list(map(int, own))] for own in (found.col_status, found.row_status)))

    def ray(self) -> Floats:
        highs, is_primal = self._highs, self._status == "unbounded"
        if highs.getNumNz():
            return np.array((highs.getPrimalRay if is_primal else highs.getDualRay)()[2])
        lp = highs.getLp()  # without entries, HiGHS needs no simplex method and gives no ray
        if not is_primal:
            return np.clip(0.0, lp.row_lower_, lp.row_upper_)
        descent = -np.array(lp.col_cost_)
        return descent * np.isinf(np.where(descent > 0, lp.col_upper_, lp.col_lower_))
