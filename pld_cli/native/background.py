"""Running another library's code so that Ctrl-C and the time limit still answer at once."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import TypeVar
from weakref import WeakSet

Value = TypeVar("Value")
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.4
_started: WeakSet[threading.Thread] = WeakSet()


def stragglers() -> list[threading.Thread]:
    """The threads that nobody waits for any longer, and that have not ended."""
    return [thread for thread in _started if thread.is_alive()]


def start_beside(work: Callable[[], None]) -> None:
    """For work that only saves time later. Should it fail, so will whatever needs it."""

    def run() -> None:
        with suppress(Exception):
            work()

    thread = threading.Thread(target=run, daemon=True)
    _started.add(thread)
    thread.start()


def run_in_background(
    work: Callable[[], Value],
    check: Callable[[], None],
    cancel: Callable[[], object] | None = None,
) -> Value:
    """The value of `work`, or what `check` raises if `cancel` does not end the work in time."""
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    _started.add(thread)
    thread.start()
    while not wait([future], _POLL_SECONDS).done:
        try:
            check()
        except Exception:
            if not cancel:
                raise
            cancel()
            if not wait([future], _GRACE_SECONDS).done:
                raise
    thread.join()
    return future.result()
