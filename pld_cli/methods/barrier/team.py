"""Sharing passes among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

Pass = Callable[[int, int], Any]  # works on the range first..stop-1
# In products of packs. Less work than this does not repay waking a thread and warming its cache.
_WORK_PER_PART = 600_000
_MOST_PARTS = 16


def _parts(count: int, work: int) -> list[tuple[int, int]]:
    """They depend on the problem alone, so the answer is the same for any number of threads."""
    parts = min(_MOST_PARTS, max(1, work // (2 * _WORK_PER_PART) * 2))
    return list(pairwise(count * part // parts for part in range(parts + 1)))


class Team:
    def __init__(self, threads: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.threads = min(_MOST_PARTS, threads or cores or 1)
        self._pool = ThreadPoolExecutor(max(1, self.threads - 1))

    def share(self, kernel: Pass, count: int, work: int) -> list[Any]:
        """The kernel's result on each part of range(count)."""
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
            if part in ahead and not ahead[part].cancel():
                ahead[part].result()
            else:
                prepare(*part)
            finish(*part)

    def close(self) -> None:
        self._pool.shutdown()
