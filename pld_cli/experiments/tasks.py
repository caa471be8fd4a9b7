"""The runs that an experiment consists of."""

import hashlib
import json
import statistics
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, Protocol
from weakref import WeakKeyDictionary

import numpy as np

from ..base.errors import InputError
from ..formats.problems import fingerprint
from ..methods.protocol import Progress
from ..model.result import Problem, Result
from ..model.uncertain import UncertainLP
from ..solving.certified import wait_for_stragglers
from ..solving.rolling.schedule import Schedule
from ..solving.solve import solve
from .anchor import solve_near
from .environment import code_version, hardware, versions
from .generators import Recipe
from .records import FORMAT, RunRecord

_HISTORY_POINTS = 80
_STEADY_SECONDS = 3  # a longer run is not repeated
_hashes: WeakKeyDictionary[Problem | UncertainLP, str] = WeakKeyDictionary()


class Task(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def method(self) -> str: ...

    @property
    def settings(self) -> dict[str, Any]: ...

    def key(self) -> str:
        """Equal only for the same problem, method, settings and code."""

    def perform(self, record: RunRecord, threads: int | None) -> RunRecord:
        """The record, with what the run found."""


@dataclass(frozen=True)
class Solve:
    source: Problem | UncertainLP | Recipe
    method: str
    settings: dict[str, Any] = field(default_factory=dict)  # keyword arguments of `solve`
    repeats: int = 1
    schedule: Schedule | None = None  # for a source that is to be rolled
    anchor: Problem | None = None  # one like the source, from whose answer to start

    @property
    def name(self) -> str:
        return self.source.name

    def key(self) -> str:
        source = self.source
        what = vars(source) if isinstance(source, Recipe) else problem_hash(source)
        rolled = [] if self.schedule is None else [_schedule_hash(self.schedule)]
        anchored = [] if self.anchor is None else [problem_hash(self.anchor)]
        return task_key(self, what, self.repeats, *rolled, *anchored)

    def perform(self, record: RunRecord, threads: int | None) -> RunRecord:
        problem = self.source.generate() if isinstance(self.source, Recipe) else self.source
        settings: dict[str, Any] = {"threads": threads, "compare": 0} | self.settings
        steps: list[Progress] = []

        def run() -> Result:
            steps.clear()
            if self.anchor is not None:
                assert not isinstance(problem, UncertainLP)
                key, how = problem_hash(self.anchor), {"method": self.method} | settings
                other = None if problem_hash(problem) == key else problem
                result = solve_near(self.anchor, key, other, progress=None, **how)
            elif self.schedule is None:
                result = solve(problem, self.method, progress=steps.append, **settings)
            else:
                from ..solving.rolling.roll import follow  # it loads HiGHS

                result = follow(self.schedule, self.method, settings["tol"], settings["time_limit"])
            if result.status == "interrupted":
                raise KeyboardInterrupt
            wait_for_stragglers()  # or their work would be charged to the next run
            return result

        result = run()
        samples = [result.seconds]
        if result.status != "time_limit" and result.seconds["wall"] < _STEADY_SECONDS:
            samples += [run().seconds for _ in range(self.repeats - 1)]
        return _with_result(record, result, samples, steps)


@dataclass(frozen=True)
class Records:
    """The record of each task."""

    by_key: Mapping[str, RunRecord]

    def __getitem__(self, task: Task) -> RunRecord:
        return self.by_key[task.key()]


def task_key(task: Task, *more: Any) -> str:
    what = [task.name, task.method, task.settings, code_version(task.method), *more]
    return hashlib.sha256(json.dumps(what, sort_keys=True, default=str).encode()).hexdigest()[:24]


def problem_hash(problem: Problem | UncertainLP) -> str:
    """Of the numbers, so that it follows a CSV file and ignores comments and layout."""
    if problem not in _hashes:
        keys = ("states", "controls", "constraints", "decisions", "totals", "columns", "rows")
        names = [getattr(problem, key, None) for key in keys]
        what: tuple[Any, ...] = (names, problem.maximize, fingerprint(problem))
        if discrete := problem.discrete:
            what += (discrete.integers.tolist(), discrete.groups.tolist())
        _hashes[problem] = hashlib.sha256(repr(what).encode()).hexdigest()[:24]
    return _hashes[problem]


def _schedule_hash(schedule: Schedule) -> str:
    foreseen, end_values, _ = schedule.prospects
    what = schedule.windows, [(k, problem_hash(p)) for k, p in foreseen.items()]
    digest = hashlib.sha256(repr(what).encode())
    for table in end_values:
        digest.update(table.tobytes())
    return digest.hexdigest()[:24]


def failure_record(task: Task, key: str, error: str | None) -> RunRecord:
    source = task.source if isinstance(task, Solve) else None
    return RunRecord(
        format=FORMAT,
        key=key,
        problem=task.name,
        problem_hash=None,
        seed=source.seed if isinstance(source, Recipe) else None,
        method=task.method,
        options={k: str(v) if isinstance(v, Path) else v for k, v in task.settings.items()},
        status="failed",
        message=error,
        objective=None,
        residuals=None,
        counts={},
        details={},
        seconds={"cpu": None, "wall": None},
        samples=[],
        history=[],
        versions=versions(),
        hardware=hardware(),
    )


def run_task(task: Task, key: str, threads: int | None) -> RunRecord:
    """Whatever goes wrong becomes a record with the status `failed`. Only Ctrl-C gets through."""
    record = failure_record(task, key, None)
    try:
        if task.key() != key:
            return replace(
                record, message="this worker has another version of pld or of its libraries"
            )
        # More threads would change the rounding, and gain nothing.
        with _blas().limit(limits=1, user_api="blas"):
            return task.perform(record, threads)
    except InputError as error:
        return replace(record, message=str(error), refused=True)
    except Exception as error:
        return replace(record, message=f"{type(error).__name__}: {error}")


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _with_result(
    record: RunRecord, result: Result, samples: list[dict[str, float]], steps: list[Progress]
) -> RunRecord:
    curve = [[s.iteration, s.error] for s in steps if s.iteration and np.isfinite(s.error)]
    details = {k: value for k, value in result.details.items() if k != "subsystem_spans"}
    residuals = asdict(result.residuals) if result.residuals else None
    if result.windows is not None:  # its prices are not certified
        details, residuals = details | {"foresight": result.foresight}, None
    return replace(
        record,
        problem_hash=problem_hash(result.problem),
        method=result.method,
        status=result.status,
        message=" ".join(result.notes) or None,
        objective=None if result.objective is None else float(result.objective),
        residuals=residuals,
        counts=result.counts,
        details=details,
        seconds={clock: statistics.median(s[clock] for s in samples) for clock in ("cpu", "wall")},
        samples=samples,
        history=curve[: -1 : 1 + len(curve) // _HISTORY_POINTS] + curve[-1:],
        decisions=result.decisions or {} if result.objective is not None else {},
        why=result.explanation["message"] if result.explanation else None,
    )
