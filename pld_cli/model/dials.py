"""The costs and the limits that a user has stated, and what each of them moves in the LP.

Columns are those of [G I], so that the side of an equation moves a unit column, the other way.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..lp.staircase import Staircase
from .dynamic import DynamicLP
from .general import GeneralLP, distinct
from .ranges import NO_STAGE
from .terms import Extra, period_starts

# Which bound a limit is. Of a row with two, it is the one that holds, or else the nearer.
LOWER, BOTH, UPPER, EITHER = -1, 0, 1, 2


class Dials(NamedTuple):
    """Each name has a run of entries, as in a `RangeTable`."""

    names: list[str]
    counts: Ints
    stages: Ints
    columns: Ints
    values: Floats  # NaN for those of EITHER, which are their bounds
    rates: Floats  # what one more adds to the column's cost, or to its bound: 1 or -1
    sides: Ints
    others_lower: Floats  # what else bounds the column from below, and from above
    others_upper: Floats

    @classmethod
    def of(
        cls,
        name: str | Sequence[str],
        stages: Ints | None,
        columns: Any,
        values: Any,
        rates: Any = 1.0,
        sides: Any = BOTH,
        others: tuple[Any, Any] = (-np.inf, np.inf),
    ) -> "Dials":
        """One name for all the columns, or one for each."""
        columns = np.atleast_1d(columns)
        names, count = ([name], len(columns)) if isinstance(name, str) else (list(name), 1)
        parts = NO_STAGE if stages is None else stages, columns, values, rates, sides, *others
        return cls(names, np.full(len(names), count), *np.broadcast_arrays(*parts))

    @classmethod
    def joined(cls, parts: Sequence["Dials"]) -> "Dials":
        names, *arrays = zip(cls.of([], None, np.zeros(0, int), 0.0), *parts, strict=True)
        together = distinct([name for own in names for name in own])
        return cls(list(together), *map(np.concatenate, arrays))

    def only(self, is_kept: Flags) -> "Dials":
        """By name."""
        entries = np.repeat(is_kept, self.counts)
        names = [name for name, kept in zip(self.names, is_kept.tolist(), strict=True) if kept]
        arrays: list[Any] = [array[entries] for array in self[2:]]
        return Dials(names, self.counts[is_kept], *arrays)


def dials_of(problem: DynamicLP | GeneralLP, lp: Staircase) -> tuple[Dials, Dials]:
    """The costs, and the limits."""
    if isinstance(problem, DynamicLP):
        return Dials.joined([*_costs(problem)]), Dials.joined([*_limits(problem, lp)])
    columns, cost = np.arange(problem.width), problem.stated_objective.linear
    costs = Dials.of(problem.columns, None, columns, cost, problem.sign)
    rows = _Rows(lp).dials(problem.rows, None, np.arange(problem.height), problem.row_lower)
    limits = [rows.only(np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))]
    bounds, none = np.array([problem.lower, problem.upper]), np.array([-np.inf, np.inf])
    for own in _both_sides(".", None, columns, bounds, none):
        names = [name + own.names[0] for name in problem.columns]
        own = own._replace(names=names, counts=np.ones(len(names), dtype=np.int64))
        limits.append(own.only(np.isfinite(own.values)))
    return costs, Dials.joined(limits)


class _Rows:
    """A row's limit is a bound of its slack, or else the side of an equation."""

    def __init__(self, lp: Staircase) -> None:
        assert lp.roles
        rows, slacks = lp.roles.slacks()
        self._columns, self._width = lp.width + np.arange(len(lp.rhs)), lp.width
        self._columns[rows] = slacks

    def dials(
        self, name: str | Sequence[str], stages: Ints | None, rows: Any, side: Any, sign: int = 1
    ) -> Dials:
        """`side` counts for an equation. With the sign -1, the limit stands on the left."""
        columns = self._columns[rows]
        is_slack = columns < self._width
        values, rates = np.where(is_slack, np.nan, sign * side), np.where(is_slack, sign, -sign)
        return Dials.of(
            name, stages, columns, values, 1.0 * rates, np.where(is_slack, EITHER, BOTH)
        )


def _stages(extra: Extra) -> Ints | None:
    return period_starts(extra.periods) if extra.listed or extra.count > 1 else None


def _variables(problem: DynamicLP) -> Iterator[tuple[str, int, Ints]]:
    """The states and the controls, with their slots and their columns."""
    r, stages = len(problem.controls), np.arange(problem.horizon)
    for slot, name in (*enumerate(problem.states, r), *enumerate(problem.controls)):
        yield name, slot, problem.stacking.columns.of(np.array([slot]), stages)[:, 0]


