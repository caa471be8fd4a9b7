"""Keeping only the cuts that are the highest at some trial point.

So the future's cost never falls at a trial point, which is all that convergence needs.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...native.jit import bind
from ...native.threads import ThreadPool
from . import tuning
from .compiled.learning import find_highest
from .cuts import Futures


def heights_at(
    futures: Futures, nodes: Ints, states: Floats, level: float, pool: ThreadPool | None = None
) -> tuple[Ints, Floats]:
    """The highest cut at each of these points, and its height."""
    cuts, best, heights = futures.optimality.arrays, np.empty_like(nodes), np.empty(len(nodes))
    find = bind(find_highest, cuts, nodes, states.ravel(), level, best, heights)
    if pool:
        pool.parallel_for(
            find, np.arange(len(nodes) + 1) * cuts.counts.mean() * (cuts.states + 1) / 4
        )
    else:
        find(0, len(nodes))
    return best, heights


def select_cuts(futures: Futures, pool: ThreadPool) -> int:
    """If enough have come since the last time. Returns how many it has dropped."""
    table = futures.optimality
    before = int(table.counts.sum())
    if before < tuning.SELECT_AFTER * futures.selected + tuning.FEW_CUTS * len(table.counts):
        return 0
    nodes, states = map(np.concatenate, zip(*futures.trial_points, strict=True))
    best = heights_at(futures, nodes, states, 1.0, pool)[0]
    is_kept = np.zeros(table.arrays.first[-1], bool)
    is_kept[table.arrays.first[nodes] + best] = True
    for node in np.unique(nodes).tolist():
        own = is_kept[table.arrays.first[node] :][: table.counts[node]]
        own[: futures.lasting[node]] = True
        table.put(node, table.rows(node)[own])
    futures.trial_points[:], futures.selected = [(nodes, states)], int(table.counts.sum())
    futures.selections += 1
    return before - futures.selected
