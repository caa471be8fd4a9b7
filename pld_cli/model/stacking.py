"""A dynamic problem's stages stacked into one LP, and the place of each slot in it.

Stage t has the columns (u(t), slacks, x(t+1)) and the rows (constraints, dynamics). After all the
stages come the extra columns, the extra rows' slacks, and the extra rows.
"""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..base.arrays import ROUNDING, Flags, Floats, Ints, over_time, starts, sums
from ..lp.discrete import Discrete, padded
from ..lp.name_map import Axis
from ..lp.objective import Objective
from ..lp.recurrence import Pairs
from ..lp.squares import Squares
from ..lp.stage_matrix import StageMatrix, added_up, compress
from ..lp.staircase import Roles, Staircase
from ..lp.structure import Structure, Timing
from ..transform.row_form import RowForm
from ..transform.stage_lps import Coordinates, TermsByStage, joined
from .dynamic_data import DynamicData
from .terms import Extra, Terms, period_ends, period_starts


class Places:
    """Slot k has, in stage t, the place first[k] + stride[k] × (t, or its period)."""

    def __init__(self, horizon: int, size: int, own: Ints, periods: Sequence[Ints]) -> None:
        self.horizon, self.size = horizon, size
        self.extra_start = horizon * size + starts([each[-1] + 1 for each in periods])
        self._first = np.concatenate([own, self.extra_start[:-1]])
        self._stride = np.repeat([size, 1], [len(own), len(periods)])
        distinct = {id(each): each for each in periods}
        numbers = {key: k + 1 for k, key in enumerate(distinct)}
        self._calendars = list(distinct.values())
        self._calendar = np.array([0] * len(own) + [numbers[id(each)] for each in periods], int)

    @property
    def count(self) -> int:
        return int(self.extra_start[-1])

    def of(self, slots: Ints, stages: Ints) -> Ints:
        """By stage and slot."""
        index = np.repeat(stages[:, None], len(slots), axis=1)
        for number in set(self._calendar[slots].tolist()) - {0}:
            index[:, self._calendar[slots] == number] = self._calendars[number - 1][stages, None]
        return self._first[slots] + self._stride[slots] * index

    def of_extra(self, k: int) -> slice:
        return slice(self.extra_start[k], self.extra_start[k + 1])

    def of_extras(self, chosen: Iterable[int]) -> Ints:
        runs = (np.arange(*self.extra_start[k : k + 2]) for k in chosen)
        return np.concatenate([np.zeros(0, dtype=np.int64), *runs])

    def of_slot(self, slot: int) -> Ints:
        return np.unique(self.of(np.array([slot]), np.arange(self.horizon)))


