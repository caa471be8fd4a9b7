"""How a cost that is not known yet is weighed."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints


@dataclass(frozen=True)
class Risk:
    """1 - weight times the mean, plus weight times the mean of the worst share `cvar`."""

    cvar: float = 1.0
    weight: float = 0.0
    of_total: bool = False  # once, of the whole path's cost; or else at every draw

    def __bool__(self) -> bool:
        return self.weight > 0 and self.cvar < 1

    @property
    def is_nested(self) -> bool:
        return bool(self) and not self.of_total

    def chances(self, chances: Floats, costs: Floats) -> Floats:
        """Those under which the mean of these costs is their risk.

        The risk of any other costs is at least their mean under them, which makes a cut valid.
        """
        if not self:
            return chances
        worst_first = np.argsort(-costs, kind="stable")
        tail = np.empty(len(chances))
        tail[worst_first] = np.diff(
            np.minimum(chances[worst_first].cumsum() / self.cvar, 1.0), prepend=0.0
        )
        return (1 - self.weight) * chances + self.weight * tail

    def __call__(self, chances: Floats, costs: Floats) -> float:
        return float((self.chances(chances, costs) * costs).sum())

    def of_families(self, chances: Floats, costs: Floats, start: Ints) -> Floats:
        """Of each run of outcomes."""
        if not self:
            return np.add.reduceat(chances * costs, start[:-1])
        return np.array(list(map(self, *(np.split(own, start[1:-1]) for own in (chances, costs)))))
