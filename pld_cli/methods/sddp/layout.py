"""A subproblem as the kernels take it, and the room in which they solve it.

The working LP has the subproblem's rows, and then *slots* for the few cuts that bind. Each row has
a slack, so that it reads a·v - slack = 0. The variables are the subproblem's columns, the future's
cost, a padding that is fixed at 0, and the slacks. The matrix is kept row by row, in *packs* of
four neighbouring columns, of which those with only zeros are left out.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, starts
from ...native.simd import WIDTH
from ...transform.random_matrix import RandomMatrix
from ...transform.scaling import FAR
from ...transform.subproblems import Subproblem, is_drawn
from . import tuning

_GOLDEN = (5**0.5 - 1) / 2  # its multiples are in no simple ratio

# What has come of a case.
UNSETTLED, SOLVED, INFEASIBLE = 0, 1, 2
LOOSE = 3  # its plane is valid, but a far bound has pulled it down. Sharper prices may do better
# The places in `Work.counts`.
SIZE, AGE, PIVOTS, EFFORT = range(4)
NO_CUT = -1  # in a slot. Optimality cut k is k there, and feasibility cut k is NO_CUT - 1 - k


class BySituation(NamedTuple):
    """A row for each situation, `step` apart. That is 0 if they all have the same."""

    values: Floats
    step: int


class Packs(NamedTuple):
    row_start: Ints  # the slots' packs follow those of the rows
    first_column: Ints
    values: Floats  # of the rows
    column_start: Ints  # the rows' entries once more, by column
    entry_row: Ints
    entry_place: Ints
    place_in_cut: Ints  # of each column, within a slot's values; or -1
    drawn_places: Ints
    drawn: BySituation


class Incoming(NamedTuple):
    """The certain entries come first."""

    states: int
    row: Ints
    column: Ints
    values: Floats
    drawn: BySituation


class Stage(NamedTuple):
    rows: int
    columns: int  # also the place of the future's cost
    width: int  # with that, and the padding
    slots: int
    outgoing: Ints
    node_after: Ints
    cost: BySituation
    lower: BySituation
    upper: BySituation
    row_lower: BySituation
    row_upper: BySituation
    tie_break: Floats
    discount: float
    matrix: Packs
    incoming: Incoming

    @property
    def height(self) -> int:
        return int(padded(self.rows + self.slots))


class Work(NamedTuple):
    """One thread's. Each array is long enough for any stage."""

    counts: Ints  # the rows in use, and the pivots since the basis was inverted; then the totals
    values: Floats  # of the matrix
    # For each variable:
    cost: Floats
    lower: Floats
    upper: Floats
    x: Floats
    reduced_cost: Floats
    is_nonbasic: Floats
    gain: Floats  # its entry in the pivot row
    ratio: Floats
    # For each row:
    shift: Floats  # what the state adds to it. In a slot, the cut's constant with the other sign
    cut: Ints
    residual: Floats
    # For each place in the basis:
    basic: Ints
    column: Floats
    state: Floats  # that is handed on
    inverse: Floats  # of the basis: for each row a column, `padded(rows + slots)` long


class Footing(NamedTuple):
    money: float  # the unit in which costs are counted
    least_cost: float  # in that unit
    by_highs: bool
    breaks_ties: bool
    along_rays: bool
    far: float  # along rays, a limit so far out counts as none


class Batch(NamedTuple):
    order: Ints  # in which they are solved
    situations: Ints
    origins: Ints  # the row of `states` that each starts from
    states: Floats


class Answers(NamedTuple):
    """A row for each case."""

    outcomes: Ints
    values: Floats
    intercepts: Floats  # the plane under its cost; or, if it is infeasible, a feasibility cut
    slopes: Floats
    reasons: Ints  # for that, the cut in each slot on which it rests
    for_planes: bool  # or else for values

    def slopes_of(self, case: int) -> Floats:
        return self.slopes.reshape(len(self.outcomes), -1)[case]


class Bases(NamedTuple):
    """For each node a guess: the basic variables, and then the cut in each slot."""

    given: Ints
    found: Ints


