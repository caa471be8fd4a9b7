"""A series whose rows are matched to the stages by their dates, or by other labels."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Flags, Floats, Ints, first_true
from ...base.errors import InputError, shortened
from .clocks import DAY
from .column import FileColumn
from .intervals import Intervals, stand_out
from .layouts import Dated, Layout, Spans
from .matching import Overlaps
from .placing import placed_rows
from .request import Request
from .selection import Sources, listed
from .table import FileTable, quoted
from .timeline import Timeline

_FARTHEST = 1000 * 365 * DAY  # from the plan's start


@dataclass(frozen=True)
class Matched:
    """A file's numbers, for any stages."""

    layout: Layout
    slots: Ints  # the positions that have a row
    values: Floats  # of those; and last, that of a row which the file lacks
    combine: str | None

    def meet(self, stages: Intervals) -> tuple[Spans, Overlaps]:
        """The rows of the overlaps are places in `values`."""
        spans = self.layout.around(stages)
        rows = np.searchsorted(self.slots, spans.positions)
        is_there = np.append(self.slots, 0)[rows] == spans.positions
        rows = np.where(is_there, rows, len(self.slots))
        return spans, Overlaps.between(stages, spans.intervals, rows, spans.lengths)

    def combined(self, overlaps: Overlaps) -> Floats:
        return overlaps.sum(self.values) if self.combine == "sum" else overlaps.mean(self.values)

    def outside(self, stages: Ints) -> Floats:
        plan = self.layout.stages
        if np.abs(stages).max() * (plan.stop - plan.start)[[0, -1]].max() > _FARTHEST:
            return np.full(len(stages), np.nan)
        overlaps = self.meet(plan.continued(stages))[1]
        with np.errstate(invalid="ignore"):
            values = self.combined(overlaps)
        is_unknown = overlaps.uncovered | (overlaps.mixed & (not self.combine))
        return np.where(is_unknown, np.nan, values)


@dataclass(frozen=True)
class DatedRows:
    """In the order of their dates, and mended as `missing` says."""

    column: FileColumn
    is_first: Flags  # of those for its time
    series: Matched

    @classmethod
    def read(cls, sources: Sources, timeline: Timeline, request: Request) -> "DatedRows":
        column, layout, positions = placed_rows(sources, timeline, request)
        order = np.argsort(positions, kind="stable")
        column, positions = column.at(order), positions[order]
        is_kept = ~column.gaps() if request.missing == "skip" else np.ones(len(order), dtype=bool)
        column, positions = (
            sources.mended(request, column, positions.astype(float)),
            positions[is_kept],
        )
        if not len(column.rows):
            raise InputError(f"{request.path}: `{request.name}` has no values")
        is_first = np.diff(positions, prepend=positions[0] - 1) > 0
        values = np.append(column.values[is_first], request.filler)
        return cls(column, is_first, Matched(layout, positions[is_first], values, request.combine))

    def used_by(self, overlaps: Overlaps) -> Ints:
        """Places in the series."""
        return np.flatnonzero(np.bincount(overlaps.rows)[: len(self.series.slots)])

    def require_one_each(self, sources: Sources, request: Request, used: Ints) -> None:
        if not self.is_first.all():
            is_used = np.isin(np.cumsum(self.is_first) - 1, used)
            _require_one_row_each(
                sources, request, self.column, np.flatnonzero(is_used & ~self.is_first)
            )

    def require_numbers(self, request: Request, used: Ints, infinite: bool) -> None:
        self.column.at(self.is_first).at(used).require_numbers(infinite, request.missing)


def say_if_coarser(sources: Sources, request: Request, overlaps: Overlaps) -> None:
    if overlaps.has_coarser_rows:
        is_sum = request.combine == "sum"
        how = (
            "shared among the stages that it spans" if is_sum else "held until the next row's time"
        )
        sources.say_of(request, f"each value is {how}.")


