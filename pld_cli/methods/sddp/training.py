"""Passes forward and back, until the policy is known to be near the best.

The bound is the first subproblem's own value, and no policy can beat it. The policy's value is
worked out exactly where all that it can reach can be gone through. Elsewhere it is estimated from

    value - bound = the mean, over its paths, of Σ (cost one moment ahead - cost by the cuts),

at each point of a path. No such term is negative, and all vanish as the cuts become exact. So a few
dozen paths say more about the gap than the costs of many thousands would.
"""

from collections import deque
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.sampling import CONFIDENCE, EACH_SIDE, student_margin
from . import tuning
from .chain import Chain, TrialPoint
from .first_bound import bound_every_future
from .passes import Walk, learn_backward, sampled_walk, scattered, shortfall, sweep

Ending = Literal["converged", "infeasible", "stalled", "iteration_limit"]


class Assessment(NamedTuple):
    """Of the policy, as it was then."""

    value: float
    gap: float  # relative. If it is sampled, the most that it is with `CONFIDENCE`
    paths: int | None = None  # that were sampled; None if it is exact
    aim: float = 0.0


@dataclass(eq=False)
class StatesSeen:
    """The least and the most of each state that each subproblem has handed on."""

    ranges: dict[int, Floats] = field(default_factory=dict)

    def note(self, k: int, states: Floats) -> None:
        if len(both := np.vstack([self.ranges.get(k, states[:0]), states])):
            self.ranges[k] = np.array([both.min(axis=0), both.max(axis=0)])


