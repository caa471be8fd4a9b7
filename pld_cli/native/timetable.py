"""What threads are to do: phases in turn, whose tasks run side by side, each a few steps."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, starts


class Phase(NamedTuple):
    """Task k calls each function in turn, by its name, on its range edges[k]..edges[k+1]-1."""

    edges: Sequence[tuple[str, Ints]]
    work: Floats | Ints  # by task


class StepTable(NamedTuple):
    task_start: Ints  # each task's first step
    function: Ints  # this and the rest are by step
    first: Ints
    stop: Ints


class Timetable:
    """Empty ranges are left out. `names` are the functions that are left, by their numbers."""

    def __init__(self, phases: Iterable[Phase]) -> None:
        numbers: dict[str, int] = {}
        steps, counts, self.task_work = [np.zeros((3, 0), np.int64)], [], list[Floats | Ints]()
        for phase in phases:
            edges = np.array([own for _, own in phase.edges], dtype=np.int64).T
            function = [numbers.setdefault(name, len(numbers)) for name, _ in phase.edges]
            task, step = np.nonzero(edges[:-1] < edges[1:])
            steps.append(
                np.stack([np.take(function, step), edges[task, step], edges[task + 1, step]])
            )
            counts.append(np.bincount(task, minlength=len(edges) - 1))
            self.task_work.append(phase.work)
        function_of_step, first, stop = np.concatenate(steps, axis=1)
        used, renumbered = np.unique(function_of_step, return_inverse=True)
        self.names = [name for name, number in numbers.items() if number in used]
        self.steps = StepTable(starts(np.concatenate(counts)), renumbered, first, stop)
        self.phase_start = starts([len(own) for own in counts])
        self.work = float(np.concatenate(self.task_work).sum())

    def phases(self) -> Iterable[range]:
        """The tasks of each."""
        return (range(*edges) for edges in pairwise(self.phase_start.tolist()))

    def critical_path(self, threads: int) -> float:
        """The work that this many threads cannot shorten."""
        return float(sum(_longest_share(work, threads) for work in self.task_work))


def _longest_share(work: Floats | Ints, threads: int) -> float:
    """If each task goes to the thread that is free first."""
    if threads == 1:
        return float(work.sum())
    if len(work) <= threads:
        return float(work.max(initial=0))
    shares = [0.0] * threads
    for own in work.tolist():
        shares[shares.index(min(shares))] += own
    return max(shares)


def even_cuts(work: Floats | Ints, count: int) -> Ints:
    """The edges of at most so many ranges of like work. `work` is cumulative."""
    marks = work[0] + (work[-1] - work[0]) * np.arange(1, count) / count
    inner = np.searchsorted((work[1:] + work[:-1]) / 2, marks)
    return np.unique(np.concatenate([[0, len(work) - 1], inner]))
