"""What the searches of a discrete problem have found: the best plan, and bounds on the optimum."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats, are_crossed
from ..certify.certificate import certify, gap_to_bound
from ..certify.discrete import certify_discrete
from ..lp.discrete import Discrete
from ..lp.staircase import Staircase
from ..methods.protocol import Candidate, Stopped
from . import tuning
from .clock import Stopwatch
from .context import Context
from .given import GivenLP
from .strategy import Strategy, Verdict


class Findings:
    """Every plan, with its prices, comes from the linear program in which its choices are fixed."""

    def __init__(
        self,
        given: GivenLP,
        discrete: Discrete,
        method: str,
        options: dict[str, Any],
        context: Context,
    ) -> None:
        self._given, self._discrete, self._problem = given, discrete, given.problem
        self._method, self._options, self._context = method, options, context
        self._tolerance = context.tolerance
        self.best: Candidate | None = None  # that obeys
        self.bounds: list[float] = []
        self.grace = 1.0  # seconds

    def consider(self, choices: Floats, linear: Floats | None) -> None:
        """Keep the best plan with these choices, if it is the best so far.

        Few groups are fixed, since a member that is held at 0 no longer has a say in the prices.
        """
        discrete, members = self._discrete, self._discrete.members(choices)
        is_chosen = members.max(axis=1) > 0
        off = discrete.followers(choices)
        fixed: Flags = is_chosen
        if linear is not None:
            fixed = is_chosen & ((discrete.members(linear) > 0) & off).any(axis=1)
        for round_ in range(tuning.SPARING_ROUNDS + 1):
            restricted = discrete.fixed(self._problem, choices, discrete.groups[fixed][off[fixed]])
            if are_crossed(restricted.lower, restricted.upper).any():
                return
            verdict = self._priced(restricted)
            w, y = verdict.candidate.w, verdict.candidate.y
            if verdict.status != "optimal" or w is None or y is None:
                return
            plan = discrete.snapped(w)
            residuals = certify_discrete(self._problem, discrete, plan, y)
            candidate = replace(verdict.candidate, w=plan, residuals=residuals)
            loses_nothing = certify(restricted, plan, y).worst <= self._tolerance
            if loses_nothing and candidate.passes(self._tolerance):
                if self._problem.objective(plan) < self.objective:
                    self.best = candidate
                return
            open_ = ~fixed & ~is_chosen
            off[open_] = discrete.followers(w)[open_]
            fixed = fixed | discrete.broken(w) | (round_ == tuning.SPARING_ROUNDS - 1)

    def _priced(self, restricted: Staircase) -> Verdict:
        """After a limit or Ctrl-C, the best plan still gets a moment for this."""
        verdict = self.solved(restricted)
        if verdict.status in ("time_limit", "interrupted"):
            return self.solved(restricted, Context(self._tolerance, Stopwatch(self.grace)))
        return verdict

    def solved(self, problem: Staircase, context: Context | None = None) -> Verdict:
        """A linear program on the same rows."""
        context = context or self._context
        options = self._options | {"iteration_limit": None}
        strategy = Strategy(
            self._given.with_problem(problem), options, context.quiet(self._tolerance)
        )
        try:
            return strategy.settle(self._method)
        except Stopped:
            return Verdict(self._method, "time_limit", Candidate("time_limit"))

    @property
    def objective(self) -> float:
        w = self.best.w if self.best else None
        return np.inf if w is None else self._problem.objective(w)

    @property
    def bound(self) -> float:
        """The highest that no certified plan refutes. HiGHS is wrong now and then."""
        objective = self.objective
        return max(
            (
                bound
                for bound in self.bounds
                if bound <= objective
                or gap_to_bound(self._problem, objective, bound) <= self._tolerance
            ),
            default=-np.inf,
        )

    @property
    def gap(self) -> float:
        objective = self.objective
        if not np.isfinite(objective - self.bound):
            return np.inf
        return gap_to_bound(self._problem, objective, self.bound)

    @property
    def is_closed(self) -> bool:
        return self.gap <= self._context.gap

    def is_beaten(self, bound: float) -> bool:
        """No plan with this bound is better than the best, beyond half the allowed gap."""
        objective = self.objective
        if not np.isfinite(objective) or not np.isfinite(bound):
            return False
        return (
            bound >= objective
            or gap_to_bound(self._problem, objective, bound) <= self._context.gap / 2
        )
