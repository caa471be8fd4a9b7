"""Where tasks run: here, on joblib's workers, or on a Dask cluster. Records come as they finish."""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import islice

from ..formats.results import Record
from ..model.errors import InputError, missing_extra
from .tasks import Task, failure_record, run_task

Tasks = dict[str, Task]
_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 60


def run_here(tasks: Tasks) -> Iterator[Record]:
    for key, task in tasks.items():
        yield run_task(task, key, threads=None)


def run_with_joblib(tasks: Tasks, jobs: int) -> Iterator[Record]:
    waiting = dict(tasks)
    while waiting:
        try:
            for record in _parallel(dict(waiting), jobs):
                del waiting[record["key"]]
                yield record
        except BrokenExecutor:
            # A worker died. Its task is among the oldest unfinished, so try those one at a time.
            for key in list(islice(waiting, 2 * jobs)):
                task = waiting.pop(key)
                try:
                    yield from _parallel({key: task}, jobs)
                except BrokenExecutor:
                    yield failure_record(task, key, "the worker process died")


def _parallel(tasks: Tasks, jobs: int) -> Iterator[Record]:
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


def run_with_dask(tasks: Tasks, address: str) -> Iterator[Record]:
    """Dask itself moves the tasks of a lost worker to the others."""
    if not find_spec("distributed"):
        raise missing_extra("--scheduler", "cluster")
    from distributed import Client, as_completed

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has no workers") from None
        futures = client.map(
            _run_boxed, [_Box(task, key) for key, task in tasks.items()], pure=False
        )
        keys = dict(zip(futures, tasks, strict=True))
        for future in as_completed(futures):
            try:
                yield future.result()
            except Exception as error:
                if client.status != "running" or future.status == "cancelled":
                    raise InputError(
                        f"lost the scheduler at {address}; --resume goes on from here"
                    ) from None
                yield failure_record(
                    tasks[keys[future]], keys[future], f"{type(error).__name__}: {error}"
                )


class _Box:
    """Dask takes dataclasses and containers apart in search of its own objects, but not this."""

    def __init__(self, task: Task, key: str) -> None:
        self.task, self.key = task, key


def _run_boxed(box: _Box) -> Record:
    return run_task(box.task, box.key, threads=1)
