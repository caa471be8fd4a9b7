"""A solve's memory, measured in a process of its own, since a process's peak never falls."""

import re
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pld_cli.experiments.generators import Recipe
from pld_cli.solving.solve import solve

from .processes import in_own_process

_WARM_UP_STAGES = 100


def peak_memory(recipe: Recipe, method: str, settings: dict[str, Any]) -> dict[str, int | None]:
    """In bytes: the peak that the `process` holds, and how much of that the `solve` added."""
    return in_own_process(_measure, recipe, method, settings)


def _measure(recipe: Recipe, method: str, settings: dict[str, Any]) -> dict[str, int | None]:
    import psutil

    short = replace(recipe, horizon=min(recipe.horizon, _WARM_UP_STAGES))
    solve(short.generate(), method, **settings)  # so that no import is counted
    problem = recipe.generate()
    before = psutil.Process().memory_info().rss
    solve(problem, method, **settings)
    peak = own_peak()
    return {"solve": peak and peak - before, "process": peak}


def own_peak() -> int | None:
    with suppress(OSError):  # on Linux, `getrusage` would start from the parent's peak
        if found := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return 1024 * int(found[1])
    if sys.platform != "darwin":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
