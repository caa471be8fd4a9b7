"""A plan as named series over its stages: what tables, plots and the page are all made from."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..base.arrays import Floats, Ints
from ..formats.series.clocks import HOUR, Clock
from ..formats.series.intervals import Intervals, TimeStep, intervals
from ..formats.series.timeline import Timeline

Kind = Literal["state", "control", "defined", "price", "input", "column", "dual"]
DRAWN: tuple[Kind, ...] = ("input", "state", "control", "defined", "column", "price", "dual")
_UNLIKE = 20  # times as large; beside that, a line is flat
_MOST_APART = {"input": 6, "state": 3}  # families that get a chart each, since their units differ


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
        order = np.argsort(-weight, kind="stable").tolist()
        if self.kind == "input":  # their units differ, so each datum has its turn
            turns = {self.family(k): itertools.count() for k in order}
            order = sorted(order, key=lambda k: next(turns[self.family(k)]))
        return sorted(order[:count])

    def family(self, k: int) -> str:
        """Inputs, states and definitions are alike only as members of a set."""
        is_own = self.kind in ("input", "state", "defined")
        return self.names[k].partition(".")[0] if is_own else ""

    def by_scale(self) -> list["Block"]:
        """Those that can share an axis."""
        families = list(map(self.family, range(len(self.names))))
        if len(set(families)) > _MOST_APART.get(self.kind, 0):
            families = [""] * len(families)
        peaks, groups = np.abs(np.nan_to_num(self.values)).max(axis=0), list[list[int]]()
        for family in dict.fromkeys(families):
            own = sorted(
                (k for k, f in enumerate(families) if f == family), key=lambda k: -peaks[k]
            )
            groups.append(largest := own[:1])
            for k in own[1:]:
                if peaks[k] <= 1e-9 * peaks[own[0]]:  # 0 fits any scale
                    largest.append(k)
                elif _UNLIKE * peaks[k] < peaks[groups[-1][0]]:
                    groups.append([k])
                else:
                    groups[-1].append(k)
        return [self.only(sorted(group)) for group in groups]


@dataclass(frozen=True, eq=False)
class PlanView:
    stages: Ints  # counted from 1
    labels: tuple[str, ...] | None
    blocks: tuple[Block, ...]
    axis: str = "stage"
    timeline: Timeline | None = None  # of the whole plan

    def of(self, *kinds: Kind) -> list[Block]:
        return [b for kind in kinds for b in self.blocks if b.kind == kind and b.names]

    def during(self, stages: slice) -> "PlanView":
        blocks = tuple(block.during(stages) for block in self.blocks)
        labels = self.labels and self.labels[stages]
        return replace(self, stages=self.stages[stages], labels=labels, blocks=blocks)

    @cached_property
    def _intervals(self) -> Intervals | None:
        """If the labels are dates that run forward."""
        timeline = self.timeline
        for moments in timeline.readings if timeline else ():
            steps = np.diff(moments.stamps.wall[self.stages - 1])
            if timeline and len(steps) and np.median(steps) > 0 and steps.min() >= -HOUR:
                whole = timeline.stages if timeline.dated else intervals(moments, TimeStep(1, "h"))
                return whole.at(self.stages - 1)
        return None

    @property
    def is_dated(self) -> bool:
        return self._intervals is not None

    @cached_property
    def starts(self) -> Ints | None:
        """What the clock showed as each stage began, in seconds. A label may be its end."""
        return self._intervals.clock.shows(self._intervals.start) if self._intervals else None

    @cached_property
    def spans(self) -> tuple[Floats, Floats]:
        """Where each stage starts and stops: on the wall clock in seconds, or around its number."""
        if not (own := self._intervals):
            middles = self.stages.astype(np.float64)
            return middles - 0.5, middles + 0.5
        return _on_the_wall(own.start, own.clock), _on_the_wall(own.stop, own.clock)

    @property
    def before_gaps(self) -> Ints:
        """The stages that stop before the next one starts."""
        return np.flatnonzero(self.spans[1][:-1] < self.spans[0][1:])


def _on_the_wall(instants: Ints, clock: Clock) -> Floats:
    """The two passes of an hour share it, so that no line runs backwards."""
    wall = clock.shows(instants).astype(float)
    for change, jump in zip(clock.changes, -np.diff(clock.offsets), strict=True):
        is_near = np.abs(instants - change) < jump
        wall[is_near] = clock.shows(change) + (instants[is_near] - change + jump) / 2
    return wall


def on_bound(values: Floats, bound: Floats) -> Floats:
    """To the accuracy of an interior point."""
    size = np.abs(values).max(axis=0, initial=0.0)
    return (np.abs(values - bound) <= 1e-6 * size + 1e-9).astype(float)


def tidied(values: Floats) -> Floats:
    """An interior point leaves traces where a vertex has zeros. Each column is judged alone."""
    sizes = np.abs(values).max(axis=0, where=np.isfinite(values), initial=0.0)
    return np.where(np.abs(values) < 1e-11 * sizes, 0.0, values)
