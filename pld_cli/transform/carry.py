"""Carrying a border through the stages as states, for the methods that need a pure staircase."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, ranges, starts
from ..lp.structure import column_spans
from .steps import LooseLP, Steps


@dataclass(frozen=True)
class Appended:
    """Rows and columns were added after these many."""

    rows: int
    columns: int

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        return w[: self.columns]

    def restore_multipliers(self, y: Floats, ray: bool = False) -> Floats:
        return y[: self.rows]


def carried(lp: LooseLP) -> tuple[LooseLP, Steps]:
    return _with_copies(_with_running_sums(lp)), Steps((Appended(*lp.G.shape),))


def _with_running_sums(lp: LooseLP) -> LooseLP:
    """A total becomes a row in each of its stages, which passes the sum so far on to the next."""
    G, totals = lp.G.tocoo(), np.flatnonzero(lp.in_border)
    first, last = column_spans(lp.G, lp.row_stage, ~lp.in_border)
    stage = np.where(
        last[G.col] < 0, lp.row_stage[G.row], np.minimum(first[G.col], lp.row_stage[G.row])
    )
    opening = lp.row_stage.copy()
    np.minimum.at(opening, G.row, stage)
    length = (lp.row_stage - opening) * lp.in_border
    first_new, count = starts(length), int(length.sum())

    early = lp.in_border[G.row] & (stage < lp.row_stage[G.row])
    rows = np.where(early, len(lp.rhs) + first_new[G.row] + stage - opening[G.row], G.row)
    own, following = len(lp.rhs) + np.arange(count), len(lp.rhs) + np.arange(1, count + 1)
    totals = totals[length[totals] > 0]
    following[first_new[totals + 1] - 1] = totals
    new = lp.G.shape[1] + np.arange(count)
    links = (np.append(own, following), np.tile(new, 2), np.repeat([-1.0, 1.0], count))
    free = np.full(count, np.inf)
    return _extended(lp, (rows, G.col, G.data), links, ranges(opening, length), -free, free)


def _with_copies(lp: LooseLP) -> LooseLP:
    """A long column gets a copy for each further stage, which must equal the one before."""
    G = lp.G.tocoo()
    first, last = column_spans(lp.G, lp.row_stage, ~lp.in_border)
    length = np.maximum(last - first - 1, 0)
    first_new, count = lp.G.shape[1] + starts(length), int(length.sum())
    copy = np.minimum(lp.row_stage[G.row] - first[G.col], length[G.col])
    columns = np.where(copy > 0, first_new[G.col] + copy - 1, G.col)

    new, long = lp.G.shape[1] + np.arange(count), np.flatnonzero(length)
    previous = new - 1
    previous[first_new[long] - lp.G.shape[1]] = long
    links = (
        np.tile(len(lp.rhs) + np.arange(count), 2),
        np.append(new, previous),
        np.repeat([1.0, -1.0], count),
    )
    bounds = (np.repeat(bound, length) for bound in (lp.lower, lp.upper))
    return _extended(lp, (G.row, columns, G.data), links, ranges(first + 1, length), *bounds)


Entries = tuple[Ints, Ints, Floats]


def _extended(
    lp: LooseLP, old: Entries, links: Entries, stages: Ints, lower: Floats, upper: Floats
) -> LooseLP:
    """With as many new rows as new columns."""
    rows, columns, values = (np.concatenate(parts) for parts in zip(old, links, strict=True))
    zeros = np.zeros(len(stages))
    rhs = np.append(lp.rhs, zeros)
    return replace(
        lp,
        G=sparse.csr_array((values, (rows, columns)), (len(rhs), lp.G.shape[1] + len(stages))),
        objective=lp.objective.widened(len(stages)),
        rhs=rhs,
        rhs_terms=np.append(lp.rhs_terms, zeros),
        lower=np.append(lp.lower, lower),
        upper=np.append(lp.upper, upper),
        row_stage=np.append(lp.row_stage, stages),
        in_border=np.zeros(len(rhs), dtype=bool),
    )
