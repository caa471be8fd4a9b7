"""What the kept stages have settled, and what they leave to the next window.

A column is settled once its last stage is kept, so a monthly peak stays open until the month ends.
Its value then moves into what its rows have used. A row that lies in the past stays as long as it
has open columns; if it has only one, it becomes a bound on that. All that links windows, be it a
state, a lag, a total or a peak, is carried by these two rules. Where such rows pile up, those that
do not bind wait on a `Shelf`.
"""

import numpy as np

from ...base.arrays import Flags, Floats, Ints, sums
from ...lp.discrete import NO_MEMBER, Discrete
from .. import tuning
from .schedule import Schedule, Stages
from .shelf import Shelf
from .staged import Entries, StagedLP, joined, row_lives
from .window import Window


class _Open:
    """The items that have begun and are not done, in the order in which they began."""

    def __init__(self, first: Ints) -> None:
        self._order = np.argsort(first, kind="stable")
        self._firsts, self._begun = first[self._order], 0
        self.items = self._order[:0]

    def until(self, stop: int) -> Ints:
        begun = max(self._begun, int(self._firsts.searchsorted(stop)))
        self.items = np.concatenate([self.items, self._order[self._begun : begun]])
        self._begun = begun
        return self.items

    def close(self, is_done: Flags) -> None:
        self.items = self.items[~is_done]

    def reopen(self, items: Ints) -> None:
        self.items = np.concatenate([items, self.items])


