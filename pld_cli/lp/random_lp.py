"""The LP of one path through the stages, in which any number may depend on the draws.

Time goes by *moments*. Stage t, from 0, has the moment 2t before its draws and 2t + 1 after them.
A column is chosen at its moment, and a row is judged at its own. So neither may depend on a draw,
or on a column, of a later one. The terms of a total are added up at earlier moments, as they come.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import ROUNDING, Floats, Ints, sums
from .discrete import Discrete
from .draws import Draws, Members
from .names import Label
from .objective import Objective
from .row_lp import RowLP
from .squares import Squares

CONSTANT = -1  # the column of a term that is a number alone


class Part(IntEnum):
    TERM = 0
    COST = 1
    LOWER = 2
    UPPER = 3
    ROW_LOWER = 4
    ROW_UPPER = 5

    @property
    def join(self) -> np.ufunc:
        """Amounts for one place add up, and of its limits the tightest holds."""
        return (np.add, np.add, np.maximum, np.minimum, np.maximum, np.minimum)[self]

    @property
    def neutral(self) -> float:
        return (0.0, 0.0, -np.inf, np.inf, -np.inf, np.inf)[self]


LIMITS = ((Part.LOWER, Part.UPPER), (Part.ROW_LOWER, Part.ROW_UPPER))
PartNumbers = dict[Part, Floats]


def before_draws(stage: Any) -> Any:
    return 2 * stage


def after_draws(stage: Any) -> Any:
    return 2 * stage + 1


def stages_known(moment: Any) -> Any:
    """How many have had their draws by then."""
    return (moment + 1) // 2


class Repetition(NamedTuple):
    """Passes of `length` stages go on for ever, each counting `discount` times the last.

    From stage `first` on, nothing is left of how the plan has started. So the stages from there
    to `stop` stand for all later ones.
    """

    length: int
    first: int
    discount: float

    @property
    def stop(self) -> int:
        return self.first + self.length

    def standing_for(self, stage: int) -> int:
        return stage if stage < self.stop else self.first + (stage - self.first) % self.length


class Varying(NamedTuple):
    """Numbers that join the certain ones in these places."""

    part: Part
    places: Ints  # of terms, columns or rows; each at most once
    draws: tuple[int, ...]
    table: Floats  # an axis for each draw, and then one for the places

    def at(self, members: Members) -> Floats:
        """A row for each case."""
        return self.table[tuple(members[k] for k in self.draws)]

    def only(self, kept: Any) -> "Varying":
        return self._replace(places=self.places[kept], table=self.table[..., kept])

    def mean(self, chances: Sequence[Floats]) -> Floats:
        table = self.table
        for k in self.draws:
            used = np.flatnonzero(chances[k])  # so that 0 × infinity is 0
            table = np.einsum("i,i...", chances[k][used], table[used])
        return table


class Items(NamedTuple):
    """The columns, or the rows."""

    labels: list[Label]
    stage: Ints  # that users know each by
    moment: Ints

    def then(self, more: "Items") -> "Items":
        stage, moment = np.append(self.stage, more.stage), np.append(self.moment, more.moment)
        return Items(self.labels + more.labels, stage, moment)


class TermPlaces(NamedTuple):
    """Those in one place add up."""

    row: Ints
    column: Ints
    moment: Ints

    def then(self, more: "TermPlaces") -> "TermPlaces":
        return TermPlaces(*map(np.append, self, more))


@dataclass(frozen=True, eq=False)
class RandomLP:
    draws: Draws
    columns: Items
    rows: Items
    terms: TermPlaces
    certain: PartNumbers
    varying: tuple[Varying, ...]
    constant: float = 0.0  # of the objective, which is minimized
    discrete: Discrete = field(default_factory=Discrete)
    squares: Floats | None = None  # Q's diagonal, which is certain

    @property
    def width(self) -> int:
        return len(self.columns.labels)

    @property
    def height(self) -> int:
        return len(self.rows.labels)

    @cached_property
    def moments(self) -> Ints:
        """Those at which anything happens."""
        drawn = after_draws(np.arange(self.draws.stages))
        return np.unique(np.concatenate([drawn, self.columns.moment, self.rows.moment]))

    def moment_of(self, part: Part) -> Ints:
        if part == Part.TERM:
            return self.terms.moment
        return self.columns.moment if part <= Part.UPPER else self.rows.moment

    def known_at(self, varying: Varying) -> int:
        return int(after_draws(max(self.draws[k].stage for k in varying.draws)))

    # The numbers of one moment

    def places(self, part: Part, moment: int) -> Ints:
        order, start = self._by_moment[part]
        return order[start[moment] : start[moment + 1]]

    @cached_property
    def _by_moment(self) -> dict[Part, tuple[Ints, Ints]]:
        orders = {part: np.argsort(self.moment_of(part), kind="stable") for part in Part}
        edges = np.arange(2 * self.draws.stages + 1)
        return {
            part: (order, self.moment_of(part)[order].searchsorted(edges))
            for part, order in orders.items()
        }

    def varying_at(self, part: Part, moment: int) -> list[Varying]:
        return self._varying_by_moment.get((part, moment), [])

    @cached_property
    def _varying_by_moment(self) -> dict[tuple[Part, int], list[Varying]]:
        found: dict[tuple[Part, int], list[Varying]] = {}
        for varying in self.varying:
            moments = self.moment_of(varying.part)[varying.places]
            for moment in set(moments.tolist()):
                found.setdefault((varying.part, moment), []).append(varying.only(moments == moment))
        return found

    def numbers(self, part: Part, moment: int, members: Members, count: int) -> Floats:
        """A row for each of `count` cases, and a column for each of the moment's `places`."""
        places = self.places(part, moment)
        table = np.broadcast_to(self.certain[part][places], (count, len(places)))
        for k, varying in enumerate(self.varying_at(part, moment)):
            table, own = table if k else table.copy(), places.searchsorted(varying.places)
            table[:, own] = part.join(table[:, own], varying.at(members))
        return table

    # The numbers of the whole path

    def joined(self, numbers: Iterator[Floats]) -> PartNumbers:
        """With these for each of `varying`."""
        whole = {part: own.copy() for part, own in self.certain.items()}
        for (part, places, *_), own in zip(self.varying, numbers, strict=True):
            whole[part][places] = part.join(whole[part][places], own)
        return whole

    def means(self, known: Sequence[int] = ()) -> PartNumbers:
        """Once the first draws have given these members."""
        chances = self.draws.chances(known)
        return self.joined(varying.mean(chances) for varying in self.varying)

    def typical(self) -> PartNumbers:
        """Each at its largest finite magnitude: for sizes, which a mean of 0 would not give."""

        def largest(varying: Varying) -> Floats:
            table = varying.table.reshape(-1, len(varying.places))
            rows = np.where(np.isinf(table), -1.0, np.abs(table)).argmax(axis=0)
            return table[rows, np.arange(table.shape[1])]

        return self.joined(map(largest, self.varying))

    def lp(self, numbers: PartNumbers) -> RowLP:
        return row_lp(self.terms.row, self.terms.column, numbers, self.constant, self.squares)

    def costs(self, members: Ints, values: Floats) -> Floats:
        """Of each path, whose columns have a row of these values."""
        total = np.einsum("ij,j", values, self.certain[Part.COST]) + self.constant
        if self.squares is not None:
            total += np.einsum("ij,j", values**2, self.squares / 2)
        for varying in (own for own in self.varying if own.part == Part.COST):
            total += (varying.at(members) * values[:, varying.places]).sum(axis=1)
        return total

    def activities(self, members: Ints, values: Floats) -> Floats:
        """Likewise, what the terms of each row add up to."""
        (row, column, _), values = self.terms, np.column_stack([values, np.ones(len(values))])
        shape = (self.height, self.width + 1)
        total = (
            values @ sparse.csr_array((self.certain[Part.TERM], (row, column % shape[1])), shape).T
        )
        for varying in (own for own in self.varying if own.part == Part.TERM):
            amounts = varying.at(members) * values[:, column[varying.places]]
            np.add.at(total.T, row[varying.places], amounts.T)
        return np.asarray(total)


