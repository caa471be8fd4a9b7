"""Columns that are multiples of another, cost included, as two plants alike at one bus are."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints, ray_bound
from ..steps import LooseLP
from .fixed import anchor
from .multiples import multiples
from .substitution import Substitution, others, spread

Bounds = tuple[Floats, Floats]


@dataclass(frozen=True)
class ParallelColumns:
    """The first column stands for itself + ratio × the second."""

    first: Ints
    second: Ints
    ratio: Floats
    first_bounds: Bounds
    second_bounds: Bounds

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        """The second rests on a bound until the first meets one, so a vertex stays a vertex."""
        w = spread(w, others(self.second, len(w) + len(self.second)))
        own, other = (
            tuple(map(ray_bound, bounds)) if ray else bounds
            for bounds in (self.first_bounds, self.second_bounds)
        )
        total, rest = w[self.first], anchor(*other)
        wanted = total - self.ratio * rest
        first = np.clip(wanted, *own)
        second = np.where(first == wanted, rest, np.clip((total - first) / self.ratio, *other))
        for own_end, other_end in zip(own, _ends(other, self.ratio), strict=True):
            on_it = total == own_end + self.ratio * other_end  # exactly, whatever the rounding
            first[on_it], second[on_it] = own_end[on_it], other_end[on_it]
        w[self.first], w[self.second] = first, second
        return w

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        return y


def _ends(bounds: tuple[Floats, ...], ratio: Floats) -> Bounds:
    """The bounds at which ratio × the column is least, and most."""
    return np.where(ratio > 0, *bounds), np.where(ratio < 0, *bounds)


def _keeping_vertices(
    lp: LooseLP, first: Ints, second: Ints, ratio: Floats
) -> tuple[Ints, Ints, Floats]:
    """A free column can rest anywhere, so it must be the one that stays, and none may be made."""
    is_free = np.isinf(lp.lower) & np.isinf(lp.upper)
    swap = is_free[second]
    first, second = np.where(swap, second, first), np.where(swap, first, second)
    ratio = np.where(swap, 1 / ratio, ratio)
    least, most = _ends((lp.lower[second], lp.upper[second]), ratio)
    is_open = np.isinf(lp.lower[first] + ratio * least) & np.isinf(lp.upper[first] + ratio * most)
    kept = is_free[first] | ~is_open
    return first[kept], second[kept], ratio[kept]


def merge_parallel_columns(lp: LooseLP, least: int) -> tuple[LooseLP, ParallelColumns] | None:
    with_cost = sparse.vstack([lp.G, sparse.csr_array(lp.objective.linear[None])], format="csr")
    among = np.flatnonzero((lp.column_lengths > 0) & ~lp.objective.is_curved())
    if not (found := multiples(with_cost.T, among, least)):
        return None
    first, second, ratio = _keeping_vertices(lp, *found)
    if len(first) < least:
        return None
    bounds = ((lp.lower[k], lp.upper[k]) for k in (first, second))
    step = ParallelColumns(first, second, ratio, *bounds)
    lower, upper = lp.lower.copy(), lp.upper.copy()
    for side, end in zip((lower, upper), _ends(step.second_bounds, ratio), strict=True):
        side[first] += ratio * end
    reduced = Substitution.fixing(second, np.zeros(len(second))).apply(
        replace(lp, lower=lower, upper=upper), np.ones(len(lp.rhs), dtype=bool)
    )
    return reduced, step
