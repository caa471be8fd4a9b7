"""Work in threads of its own: beside other work, or so that Ctrl-C still answers at once."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar
from weakref import WeakSet

from .cores import usable_cores

Value = TypeVar("Value")
Other = TypeVar("Other")
_WORTH_A_THREAD = 100_000  # entries of a matrix
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.4
_started: WeakSet[threading.Thread] = WeakSet()
_has_company = ContextVar("has_company", default=False)


def stragglers() -> list[threading.Thread]:
    """The threads that nobody waits for any longer, and that have not ended."""
    return [thread for thread in _started if thread.is_alive()]


@contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """For `side_by_side` and `Errand`. Outside of this, they use no other thread."""
    token = _has_company.set((threads or usable_cores()) > 1)
    try:
        yield
    finally:
        _has_company.reset(token)


def _start(work: Callable[[], Value]) -> tuple[threading.Thread, Future[Value]]:
    import numpy as np  # which `pld --help` does without

    future: Future[Value] = Future()
    arithmetic: Any = np.geterr()

    def run() -> None:
        try:
            with np.errstate(**arithmetic):
                future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    _started.add(thread)
    thread.start()
    return thread, future


class Errand:
    """Work that only saves time later. Should it fail, so will whatever needs it."""

    def __init__(self, work: Callable[[], None], entries: int) -> None:
        self._work = work if entries >= _WORTH_A_THREAD else None
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        """Only the first call counts. Without another thread, the work is done at once."""
        work, self._work = self._work, None
        if work and _has_company.get():
            self._thread = _start(work)[0]
        elif work:
            work()

    def end(self) -> None:
        """It no longer starts, and leaves no straggler."""
        self._work = None
        if self._thread:
            self._thread.join()


def side_by_side(
    here: Callable[[], Value], there: Callable[[], Other], entries: int
) -> tuple[Value, Other]:
    """Their values. They must spend their time in NumPy or in kernels, on about so many entries."""
    if entries < _WORTH_A_THREAD or not _has_company.get():
        return here(), there()
    thread, future = _start(there)
    value = here()
    thread.join()
    return value, future.result()


def run_in_background(
    work: Callable[[], Value],
    check: Callable[[], None],
    cancel: Callable[[], object] | None = None,
    keeps_value: bool = True,
) -> Value:
    """The value of `work`, or what `check` raises if `cancel` does not end the work in time.

    Without `keeps_value`, cancelled work has none, and so that is raised in any case.
    """
    thread, future = _start(work)
    while not wait([future], _POLL_SECONDS).done:
        try:
            check()
        except Exception:
            if not cancel:
                raise
            cancel()
            thread.join(_GRACE_SECONDS)
            if not (keeps_value and future.done()):
                raise
    thread.join()
    return future.result()
