"""The sizes that the data give each row, column and cost. They follow any change of units.

A row's size is what it is forced to carry: its right-hand side, and what its columns bring at
their least. A column or a row without such a number takes the least that its neighbours and its
own bounds suggest, so a far bound that only means "no limit" has no say. Costs spread likewise.
A model written in stages has one size for each name. All is worked out in logarithms to base 2.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, largest, owners, repeated_product, sums
from .stage_matrix import StageMatrix

_FURTHEST = 12  # rounds in which a size can spread, and more in a small model
_SPREAD_WORK = 300_000
_SMOOTHING = 8  # passes
_NOISE = 1e-5  # a datum counts as at least this share of the usual one
_TYPICAL = 0.75  # the quantile of the forced numbers, and of the costs, that sets their unit
_SAMPLE = 4001
_DRAGGED, _TRACE = 30, 10  # powers of two, above and below the usual ratio of a datum to its size


class Sizes:
    def __init__(
        self,
        G: StageMatrix,
        forced: Floats,
        cost: Floats,
        bounds: tuple[Floats, Floats],
        by_name: bool,
    ) -> None:
        self._G, self._forced, self._cost, self._bounds = G, forced, cost, bounds
        # After how many rows, and columns, the names repeat.
        self._period = (int(G.row_start[1]), int(G.col_start[1])) if by_name else G.shape

    def settle(self) -> None:
        """Work out all the sizes, and let go of the larger arrays that they came from."""
        _ = self.rows, self.columns, self.costs, self.objective, self.units
        for name in ("_links", "_quantities", "_usual", "_costs"):
            vars(self).pop(name, None)

    @cached_property
    def _links(self) -> "_Links":
        return _Links.of(self._G, *self._period)

    @cached_property
    def _quantities(self) -> tuple[Floats, Floats]:
        """Of the rows and of the columns."""
        links, (rows, columns) = self._links, self._period
        ends = (np.abs(bound) for bound in self._bounds)
        room = np.maximum(*(np.where(np.isinf(end), 0.0, end) for end in ends))
        bound = _log(_pooled(room, columns))
        row, column = links.spread(_log(_pooled(self._forced, rows)), bound)
        if np.isinf(column).any():  # a part without any forced number has only its bounds
            seeds = links.to_rows(bound)
            if (np.isinf(row) & np.isfinite(links.to_rows(column))).any():  # a chain too long
                seeds = np.minimum(seeds, _quantile(row, 0.5))
            row, column = links.spread(np.where(np.isinf(row), seeds, row), bound)
            column = np.where(np.isinf(column), bound, column)
        return row, column

    @cached_property
    def _usual(self) -> tuple[Floats, Floats]:
        """Sizes near those, in which G's entries are near 1 and a typical forced number is 1."""
        rows, columns = self._quantities
        row, column = self._links.smoothed(np.where(np.isinf(columns), 0.0, columns))
        data, linked = _log(_pooled(self._forced, len(row))), self._links.counts[0] > 0
        forced = data - row
        # A trace of rounding, such as a bound of 6e-17, drags its neighbours' sizes far below their
        # own data. Then start again from what the other rows force.
        level = _quantile(forced[linked], 0.5)
        if _known(forced[linked]).max(initial=-np.inf) > level + _DRAGGED:
            trusted = np.where(forced < level - _TRACE, np.inf, data)
            seeds = self._links.spread(trusted, np.full(len(column), np.inf))[1]
            seeds = np.where(np.isinf(seeds), column, np.maximum(seeds, column))
            row, column = self._links.smoothed(seeds)
            forced = data - row
        if np.isfinite(forced[linked]).any():
            level = _quantile(forced[linked], _TYPICAL)
        else:  # large bounds often just mean "no limit", so the small ones tell more
            level = _quantile((rows - row)[linked], 0.25)
        alone = self._links.counts[1] == 0
        own = (np.where(np.isinf(sizes), 0.0, sizes) for sizes in (rows, columns))
        return np.where(linked, row + level, next(own)), np.where(alone, next(own), column + level)

    @cached_property
    def units(self) -> tuple[Floats, Floats, float]:
        """Powers of two for the rows, the columns and the objective. They may repeat by stage."""
        row, column = map(np.round, self._usual)
        return (
            np.exp2(row),
            np.exp2(column),
            float(np.exp2(np.round(_quantile(self._costs + column, _TYPICAL)))),
        )

    @cached_property
    def _costs(self) -> Floats:
        return _log(_pooled(np.abs(self._cost), self._period[1]))

    @cached_property
    def rows(self) -> Floats:
        inherited, usual = self._quantities[0], self._usual[0]
        return self._each(
            self._forced, np.minimum(inherited, usual), np.maximum(_known(inherited), usual)
        )

    @cached_property
    def columns(self) -> Floats:
        inherited, usual = self._quantities[1], self._usual[1]
        return self._each(0 * self._cost, np.minimum(inherited, usual), usual)

    @cached_property
    def costs(self) -> Floats:
        """For each column, the size of a reduced cost."""
        inherited = self._links.for_costs().spread(self._costs, np.full(self._period[0], np.inf))[0]
        usual = _quantile(self._costs + self._usual[1], 0.25) - self._usual[1]
        return self._each(
            np.abs(self._cost),
            np.minimum(inherited, usual),
            np.maximum(_known(inherited), usual),
        )

    @cached_property
    def largest_cost(self) -> float:
        """In money, for one unit of its column."""
        return largest(repeated_product(self._cost, self.units[1]))

    def largest_price(self, y: Floats) -> float:
        return largest(repeated_product(y, self.units[0]))

    def by_column(self, money: float) -> Floats:
        """That much money for one unit of each column."""
        return np.tile(money / self.units[1], len(self._cost) // self._period[1])

    @cached_property
    def objective(self) -> float:
        """The least that any one cost adds up to on a column of its size."""
        least = (self._costs + np.minimum(self._quantities[1], self._usual[1])).min(initial=np.inf)
        return float(np.exp2(least))

    @staticmethod
    def _each(own: Floats, inherited: Floats, usual: Floats) -> Floats:
        if not len(own):
            return own
        by_stage = own.reshape(-1, len(usual))
        sizes = np.where(by_stage > 0, by_stage, np.exp2(inherited))
        return np.maximum(sizes, _NOISE * np.exp2(usual), out=sizes).ravel()


def _pooled(values: Floats, period: int) -> Floats:
    """For each name, the mean of its values that are not 0."""
    if len(values) == period:
        return values
    by_stage = values.reshape(-1, period)
    return np.einsum("ti->i", by_stage) / np.maximum(1, np.einsum("ti->i", np.sign(by_stage)))


def _log(values: Floats) -> Floats:
    """Infinite where there is no size."""
    return np.log2(values, out=np.full(len(values), np.inf), where=values > 0)


def _known(logs: Floats) -> Floats:
    return np.where(np.isinf(logs), -np.inf, logs)


def _quantile(logs: Floats, share: float) -> float:
    known = logs[np.isfinite(logs)]
    known = np.sort(known[:: 1 + len(known) // _SAMPLE])
    return float(known[int(share * (len(known) - 1))]) if len(known) else 0.0


@dataclass(frozen=True)
class _Links:
    """The entries of log |G|: a row's size is a column's plus the entry between them."""

    row: Ints
    column: Ints
    entry: Floats
    shape: tuple[int, int]

    @classmethod
    def of(cls, G: StageMatrix, rows: int, columns: int) -> "_Links":
        column, entry = owners(G.indptr), np.log2(np.abs(G.data))
        if (rows, columns) == G.shape:
            return cls(G.rows_of_entries(), column, entry, G.shape)
        # Between two names, the mean over all stored entries.
        keys = G.indices % max(rows, 1) * columns + column % columns
        pairs, which = np.unique(keys, return_inverse=True)
        means = sums(which, entry, len(pairs)) / np.bincount(which, minlength=len(pairs))
        return cls(pairs // columns, pairs % columns, means, (rows, columns))

    def for_costs(self) -> "_Links":
        """Likewise, a cost's size is a price's plus the entry between them."""
        return _Links(self.column, self.row, self.entry, self.shape[::-1])

    @cached_property
    def counts(self) -> tuple[Ints, Ints]:
        rows, columns = self.shape
        return np.bincount(self.row, minlength=rows), np.bincount(self.column, minlength=columns)

    def to_rows(self, column: Floats) -> Floats:
        return _least(self.row, column.take(self.column) + self.entry, self.shape[0])

    def to_columns(self, row: Floats) -> Floats:
        return _least(self.column, row.take(self.row) - self.entry, self.shape[1])

    def spread(self, row: Floats, most: Floats) -> tuple[Floats, Floats]:
        """From the rows that have a size to all that they reach. `most` caps the columns."""
        row, column, links = row.copy(), np.full(len(most), np.inf), self
        for _ in range(_FURTHEST + _SPREAD_WORK // (1000 + len(self.row))):
            reached = links.to_columns(row)
            new = np.flatnonzero((reached < np.inf) & (column == np.inf))
            if not len(new):
                break
            column[new] = np.minimum(reached[new], most[new])
            links = links._among(np.flatnonzero((row == np.inf).take(links.row)))
            np.minimum(row, links.to_rows(column), out=row)
        return row, column

    def _among(self, kept: Ints) -> "_Links":
        return _Links(self.row[kept], self.column[kept], self.entry[kept], self.shape)

    def smoothed(self, column: Floats) -> tuple[Floats, Floats]:
        """Alternately give each row, and each column, the mean of what its neighbours suggest."""
        to_rows = sparse.coo_array((np.ones(len(self.row)), (self.row, self.column)), self.shape)
        to_columns, (rows, columns) = to_rows.T, self.shape
        row_sum, column_sum = (
            sums(self.row, self.entry, rows),
            sums(self.column, self.entry, columns),
        )
        row_weight, column_weight = (1 / np.maximum(1, count) for count in self.counts)
        for _ in range(_SMOOTHING):
            row = (to_rows @ column + row_sum) * row_weight
            column = (to_columns @ row - column_sum) * column_weight
        return row, column


def _least(keys: Ints, values: Floats, count: int) -> Floats:
    least = np.full(count, np.inf)
    np.minimum.at(least, keys, values)
    return least
