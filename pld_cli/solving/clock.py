"""Timing a solve, without the time that loading a method takes."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stopwatch:
    def __init__(self, limit: float | None = None) -> None:
        self._limit = limit or math.inf
        self._cpu, self._wall = time.process_time(), time.perf_counter()

    @property
    def deadline(self) -> float:
        return self._wall + self._limit

    def read(self) -> dict[str, float]:
        return {"cpu": time.process_time() - self._cpu, "wall": time.perf_counter() - self._wall}

    @contextmanager
    def paused(self) -> Iterator[None]:
        before = self.read()
        yield
        self._cpu = time.process_time() - before["cpu"]
        self._wall = time.perf_counter() - before["wall"]
