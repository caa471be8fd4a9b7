"""The one strategy: what to try, with how much work, when to seek a ray, and what to fall back to.

Every decision rests on counted work and on answers, never on the clock, so a run repeats exactly.
A method runs once and returns what it has.
"""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..base.errors import TooDense, counted
from ..base.progress import announce
from ..certify.certificate import certify
from ..lp.links import Link
from ..lp.staircase import Staircase
from ..methods.options import Options
from ..methods.protocol import NEARLY_OPTIMAL, Candidate, Stopped
from ..methods.registry import METHODS, make_options
from ..model.result import Status
from . import tuning
from .again.memory import PIVOTS, Memory
from .choice import choose_method, require_within_reach
from .context import Context
from .given import GivenLP
from .method_run import MethodRun
from .proofs import Proof, find_proof, infeasibility_proof

_SHARED_OPTIONS = ("threads", "presolve")  # which the auxiliary problems take over


@dataclass(frozen=True)
class Verdict:
    """The status that a candidate has earned, in the LP's terms. `Result` has it by name."""

    method: str
    status: Status
    candidate: Candidate
    proof: Proof | None = None
    notes: tuple[str, ...] = ()
    bound: float | None = None  # from branch and bound, on the minimum
    gap: float | None = None
    doubt: Link | None = None  # which may have misled HiGHS


class Strategy:
    def __init__(
        self,
        given: GivenLP,
        options: dict[str, Any],
        context: Context,
        memory: Memory | None = None,
    ) -> None:
        self._given, self._options, self._context = given, options, context
        self._memory = memory
        if memory and options.get("iteration_limit"):  # which is to count from the usual start
            memory.forget_optimum()
        self._spent: Counter[str] = Counter()  # by the runs of the present method
        self._searched: set[str] = set()

    def settle(self, method: str) -> Verdict:
        memory, given = self._memory, self._given
        presolving = self._options.get("presolve", True)
        if (
            memory
            and method == "auto"
            and (found := memory.pivot(given, presolving, self._context))
        ):
            return Verdict(PIVOTS, "optimal", found)
        if method != "auto":
            verdict = self._named(method)
        else:
            verdict = self._with_squares() if given.problem.objective.squares else self._automatic()
        if memory and verdict.status == "optimal":
            with suppress(Stopped):  # before its stages were found
                memory.note_optimum(given, verdict.candidate)
        return verdict

    def _with_squares(self) -> Verdict:
        """HiGHS changes one active bound at a time, so it is only the last resort of a small QP."""
        is_small = self._given.problem.width <= tuning.MOST_ACTIVE_SET_COLUMNS
        try:
            verdict = self._named("barrier")
        except TooDense as refusal:
            return replace(self._named("highs"), notes=(f"auto used highs: {refusal.cause}.",))
        if not (self._has_failed(verdict) and is_small):
            return verdict
        note = "barrier could not certify an answer, so auto fell back to highs."
        second = self._named("highs")
        return verdict if self._has_failed(second) else replace(second, notes=(note,))

    def _automatic(self) -> Verdict:
        """The barrier within an allowance, then HiGHS, and last the barrier with all it takes."""
        first, reason = choose_method(self._given)
        notes = [reason] if reason else []
        if first == "barrier":
            try:
                verdict = self._run("barrier", allowance=self._barrier_allowance())
            except TooDense as refusal:
                notes.append(f"auto used highs: {refusal.cause}.")
                return replace(self._named("highs"), notes=tuple(notes))
            if not self._has_failed(verdict):
                return verdict
            iterations = verdict.candidate.counts.get("iterations", 0)
            notes.append(
                f"barrier was getting nowhere after {counted(iterations, 'iteration')}, "
                "so auto fell back to highs."
            )
        verdict = self._named("highs")
        if self._has_failed(verdict):
            with suppress(TooDense):
                verdict = self._named("barrier")
                notes.append("highs could not certify an answer, so auto fell back to barrier.")
        return replace(verdict, notes=tuple(notes))

    def _named(self, method: str) -> Verdict:
        """A run, a careful run, and a search for a ray."""
        require_within_reach(method, self._given.problem, make_options(method, self._options))
        self._spent.clear()
        verdict = self._run(method)
        near_misses = _is_near_miss(verdict)
        for careful in range(1, 1 + tuning.MOST_CAREFUL_RUNS):
            if verdict.status == "numerical_error" and verdict.candidate.could_take_care:
                with suppress(TooDense):  # its factors may be larger than the first run's
                    verdict = self._run(method, careful)
                    near_misses &= _is_near_miss(verdict)
        if verdict.status == "numerical_error" and not near_misses:
            verdict = self._after_search(verdict)
        return verdict

    def _has_failed(self, verdict: Verdict) -> bool:
        own_limit = verdict.status == "iteration_limit" and not self._options.get("iteration_limit")
        return own_limit or verdict.status == "numerical_error"

    def _barrier_allowance(self) -> float:
        nonzeros, (least, growth) = self._given.problem.matrix.nonzeros, tuning.BARRIER_ALLOWANCE
        return tuning.LEAST_ALLOWANCE + nonzeros * max(least, growth * math.sqrt(nonzeros))

    def _run(self, method: str, careful: int = 0, allowance: float = np.inf) -> Verdict:
        """One run. A ray is sought only if the method itself saw signs of one."""
        options = self._options_left(method)
        memory = self._memory if method == "barrier" and not careful else None
        candidate = _run_once(
            self._given, method, options, self._context, careful, allowance, memory
        )
        proof = infeasibility_proof(self._given.problem, candidate.ray)
        self._spent.update(candidate.counts | ({"careful_runs": 1} if careful else {}))
        candidate = replace(candidate, counts=dict(self._spent))

        stop = candidate.stop
        if candidate.passes(self._context.tolerance):
            return Verdict(method, "optimal", candidate)
        if proof:
            return Verdict(method, proof.status, candidate, proof)
        if memory and not self._context.monitor().must_stop() and memory.gives_up_head_start():
            return self._run(method, careful, allowance)
        if stop in ("iteration_limit", "time_limit", "interrupted"):
            return Verdict(method, stop, with_some_point(candidate, self._given.problem, method))
        verdict = Verdict(method, "numerical_error", candidate)
        return self._after_search(verdict) if stop == "diverged" else verdict

    def _options_left(self, method: str) -> Options:
        """An iteration limit holds for all of a method's runs together."""
        options = make_options(method, self._options)
        spent = self._spent[METHODS[method].limited_count]
        if options.iteration_limit:
            options = replace(options, iteration_limit=max(1, options.iteration_limit - spent))
        return options

    def _after_search(self, verdict: Verdict) -> Verdict:
        """The same method looks for a ray, once, on the auxiliary problems."""
        method, problem = verdict.method, self._given.problem
        if METHODS[method].only_compared and verdict.candidate.stop != "diverged":
            return verdict  # a peer that merely stalled is not charged with a search of ours
        searches = () if method in self._searched else (tuning.QUICK_SEARCH, tuning.SHARP_SEARCH)
        for search in searches:
            announce("seeking a proof that there is no optimum")
            solve = partial(self._solve_auxiliary, method, *search)
            if not self._context.monitor().must_stop() and (
                proof := find_proof(problem, solve, self._context.tolerance)
            ):
                return replace(verdict, status=proof.status, proof=proof)
        self._searched.add(method)
        stop = self._context.monitor().must_stop()
        if stop == "time_limit" or stop == "interrupted":
            return Verdict(method, stop, with_some_point(verdict.candidate, problem, method))
        return verdict

    def _solve_auxiliary(
        self, method: str, accuracy: float, vertex: bool, problem: Staircase
    ) -> Candidate:
        kept = (*_SHARED_OPTIONS, *METHODS[method].auxiliary_options)
        shared = {key: self._options[key] for key in kept if key in self._options}
        options = make_options(method, shared | {"vertex": vertex})
        return solve_plainly(
            self._given.with_problem(problem), method, options, self._context.quiet(accuracy)
        )


