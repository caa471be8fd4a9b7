"""A sparse factorization and its solves, level by level."""

from itertools import pairwise

import numpy as np

from ...base.arrays import Floats
from ...native.jit import bind
from ...native.threads import RangeTask, ThreadPool, critical_path_of_for
from . import panel_solves, tuning
from .panel_ldl import SPARE, PanelFactors, factor_panels, set_shifts
from .panels import Shape


class SparseFactors:
    """Vectors have the real nodes, and then the parts' copies. Ranges are of parts."""

    def __init__(self, shape: Shape, pool: ThreadPool) -> None:
        self.shape, self.pool, panels = shape, pool, shape.panels
        self.parts, self.length = len(shape.part_start) - 1, len(panels.owner)
        self.values = np.zeros(panels.column_start[-1] + SPARE)
        self._factors = F = PanelFactors(self.values, *np.zeros((2, self.length)))
        self._levels, self._panel = list(pairwise(shape.level_start)), shape.part_start.tolist()
        self._tallest = int(np.diff(panels.row_start).max()) + SPARE
        self._factor, self._shift, self._forward, self._backward = (
            bind(step, panels, F)
            for step in (factor_panels, set_shifts, panel_solves.forward, panel_solves.backward)
        )
        self._add_entries = bind(panel_solves.add_copies, shape.entry_copies, self.values)
        self._add_nodes = bind(panel_solves.add_copies, shape.node_copies)
        self._fill_nodes = bind(panel_solves.fill_copies, shape.node_copies)
        self.factor_work = shape.factor_work[shape.part_start] + 2 * shape.entry_copies.start
        self.sweep_work = shape.solve_work[shape.part_start]

    def factor(self, form: RangeTask, form_work: Floats, regularization: float) -> None:
        """`form` adds those parts' entries of the matrix to `values`."""
        panels, multipliers = self.shape.panels, lambda: np.empty(4 * tuning.WIDEST)

        def factor_parts(first: int, stop: int) -> None:
            for part in range(first, stop):  # one at a time, while it is in the cache
                for start, end in self._node_ranges(part, part + 1):
                    self.values[panels.column_start[start] : panels.column_start[end]] = 0.0
                form(part, part + 1)
                for nodes in self._node_ranges(part, part + 1):
                    self._shift(regularization, *nodes)
                self._add_entries(part, part + 1)
                self._add_nodes(self._factors.shift, part, part + 1)
                for piece in self.pool.pieces(
                    self._panel[part], self._panel[part + 1], self.shape.factor_work
                ):
                    self._factor(multipliers(), *piece)

        self._by_levels(factor_parts, self.factor_work + form_work, self._levels)

    def solve(self, x: Floats) -> None:
        """The copies hold shares of the right-hand side before, and of the solution after."""

        def forward(first: int, stop: int) -> None:
            self._add_nodes(x, first, stop)
            self._forward(x, np.empty(self._tallest), self._panel[first], self._panel[stop])

        def backward(first: int, stop: int) -> None:
            self._backward(x, np.empty(self._tallest), self._panel[first], self._panel[stop])
            self._fill_nodes(x, first, stop)

        self._by_levels(forward, self.sweep_work, self._levels)
        self._by_levels(backward, self.sweep_work, self._levels[::-1])

    def critical_path(self, work: Floats, threads: int) -> float:
        """Of a step with this cumulative work by part, if each level waits for the one before."""
        return sum(
            critical_path_of_for(work[first : stop + 1], threads) for first, stop in self._levels
        )

    def add_copies(self, x: Floats) -> None:
        self._add_nodes(x, 0, self.parts)

    def fill_copies(self, x: Floats) -> None:
        self._fill_nodes(x, 0, self.parts)

    def _node_ranges(self, first: int, stop: int) -> list[tuple[int, int]]:
        """Those of the parts' own panels, and of their copies."""
        node, copies = self.shape.panels.first, self._panel[-1]
        own = node[self._panel[first]], node[self._panel[stop]]
        return [own, (node[copies + first], node[copies + stop])]

    def _by_levels(self, step: RangeTask, work: Floats, levels: list[tuple[int, int]]) -> None:
        for first, stop in levels:
            self.pool.parallel_for(step, work[first : stop + 1], first)
