"""A long plan by its days, and which of its series get a heat map."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints, sums
from ..formats.series.clocks import DAY
from .view import DRAWN, Block, PlanView

_LEAST_DAYS = 15  # of a heat map
_USUAL_CYCLES = (8, 12, 24, 48, 96)  # in stages, where there are no dates
_DAILY_SHARE = 0.15  # of its variance, that a series must have within days to count as daily
_MOST_LINES, _FEW_SERIES = 9, 12
_MOST_MAPS = {
    "input": 3,
    "state": 4,
    "control": 8,
    "defined": 2,
    "price": 3,
    "column": 8,
    "dual": 3,
}


@dataclass(frozen=True)
class Days:
    """Each stage's day, and its slot within that."""

    day: Ints
    slot: Ints
    slots: int
    start: float  # of the first day: in days since 1970, or else on the axis of stages
    is_dated: bool = False

    @property
    def axis(self) -> tuple[str, int]:
        """A heat map's label along the day, and where that ends."""
        return ("hour", 24) if self.is_dated else (f"stage of {self.slots}", self.slots)

    def edges(self) -> Floats:
        """Of the days, in the units of `start`."""
        return self.start + np.arange(self.day[-1] + 2.0) * (1 if self.is_dated else self.slots)

    def table(self, series: Floats) -> Floats:
        grid = np.full((self.slots, self.day[-1] + 1), np.nan)
        grid[self.slot, self.day] = series
        return grid

    def swings_daily(self, series: Floats) -> bool:
        return 1 - _explained(series, self.day) > _DAILY_SHARE


def days_of(view: PlanView) -> Days | None:
    """Without dates, the shortest usual cycle that fits the series stands for a day."""
    if (starts := view.starts) is not None:
        slots, first = round(DAY / np.median(np.diff(starts))), starts.min() // DAY
        days = Days(starts // DAY - first, starts % DAY * slots // DAY, slots, first, is_dated=True)
        return days if slots >= 4 and days.day[-1] >= _LEAST_DAYS else None
    t, series = view.stages - 1, [b.values[:, k] for b in view.blocks for k in b.busiest(9)]
    series = list(filter(_varies, series))
    shares = {
        slots: [_explained(own, t % slots) for own in series]
        for slots in _USUAL_CYCLES
        if len(t) >= _LEAST_DAYS * slots
    }
    fits = {slots: sum(s for s in own if s > _DAILY_SHARE) for slots, own in shares.items()}
    good = max(_DAILY_SHARE, 0.8 * max(fits.values(), default=0.0))
    slots = next((slots for slots, fit in fits.items() if fit >= good), 0)
    if not slots:
        return None
    first = t[0] // slots
    return Days(t // slots - first, t % slots, slots, first * slots + 0.5)


def _varies(series: Floats) -> bool:
    series = np.nan_to_num(series)
    return bool(series.std() > 1e-7 * np.abs(series).max())


def _explained(series: Floats, group: Ints) -> float:
    """The share of the variance that lies between the groups; all of it for a constant."""
    series, counts = np.nan_to_num(series), np.bincount(group)
    means = sums(group, series, len(counts)) / np.maximum(counts, 1)
    return float(means[group].var() / series.var()) if _varies(series) else 1.0


@dataclass(frozen=True)
class BlockDrawing:
    """How the series of one block are drawn."""

    maps: list[Block]  # of one series each
    lines: Block
    left_out: list[str]


def split(view: PlanView, days: Days | None) -> list[BlockDrawing]:
    """A series that swings within days would be solid ink, and its mean a flat line. So it gets a
    heat map or no place at all, and so do those like it."""
    has_few = sum(len(block.names) for block in view.blocks) <= _FEW_SERIES
    splits = []
    for block in view.of(*DRAWN):
        shown = block.busiest(_FEW_SERIES if has_few else _MOST_LINES)
        swinging = {
            block.family(k) for k in shown if days and days.swings_daily(block.values[:, k])
        }
        daily = [k for k in shown if block.family(k) in swinging and _varies(block.values[:, k])]
        most = len(daily) if has_few else _MOST_MAPS[block.kind]
        maps = [daily[k] for k in block.only(daily).busiest(most)]
        lines = [k for k in shown if k not in daily][:_MOST_LINES]
        others = [name for k, name in enumerate(block.names) if k not in (*maps, *lines)]
        splits.append(BlockDrawing([block.only([k]) for k in maps], block.only(lines), others))
    return splits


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
