"""Integers and exclusions: the linear program first, and branch and bound only if that disobeys.

Branch and bound only makes the choices. Every plan, with its prices, comes from the linear program
in which those choices are fixed.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Flags, Floats, are_crossed
from ..base.progress import announce
from ..certify.certificate import certify, gap_to_bound
from ..certify.discrete import certify_discrete, discrete_residual, obeys_along_ray
from ..lp.discrete import Discrete
from ..lp.staircase import Staircase
from ..methods.protocol import Candidate, Stop, Stopped
from ..model.result import Status
from . import tuning
from .clock import Stopwatch
from .context import Context
from .given import GivenLP
from .policy import Policy, Verdict

if TYPE_CHECKING:
    from ..methods.peers.highs_mip import Search
    from .branching import Branching

_LIMITS: dict[Stop | None, Status] = {
    "time_limit": "time_limit",
    "iteration_limit": "iteration_limit",
    "interrupted": "interrupted",
}
_NO_PLAN = "No plan that obeys the integers and exclusions was found."


def settle(
    given: GivenLP, discrete: Discrete, method: str, options: dict[str, Any], context: Context
) -> Verdict:
    if not discrete:
        return Policy(given, options, context).settle(method)
    return _DiscretePolicy(given, discrete, method, options, context).settle()


class _DiscretePolicy:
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
        self._best: Candidate | None = None  # that obeys
        self._bounds: list[float] = []
        self._grace = 1.0  # seconds

    @cached_property
    def _branching(self) -> "Branching":
        from .branching import Branching  # HiGHS is loaded only once it is needed

        node_limit = self._options.get("iteration_limit")
        return Branching(self._problem, self._discrete, self._context.monitor(), node_limit)

    def settle(self) -> Verdict:
        linear = Policy(self._given, self._options, self._context).settle(self._method)
        self._grace += 3 * self._context.clock.read()["wall"]
        w, y = linear.candidate.w, linear.candidate.y
        if linear.status == "infeasible":
            return linear
        if linear.status == "unbounded":
            return self._after_unbounded(linear)
        if linear.status != "optimal" or w is None or y is None:
            return self._without_plan(linear.status, linear)
        if plain := self._plainly_optimal(linear, w):
            return plain
        self._bounds.append(self._problem.objective(w))
        if not len(self._discrete.integers):  # of two that are on, the smaller is turned off
            self._consider(w, w)
            if self._best and (plain := self._plainly_optimal(linear, self._best.w)):
                return plain
        return self._after(self._searches(w, y), w, linear)

    def _plainly_optimal(self, linear: Verdict, w: Floats | None) -> Verdict | None:
        """A plan that obeys, and that the linear program's own prices certify."""
        relaxed = linear.candidate
        assert w is not None and relaxed.w is not None and relaxed.y is not None
        if np.array_equal(w := self._discrete.snapped(w), relaxed.w):
            return linear  # which is certified already
        candidate = replace(relaxed, w=w, residuals=certify(self._problem, w, relaxed.y))
        return replace(linear, candidate=candidate) if candidate.passes(self._tolerance) else None

    def _searches(self, w: Floats | None, y: Floats | None) -> Iterator["Search"]:
        """From the cheapest to the surest."""
        announce("branch and bound (--relax would skip it)")
        if w is not None and y is not None and not len(self._discrete.integers):
            for reach in tuning.PIECE_RANGES:
                if found := self._branching.in_pieces(w, y, self._given.structure(), reach):
                    yield found
        yield self._branching.whole(w)
        yield self._branching.whole(w, careful=True)

    def _after(self, searches: Iterator["Search"], w: Floats | None, linear: Verdict) -> Verdict:
        stop: Stop | None = None
        with suppress(Stopped):
            for found in searches:
                if found.stop == "diverged" and not self._best:
                    return self._without_plan("infeasible", linear)
                if (stop := found.stop) != "diverged":
                    self._bounds.append(found.bound)
                if found.point is not None:
                    self._consider(found.point, w)
                if self._gap() <= self._tolerance:
                    return self._with_plan("optimal", linear)
                if stop in _LIMITS or self._context.monitor().must_stop():
                    break
        status = _LIMITS.get(self._context.monitor().must_stop() or stop, "numerical_error")
        return self._with_plan(status, linear) if self._best else self._without_plan(status, linear)

    def _after_unbounded(self, linear: Verdict) -> Verdict:
        """The exclusions may bound it. If not, any plan that obeys shows it unbounded."""
        proof = linear.proof
        assert proof and proof.point is not None
        if obeys_along_ray(self._problem, self._discrete, proof.point, proof.ray, self._tolerance):
            return linear
        limited = self._solved(self._branching.limited(), self._context)
        if limited.status == "optimal":
            return self._after(self._searches(None, None), None, limited)
        if limited.status != "unbounded" or not (proof := limited.proof):
            return self._without_plan(limited.status, linear)
        found = self._branching.any_plan()
        if found.stop == "diverged":
            return self._without_plan("infeasible", linear)
        if found.point is None:
            return self._without_plan(_LIMITS.get(found.stop, "numerical_error"), linear)
        point = self._discrete.snapped(found.point)
        if discrete_residual(self._problem, self._discrete, point) > self._tolerance:
            return self._without_plan("numerical_error", linear)
        return replace(limited, proof=replace(proof, point=point))

    def _consider(self, choices: Floats, linear: Floats | None) -> None:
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
                if self._problem.objective(plan) < self._objective():
                    self._best = candidate
                return
            open_ = ~fixed & ~is_chosen
            off[open_] = discrete.followers(w)[open_]
            fixed = fixed | discrete.broken(w) | (round_ == tuning.SPARING_ROUNDS - 1)

    def _priced(self, restricted: Staircase) -> Verdict:
        """After a limit or Ctrl-C, the best plan still gets a moment for this."""
        verdict = self._solved(restricted, self._context)
        if verdict.status in ("time_limit", "interrupted"):
            return self._solved(restricted, Context(self._tolerance, Stopwatch(self._grace)))
        return verdict

    def _solved(self, problem: Staircase, context: Context) -> Verdict:
        options = self._options | {"iteration_limit": None}
        policy = Policy(self._given.with_problem(problem), options, context.quiet(self._tolerance))
        try:
            return policy.settle(self._method)
        except Stopped:
            return Verdict(self._method, "time_limit", Candidate("time_limit"))

    def _objective(self) -> float:
        w = self._best.w if self._best else None
        return np.inf if w is None else self._problem.objective(w)

    @property
    def _bound(self) -> float:
        """The highest that no certified plan refutes. HiGHS is wrong now and then."""
        objective = self._objective()
        return max(
            (
                bound
                for bound in self._bounds
                if bound <= objective
                or gap_to_bound(self._problem, objective, bound) <= self._tolerance
            ),
            default=-np.inf,
        )

    def _gap(self) -> float:
        objective = self._objective()
        if not np.isfinite(objective - self._bound):
            return np.inf
        return gap_to_bound(self._problem, objective, self._bound)

    def _counts(self, linear: Verdict) -> dict[str, int]:
        nodes = {"nodes": self._branching.nodes} if "_branching" in vars(self) else {}
        return linear.candidate.counts | nodes

    def _with_plan(self, status: Status, linear: Verdict) -> Verdict:
        assert self._best
        candidate = replace(self._best, counts=self._counts(linear))
        if not np.isfinite(self._bound):
            return Verdict("highs", status, candidate)
        gap, objective = self._gap(), self._objective()
        if status != "optimal" and objective:  # as it is usually given, however small the plan is
            gap = abs(1 - self._bound / objective)
        return Verdict("highs", status, candidate, bound=self._bound, gap=gap)

    def _without_plan(self, status: Status, linear: Verdict) -> Verdict:
        """A point of the linear program must not pass for a plan."""
        candidate = Candidate("stalled", counts=self._counts(linear))
        if status == "infeasible":
            return Verdict("highs", status, candidate)
        bound = self._bound if np.isfinite(self._bound) else None
        method = "highs" if "_branching" in vars(self) else linear.method
        return Verdict(method, status, candidate, notes=(_NO_PLAN,), bound=bound)
