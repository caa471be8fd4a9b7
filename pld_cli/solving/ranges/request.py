"""Asking for ranges: what is refused before the solve, and what is added to its verdict."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import ROUNDING, Floats, largest
from ...base.clock import off_the_clock
from ...base.errors import InputError, shortened, suggestion
from ...base.progress import announce
from ...certify.certificate import certify
from ...certify.traces import without_traces
from ...lp.names import matcher, split_names
from ...lp.staircase import Staircase
from ...methods.protocol import Candidate, Stopped
from ...model.dials import dials_of
from ...model.ranges import Ranges
from ...model.result import Problem
from .. import tuning
from ..again.memory import Memory
from ..context import Context
from ..discrete_notes import restrictions
from ..strategy import Verdict

Wanted = bool | str | Iterable[str]  # all ranges or none, or those of some names
_WHY_NONE = {
    "work_limit": "they would take too long. Ask for some by name, with --ranges-of",
    "time_limit": "the time limit came first",
    "interrupted": "they were interrupted",
}


class RangeRequest:
    def __init__(self, problem: Problem, lp: Staircase, wanted: Wanted, options: dict[str, Any]):
        if problem.discrete:
            why = f"{restrictions(problem)}. Use --relax for those of the linear program"
            raise InputError(f"{problem.name}: only a linear program has ranges, but {why}")
        if problem.squared:
            raise InputError(
                f"{problem.name}: only a linear program has ranges, but {problem.squared}, so the "
                "plan moves with every cost. Use `pld sweep`"
            )
        if not options.get("vertex", True):
            raise InputError("ranges are those of a vertex, so leave out --no-vertex")
        self._problem, self._dials = problem, dials_of(problem, lp)
        if wanted is not True:
            self._choose(split_names(wanted) if isinstance(wanted, str) else wanted)

    def _choose(self, patterns: Any) -> None:
        if not isinstance(patterns, Iterable):
            raise InputError(f"`ranges` must be True, or some names; not {patterns}")
        names = [name for own in self._dials for name in own.names]
        is_kept = np.zeros(len(names), dtype=bool)
        for pattern in map(str, patterns):
            matches = np.fromiter(map(bool, map(matcher(pattern), names)), bool, len(names))
            if not matches.any():
                hint = suggestion(pattern, names[: tuning.MOST_SUGGESTED])
                raise InputError(
                    f"{self._problem.name} has no cost or limit `{shortened(pattern)}`. {hint}"
                )
            is_kept |= matches
        costs, limits = self._dials
        self._dials = (
            costs.only(is_kept[: len(costs.names)]),
            limits.only(is_kept[len(costs.names) :]),
        )

    def answer(
        self, lp: Staircase, verdict: Verdict, memory: Memory, context: Context
    ) -> tuple[Verdict, Ranges | None]:
        """The verdict gets the basis's own plan and prices, should those be other ones."""
        if verdict.status != "optimal":
            return verdict, None
        with off_the_clock():
            from .ends import RangeFinder

        announce("finding the ranges")
        monitor, why = context.monitor(tuning.RANGE_ALLOWANCE), "no basis passed the certificate"
        try:
            if kept := memory.given_basis(monitor):
                kept.change(lp, monitor)
                if (vertex := kept.basis.refine()).w is not None and (
                    found := _at_vertex(lp, verdict.candidate, *kept.as_given(vertex), context)
                ):
                    finder = RangeFinder(kept, self._problem.sign)
                    costs, limits = self._dials
                    ranges = Ranges(finder.costs(costs), finder.limits(limits))
                    return replace(verdict, candidate=found), ranges
        except Stopped as stopped:
            why = _WHY_NONE[stopped.stop]
        return replace(verdict, notes=(*verdict.notes, f"There are no ranges: {why}.")), None


def _at_vertex(
    lp: Staircase, found: Candidate, w: Floats, y: Floats, context: Context
) -> Candidate | None:
    assert found.w is not None and found.y is not None
    pairs = (w, found.w), (y, found.y)
    if all(np.allclose(a, b, tuning.SAME_ANSWER, ROUNDING * largest(b)) for a, b in pairs):
        return found
    w, y = without_traces(lp, w, y)
    vertex = replace(found, w=w, y=y, residuals=certify(lp, w, y))
    return vertex if vertex.passes(context.tolerance) else None
