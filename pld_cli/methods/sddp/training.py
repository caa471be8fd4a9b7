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
from .chain import Chain
from .first_bound import bound_every_future
from .passes import Walks, learn_backward, sampled_walks, sweep
from .points import Points
from .trial_points import TrialPoints, with_scattered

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
        if len(both := np.concatenate([self.ranges.get(k, states[:0]), states])):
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
    # The cost of each of the last paths, and its size.
    _recent: deque[tuple[float, float]] = field(
        default_factory=lambda: deque(maxlen=tuning.RECENT_PATHS)
    )
    _cuts: float = field(default_factory=lambda: tuning.FIRST_CUTS)  # for a stage, in an iteration
    _turn: int = 0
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
            bound = chain.bound
            self._forward_and_back(random)
            if chain.is_infeasible:
                return "infeasible"
            self._follow_the_costs()
            self._report()
            is_last, before = self.iterations >= last_iteration, tally.solves
            if is_last or (before >= next_check and not self._is_far_off(chain.bound - bound)):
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
        steps = self.chain.steps(0, tuning.TRAINED_WEIGHT)
        return float(sum(self._outcomes[k] for k, _ in steps))

    @cached_property
    def _most_points(self) -> int:
        """Of a stage in one batch, for the sake of time and of memory."""
        numbers = max(
            outcomes * (sub.incoming.shape[1] + len(sub.outgoing))
            + tuning.CANDIDATES * sub.cost.shape[1]
            for outcomes, sub in zip(self._outcomes, self.chain.subs, strict=True)
        )
        most = min(
            tuning.ITERATION_SOLVES / self._solves_of_a_path, tuning.BATCH_NUMBERS / (numbers + 1)
        )
        return max(1, int(most))

    @cached_property
    def _length(self) -> float:
        """Of a path, in subproblems that count in full."""
        return sum(weight for _, weight in self.chain.steps(0, tuning.TRAINED_WEIGHT))

    @cached_property
    def _outcomes(self) -> Floats:
        return np.array([np.diff(sub.junction.chances.indptr).mean() for sub in self.chain.subs])

    @property
    def _latest(self) -> Floats:
        """The earlier half of the recent paths were those of a much worse policy, at first."""
        return np.array(self._recent)[len(self._recent) // 2 :].T

    def _forward_and_back(self, random: np.random.Generator) -> None:
        quickly, slowly = (factor * self._cuts for factor in tuning.MORE_CUTS)
        wanted = max(min(quickly, tuning.MANY_CUTS), slowly)
        self._cuts = min(wanted, tuning.MOST_CUTS, self._most_points)
        count, candidates = (
            int(self._cuts),
            self._outcomes.mean() // tuning.OUTCOMES_FOR_A_CANDIDATE,
        )
        walked = self._forward(random, count * int(np.clip(candidates, 1, tuning.CANDIDATES)))
        turns = self._next_turns(count)

        def choose(fresh: Points) -> Points:
            chosen = self._trial_points.chosen(fresh, count, random)
            return with_scattered(self.chain, chosen, turns)

        learn_backward(self.chain, walked, choose)

    def _forward(self, random: np.random.Generator, paths: int) -> list[Points]:
        """The bound under a risk at each draw rests on bad turns, which plain paths seldom take."""
        chain, weighed = self.chain, int(tuning.WEIGHED_SHARE * paths) if self.chain.risk else 0
        walks = sampled_walks(chain, random, Points.at_start(paths - weighed))
        self._recent += zip(walks.costs.tolist(), walks.sizes.tolist(), strict=True)
        walked = walks.points
        if weighed:
            bad = sampled_walks(chain, random, Points.at_start(weighed), as_weighed=True).points
            both = list(map(Points.then, walked, bad))
            walked = both + max(walked, bad, key=len)[len(both) :]
        self._note(walked)
        return walked

    def _next_turns(self, cuts: int) -> range:
        """Of the states that are scattered between their bounds."""
        first, share = tuning.SCATTERED
        cheap = min(first, tuning.CHEAP_SOLVES / self._solves_of_a_path)
        count = min(max(cheap if self._turn else first, share * cuts), self._most_points)
        self._turn += int(count)
        return range(self._turn - int(count), self._turn)

    @cached_property
    def _trial_points(self) -> TrialPoints:
        return TrialPoints(self.chain)

    def _follow_the_costs(self) -> None:
        """The simplex method's tolerances must be small beside the costs that really arise."""
        chain = self.chain
        money = max(float(np.median(self._latest[1])), abs(chain.bound)) / self._length
        money = max(money, chain.least_cost) / tuning.MONEY_DRIFT**self._refinements
        if not chain.money / tuning.MONEY_DRIFT < money < chain.money * tuning.MONEY_DRIFT:
            chain.count_in(money)

    def _learn(self, walked: list[Points]) -> bool:
        """A degenerate basis can keep giving a cut so steep that its rise is lost in rounding."""
        self._note(walked)
        return learn_backward(self.chain, walked) or learn_backward(self.chain.afresh(), walked)

    def _note(self, walked: list[Points]) -> None:
        for points in (points for points in walked if points.k):
            self.seen.note(points.k - 1, points.states)

    def _check(self, random: np.random.Generator, is_last: bool) -> Ending | None:
        """The policy stays as it was assessed if it passes, or if the run ends here."""
        whole = sweep(self.chain, tuning.MOST_SWEPT, Points.at_start()) if self._can_sweep else None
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
        plain = sweep(replace(self.chain, breaks_ties=False), tuning.MOST_SWEPT, Points.at_start())
        if (plain and self._learn(plain.points)) or self._refines():
            return None
        # Rounding has the last word.
        self.assessment = found._replace(aim=self.gap or tuning.STALLED_GAP)
        return "converged" if gap <= self.assessment.aim else "stalled"

    @property
    def _sampled_aim(self) -> float:
        tally = self.chain.tally
        effort = tally.solves + tuning.SOLVES_FOR_ONE_BY_HIGHS * tally.highs_solves
        return self.gap or next(gap for most, gap in tuning.SAMPLED_GAPS if effort < most)

    @property
    def _size(self) -> float:
        return float(np.mean([size for _, size in self._recent]))

    def _is_far_off(self, rise: float) -> bool:
        """Then a sampled check would be in vain: the bound still climbs, or the paths cost more."""
        costs = self._latest[0]
        if (
            self._can_sweep or rise <= 0 or not np.isfinite(costs).all()
        ):  # only a check sees a stall
            return False
        if not self.chain.risk:
            rise = max(rise, costs.mean() - _margin(costs, EACH_SIDE) - self.chain.bound)
        return self._relative(rise, self._size) > tuning.HOPELESS * self._sampled_aim

    def _check_a_sample(self, random: np.random.Generator) -> Ending | None:
        chain, batches, gaps = self.chain, list[Walks](), np.zeros(0)
        aim, size = self._sampled_aim, self._size
        paths = int(tuning.CHECK_SOLVES / self._solves_of_a_path)
        paths = min(max(paths, tuning.FEWEST_CHECKED), tuning.MOST_CHECKED)
        while len(gaps) < paths:
            count = min(max(len(gaps), tuning.HOPELESS_AFTER), paths - len(gaps), self._most_points)
            batches.append(
                sampled_walks(
                    chain, random, Points.at_start(count), tuning.CHECKED_WEIGHT, for_shortfall=True
                )
            )
            gaps = np.append(gaps, batches[-1].costs)
            if self._relative(gaps.mean(), size) > aim * min(tuning.HOPELESS, paths / len(gaps)):
                break
        else:
            if (gap := self._relative(gaps.mean() + _margin(gaps, CONFIDENCE), size)) <= aim:
                self._note([points for walks in batches for points in walks.points])
                self.assessment = Assessment(chain.bound + float(gaps.mean()), gap, paths, aim)
                return "converged"
        least = np.sort(gaps)[-1 - int(tuning.WORST_SHARE * len(gaps))]
        has_learnt = [self._learn(walks.points_on(walks.costs >= least)) for walks in batches]
        return None if any(has_learnt) or self._refines() else "stalled"

    def _refines(self) -> bool:
        """Count costs more finely. Once that has been tried enough, try all again with HiGHS."""
        if self._refinements == tuning.MOST_REFINEMENTS:
            is_untried, self.chain.by_highs, self._refinements = not self.chain.by_highs, True, 0
            return is_untried
        self._refinements += 1
        self.chain.count_in(self.chain.money / tuning.MONEY_DRIFT)
        return True

    def _relative(self, gap: float, size: float) -> float:
        """To the objective. If that is near 0, to the costs that cancel in it, or to one alone."""
        least = tuning.SMALL_OBJECTIVE * max(size, self.chain.least_cost)
        return float(max(gap, 0.0) / max(abs(self.chain.bound + self.constant), least))

    def _report(self) -> None:
        costs = (costs := self._latest[0])[np.isfinite(costs)]
        mean, bound = float(np.mean(costs)) if len(costs) else np.nan, self.chain.bound
        error = self._relative(abs(mean - bound), self._recent[-1][1])
        margin = _margin(costs, EACH_SIDE)
        self.chain.monitor.report(
            self.iterations, error, bound=bound, simulated=mean, margin=margin
        )


def _margin(sample: Floats, confidence: float) -> float:
    if len(sample) < 2:
        return np.inf
    return student_margin(float(np.std(sample, ddof=1)), len(sample), confidence)
