"""The same master problem on HiGHS, as an independent alternative."""

import highspy
import numpy as np

from ...base.arrays import Flags, Floats
from ..peers.highs_lp import TIGHTEST_TOLERANCES, new_highs
from ..protocol import Monitor
from .master import MasterStatus


class HighsMaster:
    def __init__(self, multipliers: int) -> None:
        self.pivots = self.refactorings = 0
        self.highs = new_highs(presolve="off", **TIGHTEST_TOLERANCES)
        free = np.full(multipliers + 1, np.inf)
        self.highs.addVars(len(free), -free, free)
        self.highs.changeColCost(multipliers, -1.0)

    def add_row(self, a: Floats, f: float) -> None:
        used = np.flatnonzero(a).astype(np.int32)
        self.highs.addRow(-np.inf, f, len(used), used, a[used])

    def keep_rows(self, keep: Flags) -> None:
        dropped = np.flatnonzero(~keep).astype(np.int32)
        self.highs.deleteRows(len(dropped), dropped)

    def set_box(self, lower: Floats, upper: Floats) -> None:
        self.highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def solve(self, monitor: Monitor) -> MasterStatus:
        for _ in range(2):  # if the warm start fails, once more from nothing
            self.highs.run()
            self.pivots += max(0, self.highs.getInfo().simplex_iteration_count)
            status = self.highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                return "optimal"
            if status == highspy.HighsModelStatus.kInfeasible:
                return "infeasible"
            self.highs.clearSolver()
        return "failed"

    def point(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def tight_rows(self) -> Flags:
        basic = highspy.HighsBasisStatus.kBasic
        return np.array([status != basic for status in self.highs.getBasis().row_status])

    def weights(self) -> Floats:
        return -np.array(self.highs.getSolution().row_dual)

    def basic_multipliers(self) -> Flags:
        basic = highspy.HighsBasisStatus.kBasic
        return np.array([status == basic for status in self.highs.getBasis().col_status[:-1]])
