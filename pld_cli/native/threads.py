"""Sharing work among threads. Work is counted in products of packs."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.clock import off_the_clock
from .background import run_in_background
from .cores import usable_cores
from .routines import Call
from .timetable import Phase, Timetable, even_cuts

if TYPE_CHECKING:
    from .team import Team

RangeTask = Callable[[int, int], Any]  # works on the range first..stop-1
Calls = dict[str, RangeTask]  # by their names in a timetable
# Less does not repay warming another core's cache, or waking a thread that goes through Python.
WORK_PER_TASK, _WORK_PER_THREAD = 30_000, 200_000
_MOST_THREADS = _MOST_PARTS = 64
_TASKS_PER_THREAD = 4  # so that those who finish early can take over from the others
_PIPELINE_PARTS = 16
WORK_BETWEEN_CHECKS = 100_000_000  # a fraction of a second, which Ctrl-C can wait


def _equal_parts(count: int, work: int, most: int) -> Ints:
    """They depend on the problem alone, so the answer is the same for any number of threads."""
    parts = min(most, 1 << max(0, (work // WORK_PER_TASK).bit_length() - 1))
    return np.unique(count * np.arange(parts + 1) // parts)


@lru_cache(maxsize=16)
def map_timetable(count: int, work: int) -> Timetable:
    """That of `parallel_map`."""
    edges = _equal_parts(count, work, _MOST_PARTS)
    return Timetable([Phase([("each", edges)], np.diff(edges) * work / max(1, count))])


def pipeline_timetable(count: int, prepare_work: int, finish_work: int) -> Timetable:
    """`finish` takes the parts of range(count) in order, while `prepare` takes the next."""
    edges = _equal_parts(count, prepare_work, _PIPELINE_PARTS)
    edges = np.concatenate([[0], edges, [count]])
    shares = np.diff(edges) / max(1, count)
    return Timetable(
        Phase(
            [("finish", edges[[k, k + 1, k + 1]]), ("prepare", edges[[k + 1, k + 1, k + 2]])],
            shares[k : k + 2] * (finish_work, prepare_work),
        )
        for k in range(len(shares) - 1)
    )


class ThreadPool:
    """`check` raises when it is time to stop. The pool can then only be closed."""

    def __init__(self, threads: int | None, check: Callable[[], None]) -> None:
        self.threads, self.check = min(_MOST_THREADS, threads or usable_cores()), check
        self._executor = ThreadPoolExecutor(max(1, self.threads - 1))

    def run(self, timetable: Timetable, calls: Calls) -> Callable[[int], Any]:
        """Returns the way to read a step's result."""
        own: list[Any] = [calls[name] for name in timetable.names]
        is_loaded = all(isinstance(call, Call) and call.address for call in own)
        if not (is_loaded and timetable.work >= 2 * WORK_PER_TASK and (team := self._team)):
            return self._run_in_python(timetable, own).__getitem__
        threads = int(min(self.threads, timetable.work // WORK_PER_TASK))
        if timetable.work < WORK_BETWEEN_CHECKS * threads:
            return team.run(timetable, own, threads)
        return run_in_background(
            partial(team.run, timetable, own, threads), self.check, team.cancel, keeps_value=False
        )

    @cached_property
    def _team(self) -> "Team | None":
        with off_the_clock(), suppress(Exception):  # it rests on more of numba than kernels do
            from .team import Team

            return Team(self.threads, self._executor)
        return None

    @property
    def _team_if_made(self) -> "Team | None":
        return vars(self).get("_team")

    def _run_in_python(self, timetable: Timetable, calls: list[RangeTask]) -> list[Any]:
        task_start, function, first, stop = (own.tolist() for own in timetable.steps)
        results: list[Any] = [None] * len(function)

        def run_tasks(tasks: range) -> None:
            for task in tasks:
                if timetable.work > WORK_BETWEEN_CHECKS:
                    self.check()
                for step in range(task_start[task], task_start[task + 1]):
                    results[step] = calls[function[step]](first[step], stop[step])

        for tasks, work in zip(timetable.phases(), timetable.task_work, strict=True):
            threads = max(1, min(len(tasks), self._python_threads(work.sum())))
            if threads > 1 and (team := self._team_if_made):
                team.dismiss()  # it holds the executor's threads
            others = [
                self._executor.submit(run_tasks, tasks[k::threads]) for k in range(1, threads)
            ]
            run_tasks(tasks[::threads])
            for other in others:
                other.result()
        return results

    def _python_threads(self, work: float) -> int:
        return max(1, int(min(self.threads, work // _WORK_PER_THREAD)))

    def parallel_map(self, call: RangeTask, count: int, work: int) -> list[Any]:
        """The result on each part of range(count)."""
        if work < 2 * WORK_PER_TASK:
            return [call(0, count)]
        timetable = map_timetable(count, work)
        return list(map(self.run(timetable, {"each": call}), range(len(timetable.steps.first))))

    def parallel_for(self, call: RangeTask, work: Floats | Ints) -> None:
        """Run independent items. `work` is cumulative.

        The ranges vary with the number of threads, so the call must not add up across items.
        """
        total = work[-1] - work[0]
        if total < 2 * _WORK_PER_THREAD:
            call(0, len(work) - 1)
            return
        tasks = self._python_threads(total) * (_TASKS_PER_THREAD if isinstance(call, Call) else 1)
        edges = even_cuts(work, min(1000, tasks * math.ceil(total / tasks / WORK_BETWEEN_CHECKS)))
        self.run(Timetable([Phase([("each", edges)], np.diff(work[edges]))]), {"each": call})

    def wait_for(self, call: Callable[[], Any]) -> Any:
        """For a call that cannot be cut into pieces."""
        return run_in_background(call, self.check)

    def close(self) -> None:
        if team := self._team_if_made:
            team.cancel()  # a second Ctrl-C leaves it at work
            team.dismiss()
        self._executor.shutdown(wait=False, cancel_futures=True)
