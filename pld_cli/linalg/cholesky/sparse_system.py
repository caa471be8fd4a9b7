"""The normal equations by a sparse factorization, for wide stages and for a border.

A long column v would fill the matrix, so it keeps an unknown of its own, ξ = θ vᵀx:

    [ G Θ Gᵀ     V   ] [x]   [r]
    [   Vᵀ     -Θ⁻¹  ] [ξ] = [0]

Near the optimum, the staircase without its border is all but singular, and θ vᵀx computed from x
would be mostly rounding. So `solve` returns ξ/θ for vᵀx, which keeps the rows satisfied, and
refines x where the two differ.

A column that Q joins to others keeps its unknown too, and -N joins those, so Q stays as sparse as
it is. A row of such columns alone has no pivot before them. It gets a small one, as a share of what
they will add, and so the order is free to keep the fill low.

In the *augmented* system every column keeps its unknown, and every row gets the same first pivot.
That is dearer, but does not square the condition of G, which long chains of free states make poor.
"""

from functools import partial

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Indices, Ints, largest, starts
from ...base.errors import TooDense
from ...base.keeping import LastMade
from ...base.memory import require_memory
from ...base.progress import announce
from ...lp.staircase import Staircase
from ...native.threads import ThreadPool, critical_path_of_for
from ..ordering.cheapest import Order, cheapest_order
from . import tuning
from .coupling import Coupling
from .nodes import Nodes
from .panels import entry_places, lay_out_panels
from .parted_matrix import PartedMatrix
from .sparse_factors import SparseFactors
from .supernodes import find_supernodes


