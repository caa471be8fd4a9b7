"""A series' values before the plan and after it, for lags that reach there."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ...base.arrays import Floats, Ints


class Outside(Protocol):
    def outside(self, stages: Ints) -> Floats:
        """For stages that follow each other, all below 0 or all from T on. NaN where unknown."""


@dataclass(frozen=True)
class Listed:
    earlier: Floats  # oldest first
    later: Floats
    horizon: int
    hold: int = 1  # stages for each value

    def outside(self, stages: Ints) -> Floats:
        if stages[0] < 0:
            known, places = self.earlier, len(self.earlier) + stages // self.hold
        else:
            known, places = self.later, stages - self.horizon
        return np.append(known, np.nan)[places.clip(-1, len(known))]


@dataclass(frozen=True)
class Always:
    value: float

    def outside(self, stages: Ints) -> Floats:
        return np.full(len(stages), self.value)


@dataclass(eq=False)
class Beyond:
    """Those of all members of a datum, worked out as far as its lags reach."""

    members: Sequence[Outside | None]
    horizon: int
    scale: float = 1.0
    remark: str = ""  # for the user, if they are used
    _known: dict[int, Floats] = field(default_factory=dict)  # by direction, nearest first
    _reach: dict[int, int] = field(default_factory=dict)

    def reached(self, lag: int) -> Floats:
        """By stage and member: so many stages before the plan, or after it if it is negative."""
        side, count = (-1 if lag > 0 else 1), abs(lag)
        if len(self._known.get(side, ())) < count:
            away = np.arange(2 * count)  # a chain of lags asks for one more at a time
            stages = (self.horizon + away if side > 0 else -1 - away)[::side]
            unknown = np.full(len(stages), np.nan)
            each = [own.outside(stages) if own else unknown for own in self.members]
            with np.errstate(invalid="ignore"):
                self._known[side] = self.scale * np.column_stack(each)[::side]
        self._reach[side] = max(self._reach.get(side, 0), count)
        return self._known[side][:count][::side]

    def written(self, member: int) -> dict[str, Floats]:
        """The keys that give the same beside `stages`."""
        keys = {}
        for side, count in self._reach.items():
            values = self._known[side][:count, member]
            if len(known := np.flatnonzero(~np.isnan(values))):
                values = np.where(np.isnan(values), 0.0, values)[: known[-1] + 1]
                keys["later" if side > 0 else "earlier"] = values[::side]
        return keys
