"""Running tasks on a Dask cluster.

Left to itself, Dask queues tasks on each worker, and blames all of them when the worker dies. So
each task is tied to a worker that is free for it, and only those that were running are suspects.
"""

import logging
import time
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from ..base.dask_client import CONNECT_SECONDS, WORKER_WAIT_SECONDS, dask_client
from ..base.errors import InputError
from .executors import Tasks
from .records import RunRecord
from .tasks import Task, failure_record, run_task

_POLL_SECONDS = 0.3
_log = logging.getLogger("pld")


def run_with_dask(tasks: Tasks, address: str) -> Iterator[RunRecord]:
    """A task whose worker dies fails. After all the others it is tried once more, on its own."""
    with dask_client(address) as client:
        first = _Round(client, address, tasks, alone=False)
        yield from first.run()
        if first.waiting:
            raise InputError(
                f"the scheduler at {address} has no workers; --resume goes on from here"
            )
        yield from _Round(client, address, first.suspects, alone=True).run()


class _Round:
    """One try of each task. It ends early, with tasks still `waiting`, if no worker comes."""

    def __init__(self, client: Any, address: str, tasks: Tasks, alone: bool) -> None:
        self._client, self._address, self._tasks, self._alone = client, address, tasks, alone
        self._running: dict[Any, tuple[str, str]] = {}  # by future: its task's key, and its worker
        self.waiting = deque(tasks)
        self.suspects: Tasks = {}

    def run(self) -> Iterator[RunRecord]:
        from distributed import wait

        while self.waiting or self._running:
            workers = self._workers()
            yield from self._collect(workers)
            if self.waiting and not workers and not (workers := self._wait_for_workers()):
                return
            self._start(workers)
            if self._running:
                with suppress(TimeoutError, CancelledError):
                    wait(list(self._running), _POLL_SECONDS, "FIRST_COMPLETED")

    def _workers(self) -> dict[str, int]:
        """Each one's address, and its number of threads."""
        with suppress(OSError, RuntimeError, AttributeError):  # a closed client raises the last
            if self._client.status == "running":
                return self._client.nthreads()
        raise InputError(f"lost the scheduler at {self._address}; --resume goes on from here")

    def _wait_for_workers(self) -> dict[str, int]:
        _log.warning(
            f"The scheduler at {self._address} has no workers. "
            f"Waiting up to {WORKER_WAIT_SECONDS} s for one."
        )
        deadline = time.monotonic() + WORKER_WAIT_SECONDS
        while not (workers := self._workers()) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        return workers

    def _start(self, workers: dict[str, int]) -> None:
        busy = Counter(worker for _, worker in self._running.values())
        for worker, threads in workers.items():
            for _ in range(min(len(self.waiting), (1 if self._alone else threads) - busy[worker])):
                key = self.waiting.popleft()
                box = _Box(self._tasks[key], key)
                future = self._client.submit(_run_boxed, box, workers=[worker], pure=False)
                self._running[future] = key, worker

    def _collect(self, workers: dict[str, int]) -> Iterator[RunRecord]:
        for future, (key, worker) in list(self._running.items()):
            if worker in workers and not future.done():
                continue
            del self._running[future]
            try:
                record = self._record_of(future) if worker in workers else None
            except Exception as error:
                self._workers()  # unless it is the scheduler that has gone
                record = failure_record(self._tasks[key], key, f"{type(error).__name__}: {error}")
            if record is None:
                future.cancel()
                self.suspects[key] = self._tasks[key]
            yield record or failure_record(self._tasks[key], key, "the worker process died")

    def _record_of(self, future: Any) -> RunRecord | None:
        """None if the worker died just now, and took the record with it."""
        from distributed import KilledWorker

        with suppress(TimeoutError, KilledWorker):
            return future.result(timeout=CONNECT_SECONDS)
        return None


class _Box:
    """Dask takes dataclasses and containers apart in search of its own objects, but not this."""

    def __init__(self, task: Task, key: str) -> None:
        self.task, self.key = task, key


def _run_boxed(box: _Box) -> RunRecord:
    return run_task(box.task, box.key, threads=1)
