"""The one policy: what to try, with how much work, when to seek a ray, and what to fall back to.

Every decision rests on counted work and on answers, never on the clock, so a run repeats exactly.
A method runs once and returns what it has.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..base.errors import TooDense
from ..base.progress import announce
from ..certify.certificate import certify
from ..lp.staircase import Staircase
from ..methods.options import Options
from ..methods.protocol import Outcome
from ..methods.registry import METHODS, load_method, load_phase2, make_options
from ..model.result import Status
from .attempt import Answer, Attempt
from .case import Case
from .choice import choose_method, require_within_reach
from .context import Context
from .proofs import Proof, find_proof, infeasibility_proof

# Under `auto`: the barrier's work for each nonzero, and phase 2's as a multiple of the barrier's.
_BARRIER_ALLOWANCE, _VERTEX_ALLOWANCE, _LEAST_ALLOWANCE = 30_000, 10, 300_000_000
_NEARLY_OPTIMAL = 1e-3  # from here, pivots can finish a run that has stalled
_NEAR_MISS = 1e-5  # a method that ends this close to an optimum gives no cause to seek a ray
# For the auxiliary problems: the accuracy, and whether to go on to a vertex.
_QUICK_SEARCH, _SHARP_SEARCH = (1e-8, False), (1e-11, True)
_SHARED_OPTIONS = ("threads", "presolve", "master")  # which they take over


@dataclass(frozen=True)
class Verdict:
    method: str
    status: Status
    answer: Answer
    proof: Proof | None = None
    notes: tuple[str, ...] = ()
    bound: float | None = None  # from branch and bound, on the minimum
    gap: float | None = None


class Policy:
    def __init__(self, case: Case, options: dict[str, Any], context: Context) -> None:
        self._case, self._options, self._context = case, options, context
        self._spent: Counter[str] = Counter()  # by the runs of the present method
        self._searched: set[str] = set()

    def settle(self, method: str) -> Verdict:
        return self._automatic() if method == "auto" else self._named(method)

    def _automatic(self) -> Verdict:
        """The barrier within an allowance, then HiGHS, and last the barrier with all it takes."""
        first, reason = choose_method(self._case)
        notes = [reason] if reason else []
        if first == "barrier":
            try:
                verdict = self._run("barrier", allowance=self._barrier_allowance())
            except TooDense as refusal:
                notes.append(f"auto used highs: {refusal.cause}.")
                return replace(self._named("highs"), notes=tuple(notes))
            if not self._has_failed(verdict):
                return verdict
            iterations = verdict.answer.outcome.counts.get("iterations", 0)
            notes.append(
                f"barrier was getting nowhere after {iterations} iterations, "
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
        require_within_reach(method, self._case.problem, self._options)
        self._spent.clear()
        verdict = self._run(method)
        if verdict.status == "numerical_error" and verdict.answer.outcome.could_take_care:
            verdict = self._run(method, careful=True)
        residuals = verdict.answer.residuals
        near_miss = residuals is not None and residuals.worst < _NEAR_MISS
        if verdict.status == "numerical_error" and not near_miss:
            verdict = self._after_search(verdict)
        return verdict

    def _has_failed(self, verdict: Verdict) -> bool:
        own_limit = verdict.status == "iteration_limit" and not self._options.get("iteration_limit")
        return own_limit or verdict.status == "numerical_error"

    def _barrier_allowance(self) -> float:
        return _LEAST_ALLOWANCE + _BARRIER_ALLOWANCE * float(self._case.problem.matrix.nonzeros)

    def _run(self, method: str, careful: bool = False, allowance: float = np.inf) -> Verdict:
        """One attempt. A ray is sought only if the method itself saw signs of one."""
        options = self._options_left(method)
        answer = _run_once(self._case, method, options, self._context, careful, allowance)
        proof = infeasibility_proof(self._case.problem, answer.outcome.ray)
        self._spent.update(answer.outcome.counts | ({"careful_runs": 1} if careful else {}))
        answer = replace(answer, outcome=replace(answer.outcome, counts=dict(self._spent)))

        stop = answer.outcome.stop
        if answer.passes(self._context.tolerance):
            return Verdict(method, "optimal", answer)
        if proof:
            return Verdict(method, proof.status, answer, proof)
        if stop in ("iteration_limit", "time_limit", "interrupted"):
            return Verdict(method, stop, with_some_point(answer, self._case.problem, method))
        verdict = Verdict(method, "numerical_error", answer)
        return self._after_search(verdict) if stop == "diverged" else verdict

    def _options_left(self, method: str) -> Options:
        """An iteration limit holds for all of a method's runs together."""
        options = make_options(method, self._options)
        spent = self._spent["iterations"] + self._spent["hyperplanes"]
        if options.iteration_limit:
            options = replace(options, iteration_limit=max(1, options.iteration_limit - spent))
        return options

    def _after_search(self, verdict: Verdict) -> Verdict:
        """The same method looks for a ray, once, on the auxiliary problems."""
        method, problem = verdict.method, self._case.problem
        if METHODS[method].extra and verdict.answer.outcome.stop != "diverged":
            return verdict  # a peer that merely stalled is not charged with a search of ours
        for search in () if method in self._searched else (_QUICK_SEARCH, _SHARP_SEARCH):
            announce("seeking a proof that there is no optimum")
            solve = partial(self._solve_auxiliary, method, *search)
            if not self._context.monitor().must_stop() and (
                proof := find_proof(problem, solve, self._context.tolerance)
            ):
                return replace(verdict, status=proof.status, proof=proof)
        self._searched.add(method)
        stop = self._context.monitor().must_stop()
        if stop == "time_limit" or stop == "interrupted":
            return Verdict(method, stop, with_some_point(verdict.answer, problem, method))
        return verdict

    def _solve_auxiliary(
        self, method: str, accuracy: float, vertex: bool, problem: Staircase
    ) -> Outcome:
        shared = {key: self._options[key] for key in _SHARED_OPTIONS if key in self._options}
        options = make_options(method, shared | {"vertex": vertex})
        return solve_plainly(
            self._case.with_problem(problem), method, options, self._context.quiet(accuracy)
        )