class Stacking:
    axes: tuple[Axis, Axis] | None = None  # of its columns and rows, once they have been named

    def __init__(self, problem: DynamicData) -> None:
        self.problem, T = problem, problem.horizon
        self.n, self.r, self.m = n, r, m = (
            len(problem.states), len(problem.controls), len(problem.constraints)
        )  # fmt: skip
        self.width, self.height = r + len(problem.ranged) + n, m + n
        # The extra rows that are not equations get a slack, which comes like an extra column.
        self.slack_rows = [
            k for k, row in enumerate(problem.extra_rows) if (row.lower != row.upper).any()
        ]
        self.extras = (*problem.extra_columns, *(problem.extra_rows[k] for k in self.slack_rows))
        own = np.concatenate([np.arange(r), np.arange(self.width - n, self.width)])
        self.columns = Places(T, self.width, own, [extra.periods for extra in self.extras])
        self.rows = Places(
            T, self.height, np.arange(m + n), [row.periods for row in problem.extra_rows]
        )

    def stated_rhs(self) -> Floats:
        """Before x0 and the constants in totals are taken off. 0 for a row with a slack."""
        problem = self.problem
        f = problem.series("f_min").copy()
        f[:, problem.ranged] = 0.0
        extra = (
            np.zeros(row.count) if (row.lower != row.upper).any() else row.lower
            for row in problem.extra_rows
        )
        return np.concatenate([np.hstack([f, problem.series("e")]).ravel(), *extra])

    def of(self, problem: DynamicData) -> "Stacking":
        """For one that has the same terms, rows and columns."""
        other = object.__new__(Stacking)
        vars(other).update(vars(self), problem=problem)
        return other

    def staircase(self) -> Staircase:
        problem, (lower, upper) = self.problem, self._bounds()
        return Staircase(
            matrix=self._templates() if problem.is_plain else self._whole_matrix(),
            objective=self._objective(),
            rhs=self._rhs(),
            lower=lower,
            upper=upper,
            has_slots=problem.is_plain,
            timing=self.timing,
            roles=Roles(self.slacks, self._dynamics, self._constraints_look_back()),
            integers=self._integers(),
        )

    def restated(self, earlier: Staircase, changed: Collection[str]) -> Staircase:
        """From that of a problem which differs only as `DynamicLP.with_numbers` allows."""
        numbers: dict[str, Any] = {}
        if "c" in changed or "d" in changed:
            numbers["objective"] = self._objective()
        if "x0" in changed:
            numbers["rhs"] = self._rhs()
        if any(key.endswith(("_min", "_max")) for key in changed):
            numbers["lower"], numbers["upper"] = self._bounds()
        return earlier.with_numbers(**numbers)

    def _rhs(self) -> Floats:
        problem, T, rhs = self.problem, self.problem.horizon, self.stated_rhs()
        for k, row in enumerate(problem.extra_rows):
            if row.constant is not None:
                rhs[self.rows.of_extra(k)] -= sums(
                    row.periods, over_time(row.constant, T), row.count
                )
        first, place, states, factors = self._first_rows
        parts = factors * problem.x0[states]
        # 0.3 - 3 × 0.1 must be 0, or a row on x(0) alone would prove the problem infeasible.
        left = rhs[first] - sums(place, parts, len(first))
        rhs[first] = left * (np.abs(left) > ROUNDING * sums(place, np.abs(parts), len(first)))
        return rhs

    @cached_property
    def _first_rows(self) -> tuple[Ints, Ints, Ints, Floats]:
        """Those that hold x0; and for each such term its row among them, its state and factor."""
        rows, states, factors = self._on_x0(self.signed_terms(), self.rows)
        return (*np.unique(rows, return_inverse=True), states, factors)

    def _bounds(self) -> tuple[Floats, Floats]:
        x_min, x_max = self.problem.state_bounds()
        return (
            self._joined(self._stack("u_min", "f_min", x_min), (e.lower for e in self.extras)),
            self._joined(self._stack("u_max", "f_max", x_max), (e.upper for e in self.extras)),
        )

    def prices(self) -> Floats:
        """What each column's own `cost` and `revenue` add to the objective that is minimized."""
        problem = self.problem
        no_cost = np.zeros((problem.horizon, len(problem.ranged)))
        cost = np.hstack([problem.series("d"), no_cost, problem.series("c")])
        cost[-1, self.width - self.n :] += problem.final_cost
        costs = (
            np.zeros(extra.count) if extra.cost is None else extra.cost for extra in self.extras
        )
        return problem.sign * self._joined(cost, costs)

    def _objective(self) -> Objective:
        costs, T = self.problem.costs, self.problem.horizon
        if not costs.names:
            return Objective(self.prices())
        constant = sum(float(over_time(cycle, T).sum()) for cycle in costs.constants)
        centre = self.by_column(self.problem.centres) if self.problem.centres else None
        squares = Squares(2 * self.by_column(costs.squares), centre=centre)
        return Objective(self.prices() + self.by_column(costs.terms), constant, squares)

    def by_column(self, batches: Iterable[Terms]) -> Floats:
        """The terms' values, added up over all rows and stages."""
        total = np.zeros(self.columns.count)
        for terms in batches:
            t, columns, is_there = self.located(terms)
            values = terms.values[t % len(terms.values)] * is_there
            total += sums(columns.ravel(), values.ravel(), len(total))
        return total

    def _dynamics(self) -> Pairs:
        stages, states = np.arange(self.problem.horizon), np.arange(self.n)
        rows, columns = (
            self.rows.of(self.m + states, stages),
            self.columns.of(self.r + states, stages),
        )
        return Pairs(rows.ravel(), columns.ravel())

    def _constraints_look_back(self) -> bool:
        return any(
            terms.shift and ((terms.rows < self.m) | (terms.rows >= self.height)).any()
            for terms in self.problem.terms
        )

    def _joined(self, by_stage: Floats, extras: Iterable[Floats]) -> Floats:
        return np.concatenate([by_stage.ravel(), *extras]) if self.extras else by_stage.ravel()

    def _stack(self, controls: str, slacks: str, states: Floats) -> Floats:
        problem = self.problem
        return np.hstack(
            [problem.series(controls), problem.series(slacks)[:, problem.ranged], states]
        )

    def signed_terms(self) -> list[Terms]:
        states = np.arange(self.n)
        ends = Terms(self.m + states, self.r + states, np.ones((1, self.n)))
        return [ends, *map(self.signed, self.problem.terms)]

    def signed(self, terms: Terms) -> Terms:
        """A dynamic row is x(t+1) less what `next` says."""
        is_dynamic = (terms.rows >= self.m) & (terms.rows < self.height)
        return terms._replace(values=terms.values * (1 - 2 * is_dynamic))

    def from_x0(self, batches: Iterable[Terms], rows: Places) -> Floats:
        """What x0 adds to each row."""
        row, state, factor = self._on_x0(batches, rows)
        return sums(row, factor * self.problem.x0[state], rows.count)

    def _on_x0(self, batches: Iterable[Terms], rows: Places) -> Coordinates:
        none, T = np.zeros(0, dtype=np.int64), self.problem.horizon
        found = [Coordinates(none, none, np.zeros(0))]
        for terms in batches:
            t, states = -1 - terms.shift, terms.columns - self.r
            k = np.flatnonzero((states >= 0) & (states < self.n))
            if 0 <= t < T and len(k) and (t == T - 1 or not terms.at_end):
                places = rows.of(terms.rows[k], np.array([t]))[0]
                found.append(Coordinates(places, states[k], terms.values[t % len(terms.values), k]))
        return joined(found)

    def located(self, terms: Terms) -> tuple[Ints, Ints, Flags]:
        """The stages in which terms count, their column in each, and whether they have one."""
        T = self.problem.horizon
        t, cyclic = np.arange(T - 1 if terms.at_end else 0, T), np.array(self.problem.cyclic, int)
        stages, is_cyclic = t + terms.shift, np.isin(terms.columns, self.r + cyclic)
        is_known = ~is_cyclic & (terms.columns < self.r + self.n)  # before the plan
        if terms.wraps:
            is_missing = np.outer(stages == -1, is_known & (terms.columns >= self.r))
            return t, self.columns.of(terms.columns, stages % T), ~is_missing
        columns = self.columns.of(terms.columns, np.maximum(stages, 0))
        last = self.columns.of(terms.columns[is_cyclic], np.array([T - 1]))
        columns[np.ix_(stages < 0, is_cyclic)] = last
        return t, columns, ~np.outer(stages < 0, is_known)

    def expanded(self, batches: Iterable[Terms], rows: Places) -> sparse.csc_array:
        """The terms in every stage, as a matrix on the LP's columns."""
        pieces = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for terms in batches:
            t, columns, kept = self.located(terms)
            values = terms.values[t % len(terms.values)]
            kept &= values != 0
            pieces.append((rows.of(terms.rows, t)[kept], columns[kept], values[kept]))
        i, j, data = map(np.concatenate, zip(*pieces, strict=True))
        return added_up(data, i, j, (rows.count, self.columns.count))

    def slacks(self) -> Pairs:
        """The rows that have one, and its column."""
        t, first = np.arange(self.problem.horizon)[:, None], len(self.problem.extra_columns)
        rows = [(t * self.height + self.problem.ranged).ravel()]
        rows.append(self.rows.of_extras(self.slack_rows))
        own = (t * self.width + self.r + np.arange(len(self.problem.ranged))).ravel()
        extra = np.arange(self.columns.extra_start[first], self.columns.count)
        return Pairs(np.concatenate(rows), np.append(own, extra))

    def _whole_matrix(self) -> StageMatrix:
        """All as one stage; `structure` tells the true ones."""
        G, places = self.expanded(self.signed_terms(), self.rows), self.slacks()
        G = G - sparse.csc_array((np.ones(len(places[0])), places), G.shape)
        G.eliminate_zeros()
        return StageMatrix.from_sparse(G, starts([G.shape[0]]), starts([G.shape[1]]))

    def _templates(self) -> StageMatrix:
        """One for each stage of the cycle, and one for the last stage, which feeds none."""
        T, ranged = self.problem.horizon, self.problem.ranged
        cycle = min(self.problem.coefficient_period, T - 1)
        own = np.append(np.arange(cycle), T - 1)
        rows = [np.tile(ranged, len(own))]
        columns = [
            (np.arange(len(own))[:, None] * self.width + self.r + np.arange(len(ranged))).ravel()
        ]
        values = [np.full(len(rows[0]), -1.0)]
        for terms in self.signed_terms():
            entries = terms.values[(own[:-1] + 1 if terms.shift else own) % len(terms.values)]
            k, entry = np.nonzero(entries)
            rows.append(terms.rows[entry] - terms.shift * self.height)
            columns.append(k * self.width + self.columns.of(terms.columns, own[:1] * 0)[0, entry])
            values.append(entries[k, entry])
        template = np.append(np.arange(T - 1) % max(cycle, 1), cycle) * self.width
        edges = np.arange(T + 1)
        templates = compress(rows, columns, values, len(own) * self.width)
        return StageMatrix(edges * self.height, edges * self.width, template, *templates)

    def structure(self) -> Structure:
        """An extra row or column is in the border unless its periods are single stages."""
        problem, T = self.problem, self.problem.horizon
        lasts = [period_ends(row.periods) for row in problem.extra_rows]
        row_stage = np.concatenate([np.repeat(np.arange(T), self.height), *lasts])

        def spanning(extras: Sequence[Extra], places: Places) -> Ints:
            return places.of_extras(k for k, extra in enumerate(extras) if extra.count < T)

        border = (
            spanning(problem.extra_rows, self.rows),
            spanning(problem.extra_columns, self.columns),
        )
        widest = self.height + sum(row.count == T for row in problem.extra_rows)
        return Structure(row_stage, *border, T, widest)

    def discrete(self) -> Discrete:
        """A decision is the same column in all the stages of a period, and counts once."""
        problem = self.problem
        if not (problem.integers or problem.exclusive):
            return Discrete()
        stages, tables = np.arange(problem.horizon), []
        for slots in problem.exclusive:
            table = self.columns.of(slots.ravel(), stages).reshape(-1, slots.shape[1])
            tables.append(np.unique(table, axis=0) if slots.min() >= self.r + self.n else table)
        return Discrete(self._integers(), padded(tables))

    def _integers(self) -> Ints:
        slots = np.array(self.problem.integers, dtype=np.int64)
        return np.unique(self.columns.of(slots, np.arange(self.problem.horizon)))

    def timing(self) -> Timing:
        """An extra column holds for its period. The slack of a total is known where that ends."""
        T, count = self.problem.horizon, len(self.problem.extra_columns)
        own = np.repeat(np.arange(T), self.width)
        ends = [period_ends(extra.periods) for extra in self.extras]
        opening = [period_starts(extra.periods) for extra in self.extras[:count]]
        is_state = np.zeros(self.columns.count, dtype=bool)
        is_state[self._dynamics().columns] = True
        return Timing(
            np.concatenate([own, *opening, *ends[count:]]), np.concatenate([own, *ends]), is_state
        )

    def terms_by_stage(self, form: RowForm) -> TermsByStage:
        """On the columns of `form`. A total is first taken as a row in every stage."""
        problem, T, terms = self.problem, self.problem.horizon, self.signed_terms()
        slots = np.arange(self.height + len(problem.extra_rows))
        apart = Places(T, len(slots), slots, [])
        constant = self.from_x0(terms, apart).reshape(T, len(slots))
        for k, row in enumerate(problem.extra_rows, self.height):
            constant[:, k] += 0.0 if row.constant is None else over_time(row.constant, T)
        own = self.expanded(terms, apart)[:, form.kept]
        A = sparse.hstack([own, sparse.csc_array(constant.reshape(-1, 1))]).tocsr().tocoo()
        A.eliminate_zeros()
        rows = self.rows.of(slots, np.arange(T)).ravel()
        entries = Coordinates(rows[A.row], A.col.astype(np.int64), A.data)
        return TermsByStage(entries, A.row // max(len(slots), 1), form.sides(self.stated_rhs()), T)
