"""Solving a tool's problem, and what of the result the tool may have."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, listed
from ..certify.certificate import primal_residual
from ..certify.tuning import DEFAULT_TOLERANCE
from ..lp.row_lp import RowLP
from ..methods.protocol import Monitor
from ..model.general import GeneralLP
from ..model.result import Result
from ..solving.again.memory import Memory
from ..solving.certified import check_settings, solve_in
from ..solving.clock import Stopwatch
from ..solving.context import Context
from .bases import BasisFiles
from .last_model import memory_for, without_names
from .log import Destinations, opened_log
from .options import translated

_SETTLED = ("optimal", "infeasible", "unbounded")
_log = logging.getLogger("pld")


@dataclass(frozen=True)
class Plan:
    """A point that meets the constraints."""

    objective: float
    values: Floats
    activities: Floats
    duals: Floats  # d(objective)/d(the row's limit)
    reduced_costs: Floats


def solve_lp(
    problem: GeneralLP,
    options: Mapping[str, Any],
    log_to: Destinations,
    files: BasisFiles | None = None,
) -> tuple[Result, Plan | None]:
    """`options` may be those of any solver. An ending that settles nothing is warned of."""
    settings, others = translated(options)
    warn_of_unused(dict.fromkeys(others, True), "it has no such option, or none with that value")
    problem = problem.relaxed() if settings.pop("relax", False) else problem
    method, tol = settings.pop("method", "auto"), settings.pop("tol", DEFAULT_TOLERANCE)
    time_limit, gap, progress = (
        settings.pop(key, None) for key in ("time_limit", "gap", "progress")
    )
    warm_start = bool(settings.pop("warm_start", True))
    check_settings(method, tol, time_limit, settings)
    with opened_log(log_to) as log:
        log.begin(problem)
        context = Context(tol, Stopwatch(time_limit), log.listener(progress), wider_gap=gap or 0.0)
        whole = problem.uncrossed()
        lp, files = without_names(whole), files if whole is problem else None
        with memory_for(lp, warm_start) as memory:
            if files and files.start:
                with _only_warning():
                    memory.offer(files.read(lp))
            result = solve_in(context, whole, method, settings, memory, lp.staircase())
            if files and files.end:
                _hand_back_basis(files, lp, memory, result)
        result, plan = _with_plan(problem, result)
        if result.status == "optimal" and (result.gap or 0.0) > tol:
            note = f"It is within the gap of {gap:g} that was asked for, and may not be the best."
            result = replace(result, notes=(*result.notes, note))
        log.end(result)
    if result.status not in _SETTLED:
        _log.warning(sentence(result))
    return result, plan


@contextmanager
def _only_warning() -> Iterator[None]:
    """A basis file is not worth the solve."""
    try:
        yield
    except InputError as error:
        _log.warning(f"{error}. pld goes on without it.")


def _hand_back_basis(files: BasisFiles, lp: RowLP, memory: Memory, result: Result) -> None:
    is_vertex = result.status == "optimal" and not result.problem.discrete
    if is_vertex and (kept := memory.given_basis(Monitor(result.tolerance))):
        places = kept.foothold().places
        assert places is not None
        with _only_warning():
            files.write(lp, places)
    else:
        _log.warning(f"Only the optimum of a linear program has a basis, so {files.end} has none.")


def sentence(result: Result) -> str:
    """The status, the method that ran, and whatever else the result has to say."""
    why = f": {result.explanation['message']}" if result.explanation else ""
    return " ".join((f"pld, method {result.method}: {result.status}{why}.", *result.notes))


def remark_on(result: Result) -> None:
    """Warn also of an ending that `solve_lp` did not warn of."""
    if result.status in _SETTLED:
        _log.warning(sentence(result))


def warn_of_unused(arguments: Mapping[str, Any], why: str) -> None:
    """Those that are set."""
    if names := [f"`{name}`" for name, value in arguments.items() if value]:
        _log.warning(f"pld does not use {listed(names)}: {why}.")


def best_bound(result: Result) -> float | None:
    """On the optimum. A linear program that is solved is its own."""
    if result.bound is None and result.status == "optimal":
        return result.objective
    return result.bound


def _with_plan(problem: GeneralLP, result: Result) -> tuple[Result, Plan | None]:
    """Short of an optimum, a note says whether the point is a plan. With integers it always is."""
    if result.objective is None:
        return result, None
    values, duals = result.values["columns"], result.values["rows"][: len(problem.rows)]
    reduced_costs = problem.stated_objective.gradient(values) - problem.A.T @ duals
    plan = Plan(result.objective, values, problem.A @ values, duals, reduced_costs)
    if result.status == "optimal" or problem.discrete:
        return result, plan
    assert isinstance(result.problem, GeneralLP)  # with the rows for crossed bounds
    if violation := _violation(result.problem, values, result.tolerance):
        note = f"There is no plan: the last point {violation}."
        return replace(result, objective=None, notes=(*result.notes, note)), None
    note = "The plan meets the constraints. Its optimality and its duals are not certified."
    return replace(result, notes=(*result.notes, note)), plan


def _violation(problem: GeneralLP, values: Floats, tolerance: float) -> str | None:
    """By the certificate's measure, with the best slacks: the method's own may lag behind."""
    staircase, ranged = problem.staircase(), problem.ranged
    activities = staircase.G.times(np.append(values, np.zeros(len(ranged))))
    nearest = np.clip(activities, problem.row_lower, problem.row_upper)
    if primal_residual(staircase, np.append(values, nearest[ranged])) <= tolerance:
        return None
    misses = np.abs(activities - nearest)
    worst = int(np.argmax(misses))
    return f"violates the constraints by up to {misses[worst]:.4g}, in `{problem.rows[worst]}`"
