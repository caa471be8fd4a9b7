"""A series' values before the plan and after it, for lags that reach there."""

from dataclasses import dataclass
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
        unknown = np.full((1, *known.shape[1:]), np.nan)
        return np.concatenate([known, unknown])[places.clip(-1, len(known))]
