"""A `RandomLP` as a chain of small LPs, one for each moment, in units that suit the simplex method.

In the situation s, with the state x that the moment before has handed on, a subproblem is

    minimize cost[s]·v   with   lower[s] <= v <= upper[s],
                                row_lower[s] <= own[s] v + incoming[s] x <= row_upper[s],

and hands on v[outgoing]. `Carried` says what the state is. Costs stay in the file's money: a
penalty beside small costs leaves it open until training which of them will count.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..base.arrays import Flags, Floats, Ints, sums
from ..lp.names import Lazy
from ..lp.random_lp import CONSTANT, LIMITS, Part, PartNumbers, RandomLP, Repetition
from ..lp.row_lp import RowLP
from ..lp.structure import Structure, Timing
from .carry import Carried, StageLP
from .lattice import Junction, junctions
from .random_matrix import RandomMatrix
from .row_form import RowForm
from .scaling import Scaling, scaling_with_integers
from .stage_lps import Coordinates, Handovers, Kind, StageLPs, TermsByStage, joined


@dataclass(frozen=True, eq=False)
class Subproblem:
    moment: int
    junction: Junction
    # Each has a row for each situation.
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    own: RandomMatrix
    incoming: RandomMatrix
    outgoing: Ints
    handovers: Handovers  # what each of those stands for
    state_bounds: Floats  # the lower and the upper, as far as they are certain
    columns: Ints  # of the `RandomLP`. They come first, and then copies and running totals
    lasting: Ints  # the outgoing columns, and any state that no later stage needs
    scaling: Scaling
    discount: float = 1.0  # of all that comes after it

    @property
    def state_units(self) -> Floats:
        return self.scaling.column[self.outgoing]

    def for_paths(self, situations: Ints, junction: Junction) -> "Subproblem":
        """With only these situations, one for each path, and another way on from them."""
        keys = ("cost", "lower", "upper", "row_lower", "row_upper")
        tables = {key: getattr(self, key)[situations] for key in keys}
        own, incoming = (replace(A, values=A.values[situations]) for A in (self.own, self.incoming))
        return replace(self, junction=junction, own=own, incoming=incoming, **tables)

    def along_rays(self, far: float) -> "Subproblem":
        """Of the directions in which it can go on for ever, or at least so far.

        Prices that are feasible for its dual are so for the dual of the subproblem itself.
        """

        def directions(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
            return np.where(lower > -far, 0.0, -np.inf), np.where(upper < far, 0.0, np.inf)

        lower, upper = directions(self.lower, self.upper)
        row_lower, row_upper = directions(self.row_lower, self.row_upper)
        return replace(self, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def distinct_rows(table: Floats) -> Floats:
    """Of a table by situation: only the first, if they are all that one."""
    return table if table.strides[0] else table[:1]


def is_drawn(table: Floats) -> Flags:
    """For each of its columns."""
    return (distinct_rows(table) != table[0]).any(axis=0)


def subproblems(
    lp: RandomLP, endless: Repetition | None = None, loop: int | None = None
) -> Sequence[Subproblem]:
    """Each is made when it is first wanted. With `loop`, the last that repeats leads there."""
    crossings, order = junctions(lp), np.argsort(lp.terms.moment, kind="stable")
    carried, typical = (_carried(lp, numbers) for numbers in (lp.certain, lp.typical()))
    scaling = replace(scaling_with_integers(typical.lp.staircase(), order[:0]), cost=1.0)
    # Where each of the terms has gone. Those that only hold a row's place come after its own.
    own = np.argsort(np.append(lp.terms.moment, lp.rows.moment), kind="stable").argsort()
    terms, count = carried.terms.at(own[: len(order)]), len(crossings)
    if endless and loop is not None:
        count = int(lp.moments.searchsorted(2 * endless.stop))
        start, end = carried.stage(loop - 1), carried.stage(count - 1)
        scaling.column[end.columns[end.outgoing]] = scaling.column[start.columns[start.outgoing]]
        crossings[count - 1] = crossings[count - 1].leading_to(crossings[loop - 1].nodes)

    @cache
    def subproblem(k: int) -> Subproblem:
        sub = _subproblem(lp, int(lp.moments[k]), crossings[k], carried.stage(k), terms, scaling)
        return _discounted(lp, sub, endless) if endless else sub

    return Lazy(count, subproblem)


def loop_start(lp: RandomLP, endless: Repetition) -> int:
    """The first of the subproblems that repeat."""
    return int(lp.moments.searchsorted(2 * endless.first))


def _discounted(lp: RandomLP, sub: Subproblem, endless: Repetition) -> Subproblem:
    """Costs are in the money of the subproblem's own pass, also of what it chooses for the next."""
    own, cost = sub.moment // 2 // endless.length, sub.cost
    if (later := lp.columns.stage[sub.columns] // endless.length - own).any():
        cost = cost * endless.discount ** np.pad(later, (0, cost.shape[1] - len(later)))
    is_last = (sub.moment + 1) % (2 * endless.length) == 0
    return replace(sub, cost=cost, discount=endless.discount if is_last else 1.0)


def _carried(lp: RandomLP, numbers: PartNumbers) -> Carried:
    """The moments are its stages. A term of 0 makes each row last until it is judged."""
    stage_of, count, none = lp.moments.searchsorted, len(lp.moments), np.zeros(0, np.int64)
    stage = stage_of(np.append(lp.terms.moment, lp.rows.moment))
    entries = Coordinates(
        np.append(lp.terms.row, np.arange(lp.height)),
        np.append(lp.terms.column, np.full(lp.height, CONSTANT)) % (lp.width + 1),
        np.append(numbers[Part.TERM], np.zeros(lp.height)),
    )
    order = np.argsort(stage, kind="stable")
    sides = numbers[Part.ROW_LOWER], numbers[Part.ROW_UPPER]
    terms = TermsByStage(entries.at(order), stage[order], np.array(sides), count)
    whole: RowLP = lp.lp(numbers)
    chosen = stage_of(np.append(lp.columns.moment, lp.rows.moment[whole.ranged]))
    timing = Timing(chosen, chosen, np.zeros(len(chosen), dtype=bool))
    form = RowForm(replace(whole.staircase(), timing=lambda: timing), whole.slacks())
    structure = Structure(stage_of(lp.rows.moment), none, none, count, lp.height)
    return Carried(StageLPs(form, structure, terms))


def _subproblem(
    lp: RandomLP,
    moment: int,
    junction: Junction,
    stage: StageLP,
    terms: Coordinates,
    whole: Scaling,
) -> Subproblem:
    scaling, situations = whole.part(stage.rows, stage.columns), junction.situations
    width, count = len(stage.columns), len(situations)

    def numbers(part: Part, rest: float, factors: Floats) -> Floats:
        """Its own, and then those of what carries the state. One row if none is random."""
        own = lp.numbers(
            part, moment, situations.members, count if lp.varying_at(part, moment) else 1
        )
        return (
            np.pad(own, ((0, 0), (0, len(factors) - own.shape[1])), constant_values=rest) * factors
        )

    def by_situation(table: Floats) -> Floats:
        return np.broadcast_to(table, (count, table.shape[1]))

    # A copy needs no bounds: its source has them.
    lower = numbers(Part.LOWER, -np.inf, 1 / scaling.column)
    upper = np.maximum(lower, numbers(Part.UPPER, np.inf, 1 / scaling.column))
    row_lower = numbers(Part.ROW_LOWER, 0.0, scaling.row)
    row_upper = np.maximum(row_lower, numbers(Part.ROW_UPPER, 0.0, scaling.row))

    units = np.concatenate([scaling.column, whole.column[stage.incoming], [1.0]])
    A = _matrix(lp, moment, junction, stage, terms).scaled(scaling.row, units)
    ones = A.of_columns(len(units) - 1, len(units))
    cases = np.arange(count if len(ones.rows) else 1)
    constants = ones.times(np.ones((len(cases), 1)), cases)
    columns = lp.places(Part.COST, moment)
    states = [k for k, j in enumerate(columns.tolist()) if lp.columns.labels[j].kind == "state"]
    return Subproblem(
        moment=moment,
        junction=junction,
        cost=by_situation(numbers(Part.COST, 0.0, scaling.column)),
        lower=by_situation(lower),
        upper=by_situation(upper),
        row_lower=by_situation(row_lower - constants),
        row_upper=by_situation(row_upper - constants),
        own=A.of_columns(0, width),
        incoming=A.of_columns(width, len(units) - 1),
        outgoing=stage.outgoing,
        handovers=stage.handovers,
        state_bounds=_state_bounds(lp, stage.handovers) / scaling.column[stage.outgoing],
        columns=columns,
        lasting=np.union1d(stage.outgoing, np.array(states, dtype=np.int64)),
        scaling=scaling,
    )


def _state_bounds(lp: RandomLP, handovers: Handovers) -> Floats:
    is_column = handovers.kind != Kind.TOTAL
    bounds = np.outer([-np.inf, np.inf], np.ones(len(is_column)))
    bounds[:, is_column] = [lp.certain[part][handovers.source[is_column]] for part in LIMITS[0]]
    return bounds


def _matrix(
    lp: RandomLP, moment: int, junction: Junction, stage: StageLP, terms: Coordinates
) -> RandomMatrix:
    """On the stage's own columns, then the incoming ones, and last the number 1."""
    own, width = terms.at(lp.places(Part.TERM, moment)), stage.lp.width + 1
    certain = joined([Coordinates.of(stage.lp.A), _within(stage, own.at(own.column == CONSTANT))])
    each, situations = lp.varying_at(Part.TERM, moment), junction.situations
    random = _within(stage, terms.at(np.concatenate([stage.rows[:0], *(v.places for v in each)])))
    places, which = np.unique(random.row * width + random.column, return_inverse=True)
    keys = certain.row.astype(np.int64) * width + certain.column
    is_random = np.isin(keys, places)
    values = sums(places.searchsorted(keys[is_random]), certain.value[is_random], len(places))
    values = np.tile(values, (len(situations), 1))
    if each:
        np.add.at(values.T, which, np.hstack([v.at(situations.members) for v in each]).T)
    fixed = certain.at(~is_random & (certain.value != 0))
    return RandomMatrix((len(stage.rows), width), fixed, places // width, places % width, values)


def _within(stage: StageLP, terms: Coordinates) -> Coordinates:
    """From the places of the carried LP to those of the stage's. A constant's column is last."""
    columns = np.concatenate([stage.columns, stage.incoming, [CONSTANT]])
    order = np.argsort(columns)
    places = order[columns.searchsorted(terms.column, sorter=order)]
    return Coordinates(stage.rows.searchsorted(terms.row), places, terms.value)
