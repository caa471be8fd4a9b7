"""Cutting the elimination tree into parts, in waves whose parts threads can take side by side.

A part is some subtrees under one supernode, its *roof*, less the parts further down. Outside
itself, it touches only the roof's rows. The cuts depend on the problem alone, so the answer is the
same for any number of threads.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, starts
from ...native.jit import inline, kernel

_PARTS = 128  # of equal work, about
_LEAST_WORK = 300_000
_WORK_PER_ROOF_ENTRY = 10  # a part must outweigh the copy of the roof that it gets


class Parts(NamedTuple):
    """Numbered by wave. A part needs only those of earlier waves, and the last is the top."""

    of_supernode: Ints
    roof: Ints
    wave_start: Ints


class _Waiting(NamedTuple):
    """By supernode: its children so far that no part has taken."""

    work: Floats  # of the supernodes under them that no part has taken either
    total: Floats  # of all the supernodes under them
    wave: Ints  # the earliest that they could be in
    latest: Ints  # child, or -1
    sibling: Ints  # for a child: the one before it


class _Found(NamedTuple):
    part: Ints  # by supernode
    earliest: Ints  # by supernode: the wave after those of the parts that it is the roof of
    roof: Ints  # by part
    wave: Ints  # by part


def find_parts(above: Ints, height: Ints, work: Floats) -> Parts:
    """`height` and `work` have an entry more than `above`, for the supernode over the roots."""
    count, target = len(work), max(_LEAST_WORK, float(work.sum()) / _PARTS)
    found = _Found(np.full(count, -1), *np.zeros((3, count), dtype=np.int64))
    wave, latest, sibling = (np.full(count, first) for first in (0, -1, -1))
    waiting = _Waiting(np.zeros(count), np.zeros(count), wave, latest, sibling)
    least = _WORK_PER_ROOF_ENTRY * np.square(height, dtype=float)
    parts = _cut(above, work, np.zeros(count), least, target, waiting, found)
    wave = found.wave[:parts]
    order = np.argsort(wave, kind="stable")
    return Parts(np.argsort(order)[found.part], found.roof[order], starts(np.bincount(wave)))


@inline
def _close(waiting: _Waiting, roof: int, found: _Found, number: int) -> None:
    """Make the roof's waiting children a part."""
    child = waiting.latest[roof]
    while child >= 0:
        found.part[child], child = number, waiting.sibling[child]
    found.roof[number], found.wave[number] = roof, waiting.wave[roof]
    found.earliest[roof] = max(found.earliest[roof], waiting.wave[roof] + 1)
    waiting.work[roof], waiting.total[roof], waiting.wave[roof], waiting.latest[roof] = 0, 0, 0, -1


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
        roof = above[s]
        waiting.work[roof] += waiting.work[s] + work[s]
        waiting.total[roof] += under[s] + work[s]
        waiting.wave[roof] = max(waiting.wave[roof], waiting.wave[s], found.earliest[s])
        waiting.sibling[s], waiting.latest[roof] = waiting.latest[roof], s
        # Along a chain, no other thread could be at work meanwhile.
        has_company = under[roof] - waiting.total[roof] >= target / 2
        is_last = s == roof - 1
        if has_company and waiting.work[roof] >= max(least[roof], target / (4 if is_last else 1)):
            _close(waiting, roof, found, parts)
            parts += 1
    found.part[top], found.roof[parts] = parts, top
    found.wave[parts] = max(waiting.wave[top], found.earliest[top])
    for s in range(top - 1, -1, -1):
        if found.part[s] < 0:
            found.part[s] = found.part[above[s]]
    return parts + 1
