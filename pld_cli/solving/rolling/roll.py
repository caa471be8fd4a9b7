"""The run: window after window, and then the kept plan as a result."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import TINY
from ...base.clock import now, off_the_clock
from ...base.errors import InputError, counted
from ...certify.certificate import gap_to_bound
from ...certify.tuning import DEFAULT_TOLERANCE
from ...formats.problems import load
from ...methods.protocol import Stopped
from ...methods.registry import canonical_name
from ...methods.simplex.highs import HighsSimplex
from ...model.result import Problem, Result, Status
from ...model.switches import NoMax, asking_for_max
from ...model.uncertain import UncertainLP
from ...native.jit import load_kernels
from .. import tuning
from ..ability import require_able
from ..certified import check_settings
from ..clock import Stopwatch
from ..context import Context
from ..discrete_notes import doubt_note, explain_without_ray
from ..discrete_strategy import settle
from ..explain import explain
from ..given import GivenLP
from ..irreducible import margin_of
from ..solve import solve
from ..strategy import Verdict
from .kept_plan import with_kept_plan
from .ledger import Ledger
from .schedule import Schedule, Stages, schedule
from .warm import ShiftedWindows, Solution, WarmWindows
from .window import StatedWindow, Window
from .window_ends import WindowEnds

_NO_FORESIGHT = "There is no figure for perfect foresight"
Tell = Callable[[int, int], None]


def roll(
    problem: Problem | UncertainLP | str | os.PathLike[str],
    window: int | str,
    step: int | str = 1,
    forecast: Mapping[str, Any] | None = None,
    *,
    end_value: Mapping[str, Any] | None = None,
    policy: Any = None,
    method: str = "auto",
    tol: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    progress: Tell | None = None,
) -> Result:
    """Solve `window` stages, keep the first `step`, and go on from there.

    Both may be durations, such as "48h". In the stages that are not kept, `forecast` replaces
    entries of the file's `data`. `end_value` says what a unit that a window leaves in a state is
    worth; or a `policy`, or its file, does. `progress` is told the stages kept, and the horizon.
    A window without a plan, a limit or Ctrl-C does not raise: the result has the stages before it.
    """
    check_settings(method, tol, time_limit, {})
    problem = load(problem) if isinstance(problem, str | os.PathLike) else problem
    planned = schedule(problem, window, step, forecast or {}, end_value, policy)
    for warning in planned.warnings:
        logging.getLogger("pld").warning(warning)
    return follow(planned, method, tol, time_limit, progress)


def follow(
    schedule: Schedule,
    method: str,
    tol: float,
    time_limit: float | None,
    progress: Tell | None = None,
) -> Result:
    problem, method = schedule.problem, canonical_name(method)
    context = Context(tol, Stopwatch(time_limit))
    require_able(method, problem)
    with context.ctrl_c.caught(), asking_for_max(problem):
        run = _Run(schedule, method, context)
        for stages in schedule.windows:
            if not run.advance(stages):
                break
            if progress:
                progress(stages.kept, problem.horizon)
        result = run.result()
    if context.ctrl_c.pressed.is_set():
        return replace(result, status="interrupted")
    left = time_limit and max(context.clock.deadline - now(), TINY)
    try:  # nothing in this solve may cost the rolled plan
        result = _with_foresight(result, solve(problem, method, tol=tol, time_limit=left))
    except InputError as refusal:
        result = replace(result, notes=(*result.notes, f"{_NO_FORESIGHT}: {refusal}."))
    except KeyboardInterrupt:  # as it is raised while kernels compile
        result = replace(result, status="interrupted")
    return result


def _with_foresight(result: Result, whole: Result) -> Result:
    notes, is_refuted = [], _refutes(result, whole)
    if is_refuted:
        claim = f"an optimum of {whole.objective:.13g}" if whole.status == "optimal" else "no plan"
        notes.append(f"{_NO_FORESIGHT}: that solve found {claim}, which the rolled plan disproves.")
    elif whole.status != "optimal":
        notes.append(f"{_NO_FORESIGHT}: that solve ended {whole.status}.")
    elif result.status == "infeasible":
        notes.append("The whole problem has a plan, which a longer window may find.")
    elif whole.bound is not None:
        notes.append("The figure for perfect foresight rests on HiGHS's bound.")
    return replace(
        result,
        status="interrupted" if whole.status == "interrupted" else result.status,
        foresight=whole.objective if whole.status == "optimal" and not is_refuted else None,
        notes=(*result.notes, *notes),
        seconds={clock: spent + whole.seconds[clock] for clock, spent in result.seconds.items()},
    )


def _refutes(rolled: Result, whole: Result) -> bool:
    """A rolled plan is a plan of the whole problem, and so can be no better than its optimum."""
    if rolled.status != "feasible" or rolled.objective is None:
        return False
    if whole.status != "optimal" or whole.objective is None:
        return whole.status == "infeasible"
    ours, best = (rolled.problem.sign * value for value in (rolled.objective, whole.objective))
    # Each of the two is only within the tolerance.
    return (
        ours < best and gap_to_bound(rolled.problem.staircase(), best, ours) > 2 * rolled.tolerance
    )


class _Run:
    def __init__(self, schedule: Schedule, method: str, context: Context) -> None:
        self._schedule, self._method, self._context = schedule, method, context
        self._problem, self._ledger = schedule.problem, Ledger(schedule)
        self._ends, self._unsteered = WindowEnds(schedule, self._ledger), 0
        self._warm, self._monitor = self._warm_solvers(), context.monitor()
        self._methods: set[str] = set()
        self._windows = self._branched = self._kept = 0
        self._status: Status = "feasible"
        self._doubts: tuple[str, ...] = ()  # the first of them
        self._explanation: dict[str, Any] | None = None

    def _warm_solvers(self) -> list[WarmWindows]:
        """In the order in which they are tried. Large links need the checks of a whole solve."""
        form, context = self._ledger.form, self._context
        is_plain = not (form.problem.has_large_links or self._problem.squared)
        if self._method not in ("auto", "highs") or not is_plain:
            return []
        windows, solvers = self._schedule.windows, []
        has_exclusions = len(self._problem.discrete.groups) > 0
        size = max(form.lp.A.shape) * windows[0].stop / self._problem.horizon
        is_worth_it = len(windows) >= tuning.WORTH_OUR_SIMPLEX and size <= tuning.LARGEST_DENSE
        if self._method == "auto" and is_worth_it and not self._schedule.future:
            try:
                with off_the_clock():
                    solvers.append(ShiftedWindows(context.monitor(), form.lp, has_exclusions))
                load_kernels()
            except KeyboardInterrupt:  # as it is raised while kernels compile
                context.ctrl_c.pressed.set()
        return [*solvers, WarmWindows(HighsSimplex(tuning.WARM_TOLERANCE), context.monitor())]

    def advance(self, stages: Stages) -> bool:
        """False if the run ends here."""
        if self._monitor.must_stop():
            self._status = "time_limit"  # or Ctrl-C, which has the last word
            return False
        window = self._ledger.window(stages)
        while (found := self._solution(window)) and self._ledger.recall_broken(found[0]):
            window = self._ledger.window(stages)
        if not found and self._status == "unbounded" and self._ledger.recall_all():
            self._status, self._explanation = "feasible", None
            return self.advance(stages)
        if found:
            self._ledger.keep(window, *found)
            self._windows, self._kept = self._windows + 1, stages.kept
        return bool(found)

    def _solution(self, window: Window) -> Solution | None:
        for attempt, valued in enumerate(self._ends.valued(window)):
            if attempt and self._status not in ("infeasible", "unbounded"):
                break
            self._status, self._explanation = "feasible", None
            if found := self._optimum(valued):
                self._unsteered += attempt > 0
                return found[0][: len(window.columns)], found[1][: len(window.rows)]
        return None

    def _optimum(self, window: Window) -> Solution | None:
        for warm in self._warm:
            if found := warm.solve(window):
                self._methods.add(warm.simplex.name)
                return found
        return self._with_care(window)

    def _settled(self, window: Window, stated: StatedWindow) -> tuple[GivenLP, Verdict]:
        """A shortfall that the rounding of earlier windows can have caused is made up."""
        context = self._context
        sizes = np.pad(self._ledger.form.problem.sizes.rows[window.rows], (0, window.added[0]))
        size = sizes + np.abs(stated.used)
        leeway = tuning.HANDOVER * context.tolerance * size * (stated.used != 0)
        for _ in range(tuning.MOST_EASINGS):
            stated.round(leeway)
            given = stated.given_lp()
            verdict = settle(given, window.discrete, self._method, {}, context)
            if verdict.status != "infeasible" or not (proof := verdict.proof):
                break
            if not stated.ease(proof.ray, margin_of(given.problem, proof.ray), leeway):
                break
        return given, verdict

    def _with_care(self, window: Window) -> Solution | None:
        """As `solve` does it, with its certificate, its branch and bound and its explanations."""
        problem, context, kept = self._problem, self._context, self._ledger.form.kept
        stated = self._ledger.stated(window)
        try:
            given, verdict = self._settled(window, stated)
        except NoMax as missing:
            raise NoMax(int(kept[window.columns[missing.column]])) from None
        except Stopped:
            self._status = "time_limit"
            return None
        self._methods.add(verdict.method)
        if verdict.doubt and not self._doubts and not any(window.added):
            naming = stated.naming(problem.names, kept)
            self._doubts = (doubt_note(verdict.doubt, given.problem, naming.column, naming.row),)
        w, y, scaling = verdict.candidate.w, verdict.candidate.y, stated.scaling
        if verdict.status == "optimal" and w is not None and y is not None:
            self._branched += verdict.bound is not None
            return scaling.scale_point(w[: window.lp.width]), scaling.scale_multipliers(y)
        self._status = verdict.status
        if any(window.added):  # the window itself is tried next, and has names to explain
            return None
        if verdict.proof:
            naming = stated.naming(problem.names, kept)
            why = explain(problem, given, verdict.proof, verdict.method, context, naming)
            self._explanation = why
        elif verdict.status == "infeasible":
            self._explanation = explain_without_ray(problem, verdict)
        return None

    def result(self) -> Result:
        is_whole = self._kept == self._problem.horizon
        branched = {"branched_windows": self._branched + sum(own.branched for own in self._warm)}
        result = Result(
            problem=self._problem,
            method=" and ".join(sorted(self._methods)) or self._method,
            status=self._status,
            tolerance=self._context.tolerance,
            objective=None,
            residuals=None,
            seconds=self._context.clock.read(),
            counts=branched if self._problem.discrete else {},
            details={"roll": self._schedule.settings | {"horizon": self._problem.horizon}},
            notes=(*self._schedule.warnings, *self._doubts, *self._notes(is_whole)),
            explanation=self._explanation,
            windows=self._windows,
        )
        return with_kept_plan(result, self._ledger, self._kept) if self._kept else result

    def _notes(self, is_whole: bool) -> Iterator[str]:
        if self._unsteered:
            windows = counted(self._unsteered, "window")
            yield f"In {windows}, all that the policy asks left no optimum, so less of it counted."
        if gaps := [gap for own in self._warm for gap in own.gaps]:
            yield (
                f"In {counted(len(gaps), 'window')}, branch and bound was stopped after "
                f"{tuning.MOST_WINDOW_NODES:,} nodes, within {max(gaps):.2%} of the window's best."
            )
        if not is_whole:
            yield self._where_it_stopped()

    def _where_it_stopped(self) -> str:
        problem, (first, _, stop) = self._problem, self._schedule.windows[self._windows]
        window = f"from {problem.stage_name(first)} to {problem.stage_name(stop - 1)}"
        kept = f"The plan and its objective cover the {first:,} before it, of {problem.horizon:,}."
        return f"The run stopped at the window {window}. {kept if first else ''}".strip()