class Ledger:
    def __init__(self, schedule: Schedule) -> None:
        self._versions = [StagedLP(p) for p in (schedule.problem, *schedule.foreseen.values())]
        self._unknown = np.array(list(schedule.foreseen), dtype=np.int64)  # where each one starts
        self.whole = whole = self._versions[0]
        self.column_lives, self.row_lives = whole.column_lives(), row_lives(self._versions)
        self._column_data = np.stack([version.columns for version in self._versions], axis=1)
        self._limits = np.stack([version.limits for version in self._versions], axis=1)
        self._is_lower_limit = whole.lower_limits(self.column_lives)
        self._columns, self._rows = _Open(self.column_lives.first), _Open(self.row_lives.first)

        width, height = len(whole.own_columns), whole.limits.shape[1]
        self._discrete = discrete = schedule.problem.discrete.within(
            whole.own_columns, whole.staircase.width
        )
        self._is_integer = np.isin(np.arange(width), discrete.integers)
        begins, ends = (np.append(s, -1)[discrete.groups].max(axis=1) for s in self.column_lives)
        self._groups, self._group_ends = _Open(begins), ends

        self.values, self.prices = np.zeros(width), np.zeros(height)  # the latest of each
        self._settled = np.append(np.zeros(width), 1.0)  # 0 while open; last, the number 1
        self._place = np.full(width + 1, NO_MEMBER)  # in the window, of the columns that are open
        self._row_place, self._used = np.zeros(height, dtype=np.int64), np.zeros(height)
        self._pending = whole.in_stages(0, 0)  # of kept stages, on columns that are open
        self.row_sizes = whole.staircase.sizes.rows
        self._shelf = Shelf(self._pending, self._limits[:, 0], self._used, self.row_sizes)

    def window(self, stages: Stages) -> Window:
        columns, rows = self._columns.until(stages.stop), self._rows.until(stages.stop)
        self._place[columns], self._row_place[rows] = np.arange(len(columns)), np.arange(len(rows))
        row, column, value = self._entries(stages)
        row, place = self._row_place[row], self._place[column]
        used = self._used[rows] + sums(row, value * self._settled[column], len(rows))

        version = self._version(self.column_lives.first[columns], stages)
        cost, lower, upper = self._column_data[:, version, columns]
        limits = self._limits[:, self._version(self.row_lives.first[rows], stages), rows]
        if (is_unfinished := self.row_lives.last[rows] >= stages.stop).any():
            waits = self._is_lower_limit[:, rows] & is_unfinished
            limits[0, waits[0]], limits[1, waits[1]] = -np.inf, np.inf
        entries = Entries(row, place, value).at(place >= 0)
        discrete = self._discrete_part(columns, stages) if self._discrete else self._discrete
        return Window(stages, rows, columns, entries, cost, lower, upper, limits, used, discrete)

    def _version(self, first: Ints, stages: Stages) -> Ints | int:
        """What begins in a kept stage, or before, has the true data."""
        return self._unknown.searchsorted(first - stages.kept, "right") if len(self._unknown) else 0

    def _entries(self, stages: Stages) -> Entries:
        edges = [stages.first, *(stages.kept + self._unknown).clip(max=stages.stop), stages.stop]
        spans = zip(self._versions, edges, edges[1:], strict=False)
        return joined([self._pending, *(own.in_stages(a, b) for own, a, b in spans)])

    def _discrete_part(self, columns: Ints, stages: Stages) -> Discrete:
        groups = self._place[self._discrete.groups[self._groups.until(stages.stop)]]
        return Discrete.of_members(np.flatnonzero(self._is_integer[columns]), groups)

    def recall_broken(self, v: Floats) -> bool:
        """Take back shelved rows that the present window's values break. Says if there are any."""
        columns = self._shelf.columns
        return len(columns) > 0 and self._recall(self._shelf.take_broken(v[self._place[columns]]))

    def recall_all(self) -> bool:
        return self._recall(self._shelf.take_holding(self._shelf.columns))

    def _recall(self, entries: Entries) -> bool:
        if len(entries.row):
            self._pending = joined([entries, self._pending])
            self._rows.reopen(np.unique(entries.row))
        return len(entries.row) > 0

    def keep(self, window: Window, v: Floats, y: Floats) -> None:
        """v and y solve the window."""
        (first, kept, _), columns, rows = window.stages, window.columns, window.rows
        v = v.clip(window.lower, window.upper)
        self.values[columns] = v = window.discrete.snapped(v) if window.discrete else v
        is_settled = self.column_lives.last[columns] < kept
        self._settled[columns[is_settled]] = v[is_settled]
        self._place[columns[is_settled]] = NO_MEMBER
        self._columns.close(is_settled)
        last = self.row_lives.last[rows]
        self.prices[rows[last >= first]] = y[last >= first]
        if len(shelved := self._shelf.columns) and (is_over := self._place[shelved] < 0).any():
            self._recall(self._shelf.take_holding(shelved[is_over]))

        entries = joined([self._pending, self.whole.in_stages(first, kept)])
        np.add.at(self._used, entries.row, entries.value * self._settled[entries.column])
        self._pending = entries.at(self._place[entries.column] >= 0)
        is_done = self.row_lives.last[self._rows.items] < kept
        if len(self._pending.row):
            self._bound_by_the_past(kept)
            self._shelve(kept, binding=rows[y != 0])
            is_done &= ~np.isin(self._rows.items, self._pending.row)
        self._rows.close(is_done)
        if len(self._groups.items):
            self._exclude_by_the_past(kept)

    def _bound_by_the_past(self, kept: int) -> None:
        width = len(self._place)
        keys, place = np.unique(
            self._pending.row * width + self._pending.column, return_inverse=True
        )
        pending = Entries(keys // width, keys % width, sums(place, self._pending.value, len(keys)))
        lower, upper = self._column_data[1:, 0, pending.column]
        fixed = pending.at(lower == upper)  # such a decision is as good as settled
        np.add.at(self._used, fixed.row, fixed.value * lower[lower == upper])
        pending = pending.at((pending.value != 0) & (lower != upper))
        counts = np.unique(pending.row, return_counts=True)[1]
        is_bound = np.repeat(counts == 1, counts) & (self.row_lives.last[pending.row] < kept)
        row, column, value = pending.at(is_bound)
        low, high = np.sort((self._limits[:, 0, row] - self._used[row]) / value, axis=0)
        # Rounding must not shut out the value that the window has just found.
        np.maximum.at(self._column_data[1, 0], column, np.minimum(low, self.values[column]))
        np.minimum.at(self._column_data[2, 0], column, np.maximum(high, self.values[column]))
        self._pending = pending.at(~is_bound)

    def _shelve(self, kept: int, binding: Ints) -> None:
        row = self._pending.row
        if len(row) > tuning.MOST_PAST_ENTRIES:
            is_idle = (self.row_lives.last[row] < kept) & ~np.isin(row, binding)
            if 2 * is_idle.sum() > tuning.MOST_PAST_ENTRIES:
                self._shelf.put(self._pending.at(is_idle), self.values)
                self._pending = self._pending.at(~is_idle)

    def _exclude_by_the_past(self, kept: int) -> None:
        """A decision that is still open stays off, if a rival has been on."""
        groups = self._discrete.groups[self._groups.items]
        is_on = (self._settled[groups] > 0) & (groups != NO_MEMBER)
        off = groups[is_on.any(axis=1, keepdims=True) & (self._place[groups] >= 0)]
        self._column_data[2, 0, off] = np.minimum(self._column_data[2, 0, off], 0.0)
        self._groups.close(self._group_ends[self._groups.items] < kept)
