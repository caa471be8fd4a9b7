"""The normal equations by a sparse factorization, for wide stages and for a border.

A long column v would fill the matrix, so it keeps an unknown of its own, ξ = θ vᵀx:

    [ G Θ Gᵀ     V   ] [x]   [r]
    [   Vᵀ     -Θ⁻¹  ] [ξ] = [0]

Near the optimum, the staircase without its border is all but singular, and θ vᵀx computed from x
would be mostly rounding. So `solve` returns ξ/θ for vᵀx, which keeps the rows satisfied, and
refines x where the two differ.
"""

from functools import partial

import numpy as np
from scipy import sparse

from ..model.arrays import Floats, Indices, Ints, largest, owners
from ..model.errors import TooDense
from ..model.staircase import Staircase
from ..native.jit import Bound, kernel
from ..native.simd import WIDTH, at, put
from . import panel_ldl
from .column_packs import (
    ColumnPacks,
    add_outer_products,
    lay_out_columns,
    pack_side_by_side,
    subtract_columns,
    transposed_product,
)
from .elimination_tree import Edges, grow_tree
from .layout import Layout
from .ordering import elimination_order
from .supernodes import Panels, entry_place, find_shape
from .team import Team

_BORDER_ERROR = 1e-4  # in vᵀx, relative to x
_MOST_ENTRIES = 500_000_000
_PAIR_WORK = 5  # for two entries of one column, with their share of the ordering
_QUICK_TO_ORDER = 500_000  # such pairs


