"""The objective in the layout of the barrier's linear algebra."""

import numpy as np

from ...base.arrays import Floats, dot
from ...linalg.cholesky.normal_system import NormalSystem
from ...lp.objective import Objective


class Costs:
    """`own_constant` + `own_linear`·w + ½ Σ `curvature` w², which a pass takes column by column.

    That has the objective's value and gradient at the point of the last `move_to`, and everywhere
    if Q is diagonal.
    """

    def __init__(self, objective: Objective, system: NormalSystem) -> None:
        objective, self._columns = objective.expanded(), system.columns
        squares, self._N = objective.squares, objective.coupling
        self.are_curved, self.are_coupled = squares is not None, self._N is not None
        self.own_linear = self._linear = system.columns.pad(objective.linear)
        self.own_constant = self._constant = objective.constant
        self.curvature = system.columns.pad(squares.diagonal) if squares else np.zeros(0)

    def move_to(self, w: Floats) -> None:
        pull = self._pull(w)
        self.own_linear, self.own_constant = self._linear + pull, self._constant - dot(pull, w) / 2

    def gradient(self, w: Floats) -> Floats:
        own = self._linear + self.curvature * w if self.are_curved else self._linear
        return own + self._pull(w) if self.are_coupled else own

    def _pull(self, w: Floats) -> Floats:
        """N w."""
        assert self._N is not None
        return self._columns.pad(self._N @ self._columns.strip(w))
