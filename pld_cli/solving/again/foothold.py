"""An optimum by the rows and columns of the LP as given, which any form of that can take up."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...methods.protocol import Candidate
from ...methods.simplex.interface import AT_LOWER, AT_UPPER, BASIC
from ...transform.steps import Reordering
from ..given import PreparedLP

BETWEEN = 2  # a column that is neither basic nor on a bound


@dataclass(frozen=True)
class Foothold:
    """Where presolve has merged columns or rows, the one that stayed has the numbers of all."""

    w: Floats
    y: Floats
    places: Ints | None = None  # of a vertex: BASIC, AT_LOWER and so on, by column of [G I]

    @classmethod
    def of(cls, answer: Candidate) -> "Foothold":
        assert answer.w is not None and answer.y is not None
        return cls(answer.w, answer.y)

    def with_optimum(self, prepared: PreparedLP, found: Candidate) -> "Foothold":
        """What the prepared LP does not have stays as it is here."""
        assert found.w is not None and found.y is not None
        origin, w, y = _origin(prepared), self.w.copy(), self.y.copy()
        w[origin.columns], y[origin.rows] = prepared.scaling.restore(found.w, found.y)
        if found.basic is None:
            return Foothold(w, y)
        problem, own = prepared.problem, np.where(found.basic, BASIC, AT_LOWER)
        ends = [found.basic[: problem.width], found.w == problem.lower, found.w == problem.upper]
        own[: problem.width] = np.select(ends, [BASIC, AT_LOWER, AT_UPPER], BETWEEN)
        places = np.full(len(w) + len(y), BETWEEN)
        places[self._columns(origin)] = own
        return Foothold(w, y, places)

    def point_in(self, prepared: PreparedLP) -> tuple[Floats, Floats]:
        origin, scaling = _origin(prepared), prepared.scaling
        w, y = self.w[origin.columns], self.y[origin.rows]
        return scaling.scale_point(w), scaling.scale_multipliers(y)

    def vertex_in(self, prepared: PreparedLP) -> tuple[Floats, Floats, Flags]:
        """A column that was on a bound is on the same one, wherever that now is."""
        assert self.places is not None
        (w, y), problem = self.point_in(prepared), prepared.problem
        places = self.places[self._columns(_origin(prepared))]
        for place, bound in ((AT_LOWER, problem.lower), (AT_UPPER, problem.upper)):
            np.copyto(w, bound, where=(places[: len(w)] == place) & np.isfinite(bound))
        return np.clip(w, problem.lower, problem.upper), y, places == BASIC

    def _columns(self, origin: Reordering) -> Ints:
        return np.concatenate([origin.columns, len(self.w) + origin.rows])


def _origin(prepared: PreparedLP) -> Reordering:
    return prepared.origin or Reordering.none(prepared.problem.matrix.shape)