class SparseSystem:
    name = "sparse"

    def __init__(self, problem: Staircase, team: Team, most_work: float) -> None:
        G, self.team = problem.matrix.to_sparse(), team
        count, movable = np.diff(G.indptr), problem.lower < problem.upper
        is_long = np.zeros(len(count), dtype=bool)
        is_long[problem.long_columns(count)] = True
        groups = [
            np.flatnonzero(kind) for kind in (movable & ~is_long, movable & is_long, ~movable)
        ]
        local, border = G[:, groups[0]], G[:, groups[1]]
        pairs = (np.diff(local.indptr) ** 2.0).sum() / 2
        if pairs > min(most_work / _PAIR_WORK, _MOST_ENTRIES):
            raise TooDense

        ordering = partial(elimination_order, local, border)
        order = ordering() if pairs + border.nnz < _QUICK_TO_ORDER else team.wait_for(ordering)
        rank = np.empty(len(order), dtype=np.int32)
        rank[order] = np.arange(len(order))
        edges = _edges(local, border, rank)
        shape = find_shape(edges, grow_tree(edges, min(most_work, _MOST_ENTRIES), team.check))
        if shape.work[-1] > most_work:
            raise TooDense
        team.check()

        self._shape, panels, place, rows = shape, shape.panels, shape.place[rank], G.shape[0]
        self._nodes, self._top = len(order), int(panels.first[shape.parts[1]])
        self.rows = Layout(place[:rows], len(panels.owner))
        self.columns, first_pack = lay_out_columns(count, groups)
        self.row_order: Ints | None = np.argsort(place[:rows])
        packs = pack_side_by_side(G, self.rows, self.columns)
        team.check()
        self._factors = F = panel_ldl.Factors(
            np.zeros(shape.size + WIDTH), *np.zeros((2, self._nodes))
        )
        lengths = np.diff(packs.start[: first_pack[1] + 1])
        places = np.empty(WIDTH * (lengths * (lengths + 1) // 2).sum(), dtype=np.int32)
        _place_products(panels, packs, int(first_pack[1]), self._top, places)
        self._form = Bound(add_outer_products, packs, places, int(first_pack[1]), F.values)

        self._border_nodes = place[rows:]
        self._border_columns = np.asarray(self.columns.places)[groups[1]]
        self._border_values = border.data
        self._border_places = self._places(
            place[border.indices], place[rows + owners(border.indptr)]
        )
        self._border_diagonal = self._places(self._border_nodes, self._border_nodes)
        self._border_inverse = np.zeros(len(self._border_nodes))

        self._factor, self._forward, self._backward = (
            Bound(step, panels, F)
            for step in (panel_ldl.factor_panels, panel_ldl.forward, panel_ldl.backward)
        )
        self._pull, self._subtract = (
            Bound(transposed_product, packs),
            Bound(subtract_columns, packs),
        )
        self._product_work = len(packs.values)
        self.factor_work = int(shape.work[-1]) + len(places)
        self._triangle_work = shape.size + 5 * self._nodes
        self.solve_work = 2 * self._triangle_work + 2 * self._product_work

    def _places(self, rows: Ints, columns: Ints) -> Ints:
        places = np.empty_like(rows)
        _place_entries(self._shape.panels, rows, columns, self._top, places)
        return places

    def factor(self, theta: Floats, regularization: float) -> None:
        values, (second, top, end) = self._factors.values, self._shape.parts
        values.fill(0.0)
        self._form(theta)
        self._border_inverse = 1 / theta[self._border_columns]
        values[self._border_places] = self._border_values
        values[self._border_diagonal] = -self._border_inverse
        panel_ldl.set_shifts(self._shape.panels, self._factors, regularization)

        work = self._shape.work
        self.team.both(self._factor_range, (0, second), (second, top), work[top])
        start = self._shape.panels.column_start
        copy = values[start[self._nodes] : start[-1]]
        values[start[self._top] :][: len(copy)] += copy
        self._factor_range(top, end)

    def _factor_range(self, first: int, stop: int) -> None:
        weights = np.empty(64)
        for piece in self.team.pieces(first, stop, self._shape.work):
            self._factor(weights, *piece)

    def solve(self, x: Floats, pulled: Floats) -> None:
        self._substitute(x)
        self.pull(x, pulled)
        nodes, columns = self._border_nodes, self._border_columns
        expected, x[nodes] = x[nodes] * self._border_inverse, 0.0
        miss = expected - pulled[columns]
        if len(nodes) and largest(miss) > _BORDER_ERROR * largest(x):
            correction = np.zeros_like(x)
            correction[nodes] = miss
            self._substitute(correction)
            expected += correction[nodes] * self._border_inverse
            correction[nodes] = 0.0
            x += correction
            self.pull(x, pulled)
        pulled[columns] = expected

    def _substitute(self, x: Floats) -> None:
        second, top, end = self._shape.parts
        halves, copy = ((0, second), (second, top), self._triangle_work), x[self._nodes :]
        original = x[self._top :][: len(copy)]
        self.team.both(partial(self._forward, x), *halves)
        original += copy
        self._forward(x, top, end)
        self._backward(x, top, end)
        copy[:] = original
        self.team.both(partial(self._backward, x), *halves)
        copy[:] = 0.0

    def residual(self, w: Floats, b: Floats, out: Floats) -> None:
        out[:] = b
        self._subtract(w, out)

    def pull(self, y: Floats, out: Floats) -> None:
        self.team.share(partial(self._pull, y, out), len(out) // WIDTH, self._product_work)


def _edges(local: sparse.csc_array, border: sparse.csc_array, rank: Indices) -> Edges:
    members, count = rank[local.indices], np.diff(local.indptr)
    earliest = np.minimum.reduceat(members, local.indptr[:-1][count > 0]) if local.nnz else members
    ends = rank[border.indices], rank[local.shape[0] + owners(border.indptr)]
    later = np.concatenate([members, np.maximum(*ends)])
    earlier = np.concatenate([np.repeat(earliest, count[count > 0]), np.minimum(*ends)])
    real = later > earlier
    graph = sparse.csr_array((real[real], (later[real], earlier[real])), (len(rank), len(rank)))
    return Edges(graph.indptr.astype(np.int32), graph.indices.astype(np.int32))


@kernel
def _place_products(P: Panels, G: ColumnPacks, packs: int, top: int, places: Indices) -> None:
    """In the order of `add_outer_products`. A product with padding is zero, and goes anywhere."""
    k, nodes = 0, at(P.first, len(P.first) - 1)
    for i in range(packs):
        stop = at(G.start, i + 1)
        for a in range(at(G.start, i), stop):
            for b in range(a, stop):
                for lane in range(4):
                    row, other = at(G.rows, 4 * a + lane), at(G.rows, 4 * b + lane)
                    real = at(G.values, 4 * a + lane) != 0.0 and at(G.values, 4 * b + lane) != 0.0
                    put(places, k, entry_place(P, row, other, top, nodes) if real else 0)
                    k += 1


@kernel
def _place_entries(P: Panels, rows: Ints, columns: Ints, top: int, places: Ints) -> None:
    for k in range(len(places)):
        places[k] = entry_place(P, rows[k], columns[k], top, at(P.first, len(P.first) - 1))
