"""Running another library's solver so that Ctrl-C and the time limit still answer at once."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from .protocol import Monitor

Answer = TypeVar("Answer")
THREAD_NAME = "pld-peer"
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5


def run_in_background(
    work: Callable[[], Answer], monitor: Monitor, cancel: Callable[[], object] | None = None
) -> Answer | None:
    """The answer of `work`; None if it had to stop and did not react in time."""
    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, name=THREAD_NAME, daemon=True)
    thread.start()
    while not wait([future], _POLL_SECONDS).done:
        if monitor.must_stop():
            if cancel:
                cancel()
            if not wait([future], _GRACE_SECONDS).done:
                return None
    thread.join()
    return future.result()
