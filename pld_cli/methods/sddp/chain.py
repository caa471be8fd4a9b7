"""The subproblems with their cuts. Every pass is made of the two things that they can do:
act by the policy, and look one moment ahead to learn a cut."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...lp.risk import Risk
from ...transform.subproblems import Subproblem
from ..protocol import Monitor
from . import tuning
from .cuts import FeasibilityCut, Future, Planes, dual_planes
from .node_solver import NodeSolver, Unsolved, power_of_two


class TrialPoint(NamedTuple):
    """Where the policy stands before subproblem k."""

    k: int
    node: int
    state: Floats


START = TrialPoint(0, 0, np.zeros(0))


class Lookahead(NamedTuple):
    """What all the situations that can follow a point say of its future."""

    situations: Ints
    planes: Planes
    infeasible: list[FeasibilityCut]


class Actions(NamedTuple):
    """A row for each case. NaN where there is no plan."""

    values: Floats
    costs: Floats
    states: Floats

    @property
    def failed(self) -> Flags:
        return np.isnan(self.costs)


@dataclass
class Tally:
    solves: int = 0
    cuts: int = 0
    feasibility_cuts: int = 0
    refused_cuts: int = 0  # their prices did not pass the check


def cost_range(subs: Sequence[Subproblem]) -> tuple[float, float]:
    """The least and the largest in magnitude, other than 0 and noise. Both are 1 without any."""
    costs = np.concatenate([np.abs(sub.cost).max(axis=0) for sub in subs])
    if not len(costs := np.sort(costs[costs > 0])):
        return 1.0, 1.0
    usual = costs[(len(costs) - 1) // 2]
    return costs[costs > tuning.COST_NOISE * usual][0], costs[-1]


def first_money(subs: Sequence[Subproblem]) -> float:
    return float(power_of_two(np.sqrt(cost_range(subs)).prod()))


def unknown_futures(subs: Sequence[Subproblem]) -> list[list[Future]]:
    """For each node before each subproblem, and then for the end, which costs nothing."""
    futures = [[Future.unknown(0)]]
    futures += [
        [Future.unknown(len(s.outgoing)) for _ in range(len(s.junction.nodes))] for s in subs
    ]
    futures[-1][0].add(0.0, np.zeros(0))
    return futures


@dataclass(eq=False)
class Chain:
    """With `rays_beyond`, states are directions, and costs their rates. Cuts stay true."""

    subs: Sequence[Subproblem]
    futures: list[list[Future]]
    risk: Risk
    monitor: Monitor
    money: float  # the unit in which the simplex method counts costs
    rays_beyond: float | None = None  # with it, a limit so far out counts as none
    breaks_ties: bool = True
    tally: Tally = field(default_factory=Tally)
    _solvers: dict[tuple[int, int], NodeSolver] = field(default_factory=dict)

    @property
    def along_rays(self) -> bool:
        return self.rays_beyond is not None

    @property
    def bound(self) -> float:
        return self.futures[0][0](START.state)

    @property
    def is_infeasible(self) -> bool:
        return not self.futures[0][0].is_optimality.all()

    @cached_property
    def least_cost(self) -> float:
        return cost_range(self.subs)[0]

    def count_in(self, money: float) -> None:
        self.money = float(power_of_two(money))
        self._solvers.clear()

    def future_at(self, point: TrialPoint) -> float:
        return self.futures[point.k][point.node](point.state, self.along_rays)

    def solver(self, k: int, node: int) -> NodeSolver:
        """For the situations of subproblem k that lead to this node."""
        if (k, node) not in self._solvers:
            future = self.futures[k + 1][node]
            self._solvers[k, node] = NodeSolver(self.subs[k], future, self.money, self.rays_beyond)
        return self._solvers[k, node]

    def act(self, k: int, situations: Ints, states: Floats) -> Actions:
        """What the policy does. Equal cases are solved once."""
        sub = self.subs[k]
        first, which = distinct_cases(situations, states)
        situations, states = situations[first], states[first]
        shifts, values = (
            sub.incoming.times(states, situations),
            np.empty(sub.cost[situations].shape),
        )
        for i, situation in enumerate(situations.tolist()):
            solver = self.solver(k, int(sub.junction.node_after[situation]))
            fails = solver.solve(situation, states[i], shifts[i], self.monitor, self.breaks_ties)
            values[i] = np.nan if fails else solver.point()
            self.tally.solves += 1
        if not self.along_rays:
            values = values.clip(sub.lower[situations], sub.upper[situations])
        costs = (sub.cost[situations] * values).sum(axis=1)
        return Actions(values[which], costs[which], values[which][:, sub.outgoing])

    def look_ahead(self, point: TrialPoint) -> Lookahead:
        situations = self.subs[point.k].junction.after(point.node)[0]
        count, nodes = len(situations), self.subs[point.k].junction.node_after[situations]
        planes = Planes(
            np.zeros(count), np.zeros((count, len(point.state))), *np.zeros((2, count), bool)
        )
        seen = Lookahead(situations, planes, [])
        for node in sorted(set(nodes.tolist())):
            unsettled = self._solve_for(point, seen, np.flatnonzero(nodes == node), 1.0)
            for fineness in tuning.FINER_MONEY:
                with suppress(Unsolved):
                    unsettled = self._solve_for(point, seen, unsettled, fineness)
        return seen

    def _solve_for(self, point: TrialPoint, seen: Lookahead, places: Ints, fineness: float) -> Ints:
        """Fills in situations that lead to one node. Returns those whose prices fail the check."""
        if not len(places):
            return places
        sub, situations, state = self.subs[point.k], seen.situations[places], point.state
        solver = self.solver(point.k, int(sub.junction.node_after[situations[0]]))
        shifts = sub.incoming.times(np.broadcast_to(state, (len(places), len(state))), situations)
        solved, prices, points = [], [], []
        for i, situation in enumerate(situations.tolist()):
            if cut := solver.solve(situation, state, shifts[i], self.monitor, False, fineness):
                seen.infeasible.append(cut)
            else:
                solved.append(i)
                prices.append(solver.prices())
                points.append(solver.point())
        self.tally.solves += len(places)
        if not solved:
            return places[:0]
        found = dual_planes(
            sub,
            solver.future,
            situations[solved],
            np.array(prices),
            np.array(points),
            self.least_cost,
        )
        for whole, part in zip(seen.planes, found, strict=True):
            whole[places[solved][found.are_valid]] = part[found.are_valid]
        return places[solved][~(found.are_valid if self.along_rays else found.are_tight)]

    def heights(self, point: TrialPoint, seen: Lookahead) -> Floats:
        """The cost from each situation on, as far as the cuts know it."""
        intercepts, slopes = seen.planes[:2]
        return np.einsum("ij,j", slopes, point.state) + intercepts * (not self.along_rays)

    def learn(self, point: TrialPoint, seen: Lookahead | None = None) -> bool:
        """Whether there is a new cut. Other nodes get theirs too, where that takes no solve."""
        seen, junction = seen or self.look_ahead(point), self.subs[point.k].junction
        heights, before = self.heights(point, seen), self.tally.cuts + self.tally.feasibility_cuts
        ruled_out = self.rule_out(point, seen.infeasible)
        for node in sorted({*junction.nodes_within(point.node).tolist()} - ruled_out):
            situations, chances = junction.after(node)
            own, future = seen.situations.searchsorted(situations), self.futures[point.k][node]
            if not seen.planes.are_valid[own].all():
                self.tally.refused_cuts += 1
            else:
                weights = self.risk.chances(chances, heights[own])
                intercept, slope = (np.einsum("i,i...", weights, a[own]) for a in seen.planes[:2])
                terms = np.abs(slope) @ np.abs(point.state) + abs(intercept) * (not self.along_rays)
                rise = (weights * heights[own]).sum() - future(point.state, self.along_rays)
                if rise > tuning.LEAST_RISE * terms:
                    future.add(intercept, slope)
                    self.tally.cuts += 1
        return self.tally.cuts + self.tally.feasibility_cuts > before

    def rule_out(self, point: TrialPoint, cuts: list[FeasibilityCut]) -> set[int]:
        """Each node that such a situation can follow gets the most violated. Returns those."""
        junction, nodes = self.subs[point.k].junction, set[int]()
        for cut in sorted(cuts, key=lambda cut: -cut.violation(point.state)):
            for node in {*junction.nodes_before(cut.reason.situation).tolist()} - nodes:
                self._add_feasibility_cut(self.futures[point.k][node], cut)
                nodes.add(node)
        return nodes

    def _add_feasibility_cut(self, future: Future, cut: FeasibilityCut) -> None:
        is_alike = np.abs(future.slopes - cut.slope).max(axis=1, initial=0.0) <= tuning.SAME_STATE
        if not (is_alike & ~future.is_optimality & (future.intercepts >= cut.intercept)).any():
            future.add(*cut)
            self.tally.feasibility_cuts += 1


def distinct_cases(keys: Ints, states: Floats) -> tuple[Ints, Ints]:
    """The first of each kind, in order of their keys and states; and the kind of each."""
    if len(keys) == 1:
        return np.zeros(1, np.int64), np.zeros(1, np.int64)
    table = np.column_stack([keys, np.round(states / tuning.SAME_STATE)])
    order = np.lexsort(table.T[::-1])
    is_new = np.append(True, (np.diff(table[order], axis=0) != 0).any(axis=1))
    which = np.empty(len(keys), np.int64)
    which[order] = is_new.cumsum() - 1
    return order[is_new], which
