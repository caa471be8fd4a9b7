"""Sharing work among threads, in pieces short enough to stop between them."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from .background import run_in_background
from .cores import usable_cores

RangeTask = Callable[[int, int], Any]  # works on the range first..stop-1
Range = tuple[int, int]
# In products of packs. Less work than this does not repay waking a thread and warming its cache.
_WORK_PER_PART = 600_000
_WORK_PER_THREAD = 200_000
_MOST_PARTS, _PIPELINE_PARTS = 64, 16
WORK_BETWEEN_CHECKS = 100_000_000  # a fraction of a second, which Ctrl-C can wait


def _parts(count: int, work: int, most: int = _MOST_PARTS) -> list[Range]:
    """They depend on the problem alone, so the answer is the same for any number of threads."""
    parts = min(most, max(1, work // (2 * _WORK_PER_PART) * 2))
    parts = max(parts, work // WORK_BETWEEN_CHECKS)
    return list(pairwise(count * part // parts for part in range(parts + 1)))


def _threads_for(work: float, most: int) -> int:
    return max(1, int(min(most, work // _WORK_PER_THREAD)))


def _even_cuts(work: Floats | Ints, count: int) -> list[int]:
    marks = work[0] + (work[-1] - work[0]) * np.arange(1, count) / count
    return [0, *np.searchsorted((work[1:] + work[:-1]) / 2, marks).tolist(), len(work) - 1]


def critical_path_of_for(work: Floats | Ints, threads: int) -> float:
    """The work that `parallel_for` would give the busiest of this many threads."""
    return float(np.diff(work[_even_cuts(work, _threads_for(work[-1] - work[0], threads))]).max())


def critical_path_of_map(count: int, work: int, threads: int) -> float:
    """Likewise for `parallel_map`."""
    parts = len(_parts(count, work))
    return work * math.ceil(parts / threads) / parts


class ThreadPool:
    """`check` raises when it is time to stop."""

    def __init__(self, threads: int | None, check: Callable[[], None]) -> None:
        self.threads, self.check = min(_MOST_PARTS, threads or usable_cores()), check
        self._executor = ThreadPoolExecutor(max(1, self.threads - 1))

    def parallel_map(self, kernel: RangeTask, count: int, work: int) -> list[Any]:
        """The kernel's result on each part of range(count)."""
        if work < 2 * _WORK_PER_PART:
            return [kernel(0, count)]
        return self._run(kernel, _parts(count, work), self.threads)

    def pipeline(self, prepare: RangeTask, finish: RangeTask, count: int, work: int) -> None:
        """This thread finishes the parts in order, while the others prepare those ahead."""
        parts = _parts(count, 3 * work, _PIPELINE_PARTS)
        ahead = {
            part: self._executor.submit(prepare, *part) for part in parts[1:] if self.threads > 1
        }
        for part in parts:
            self.check()
            if part in ahead and not ahead[part].cancel():
                ahead[part].result()
            else:
                prepare(*part)
            finish(*part)

    def parallel_for(self, kernel: RangeTask, work: Floats | Ints, first: int = 0) -> None:
        """Run independent items, numbered from `first`. `work` is cumulative.

        The ranges vary with the number of threads, so the kernel must not add up across items.
        """
        total = work[-1] - work[0]
        if total < 2 * _WORK_PER_THREAD:
            return kernel(first, first + len(work) - 1)
        threads = _threads_for(total, self.threads)
        edges = _even_cuts(work, threads * math.ceil(total / threads / WORK_BETWEEN_CHECKS))
        parts = [(first + a, first + b) for a, b in pairwise(edges) if a < b]
        self._run(kernel, parts, threads)
        return None

    def _run(self, kernel: RangeTask, parts: list[Range], threads: int) -> list[Any]:
        """Each thread takes a run of the parts, the same in every pass, to keep its cache warm."""
        threads = min(threads, len(parts))

        def own_share(k: int) -> list[Any]:
            results = []
            for part in parts[len(parts) * k // threads : len(parts) * (k + 1) // threads]:
                self.check()
                results.append(kernel(*part))
            return results

        others = [self._executor.submit(own_share, k) for k in range(1, threads)]
        return own_share(0) + [result for other in others for result in other.result()]

    def pieces(self, first: int, stop: int, work: Floats) -> Iterator[Range]:
        """The range in pieces, with a check before each. `work` is cumulative."""
        while first < stop:
            self.check()
            end = min(stop, int(np.searchsorted(work, work[first] + WORK_BETWEEN_CHECKS)))
            yield first, end
            first = end

    def wait_for(self, call: Callable[[], Any]) -> Any:
        """For a library's call, which cannot be cut into pieces."""
        return run_in_background(call, self.check)

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)
