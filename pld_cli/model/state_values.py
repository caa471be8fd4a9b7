"""What one more unit of a state is worth to a policy, by stage and level: the water values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats
from .frames import labelled_frame


@dataclass(frozen=True, eq=False, repr=False)
class StateValues:
    """At each stage's end, with the other states at their medians, as a mean over the draws."""

    names: tuple[str, ...]
    levels: Floats  # by state
    values: Floats  # by state, stage and level. NaN where the policy must not go
    are_seen: Flags  # likewise: whether training has been there
    time: tuple[str, ...] | None

    def table(self) -> tuple[list[str], Floats, dict[str, list[Any]]]:
        """The numbers' names, the numbers, and labels."""
        state, t, level = np.indices(self.values.shape).reshape(3, -1)
        labels: dict[str, list[Any]] = {
            "state": [self.names[k] for k in state],
            "stage": (t + 1).tolist(),
        }
        labels |= {"time": [self.time[k] for k in t]} if self.time else {}
        numbers = self.levels[state, level], self.values.ravel(), self.are_seen.ravel()
        return ["level", "value", "seen"], np.column_stack(numbers), labels

    def to_frame(self) -> Any:
        """As a pandas DataFrame, with a row for each state, stage and level."""
        return labelled_frame(*self.table())