def net_sides(row: Ints, column: Ints, numbers: PartNumbers) -> Floats:
    """The lower and the upper ones, less the constants among terms in these places."""
    is_constant, low = column == CONSTANT, numbers[Part.ROW_LOWER]
    rows, constants = row[is_constant], numbers[Part.TERM][is_constant]
    sides = np.array([low, np.maximum(low, numbers[Part.ROW_UPPER])])
    sides -= sums(rows, constants, len(low))
    rounding = ROUNDING * sums(rows, np.abs(constants), len(low))
    sides[np.abs(sides) <= rounding] = 0.0  # 0.3 - 3 × 0.1
    return sides


def row_lp(
    row: Ints, column: Ints, numbers: PartNumbers, constant: float, squares: Floats | None
) -> RowLP:
    """From terms in these places. Limits that cross do so by rounding, and then meet."""
    values, is_constant = numbers[Part.TERM], column == CONSTANT
    lower, sides = numbers[Part.LOWER], net_sides(row, column, numbers)
    places = row[~is_constant], column[~is_constant]
    A = sparse.csc_array((values[~is_constant], places), (sides.shape[1], len(lower)))
    A.eliminate_zeros()
    return RowLP(
        A=A,
        objective=Objective(
            numbers[Part.COST], constant, None if squares is None else Squares(squares)
        ),
        lower=lower,
        upper=np.maximum(lower, numbers[Part.UPPER]),
        row_lower=sides[0],
        row_upper=sides[1],
    )
