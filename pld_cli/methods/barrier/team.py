"""Sharing a pass among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

# Handing work to a thread costs about as much as a pass over this many packs.
_PACKS_PER_PART = 15_000
_MOST_PARTS = 8


class Team:
    """Runs a kernel on consecutive ranges of packs.

    The ranges depend on the problem alone, so the answer is the same for any number of threads.
    """

    def __init__(self, work: int, threads: int | None) -> None:
        self.parts = 1 if work < 2 * _PACKS_PER_PART else 2
        if work > 100 * _PACKS_PER_PART:
            self.parts = _MOST_PARTS
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.threads = min(self.parts, threads or cores or 1)
        self._pool = ThreadPoolExecutor(max(1, self.threads - 1))

    def run(self, kernel: Callable[..., Any], count: int, *arguments: Any) -> list[Any]:
        """kernel(*arguments, first, stop) for each part of range(count)."""
        edges = [count * part // self.parts for part in range(self.parts + 1)]

        def share(thread: int) -> list[Any]:
            parts = range(
                self.parts * thread // self.threads, self.parts * (thread + 1) // self.threads
            )
            return [kernel(*arguments, edges[part], edges[part + 1]) for part in parts]

        others = [self._pool.submit(share, thread) for thread in range(1, self.threads)]
        return share(0) + [result for other in others for result in other.result()]

    def close(self) -> None:
        self._pool.shutdown()
