"""A plan as named series over its stages: what tables, plots and the page are all made from."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Literal

import numpy as np

from ..base.arrays import Floats, Ints
from ..formats.series.timeline import Timeline

Kind = Literal["state", "control", "defined", "price", "input", "column", "dual"]
DRAWN: tuple[Kind, ...] = ("input", "state", "control", "defined", "column", "price", "dual")


@dataclass(frozen=True, eq=False)
class Block:
    """Series of one kind. Each table has a row for each stage, and a column for each name."""

    kind: Kind
    names: tuple[str, ...]
    values: Floats
    at_min: Floats | None = None  # the share of a series' variables that are at that bound
    at_max: Floats | None = None
    bounds: tuple[Floats, Floats] | None = None
    start: Floats | None = None  # a state before the first stage

    def only(self, columns: list[int]) -> "Block":
        start = None if self.start is None else self.start[columns]
        cut = self._cut((slice(None), columns))
        return replace(cut, names=tuple(self.names[k] for k in columns), start=start)

    def during(self, stages: slice) -> "Block":
        earlier = self.start is not None and stages.start
        return replace(
            self._cut(stages), start=self.values[stages.start - 1] if earlier else self.start
        )

    def _cut(self, index: slice | tuple[slice, list[int]]) -> "Block":
        at_min, at_max = (None if t is None else t[index] for t in (self.at_min, self.at_max))
        bounds = self.bounds and (self.bounds[0][index], self.bounds[1][index])
        return replace(self, values=self.values[index], at_min=at_min, at_max=at_max, bounds=bounds)

    def busiest(self, count: int) -> list[int]:
        """The series that vary or weigh most, in their own order."""
        values = np.nan_to_num(self.values)
        weight = values.std(axis=0) + 0.3 * np.abs(values).mean(axis=0)
        return sorted(np.argsort(-weight, kind="stable")[:count].tolist())


@dataclass(frozen=True, eq=False)
class View:
    stages: Ints  # counted from 1
    labels: tuple[str, ...] | None
    blocks: tuple[Block, ...]
    axis: str = "stage"
    timeline: Timeline | None = None  # of the whole plan

    def of(self, *kinds: Kind) -> list[Block]:
        return [b for kind in kinds for b in self.blocks if b.kind == kind and b.names]

    def during(self, stages: slice) -> "View":
        blocks = tuple(block.during(stages) for block in self.blocks)
        labels = self.labels and self.labels[stages]
        return replace(self, stages=self.stages[stages], labels=labels, blocks=blocks)

    @cached_property
    def dates(self) -> list[datetime] | None:
        """As the clock showed them, if the labels are dates that run forward."""
        for moments in self.timeline.readings if self.timeline else ():
            wall = moments.stamps.wall[self.stages - 1]
            if len(steps := np.diff(wall)) and np.median(steps) > 0 and steps.min() >= -3600:
                return wall.astype("datetime64[s]").tolist()
        return None

    @cached_property
    def starts(self) -> Ints | None:
        """What the clock showed as each stage began, in seconds. A label may be its end."""
        if not (self.dates and self.timeline):
            return None
        if self.timeline.readings[0].are_ends and len(self.timeline.readings) == 1:
            return self.timeline.wall()[self.stages - 1]
        return np.array(self.dates, dtype="datetime64[s]").astype(np.int64)


def on_bound(values: Floats, bound: Floats) -> Floats:
    """To the accuracy of an interior point."""
    size = np.abs(values).max(axis=0, initial=0.0)
    return (np.abs(values - bound) <= 1e-6 * size + 1e-9).astype(float)


def tidied(values: Floats) -> Floats:
    """An interior point leaves traces where a vertex has zeros. Each column is judged alone."""
    sizes = np.fmax.reduce(np.abs(values))
    return np.where(np.abs(values) < 1e-11 * sizes, 0.0, values)
