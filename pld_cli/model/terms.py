"""The sparse pieces that a dynamic problem is made of.

Variables and rows are known by their *slot*. The variables' slots are the controls, the states, and
then the `Extra` columns. The rows' are the constraints, the dynamics, and then the `Extra` rows.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints

Role = Literal[
    "own", "min", "max", "final_min", "final_max", "cost", "revenue", "upper", "drawn", "piece"
]


class Terms(NamedTuple):
    """In stage t, row `rows[k]` has `values[t, k]` times variable `columns[k]` of stage t + shift.

    A state's value in a stage is that at its end, so x(t) has the shift -1. Before the plan a state
    is x0 for one stage, or x(T) if it is cyclic; a decision is its first; and all else is 0.
    """

    rows: Ints
    columns: Ints
    values: Floats  # a cycle over time
    shift: int = 0
    at_end: bool = False  # only in the last stage
    wraps: bool = False  # before the plan comes its end, but for a state's x0
    once: bool = False  # it stands beside a total, and so only in the first stage of each period


def terms_of(block: Floats, first_row: int, first_column: int, shift: int = 0) -> Terms:
    """From a cycle of dense matrices."""
    i, j = np.nonzero(block.any(axis=0))
    return Terms(first_row + i, first_column + j, block[:, i, j], shift)


class Helping(NamedTuple):
    """Of a column that stands for an `abs`, a `max` or the like: the least that its rows allow."""

    depth: int  # from 1. Its rows hold only helpers of less depth
    is_late: bool  # it is chosen as its period ends, once all its draws are made


@dataclass(frozen=True, eq=False)
class Extra:
    """A column or a row beyond the stages' own, with one entry for each of its periods.

    The column is a decision, and the row a total: it sums its terms over each period. Others
    serve a bound or a block of prices, and go by the name of the variable that they serve. Or they
    keep what was drawn for a random datum, which a later stage uses. Or they are the helpers of a
    cost or a constraint that bends, and the rows for their pieces.
    """

    name: str
    periods: Ints  # of each stage, from 0 upwards
    lower: Floats  # by period
    upper: Floats
    cost: Floats | None = None  # of a column, by period
    constant: Floats | None = None  # of a row: a cycle over the stages, summed like the terms
    listed: bool = False  # its values are a list, even of one
    role: Role = "own"
    kind: str = ""  # of what it is, or serves
    link: int = -1  # a block's row; for the second row of a two-sided constraint, the first
    is_negated: bool = False  # the row is minus its total, as in `9 <= total(x)`
    helping: Helping | None = None
    helper: int = -1  # of the row for a piece: the slot of its column

    @property
    def count(self) -> int:
        return len(self.lower)

    @property
    def key(self) -> str:
        return self.name if self.role == "own" else f"{self.name}.{self.role}"

    def first_stages(self, horizon: int) -> "Extra":
        count = self.periods[horizon - 1] + 1
        return replace(
            self,
            periods=self.periods[:horizon],
            lower=self.lower[:count],
            upper=self.upper[:count],
            cost=None if self.cost is None else self.cost[:count],
        )


@dataclass(frozen=True, eq=False)
class Readouts:
    """Expressions that are reported by name. Their slots count from 0."""

    names: tuple[str, ...] = ()
    terms: tuple[Terms, ...] = ()
    constants: tuple[Floats, ...] = ()  # a cycle for each
    periods: tuple[Ints | None, ...] = ()  # of those that are totals
    squares: tuple[Terms, ...] = ()  # whose values multiply (variable - its centre)²

    def first_stages(self, horizon: int) -> "Readouts":
        periods = tuple(None if each is None else each[:horizon] for each in self.periods)
        return replace(self, periods=periods)

    def sum_periods(self, table: Floats, once: bool) -> None:
        """The last two axes are of stages and names. Each stage gets its period's sum.

        With `once`, only its last stage does, so that the stages still add up.
        """
        for k, periods in enumerate(self.periods):
            if periods is not None:
                totals = np.add.reduceat(table[..., k], period_starts(periods), axis=-1)
                is_shown = (np.diff(periods, append=-1) != 0) | (not once)
                table[..., k] = np.where(is_shown, totals[..., periods], 0.0)


def cost_heading(name: str) -> str:
    """A cost may have the name of a variable."""
    return f"cost({name})"


def period_starts(periods: Ints) -> Ints:
    return np.flatnonzero(np.diff(periods, prepend=-1))


def period_ends(periods: Ints) -> Ints:
    """The last stage of each."""
    return np.append(period_starts(periods)[1:], len(periods)) - 1
