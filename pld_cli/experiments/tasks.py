"""One run of an experiment, and the record that it leaves."""

import hashlib
import statistics
import sys
import tracemalloc
from dataclasses import asdict, dataclass, field
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..formats.results import Record, to_json
from ..methods.protocol import Progress
from ..model.errors import InputError
from ..model.result import Problem, Result
from ..solving.solve import solve, wait_for_stragglers
from .environment import code_version, hardware, versions
from .generators import Recipe

FORMAT = 1
_HISTORY_POINTS = 80
_STEADY_SECONDS = 3  # a longer run is not repeated


@dataclass(frozen=True)
class Task:
    source: Problem | Recipe
    method: str
    settings: dict[str, Any] = field(default_factory=dict)  # keyword arguments of `solve`
    repeats: int = 1
    measure_memory: bool = False

    def key(self) -> str:
        """Equal only for the same problem, method, settings and code."""
        source = (
            asdict(self.source) if isinstance(self.source, Recipe) else _cached_hash(self.source)
        )
        what = [source, self.source.name, self.method, sorted(self.settings.items()), self.repeats]
        return hashlib.sha256(
            to_json([*what, self.measure_memory, code_version(self.method)])
        ).hexdigest()[:24]


def problem_hash(problem: Problem) -> str:
    """Of the numbers, so that it follows a CSV file and ignores comments and layout."""
    keys = ("states", "controls", "constraints", "decisions", "totals", "columns", "rows")
    names = [getattr(problem, key, None) for key in keys]
    what = (names, problem.maximize, problem.staircase().fingerprint())
    return hashlib.sha256(repr(what).encode()).hexdigest()[:24]


_cached_hash = lru_cache(maxsize=16)(problem_hash)


def failure_record(task: Task, key: str, error: str | None) -> Record:
    return {
        "format": FORMAT,
        "key": key,
        "problem": task.source.name,
        "problem_hash": None,
        "seed": task.source.seed if isinstance(task.source, Recipe) else None,
        "method": task.method,
        "options": task.settings,
        "status": "failed",
        "message": error,
        "objective": None,
        "residuals": None,
        "counts": {},
        "details": {},
        "seconds": {"cpu": None, "wall": None},
        "samples": [],
        "history": [],
        "versions": versions(),
        "hardware": hardware(),
    }


def run_task(task: Task, key: str, threads: int | None) -> Record:
    """Whatever goes wrong becomes a record with the status `failed`. Only Ctrl-C gets through."""
    record = failure_record(task, key, None)
    try:
        if task.key() != key:
            raise InputError("this worker has another version of pld or of its libraries")
        # More threads would change the rounding, and gain nothing.
        with _blas().limit(limits=1, user_api="blas"):
            if isinstance(task.source, Recipe):
                problem: Problem = task.source.generate()
                record["problem_hash"] = problem_hash(problem)
            else:  # `key` has just hashed it
                problem, record["problem_hash"] = task.source, _cached_hash(task.source)
            return record | _measure(problem, task, threads)
    except Exception as error:
        known = isinstance(error, InputError)
        return record | {"message": str(error) if known else f"{type(error).__name__}: {error}"}


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _measure(problem: Problem, task: Task, threads: int | None) -> Record:
    steps: list[Progress] = []
    settings: dict[str, Any] = {"threads": threads} | task.settings

    def run() -> Result:
        steps.clear()
        result = solve(problem, task.method, progress=steps.append, **settings)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        wait_for_stragglers()  # or their work would be charged to the next run
        return result

    result = run()
    samples = [result.seconds]
    if result.status != "time_limit" and result.seconds["wall"] < _STEADY_SECONDS:
        samples += [run().seconds for _ in range(task.repeats - 1)]
    curve = [
        [step.iteration, step.error] for step in steps if step.iteration and np.isfinite(step.error)
    ]
    record = {
        "method": result.method,
        "status": result.status,
        "message": " ".join(result.notes) or None,
        "objective": result.objective,
        "residuals": result.residuals and asdict(result.residuals),
        "counts": result.counts,
        "details": {
            key: value for key, value in result.details.items() if key != "subsystem_spans"
        },
        "seconds": {
            clock: statistics.median(s[clock] for s in samples) for clock in ("cpu", "wall")
        },
        "samples": samples,
        "history": curve[: -1 : 1 + len(curve) // _HISTORY_POINTS] + curve[-1:],
    }
    if task.measure_memory:  # in a run of its own, since tracing takes time
        del result
        tracemalloc.start()
        try:
            run()
            record["memory"] = {
                "solve": tracemalloc.get_traced_memory()[1],
                "process": _peak_process_bytes(),
            }
        finally:
            tracemalloc.stop()
    return record


def _peak_process_bytes() -> int | None:
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