def _extras(problem: DynamicLP) -> Iterator[tuple[str, int, Ints, Extra]]:
    """Likewise the decisions, and the blocks of prices, which are numbered."""
    stacking, blocks = problem.stacking, Counter[str]()
    for k, extra in enumerate(problem.extra_columns):
        if extra.role in ("own", "cost", "revenue"):
            blocks[extra.key] += 1
            name = extra.name if extra.role == "own" else f"{extra.key}[{blocks[extra.key]}]"
            yield name, stacking.r + stacking.n + k, stacking.columns.of_extras([k]), extra


def _costs(problem: DynamicLP) -> Iterator[Dials]:
    """A variable's `cost`, or its `revenue` if it has only that."""
    stacking, r, stages = problem.stacking, len(problem.controls), np.arange(problem.horizon)
    cost_sign = -1.0 if problem.maximize and not problem.profit else 1.0
    revenues, earning = {}, {}
    for at_end in (False, True):
        terms = [own for own in problem.revenue_terms if own.at_end == at_end]
        revenues[at_end] = stacking.by_column(terms)
        earning[at_end] = {slot for own in terms for slot in own.columns.tolist()}

    def priced(slot: int, columns: Ints, net: Floats, at_end: bool = False) -> tuple[Floats, float]:
        revenue = revenues[at_end][columns]
        cost = problem.sign * net + revenue
        if slot in earning[at_end] and not cost.any():
            return revenue, -1.0
        return cost_sign * cost + 0.0, cost_sign

    for name, slot, columns in _variables(problem):
        net = problem.series("d")[:, slot] if slot < r else problem.series("c")[:, slot - r]
        yield Dials.of(name, stages, columns, *priced(slot, columns, net))
        if slot >= r and (final := problem.final_cost[slot - r]):
            value, rate = priced(slot, columns[-1:], np.array([final]), at_end=True)
            key = "final_cost" if rate == cost_sign else "final_revenue"
            yield Dials.of(f"{name}.{key}", None, columns[-1], value, rate)
    for name, slot, columns, extra in _extras(problem):
        net = np.zeros(extra.count) if extra.cost is None else extra.cost
        yield Dials.of(name, _stages(extra), columns, *priced(slot, columns, net))


def _limits(problem: DynamicLP, lp: Staircase) -> Iterator[Dials]:
    stacking, rows, stages = problem.stacking, _Rows(lp), np.arange(problem.horizon)

    def sign(name: str) -> int:
        return -1 if name in problem.limits_on_the_left else 1

    for i, name in enumerate(problem.constraints):
        own = stacking.rows.of_slot(i)
        yield rows.dials(name, stages, own, problem.series("f_min")[:, i], sign(name))
    for k, extra in enumerate(problem.extra_rows):
        if extra.role not in ("cost", "revenue", "piece"):
            own = stacking.rows.of_extras([k])
            way = sign(extra.name) if extra.role == "own" else 1
            yield rows.dials(extra.key, _stages(extra), own, extra.lower, way)
    for i, name in enumerate(problem.states):
        own = stacking.rows.of_slot(stacking.m + i)
        yield rows.dials(f"{name}.next", stages, own, problem.series("e")[:, i])
    yield from (own for own in _bounds(problem) if np.isfinite(own.values).any())


def _bounds(problem: DynamicLP) -> Iterator[Dials]:
    r, stages = len(problem.controls), np.arange(problem.horizon)
    for name, slot, columns in _variables(problem):
        kind, k = ("u", slot) if slot < r else ("x", slot - r)
        own = np.array([problem.series(f"{kind}_{word}")[:, k] for word in ("min", "max")])
        final = np.array([[-np.inf], [np.inf]]).repeat(len(stages), axis=1)
        if kind == "x":
            final[:, -1] = problem.x_final_min[k], problem.x_final_max[k]
        yield from _both_sides(f"{name}.", stages, columns, own, final)
        if final[0, -1] == final[1, -1]:
            others = own[0, -1], own[1, -1]
            yield Dials.of(f"{name}.final", None, columns[-1], final[0, -1], 1.0, BOTH, others)
        else:
            yield from _both_sides(f"{name}.final_", None, columns[-1], final[:, -1], own[:, -1])
    for name, _, columns, extra in _extras(problem):
        own, none = np.array([extra.lower, extra.upper]), np.array([-np.inf, np.inf])
        least, most = _both_sides(f"{name}.", _stages(extra), columns, own, none)
        yield from (least, most) if extra.role == "own" else [most._replace(names=[f"{name}.size"])]


def _both_sides(
    stem: str, stages: Ints | None, columns: Any, own: Floats, others: Floats
) -> tuple[Dials, Dials]:
    """`own` and `others` are lower and upper bounds on the same columns."""
    low, high = np.maximum(own[0], others[0]), np.minimum(own[1], others[1])
    return (
        Dials.of(f"{stem}min", stages, columns, own[0], 1.0, LOWER, (others[0], high)),
        Dials.of(f"{stem}max", stages, columns, own[1], 1.0, UPPER, (low, others[1])),
    )
