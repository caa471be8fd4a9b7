"""What the rows imply: bounds on the columns, and smaller coefficients for the integers."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.arrays import ROUNDING, Floats, Ints, owners, sums
from ..lp.discrete import NO_MEMBER
from ..lp.row_lp import RowLP

_ROUNDS = 6  # in each, a bound passes through one more row
_WORTHWHILE = 10  # times that a coefficient must shrink; HiGHS copes well with less

Bounds = tuple[Floats, Floats]


def implied_bounds(lp: RowLP, groups: Ints) -> Bounds:
    """They hold in every plan that obeys the exclusions."""
    rows, is_member = _Inequalities(lp), groups != NO_MEMBER
    lower, upper = lp.lower, lp.upper
    for _ in range(_ROUNDS):
        before = lower, upper
        lower, upper = rows.tightened(lower, upper)
        for k in range(groups.shape[1]):
            own = groups[is_member[:, k]]
            alone = rows.most_alone(own[:, k], np.delete(own, k, axis=1), lower, upper)
            np.minimum.at(upper, own[:, k], np.maximum(alone, 0.0))
        if (lower == before[0]).all() and (upper == before[1]).all():
            break
    return lower, upper


def with_tight_links(lp: RowLP, within: Bounds, row_sizes: Floats) -> RowLP:
    """The same plans among those `within` these bounds. If buy <= 4, buy <= 1e8 run gets a 4.

    Take a row a·v <= b, and the most g by which the bounds let it be broken. An integer that is
    one step from its worst bound makes the row idle if its |a| >= g. So g serves as well.
    """
    lp, j = lp.with_whole_bounds(), lp.integers
    lower, upper = within[0].copy(), within[1].copy()
    lower[j], upper[j] = lp.lower[j], lp.upper[j]
    row, column, height = lp.A.indices, owners(lp.A.indptr), lp.height
    side = 1.0 * np.isinf(lp.row_lower) - np.isinf(lp.row_upper)  # 0 if it has two, or none
    b = np.where(side > 0, lp.row_upper, np.where(side < 0, -lp.row_lower, 0.0))

    a = side[row] * lp.A.data
    least, endless = _least(-a, lower[column], upper[column])
    rounding = ROUNDING * (sums(row, np.abs(least), height) + np.abs(b))
    breach = np.maximum(rounding - sums(row, least, height) - b, row_sizes)
    breach[sums(row, endless, height) > 0] = np.inf
    k = np.flatnonzero(np.isin(column, j) & (np.abs(a) > _WORTHWHILE * breach[row]))
    if not len(k):
        return lp

    worst, tight = np.where(a[k] > 0, upper[column[k]], lower[column[k]]), lp.A.copy()
    tight.data[k] = np.copysign(breach[row[k]], lp.A.data[k])
    old, new = (sums(row[k], A.data[k] * worst, height) for A in (lp.A, tight))
    return replace(
        lp, A=tight, row_lower=lp.row_lower - old + new, row_upper=lp.row_upper - old + new
    )


class _Inequalities:
    """The rows as A v <= b. Each entry has a v <= b - (the least that the others add up to)."""

    def __init__(self, lp: RowLP) -> None:
        A, above, below = lp.A.tocsr(), np.isfinite(lp.row_upper), np.isfinite(lp.row_lower)
        self.A = sparse.vstack([A[above], -A[below]], format="csc")
        self.A.eliminate_zeros()
        self.b = np.concatenate([lp.row_upper[above], -lp.row_lower[below]])
        self.column = owners(self.A.indptr)

    def _room(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """For each entry: b less the others' least, and how many of those are endless."""
        a, row, count = self.A.data, self.A.indices, len(self.b)
        least, endless = _least(a, lower[self.column], upper[self.column])
        room = self.b - sums(row, least, count) + ROUNDING * sums(row, np.abs(least), count)
        return room[row] + least, sums(row, endless, count)[row] - endless

    def tightened(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        (room, endless), a = self._room(lower, upper), self.A.data
        lower, upper, bound = lower.copy(), upper.copy(), np.where(endless, np.inf, room) / a
        np.minimum.at(upper, self.column[a > 0], bound[a > 0])
        np.maximum.at(lower, self.column[a < 0], bound[a < 0])
        return lower, upper

    def most_alone(self, members: Ints, rivals: Ints, lower: Floats, upper: Floats) -> Floats:
        """The most that each member can be while its rivals are at most 0."""
        numbered = sparse.csc_array((np.arange(self.A.nnz), self.A.indices, self.A.indptr),
                                    self.A.shape)[:, members]  # fmt: skip
        limiting = self.A.data[numbered.data] > 0
        entry, owner = numbered.data[limiting], owners(numbered.indptr)[limiting]
        most = np.full(len(members), np.inf)
        if not len(entry):
            return most
        room, endless = (each[entry] for each in self._room(lower, upper))
        for rival in rivals[owner].T:
            a = self.A[self.A.indices[entry], rival] * (rival != NO_MEMBER)
            free = _least(a, lower[rival], upper[rival])
            off = _least(a, lower[rival], np.minimum(upper[rival], 0.0))
            room, endless = room + free[0] - off[0], endless - free[1] + off[1]
        np.minimum.at(most, owner, np.where(endless, np.inf, room) / self.A.data[entry])
        return most


def _least(a: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Of a v within the bounds: its value or else 0, and 1 where it has none."""
    bound = np.where(a > 0, lower, upper)
    return a * np.where(np.isinf(bound), 0.0, bound), 1.0 * (np.isinf(bound) & (a != 0))