def _is_near_miss(verdict: Verdict) -> bool:
    residuals = verdict.candidate.residuals
    return residuals is not None and residuals.worst < tuning.NEAR_MISS


def solve_plainly(given: GivenLP, method: str, options: Options, context: Context) -> Candidate:
    """For a problem that is known to have an optimum: a run, and a careful one if that fails."""
    for careful in (False, True):
        candidate = _run_once(given, method, options, context, careful)
        if (
            candidate.passes(max(context.tolerance, tuning.GOOD_AUXILIARY))
            or not candidate.could_take_care
        ):
            break
    return candidate


def _run_once(
    given: GivenLP,
    method: str,
    options: Options,
    context: Context,
    careful: int,
    allowance: float = np.inf,
    memory: Memory | None = None,
) -> Candidate:
    """The method, and then crossover: for a vertex from inside, or to finish a run that stalled."""
    monitor = replace(context.monitor(allowance), careful=careful)
    run = MethodRun(given, method, options, monitor, memory)
    if not run.is_linear:
        return run.candidate
    raw, ends_inside = run.raw, METHODS[method].crossover == "after"
    wanted = ends_inside and options.vertex
    has_start = raw.error < NEARLY_OPTIMAL or (ends_inside and raw.w is not None)
    hopeful = raw.stop == "stalled" and has_start
    if hopeful and not (wanted or careful) and _presolve_lost_a_row(run, context.tolerance):
        return run.candidate  # a careful run does without it, and needs no pivots
    is_ready = wanted and (hopeful or raw.stop == "converged")
    if not (is_ready or (wanted if run.candidate.passes(context.tolerance) else hopeful)):
        return run.candidate

    if np.isfinite(allowance) or (hopeful and not run.candidate.passes(NEARLY_OPTIMAL)):
        allowance = tuning.LEAST_ALLOWANCE + tuning.VERTEX_ALLOWANCE * raw.work
    else:
        allowance = tuning.LEAST_NAMED_ALLOWANCE + tuning.NAMED_VERTEX_ALLOWANCE * raw.work
    candidate = run.with_vertex(context.monitor(allowance))
    if candidate is None:
        return run.candidate.finished_by(Candidate("stalled"))
    if candidate.passes(context.tolerance) and not wanted:
        note = f"{method} stalled, and crossover finished the solve."
        return replace(candidate, notes=(note, *candidate.notes))
    return candidate


def _presolve_lost_a_row(run: MethodRun, tolerance: float) -> bool:
    """The smaller problem is solved, but the rounding in undoing it breaks a row of the whole."""
    candidate = run.candidate
    is_solved = run.raw.error < tolerance and "presolve" in candidate.details
    miss = candidate.residuals.primal if candidate.residuals else 0.0
    return is_solved and tolerance < miss < NEARLY_OPTIMAL


def with_some_point(candidate: Candidate, problem: Staircase, method: str) -> Candidate:
    """A run that was cut short still gives a plan."""
    if candidate.w is not None:
        return candidate
    note = f"{method} had no point yet, so this is just the one nearest 0 within the bounds."
    w, y = problem.nearest_to_zero(), np.zeros_like(problem.rhs)
    return replace(candidate, w=w, y=y, notes=(note,), residuals=certify(problem, w, y))
