"""A long plan by days and months: which series get a heat map, and what a month adds up to."""

from dataclasses import dataclass

import numpy as np

from ..formats.series.clocks import DAY
from ..model.arrays import Floats, Ints, sums
from .view import DRAWN, Block, View

_LEAST_DAYS = 15  # of a heat map
_USUAL_DAYS = (24, 48, 96)  # in stages, where there are no dates
_DAILY_SHARE = 0.15  # of its variance, that a series must have within days to count as daily
_MOST_LINES, _FEW_SERIES = 9, 12
_MOST_MAPS = {
    "input": 3,
    "state": 3,
    "control": 6,
    "defined": 2,
    "price": 2,
    "column": 8,
    "dual": 3,
}


@dataclass(frozen=True)
class Days:
    """Each stage's day, and its slot within that."""

    day: Ints
    slot: Ints
    slots: int

    def table(self, series: Floats) -> Floats:
        grid = np.full((self.slots, self.day[-1] + 1), np.nan)
        grid[self.slot, self.day] = series
        return grid

    def swings_daily(self, series: Floats) -> bool:
        return 1 - _explained(series, self.day) > _DAILY_SHARE


def days_of(view: View) -> Days | None:
    """Without dates, a day is a usual number of stages with which some series repeats."""
    if (starts := view.starts) is not None:
        slots, clock = round(DAY / np.median(np.diff(starts))), starts - starts.min() // DAY * DAY
        days = Days(clock // DAY, clock % DAY * slots // DAY, slots)
        return days if slots >= 4 and days.day[-1] >= _LEAST_DAYS else None
    t, series = view.stages - 1, [b.values[:, k] for b in view.blocks for k in b.busiest(9)]
    for slots in (slots for slots in _USUAL_DAYS if len(t) >= _LEAST_DAYS * slots):
        if any(_varies(own) and _explained(own, t % slots) > _DAILY_SHARE for own in series):
            return Days(t // slots - t[0] // slots, t % slots, slots)
    return None


def _varies(series: Floats) -> bool:
    series = np.nan_to_num(series)
    return bool(series.std() > 1e-7 * np.abs(series).max())


def _explained(series: Floats, group: Ints) -> float:
    """The share of the variance that lies between the groups; all of it for a constant."""
    series, counts = np.nan_to_num(series), np.bincount(group)
    means = sums(group, series, len(counts)) / np.maximum(counts, 1)
    return float(means[group].var() / series.var()) if _varies(series) else 1.0


@dataclass(frozen=True)
class Split:
    """How the series of one block are drawn."""

    maps: list[Block]  # of one series each
    lines: Block
    left_out: list[str]


def split(view: View, days: Days | None) -> list[Split]:
    """A series that swings within days would be solid ink, and its mean a flat line. So it gets a
    heat map or no place at all, and so do those like it."""
    has_few = sum(len(block.names) for block in view.blocks) <= _FEW_SERIES
    splits = []
    for block in view.of(*DRAWN):
        shown = block.busiest(_FEW_SERIES if has_few else _MOST_LINES)
        swinging = {
            _family(block, k) for k in shown if days and days.swings_daily(block.values[:, k])
        }
        daily = [k for k in shown if _family(block, k) in swinging and _varies(block.values[:, k])]
        most = len(daily) if has_few else _MOST_MAPS[block.kind]
        maps = [daily[k] for k in block.only(daily).busiest(most)]
        lines = [k for k in shown if k not in daily][:_MOST_LINES]
        others = [name for k, name in enumerate(block.names) if k not in (*maps, *lines)]
        splits.append(Split([block.only([k]) for k in maps], block.only(lines), others))
    return splits


def _family(block: Block, k: int) -> str:
    """All flows are alike, and so are the members of a set."""
    return "" if block.kind in ("control", "column") else block.names[k].partition(".")[0]


def colour_limits(table: Floats) -> tuple[float, float]:
    """A few spikes would leave the rest one colour. The title gives the whole range."""
    low, high = np.nanpercentile(table, [0.5, 99.5])
    return (low, high) if low < high else (np.nanmin(table), np.nanmax(table))


def extent(series: Floats) -> str:
    """Such as "0 to 103"."""
    ends = np.array([np.nanmin(series), np.nanmax(series)])
    ends[np.abs(ends) < 1e-9 * np.abs(ends).max()] = 0.0
    texts = (np.format_float_positional(end + 0.0, 4, fractional=False, trim="-") for end in ends)
    return " to ".join(texts)
