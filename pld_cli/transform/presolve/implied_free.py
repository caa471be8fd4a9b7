"""Columns whose bounds a row enforces by itself. Such a column is solved for, and the row goes.

In that row alone, it is an account such as a total cost, or the slack of an inequality that never
binds. In others too, it is a name for a short sum, which takes its place there. That is done
only once: sums of sums would solve a chain of free states in one direction, be it the unstable one.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Ints
from ...base.compressed import Compressed
from ...native.jit import late_kernel, subroutine
from .. import tuning
from ..steps import LooseLP
from .substitution import SubstitutingStep, Substitution, others, spread, term_range

_UNTOUCHED, _USED, _GONE = range(3)  # a column, by the rows that have been chosen


@dataclass(frozen=True)
class ImpliedFree(SubstitutingStep):
    rows: Ints
    kept_rows: Flags
    entries: Floats  # this and the rest are of the columns that went
    cost: Floats
    elsewhere: sparse.csr_array | None  # their entries in the other rows

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        """A column that went has no reduced cost."""
        y, z = spread(y, self.kept_rows), self.cost * (w is not None)
        y[self.rows] = (z if self.elsewhere is None else z - self.elsewhere.T @ y) / self.entries
        return y


class _Columns(NamedTuple):
    lower: Floats
    upper: Floats
    length: Ints
    is_curved: Flags
    state: Ints
    longest_sum: int


def remove_implied_free(lp: LooseLP, least: int) -> tuple[LooseLP, ImpliedFree] | None:
    G, (height, width) = lp.G, lp.G.shape
    state, chosen = np.zeros(width, dtype=np.int64), np.empty(height, dtype=np.int64)
    longest = 0 if lp.has_sums else tuning.LONGEST_SUM
    columns = _Columns(
        lp.lower, lp.upper, lp.column_lengths, lp.objective.is_curved(), state, longest
    )
    _choose(Compressed.of(G), lp.rhs, columns, chosen)
    rows = np.flatnonzero(chosen >= 0)
    if 2 * len(rows) < least:
        return None
    gone, entries = G.indices[chosen[rows]].astype(np.int64), G.data[chosen[rows]]
    terms = G[rows]
    terms.data *= (state[terms.indices] != _GONE) / -np.repeat(entries, np.diff(terms.indptr))
    terms.eliminate_zeros()
    step = ImpliedFree(
        Substitution(gone, terms, lp.rhs[rows] / entries),
        *(rows, others(rows, height), entries, lp.objective.linear[gone]),
        G[:, gone] if (lp.column_lengths[gone] > 1).any() else None,
    )
    reduced = step.substitution.apply(lp, step.kept_rows)
    return replace(reduced, has_sums=lp.has_sums or step.elsewhere is not None), step


@subroutine
def _candidate(G: Compressed, C: _Columns, first: int, stop: int) -> int:
    """The entry with the shortest column among those that have room for all the others, or -1."""
    falling = rising = 0  # terms without end
    room = top = 0.0
    for k in range(first, stop):
        if C.state[G.places[k]] == _GONE:
            return -1
        low, high = term_range(G.values[k], C.lower[G.places[k]], C.upper[G.places[k]])
        falling, rising = falling + int(low == -math.inf), rising + int(high == math.inf)
        room, top = room + (high - low), max(top, abs(G.values[k]))
    best, shortest = -1, 1 << 62
    for k in range(first, stop):
        j = G.places[k]
        low, high = term_range(G.values[k], C.lower[j], C.upper[j])
        has_room = (
            2 * (high - low) >= room
            and (high == math.inf or falling == int(low == -math.inf))
            and (low == -math.inf or rising == int(high == math.inf))
        )
        # Each other row of the column gets all terms, and loses the one.
        growth = (C.length[j] - 1) * (stop - first - 2) - (stop - first)
        is_sound = stop - first <= C.longest_sum and abs(G.values[k]) >= tuning.PIVOT * top
        may_go = C.length[j] == 1 or (is_sound and growth <= tuning.MOST_FILL)
        is_open = C.state[j] == _UNTOUCHED and not C.is_curved[j]
        if has_room and may_go and is_open and C.length[j] < shortest:
            best, shortest = k, C.length[j]
    return best


@late_kernel
def _choose(G: Compressed, rhs: Floats, C: _Columns, chosen: Ints) -> None:
    """For each row, the entry to solve for, or -1. No such column is in another such row."""
    for i in range(len(rhs)):
        first, stop = G.start[i], G.start[i + 1]
        own = chosen[i] = _candidate(G, C, first, stop)
        if own < 0:
            continue
        least = most = rhs[i]  # that the others can leave to it
        for k in range(first, stop):
            if k != own:  # taking one term off a total would lose digits
                low, high = term_range(G.values[k], C.lower[G.places[k]], C.upper[G.places[k]])
                least, most = least - high, most - low
        low, high = term_range(G.values[own], C.lower[G.places[own]], C.upper[G.places[own]])
        if least >= low and most <= high:
            for k in range(first, stop):
                C.state[G.places[k]] = _GONE if k == own else _USED
        else:
            chosen[i] = -1
