"""`pld sweep` as a call."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from ..base.errors import InputError
from ..certify.tuning import DEFAULT_TOLERANCE
from .ranges import parse_values
from .runner import Execution, run_tasks
from .studies.base import Entrant
from .studies.what_if import WhatIf, load_variants, rolled

_NO_LIMIT = 1e9  # seconds


def sweep(
    source: str | os.PathLike[str],
    data: Mapping[str, Any] | None = None,
    *,
    window: Any = None,
    step: int | str | None = None,
    forecast: Mapping[str, Any] | None = None,
    end_value: Mapping[str, Any] | None = None,
    method: str = "auto",
    horizon: int | None = None,
    relax: bool = False,
    tol: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> list[dict[str, Any]]:
    """Solve a problem file at each combination of values for its data. Gives a row for each.

    `data` has a list of values for each name, or a text such as "0.1:0.7:+0.1". With `window`,
    which is such a list too, each combination is rolled. `progress` is told the runs that are done,
    and their number. A combination without a plan is a row too.
    """
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs < 1:
        raise InputError(f"`jobs` must be a whole number from 1 up, not {jobs}")
    study = what_if(
        source, data or {}, window, step, forecast or {}, end_value or {}, method, horizon, relax
    )
    study = replace(study, tol=tol, time_limit=_NO_LIMIT if time_limit is None else time_limit)
    records = run_tasks([*study.tasks()], Execution(jobs=int(jobs)), progress)
    return study.report(records).tables[0].rows


def what_if(
    source: str | os.PathLike[str],
    data: Mapping[str, Any],
    window: Any,
    step: int | str | None,
    forecast: Mapping[str, Any],
    end_value: Mapping[str, Any],
    method: str,
    horizon: int | None,
    relax: bool,
) -> WhatIf:
    """The study, with every combination loaded."""
    if not isinstance(source, str | os.PathLike):
        raise InputError("a sweep reads each combination from the file: give that, or its name")
    if window is None and (step or forecast):
        raise InputError("`step` and `forecast` need a `window`")
    if window is None and end_value:
        raise InputError("`end_value` needs a `window`")
    if window is None and not data:
        raise InputError("there is nothing to sweep: give `data` or `window`")
    entrant, grid = Entrant("", method), {name: _values(name, data[name]) for name in data}
    variants = load_variants(source, grid, horizon, relax)
    if window is not None:
        variants = rolled(variants, _values("window", window), step or "1", forecast, end_value)
    return WhatIf(variants=variants, entrant=entrant)


def _values(name: str, given: Any) -> list[float | str]:
    """Numbers and expressions. Only those can head a row."""
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not items or not all(isinstance(item, str | Real) for item in items):
        raise InputError(f"`{name}` must be a list of numbers or expressions, with at least one")
    return [
        value
        for item in items
        for value in (parse_values(name, item) if isinstance(item, str) else [float(item)])
    ]