def by_date(
    sources: Sources, timeline: Timeline, request: Request, infinite: bool
) -> tuple[Floats, Matched]:
    rows = DatedRows.read(sources, timeline, request)
    column, series, layout = rows.column, rows.series, rows.series.layout
    spans, overlaps = series.meet(layout.stages)
    used, firsts = rows.used_by(overlaps), np.flatnonzero(rows.is_first)
    rows.require_one_each(sources, request, used)
    _require_a_value_each(column.table, timeline, overlaps, request.combine)
    _note_other_rows(sources, request, column.table.word, timeline, series, spans, overlaps)
    rows.require_numbers(request, used, infinite)
    sources.note_infinities(column.at(np.append(firsts[used], firsts)))  # a lag may use any
    if isinstance(layout, Dated) and not layout.are_ranges:
        is_odd = np.isin(series.slots, spans.positions[stand_out(spans.intervals)])
        if len(odd := used[is_odd[used]]):
            lines = sorted(column.table.lines[k] for k in column.rows[firsts[odd]])
            sources.say(
                f"{request.path}: the step at {listed(column.table.word, lines)} is longer than "
                "most, and the value counts for all of it. Check that no rows are missing."
            )
    say_if_coarser(sources, request, overlaps)
    # Outside the plan, two rows for one time give no value.
    values = series.values.copy()
    values[np.setdiff1d((np.cumsum(rows.is_first) - 1)[~rows.is_first], used)] = np.nan
    return series.combined(overlaps), replace(series, values=values)


def _require_one_row_each(
    sources: Sources, request: Request, column: FileColumn, repeats: Ints
) -> None:
    """Each of the `repeats` has the interval of the row before it."""
    table = column.table
    for k in repeats.tolist():
        rows = column.rows[k - 1 : k + 1]
        are_equal = column.values[k] == column.values[k - 1]
        label = shortened(" ".join(table.cells_in(name, rows[1:])[0] for name in request.time))
        differing = table.differences(rows[0], rows[1], besides=(request.name, *request.time))
        if differing and not (request.table and request.across):
            name, text = (quoted(shortened(part)) for part in differing[0])
            cause = f"differs in `{differing[0][0]}`. Add `where: {{{name}: {text}}}`"
            if len(request.time) == 1 and text.strip("'")[:1].isdigit():
                cause += f", or if that is the hour, `time: [{quoted(request.time[0])}, {name}]`"
        elif are_equal and request.combine == "mean":
            sources.say(f"{table.path}: rows that are there twice count once.")
            continue
        else:
            cause = "is the same" if are_equal else f"differs in `{request.name}` alone"
            cause += ". Remove one" + ", or add `zone:` if the clocks went back" * (":" in label)
        other = f"{table.word} {table.lines[rows[0]]}"
        raise column.error(
            k, f"`{label}` comes twice: this {table.word} has the time of {other}, and {cause}"
        )


def _stage(timeline: Timeline, t: int) -> str:
    return f"stage {t + 1} ({shortened(timeline.labels[t])})"


def _require_a_value_each(
    table: FileTable, timeline: Timeline, overlaps: Overlaps, combine: str | None
) -> None:
    if (t := first_true(overlaps.mixed & (not combine))) is not None:
        raise InputError(
            f"{table.path}: several of its {table.word}s fall in {_stage(timeline, t)}. "
            "Add `combine: mean` or `combine: sum`"
        )
    if (t := first_true(overlaps.uncovered)) is not None:
        raise InputError(f"{table.path}: its {table.word}s do not cover {_stage(timeline, t)}")


def _note_other_rows(
    sources: Sources,
    request: Request,
    row: str,
    timeline: Timeline,
    series: Matched,
    spans: Spans,
    overlaps: Overlaps,
) -> None:
    """Of stages that need a row which the file lacks. `row` is the sheet's word for one."""

    def label(k: int) -> str:
        return shortened(series.layout.label(int(spans.positions[overlaps.spans[k]])))

    if (k := first_true(overlaps.rows == len(series.slots))) is not None:
        stage = _stage(timeline, overlaps.stages[k])
        if np.isnan(series.values[-1]):
            lacking = f": there is no {row} for `{label(k)}`" * bool(label(k))
            raise InputError(f"{request.path}: its {row}s do not cover {stage}{lacking}")
        sources.say_of(
            request, f"put {series.values[-1]:g} where there is no {row}, as in {stage}."
        )
    if spans.borrowed is not None and (k := first_true(spans.borrowed[overlaps.spans])) is not None:
        stage = _stage(timeline, overlaps.stages[k])
        sources.say(f"{request.path} has no {row} for {stage}, so `{label(k)}` counts again.")
