"""The file of a `history`: which of its years are whole, and what a series was in them."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Flags, Floats, Ints, first_true, sums
from ...base.errors import InputError, first_few, shortened, suggestion
from ...model.history import AUTOREGRESSIVE, MARKOV, History
from ..series.by_date import DatedRows, say_if_coarser
from ..series.clocks import Clock
from ..series.intervals import Intervals, TimeStep, intervals, stand_out
from ..series.layouts import Dated
from ..series.library import Library
from ..series.matching import Overlaps, are_compared_as_written
from ..series.moments import Moments
from ..series.request import DATE_COLUMN_KEYS, Request, read_label_request
from ..series.timeline import Timeline
from ..yaml_tree import Node
from .calendar import UNITS, Calendar

_FILE_KEYS = ("csv", "file", "sheet", "rows", "where", *DATE_COLUMN_KEYS)
KEYS = ("history", "time", *_FILE_KEYS, "per", "fit", "regimes", "first", "hold_out")
_MOST_NAMED = 8


def has_history(node: Node) -> bool:
    return isinstance(node.value, dict) and "history" in node.value


class Archive:
    """At first it has the years that the dates cover. Gaps in a series then rule out more."""

    def __init__(self, name: str, node: Node, library: Library) -> None:
        self.name, self._node, self._library = name, node, library
        self._keys = keys = _checked_keys(node)
        self._periods = Calendar(keys["history"].choice(UNITS))
        if not (library.timeline and library.timeline.has_dates):
            raise node.error("a `history` needs dates in the plan's `time`, to match its seasons")
        self._timeline: Timeline = library.timeline
        with node.blamed():
            stages = self._timeline.stages
            before = stages.continued(np.array([-1]))
            starts, stops = (
                np.append(before.start, stages.start),
                np.append(before.stop, stages.stop),
            )
            self._stages = Intervals(starts, stops, stages.clock)
            self._find_years()

    def _find_years(self) -> None:
        library, keys = self._library, self._keys
        own = {key: keys[key] for key in _FILE_KEYS if key in keys} | {"column": keys["time"]}
        request = read_label_request(replace(self._node, value=own))
        cells = library.dates(*library.rows(request, are_stages=False), request)
        if cells.lack_a_year:
            raise InputError(f"{cells.place}: a history needs whole dates, with their years")
        self._path, moments = request.path, cells.moments
        rows, clock = intervals(moments, TimeStep(1, "h")), self._clock(moments, moments.clock)
        rows = rows.at(np.unique(rows.start, return_index=True)[1])
        first, last = self._periods.number(
            clock.shows(np.array([rows.start[0], rows.stop[-1] - 1]))
        )
        numbers, spans = np.arange(first, last + 1), np.arange(len(rows.start))
        years = self._periods.whole(numbers, clock)
        overlaps = Overlaps.between(years, rows, spans, rows.stop - rows.start)
        is_whole = ~overlaps.uncovered
        is_unasked = ~np.isin(numbers - first, overlaps.stages) & bool(request.where)
        self._numbers, self._lacking = numbers[is_whole], numbers[~is_whole & ~is_unasked]
        self._is_whole = np.ones(len(self._numbers), bool)
        self._require_some()

    def _clock(self, rows: Moments, their_clock: Clock) -> Clock:
        """The one whose times are local."""
        plan = self._timeline.moments
        if are_compared_as_written(plan, rows):
            return their_clock
        return Clock.of_zone(plan.zone, np.sort(rows.instants)) if plan.zone else plan.clock

    def _require_some(self, where: str = "") -> None:
        if not self._is_whole.any():
            unit = self._periods.unit
            start = ". A week starts on Monday" * (unit == "week")
            raise InputError(f"{where or self._path}: there is no whole {unit} in it{start}")

    @property
    def members(self) -> list[str]:
        return self._names(self._numbers)

    def _names(self, numbers: Ints) -> list[str]:
        return list(map(self._periods.name, numbers.tolist()))

    def series(self, request: Request) -> Floats:
        """By stage, from the one before the plan, and by year."""
        rows = DatedRows.read(self._library, self._timeline, request)
        if not isinstance(layout := rows.series.layout, Dated):
            raise InputError(f"{request.path}: a history needs whole dates, and no `repeat`")
        table = rows.column.table
        moments = self._library.dates(table, np.sort(rows.column.rows), request).moments
        clock = self._clock(moments, layout.rows.clock)
        is_whole = self._whole_years(rows, layout, clock)
        self._is_whole &= is_whole
        self._require_some(f"{request.path}, `{request.name}`")

        pieces, owners = self._periods.pieces(self._stages, self._numbers[is_whole], clock)
        overlaps = rows.series.meet(pieces)[1]
        lengths = sums(owners, overlaps.stage_lengths.astype(float), owners[-1] + 1).astype(
            np.int64
        )
        overlaps = replace(overlaps, stages=owners[overlaps.stages], stage_lengths=lengths)
        rows.require_one_each(self._library, request, used := rows.used_by(overlaps))
        rows.require_numbers(request, used, infinite=False)
        if not request.combine and (k := first_true(overlaps.mixed)) is not None:
            t, year = divmod(k, int(is_whole.sum()))
            raise InputError(
                f"{table.path}: in {self._names(self._numbers[is_whole])[year]}, several of its "
                f"{table.word}s fall in stage {max(t, 1)}. Add `combine: mean` or `combine: sum`"
            )
        say_if_coarser(self._library, request, overlaps)
        known = rows.series.combined(overlaps).reshape(len(self._stages.start), -1)
        # The others will be left out. Until then, any number of the right kind does for them.
        values = np.repeat(known[:, :1], len(is_whole), axis=1)
        values[:, is_whole] = known
        return values

    def _whole_years(self, rows: DatedRows, layout: Dated, clock: Clock) -> Flags:
        spans, overlaps = rows.series.meet(self._periods.whole(self._numbers, clock))
        is_gap = np.append(rows.column.gaps()[rows.is_first], np.isnan(rows.series.values[-1]))
        hides_a_gap = stand_out(spans.intervals) & (not layout.are_ranges)
        lacking = overlaps.stages[is_gap[overlaps.rows] | hides_a_gap[overlaps.spans]]
        return ~(overlaps.uncovered | np.isin(np.arange(len(self._numbers)), lacking))

    def history(self, series: list[str], values: Floats) -> History:
        """Once all its series are read."""
        keys, numbers, unit = self._keys, self._numbers[self._is_whole], self._periods.unit
        if left_out := self._names(np.union1d(self._lacking, self._numbers[~self._is_whole])):
            names = first_few(left_out, _MOST_NAMED)
            which = f"the {unit} {names} is" if len(left_out) == 1 else f"the {unit}s {names} are"
            self._library.say(f"{self._path}: {which} not whole, and so left out of `{self.name}`.")
        years = self._names(numbers)
        is_held_out = (
            _held_out(keys["hold_out"], years, left_out)
            if "hold_out" in keys
            else np.zeros(len(years), bool)
        )
        regimes = keys["regimes"].whole(1) if "regimes" in keys else 0
        if regimes > (count := int((~is_held_out).sum())):
            raise keys["regimes"].expected(f"at most {count}, the {unit}s that there are to fit")
        return History(
            name=self.name,
            unit=unit,
            years=tuple(years),
            numbers=numbers,
            is_held_out=is_held_out,
            left_out=tuple(left_out),
            plan_years=self._periods.number(self._stages.clock.shows(self._stages.start)),
            series=tuple(series),
            values=values[:, :, self._is_whole],
            fit=keys["fit"].text() if "fit" in keys else None,
            regime_count=regimes,
        )


def _checked_keys(node: Node) -> dict[str, Node]:
    keys = node.mapping(KEYS, required=("time",) if "csv" in node.mapping() else ("file", "time"))
    fit = keys["fit"].choice((AUTOREGRESSIVE, MARKOV)) if "fit" in keys else None
    if fit == MARKOV:
        node.mapping(required=("regimes",))
    for key in ("regimes", "first") if fit != MARKOV else ():
        if key in keys:
            raise keys[key].error("this is for `fit: markov`")
    if fit and "per" in keys:
        raise keys["per"].error("a `fit` goes from stage to stage, so it is drawn in each")
    return keys


def _held_out(node: Node, years: list[str], left_out: list[str]) -> Flags:
    """From years, or from stretches such as `2004 to 2013`."""
    is_held_out = np.zeros(len(years), bool)
    for item in node.items():
        first, _, last = (part.strip() for part in item.text().partition(" to "))
        for end in filter(None, (first, last)) if first else ("",):
            if end not in years and end not in left_out:
                hint = suggestion(end, years) if "-" not in end else ""
                raise item.error(
                    f"`{shortened(end)}` is not in the history. {hint or 'Write one, or a stretch'}"
                    + f" as `{years[0]} to {years[-1]}`" * (not hint)
                )
        if last and last < first:
            raise item.error(f"`{last}` comes before `{first}`")
        is_held_out |= [first <= year <= (last or first) for year in years]
    if is_held_out.all():
        raise node.error("this leaves nothing to train on")
    return is_held_out
