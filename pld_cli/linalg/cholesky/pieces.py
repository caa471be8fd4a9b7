"""The order of a factorization's work. Where parts are too few, threads share tall panels.

Each row of a panel names a column of its own to update, so ranges of rows are independent. The
thread that updates the next panel also factors it, while the others are still at this one.
"""

from collections.abc import Iterator
from itertools import chain, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, starts
from ...native.threads import WORK_PER_TASK
from . import tuning
from .panels import Shape

_ALL_ROWS = 1 << 31


class PanelPieces(NamedTuple):
    """A piece is the rows first_row..stop_row-1 of the panels first_panel..stop_panel-1."""

    first_panel: Ints
    stop_panel: Ints
    first_row: Ints
    stop_row: Ints


class Round(NamedTuple):
    """Task k has the pieces edges[k]..edges[k+1]-1."""

    edges: Ints
    work: Floats


_Task = tuple[list[tuple[int, int, int, int]], float]  # its pieces, and their work


def cut_into_pieces(shape: Shape, threads: int) -> tuple[PanelPieces, list[list[Round]]]:
    """With the rounds of each level. The first has one task for each part, in their order."""
    pieces, levels = list[tuple[int, int, int, int]](), []
    for first, stop in pairwise(shape.level_start):
        edges = shape.part_start[first : stop + 1]
        work = np.diff(shape.factor_work[edges])
        is_shared = work > tuning.UNEVEN * work.sum() / threads
        by_part = [
            _shared(shape, *panels, threads) if own else [[_whole(shape, *panels)]]
            for panels, own in zip(pairwise(edges.tolist()), is_shared, strict=True)
        ]
        levels.append(rounds := list[Round]())
        for shares in zip_longest(*by_part, fillvalue=()):
            own, task_work = zip(*chain(*shares), strict=True)
            rounds.append(Round(len(pieces) + starts([*map(len, own)]), np.array(task_work)))
            pieces += chain(*own)
    return PanelPieces(*np.array(pieces, dtype=np.int64).T.copy()), levels


def _whole(shape: Shape, first: int, stop: int) -> _Task:
    return [(first, stop, 0, _ALL_ROWS)], shape.factor_work[stop] - shape.factor_work[first]


def _shared(shape: Shape, first: int, stop: int, threads: int) -> Iterator[list[_Task]]:
    """The tasks of each round, for the panels of one part."""
    P, work = shape.panels, np.diff(shape.factor_work[first : stop + 1])
    tall, done = (first + np.flatnonzero(work >= tuning.WORTH_SHARING)).tolist(), first
    for s, next_tall in zip_longest(tall, tall[1:]):
        width, rows = _width(shape, s), P.rows[P.row_start[s] : P.row_start[s + 1]]
        if s > done or s == first:
            before, its_work = _whole(shape, done, s)
            yield [([*before, (s, s + 1, 0, width)], its_work)]
        ahead = int(np.searchsorted(rows, P.first[s + 2])) if next_tall == s + 1 else width
        count = int(min(tuning.SHARES_PER_THREAD * threads, work[s - first] // WORK_PER_TASK))
        cuts = np.unique([width, ahead, *_even_rows(ahead, len(rows), count), len(rows)])
        shares = (
            -np.diff(np.square(len(rows) - cuts)) * work[s - first] / (len(rows) - width + 1) ** 2
        )
        tasks = [([(s, s + 1, *own)], w) for own, w in zip(pairwise(cuts), shares, strict=True)]
        if next_tall == s + 1:
            if ahead == width:
                tasks.insert(0, ([], 0.0))
            tasks[0][0].append((s + 1, s + 2, 0, _width(shape, s + 1)))
        if tasks:
            yield tasks
        done = s + 1
    if done < stop or not tall:
        yield [_whole(shape, done, stop)]


def _width(shape: Shape, s: int) -> int:
    return int(shape.panels.first[s + 1] - shape.panels.first[s])


def _even_rows(first: int, height: int, count: int) -> Ints:
    """Cuts of a triangle into like areas, at whole packs from its first row."""
    below = (height - first) * np.sqrt(np.arange(count) / count)
    return first + 4 * ((height - first - below) // 4).astype(np.int64)
