"""Running a method, and letting the certificate name the result."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.progress import announce, log_detail
from ..lp.staircase import Staircase
from ..lp.structure import Structure
from ..methods.options import require_positive
from ..methods.protocol import Candidate, Stopped
from ..methods.registry import canonical_name, make_options
from ..model.dynamic import DynamicLP
from ..model.general import GeneralLP
from ..model.result import Problem, Result, describe_structure, structure_sentence
from ..model.switches import asking_for_max
from ..model.tree import TreeLP
from ..model.values import decision_prices, unpack_columns, unpack_rows
from ..native.background import Errand, stragglers, using_threads
from .ability import require_able
from .again.memory import Memory
from .context import Context
from .discrete_notes import discrete_notes, explain_without_ray
from .discrete_strategy import settle
from .explain import explain, explain_failure
from .given import GivenLP
from .ranges.request import RangeRequest, Wanted
from .strategy import Verdict, with_some_point


def check_settings(
    method: str, tol: float, time_limit: float | None, options: dict[str, Any]
) -> None:
    """Refuse bad settings of `solve`, before any work."""
    make_options(canonical_name(method), options)
    require_positive("tol", tol)
    if tol >= 1:
        raise InputError(f"`tol` must be below 1, not {tol}")
    if time_limit is not None:
        require_positive("time_limit", time_limit)


def solve_in(
    context: Context,
    problem: Problem,
    method: str,
    options: dict[str, Any],
    memory: Memory | None = None,
    staircase: Staircase | None = None,
    ranges: Wanted = False,
) -> Result:
    """With settings that have been checked. `staircase` is the problem's, if that is at hand."""
    method, tol = canonical_name(method), context.tolerance
    require_able(method, problem)
    described: dict[str, Any] = {}

    @cache
    def structure() -> Structure:
        announce("finding the stages")
        find = partial(problem.structure, context.monitor().check)
        found = memory.structure(find) if memory else find()
        described.update(describe_structure(problem.names, found))
        if isinstance(problem, GeneralLP):
            log_detail(structure_sentence(described))
        sizes.start()
        return found

    with context.ctrl_c.caught(), asking_for_max(problem), using_threads(options.get("threads")):
        staircase = staircase or problem.staircase()
        request = RangeRequest(problem, staircase, ranges, options) if ranges else None
        memory = memory or (Memory() if request else None)
        given = GivenLP(
            memory.begin(staircase) if memory else staircase,
            structure,
            isinstance(problem, DynamicLP),
            isinstance(problem, TreeLP),
        )
        # Left until a limit strikes, this would overrun it. The barrier's presolve goes first.
        sizes = Errand(given.problem.prepare_certificate, len(given.problem.matrix.data))
        if method not in ("auto", "barrier") or problem.discrete:
            sizes.start()
        try:
            verdict = settle(given, problem.discrete, method, options, context, memory)
        except Stopped as stopped:  # before any method was chosen
            candidate = Candidate(stopped.stop)
            candidate = (
                candidate if problem.discrete else with_some_point(candidate, given.problem, method)
            )
            verdict = Verdict(method, "time_limit", candidate)
        sizes.end()
        found = None
        if request and memory:
            verdict, found = request.answer(given.problem, verdict, memory, context)
        result = _result(problem, given.problem, verdict, tol, context.clock.read())
        result = replace(result, wants_ranges=True, range_tables=found) if request else result
        with suppress(Stopped):
            structure()
            result = _with_structure(result, described)
        if verdict.status == "numerical_error" and verdict.gap is None:
            why_not = explain_failure(problem, given.problem, verdict.candidate)
            result = replace(result, notes=(*result.notes, why_not))
        if verdict.proof:
            announce(f"{verdict.status}: finding out why")
            why = explain(problem, given, verdict.proof, verdict.method, context)
            result = replace(result, explanation=why)
        elif verdict.status == "infeasible":
            result = replace(result, explanation=explain_without_ray(problem, verdict))
        result = replace(
            result, notes=(*result.notes, *discrete_notes(result, verdict, given.problem))
        )
    # Even a Ctrl-C that came too late to stop the method must reach the caller.
    return replace(result, status="interrupted") if context.ctrl_c.pressed.is_set() else result


def wait_for_stragglers() -> None:
    """A solve that ran out of time may have left another library's solver running."""
    for thread in stragglers():
        thread.join()


def _with_structure(result: Result, structure: dict[str, Any]) -> Result:
    found = {"stages": structure["stages"]} if isinstance(result.problem, GeneralLP) else {}
    details = {"structure": structure} | result.details
    return replace(result, counts=result.counts | found, details=details)


def _result(
    problem: Problem, staircase: Staircase, verdict: Verdict, tol: float, seconds: dict[str, float]
) -> Result:
    candidate, proof, names = verdict.candidate, verdict.proof, problem.names
    values, objective, ray = {}, None, None
    if proof and proof.point is not None:
        values, ray = (
            unpack_columns(names, staircase, proof.point),
            unpack_columns(names, staircase, proof.ray, ray=True),
        )
    elif proof:
        ray = unpack_rows(names, proof.ray)
    elif candidate.w is not None and candidate.y is not None and np.isfinite(candidate.w).all():
        values = unpack_columns(names, staircase, candidate.w) | unpack_rows(names, candidate.y)
        values |= decision_prices(names, staircase, candidate.w, candidate.y)
        objective = staircase.objective(candidate.w) * problem.sign + 0.0
    return Result(
        problem=problem,
        method=verdict.method,
        status=verdict.status,
        tolerance=tol,
        objective=objective,
        residuals=None if proof else verdict.candidate.residuals,
        seconds=seconds,
        counts=candidate.counts,
        details=candidate.details,
        notes=verdict.notes + (() if proof else candidate.notes),
        values=values,
        ray=ray,
        bound=None if verdict.bound is None else verdict.bound * problem.sign + 0.0,
        gap=verdict.gap,
    )
