"""Where the stages lie along a plot's axis, and in which groups they are averaged."""

from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..formats.series.clocks import DAY, EPOCH
from .days import days_of
from .figures import plain
from .view import PlanView

_MOST_POINTS, _GROUPS = 340, 130  # beyond the first, stages are averaged in about so many groups


class TimeAxis:
    """A stage covers its interval. Without dates, its tick is in the middle of that."""

    def __init__(self, view: PlanView) -> None:
        from matplotlib.dates import date2num

        self.view, T = view, len(view.stages)
        self.days = days_of(view) if T > _MOST_POINTS else None
        # Whole days, so that a daily cycle averages out instead of beating.
        least, day = (
            -(-T // _GROUPS) if T > _MOST_POINTS else 1,
            self.days.slots if self.days else 24,
        )
        self.group = least if least < 12 and not self.days else max(1, round(least / day)) * day
        self.firsts = np.arange(0, T, self.group)
        start, stop = (edge / (DAY if view.is_dated else 1) for edge in view.spans)
        if view.is_dated:
            start, stop = start + date2num(EPOCH), stop + date2num(EPOCH)
        self.start, self.stop = start[self.firsts], stop[np.append(self.firsts[1:], T) - 1]
        self.after_gaps = np.flatnonzero(self.stop[:-1] < self.start[1:]) + 1

    def stairs(self, values: Floats) -> tuple[Floats, Floats]:
        """The corners of a line that has each group's value all through it, and none in a gap."""
        x, y = np.column_stack([self.start, self.stop]).ravel(), np.repeat(values, 2)
        gaps = 2 * self.after_gaps
        return np.insert(x, gaps, x[gaps]), np.insert(y, gaps, np.nan)

    def grouped(self, series: Floats, reduce: np.ufunc = np.add) -> Floats:
        """Each group's mean, or its least or most."""
        values = reduce.reduceat(series, self.firsts)
        return values / np.diff(self.firsts, append=len(series)) if reduce is np.add else values

    def label(self, panel: Any, has_lines: bool, room: float = 1.0) -> None:
        """`room` is the panel's share of a figure's width."""
        from matplotlib import dates

        view, T = self.view, len(self.view.stages)
        averaged = f" (lines are means over {self.group:,} stages, in a band from least to most)"
        averaged *= self.group > 1 and has_lines
        panel.set_xlabel(("time" if view.labels else view.axis) + averaged)
        panel.set_xlim(self.start[0], self.stop[-1])
        if view.is_dated and T > 6:
            locator = dates.AutoDateLocator(
                minticks=4 if room == 1 else 2, maxticks=round(13 * room)
            )
            panel.xaxis.set_major_locator(locator)
            panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
            panel.xaxis.get_major_formatter().show_offset = self.stop[-1] - self.start[0] < 300
        elif view.labels:
            most = max(2, int(90 * room) // (min(20, max(map(len, view.labels))) + 3))
            ticks = range(0, T, -(-T // most))
            places = view.stages.astype(float)
            if view.is_dated:  # each label stands at the instant that it names
                are_ends = view.timeline and view.timeline.readings[0].are_ends
                places = self.stop if are_ends else self.start
            panel.set_xticks(places[ticks], [plain(view.labels[t], 20) for t in ticks])
        else:
            panel.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
