"""Sharing work among threads, in pieces short enough to stop between them."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..native.background import run_in_background

Pass = Callable[[int, int], Any]  # works on the range first..stop-1
Range = tuple[int, int]
# In products of packs. Less work than this does not repay waking a thread and warming its cache.
_WORK_PER_PART = 600_000
_WORK_PER_HALF = 200_000
_MOST_PARTS = 16
_WORK_BETWEEN_CHECKS = 100_000_000


def _parts(count: int, work: int) -> list[Range]:
    """They depend on the problem alone, so the answer is the same for any number of threads."""
    parts = min(_MOST_PARTS, max(1, work // (2 * _WORK_PER_PART) * 2))
    parts = max(parts, work // _WORK_BETWEEN_CHECKS)
    return list(pairwise(count * part // parts for part in range(parts + 1)))


class Team:
    """`check` raises when it is time to stop."""

    def __init__(self, threads: int | None, check: Callable[[], None]) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.threads, self.check = min(_MOST_PARTS, threads or cores or 1), check
        self._pool = ThreadPoolExecutor(max(1, self.threads - 1))

    def share(self, kernel: Pass, count: int, work: int) -> list[Any]:
        """The kernel's result on each part of range(count)."""
        if work < 2 * _WORK_PER_PART:
            return [kernel(0, count)]
        self.check()
        parts = _parts(count, work)
        threads = min(self.threads, len(parts))

        def own_share(k: int) -> list[Any]:
            first, stop = len(parts) * k // threads, len(parts) * (k + 1) // threads
            return [kernel(*part) for part in parts[first:stop]]

        others = [self._pool.submit(own_share, k) for k in range(1, threads)]
        return own_share(0) + [result for other in others for result in other.result()]

    def pipeline(self, prepare: Pass, finish: Pass, count: int, work: int) -> None:
        """This thread finishes the parts in order, while the others prepare those ahead."""
        parts = _parts(count, 3 * work)
        ahead = {part: self._pool.submit(prepare, *part) for part in parts[1:] if self.threads > 1}
        for part in parts:
            self.check()
            if part in ahead and not ahead[part].cancel():
                ahead[part].result()
            else:
                prepare(*part)
            finish(*part)

    def both(self, kernel: Pass, one: Range, other: Range, work: float) -> None:
        """Two ranges that do not depend on each other."""
        if self.threads > 1 and work > 2 * _WORK_PER_HALF and other[0] < other[1]:
            theirs = self._pool.submit(kernel, *other)
            kernel(*one)
            if not theirs.cancel():
                return theirs.result()
        else:
            kernel(*one)
        return kernel(*other)

    def pieces(self, first: int, stop: int, work: Floats) -> Iterator[Range]:
        """The range in pieces, with a check before each. `work` is cumulative."""
        while first < stop:
            self.check()
            end = min(stop, int(np.searchsorted(work, work[first] + _WORK_BETWEEN_CHECKS)))
            yield first, end
            first = end

    def wait_for(self, call: Callable[[], Any]) -> Any:
        """For a library's call, which cannot be cut into pieces."""
        return run_in_background(call, self.check)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
