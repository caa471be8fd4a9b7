"""The size of each row, column and cost: what the certificate measures their errors against.

An entry links two sizes, size(row i) ≈ |G[i,j]| size(column j), so all follow any change of units.

1. A row is *forced* to carry |b[i]| + Σ |G[i,j]| min |w[j]|, with w within its bounds.
2. Those numbers *propagate*. A column takes the least that its rows suggest, and at most its
   largest finite bound. A row that is forced to nothing takes the least that its columns suggest.
   Taking the least gives no say to a far bound that only means "no limit".
3. From there the sizes are *balanced*: each becomes the geometric mean of what its neighbours
   suggest. All are then shifted, until a typical forced number is as large as its row.
4. A row's size is its forced number. Without one, and for a column, it is the smaller of steps 2
   and 3. None is below NOISE times the balanced size, nor a row's below that of the propagated.

Costs go the same way through Gᵀ, with |c[j]| as the forced number. Steps 2 and 3 work in logarithms
to base 2, where infinity means "no size". In a model that is written in stages they work by name,
on the mean over the stages.

A square ½ q (w - centre)² adds to |c[j]| its *slope*: q times the column's size, or its centre.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from ..base.arrays import TINY, Floats, largest, repeated_product
from ..base.keeping import computed_once
from .log_matrix import LogMatrix
from .objective import Objective
from .stage_matrix import StageMatrix

NOISE = 1e-5  # a datum far below the usual ones, such as a demand of 1e-17, is meant to be 0
_TYPICAL = 0.75  # the quantile that sets a unit; the largest data may be penalties
_SMALL = 0.25  # the quantile to take where large numbers often just mean "no limit"
_SAMPLE = 4001  # numbers, which are enough for a quantile
# Powers of two. A row that is forced to so much more than its balanced size has been dragged down
# by a trace of rounding, and one that is forced to so much less is such a trace.
_DRAGGED, _TRACE = 30, 10
# A column is often far nearer to its centre than its size. So where an error is judged, a square
# counts with this share of its slope, and in an objective of 0, with the usual tolerance of it.
_NEAR_CENTRE, _AT_CENTRE = 1e-3, 1e-7
_INTERMEDIATE = [
    "matrix",
    "from_forced",
    "propagated",
    "balanced",
    "slopes",
    "log_costs",
    "log_bounds",
]


class _Logs(NamedTuple):
    rows: Floats
    columns: Floats


class Sizes:
    def __init__(
        self,
        G: StageMatrix,
        forced: Floats,
        objective: Objective,
        bounds: tuple[Floats, Floats],
        by_name: bool,
    ) -> None:
        self._G, self._forced, self._bounds = G, forced, bounds
        self._cost, self._squares = objective.linear, objective.squares
        # After how many rows, and columns, the names repeat.
        self._height, self._width = (
            (int(G.row_start[1]), int(G.col_start[1])) if by_name else G.shape
        )

    @computed_once
    def rows(self) -> Floats:
        propagated, balanced = self._propagated.rows, self._balanced.rows
        return _own_or_inherited(self._forced, propagated, balanced, _larger(propagated, balanced))

    @computed_once
    def columns(self) -> Floats:
        propagated, balanced = self._propagated.columns, self._balanced.columns
        return _own_or_inherited(0 * self._cost, propagated, balanced, balanced)

    @computed_once
    def costs(self) -> Floats:
        """For each column, the size of a reduced cost."""
        propagated = self._propagated_costs()
        # The cost at which a column of its size would be worth a small cost's money.
        columns = self._balanced.columns
        balanced = _quantile(self._log_costs + columns, _SMALL) - columns
        own = self._with_slopes(_NEAR_CENTRE)
        return _own_or_inherited(own, propagated, balanced, _larger(propagated, balanced))

    @computed_once
    def objective(self) -> float:
        """The least that any one cost adds up to on a column of its size."""
        columns = np.minimum(self._propagated.columns, self._balanced.columns)
        costs = self._log_costs_with(_AT_CENTRE)
        return max(TINY, float(np.exp2((costs + columns).min(initial=np.inf))))

    @computed_once
    def units(self) -> tuple[Floats, Floats, float]:
        """For scaling: the balanced rows and columns as powers of two, and one for the money."""
        rows, columns = map(np.round, self._balanced)
        money = np.round(_quantile(self._log_costs_with(1.0) + columns, _TYPICAL))
        return np.exp2(rows), np.exp2(columns), float(np.exp2(money))

    @computed_once
    def largest_cost(self) -> float:
        """In money, for one unit of its column."""
        return largest(repeated_product(self._with_slopes(1.0), self.units[1]))

    def largest_price(self, y: Floats) -> float:
        return largest(repeated_product(y, self.units[0]))

    def by_column(self, money: float) -> Floats:
        """That much money for one unit of each column."""
        return np.tile(money / self.units[1], len(self._cost) // self._width)

    def suggested(self, trust_in_bounds: float) -> list[Floats]:
        """The rows, columns and costs after step 2 alone. NaN for those that no number reaches.

        A size that rests on bounds alone, which may be far ones, is multiplied by that trust.
        """
        pairs = zip(self._from_forced, self._propagated, strict=True)
        logs = [
            np.where(np.isinf(sure), any_ + np.log2(trust_in_bounds), sure) for sure, any_ in pairs
        ]
        logs.append(self._propagated_costs())
        counts = len(self._forced), len(self._cost), len(self._cost)
        return [
            np.resize(np.exp2(np.where(np.isinf(each), np.nan, each)), count)
            for each, count in zip(logs, counts, strict=True)
        ]

    def hold_to(self, other: "Sizes") -> None:
        """Judge no error more mildly than the other does. The units stay."""
        self.rows = np.minimum(self.rows, other.rows)
        self.columns = np.minimum(self.columns, other.columns)
        self.objective = min(self.objective, other.objective)

    def log_data(self) -> Floats:
        """Beside the matrix, all that steps 2 and 3 rest on."""
        forced = _log_by_name(self._forced, self._height)
        return np.concatenate([forced, self._log_costs, self._log_bounds])

    def floors(self, drift: float) -> "Sizes":
        """Below those of any problem whose `log_data` are within `drift` of these.

        No size is below NOISE times the balanced one. That adds up three leasts, means or
        quantiles of the data, none of which moves further than they do.
        """
        least, columns = copy(self), self._balanced.columns - 3 * drift
        money = _quantile(self._log_costs + self._balanced.columns, _SMALL) - 4 * drift
        costs = money - self._balanced.columns - 3 * drift
        least.rows = np.resize(NOISE * np.exp2(self._balanced.rows - 3 * drift), len(self._forced))
        least.columns, least.costs = (
            np.resize(NOISE * np.exp2(own), len(self._cost)) for own in (columns, costs)
        )
        least.objective = max(TINY, self.objective * 2 ** (-4 * drift))
        means = np.exp2(self._log_costs) * self.units[1]
        least.largest_cost = largest(means[np.isfinite(means)]) * 2**-drift
        return least

    def compute_all(self) -> None:
        """And let go of the larger arrays that they came from."""
        _ = self.rows, self.columns, self.costs, self.objective, self.units, self.largest_cost
        for name in _INTERMEDIATE:
            vars(self).pop(f"_{name}", None)

    @computed_once
    def _matrix(self) -> LogMatrix:
        return LogMatrix.of(self._G, self._height, self._width)

    @computed_once
    def _log_costs(self) -> Floats:
        return _log_by_name(self._with_slopes(_NEAR_CENTRE), self._width)

    def _log_costs_with(self, share: float) -> Floats:
        if self._squares is None:
            return self._log_costs
        return _log_by_name(self._with_slopes(share), self._width)

    def _with_slopes(self, share: float) -> Floats:
        """|c|, and that share of the squares' slopes."""
        own = np.abs(self._cost)
        return own if self._squares is None else own + share * self._slopes

    @computed_once
    def _slopes(self) -> Floats:
        assert self._squares
        diagonal, centre = self._squares.diagonal, self._squares.centre
        sizes = np.exp2(np.minimum(self._propagated.columns, self._balanced.columns))
        slopes = repeated_product(diagonal, sizes)
        return slopes if centre is None else np.maximum(slopes, np.abs(diagonal * centre))

    def _log_wishes(self) -> Floats:
        """Where each column's own square and cost are least."""
        assert self._squares
        q, centre = self._squares.diagonal, self._squares.centre
        wish = np.divide(self._cost, -q, out=np.zeros(len(q)), where=q > 0)
        return _log_by_name(np.abs(wish if centre is None else wish + centre), self._width)

    def _propagated_costs(self) -> Floats:
        return self._matrix.propagate_costs(self._log_costs)

    @computed_once
    def _log_bounds(self) -> Floats:
        finite = (np.where(np.isinf(bound), 0.0, np.abs(bound)) for bound in self._bounds)
        return _log_by_name(np.maximum(*finite), self._width)

    @computed_once
    def _from_forced(self) -> _Logs:
        forced = _log_by_name(self._forced, self._height)
        return _Logs(*self._matrix.propagate(forced, self._log_bounds))

    @computed_once
    def _propagated(self) -> _Logs:
        """Step 2."""
        matrix, bounds, (rows, columns) = self._matrix, self._log_bounds, self._from_forced
        if np.isinf(columns).any():  # a part without any forced number starts from its bounds
            own = bounds if self._squares is None else np.minimum(bounds, self._log_wishes())
            seeds = matrix.to_rows(own)
            # Where the rounds ran out along a chain, its far bounds must not take over.
            if (np.isinf(columns) & np.isfinite(matrix.to_columns(rows))).any():
                seeds = np.minimum(seeds, _quantile(rows, 0.5))
            rows, columns = matrix.propagate(np.where(np.isinf(rows), seeds, rows), bounds)
            columns = np.where(np.isinf(columns), own, columns)
        return _Logs(rows, columns)

    @computed_once
    def _balanced(self) -> _Logs:
        """Step 3. A row or a column without entries keeps what step 2 gave it, or else 1."""
        forced = _log_by_name(self._forced, self._height)
        own_rows, own_columns = (np.where(np.isinf(logs), 0.0, logs) for logs in self._propagated)
        has_entries, is_in_a_row = self._matrix.are_linked
        rows, columns = self._without_traces(forced, _Logs(*self._matrix.balance(own_columns)))
        if np.isfinite(forced[has_entries]).any():
            shift = _quantile((forced - rows)[has_entries], _TYPICAL)
        else:
            shift = _quantile((self._propagated.rows - rows)[has_entries], _SMALL)
        return _Logs(
            np.where(has_entries, rows + shift, own_rows),
            np.where(is_in_a_row, columns + shift, own_columns),
        )

    def _without_traces(self, forced: Floats, balanced: _Logs) -> _Logs:
        """A trace of rounding, such as a bound of 6e-17, drags its neighbours' sizes far below
        their own data. Then start again from what the other rows force."""
        ratio, has_entries = forced - balanced.rows, self._matrix.are_linked[0]
        usual = _quantile(ratio[has_entries], 0.5)
        if (
            not ratio.max(where=has_entries & np.isfinite(ratio), initial=-np.inf)
            > usual + _DRAGGED
        ):
            return balanced
        trusted = np.where(ratio < usual - _TRACE, np.inf, forced)
        seeds = self._matrix.propagate(trusted, np.full(self._width, np.inf))[1]
        return _Logs(*self._matrix.balance(_larger(seeds, balanced.columns)))


