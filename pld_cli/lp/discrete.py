"""What makes a problem more than a linear program: whole numbers, and exclusions."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np

from ..base.arrays import Flags, Floats, Ints

NO_MEMBER = -1


class HasBounds(Protocol):
    """A dataclass with bounds on its columns."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def lower(self) -> Floats: ...

    @property
    def upper(self) -> Floats: ...


Bounded = TypeVar("Bounded", bound=HasBounds)


@dataclass(frozen=True, eq=False)
class Discrete:
    """`integers` are columns. Of the columns in a row of `groups`, at most one is above 0.

    The narrower groups end in NO_MEMBER.
    """

    integers: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    groups: Ints = field(default_factory=lambda: np.zeros((0, 2), dtype=np.int64))

    def __bool__(self) -> bool:
        return bool(len(self.integers) or len(self.groups))

    def within(self, columns: Ints, count: int) -> "Discrete":
        """For the problem that has only these of the `count` columns, and so these members."""
        place = np.full(count + 1, NO_MEMBER)
        place[columns] = np.arange(len(columns))
        return self.of_members(place[self.integers], place[self.groups])

    @classmethod
    def of_members(cls, integers: Ints, groups: Ints) -> "Discrete":
        """NO_MEMBER may stand anywhere in these. A group needs two others."""
        groups = -np.sort(-groups, axis=1)
        return cls(integers[integers != NO_MEMBER], groups[groups[:, 1] != NO_MEMBER])

    def members(self, w: Floats) -> Floats:
        """Their values, by group."""
        return np.where(self.groups == NO_MEMBER, -np.inf, w[self.groups])

    def broken(self, w: Floats, trace: float = 0.0) -> Flags:
        """The groups in which more than one member is above `trace`."""
        return (self.members(w) > trace).sum(axis=1) > 1

    def followers(self, w: Floats) -> Flags:
        """By group, the members other than its largest."""
        others = self.groups != NO_MEMBER
        others[np.arange(len(others)), self.members(w).argmax(axis=1)] = False
        return others

    def snapped(self, w: Floats) -> Floats:
        """The nearest point that obeys, whatever that does to the rows."""
        w, off = w.copy(), self.groups[self.followers(w)]
        w[self.integers] = np.round(w[self.integers]) + 0.0
        w[off] = np.minimum(w[off], 0.0)
        return w

    def fixed(self, problem: Bounded, w: Floats, off: Ints) -> Bounded:
        """The linear program with the integers at w, and the columns `off` at most 0."""
        lower, upper, j = problem.lower.copy(), problem.upper.copy(), self.integers
        lower[j] = upper[j] = np.round(w[j])
        upper[off] = np.minimum(upper[off], 0.0)
        return replace(problem, lower=lower, upper=upper)


def padded(tables: list[Ints]) -> Ints:
    """Groups of several widths, in one table."""
    width = max((table.shape[1] for table in tables), default=2)
    wide = (
        np.pad(table, ((0, 0), (0, width - table.shape[1])), constant_values=NO_MEMBER)
        for table in tables
    )
    return np.vstack([np.zeros((0, width), dtype=np.int64), *wide])
