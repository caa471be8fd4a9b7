"""Cutting the elimination tree into parts, in levels whose parts threads can take side by side.

A part is some subtrees under one supernode, its *parent*, less the parts further down. Outside
itself, it touches only the parent's rows. The cuts depend on the problem alone, so the answer is
the same for any number of threads.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, starts
from ...native.jit import inline, kernel
from . import tuning


class Parts(NamedTuple):
    """Numbered by level. A part needs only those of earlier levels, and the last is the top."""

    of_supernode: Ints
    parent: Ints
    level_start: Ints


class _Waiting(NamedTuple):
    """By supernode: its children so far that no part has taken."""

    work: Floats  # of the supernodes under them that no part has taken either
    total: Floats  # of all the supernodes under them
    level: Ints  # the earliest that they could be in
    latest: Ints  # child, or -1
    sibling: Ints  # for a child: the one before it


class _Found(NamedTuple):
    part: Ints  # by supernode
    earliest: Ints  # by supernode: the level after those of the parts that it is the parent of
    parent: Ints  # by part
    level: Ints  # by part


def find_parts(above: Ints, height: Ints, work: Floats) -> Parts:
    """`height` and `work` have an entry more than `above`, for the supernode over the roots."""
    count, target = len(work), max(tuning.LEAST_PART_WORK, float(work.sum()) / tuning.PARTS)
    found = _Found(np.full(count, -1), *np.zeros((3, count), dtype=np.int64))
    level, latest, sibling = (np.full(count, first) for first in (0, -1, -1))
    waiting = _Waiting(np.zeros(count), np.zeros(count), level, latest, sibling)
    least = tuning.WORK_PER_COPIED_ENTRY * np.square(height, dtype=float)
    parts = _cut(above, work, np.zeros(count), least, target, waiting, found)
    level = found.level[:parts]
    order = np.argsort(level, kind="stable")
    return Parts(np.argsort(order)[found.part], found.parent[order], starts(np.bincount(level)))


@inline
def _close(waiting: _Waiting, parent: int, found: _Found, number: int) -> None:
    """Make the parent's waiting children a part."""
    child = waiting.latest[parent]
    while child >= 0:
        found.part[child], child = number, waiting.sibling[child]
    found.parent[number], found.level[number] = parent, waiting.level[parent]
    found.earliest[parent] = max(found.earliest[parent], waiting.level[parent] + 1)
    waiting.work[parent], waiting.total[parent], waiting.level[parent], waiting.latest[parent] = (
        0,
        0,
        0,
        -1,
    )


@kernel
def _cut(
    above: Ints,
    work: Floats,
    under: Floats,
    least: Floats,
    target: float,
    waiting: _Waiting,
    found: _Found,
) -> int:
    """From the leaves up. `under` gets the work under each supernode. Returns the parts' number."""
    parts, top = 0, len(above)
    for s in range(top):
        under[above[s]] += under[s] + work[s]
    for s in range(top):
        parent = above[s]
        waiting.work[parent] += waiting.work[s] + work[s]
        waiting.total[parent] += under[s] + work[s]
        waiting.level[parent] = max(waiting.level[parent], waiting.level[s], found.earliest[s])
        waiting.sibling[s], waiting.latest[parent] = waiting.latest[parent], s
        # Along a chain, no other thread could be at work meanwhile.
        has_company = under[parent] - waiting.total[parent] >= target / 2
        is_last = s == parent - 1
        if has_company and waiting.work[parent] >= max(
            least[parent], target / (4 if is_last else 1)
        ):
            _close(waiting, parent, found, parts)
            parts += 1
    found.part[top], found.parent[parts] = parts, top
    found.level[parts] = max(waiting.level[top], found.earliest[top])
    for s in range(top - 1, -1, -1):
        if found.part[s] < 0:
            found.part[s] = found.part[above[s]]
    return parts + 1