def _own_or_inherited(own: Floats, propagated: Floats, balanced: Floats, usual: Floats) -> Floats:
    """Step 4. `own` has every stage's numbers, and the others are logarithms by name."""
    if not len(own):
        return own
    by_stage = own.reshape(-1, len(usual))
    sizes = np.where(by_stage > 0, by_stage, np.exp2(np.minimum(propagated, balanced)))
    return np.maximum(sizes, NOISE * np.exp2(usual), out=sizes).ravel()


def _log_by_name(magnitudes: Floats, names: int) -> Floats:
    """Of the mean of each name's values that are not 0. Infinite if there are none."""
    if len(magnitudes) != names:
        by_stage = magnitudes.reshape(-1, names)
        counts = np.maximum(1, np.einsum("ti->i", np.sign(by_stage)))
        magnitudes = np.einsum("ti->i", by_stage) / counts
    return np.log2(magnitudes, out=np.full(names, np.inf), where=magnitudes > 0)


def _larger(logs: Floats, others: Floats) -> Floats:
    """Where `logs` has no size, the other."""
    return np.where(np.isinf(logs), others, np.maximum(logs, others))


def _quantile(logs: Floats, share: float) -> float:
    known = logs[np.isfinite(logs)]
    known = np.sort(known[:: 1 + len(known) // _SAMPLE])
    return float(known[int(share * (len(known) - 1))]) if len(known) else 0.0