def padded(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


def tie_break(sub: Subproblem) -> Floats:
    """Among equal plans, keep more of a state that has a `max`, and less of any other.

    Cuts are true only near the states that training has seen. So a policy that is loaded again
    must pick the very plans that training did, from whatever basis.
    """
    costs, j = np.zeros(sub.cost.shape[1]), sub.lasting
    weights = tuning.TIE_BREAK * (1 + np.arange(len(j)) * _GOLDEN % 1)
    costs[j] = np.where(sub.upper[:, j].max(axis=0) < FAR, -weights, weights)
    return costs


def laid_out(sub: Subproblem) -> Stage:
    rows, columns = sub.own.shape
    width, slots = padded(columns + 1), len(sub.outgoing) + 2  # one more than can be tight
    return Stage(
        rows=rows,
        columns=columns,
        width=width,
        slots=slots,
        outgoing=np.array(sub.outgoing, np.int64),
        node_after=np.array(sub.junction.node_after, np.int64),
        cost=_table(sub.cost, width),
        lower=_table(sub.lower, width),
        upper=_table(sub.upper, width),
        row_lower=_table(sub.row_lower, rows),
        row_upper=_table(sub.row_upper, rows),
        tie_break=np.append(tie_break(sub), np.zeros(width - columns)),
        discount=sub.discount,
        matrix=_packs(sub.own, np.append(sub.outgoing, columns), width, slots),
        incoming=_incoming(sub.incoming),
    )


def _table(numbers: Floats, width: int) -> BySituation:
    step = width if is_drawn(numbers).any() else 0
    rows = np.zeros((len(numbers) if step else 1, width))
    rows[:, : numbers.shape[1]] = numbers[: len(rows)]
    return BySituation(rows.ravel(), step)


def _packs(A: RandomMatrix, in_cuts: Ints, width: int, slots: int) -> Packs:
    row, column = np.append(A.fixed.row, A.rows), np.append(A.fixed.column, A.columns)
    row, column = row.astype(np.int64), column.astype(np.int64)
    keys, pack = np.unique(row * width + column // WIDTH * WIDTH, return_inverse=True)
    places, values = WIDTH * pack + column % WIDTH, np.zeros(WIDTH * len(keys))
    np.add.at(values, places[: len(A.fixed.row)], A.fixed.value)
    of_a_cut, pack = np.unique(in_cuts // WIDTH * WIDTH, return_inverse=True)
    place_in_cut = np.full(width, -1)
    place_in_cut[in_cuts] = WIDTH * pack + in_cuts % WIDTH
    counts = np.bincount(keys // width, minlength=A.shape[0])
    entries = np.unique(places, return_index=True)[1]
    entries = entries[np.argsort(column[entries], kind="stable")]
    return Packs(
        row_start=starts(np.append(counts, np.full(slots, len(of_a_cut)))),
        first_column=np.append(keys % width, np.tile(of_a_cut, slots)),
        values=values,
        column_start=starts(np.bincount(column[entries], minlength=width)),
        entry_row=row[entries],
        entry_place=places[entries],
        place_in_cut=place_in_cut,
        drawn_places=places[len(A.fixed.row) :].copy(),
        drawn=BySituation(A.values.flatten(), len(A.rows)),
    )


def _incoming(A: RandomMatrix) -> Incoming:
    return Incoming(
        states=A.shape[1],
        row=np.append(A.fixed.row, A.rows).astype(np.int64),
        column=np.append(A.fixed.column, A.columns).astype(np.int64),
        values=np.array(A.fixed.value, np.float64),
        drawn=BySituation(A.values.flatten(), len(A.rows)),
    )


class Room(NamedTuple):
    """What a `Work` must hold."""

    entries: int = 0
    variables: int = 0
    rows: int = 0
    inverted_rows: int = 0

    @classmethod
    def of(cls, stage: Stage, inverts: bool) -> "Room":
        entries, height = WIDTH * len(stage.matrix.first_column), stage.height
        rows = max(height, stage.incoming.states)
        return cls(entries, stage.width + height, rows, height if inverts else 0)

    def work(self) -> Work:
        def by_variable() -> Floats:
            return np.zeros(self.variables)

        def by_row() -> Floats:
            return np.zeros(self.rows)

        return Work(
            counts=np.zeros(16, np.int64),  # so that no other thread's are in its line of cache
            values=np.zeros(self.entries),
            cost=by_variable(),
            lower=by_variable(),
            upper=by_variable(),
            x=by_variable(),
            reduced_cost=by_variable(),
            is_nonbasic=by_variable(),
            gain=by_variable(),
            ratio=by_variable(),
            shift=by_row(),
            cut=np.zeros(self.rows, np.int64),
            residual=by_row(),
            basic=np.zeros(self.rows, np.int64),
            column=by_row(),
            state=by_row(),
            inverse=np.zeros(self.inverted_rows**2),
        )
