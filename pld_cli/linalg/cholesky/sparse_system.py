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
from ...native.jit import bind
from ...native.threads import Calls, ThreadPool
from ...native.timetable import Timetable
from ..ordering.cheapest import Order, cheapest_order
from . import tuning
from .border_entries import add_entries
from .coupling import Coupling
from .nodes import Nodes
from .panel_copies import copy_over
from .panels import entry_places, lay_out_panels
from .parted_matrix import PartedMatrix
from .sparse_factors import PartSteps, SparseFactors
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

        self.factors = SparseFactors(shape)
        number = order.tree.postorder[order.rank].astype(np.int32)
        self._G = matrix = PartedMatrix(nodes, number, shape, self.factors.values, pool)
        self.rows, self.columns = matrix.rows, matrix.columns
        self.row_order: Ints | None = matrix.row_order
        self._copies = slice(nodes.count, self.factors.length)
        self._is_augmented, self._theta = augmented, np.zeros(0)
        self._by_node = np.zeros(self.factors.length)  # 0 between uses
        self._couple(nodes, shape.numbering.place[number])
        self._plan()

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
        start = starts(np.bincount(part, minlength=self.factors.parts))
        self._forming = G.forming.then(PartSteps([("add pivots", start)], np.diff(start)))
        self._pivots = entry_places(shape.panels, own, own)[self._by_part]

    def _plan(self) -> None:
        factors, G = self.factors, self._G
        self._factoring, pieces = factors.plan_factoring(self._forming, self.pool.threads)
        self._factoring_calls = factors.factoring_calls(self._factoring, pieces)
        begin = [("begin", factors.own_nodes), ("begin", factors.copied_nodes)]
        subtracting = PartSteps(begin + G.subtracting.edges, G.subtracting.work)
        self._solving = factors.plan_solve(subtracting, G.transposing)
        self._subtracting = Timetable([subtracting.phase()])
        self._transposing = Timetable([G.transposing.phase()])
        shape = factors.shape
        assembly = self._forming.work.sum() + shape.copy_work.sum()
        self.factor_work = int(shape.factor_work[-1] + assembly)
        self.solve_work = int(self._solving.work)

    def critical_paths(self, threads: int) -> tuple[float, float]:
        factoring = self._factoring
        if threads > 1:  # one thread's path is all the work, however that is cut
            factoring = self.factors.plan_factoring(self._forming, threads)[0]
        return factoring.critical_path(threads), self._solving.critical_path(threads)

    def factor(self, theta: Floats, regularization: float) -> None:
        self._theta, G = theta, self._G
        long = theta[G.long_columns]
        first_pivots = self._first_pivots @ long[self._coupled]
        if self._is_augmented:
            first_pivots.fill(tuning.AUGMENTED_PIVOT)
        pivots = np.append(-1 / long, first_pivots)[self._by_part]
        calls = {
            "add pivots": bind(add_entries, pivots, self._pivots, self.factors.values),
            "shift": self.factors.shift_call(regularization),
        }
        self.pool.run(self._factoring, calls | G.forming_calls(theta) | self._factoring_calls)

    def solve(self, w: Floats, b: Floats, x: Floats, Gt_x: Floats) -> None:
        miss = self._solve_once(w, b, x, Gt_x)
        share = tuning.COUPLED_ERROR if len(self._coupled) else tuning.BORDER_ERROR
        error = largest(miss) / share
        if error > largest(x[:: 1 + len(x) // tuning.GLANCE]) and error > largest(x):
            b, change, more = np.zeros_like(b), np.zeros_like(x), np.zeros_like(Gt_x)
            b[self._G.long_nodes] = miss
            self._solve_once(more.copy(), b, change, more)
            x += change
            Gt_x += more

    def _solve_once(self, w: Floats, b: Floats, x: Floats, Gt_x: Floats) -> Floats:
        """Returns what each long column's own equation is missed by."""
        G, calls = self._G, self._subtracting_calls(w, b, x, eliminating=True)
        calls |= G.transposing_calls(x, Gt_x, self._by_node, self._theta)
        self.pool.run(self._solving, calls | self.factors.solving_calls(x))
        Gt_x[G.long_columns] = x[G.long_nodes] / self._theta[G.long_columns]
        miss = Gt_x[G.long_columns] - self._take_long_products()
        if coupling := self.coupling:
            miss[self._coupled] += coupling.N @ x[coupling.nodes] + b[coupling.nodes]
        x[G.long_nodes] = x[self._copies] = 0.0
        return miss

    def residual(self, w: Floats, b: Floats, out: Floats) -> None:
        self.pool.run(self._subtracting, self._subtracting_calls(w, b, out, eliminating=False))
        self.factors.add_copies(out)
        out[self._copies] = 0.0

    def _subtracting_calls(self, w: Floats, b: Floats, out: Floats, eliminating: bool) -> Calls:
        return {"begin": bind(copy_over, b, out)} | self._G.subtracting_calls(
            w, b, out, eliminating
        )

    def transposed_product(self, y: Floats, out: Floats) -> None:
        self.factors.fill_copies(y)
        self.pool.run(self._transposing, self._G.transposing_calls(y, out, self._by_node))
        y[self._copies] = 0.0
        out[self._G.long_columns] = self._take_long_products()

    def _take_long_products(self) -> Floats:
        self.factors.add_copies(self._by_node)
        products = self._by_node[self._G.long_nodes]
        self._by_node[self._G.long_nodes] = self._by_node[self._copies] = 0.0
        return products
