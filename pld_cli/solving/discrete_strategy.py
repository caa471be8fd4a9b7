"""Integers and exclusions: the linear program first, and branch and bound only if that disobeys.

Branch and bound only makes the choices, and its word is checked: by a second search, and where
links are large by means of our own.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats
from ..base.progress import announce
from ..certify.certificate import certify
from ..certify.discrete import discrete_residual, obeys_along_ray
from ..lp.discrete import Discrete
from ..lp.links import Link
from ..lp.staircase import Staircase
from ..methods.protocol import Candidate, Stop, Stopped
from ..model.result import Status
from . import tuning
from .again.memory import Memory
from .context import Context
from .discrete_notes import OWN_SEARCH
from .findings import Findings
from .given import GivenLP
from .large_links import own_bound, within_budget, within_reason
from .strategy import Strategy, Verdict

if TYPE_CHECKING:
    from ..methods.peers.highs_mip import Search
    from .branching import Branching, NodeBudget

_LIMITS: dict[Stop | None, Status] = {
    "time_limit": "time_limit",
    "iteration_limit": "iteration_limit",
    "interrupted": "interrupted",
}
_NO_PLAN = "No plan that obeys the integers and exclusions was found."


def settle(
    given: GivenLP,
    discrete: Discrete,
    method: str,
    options: dict[str, Any],
    context: Context,
    memory: Memory | None = None,
) -> Verdict:
    linear = Strategy(given, options, context, memory).settle(method)
    if not discrete:
        return linear
    return _DiscreteStrategy(given, discrete, method, options, context).settle(linear)


class _DiscreteStrategy:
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
        self._findings = Findings(given, discrete, method, options, context)
        self._own_bound = -np.inf
        self._doubt: Link | None = None
        self._limit: Stop | None = None  # that ended a search
        self._choices = len(discrete.integers) + len(discrete.groups)
        self._nonzeros = max(1, given.problem.matrix.nonzeros)

    @cached_property
    def _budget(self) -> "NodeBudget":
        from .branching import NodeBudget  # HiGHS is loaded only once it is needed

        monitor = replace(self._context, tolerance=self._context.gap).monitor()
        return NodeBudget(monitor, self._options.get("iteration_limit"))

    def _branching_within(self, narrowed: Staircase) -> "Branching":
        from .branching import Branching

        return Branching(self._problem, narrowed, self._discrete, self._budget)

    @cached_property
    def _branching(self) -> "Branching":
        return self._branching_within(self._problem)

    def settle(self, linear: Verdict) -> Verdict:
        self._findings.grace += 3 * self._context.clock.read()["wall"]
        w, y = linear.candidate.w, linear.candidate.y
        if linear.status == "infeasible":
            return linear
        if linear.status == "unbounded":
            return self._after_unbounded(linear)
        if linear.status == "numerical_error" and self._problem.has_large_links:
            return self._after_failure(linear)
        if linear.status != "optimal" or w is None or y is None:
            return self._without_plan(linear.status, linear)
        if plain := self._plainly_optimal(linear, w):
            return plain
        self._findings.bounds.append(self._problem.objective(w))
        if not len(self._discrete.integers):  # of two that are on, the smaller is turned off
            self._findings.consider(w, w)
            if self._findings.best and (
                plain := self._plainly_optimal(linear, self._findings.best.w)
            ):
                return plain
        return self._search(w, y, linear)

    def _plainly_optimal(self, linear: Verdict, w: Floats | None) -> Verdict | None:
        """A plan that obeys, and that the linear program's own prices certify."""
        relaxed = linear.candidate
        assert w is not None and relaxed.w is not None and relaxed.y is not None
        if np.array_equal(w := self._discrete.snapped(w), relaxed.w):
            return linear  # which is certified already
        candidate = replace(relaxed, w=w, residuals=certify(self._problem, w, relaxed.y))
        return replace(linear, candidate=candidate) if candidate.passes(self._tolerance) else None

    def _search(self, w: Floats | None, y: Floats | None, linear: Verdict) -> Verdict:
        """(w, y) is the linear optimum, if there is one."""
        announce("branch and bound (--relax would skip it)")
        with suppress(Stopped):
            branching = self._branching
            if branching.large_link:
                branching = self._with_smaller_links(w, y)
            if branching.large_link:
                self._own_search()
            if self._own_bound == np.inf and not self._findings.best:
                return self._without_plan("infeasible", linear)
            if not self._findings.is_closed:
                self._doubt = branching.large_link
                if self._finds_no_plan(branching, w, y):
                    return self._without_plan("infeasible", linear)
        if self._findings.is_closed:
            return self._with_plan("optimal", linear)
        status = _LIMITS.get(self._context.monitor().must_stop() or self._limit, "numerical_error")
        return (
            self._with_plan(status, linear)
            if self._findings.best
            else self._without_plan(status, linear)
        )

    def _finds_no_plan(self, branching: "Branching", w: Floats | None, y: Floats | None) -> bool:
        """HiGHS's searches, from the cheapest to the surest. It takes two to rule out all plans."""
        is_sound = not branching.large_link
        if is_sound and w is not None and y is not None and not len(self._discrete.integers):
            for reach in tuning.PIECE_RANGES:
                if found := branching.in_pieces(w, y, self._given.structure(), reach):
                    self._take(found, w)
                if self._findings.is_closed:
                    return False
        self._take(first := branching.whole(w), w)
        is_small = self._choices <= tuning.FEW_CHOICES and first.nodes <= tuning.FEW_NODES
        is_small &= self._nonzeros <= tuning.FEW_NONZEROS
        if is_sound and self._findings.is_closed and not is_small:
            return False
        self._take(second := branching.whole(w, careful=True), w)
        return first.stop == second.stop == "diverged" and not self._findings.best

    def _take(self, found: "Search", w: Floats | None, bounds_all: bool = True) -> None:
        """Its bound and its plan. A limit ends all searching."""
        if bounds_all and found.stop != "diverged":
            self._findings.bounds.append(found.bound)
        if found.point is not None:
            self._findings.consider(found.point, w)
        if found.stop in _LIMITS:
            self._limit = found.stop
            raise Stopped(found.stop)
        self._context.monitor().check()

    def _with_smaller_links(self, w: Floats | None, y: Floats | None) -> "Branching":
        """A plan of ordinary values is easy to find, and no better one can cost more than it."""
        ordinary = self._branching_within(within_reason(self._problem, self._discrete))
        self._take(ordinary.whole(w), w, bounds_all=False)
        if not self._findings.best or w is None or y is None:
            return self._branching
        return self._branching_within(within_budget(self._problem, w, y, self._findings.objective))

    def _own_search(self) -> None:
        if self._choices > tuning.OWN_CHOICES:
            return
        nodes, left = min(tuning.OWN_NODES, tuning.OWN_WORK // self._nonzeros), self._budget.left
        self._own_bound, spent = own_bound(
            self._problem,
            self._discrete,
            self._findings,
            nodes if left is None else min(nodes, left),
        )
        self._findings.bounds.append(self._own_bound)
        self._budget.spent += spent

    def _after_failure(self, linear: Verdict) -> Verdict:
        """The linear program was lost in the rounding of its links. With tight ones it is not."""
        if all(found.stop == "diverged" for found in self._searches_for_any_plan()):
            self._doubt = self._branching.large_link
            return self._without_plan("infeasible", linear)
        verdict = self._search(None, None, linear)
        if verdict.status == "infeasible":  # or unbounded, which HiGHS does not tell from it
            return self._without_plan("numerical_error", linear)
        return verdict

    def _after_unbounded(self, linear: Verdict) -> Verdict:
        """The exclusions may bound it. If not, any plan that obeys shows it unbounded."""
        proof = linear.proof
        assert proof and proof.point is not None
        if obeys_along_ray(self._problem, self._discrete, proof.point, proof.ray, self._tolerance):
            return linear
        limited = self._findings.solved(self._branching.limited())
        if limited.status == "optimal":
            return self._search(None, None, limited)
        if limited.status != "unbounded" or not (proof := limited.proof):
            return self._without_plan(limited.status, linear)
        stops = set()
        for found in self._searches_for_any_plan():
            stops.add(found.stop)
            if found.point is not None:
                point = self._discrete.snapped(found.point)
                if discrete_residual(self._problem, self._discrete, point) <= self._tolerance:
                    return replace(limited, proof=replace(proof, point=point))
            if found.stop in _LIMITS:
                return self._without_plan(_LIMITS[found.stop], linear)
        self._doubt = self._branching.large_link
        return self._without_plan(
            "infeasible" if stops == {"diverged"} else "numerical_error", linear
        )

    def _searches_for_any_plan(self) -> Iterator["Search"]:
        if self._branching.large_link:
            yield self._branching_within(within_reason(self._problem, self._discrete)).any_plan()
        yield self._branching.any_plan()
        yield self._branching.any_plan(careful=True)

    def _counts(self, linear: Verdict) -> dict[str, int]:
        nodes = {"nodes": self._budget.spent} if "_budget" in vars(self) else {}
        return linear.candidate.counts | nodes

    def _with_plan(self, status: Status, linear: Verdict) -> Verdict:
        assert self._findings.best
        candidate = replace(self._findings.best, counts=self._counts(linear))
        if not np.isfinite(self._findings.bound):
            return Verdict("highs", status, candidate, doubt=self._doubt)
        gap, objective = self._findings.gap, self._findings.objective
        if status != "optimal" and objective:  # as it is usually given, however small the plan is
            gap = abs(1 - self._findings.bound / objective)
        if self._findings.bound == self._own_bound:
            candidate = replace(candidate, details=candidate.details | OWN_SEARCH)
        return Verdict(
            "highs", status, candidate, bound=self._findings.bound, gap=gap, doubt=self._doubt
        )

    def _without_plan(self, status: Status, linear: Verdict) -> Verdict:
        """A point of the linear program must not pass for a plan."""
        candidate = Candidate("stalled", counts=self._counts(linear))
        if status == "infeasible":
            details = OWN_SEARCH if self._own_bound == np.inf else {}
            return Verdict("highs", status, replace(candidate, details=details), doubt=self._doubt)
        bound = self._findings.bound if np.isfinite(self._findings.bound) else None
        method = "highs" if "_budget" in vars(self) else linear.method
        return Verdict(method, status, candidate, notes=(_NO_PLAN,), bound=bound, doubt=self._doubt)
