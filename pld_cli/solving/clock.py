"""Timing a solve."""

import math

from ..base.clock import read_clock


class Stopwatch:
    def __init__(self, limit: float | None = None) -> None:
        self._start = read_clock()
        self.deadline = self._start.wall + (limit or math.inf)

    def read(self) -> dict[str, float]:
        return read_clock().since(self._start)._asdict()
