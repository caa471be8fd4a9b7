"""Where a file's rows lie in the plan's time: by their dates, or by labels that are no dates."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ...base.arrays import Flags, Ints
from .clocks import Clock
from .date_text import UNREAD, clock_seconds
from .intervals import Intervals
from .labels import CYCLES, numbered
from .table import folded

_NO_ROW = np.iinfo(np.int64).min


@dataclass(frozen=True)
class Spans:
    """In order, and without overlap. A row that repeats has many."""

    intervals: Intervals
    positions: Ints  # of the row that each one takes, which the file may lack
    lengths: Ints  # over which that row's amount is spread
    borrowed: Flags | None = None  # they take a neighbour's row, as a leap day does


class Layout(Protocol):
    @property
    def positions(self) -> Ints:
        """Of each row. They sort the rows, and are equal where two stand for the same time."""

    @property
    def stages(self) -> Intervals: ...

    def around(self, stages: Intervals) -> Spans:
        """At least those that meet these stages, which may lie outside the plan."""

    def label(self, position: int) -> str:
        """For messages: that of a row which the file lacks, or from which a span borrows."""


@dataclass(frozen=True)
class Dated:
    stages: Intervals
    rows: Intervals
    are_ranges: bool  # each row says where it ends

    @property
    def positions(self) -> Ints:
        return self.rows.start

    def around(self, stages: Intervals) -> Spans:
        return self._spans

    @cached_property
    def _spans(self) -> Spans:
        rows = self.rows.at(np.unique(self.rows.start, return_index=True)[1])
        return Spans(rows, rows.start, rows.stop - rows.start)

    def label(self, position: int) -> str:
        return ""


@dataclass(frozen=True)
class ByLabel:
    """The plan's labels are no dates, so stage t stands for the interval from t to t + 1."""

    positions: Ints
    wanted: Ints  # by each stage
    labels: tuple[str, ...]
    unit: str | None = None  # that they count, if they go on evenly outside the plan

    @classmethod
    def matching(cls, labels: tuple[str, ...], texts: list[str], heading: str) -> "ByLabel":
        """By their numbers, so that `Oct` is `October` and month 10; or else by their texts."""
        plan, rows = numbered(list(labels)), numbered(texts, heading)
        if plan and rows and (plan[0] == rows[0] or not (plan[0] and rows[0])):
            unit = plan[0] or rows[0]
            steps = np.diff(plan[1]) % _cycle(unit)
            return cls(rows[1], plan[1], labels, unit if (steps == 1).all() else None)
        keys = {text: _key(text) for text in {*texts, *labels}}
        places = {key: k for k, key in enumerate(dict.fromkeys(map(keys.get, [*texts, *labels])))}
        positions, wanted = (np.array([places[keys[t]] for t in each]) for each in (texts, labels))
        return cls(positions, wanted, labels)

    @property
    def meets_the_plan(self) -> bool:
        return bool(np.isin(self.wanted, self.positions).any())

    @property
    def stages(self) -> Intervals:
        return Intervals(np.arange(len(self.wanted)), np.arange(len(self.wanted)) + 1, Clock())

    def around(self, stages: Intervals) -> Spans:
        t = stages.start
        inside = t.clip(0, len(self.wanted) - 1)
        counted_on = self.wanted[inside] + t - inside
        if self.unit is None:
            counted_on = np.full(len(t), _NO_ROW)
        elif self.unit in CYCLES and self.unit not in ("week", "day"):
            counted_on = (counted_on - 1) % CYCLES[self.unit] + 1
        return Spans(
            stages, np.where(t == inside, self.wanted[inside], counted_on), np.ones_like(t)
        )

    def label(self, position: int) -> str:
        return self.labels[int(np.argmax(self.wanted == position))]


def _cycle(unit: str) -> int:
    return CYCLES.get(unit, np.iinfo(np.int64).max)


def _key(text: str) -> str:
    """`7:00` is `07:00:00`."""
    is_clock = re.match(r"\d\d?:\d", text) and (seconds := clock_seconds(text)) != UNREAD
    return f"{seconds} s" if is_clock else folded(text)
