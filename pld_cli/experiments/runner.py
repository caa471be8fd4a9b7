"""The one runner: tasks in, stored records out."""

import logging
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ..methods.registry import METHODS, compile_methods, require_installed
from .anchor import forget_anchor
from .cluster import run_with_dask
from .executors import Tasks, run_here, run_with_joblib
from .records import RunRecord
from .store import cached_store, store_in
from .tasks import Records, Task

_log = logging.getLogger("pld")


@dataclass(frozen=True)
class Execution:
    """How to run. None of it changes a result, except its timings."""

    output: Path | None = None
    resume: bool = False
    jobs: int = 1
    scheduler: str | None = None


def run_tasks(
    tasks: list[Task], execution: Execution, progress: Callable[[int, int], None] | None = None
) -> Records:
    """Without an output folder the records go to the cache, so that --resume still works."""
    wanted = {task.key(): task for task in tasks}
    store = store_in(execution.output) if execution.output else cached_store(list(wanted))
    stored = store.read() if execution.resume else {}
    records = {key: stored[key] for key in wanted if key in stored and stored[key].is_final}
    if execution.resume:
        _log.warning(f"Resuming: {len(records):,} of {len(wanted):,} runs are done.")
    # Runs that failed before come last, in case they kill their workers again.
    missing = sorted((key for key in wanted if key not in records), key=stored.__contains__)
    progress = progress or (lambda done, total: None)
    progress(len(records), len(wanted))
    with closing(_perform({key: wanted[key] for key in missing}, execution)) as finished:
        for record in finished:
            records[record.key] = store.add(record)
            progress(len(records), len(wanted))
    forget_anchor()
    return Records(records)


def _perform(tasks: Tasks, execution: Execution) -> Generator[RunRecord, None, None]:
    if execution.scheduler and tasks:
        yield from run_with_dask(tasks, execution.scheduler)
        return
    methods = sorted({task.method for task in tasks.values()} & set(METHODS))
    for method in methods:
        require_installed(method)
    compile_methods(methods)
    jobs = min(execution.jobs, len(tasks))
    yield from run_with_joblib(tasks, jobs) if jobs > 1 else run_here(tasks)
