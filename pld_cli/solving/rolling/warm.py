"""Small windows, one after another in the same HiGHS."""

import numpy as np

from ...methods.peers.highs_lp import new_highs, pass_lp
from ...methods.scaling import equilibrate
from ...model.arrays import Floats
from .staged import Entries, StagedLP
from .window import Window

_TOLERANCE = 1e-9  # in scaled units


class WarmHighs:
    """Where a window has the matrix of the one before, it starts from that one's basis."""

    def __init__(self, whole: StagedLP) -> None:
        scaling, (height, width) = equilibrate(whole.staircase)[1], whole.staircase.matrix.shape
        self._row, self._cost = np.resize(scaling.row, height), scaling.cost
        self._column = np.resize(scaling.column, width)[whole.own_columns]
        self._highs = new_highs(
            presolve="off",
            primal_feasibility_tolerance=_TOLERANCE,
            dual_feasibility_tolerance=_TOLERANCE,
        )
        self._last: tuple[object, ...] = ()

    def solve(self, window: Window) -> tuple[Floats, Floats] | None:
        """The optimum of its linear program with the prices, if all goes well and that obeys."""
        highs, row, column = self._highs, self._row[window.rows], self._column[window.columns]
        i, j, value = window.entries
        entries = Entries(i, j, value * row[i] * column[j])
        key = (len(row), len(column), *(part.tobytes() for part in entries))
        basis = highs.getBasis() if key == self._last else None
        if basis is None:
            self._last, self._A = key, window.matrix(entries)
        bounds = window.lower / column, window.upper / column
        low, high = (window.limits - window.used) * row
        pass_lp(highs, self._A, window.cost * column * self._cost, bounds, (low, high))
        if basis is not None:
            highs.setBasis(basis)
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            return None
        solution = highs.getSolution()
        v = np.array(solution.col_value) * column
        if window.discrete:
            plain, v = v, window.discrete.snapped(v)
            if (np.abs(v - plain) > _TOLERANCE * column).any():
                return None
        return v, np.array(solution.row_dual) * row / self._cost
