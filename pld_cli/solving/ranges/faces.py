"""The whole reach of a value or a reduced cost, where a degenerate basis shows only a part of it.

The optimal points make a face, and so do the optimal multipliers. Each reach is a small LP on one.
"""

import numpy as np
from scipy import sparse

from ...base.arrays import Floats
from ...lp.objective import Objective
from ...lp.row_lp import RowLP
from ...methods.simplex.highs import HighsSimplex
from ...methods.vertex.all_reaches import RISE
from ...methods.vertex.basis import CrossoverBasis
from .. import tuning


class Face:
    """Its columns are the changes of z if `dual`, and else of w. So no change is feasible."""

    def __init__(self, basis: CrossoverBasis, dual: bool) -> None:
        lower, upper, w, z = basis.solution[:4]
        rows, columns = basis.G.shape
        if dual:  # z = c - Gᵀy, and the unit columns' z is -y
            A = sparse.hstack([sparse.eye_array(columns), -basis.G.T], format="csc")
            self._ends = np.where(w < upper, -z, -np.inf), np.where(w > lower, -z, np.inf)
        else:
            A = sparse.hstack([basis.G, sparse.eye_array(rows)], format="csc")
            self._ends = np.where(z == 0, lower - w, 0.0), np.where(z == 0, upper - w, 0.0)
        self._simplex, self._monitor = HighsSimplex(tuning.WARM_TOLERANCE), basis.monitor
        (low, high), zero = self._ends, np.zeros(A.shape[0])
        objective = Objective.zero(len(w))
        self._simplex.load(
            RowLP(A=A, objective=objective, lower=low, upper=high, row_lower=zero, row_upper=zero)
        )

    def reach(self, column: int, way: int) -> float | None:
        """None if the LP is not settled."""
        simplex, j, sign = self._simplex, np.array([column]), 1.0 if way == RISE else -1.0
        simplex.set_bounds(j, _one(-np.inf), _one(np.inf))
        simplex.set_costs(j, _one(-sign))
        status = simplex.solve(self._monitor)
        length = sign * simplex.point()[column] if status == "optimal" else np.inf
        simplex.set_bounds(j, self._ends[0][j], self._ends[1][j])
        simplex.set_costs(j, _one(0.0))
        self._monitor.check()
        return length * (length > tuning.NO_REACH) if status in ("optimal", "unbounded") else None


def _one(number: float) -> Floats:
    return np.array([number])
