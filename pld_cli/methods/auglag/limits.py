"""How many steps each level may take."""

from dataclasses import dataclass, field

import numpy as np

from ...lp.staircase import Staircase
from ..options import AuglagOptions
from ..protocol import Stop
from . import tuning
from .split import column_groups


@dataclass
class Limits:
    """A limit that the user set ends the run. A default inner limit cuts one search short."""

    steps: dict[str, int]
    strict: set[str]
    hit: list[str] = field(default_factory=list)

    def record(self, level: str) -> None:
        if level not in self.hit:
            self.hit.append(level)

    @property
    def fatal(self) -> str | None:
        return next((level for level in self.hit if level in self.strict), None)

    @property
    def stop(self) -> Stop | None:
        return "iteration_limit" if self.fatal else None


def make_limits(problem: Staircase, options: AuglagOptions) -> Limits:
    rows, columns = problem.matrix.shape
    widest = int(np.bincount(column_groups(problem)).max())
    steps = {
        "level1": tuning.LEVEL1_LIMIT[0] + tuning.LEVEL1_LIMIT[1] * widest,
        "line_search": tuning.LINE_SEARCH_LIMIT,
        "level2": tuning.LEVEL2_LIMIT[0] + tuning.LEVEL2_LIMIT[1] * rows,
        "level3": tuning.LEVEL3_LIMIT,
    }
    strict = {"level3"}
    if options.limits == "thesis":  # section III.5.2, with its counts taken over the whole horizon
        timing = problem.timing if problem.has_slots else None
        states = max(1, int(timing().is_state.sum()) if timing else rows)
        steps = {
            "level1": 2 * columns,
            "line_search": 3 * states,
            "level2": 2 * states,
            "level3": 4 * max(1, rows),
        }
        strict = set(steps)
    given = (
        options.level1_limit,
        options.line_search_limit,
        options.level2_limit,
        options.iteration_limit,
    )
    for level, limit in zip(list(steps), given, strict=True):
        if limit is not None:
            steps[level] = limit
            strict.add(level)
    return Limits(steps, strict)
