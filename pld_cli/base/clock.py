"""The clock of all timings and time limits. It stands still while code is loaded or compiled."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Times(NamedTuple):
    cpu: float
    wall: float

    def since(self, earlier: "Times") -> "Times":
        return Times(self.cpu - earlier.cpu, self.wall - earlier.wall)


class _Pauses:
    lock = threading.Lock()
    open = 0
    # How long the past ones took, and where the clock stands during one. They change together.
    state: tuple[Times, Times | None] = Times(0.0, 0.0), None


def _true_time() -> Times:
    return Times(time.process_time(), time.perf_counter())


def read_clock() -> Times:
    lost, standing = _Pauses.state
    return standing or _true_time().since(lost)


def now() -> float:
    lost, standing = _Pauses.state
    return standing.wall if standing else time.perf_counter() - lost.wall


def is_clock_stopped() -> bool:
    return _Pauses.open > 0


@contextmanager
def off_the_clock() -> Iterator[None]:
    with _Pauses.lock:
        _Pauses.state, _Pauses.open = (_Pauses.state[0], read_clock()), _Pauses.open + 1
    try:
        yield
    finally:
        with _Pauses.lock:
            _Pauses.open -= 1
            if not _Pauses.open:
                _Pauses.state = _true_time().since(read_clock()), None
