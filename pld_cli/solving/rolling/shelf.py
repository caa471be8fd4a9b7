"""Rows of the past that still hold several open decisions, while they do not bind.

Every kept stage can leave such a row. In the windows they would make the work grow with the square
of the horizon. So a window is solved without them, and again with any that its plan breaks.
"""

import numpy as np

from ...base.arrays import ROUNDING, Flags, Floats, Ints, sums
from ...transform.stage_lps import Coordinates, joined
from .. import tuning


class Shelf:
    """`limits` and `used` are the ledger's, by row. `sizes` say what counts as a breach."""

    def __init__(self, nothing: Coordinates, limits: Floats, used: Floats, sizes: Floats) -> None:
        self._limits, self._used, self._sizes = limits, used, sizes
        self._entries, self.columns = nothing, nothing.column
        self._met_by = np.zeros(0)  # values of the columns, which as a rule stay as they are

    def put(self, entries: Coordinates, values: Floats) -> None:
        """The entries come row by row. The `values` of all columns meet every row, old and new."""
        self._entries = joined([self._entries, entries])
        self.columns = np.union1d(self.columns, entries.column)
        self._met_by = values[self.columns]

    def take_broken(self, values: Floats) -> Coordinates:
        """The rows that these values of `columns` break the most."""
        row, column, value = self._entries
        if (np.abs(values - self._met_by) <= ROUNDING * np.abs(values)).all():
            return self._entries.at(slice(0))
        opens_a_row = np.diff(row, prepend=-1) != 0
        rows, place = row[opens_a_row], np.cumsum(opens_a_row) - 1
        used, (low, high) = self._used[rows], self._limits[:, rows]
        total = used + sums(place, value * values[self.columns.searchsorted(column)], len(rows))
        breach = np.maximum(low - total, total - high) / (self._sizes[rows] + np.abs(used))
        if not len(broken := np.flatnonzero(breach > tuning.WARM_TOLERANCE)):
            self._met_by = values
            return self._entries.at(slice(0))
        worst = broken[np.argsort(-breach[broken], kind="stable")[: tuning.RECALLED_ROWS]]
        return self._take(np.isin(place, worst))

    def take_holding(self, columns: Ints) -> Coordinates:
        """The rows that hold any of these."""
        row, column, _ = self._entries
        return self._take(np.isin(row, row[np.isin(column, columns)]))

    def _take(self, chosen: Flags) -> Coordinates:
        taken, self._entries = self._entries.at(chosen), self._entries.at(~chosen)
        remain = np.isin(self.columns, self._entries.column)
        self.columns, self._met_by = self.columns[remain], self._met_by[remain]
        return taken
