"""Running a method, and letting the certificate name the result."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ..methods.options import Options, require_positive
from ..methods.protocol import Monitor, Outcome, Progress
from ..methods.rays import Proof, find_proof
from ..methods.registry import METHODS, canonical_name, load_solver, make_options
from ..model.certificate import DEFAULT_TOLERANCE, Residuals
from ..model.errors import InputError
from ..model.result import Problem, Result, Status
from ..model.staircase import Staircase
from .choice import choose_method, require_within_reach
from .explain import explain

_NEAR_MISS = 1e-5  # a method that ends this close to an optimum gives no cause to seek a ray


@dataclass(frozen=True)
class _Verdict:
    method: str
    status: Status
    outcome: Outcome
    residuals: Residuals | None = None
    proof: Proof | None = None


class _Stopwatch:
    def __init__(self) -> None:
        self.cpu, self.wall = time.process_time(), time.perf_counter()

    def read(self) -> dict[str, float]:
        return {"cpu": time.process_time() - self.cpu, "wall": time.perf_counter() - self.wall}

    @contextmanager
    def paused(self) -> Iterator[None]:
        before = self.read()
        yield
        self.cpu, self.wall = (
            time.process_time() - before["cpu"],
            time.perf_counter() - before["wall"],
        )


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


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    tol: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Result:
    """Solve a problem. `options` are those of `pld solve`, such as q=0.5 or vertex=False.

    A limit or Ctrl-C does not raise: the result has that status, and the best point so far.
    """
    check_settings(method, tol, time_limit, options)
    method = canonical_name(method)
    automatic, clock, interrupt = method == "auto", _Stopwatch(), threading.Event()
    staircase = problem.staircase()
    method, reason = choose_method(staircase) if automatic else (method, None)
    notes = [reason] if reason else []
    require_within_reach(method, staircase)

    def attempt(method: str) -> tuple[_Verdict, Monitor]:
        with clock.paused():
            load_solver(method)
        monitor = Monitor(tol, clock.wall + (time_limit or np.inf), interrupt, progress)
        with _catching_ctrl_c(interrupt):
            return _run(staircase, method, make_options(method, options), monitor), monitor

    verdict, monitor = attempt(method)
    gave_up = verdict.status == "numerical_error" or (
        verdict.status == "iteration_limit" and not options.get("iteration_limit")
    )
    if automatic and method == "barrier" and gave_up:
        notes.append("barrier could not certify an answer, so auto fell back to highs.")
        verdict, monitor = attempt("highs")

    result = _result(problem, staircase, verdict, tol, clock.read())
    result = replace(result, notes=(*notes, *result.notes))
    if verdict.proof:
        with _catching_ctrl_c(interrupt):
            why = explain(problem, staircase, verdict.proof, verdict.method, monitor)
        result = replace(result, explanation=why)
    # Even a Ctrl-C that came too late to stop the method must reach the caller.
    return replace(result, status="interrupted") if interrupt.is_set() else result


def _run(problem: Staircase, method: str, options: Options, monitor: Monitor) -> _Verdict:
    solver = load_solver(method)

    def solve_auxiliary(auxiliary: Staircase, accuracy: float) -> Outcome:
        defaults = METHODS[method].options(threads=options.threads)
        return solver(auxiliary, defaults, replace(monitor, tolerance=accuracy, listener=None))

    @cache
    def proof() -> Proof | None:
        return find_proof(problem, solve_auxiliary, monitor.tolerance)

    outcome = solver(problem, options, replace(monitor, disproved=lambda: proof() is not None))
    residuals = outcome.residuals_on(problem)
    if residuals and residuals.worst <= monitor.tolerance:
        return _Verdict(method, "optimal", outcome, residuals)
    if (limit := outcome.stop) != "converged" and limit != "stalled":
        if outcome.w is None:
            note = (
                f"{method} had no point yet, so this is just the one nearest 0 within the bounds."
            )
            outcome = replace(
                outcome, w=problem.nearest_to_zero(), y=0 * problem.rhs, notes=(note,)
            )
        return _Verdict(method, limit, outcome, outcome.residuals_on(problem))
    near_miss = outcome.stop == "converged" and residuals and residuals.worst < _NEAR_MISS
    if not near_miss and (found := proof()):
        return _Verdict(method, found.status, outcome, proof=found)
    stop = monitor.must_stop()
    status: Status = stop if stop in ("interrupted", "time_limit") else "numerical_error"
    return _Verdict(method, status, outcome, residuals)


def _result(
    problem: Problem, staircase: Staircase, verdict: _Verdict, tol: float, seconds: dict[str, float]
) -> Result:
    outcome, proof = verdict.outcome, verdict.proof
    values, objective, ray = {}, None, None
    if proof and proof.point is not None:
        values, ray = problem.unpack_columns(proof.point), problem.unpack_ray(proof.ray)
    elif proof:
        ray = problem.unpack_rows(proof.ray)
    elif outcome.w is not None and outcome.y is not None and np.isfinite(outcome.w).all():
        values = problem.unpack_columns(outcome.w) | problem.unpack_rows(outcome.y)
        objective = staircase.objective(outcome.w) * problem.sign + 0.0
    found = {"stages": staircase.matrix.stages} if staircase.states is None else {}
    return Result(
        problem=problem,
        method=verdict.method,
        status=verdict.status,
        tolerance=tol,
        objective=objective,
        residuals=verdict.residuals,
        seconds=seconds,
        counts=outcome.counts | found,
        details=outcome.details,
        notes=() if proof else outcome.notes,
        values=values,
        ray=ray,
    )


@contextmanager
def _catching_ctrl_c(interrupt: threading.Event) -> Iterator[None]:
    """The first Ctrl-C asks the method to stop; a second one raises as usual."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def request_stop(*_: object) -> None:
        interrupt.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
