"""Exclusions as rows with binaries, and the bounds that those rows need."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.arrays import ROUNDING, Floats, Ints, owners, sums
from ..lp.discrete import NO_MEMBER
from ..lp.names import Lazy
from .dynamic import DynamicLP
from .general import GeneralLP
from .result import Problem

_ROUNDS = 6  # in each, a bound passes through one more row


class NoMax(Exception):
    """Nothing limits this member of an exclusion."""

    def __init__(self, column: int) -> None:
        self.column = column


@contextmanager
def asking_for_max(problem: Problem) -> Iterator[None]:
    try:
        yield
    except NoMax as missing:
        assert isinstance(problem, DynamicLP)  # no other has exclusions
        name = problem.names.columns.label(missing.column).name
        message = f"`exclusive` needs to know how large `{name}` can be. Give it a `max`"
        raise problem.error_at(name, "max", message + " that is a number or a datum") from None


def require_limits(limits: Floats, groups: Ints) -> None:
    if len(unlimited := groups[np.isinf(limits)]):
        raise NoMax(int(unlimited[0]))


def member_limits(lp: GeneralLP, groups: Ints) -> Floats:
    """By group, the most that each member can be in a plan that obeys; 0 for NO_MEMBER."""
    if not len(groups):
        return np.zeros(groups.shape)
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
    return np.where(is_member, np.maximum(upper[groups], 0.0), 0.0)


class _Inequalities:
    """The rows as A v <= b. Each entry has a v <= b - (the least that the others add up to)."""

    def __init__(self, lp: GeneralLP) -> None:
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


def with_switches(lp: GeneralLP, groups: Ints, limits: Floats) -> GeneralLP:
    """Each member but the first gets a binary s: v <= limit s, and first <= limit (1 - Σ s)."""
    if not len(groups):
        return lp
    group, place = np.nonzero(groups[:, 1:] != NO_MEMBER)
    switched, count, width = groups[group, place + 1], len(group), len(lp.cost)
    first, each = groups[:, 0], np.arange(count)
    identity = sparse.eye_array(width, format="csr")
    by_group = sparse.csr_array((np.ones(count), (group, each)), (len(groups), count))
    wide = np.flatnonzero(np.bincount(group) > 1)  # these also need Σ s <= 1
    blocks = [
        [lp.A, None],
        [identity[switched], sparse.diags_array(-limits[group, place + 1])],
        [identity[first], sparse.diags_array(limits[:, 0]) @ by_group],
        [None, by_group[wide]],
    ]
    A = sparse.block_array(blocks, format="csc")
    A.eliminate_zeros()
    limited, height = np.concatenate([switched, first, first[wide]]), len(lp.rows)

    def column_name(j: int) -> str:
        return lp.columns[j] if j < width else f"{lp.columns[switched[j - width]]}_on"

    def row_name(i: int) -> str:
        return lp.rows[i] if i < height else f"exclusive_{lp.columns[limited[i - height]]}"

    return replace(
        lp,
        columns=Lazy(A.shape[1], column_name),
        rows=Lazy(A.shape[0], row_name),
        A=A,
        cost=np.append(lp.cost, np.zeros(count)),
        lower=np.append(lp.lower, np.zeros(count)),
        upper=np.append(lp.upper, np.ones(count)),
        row_lower=np.append(lp.row_lower, np.full(len(limited), -np.inf)),
        row_upper=np.concatenate([lp.row_upper, np.zeros(count), limits[:, 0], np.ones(len(wide))]),
        integers=np.append(lp.integers, width + each),
    )
