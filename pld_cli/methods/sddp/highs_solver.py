"""One subproblem with the cuts of one node, kept in HiGHS from solve to solve."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints
from ...lp.objective import Objective
from ...lp.row_lp import RowLP
from ...transform.subproblems import Subproblem, is_drawn
from ..protocol import Monitor
from ..simplex.highs import HighsSimplex
from ..simplex.interface import Simplex
from . import tuning
from .cuts import Futures
from .layout import NO_CUT, Footing, tie_break
from .money import power_of_two

# Takes a ray of the dual. Says whether that proves the case infeasible, or None if it is no proof.
Judge = Callable[[Floats], bool | None]


class Unsolved(Exception):
    """The simplex method has failed, or found the subproblem unbounded."""

    def __init__(self, moment: int, ray: Floats | None = None, node: int = 0) -> None:
        super().__init__(moment, ray, node)  # so that it can come back from another process
        self.moment, self.ray, self.node = moment, ray, node


class HighsSolver:
    """The last column is the future's cost, and the cuts come after the rows.

    The simplex method counts costs in units of `money`. Where it fails, others are tried.
    """

    def __init__(self, sub: Subproblem, futures: Futures, node: int, footing: Footing) -> None:
        self._sub = sub = sub.along_rays(footing.far) if footing.along_rays else sub
        self._futures, self._node, self._along_rays = futures, node, footing.along_rays
        self._rows, self._columns = (np.arange(t.shape[1]) for t in (sub.row_lower, sub.cost))
        self._drawn_costs = np.flatnonzero(is_drawn(sub.cost))
        self._drawn_bounds = np.flatnonzero(is_drawn(sub.lower) | is_drawn(sub.upper))
        self._tie_break = tie_break(sub)
        self._start(footing.money)

    def _start(self, money: float) -> None:
        sub, self._money = self._sub, money
        row, column, value = sub.own.fixed
        self._simplex: Simplex = HighsSimplex(tuning.SIMPLEX_TOLERANCE)
        self._simplex.load(
            RowLP(
                A=sparse.csc_array((value, (row, column)), np.add(sub.own.shape, (0, 1))),
                objective=Objective(np.append(sub.cost[0] / money, sub.discount)),
                lower=np.append(sub.lower[0], -np.inf),
                upper=np.append(sub.upper[0], np.inf),
                row_lower=sub.row_lower[0],
                row_upper=sub.row_upper[0],
            )
        )
        self.cuts: Ints = np.zeros(0, np.int64)  # that it has, numbered as in a slot
        self._loaded: list[tuple[bool, bytes]] = []
        self._row_units, self._floors = np.ones(len(self._rows)), np.zeros(0)
        self._situation, self._breaks_ties, self._are_cuts_widened = -1, False, False
        self._version: tuple[int, ...] = ()

    def point(self) -> Floats:
        return self._simplex.point()[:-1]

    def prices(self) -> Floats:
        """Of the rows, and then of `cuts`."""
        return self._simplex.prices() * (self._money / self._row_units)

    def solves(
        self, situation: int, shift: Floats, footing: Footing, judge: Judge, monitor: Monitor
    ) -> bool:
        """Or else `judge` has found it infeasible. `shift` is what the state adds to each row."""
        sides = self._sub.row_lower[situation] - shift, self._sub.row_upper[situation] - shift
        for attempt, factor in enumerate(tuning.OTHER_MONEY):
            if attempt or self._money != footing.money:
                self._start(footing.money * factor)
            self._prepare(situation, footing.breaks_ties and not attempt)
            self._simplex.set_sides(self._rows, *sides)
            status, is_proved = self._simplex.solve(monitor), None
            if status == "infeasible" and (
                is_proved := judge(self._simplex.ray() / self._row_units)
            ):
                return False
            # On the very edge of what is feasible, the simplex method may also just fail.
            is_on_the_edge = is_proved is False or (attempt and status in ("infeasible", "failed"))
            if status == "optimal" or (is_on_the_edge and self._solves_widened(sides, monitor)):
                return True
            monitor.check()
            if status == "unbounded" and self._along_rays:
                raise Unsolved(self._sub.moment, self._simplex.ray()[:-1], self._node)
        raise Unsolved(self._sub.moment)

    def _solves_widened(self, sides: tuple[Floats, Floats], monitor: Monitor) -> bool:
        floors, self._are_cuts_widened = self._floors, True
        lower, upper = np.append(sides[0], floors), np.append(sides[1], floors + np.inf)
        for amount in tuning.WIDENINGS:
            self._simplex.set_sides(np.arange(len(lower)), lower - amount, upper + amount)
            if self._simplex.solve(monitor) == "optimal":
                return True
        return False

    def _prepare(self, situation: int, breaks_ties: bool) -> None:
        sub, simplex = self._sub, self._simplex
        if self._version != (version := self._futures.version(self._node)):
            self._load_cuts()
            self._version = version
        if self._are_cuts_widened:
            rows = len(self._rows) + np.arange(len(self._floors))
            simplex.set_sides(rows, self._floors, self._floors + np.inf)
        is_new = situation != self._situation
        if breaks_ties != self._breaks_ties or (is_new and len(self._drawn_costs)):
            costs = sub.cost[situation] / self._money + breaks_ties * self._tie_break
            simplex.set_costs(self._columns, costs)
        if is_new and len(j := self._drawn_bounds):
            simplex.set_bounds(j, sub.lower[situation, j], sub.upper[situation, j])
        if is_new and len(sub.own.rows):
            simplex.set_entries(sub.own.rows, sub.own.columns, sub.own.values[situation])
        self._situation, self._breaks_ties, self._are_cuts_widened = situation, breaks_ties, False

    def _load_cuts(self) -> None:
        """Those that it has already stay, and so does its basis."""
        values, limits = (
            t.rows(self._node) for t in (self._futures.optimality, self._futures.feasibility)
        )
        numbers = {(True, row.tobytes()): k for k, row in enumerate(values)}
        numbers |= {(False, row.tobytes()): NO_CUT - 1 - k for k, row in enumerate(limits)}
        is_gone = np.array([key not in numbers for key in self._loaded], dtype=bool)
        if is_gone.any():
            dropped = np.append(np.zeros(len(self._rows), bool), is_gone)
            self._simplex.drop_rows(dropped)
            self._row_units, self._floors = self._row_units[~dropped], self._floors[~is_gone]
        kept = dict.fromkeys(key for key in self._loaded if key in numbers)
        for is_optimality, cut in (key for key in numbers if key not in kept):
            self._add_cut(np.frombuffer(cut), is_optimality)
        self._loaded = list(kept | numbers)
        self.cuts = np.array([numbers[key] for key in self._loaded], np.int64)

    def _add_cut(self, cut: Floats, is_optimality: bool) -> None:
        steepest = np.abs(cut[1:]).max(initial=0.0) / tuning.STEEPEST
        unit = power_of_two(max(steepest, self._money)) if is_optimality else 1.0
        row, floor = np.zeros(len(self._columns) + 1), cut[0] / unit * (not self._along_rays)
        row[self._sub.outgoing], row[-1] = -cut[1:], self._money * is_optimality
        self._simplex.add_row(row / unit, floor, np.inf)
        self._row_units, self._floors = (
            np.append(self._row_units, unit),
            np.append(self._floors, floor),
        )
