"""Each task runs once, and no phase begins before the last has ended."""

import time
from contextlib import closing
from functools import partial

import numpy as np
import pytest

from pld_cli.base.arrays import Ints
from pld_cli.native import jit
from pld_cli.native.background import stragglers
from pld_cli.native.jit import bind, kernel
from pld_cli.native.threads import WORK_BETWEEN_CHECKS, ThreadPool, pipeline_timetable
from pld_cli.native.timetable import Phase, Timetable

WIDTH = 37


@kernel
def add_neighbours(cells: Ints, first: int, stop: int) -> int:
    """A row of Pascal's triangle, bent to a ring, from the row before."""
    for k in range(first, stop):
        row = k - k % WIDTH - WIDTH
        cells[k] += (cells[row + k % WIDTH] + cells[row + (k + 1) % WIDTH]) % 1009
    return stop - first


def triangle(rows, work):
    rng, phases = np.random.default_rng(0), []
    for row in range(1, rows):
        inner = np.sort(rng.integers(0, WIDTH, rng.integers(0, 20)))
        edges = row * WIDTH + np.array([0, *inner, WIDTH])
        phases.append(Phase([("add", edges)], np.full(len(edges) - 1, work)))
    cells = np.zeros((rows, WIDTH), dtype=np.int64)
    cells[0, 0] = 1
    return Timetable(phases), cells


@pytest.mark.parametrize("way", [bind, partial], ids=["in machine code", "through Python"])
@pytest.mark.parametrize("threads", [1, 2, 7])
def test_phases_follow_one_another(way, threads):
    with closing(ThreadPool(threads, lambda: None)) as pool:
        for rest in (0, 0, 0.05):  # after which the other threads are asleep
            time.sleep(rest)
            timetable, cells = triangle(300, work=1e5)
            result = pool.run(timetable, {"add": way(add_neighbours, cells.ravel())})
            assert np.array_equal(cells[1:], (cells + np.roll(cells, -1, axis=1))[:-1] % 1009)
            assert sum(map(result, range(len(timetable.steps.first)))) == 299 * WIDTH
        assert bool(vars(pool).get("_team")) == (way is bind and jit.mode == "loader")


@kernel
def dawdle(cells: Ints, first: int, stop: int) -> None:
    for _ in range(2_000_000):
        cells[first] = (cells[first] * 7 + 1) % 1009 + 1


def test_a_long_timetable_can_be_stopped():
    def check():
        raise TimeoutError

    cells, edges = np.zeros(1000, dtype=np.int64), np.arange(1001)
    timetable = Timetable([Phase([("each", edges)], np.full(1000, WORK_BETWEEN_CHECKS))])
    with closing(ThreadPool(2, check)) as pool, pytest.raises(TimeoutError):
        pool.run(timetable, {"each": bind(dawdle, cells)})
    assert np.count_nonzero(cells) < 1000 and not stragglers()


def test_a_pipeline_finishes_in_order_what_has_been_prepared():
    steps = []
    calls = {
        name: lambda *own, name=name: steps.append((name, *own)) for name in ("prepare", "finish")
    }
    ThreadPool(1, lambda: None).run(timetable := pipeline_timetable(10, 60_000, 60_000), calls)
    assert steps == [("prepare", 0, 5), ("finish", 0, 5), ("prepare", 5, 10), ("finish", 5, 10)]
    assert [timetable.critical_path(threads) for threads in (1, 2)] == [120_000, 90_000]
