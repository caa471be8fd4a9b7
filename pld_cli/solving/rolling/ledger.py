"""What the kept stages have settled, and what they leave to the next window, in scaled units.

The problem's `StageLPs` say in which stages each column and each term counts. A column is settled
once its last stage is kept, so a monthly peak stays open until the month ends. Its value then moves
into what its rows have used. A row that lies in the past stays as long as it has open columns; if
it has only one, it becomes a bound on that. Where such rows pile up, those that do not bind wait on
a `Shelf`.
"""

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Ints, sums
from ...lp.discrete import NO_MEMBER, Discrete
from ...lp.row_lp import RowLP
from ...transform.scaling import scaling_with_integers
from ...transform.stage_lps import Coordinates, joined, row_ranges
from .. import tuning
from .schedule import Schedule, Stages
from .shelf import Shelf
from .window import StatedWindow, Window
from .window_data import WindowData, lower_limits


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
        self.problem = problem = schedule.problem
        whole, foreseen = problem.stage_lps(), schedule.prospects.foreseen
        self.form, versions = whole.form, (own.stage_lps() for own in foreseen.values())
        scaling = scaling_with_integers(self.form.problem, problem.discrete.integers)
        self.scaling = scaling.part(slice(None), self.form.kept)
        self._data = data = WindowData(whole, zip(foreseen, versions, strict=True), self.scaling)
        self._column_stages = whole.columns
        self._row_stages = row_ranges(data.all_terms, whole.structure)
        self._is_lower_limit = lower_limits(problem, whole)
        self._has_totals = bool((self._row_stages.first < self._row_stages.last).any())
        self._columns, self._rows = _Open(whole.columns.first), _Open(self._row_stages.first)

        width, height = whole.lp.width, whole.lp.height
        self._discrete = discrete = self.form.discrete(problem.discrete)
        self._is_integer = np.isin(np.arange(width), discrete.integers)
        begins, ends = (np.append(s, -1)[discrete.groups].max(axis=1) for s in whole.columns)
        self._groups, self._group_ends = _Open(begins), ends

        self.values, self.prices = np.zeros(width), np.zeros(height)  # the latest of each
        self._settled = np.append(np.zeros(width), 1.0)  # 0 while open; last, the number 1
        self._place = np.full(width + 1, NO_MEMBER)  # in the window, of the columns that are open
        self._row_place, self._used = np.zeros(height, dtype=np.int64), np.zeros(height)
        self._pending = data.true_terms.between(0, 0)  # of kept stages, on open columns
        sizes = self.form.problem.sizes.rows * self.scaling.row
        self._shelf = Shelf(self._pending, data.true_sides, self._used, sizes)
        self._pattern: tuple[object, ...] = ()

    def window(self, stages: Stages) -> Window:
        columns, rows = self._columns.until(stages.stop), self._rows.until(stages.stop)
        self._place[columns], self._row_place[rows] = np.arange(len(columns)), np.arange(len(rows))
        row, column, value = joined([self._pending, *self._data.terms(stages)])
        entries = Coordinates(self._row_place[row], self._place[column], value)
        used = self._used[rows] + sums(entries.row, value * self._settled[column], len(rows))

        objective, bounds = self._data.columns(columns, self._column_stages.first, stages)
        sides = self._data.sides(rows, self._row_stages.first, stages)
        if self._has_totals:
            waits = self._is_lower_limit[:, rows] & (self._row_stages.last[rows] >= stages.stop)
            sides[0, waits[0]], sides[1, waits[1]] = -np.inf, np.inf
        discrete = self._discrete_part(columns, stages) if self._discrete else self._discrete
        lp = RowLP(
            A=self._matrix(entries, (len(rows), len(columns))),
            objective=objective,
            lower=bounds[0],
            upper=bounds[1],
            row_lower=sides[0] - used,
            row_upper=sides[1] - used,
            integers=discrete.integers,
        )
        return Window(stages, rows, columns, lp, sides, used, discrete)

    def _matrix(self, entries: Coordinates, shape: tuple[int, int]) -> sparse.csc_array:
        """On the open columns. One like the last is that very one, which saves setting it up."""
        row, place, value = entries.at(entries.column >= 0)
        pattern = shape, row.tobytes(), place.tobytes(), value.tobytes()
        if pattern != self._pattern:
            self._pattern, self._A = pattern, sparse.csc_array((value, (row, place)), shape)
        return self._A

    def places_of(self, columns: Ints) -> Ints:
        """In the present window."""
        return self._place[columns]

    def stated(self, window: Window) -> StatedWindow:
        return StatedWindow(window, self.scaling, self._row_stages, self._column_stages)

    def _discrete_part(self, columns: Ints, stages: Stages) -> Discrete:
        groups = self._place[self._discrete.groups[self._groups.until(stages.stop)]]
        return Discrete.of_members(np.flatnonzero(self._is_integer[columns]), groups)

    def recall_broken(self, v: Floats) -> bool:
        """Take back shelved rows that the present window's values break. Says if there are any."""
        columns = self._shelf.columns
        return len(columns) > 0 and self._recall(self._shelf.take_broken(v[self._place[columns]]))

    def recall_all(self) -> bool:
        return self._recall(self._shelf.take_holding(self._shelf.columns))

    def _recall(self, entries: Coordinates) -> bool:
        if len(entries.row):
            self._pending = joined([entries, self._pending])
            self._rows.reopen(np.unique(entries.row))
        return len(entries.row) > 0

    def keep(self, window: Window, v: Floats, y: Floats) -> None:
        """v and y solve the window."""
        (first, kept, _), rows, columns, lp = window[:4]
        v = np.minimum(np.maximum(v, lp.lower), lp.upper)
        self.values[columns] = v = window.discrete.snapped(v) if window.discrete else v
        is_settled = self._column_stages.last[columns] < kept
        settled = columns[is_settled]
        self._settled[settled], self._place[settled] = v[is_settled], NO_MEMBER
        self._columns.close(is_settled)
        is_present = self._row_stages.last[rows] >= first
        self.prices[rows[is_present]] = y[is_present]
        if len(shelved := self._shelf.columns) and (is_over := self._place[shelved] < 0).any():
            self._recall(self._shelf.take_holding(shelved[is_over]))

        entries = joined([self._pending, self._data.true_terms.between(first, kept)])
        np.add.at(self._used, entries.row, entries.value * self._settled[entries.column])
        self._pending = entries.at(self._place[entries.column] >= 0)
        is_done = self._row_stages.last[self._rows.items] < kept
        if len(self._pending.row):
            self._bound_by_the_past(kept)
            self._shelve(kept, binding=rows[y != 0])
            is_done &= ~np.isin(self._rows.items, self._pending.row)
        self._rows.close(is_done)
        if len(self._groups.items):
            self._exclude_by_the_past(kept)

    def _bound_by_the_past(self, kept: int) -> None:
        width, bounds = len(self._place), self._data.true_bounds
        keys, place = np.unique(
            self._pending.row * width + self._pending.column, return_inverse=True
        )
        pending = Coordinates(
            keys // width, keys % width, sums(place, self._pending.value, len(keys))
        )
        lower, upper = bounds[:, pending.column]
        fixed = pending.at(lower == upper)  # such a decision is as good as settled
        np.add.at(self._used, fixed.row, fixed.value * lower[lower == upper])
        pending = pending.at((pending.value != 0) & (lower != upper))
        counts = np.unique(pending.row, return_counts=True)[1]
        is_bound = np.repeat(counts == 1, counts) & (self._row_stages.last[pending.row] < kept)
        row, column, value = pending.at(is_bound)
        low, high = np.sort((self._data.true_sides[:, row] - self._used[row]) / value, axis=0)
        # Rounding must not shut out the value that the window has just found.
        np.maximum.at(bounds[0], column, np.minimum(low, self.values[column]))
        np.minimum.at(bounds[1], column, np.maximum(high, self.values[column]))
        self._pending = pending.at(~is_bound)

    def _shelve(self, kept: int, binding: Ints) -> None:
        row = self._pending.row
        if len(row) > tuning.MOST_PAST_ENTRIES:
            is_idle = (self._row_stages.last[row] < kept) & ~np.isin(row, binding)
            if 2 * is_idle.sum() > tuning.MOST_PAST_ENTRIES:
                self._shelf.put(self._pending.at(is_idle), self.values)
                self._pending = self._pending.at(~is_idle)

    def _exclude_by_the_past(self, kept: int) -> None:
        """A decision that is still open stays off, if a rival has been on."""
        groups = self._discrete.groups[self._groups.items]
        is_on = (self._settled[groups] > 0) & (groups != NO_MEMBER)
        off = groups[is_on.any(axis=1, keepdims=True) & (self._place[groups] >= 0)]
        np.minimum.at(self._data.true_bounds[1], off, 0.0)
        self._groups.close(self._group_ends[self._groups.items] < kept)
