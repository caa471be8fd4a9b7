"""The subproblems with their cuts. Every pass is made of the two things that they can do:
act by the policy, and look one moment ahead to learn a cut."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints, owners, ranges, starts, sums
from ...lp.risk import Risk
from ...transform.subproblems import Subproblem
from ..protocol import Monitor
from .compiled.learning import Chances, Lessons, Trials, draw_lessons
from .crew import Crew, Tally
from .cuts import Futures
from .layout import INFEASIBLE, Answers, Footing
from .money import cost_range, power_of_two
from .ordering import situation_ranks
from .points import Points, distinct_cases, picked
from .selection import heights_at, select_cuts
from .stage_solver import StageSolver


class Lookahead(NamedTuple):
    """What all the situations that can follow some points say of their futures."""

    points: Points
    start: Ints  # of each point's cases
    situations: Ints
    answers: Answers


class Actions(NamedTuple):
    """A row for each case. NaN where there is no plan."""

    values: Floats
    costs: Floats
    states: Floats

    @property
    def failed(self) -> Flags:
        return np.isnan(self.costs)


@dataclass(eq=False)
class Chain:
    """With `rays_beyond`, states are directions, and costs their rates. Cuts stay true."""

    subs: Sequence[Subproblem]
    futures: list[Futures]  # before each subproblem, and after the last
    risk: Risk
    monitor: Monitor
    money: float  # the unit in which the simplex method counts costs
    crew: Crew
    loop: int | None = None  # the subproblem that follows the last, if the plan is endless
    rays_beyond: float | None = None  # with it, a limit so far out counts as none
    breaks_ties: bool = True
    by_highs: bool = False  # all solves, whatever their width
    _solvers: dict[int, StageSolver] = field(default_factory=dict)
    _weighed: dict[int, Floats] = field(default_factory=dict)
    _ways: dict[int, tuple[Chances, Ints]] = field(default_factory=dict)

    def of_rays(self, far: float) -> "Chain":
        return self.afresh(rays_beyond=far, breaks_ties=False)

    def afresh(self, **changes: Any) -> "Chain":
        """With no basis kept, so that its answers do not depend on what was asked before."""
        return replace(self, _solvers={}, **changes)

    def steps(self, first: int, least_weight: float) -> Iterator[tuple[int, float]]:
        """The subproblems from `first` on with their weights, while those are large enough."""
        k, weight = first, 1.0
        while k < len(self.subs) and weight > least_weight:
            yield k, weight
            k, weight = self.after(k), weight * self.subs[k].discount

    def after(self, k: int) -> int:
        return self.loop if k + 1 == len(self.subs) and self.loop is not None else k + 1

    def reached(self, k: int, situations: Ints, actions: Actions) -> Points:
        return Points(self.after(k), self.subs[k].junction.node_after[situations], actions.states)

    @property
    def along_rays(self) -> bool:
        return self.rays_beyond is not None

    @property
    def tally(self) -> Tally:
        return self.crew.tally

    @property
    def bound(self) -> float:
        return self.futures[0].at(0, np.zeros(0))

    @property
    def is_infeasible(self) -> bool:
        return bool(self.futures[0].feasibility.counts[0])

    @property
    def too_wide(self) -> list[int]:
        """The moments whose subproblems have been left to HiGHS."""
        return sorted(self.subs[k].moment for k, own in self._solvers.items() if own.is_too_wide)

    @cached_property
    def least_cost(self) -> float:
        return cost_range(self.subs)[0]

    def count_in(self, money: float) -> None:
        self.money = float(power_of_two(money))

    def _solver(self, k: int) -> StageSolver:
        if k not in self._solvers:
            self._solvers[k] = StageSolver(self.subs[k], self.futures[k + 1], self.crew)
        return self._solvers[k]

    def _footing(self, breaks_ties: bool) -> Footing:
        least = self.least_cost / self.money
        return Footing(
            self.money,
            least,
            self.by_highs,
            breaks_ties,
            self.along_rays,
            self.rays_beyond or np.inf,
        )

    def ways(self, k: int) -> tuple[Chances, Ints]:
        """From each node, in the order in which they are solved. Also each situation's rank."""
        if k not in self._ways:
            table, ranks = self.subs[k].junction.chances, situation_ranks(self.subs[k])
            start, situations = table.indptr.astype(np.int64), table.indices.astype(np.int64)
            order, room = np.lexsort((ranks[situations], owners(start))), np.zeros(len(ranks))
            risk = self.risk.cvar, self.risk.weight
            self._ways[k] = Chances(start, situations[order], table.data[order], room, *risk), ranks
        return self._ways[k]

    def act(self, k: int, situations: Ints, states: Floats) -> Actions:
        """What the policy does. Equal cases are solved once."""
        sub, footing = self.subs[k], self._footing(self.breaks_ties)
        first, which = distinct_cases(self.ways(k)[1][situations], states)
        situations = situations[first]
        answers = self._solver(k).solve(situations, first, states, footing, self.monitor, False)
        values = answers.values.reshape(len(first), sub.cost.shape[1])
        costs = np.einsum("ij,ij->i", sub.cost[situations], values)
        if (failed := answers.outcomes == INFEASIBLE).any():
            values[failed], costs[failed] = np.nan, np.nan
        values = values[which]
        return Actions(values, costs[which], values[:, sub.outgoing])

    def drawn(self, k: int, nodes: Ints, uniform: Floats, as_weighed: bool = False) -> Ints:
        """The situations at these places in the nodes' distributions, or in those of `risk`."""
        start, situations, chances = self.ways(k)[0][:3]
        chances = self._weighed.get(k, chances) if as_weighed else chances
        return situations[picked(chances, start[nodes], start[nodes + 1], uniform)]

    def _note_weights(self, seen: Lookahead) -> None:
        """The mean of those that `risk` has given to each way from the nodes."""
        (k, nodes, _), lessons = seen.points, self.shortfalls(seen)
        start, _, chances = self.ways(k)[0][:3]
        ways = ranges(start[nodes], counts := np.diff(seen.start))
        is_known = np.repeat(np.isfinite(lessons.rises), counts)
        visits = np.bincount(ways[is_known], minlength=len(chances))
        weights = sums(ways[is_known], lessons.weights[is_known], len(chances))
        self._weighed[k] = np.where(visits, weights / visits.clip(1), self._weighed.get(k, chances))

    def futures_at(self, points: Points) -> Floats:
        """By the cuts."""
        return heights_at(self.futures[points.k], points.nodes, points.states, self._level)[1]

    @property
    def _level(self) -> float:
        return float(not self.along_rays)

    def look_ahead(self, points: Points) -> Lookahead:
        chances = self.ways(points.k)[0]
        first = chances.start[points.nodes]
        counts = chances.start[points.nodes + 1] - first
        situations = chances.situations[ranges(first, counts)]
        answers = self.planes(points, situations, np.repeat(np.arange(len(counts)), counts))
        return Lookahead(points, starts(counts), situations, answers)

    def planes(self, points: Points, situations: Ints, origins: Ints) -> Answers:
        """Of each situation, from the point that `origins` names."""
        solver, footing = self._solver(points.k), self._footing(breaks_ties=False)
        return solver.solve(
            situations, origins, points.states, footing, self.monitor, for_planes=True
        )

    def shortfalls(self, seen: Lookahead) -> Lessons:
        """How far the cuts are below what each point sees, and the weights that `risk` gives."""
        nodes = seen.points.nodes
        return self._lessons(seen, np.arange(len(nodes)), nodes, adds=False)

    def learn(self, seen: Lookahead) -> bool:
        """Whether there is a new cut. Other nodes get theirs too, where that takes no solve."""
        (k, nodes, states), tally = seen.points, self.tally
        futures, (points, nodes) = self.futures[k], self.subs[k].junction.served_by(nodes)
        if self.risk and not self.along_rays:
            self._note_weights(seen)
        futures.optimality.reserve(np.bincount(nodes, minlength=len(futures.lasting)))
        lessons = self._lessons(seen, points, nodes, adds=True)
        tally.refused_cuts += int(np.isnan(lessons.rises).sum())
        tally.cuts += (count := int(lessons.is_new.sum()))
        if self.along_rays:
            futures.keep_all()
        elif count:
            futures.trial_points.append((nodes[lessons.is_new], states[points[lessons.is_new]]))
            tally.dropped_cuts += select_cuts(futures, self.crew.pool)
        return count > 0

    def _lessons(self, seen: Lookahead, points: Ints, nodes: Ints, adds: bool) -> Lessons:
        (k, _, states), answers, count = seen.points, seen.answers, len(seen.situations)
        order = np.arange(count)
        if self.risk:
            origins, slopes = owners(seen.start), answers.slopes.reshape(count, states.shape[1])
            heights = np.einsum("ij,ij->i", slopes, states[origins])
            order = np.lexsort((-heights - self._level * answers.intercepts, origins))
        trials = Trials(states.ravel(), seen.start, order, seen.situations, self._level)
        rises, is_new = np.empty(len(nodes)), np.zeros(len(nodes), bool)
        lessons = Lessons(
            points, nodes, rises, is_new, np.zeros(count), np.empty(states.shape[1] + 1)
        )
        draw_lessons(
            self.futures[k].optimality.arrays, self.ways(k)[0], trials, answers, lessons, adds
        )
        return lessons

    def rule_out(self, seen: Lookahead) -> Ints:
        """Each node that an infeasible situation can follow gets a point's most violated cut.

        Returns the points that have given a new one.
        """
        cases, k = np.flatnonzero(seen.answers.outcomes == INFEASIBLE), seen.points.k
        if not len(cases):
            return cases
        found = []
        for case, point in zip(cases.tolist(), owners(seen.start)[cases].tolist(), strict=True):
            cut = self._solver(k).feasibility_cut(seen.answers, case, int(seen.situations[case]))
            found.append((cut.violation(seen.points.states[point]), point, cut))
        served, givers = set[tuple[int, int]](), set[int]()
        for _, point, cut in sorted(found, key=lambda own: -own[0]):
            for node in self.subs[k].junction.nodes_before(cut.reason.situation).tolist():
                if (point, node) not in served and self.futures[k].rule_out(node, cut):
                    self.tally.feasibility_cuts += 1
                    givers.add(point)
                served.add((point, node))
        return np.array(sorted(givers), np.int64)
