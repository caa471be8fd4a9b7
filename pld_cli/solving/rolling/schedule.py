"""The windows of a run, and the data that each stage of a window sees."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError, shortened, suggestion
from ...formats.origin import timeline_of
from ...formats.series.spans import read_span
from ...model.dynamic import DynamicLP
from ...model.prospects import Peek, Prospects
from ...model.result import Problem
from ...model.uncertain import UncertainLP
from .policy_future import PolicyFuture


class Stages(NamedTuple):
    """A window is first..stop, of which first..kept is kept. Neither includes its end."""

    first: int
    kept: int
    stop: int


@dataclass(frozen=True, eq=False)
class Schedule:
    problem: DynamicLP
    windows: list[Stages]
    prospects: Prospects[DynamicLP]
    settings: dict[str, Any]  # as they were given
    future: PolicyFuture | None = None  # which values what a window leaves, if it is given
    warnings: tuple[str, ...] = ()


def schedule(
    problem: Problem | UncertainLP,
    window: float | str,
    step: float | str,
    forecast: Mapping[str, Any],
    end_value: Mapping[str, Any] | None = None,
    policy: Any = None,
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
    if end_value and policy is not None:
        raise InputError("give end values or a policy that supplies them, not both")
    prospects = _prospects(problem, forecast, end_value or {}, windows)
    settings: dict[str, Any] = {"window": _plain(window), "step": _plain(step)}
    settings["forecast"] = _told(forecast, str)
    settings |= {"end_value": _told(end_value, str, Real)} if end_value else {}
    future = None if policy is None else PolicyFuture.of(policy, problem)
    settings |= {"policy": future.name} if future else {}
    settings |= {"reads_future": [own.name for own in prospects.peeks]} if forecast else {}
    warnings = [_warning(problem, peek) for peek in prospects.peeks]
    warnings += future.warnings if future else []
    return Schedule(problem, windows, prospects, settings, future, tuple(warnings))


def _told(given: Mapping[str, Any], *short: type) -> dict[str, str]:
    return {name: str(own) if isinstance(own, short) else "given" for name, own in given.items()}


def _warning(problem: DynamicLP, peek: Peek) -> str:
    name, known = peek.name, problem.stage_name(peek.first_unknown - 1)
    return (
        f"The forecast of `{name}` reads the actual future: with only the stages up to {known} "
        f"known, that for {problem.stage_name(peek.stage)} uses a later true value. So no real "
        f"run could be sure of this result. `last({name})` and `last_day({name})` use only what "
        "is known."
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


def _prospects(
    problem: DynamicLP,
    forecast: Mapping[str, Any],
    end_value: Mapping[str, Any],
    windows: list[Stages],
) -> Prospects[DynamicLP]:
    origin = problem.origin
    if not isinstance(end_value, Mapping):
        raise InputError("`end_value` must map each state's name to what a unit of it is worth")
    if not forecast and not (end_value and origin and origin.has_equations):
        return Prospects({}, [_plain_values(problem, end_value)] if end_value else [], [])
    if not origin:
        raise InputError(f"{problem.name}: a forecast needs a problem that `load` has just read")
    prospects = origin.prospects(forecast, end_value, [own[1:] for own in windows])
    foreseen = prospects.foreseen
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
    return prospects


def _plain_values(problem: DynamicLP, end_value: Mapping[str, Any]) -> Floats:
    """Without equations there are no data, but only numbers."""
    table = np.zeros((problem.horizon, len(problem.states)))
    for name, value in end_value.items():
        if name not in problem.states:
            hint = suggestion(name, problem.states)
            raise InputError(f"{problem.name}: there is no state `{shortened(name)}`. {hint}")
        column = table[:, problem.states.index(name)]
        try:
            column[:] = np.array(value, dtype=np.float64)
        except (TypeError, ValueError):
            column[:] = np.nan
        if not np.isfinite(column).all():
            raise InputError(
                f"{problem.name}: the end value of `{name}` must be a number, or one for each "
                "stage. Only the equation form has data for an expression"
            )
    return table
