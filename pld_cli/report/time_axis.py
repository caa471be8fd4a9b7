"""Where the stages lie along a plot's axis, and in which groups they are averaged."""

from typing import Any

import numpy as np

from ..base.arrays import Floats
from .days import days_of
from .figures import plain
from .view import View

_MOST_POINTS, _GROUPS = 340, 130  # beyond the first, stages are averaged in about so many groups


class TimeAxis:
    """A stage lies at its own tick, with its closing states and the middle of its steps."""

    def __init__(self, view: View) -> None:
        from matplotlib.dates import date2num

        self.view, T = view, len(view.stages)
        self.places = date2num(view.dates) if view.dates else view.stages.astype(float)
        self.step = float(np.median(np.diff(self.places))) if T > 1 else 1.0
        self.days = days_of(view) if T > _MOST_POINTS else None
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

    def grouped(self, series: Floats, reduce: np.ufunc = np.add) -> Floats:
        """Each group's mean, or its least or most."""
        values = reduce.reduceat(series, self.starts)
        return values / np.diff(self.starts, append=len(series)) if reduce is np.add else values

    def label(self, panel: Any, from_start: bool, has_lines: bool) -> None:
        """`from_start` leaves room for the states before the first stage."""
        from matplotlib import dates

        view, T = self.view, len(self.places)
        averaged = f" (lines are means over {self.group:,} stages, in a band from least to most)"
        averaged *= self.group > 1 and has_lines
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
