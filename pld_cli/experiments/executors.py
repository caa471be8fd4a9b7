"""Where tasks run: here, or on joblib's workers. Records come as they finish."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from itertools import islice

from .records import RunRecord
from .tasks import Task, failure_record, run_task

Tasks = dict[str, Task]


def run_here(tasks: Tasks) -> Iterator[RunRecord]:
    for key, task in tasks.items():
        yield run_task(task, key, threads=None)


def run_with_joblib(tasks: Tasks, jobs: int) -> Iterator[RunRecord]:
    waiting = dict(tasks)
    while waiting:
        try:
            for record in _parallel(dict(waiting), jobs):
                del waiting[record.key]
                yield record
        except BrokenExecutor:
            # A worker died. Its task is among the oldest unfinished, so try those one at a time.
            for key in list(islice(waiting, 2 * jobs)):
                task = waiting.pop(key)
                try:
                    yield from _parallel({key: task}, jobs)
                except BrokenExecutor:
                    yield failure_record(task, key, "the worker process died")


def _parallel(tasks: Tasks, jobs: int) -> Iterator[RunRecord]:
    from joblib import Parallel, delayed, parallel_config

    workers = {"inner_max_num_threads": 1, "initializer": _start_worker, "initargs": (os.getpid(),)}
    # One task a batch, so that each record is saved as it finishes.
    dispatch = {"batch_size": 1, "pre_dispatch": "4*n_jobs", "max_nbytes": None}
    with parallel_config("loky", **workers), _quiet_shutdown():
        parallel = Parallel(jobs, return_as="generator_unordered", **dispatch)
        yield from parallel(delayed(run_task)(task, key, 1) for key, task in tasks.items())


@contextmanager
def _quiet_shutdown() -> Iterator[None]:
    """When Ctrl-C drops tasks, joblib warns of them, and its manager thread may trip over them."""
    usual = threading.excepthook

    def hook(failure: threading.ExceptHookArgs) -> None:
        if (
            failure.exc_type is not KeyError
            or type(failure.thread).__name__ != "_ExecutorManagerThread"
        ):
            usual(failure)

    threading.excepthook = hook
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="joblib")
            yield
    finally:
        threading.excepthook = usual


def _start_worker(parent: int) -> None:
    """The parent handles Ctrl-C, and a worker does not outlive a parent that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
