"""A file's dated rows meet the plan's stages by overlap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Flags, Floats, Ints, first_true, ranges, sums
from ...base.errors import InputError
from .clocks import HOUR
from .intervals import Intervals, TimeStep, intervals
from .moments import Moments
from .timeline import Timeline


@dataclass(frozen=True)
class Overlaps:
    """Row `rows[k]` lasts for `seconds[k]` in stage `stages[k]`, with its span `spans[k]`."""

    stages: Ints
    spans: Ints
    rows: Ints
    seconds: Ints
    row_lengths: Ints
    stage_lengths: Ints

    @classmethod
    def between(cls, stages: Intervals, spans: Intervals, rows: Ints, lengths: Ints) -> "Overlaps":
        """The spans are in order, and do not overlap. Each is of a row, which is so long."""
        first = np.searchsorted(spans.stop, stages.start, side="right")
        counts = np.maximum(np.searchsorted(spans.start, stages.stop) - first, 0)
        t, k = np.repeat(np.arange(len(first)), counts), ranges(first, counts)
        start = np.maximum(stages.start[t], spans.start[k])
        stop = np.minimum(stages.stop[t], spans.stop[k])
        return cls(t, k, rows[k], stop - start, lengths[k], stages.stop - stages.start)

    def _by_stage(self, values: Floats | Ints) -> Floats:
        return sums(self.stages, values.astype(float), len(self.stage_lengths))

    @property
    def uncovered(self) -> Flags:
        return self._by_stage(self.seconds) < np.maximum(self.stage_lengths, 1)

    @cached_property
    def mixed(self) -> Flags:
        """The stages that meet several rows."""
        firsts = self.rows[np.searchsorted(self.stages, self.stages)]
        return self._by_stage(1 * (self.rows != firsts)) > 0

    @property
    def has_coarser_rows(self) -> bool:
        return bool((self.row_lengths > self.stage_lengths[self.stages]).any())

    def mean(self, values: Floats) -> Floats:
        """Weighted by how long each row lasts in the stage. One row alone keeps every digit."""
        weights = np.where(self.mixed[self.stages], self.seconds, 1)
        return self._by_stage(values[self.rows] * weights) / self._by_stage(weights)

    def sum(self, values: Floats) -> Floats:
        return self._by_stage(values[self.rows] * (self.seconds / self.row_lengths))


def are_compared_as_written(plan: Moments, rows: Moments) -> bool:
    """So they are unless both state a zone. Then a zone that is in doubt is an error."""
    if not (plan.stated and rows.stated):
        return True
    if plan.stated == rows.stated and (plan.doubt or rows.doubt):
        return True
    if plan.doubt:
        raise InputError(f"in the plan's `time`, {plan.doubt} there")
    if rows.doubt:
        raise InputError(f"{rows.doubt}, beside `time`")
    return False


def on_one_clock(timeline: Timeline, plan: Moments, rows: Moments) -> tuple[Intervals, Intervals]:
    """The stages and the rows. One date alone lasts as long as what it meets."""
    as_written = are_compared_as_written(plan, rows)
    if as_written and plan.shortest_step <= HOUR < rows.shortest_step < np.inf:
        rows = rows.on(plan.clock)  # only the finer of the two shows when the clocks change

    def stages_with(alone: TimeStep) -> Intervals:
        stages = timeline.given[1] if timeline.given else intervals(plan, alone)
        return stages.as_written_on(rows.clock) if as_written else stages

    stages = stages_with(TimeStep(1, "h"))
    spans = intervals(rows, _step_at(rows.instants[0] - rows.are_ends, stages, rows.are_ends))
    if plan.shortest_step == np.inf:
        instant = stages.stop[0] - 1 if plan.are_ends else stages.start[0]
        stages = stages_with(_step_at(instant, spans, plan.are_ends))
    return stages, spans


def _step_at(instant: int, spans: Intervals, backward: bool = False) -> TimeStep:
    """From the instant to the end of the interval that it lies in."""
    if (k := first_true((spans.start <= instant) & (instant < spans.stop))) is not None:
        return TimeStep(
            (instant + 1 - spans.start[k] if backward else spans.stop[k] - instant) / 60, "min"
        )
    return TimeStep(1, "h")
