"""Where the stages lie along a plot's axis, and along the hours of a day."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.arrays import Floats, Ints, sums
from .figures import plain
from .view import View

_MOST_POINTS, _GROUPS = 340, 130  # beyond the first, stages are averaged in about so many groups
_LEAST_DAYS = 15  # of a heat map
_USUAL_DAYS = (24, 48, 96)  # in stages, where there are no dates
_DAILY_SHARE = 0.15  # of its variance, that a series must have within days to count as daily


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


def _explained(series: Floats, group: Ints) -> float:
    """The share of the variance that lies between the groups; all of it for a constant."""
    series, counts = np.nan_to_num(series), np.bincount(group)
    means = sums(group, series, len(counts)) / np.maximum(counts, 1)
    is_constant = series.std() <= 1e-7 * np.abs(series).max()
    return 1.0 if is_constant else float(means[group].var() / series.var())


class TimeAxis:
    """A stage lies at its own tick, with its closing states and the middle of its steps."""

    def __init__(self, view: View) -> None:
        from matplotlib.dates import date2num

        self.view, T = view, len(view.stages)
        self.places = date2num(view.dates) if view.dates else view.stages.astype(float)
        self.step = float(np.median(np.diff(self.places))) if T > 1 else 1.0
        self.days = self._days() if T > _MOST_POINTS else None
        # Whole days, so that a daily cycle averages out instead of beating.
        least, day = (
            -(-T // _GROUPS) if T > _MOST_POINTS else 1,
            self.days.slots if self.days else 24,
        )
        self.group = least if least < 12 and not self.days else max(1, round(least / day)) * day
        self.starts = np.arange(0, T, self.group)
        self.edges = (
            np.append(self.places[self.starts], self.places[-1] + self.step) - self.step / 2
        )

    def _days(self) -> Days | None:
        t = self.view.stages - 1
        if self.view.dates:
            slots, clock = round(1 / self.step), self.places - np.floor(self.places[0]) + 1e-6
            days = Days(clock.astype(int), (clock % 1 * slots).astype(int), slots)
            return days if slots >= 4 and days.day[-1] >= _LEAST_DAYS else None
        series = [b.values[:, k] for b in self.view.blocks for k in b.busiest(9)]
        series = [own for own in series if np.nan_to_num(own).std() > 0]
        for slots in (slots for slots in _USUAL_DAYS if len(t) >= _LEAST_DAYS * slots):
            if any(_explained(own, t % slots) > _DAILY_SHARE for own in series):
                return Days(t // slots - t[0] // slots, t % slots, slots)
        return None

    def day_edges(self) -> Floats:
        assert self.days
        count = np.arange(self.days.day[-1] + 2)
        if self.view.dates:
            return np.floor(self.places[0]) + count
        return self.places[0] - self.days.slot[0] - 0.5 + self.days.slots * count

    def grouped(self, series: Floats, reduce: np.ufunc = np.add) -> Floats:
        """Each group's mean, or its least or most."""
        values = reduce.reduceat(series, self.starts)
        return values / np.diff(self.starts, append=len(series)) if reduce is np.add else values

    def label(self, panel: Any, from_start: bool, has_lines: bool) -> None:
        """`from_start` leaves room for the states before the first stage."""
        from matplotlib import dates

        view, T = self.view, len(self.places)
        averaged = f" (lines are means over {self.group:,} stages)" * (self.group > 1 and has_lines)
        panel.set_xlabel(("time" if view.labels else view.axis) + averaged)
        panel.set_xlim(self.edges[0] - from_start * self.step / 2, self.edges[-1])
        if view.dates and T > 6:
            panel.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=4, maxticks=13))
            panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
            panel.xaxis.get_major_formatter().show_offset = self.places[-1] - self.places[0] < 300
        elif view.labels:
            room = max(2, 90 // (min(20, max(map(len, view.labels))) + 3))
            ticks = range(0, T, -(-T // room))
            panel.set_xticks(self.places[ticks], [plain(view.labels[t], 20) for t in ticks])
        else:
            panel.xaxis.get_major_locator().set_params(integer=True)
