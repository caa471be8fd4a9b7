"""A dynamic problem and its randomness, laid out as a `RandomLP`."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..lp.name_map import Axis
from ..lp.names import Label
from ..lp.random_lp import (
    CONSTANT,
    Items,
    Part,
    RandomLP,
    TermPlaces,
    Varying,
    after_draws,
    before_draws,
)
from ..transform.random_forms import in_time
from .dynamic import DynamicLP
from .randomness import Lookback, Randomness, RandomTerms
from .stacking import Places
from .terms import Terms, period_starts


class RandomStacking:
    """The columns are those of the problem's `row_form`, and the rows are its own."""

    def __init__(self, problem: DynamicLP, randomness: Randomness) -> None:
        self.problem, self.randomness, self._stacking = problem, randomness, problem.stacking
        self.draws, self._holding = randomness.draws(problem.horizon)
        self._form = problem.row_form()
        # From the staircase's columns, after which comes the number 1.
        self._column = np.full(self._form.problem.width + 1, CONSTANT)
        self._column[self._form.kept] = np.arange(len(self._form.kept))

    def lp(self) -> RandomLP:
        problem, stacking, stated = self.problem, self._stacking, self._form.lp
        terms = _Collected(self, stacking.rows)
        for own in stacking.signed_terms():
            terms.add(own)
        for slot, row in enumerate(problem.extra_rows, stacking.height):
            if row.constant is not None:
                terms.add(Terms(np.array([slot]), np.array([CONSTANT]), row.constant[:, None]))
        others: list[Varying] = []
        for part, own, lookbacks in self.randomness.numbers:
            if part == Part.TERM:
                terms.add(stacking.signed(own), lookbacks)
            else:
                others += self._costs_or_limits(part, own, lookbacks)
        places, values, is_once = terms.joined()
        objective = stated.objective.expanded()
        numbers = (
            values,
            objective.linear,
            stated.lower,
            stated.upper,
            *self._form.sides(stacking.stated_rhs()),
        )
        row_stage = stacking.structure().row_stage
        lp = RandomLP(
            draws=self.draws,
            columns=self._columns(),
            rows=Items(_labels(problem.names.rows), row_stage, after_draws(row_stage)),
            terms=places,
            certain=dict(zip(Part, numbers, strict=True)),
            varying=(*terms.varying, *others),
            constant=objective.constant,
            squares=objective.squares.diagonal if objective.squares else None,
            discrete=self._form.discrete(problem.discrete),
        )
        return in_time(lp, is_summed=(places.row >= stacking.rows.extra_start[0]) & ~is_once)

    def _columns(self) -> Items:
        stacking, kept, labels = (
            self._stacking,
            self._form.kept,
            _labels(self.problem.names.columns),
        )
        stage, last, _ = stacking.timing()
        moment = after_draws(stage)
        for k, extra in enumerate(self.problem.extra_columns):
            own = stacking.columns.of_extra(k)
            moment[own] -= extra.role == "own"
            if extra.helping and extra.helping.is_late:
                stage[own], moment[own] = last[own], after_draws(last[own])
        for slots, stages in self.randomness.ahead:
            columns = stacking.columns.of(slots, np.arange(len(stages)))
            np.minimum.at(moment, columns, before_draws(stages)[:, None])
        stage, moment = stage[kept], moment[kept]
        # What comes before the plan from its end is chosen before anything is known.
        cyclic = stacking.r + np.array(self.problem.cyclic, dtype=np.int64)
        moment[self._column[stacking.columns.of(cyclic, np.array([self.problem.horizon - 1]))]] = 0
        moment[self._column[self._wrapped()]] = 0
        return Items([labels[j] for j in kept.tolist()], stage, moment)

    def _wrapped(self) -> Ints:
        """The columns that `before: cyclic` takes from the plan's end."""
        found, drawn = [np.zeros(0, np.int64)], (own.terms for own in self.randomness.numbers)
        for terms in (terms for terms in (*self.problem.terms, *drawn) if terms.wraps):
            t, columns, is_there = self._stacking.located(terms)
            is_used = _largest_over_draws(terms) > 0
            is_there &= is_used[t % len(is_used)] & (t + terms.shift < 0)[:, None]
            found.append(columns[is_there])
        return np.concatenate(found)

    def _costs_or_limits(
        self, part: Part, terms: Terms, lookbacks: tuple[Lookback, ...]
    ) -> Iterator[Varying]:
        stages = np.arange(self.problem.horizon)[-1 if terms.at_end else 0 :]
        if part >= Part.ROW_LOWER:
            places = self._stacking.rows.of(terms.rows, stages)
        else:
            places = self._column[self._stacking.columns.of(terms.columns, stages)]
        sign = self.problem.sign if part == Part.COST else 1.0
        for k in period_starts(places[:, 0]).tolist():
            draws, table = self.in_stage(terms, lookbacks, int(stages[k]))
            yield Varying(part, places[k], draws, sign * table)

    def in_stage(
        self, terms: Terms, lookbacks: tuple[Lookback, ...], t: int
    ) -> tuple[tuple[int, ...], Floats]:
        """The draws and the values. Before the plan there is no draw, and all members agree."""
        draws = tuple(int(self._holding[name][t - lag]) for name, lag in lookbacks if lag <= t)
        index = (slice(None) if lag <= t else 0 for _, lag in lookbacks)
        return draws, terms.values[(t % len(terms.values), *index)]

    def readouts(self, columns: Items, of_squares: bool = False) -> RandomLP:
        """Its rows are the definitions, the costs and the random data, stage by stage.

        `of_squares` gives the part of those that goes with the squares of the columns.
        """
        problem, data, T = self.problem, self.randomness.data, self.problem.horizon
        labels = [Label("defined", name) for name in problem.reported]
        labels += [Label("input", name) for name in data]
        terms = _Collected(self, Places(T, len(labels), np.arange(len(labels)), []))
        for first, readouts in ((0, problem.defined), (len(problem.defined.names), problem.costs)):
            for own in readouts.squares if of_squares else readouts.terms:
                terms.add(own._replace(rows=first + own.rows))
            for k, constant in enumerate(() if of_squares else readouts.constants, first):
                terms.add(Terms(np.array([k]), np.array([CONSTANT]), constant[:, None]))
        drawn = (*self.randomness.defined, *self._as_rows(data.values()))
        for _, own, lookbacks in () if of_squares else drawn:
            terms.add(own, lookbacks)
        (row, column, moment), values, _ = terms.joined()
        stage = np.repeat(np.arange(T), len(labels))
        return RandomLP(
            draws=self.draws,
            columns=columns,
            rows=Items(labels * T, stage, after_draws(stage)),
            terms=TermPlaces(row, column, moment),
            certain={Part.TERM: values},
            varying=tuple(terms.varying),
        )

    def _as_rows(self, data: Iterable[RandomTerms]) -> Iterator[RandomTerms]:
        for row, own in enumerate(data, len(self.problem.reported)):
            yield own._replace(terms=own.terms._replace(rows=np.array([row])))

    def located(self, terms: Terms) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Stages, and for each term in each its column and a factor. That is 0 if it has none."""
        stacking, T = self._stacking, self.problem.horizon
        if terms.columns[0] == CONSTANT:
            stages = np.arange(T - 1 if terms.at_end else 0, T)
            shape = (len(stages), len(terms.rows))
            yield stages, np.full(shape, CONSTANT), np.ones(shape)
            return
        stages, columns, is_there = stacking.located(terms)
        yield stages, self._column[columns], is_there.astype(float)
        if -1 - terms.shift in stages:
            x0 = np.zeros(stacking.r + stacking.n + len(self.problem.extra_columns))
            x0[stacking.r : stacking.r + stacking.n] = self.problem.x0
            start = x0[None, terms.columns]
            yield np.array([-1 - terms.shift]), np.full(start.shape, CONSTANT), start


class _Collected:
    """Terms in all their stages."""

    def __init__(self, stacking: RandomStacking, rows: Places) -> None:
        self._stacking, self._rows, self._count = stacking, rows, 0
        none = np.zeros(0, np.int64)
        self._pieces = [(none, none, none, np.zeros(0), none.astype(bool))]
        self.varying: list[Varying] = []

    def add(self, terms: Terms, lookbacks: tuple[Lookback, ...] = ()) -> None:
        for stages, columns, factors in self._stacking.located(terms) if len(terms.rows) else ():
            values = _largest_over_draws(terms) if lookbacks else terms.values
            values = values[stages % len(values)] * factors
            k, entry = np.nonzero(values)
            for own in np.unique(k).tolist() if lookbacks else ():
                first, stop = k.searchsorted([own, own + 1])
                draws, table = self._stacking.in_stage(terms, lookbacks, int(stages[own]))
                table = (table * factors[own])[..., entry[first:stop]]
                places = self._count + np.arange(first, stop)
                self.varying.append(Varying(Part.TERM, places, draws, table))
            rows, moments = self._rows.of(terms.rows, stages)[k, entry], after_draws(stages[k])
            certain = np.zeros(len(k)) if lookbacks else values[k, entry]
            once = np.full(len(k), terms.once)
            self._pieces.append((rows, columns[k, entry], moments, certain, once))
            self._count += len(k)

    def joined(self) -> tuple[TermPlaces, Floats, Flags]:
        """Also their certain values, and which stand beside a total."""
        *places, values, is_once = map(np.concatenate, zip(*self._pieces, strict=True))
        return TermPlaces(*places), values, is_once


def _largest_over_draws(terms: Terms) -> Floats:
    return np.abs(terms.values).max(axis=tuple(range(1, terms.values.ndim - 1)), initial=0.0)


def _labels(axis: Axis) -> list[Label]:
    counts = np.diff(axis.extra_start).tolist()
    extras = (label for label, count in zip(axis.extras, counts, strict=True) for _ in range(count))
    return [*axis.slots] * axis.stages + [*extras]