def solve_plainly(case: Case, method: str, options: Options, context: Context) -> Outcome:
    """For a problem that is known to have an optimum: a run, and a careful one if that fails."""
    for careful in (False, True):
        answer = _run_once(case, method, options, context, careful)
        if answer.passes(max(context.tolerance, 1e-9)) or not answer.outcome.could_take_care:
            break
    return answer.outcome


def _run_once(
    case: Case,
    method: str,
    options: Options,
    context: Context,
    careful: bool,
    allowance: float = np.inf,
) -> Answer:
    """The method, and then phase 2: for the barrier's vertex, or to finish a run that stalled."""
    context.load(partial(load_method, method, options))
    monitor = replace(context.monitor(), careful=careful, allowance=allowance)
    attempt = Attempt(case, method, options, monitor)
    raw, is_barrier = attempt.raw, method == "barrier"
    wanted = is_barrier and options.vertex
    hopeful = raw.stop == "stalled" and (raw.error < _NEARLY_OPTIMAL or (is_barrier and careful))
    if hopeful and not (wanted or careful) and _presolve_lost_a_row(attempt, context.tolerance):
        return attempt.answer  # a careful run does without it, and needs no pivots
    is_ready = wanted and raw.stop == "converged"
    if not (is_ready or (wanted if attempt.answer.passes(context.tolerance) else hopeful)):
        return attempt.answer

    context.load(load_phase2)
    if np.isfinite(allowance):
        allowance = _LEAST_ALLOWANCE + _VERTEX_ALLOWANCE * raw.work
    answer = attempt.with_vertex(replace(context.monitor(), allowance=allowance))
    if answer is None:
        first = attempt.answer
        return replace(first, outcome=first.outcome.finished_by(Outcome("stalled")))
    if answer.passes(context.tolerance) and not wanted:
        note = f"{method} stalled, and the pivots of phase 2 finished the solve."
        return replace(answer, outcome=replace(answer.outcome, notes=(note, *answer.outcome.notes)))
    return answer


def _presolve_lost_a_row(attempt: Attempt, tolerance: float) -> bool:
    """The smaller problem is solved, but the rounding in undoing it breaks a row of the whole."""
    answer = attempt.answer
    is_solved = attempt.raw.error < tolerance and "presolve" in answer.outcome.details
    return is_solved and answer.residuals is not None and answer.residuals.primal > tolerance


def with_some_point(answer: Answer, problem: Staircase, method: str) -> Answer:
    """A run that was cut short still gives a plan."""
    if answer.outcome.w is not None:
        return answer
    note = f"{method} had no point yet, so this is just the one nearest 0 within the bounds."
    w, y = problem.nearest_to_zero(), np.zeros_like(problem.rhs)
    return Answer(replace(answer.outcome, w=w, y=y, notes=(note,)), certify(problem, w, y))
