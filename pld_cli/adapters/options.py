"""A tool's options, which may have been written for another solver, as settings of `solve`."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from ..base.arrays import INFINITE_BOUND
from ..base.errors import InputError
from ..methods.registry import option_fields

# As HiGHS, Gurobi, CPLEX, CBC, GLPK, SCIP, Xpress, MOSEK and the tools call them, in letters alone.
_USUAL_NAMES = {
    spelling: name
    for name, spellings in {
        "time_limit": "timelimit timelimitsecs tmlim sec seconds maxseconds maxtime limitstime "
        "mskdparoptimizermaxtime",
        "threads": "threads thread numthreads maxthreads parallelmaxnthreads mskiparnumthreads",
        "gap": "gap mipgap miprelgap relgap gaprel ratio ratiogap miptolerancesmipgap limitsgap "
        "miprelstop mskdparmiotolrelgap",
    }.items()
    for spelling in spellings.split()
}
_OTHER_SETTINGS = ("method", "tol", "progress", "relax", "warm_start")
_PRESOLVES: dict[Any, Any] = {
    "on": True,
    "choose": True,
    "off": False,
    -1: True,
    0: False,
    1: True,
    2: True,
}
_SOLVERS = {"simplex": "simplex", "ipm": "ipx", "ipx": "ipx", "hipo": "hipo"}  # of HiGHS
_AT_ONCE = 1e-9  # seconds, for a limit of 0


def usual_name(key: str) -> str | None:
    return _USUAL_NAMES.get(re.sub("[^a-z]", "", str(key).lower()))


def translated(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Ours, with `gap` and `relax`; and those of other solvers. Of two names, the later counts."""
    ours, others = dict[str, Any](), dict[str, Any]()
    for key, value in options.items():
        if name := usual_name(key):
            if value is not None:
                ours[name] = _amount(name, key, value)
        elif key == "presolve" and isinstance(value, str | int):
            ours[key] = _PRESOLVES.get(value.lower() if isinstance(value, str) else value, value)
        elif key == "solver" and options.get("method") == "highs" and value != "choose":
            ours[key] = _SOLVERS.get(value, value)
        elif key == "solver" or (key == "method" and re.fullmatch(r"-?\d+", str(value))):
            others[key] = value
        else:
            (ours if key in (*_OTHER_SETTINGS, *option_fields()) else others)[key] = value
    return {name: value for name, value in ours.items() if value is not None}, others


def _amount(name: str, key: str, value: Any) -> float | None:
    """None where it sets nothing, as no limit, 0 threads and a gap of 0 do."""
    number = math.nan
    if isinstance(value, Real | str) and not isinstance(value, bool):
        with suppress(ValueError):
            number = float(value)
    if not number >= 0 or (name == "threads" and not number.is_integer()):
        kind = "a whole number" if name == "threads" else "a number"
        raise InputError(f"`{key}` must be {kind} from 0 up, not {value}")
    if name == "time_limit":
        return max(number, _AT_ONCE) if number < INFINITE_BOUND else None
    return (int(number) if name == "threads" else min(number, INFINITE_BOUND)) or None
