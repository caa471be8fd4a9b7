"""One subproblem with the cuts of one node, kept in a simplex method from solve to solve."""

from typing import Any

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats
from ...lp.objective import Objective
from ...lp.row_lp import RowLP
from ...transform.scaling import FAR
from ...transform.subproblems import Subproblem
from ..protocol import Monitor
from ..simplex.highs import HighsSimplex
from ..simplex.interface import Simplex
from . import tuning
from .cuts import FeasibilityCut, Future, feasibility_cut

_GOLDEN = (5**0.5 - 1) / 2  # its multiples are in no simple ratio


class Unsolved(Exception):
    """The simplex method has failed, or found the subproblem unbounded."""

    def __init__(self, moment: int, ray: Floats | None = None) -> None:
        self.moment, self.ray = moment, ray


class NodeSolver:
    """The last column is the future's cost, and the cuts come after the rows.

    The simplex method counts costs in units of `money`. Where it fails, others are tried.
    """

    def __init__(
        self, sub: Subproblem, future: Future, money: float, rays_beyond: float | None = None
    ) -> None:
        self._stated, self.future, self._along_rays = sub, future, rays_beyond is not None
        self._sub = sub = sub if rays_beyond is None else sub.along_rays(rays_beyond)
        self._rows, self._columns = (np.arange(t.shape[1]) for t in (sub.row_lower, sub.cost))
        self._drawn_costs = np.flatnonzero(_differ(sub.cost))
        self._drawn_bounds = np.flatnonzero(_differ(sub.lower) | _differ(sub.upper))
        self._tie_break, self._usual_money = _tie_break(sub), money
        self._start(money)

    def _start(self, money: float) -> None:
        sub, self._money = self._sub, money
        row, column, value = sub.own.fixed
        self._simplex: Simplex = HighsSimplex(tuning.SIMPLEX_TOLERANCE)
        self._simplex.load(
            RowLP(
                A=sparse.csc_array((value, (row, column)), np.add(sub.own.shape, (0, 1))),
                objective=Objective(np.append(sub.cost[0] / money, 1.0)),
                lower=np.append(sub.lower[0], -np.inf),
                upper=np.append(sub.upper[0], np.inf),
                row_lower=sub.row_lower[0],
                row_upper=sub.row_upper[0],
            )
        )
        self._row_units = np.ones(len(self._rows))  # of the rows, and of the cuts that it has
        self._situation, self._breaks_ties, self._are_cuts_widened = -1, False, False

    def point(self) -> Floats:
        return self._simplex.point()[:-1]

    def prices(self) -> Floats:
        """Of the rows, and then of the cuts."""
        return self._simplex.prices() * (self._money / self._row_units)

    def solve(
        self,
        situation: int,
        state: Floats,
        shift: Floats,
        monitor: Monitor,
        breaks_ties: bool,
        fineness: float = 1.0,
    ) -> FeasibilityCut | None:
        """None if there is an optimum. `shift` is what the state adds to each row."""
        sides = self._sub.row_lower[situation] - shift, self._sub.row_upper[situation] - shift
        for attempt, factor in enumerate(tuning.OTHER_MONEY):
            if attempt or self._money != self._usual_money * fineness:
                self._start(self._usual_money * fineness * factor)
            self._prepare(situation, breaks_ties and not attempt)
            self._simplex.set_sides(self._rows, *sides)
            status, cut = self._simplex.solve(monitor), None
            if status == "infeasible":
                ray = self._simplex.ray() / self._row_units
                cut = feasibility_cut(self._stated, self.future, situation, ray)
                if cut and self._violation(cut, state) > tuning.NEARLY_FEASIBLE:
                    return cut
            # On the very edge of what is feasible, the simplex method may also just fail.
            is_on_the_edge = cut or (attempt and status in ("infeasible", "failed"))
            if status == "optimal" or (is_on_the_edge and self._solves_widened(sides, monitor)):
                return None
            monitor.check()
            if status == "unbounded" and self._along_rays:
                raise Unsolved(self._sub.moment, self._simplex.ray()[:-1])
        raise Unsolved(self._sub.moment)

    def _violation(self, cut: FeasibilityCut, state: Floats) -> float:
        return (cut._replace(intercept=0.0) if self._along_rays else cut).violation(state)

    def _solves_widened(self, sides: tuple[Floats, Floats], monitor: Monitor) -> bool:
        floors, self._are_cuts_widened = self._floors(), True
        lower, upper = np.append(sides[0], floors), np.append(sides[1], floors + np.inf)
        for amount in tuning.WIDENINGS:
            self._simplex.set_sides(np.arange(len(lower)), lower - amount, upper + amount)
            if self._simplex.solve(monitor) == "optimal":
                return True
        return False

    def _prepare(self, situation: int, breaks_ties: bool) -> None:
        sub, simplex = self._sub, self._simplex
        if len(self._row_units) < len(self._rows) + len(self.future) or self._are_cuts_widened:
            self._load_cuts()
        is_new = situation != self._situation
        if breaks_ties != self._breaks_ties or (is_new and len(self._drawn_costs)):
            costs = sub.cost[situation] / self._money + breaks_ties * self._tie_break
            simplex.set_costs(self._columns, costs)
        if is_new and len(j := self._drawn_bounds):
            simplex.set_bounds(j, sub.lower[situation, j], sub.upper[situation, j])
        if is_new and len(sub.own.rows):
            simplex.set_entries(sub.own.rows, sub.own.columns, sub.own.values[situation])
        self._situation, self._breaks_ties = situation, breaks_ties

    def _load_cuts(self) -> None:
        future, height = self.future, len(self._rows)
        first = len(self._row_units) - height
        steepest = np.abs(future.slopes[first:]).max(axis=1, initial=0.0) / tuning.STEEPEST
        units = np.where(
            future.is_optimality[first:], power_of_two(steepest.clip(self._money)), 1.0
        )
        self._row_units = np.append(self._row_units, units)
        floors, row = self._floors(), np.zeros(len(self._columns) + 1)
        for k, unit in enumerate(units.tolist(), first):
            row[self._sub.outgoing], row[-1] = (
                -future.slopes[k],
                self._money * future.is_optimality[k],
            )
            self._simplex.add_row(row / unit, floors[k], np.inf)
        if self._are_cuts_widened:
            self._simplex.set_sides(height + np.arange(len(floors)), floors, floors + np.inf)
        self._are_cuts_widened = False

    def _floors(self) -> Floats:
        return self.future.intercepts / self._row_units[len(self._rows) :] * (not self._along_rays)


def power_of_two(size: Any) -> Any:
    return np.exp2(np.round(np.log2(size)))


def _differ(table: Floats) -> Flags:
    return (table != table[0]).any(axis=0)


def _tie_break(sub: Subproblem) -> Floats:
    """Among equal plans, keep more of a state that has a `max`, and less of any other.

    Cuts are true only near the states that training has seen. So a policy that is loaded again
    must pick the very plans that training did, from whatever basis.
    """
    costs, j = np.zeros(sub.cost.shape[1]), sub.lasting
    weights = tuning.TIE_BREAK * (1 + np.arange(len(j)) * _GOLDEN % 1)
    costs[j] = np.where(sub.upper[:, j].max(axis=0) < FAR, -weights, weights)
    return costs
