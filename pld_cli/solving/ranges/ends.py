"""From the reaches of a basis to the ends of users' costs and limits, in their own units."""

import numpy as np

from ...base.arrays import ROUNDING, Flags, Floats, Ints
from ...methods.vertex.all_reaches import FALL, RISE
from ...methods.vertex.ranging import Ranging, Reaches
from ...model.dials import BOTH, EITHER, LOWER, UPPER, Dials
from ...model.ranges import RangeTable
from .. import tuning
from ..again.given_basis import GivenBasis
from .faces import Face


class RangeFinder:
    """`sign` is that by which the LP's objective is the user's."""

    def __init__(self, kept: GivenBasis, sign: float) -> None:
        self._basis, self._sign, scaling = kept.basis, sign, kept.scaling
        self._ranging, self._places = Ranging(kept.basis), kept.places()
        self._unit = np.concatenate([scaling.column, 1 / scaling.row])[self._places]
        self._price_unit = kept.basis.unit / (scaling.cost * self._unit)
        lower, upper, w, z = (array[self._places] for array in kept.basis.solution[:4])
        self._lower, self._upper, self._w = (self._unit * own for own in (lower, upper, w))
        self._z = self._price_unit * z

    def costs(self, dials: Dials) -> RangeTable:
        """A cost may move until z has the sign that would take its column off its place."""
        j = dials.columns
        w, z = self._w[j], self._z[j]
        matters = np.column_stack([w > self._lower[j], w < self._upper[j]])
        reach, is_exact = self._reaches(j, matters, dual=True)
        moves = np.column_stack([-reach[:, RISE] - z, reach[:, FALL] - z])
        moves = np.where(matters[:, ::-1], moves, [-np.inf, np.inf])
        return self._table(dials, moves, w, is_exact)

    def limits(self, dials: Dials) -> RangeTable:
        """A limit with a price takes its column along. One without can push it until it has one."""
        dials, j = self._with_sides(dials), dials.columns
        w, z, side = self._w[j], self._z[j], dials.sides
        below, above = dials.others_lower, dials.others_upper
        place = np.where(j < self._basis.problem.width, dials.rates * dials.values, 0.0)
        has_price = (side == BOTH) | ((side * z < 0) & (place == w))
        is_held = np.column_stack([has_price | (side == UPPER), has_price | (side == LOWER)])
        is_rivalled = (side * z < 0) & ~has_price  # another bound has the price, and keeps it
        matters = is_held & np.column_stack([w > below, w < above]) & ~is_rivalled[:, None]
        reach, is_exact = self._reaches(j, matters, dual=False)
        ends = np.clip(w[:, None] + reach * [-1, 1], below[:, None], above[:, None])
        ends = np.where(is_held, ends, [-np.inf, np.inf])
        with np.errstate(invalid="ignore"):
            moves = ends - place[:, None]
        table = self._table(dials, moves, z * has_price, is_exact)
        is_open = np.isinf(place)  # and so it cannot be moved from
        table.ends[is_open] = np.sort(dials.rates[:, None] * ends, axis=1)[is_open]
        return table

    def _with_sides(self, dials: Dials) -> Dials:
        j, is_row = dials.columns, dials.sides == EITHER
        lower, upper, w, z = self._lower[j], self._upper[j], self._w[j], self._z[j]
        is_upper = np.where(z == 0, upper - w < w - lower, z < 0)
        side = np.where(lower == upper, BOTH, np.where(is_upper, UPPER, LOWER))
        return dials._replace(
            sides=np.where(is_row, side, dials.sides),
            values=np.where(is_row, dials.rates * np.where(is_upper, upper, lower), dials.values),
            others_lower=np.where(is_row & (side == UPPER), lower, dials.others_lower),
            others_upper=np.where(is_row & (side == LOWER), upper, dials.others_upper),
        )

    def _reaches(self, columns: Ints, matters: Flags, dual: bool) -> tuple[Floats, Flags]:
        """0 where it does not matter. Also whether all of a column's that do are exact."""
        asked = np.flatnonzero(matters.any(axis=1))
        places = self._places[columns[asked]]
        found = self._ranging.reaches(places, dual)
        found.are_exact[~matters[asked]] = True
        self._widen(found, places, dual)
        lengths, is_exact = np.zeros(matters.shape), np.ones(len(columns), dtype=bool)
        lengths[asked] = (
            found.lengths * (self._price_unit if dual else self._unit)[columns[asked], None]
        )
        is_exact[asked] = found.are_exact.all(axis=1)
        return np.where(matters, lengths, 0.0), is_exact

    def _widen(self, found: Reaches, places: Ints, dual: bool) -> None:
        """All that are in doubt, if they are few enough; else none, so that no name is favoured."""
        doubtful = np.argwhere(~found.are_exact)
        size = self._basis.G.nnz + tuning.FACE_OVERHEAD
        if size > tuning.LARGEST_FACE or not 0 < len(doubtful) * size <= tuning.FACE_WORK:
            return
        face = Face(self._basis, dual)
        for k, way in doubtful.tolist():
            if (length := face.reach(places[k], way)) is not None:
                found.lengths[k, way] = max(length, found.lengths[k, way])
                found.are_exact[k, way] = True

    def _table(self, dials: Dials, moves: Floats, effects: Floats, is_exact: Flags) -> RangeTable:
        """`moves` and `effects` are the LP's."""
        values = dials.values
        with np.errstate(invalid="ignore"):
            ends = np.sort(values[:, None] + dials.rates[:, None] * moves, axis=1)
        ends[np.abs(ends) < ROUNDING * np.abs(values[:, None])] = 0.0
        effects = self._sign * dials.rates * effects + 0.0
        return RangeTable(*dials[:3], values + 0.0, ends + 0.0, effects, ~is_exact)
