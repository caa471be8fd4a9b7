"""G as the sparse factors need it: each column with the part of its earliest node.

A column's nodes are then all in that part or among its parent's rows, so products run part by part.
A vector of columns has the limited ones, the other local ones, the capacity rows' slacks, and the
rest. A vector of rows has the nodes, their copies, and the capacity rows.
"""

import numpy as np

from ...base.arrays import Floats, Indices, Ints, owners, starts
from ...native.jit import bind
from ...native.simd import WIDTH
from ...native.threads import Calls, ThreadPool
from ..ordering.elimination_tree import earliest_members
from . import capacity_rows, column_packs
from .border_entries import add_entries, add_products
from .embedding import Embedding, whole_packs
from .nodes import Nodes
from .panels import Shape, entry_places, seen_from
from .sparse_factors import PartSteps


class PartedMatrix:
    """`number` is each node's among the supernodes.

    Each operation is some `PartSteps`, and the calls that they name.
    """

    def __init__(
        self, nodes: Nodes, number: Indices, shape: Shape, values: Floats, pool: ThreadPool
    ):
        self._nodes, self._number, self._shape = nodes, number, shape
        self._parts, self._values = len(shape.part_start) - 1, values
        part = shape.numbering.part[earliest_members(nodes.cliques, number)]
        self._pack_local_columns(part[: len(nodes.local)], pool)
        pool.check()
        self._lay_out_vectors()
        self._list_capacity_rows()
        of_long, of_coupling = np.split(part[len(nodes.local) :], [nodes.long_matrix.nnz])
        self._list_long_entries(of_long)
        self._list_coupling(of_coupling)
        self._list_fixed_entries()
        self._plan_steps()

    def _plan_steps(self) -> None:
        limited, others, long = self._limited, self._others, self._long_start
        slices = self._packs.start[limited] + self._packs.start[others]
        work = np.diff(WIDTH * (slices + 2 * self._capacity.start[limited]) + long)
        products = np.diff(self._product_start[limited] + self._product_start[others])
        forming = [("eliminate", limited), ("form limited", limited), ("form", others)]
        forming += [("form long", long), ("form coupling", self._coupling_start)]
        self.forming = PartSteps(forming, work + products)
        subtracting = [("subtract limited", limited), ("subtract", others), ("subtract long", long)]
        self.subtracting = PartSteps([("subtract fixed", self._fixed_start), *subtracting], work)
        transposing = [("times limited", limited), ("times", others), ("times long", long)]
        self.transposing = PartSteps(transposing, work)

    def _seen(self, nodes: Ints | Indices, part_start: Ints) -> Indices:
        return seen_from(self._shape.numbering, self._number[nodes], part_start)

    def _pack_local_columns(self, part: Indices, pool: ThreadPool) -> None:
        nodes, A, parts = self._nodes, self._nodes.local_matrix, self._parts
        limited = np.searchsorted(nodes.local, nodes.capacity_rows.columns[0])
        depth = np.bincount(limited, minlength=len(part))
        group = part + parts * (depth == 0)
        self._column, first = column_packs.line_up(group, 2 * parts, depth, np.diff(A.indptr))
        self._limited, self._others = first[: parts + 1], first[parts:]
        self._depth = np.append(depth, 0)[self._column[: WIDTH * first[parts]]]
        self._packs = G = column_packs.pack_side_by_side(A, self._column)
        for edges in (WIDTH * G.start[self._limited], WIDTH * G.start[self._others]):
            own = slice(edges[0], edges[-1])
            G.rows[own] = self._seen(G.rows[own], edges - edges[0])

        self._product_start = start = column_packs.product_start(G)
        places = np.empty(start[-1], dtype=np.int32)
        place = bind(column_packs.place_products, self._shape.panels, G, start, places)
        pool.parallel_for(place, 3 * start)
        self._form = bind(column_packs.add_outer_products, G, start, places, self._values)
        self._subtract = bind(column_packs.subtract_columns, G)
        self._transposed = bind(column_packs.transposed_product, G)

    def _lay_out_vectors(self) -> None:
        nodes, found = self._nodes, self._nodes.capacity_rows
        lanes = self._depth.reshape(-1, WIDTH).T
        self._slice_start = starts(np.maximum(np.maximum(*lanes[:2]), np.maximum(*lanes[2:])))
        room, used = WIDTH * self._slice_start[-1], np.flatnonzero(self._column >= 0)
        column = np.empty(len(nodes.of_column), dtype=np.int64)
        column[nodes.local[self._column[used]]] = used

        lane = column[found.columns[0]]
        order = np.argsort(lane, kind="stable")
        turn = np.empty_like(lane)
        turn[order] = np.arange(len(lane)) - starts(self._depth)[lane[order]]
        self._capacity_place = WIDTH * (self._slice_start[lane // WIDTH] + turn) + lane % WIDTH
        rest = np.concatenate([nodes.long, nodes.fixed])
        column[found.columns[2]] = len(self._column) + self._capacity_place
        column[rest] = len(self._column) + room + np.arange(len(rest))
        self._column_place, self.long_columns = column, column[nodes.long]
        self.columns = Embedding(column, int(len(self._column) + room + whole_packs(len(rest))))

        place, first_row = self._shape.numbering.place[self._number], len(self._shape.panels.owner)
        row = place[nodes.of_row].astype(np.int64)
        row[found.row] = first_row + self._capacity_place
        self.long_nodes = place[nodes.of_column[nodes.long]]
        self.rows = Embedding(row, int(whole_packs(first_row + room)))
        self.row_order = np.append(found.row, nodes.rows[np.argsort(place[: len(nodes.rows)])])

    def _list_capacity_rows(self) -> None:
        found, G, panels = self._nodes.capacity_rows, self._packs, self._shape.panels
        entries = np.zeros((3, WIDTH * self._slice_start[-1]))
        entries[:, self._capacity_place] = found.entries
        capacity = np.zeros(len(self._depth), dtype=np.int64)
        capacity[self._column_place[found.columns[0]]] = found.columns[1]
        # A lane without a column takes the capacity of its pack's first.
        capacity = np.where(self._depth > 0, capacity, np.repeat(capacity[::WIDTH], WIDTH))
        node = self._seen(self._nodes.of_column[capacity], WIDTH * self._limited)
        a, v, e = entries
        place = self._column_place[capacity].astype(np.int32)
        self._capacity = C = capacity_rows.CapacityRows(
            self._slice_start, len(panels.owner), len(self._column), a, v, e, place, node
        )
        edges = G.start[: self._limited[-1] + 1]
        own = node.reshape(-1, WIDTH)[owners(edges)].ravel()
        rows = np.where(G.values[: len(own)] != 0, G.rows[: len(own)], own)
        places = entry_places(panels, node, node), entry_places(panels, rows, own)
        E = capacity_rows.Eliminated(*np.zeros(entries.shape), *np.zeros((3, len(node))))
        self._limited_theta = E.theta
        self._eliminate = bind(capacity_rows.eliminate, G, C, E, *places, self._values)
        self._forward = bind(capacity_rows.forward, G, C, E)
        self._backward = bind(capacity_rows.backward, G, C, E)
        self._limited_residual = bind(capacity_rows.residual, G, C)
        self._limited_transposed = bind(capacity_rows.transposed_product, G, C)

    def _by_part(self, part: Indices) -> tuple[Ints, Ints]:
        """The order that sorts entries so, and where each part's then start."""
        order = np.argsort(part.astype(np.uint16), kind="stable")
        return order, starts(np.bincount(part, minlength=self._parts))

    def _list_long_entries(self, part: Indices) -> None:
        nodes, A, panels = self._nodes, self._nodes.long_matrix, self._shape.panels
        order, start = self._by_part(part)
        column, entries = owners(A.indptr)[order], A.data[order]
        row, node = self._seen(A.indices[order], start), self._seen(len(nodes.rows) + column, start)
        source, self._long_start = self.long_columns[column].astype(np.int32), start
        self._add_long = bind(add_entries, entries, entry_places(panels, row, node), self._values)
        self._subtract_long = bind(add_products, entries, source, row, -1.0)
        self._transposed_long = bind(add_products, entries, row, node, 1.0)

    def _list_coupling(self, part: Indices) -> None:
        pairs, (order, self._coupling_start) = self._nodes.pairs, self._by_part(part)
        order += self._nodes.long_matrix.nnz
        ends = (self._seen(end[order], self._coupling_start) for end in (pairs.row, pairs.col))
        places = entry_places(self._shape.panels, *ends)
        self._add_coupling = bind(add_entries, pairs.data[order], places, self._values)

    def _list_fixed_entries(self) -> None:
        """Each goes with the part of its row."""
        A, numbering = self._nodes.fixed_matrix, self._shape.numbering
        order, self._fixed_start = self._by_part(numbering.part[self._number[A.indices]])
        source = self._column_place[self._nodes.fixed[owners(A.indptr)[order]]].astype(np.int32)
        row = numbering.place[self._number[A.indices[order]]]
        self._subtract_fixed = bind(add_products, A.data[order], source, row, -1.0)

    def forming_calls(self, theta: Floats) -> Calls:
        """They add to the factors' values all but the long columns' own -1/θ."""
        return {
            "eliminate": bind(self._eliminate, theta),
            "form limited": bind(self._form, self._limited_theta),
            "form": bind(self._form, theta),
            "form long": self._add_long,
            "form coupling": self._add_coupling,
        }

    def subtracting_calls(self, w: Floats, b: Floats, out: Floats, eliminating: bool) -> Calls:
        """out -= G w on the nodes and copies. The capacity rows get b - G w, or pass it on."""
        on_limited = self._forward if eliminating else self._limited_residual
        return {
            "subtract fixed": bind(self._subtract_fixed, w, out),
            "subtract limited": bind(on_limited, w, b, out),
            "subtract": bind(self._subtract, w, out),
            "subtract long": bind(self._subtract_long, w, out),
        }

    def transposing_calls(
        self, y: Floats, out: Floats, by_node: Floats, theta: Floats | None = None
    ) -> Calls:
        """Gᵀy, with the long columns' shares added to `by_node`. y's copies must be filled.

        With `theta` they end a solve, and so first find the capacity rows' part of y.
        """
        on_limited = self._limited_transposed if theta is None else bind(self._backward, theta)
        return {
            "times limited": bind(on_limited, y, out, by_node),
            "times": bind(self._transposed, y, out),
            "times long": bind(self._transposed_long, y, by_node),
        }