class SparseSystem:
    name = "sparse"

    def __init__(
        self,
        problem: Staircase,
        pool: ThreadPool,
        most_work: float,
        augmented: bool = False,
        orders: LastMade[Order] | None = None,
    ) -> None:
        G, self.pool = problem.matrix.to_sparse(), pool
        nodes = Nodes(problem, G, augmented)
        pairs = (np.diff(nodes.local_matrix.indptr) ** 2.0).sum() / 2
        if pairs > min(most_work / tuning.PAIR_WORK, 2**29):
            raise TooDense
        require_memory(tuning.PAIR_BYTES * pairs, G.shape)
        pool.check()
        announce("ordering the rows")
        cliques, places = nodes.cliques, (nodes.in_border, nodes.comes_last)
        order = (orders or LastMade()).get(
            (cliques.indptr, cliques.indices, *places),
            partial(cheapest_order, cliques, *places, pool),
        )
        if order.multiplications > tuning.MULTIPLICATIONS_PER_WORK * most_work:
            raise TooDense
        require_memory(tuning.ENTRY_BYTES * order.tree.below.sum() + 4 * pairs, G.shape)
        pool.check()
        announce("laying out the factors")
        shape = lay_out_panels(find_supernodes(order.edges.earlier, order.tree), pool)
        if shape.factor_work[-1] > most_work:
            raise TooDense
        pool.check()

        self.factors = factors = SparseFactors(shape, pool)
        number = order.tree.postorder[order.rank].astype(np.int32)
        self._G = matrix = PartedMatrix(nodes, number, shape, factors.values, pool)
        self.rows, self.columns = matrix.rows, matrix.columns
        self.row_order: Ints | None = matrix.row_order
        self._copies = slice(nodes.count, factors.length)
        self._is_augmented = augmented
        self._couple(nodes, shape.numbering.place[number])
        fixed = G[:, nodes.fixed].tocoo()
        self._fixed_rows, row = np.unique(
            np.asarray(self.rows.places)[fixed.row], return_inverse=True
        )
        self._fixed_columns = np.asarray(self.columns.places)[nodes.fixed]
        self._fixed = sparse.csr_array(
            (fixed.data, (row, fixed.col)), (len(self._fixed_rows), fixed.shape[1])
        )
        self._theta = np.zeros(0)
        self.factor_work = int(factors.factor_work[-1] + matrix.form_work[-1] - matrix.form_work[0])
        self.solve_work = 2 * int(
            factors.sweep_work[-1] + matrix.product_work[-1] - matrix.product_work[0]
        )

    def _couple(self, nodes: Nodes, place: Indices) -> None:
        """Also lists the pivots that `factor` adds to: the long columns', and some rows'."""
        G, shape = self._G, self.factors.shape
        self._coupled = coupled = nodes.coupled
        N = nodes.coupling[coupled][:, coupled]
        self.coupling = (
            Coupling(N, G.long_columns[coupled], G.long_nodes[coupled]) if N.nnz else None
        )
        squared = sparse.csr_array(nodes.long_matrix[:, coupled].power(2))
        rows = np.flatnonzero(np.diff(squared.indptr))
        self._first_pivots = tuning.FIRST_PIVOT * squared[rows]
        own = np.concatenate([G.long_nodes, place[rows]])
        part = np.searchsorted(shape.panels.first[shape.part_start], own, side="right") - 1
        self._by_part = np.argsort(part, kind="stable")
        self._part_start = starts(np.bincount(part, minlength=self.factors.parts))
        self._pivots = entry_places(shape.panels, own, own)[self._by_part]

    def critical_paths(self, threads: int) -> tuple[float, float]:
        factors, G = self.factors, self._G
        sweep = factors.critical_path(factors.sweep_work, threads)
        factoring = factors.critical_path(factors.factor_work + G.form_work, threads)
        return factoring, 2 * (sweep + critical_path_of_for(G.product_work, threads))

    def factor(self, theta: Floats, regularization: float) -> None:
        self._theta, G = theta, self._G
        long = theta[G.long_columns]
        first_pivots = self._first_pivots @ long[self._coupled]
        if self._is_augmented:
            first_pivots.fill(tuning.AUGMENTED_PIVOT)
        pivots = np.append(-1 / long, first_pivots)[self._by_part]

        def form(first: int, stop: int) -> None:
            G.form(theta, first, stop)
            own = slice(self._part_start[first], self._part_start[stop])
            self.factors.values[self._pivots[own]] += pivots[own]

        self.factors.factor(form, G.form_work, regularization)

    def solve(self, w: Floats, b: Floats, x: Floats, Gt_x: Floats) -> None:
        miss = self._solve_once(w, b, x, Gt_x)
        share = tuning.COUPLED_ERROR if len(self._coupled) else tuning.BORDER_ERROR
        if len(miss) and largest(miss) > share * largest(x):
            b, change, more = np.zeros_like(b), np.empty_like(x), np.zeros_like(Gt_x)
            b[self._G.long_nodes] = miss
            self._solve_once(more.copy(), b, change, more)
            x += change
            Gt_x += more

    def _solve_once(self, w: Floats, b: Floats, x: Floats, Gt_x: Floats) -> Floats:
        """Returns what each long column's own equation is missed by."""
        G, by_node = self._G, np.zeros(self.factors.length)
        self._subtract(w, b, x, eliminating=True)
        self.factors.solve(x)
        self.pool.parallel_for(
            partial(G.finish_solve, self._theta, x, Gt_x, by_node), G.product_work
        )
        self.factors.add_copies(by_node)
        Gt_x[G.long_columns] = x[G.long_nodes] / self._theta[G.long_columns]
        miss = Gt_x[G.long_columns] - by_node[G.long_nodes]
        if coupling := self.coupling:
            miss[self._coupled] += coupling.N @ x[coupling.nodes] + b[coupling.nodes]
        x[G.long_nodes] = x[self._copies] = 0.0
        return miss

    def residual(self, w: Floats, b: Floats, out: Floats) -> None:
        self._subtract(w, b, out, eliminating=False)
        self.factors.add_copies(out)
        out[self._copies] = 0.0

    def _subtract(self, w: Floats, b: Floats, out: Floats, eliminating: bool) -> None:
        nodes = slice(self.factors.length)
        out[nodes] = b[nodes]
        if self._fixed.nnz:
            out[self._fixed_rows] -= self._fixed @ w[self._fixed_columns]
        self.pool.parallel_for(
            partial(self._G.subtract, w, b, out, eliminating), self._G.product_work
        )

    def transposed_product(self, y: Floats, out: Floats) -> None:
        G, by_node = self._G, np.zeros(self.factors.length)
        self.factors.fill_copies(y)
        self.pool.parallel_for(partial(G.transposed_product, y, out, by_node), G.product_work)
        y[self._copies] = 0.0
        self.factors.add_copies(by_node)
        out[G.long_columns] = by_node[G.long_nodes]
