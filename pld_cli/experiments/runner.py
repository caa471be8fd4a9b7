"""The one runner: tasks in, stored records out."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..formats.files import require_writable
from ..formats.results import Record
from ..methods.registry import METHODS, load_solver, require_installed
from ..model.places import cache_folder
from .executors import run_here, run_with_dask, run_with_joblib
from .store import RecordStore
from .tasks import Task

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
) -> list[Record]:
    """A record for each task, in the tasks' order."""
    keys = [task.key() for task in tasks]
    store = RecordStore(_store_path(keys, execution))
    wanted = dict(zip(keys, tasks, strict=True))
    records = (
        {key: record for key, record in store.read().items() if key in wanted}
        if execution.resume
        else {}
    )
    missing = {key: task for key, task in wanted.items() if key not in records}
    if execution.resume:
        _log.warning(f"Resuming: {len(records):,} of {len(wanted):,} runs are done.")

    source: Any
    if execution.scheduler and missing:
        source = run_with_dask(missing, execution.scheduler)
    else:
        methods = {task.method for task in missing.values()} & set(METHODS)
        for method in sorted(methods):
            require_installed(method)
        for method in sorted(methods):
            load_solver(method)  # compile once, here, and not in every worker
        jobs = min(execution.jobs, len(missing))
        source = run_with_joblib(missing, jobs) if jobs > 1 else run_here(missing)
    with closing(source):
        while len(records) < len(wanted):
            if progress:
                progress(len(records), len(wanted))
            record = next(source)
            records[record["key"]] = store.add(record)
    return [records[key] for key in keys]


def _store_path(keys: list[str], execution: Execution) -> Path:
    """Without an output folder the records go to the cache, so that --resume still works."""
    if execution.output:
        path = execution.output / "records.jsonl"
    else:
        grid = hashlib.sha256("".join(keys).encode()).hexdigest()[:16]
        path = cache_folder() / "runs" / f"{grid}.jsonl"
    require_writable(path.parent)
    return path
