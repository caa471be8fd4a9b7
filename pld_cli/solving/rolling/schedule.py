"""The windows of a run, and the data that each stage of a window sees."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError
from ...formats.origin import timeline_of
from ...formats.series.spans import read_span
from ...model.dynamic import DynamicLP
from ...model.result import Problem
from ...model.uncertain import UncertainLP


class Stages(NamedTuple):
    """A window is first..stop, of which first..kept is kept. Neither includes its end."""

    first: int
    kept: int
    stop: int


@dataclass(frozen=True, eq=False)
class Schedule:
    problem: DynamicLP
    windows: list[Stages]
    foreseen: dict[int, DynamicLP]  # as `Origin.foreseen` gives them
    settings: dict[str, Any]  # as they were given


def schedule(
    problem: Problem | UncertainLP,
    window: float | str,
    step: float | str,
    forecast: Mapping[str, Any],
) -> Schedule:
    """All that can be refused is refused here, before any work."""
    if isinstance(problem, UncertainLP):
        raise InputError(
            f"{problem.name}: a roll needs one future, but this one is random. Train a policy with "
            "`pld solve --policy`, and try it with `pld simulate`"
        )
    if not isinstance(problem, DynamicLP):
        raise InputError(f"{problem.name}: only a problem file can be rolled, not MPS or LP")
    _require_no_look_at_the_end(problem)
    windows = _windows(problem, window, step)
    reach = max(stages.stop - stages.kept for stages in windows)
    told = {name: text if isinstance(text, str) else "given" for name, text in forecast.items()}
    return Schedule(
        problem,
        windows,
        _foreseen(problem, forecast, reach) if forecast else {},
        {"window": _plain(window), "step": _plain(step), "forecast": told},
    )


def _plain(span: Any) -> int | str:
    return span if isinstance(span, str) and not span.isdigit() else int(span)


def _windows(problem: DynamicLP, window: float | str, step: float | str) -> list[Stages]:
    timeline, T = timeline_of(problem), problem.horizon
    seen, kept = read_span("window", window, timeline), read_span("step", step, timeline)
    if kept(0) > seen(0):
        raise InputError(f"the step ({step}) cannot be longer than the window ({window})")
    windows, first = [], 0
    while first < T:
        end = min(kept(first), T)
        windows.append(Stages(first, end, min(max(seen(first), end), T)))
        first = end
    return windows


def _require_no_look_at_the_end(problem: DynamicLP) -> None:
    why = "a rolled plan starts before its end is known"
    if problem.cyclic:
        name = problem.states[problem.cyclic[0]]
        advice = "Replace `cyclic` by `initial`, and add `final` if it must end there"
        raise problem.error_at(name, "cyclic", f"`{name}` is cyclic, but {why}. {advice}")
    variables = (*problem.controls, *problem.states, *(e.name for e in problem.extra_columns))
    if wrapping := [terms for terms in problem.terms if terms.wraps]:
        name = variables[wrapping[0].columns[0]]
        message = f"`{name}` takes its past from the end, but {why}. Give `before` a value"
        raise problem.error_at(name, "before", message)
    for own in problem.extra_columns:
        if own.role == "own" and not own.listed and (own.lower < own.upper).any():
            raise problem.error_at(
                own.name,
                "",
                f"`{own.name}` is decided once for the whole plan, which no window sees. Fix it "
                "with the same `min` and `max`, move it to `data`, or give it a `per`",
            )


def _foreseen(problem: DynamicLP, forecast: Mapping[str, Any], reach: int) -> dict[int, DynamicLP]:
    if not problem.origin:
        raise InputError(f"{problem.name}: a forecast needs a problem that `load` has just read")
    foreseen = problem.origin.foreseen(forecast, reach)
    for unknown, other in foreseen.items():
        if other.horizon > problem.horizon:
            foreseen[unknown] = other = other.first_stages(problem.horizon)
        ours, theirs = ((*each.extra_columns, *each.extra_rows) for each in (problem, other))
        is_alike = other.constraints == problem.constraints and len(ours) == len(theirs)
        pairs = zip(ours, theirs, strict=False)
        if not (is_alike and all(np.array_equal(a.periods, b.periods) for a, b in pairs)):
            raise InputError(
                f"{problem.name}: the forecast changes the periods of a decision or a constraint"
            )
    return foreseen
