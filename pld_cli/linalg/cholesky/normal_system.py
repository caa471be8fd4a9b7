"""The barrier's linear algebra: one interface, and the choice between its two back ends.

For a diagonal Θ >= 0, a back end solves the normal equations

    (G Θ Gᵀ + regularization × its diagonal) x = r.

Where Q joins columns, (Θ⁻¹ + N)⁻¹ takes the place of Θ, with N the entries beside Q's diagonal.
Only the sparse back end takes those.

Vectors are in the back end's own layouts, `rows` and `columns`. Products with Gᵀ may leave out
the fixed columns.
"""

from typing import Any, Protocol

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.clock import off_the_clock
from ...base.keeping import LastMade
from ...lp.staircase import Staircase
from ...native.threads import ThreadPool
from .coupling import Coupling
from .embedding import Embedding


class NormalSystem(Protocol):
    name: str
    rows: Embedding
    columns: Embedding
    coupling: Coupling | None
    factor_work: int  # in the units of `tuning`
    solve_work: int
    row_order: Ints | None  # an order of elimination with little fill; None for that of time

    def critical_paths(self, threads: int) -> tuple[float, float]:
        """The work of a factorization, and of a solve, that this many threads cannot shorten."""

    def factor(self, theta: Floats, regularization: float) -> None: ...

    def solve(self, w: Floats, b: Floats, x: Floats, Gt_x: Floats) -> None:
        """The solution x for r = b - G w, and `Gt_x` = Gᵀx.

        With a coupling, the columns move by ξ = Θ `Gt_x`, where `Gt_x` = Gᵀx - N ξ - b[its nodes].
        """

    def residual(self, w: Floats, b: Floats, out: Floats) -> None:
        """out = b - G w."""

    def transposed_product(self, y: Floats, out: Floats) -> None:
        """out = Gᵀy."""


def plan_system(
    problem: Staircase,
    pool: ThreadPool,
    most_work: float,
    augmented: bool = False,
    orders: LastMade[Any] | None = None,
) -> NormalSystem:
    """The back end with less work. Raises `TooDense` if a factorization needs over `most_work`."""
    fits_tiles = not (problem.has_border or augmented) and problem.objective.coupling is None
    if fits_tiles and _tile_work(problem) <= min(most_work, _least_sparse_work(problem)):
        with off_the_clock():  # only the back end that is imported gets compiled
            from .tile_system import TileSystem
        return TileSystem(problem, pool)
    with off_the_clock():
        from .sparse_system import SparseSystem
    return SparseSystem(problem, pool, most_work, augmented, orders)


def _tile_work(problem: Staircase) -> float:
    """For an iteration, with every stage dense and coupled to the one before."""
    heights = np.diff(problem.matrix.row_start).astype(float)
    return float((heights * (heights**2 / 4 + 4 * heights + 8)).sum())


def _least_sparse_work(problem: Staircase) -> float:
    """For an iteration without any fill, and with its share of the set-up."""
    G = problem.matrix
    counts = np.diff(G.indptr).astype(float)
    return (counts * (counts + 12)).sum() * G.shape[1] / max(1, len(counts)) + 60 * G.shape[0]