@dataclass(eq=False)
class Training:
    chain: Chain
    seed: int
    gap: float | None  # that the user will accept
    constant: float = 0.0  # of the objective
    iterations: int = 0  # also those of earlier runs, so that a further one draws other paths
    seen: StatesSeen = field(default_factory=StatesSeen)
    assessment: Assessment | None = None
    _recent: deque[Walk] = field(default_factory=lambda: deque(maxlen=tuning.RECENT_PATHS))
    _can_sweep: bool = True
    _refinements: int = 0

    def run(self, last_iteration: float) -> Ending:
        """A limit of the monitor raises `Stopped`."""
        chain, tally = self.chain, self.chain.tally
        bound_every_future(chain)
        next_check = 0
        while self.iterations < last_iteration:
            self.iterations += 1
            random, self.assessment = np.random.default_rng([self.seed, self.iterations]), None
            self._forward_and_back(random)
            if chain.is_infeasible:
                return "infeasible"
            self._follow_the_costs()
            self._report()
            is_last, before = self.iterations >= last_iteration, tally.solves
            if before >= next_check or is_last:
                if ending := self._check(random, is_last):
                    return ending
                if chain.is_infeasible:
                    return "infeasible"
                next_check = tally.solves + max(
                    tally.solves - before, int(tuning.CHECK_EVERY * before)
                )
        return "iteration_limit"

    @cached_property
    def _solves_of_a_path(self) -> float:
        return float(sum(np.diff(sub.junction.chances.indptr).mean() for sub in self.chain.subs))

    @property
    def _latest(self) -> list[Walk]:
        """The earlier half of the recent paths were those of a much worse policy, at first."""
        return list(self._recent)[len(self._recent) // 2 :]

    def _forward_and_back(self, random: np.random.Generator) -> None:
        most = int(tuning.ITERATION_SOLVES / self._solves_of_a_path)
        count = min(int(tuning.MORE_PATHS * (self.iterations - 1)), tuning.MOST_PATHS - 1, most)
        walks = [sampled_walk(self.chain, random) for _ in range(1 + count)]
        self._recent += walks
        points = [point for walk in walks for point in walk.points]
        self._note(points)
        for turn in tuning.SCATTERED.get(self.iterations, ())[:most]:
            points += scattered(self.chain, walks[0].points, turn)
        learn_backward(self.chain, points)

    def _follow_the_costs(self) -> None:
        """The simplex method's tolerances must be small beside the costs that really arise."""
        chain = self.chain
        sizes = [walk.size for walk in self._latest]
        money = max(float(np.median(sizes)), abs(chain.bound)) / len(chain.subs)
        money = max(money, chain.least_cost) / tuning.MONEY_DRIFT**self._refinements
        if not chain.money / tuning.MONEY_DRIFT < money < chain.money * tuning.MONEY_DRIFT:
            chain.count_in(money)

    def _learn(self, points: list[TrialPoint]) -> bool:
        self._note(points)
        return learn_backward(self.chain, points)

    def _note(self, points: list[TrialPoint]) -> None:
        for point in (point for point in points if point.k):
            self.seen.note(point.k - 1, point.state[None])

    def _check(self, random: np.random.Generator, is_last: bool) -> Ending | None:
        """The policy stays as it was assessed if it passes, or if the run ends here."""
        whole = sweep(self.chain, tuning.MOST_SWEPT) if self._can_sweep else None
        self._can_sweep = whole is not None
        if whole is None:
            return None if is_last else self._check_a_sample(random)
        aim = self.gap or tuning.EXACT_GAP
        gap = self._relative(whole.cost - self.chain.bound, whole.size)
        found = Assessment(whole.cost, gap, None, aim)
        if gap <= aim or is_last:
            self._note(whole.points)
            self.assessment = found
            return "converged" if gap <= aim else None
        if self._learn(whole.points):
            return None
        # The bound may rest on a plan far away, from which the tie-break keeps the policy.
        plain = sweep(replace(self.chain, breaks_ties=False), tuning.MOST_SWEPT)
        if (plain and learn_backward(self.chain, plain.points)) or self._refines():
            return None
        # Rounding has the last word.
        self.assessment = found._replace(aim=self.gap or tuning.STALLED_GAP)
        return "converged" if gap <= self.assessment.aim else "stalled"

    def _check_a_sample(self, random: np.random.Generator) -> Ending | None:
        chain, walks = self.chain, list[Walk]()
        aim = self.gap or next(g for most, g in tuning.SAMPLED_GAPS if chain.tally.solves < most)
        size = float(np.mean([walk.size for walk in self._recent]))
        paths = int(tuning.CHECK_SOLVES / self._solves_of_a_path)
        paths = min(max(paths, tuning.FEWEST_CHECKED), tuning.MOST_CHECKED)
        while len(walks) < paths:
            walks.append(shortfall(chain, random))
            gaps = [walk.cost for walk in walks]
            so_far = self._relative(sum(gaps), size) / max(len(gaps), tuning.HOPELESS_AFTER)
            if so_far > aim * min(tuning.HOPELESS, paths / len(gaps)):
                break
        else:
            mean = float(np.mean(gaps))
            if (gap := self._relative(mean + _margin(gaps, CONFIDENCE), size)) <= aim:
                self._note([point for walk in walks for point in walk.points])
                self.assessment = Assessment(chain.bound + mean, gap, paths, aim)
                return "converged"
        walks.sort(key=lambda walk: -walk.cost)
        worst = walks[: 1 + int(tuning.WORST_SHARE * len(walks))]
        if self._learn([point for walk in worst for point in walk.points]) or self._refines():
            return None
        return "stalled"

    def _refines(self) -> bool:
        """Count costs more finely, unless that has been tried enough."""
        if self._refinements == tuning.MOST_REFINEMENTS:
            return False
        self._refinements += 1
        self.chain.count_in(self.chain.money / tuning.MONEY_DRIFT)
        return True

    def _relative(self, gap: float, size: float) -> float:
        """To the objective. If that is near 0, to the costs that cancel in it, or to one alone."""
        least = tuning.SMALL_OBJECTIVE * max(size, self.chain.least_cost)
        return float(max(gap, 0.0) / max(abs(self.chain.bound + self.constant), least))

    def _report(self) -> None:
        costs = [walk.cost for walk in self._latest if np.isfinite(walk.cost)]
        mean, bound = float(np.mean(costs)) if costs else np.nan, self.chain.bound
        error = self._relative(abs(mean - bound), self._recent[-1].size)
        margin = _margin(costs, EACH_SIDE)
        self.chain.monitor.report(
            self.iterations, error, bound=bound, simulated=mean, margin=margin
        )


def _margin(sample: list[float], confidence: float) -> float:
    if len(sample) < 2:
        return np.inf
    return student_margin(float(np.std(sample, ddof=1)), len(sample), confidence)
