"""A sparse factorization and its solves, as timetables for the threads."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...native.jit import bind
from ...native.threads import Calls, RangeTask
from ...native.timetable import Phase, Timetable
from . import panel_copies, panel_solves
from .panel_ldl import SPARE, factor_pieces, set_shifts
from .panel_updates import WORK_SPACE, PanelFactors
from .panels import Shape
from .pieces import PanelPieces, cut_into_pieces


class PartSteps(NamedTuple):
    """What each part does in a task: functions by name, each with the parts' ranges."""

    edges: list[tuple[str, Ints]]
    work: Floats | Ints  # by part

    def then(self, later: "PartSteps") -> "PartSteps":
        return PartSteps(self.edges + later.edges, self.work + later.work)

    def phase(self, first: int = 0, stop: int | None = None) -> Phase:
        ends = slice(first, None if stop is None else stop + 1)
        return Phase([(name, edges[ends]) for name, edges in self.edges], self.work[first:stop])


class SparseFactors:
    """Vectors have the real nodes, and then the parts' copies."""

    def __init__(self, shape: Shape) -> None:
        self.shape, panels, copies = shape, shape.panels, shape.copies
        self.parts, self.length = len(shape.part_start) - 1, len(panels.owner)
        self.values = np.zeros(panels.column_start[-1] + SPARE)
        self._factors = F = PanelFactors(self.values, *np.zeros((2, self.length)))
        self._levels = list(pairwise(shape.level_start.tolist()))
        self.own_nodes = panels.first[shape.part_start]
        self.copied_nodes = panels.first[shape.part_start[-1] :]
        self._shift = bind(set_shifts, panels, F)
        self._add_copies = bind(panel_copies.add_copies, copies)
        self._fill_copies = bind(panel_copies.fill_copies, copies)
        places = np.empty(len(copies.source), dtype=np.int32)
        self._on_values = {
            "clear": bind(panel_copies.clear, self.values),
            "clear copy": bind(panel_copies.clear_triangles, panels, self.values),
            "add triangles": bind(panel_copies.add_triangles, panels, copies, self.values, places),
            "add shifts": bind(self._add_copies, F.shift),
        }
        room = int(np.diff(panels.row_start).max()) + SPARE
        space = panel_solves.SweepSpace(shape.part_start, np.zeros(self.parts * room), room)
        self._forward = bind(panel_solves.forward, panels, F, space)
        self._backward = bind(panel_solves.backward, panels, F, space)

    def plan_factoring(self, forming: PartSteps, threads: int) -> tuple[Timetable, PanelPieces]:
        """`forming` adds a part's entries of the matrix to `values`."""
        shape, copies = self.shape, self.shape.copies
        steps = [
            ("clear", shape.panels.column_start[self.own_nodes]),
            ("clear copy", self.copied_nodes),
            *forming.edges,
            ("shift", self.own_nodes),
            ("shift", self.copied_nodes),
            ("add triangles", copies.start),
            ("add shifts", copies.start),
        ]
        assembly = PartSteps(steps, forming.work + shape.copy_work)
        pieces, rounds = cut_into_pieces(shape, threads)

        def phases() -> Iterator[Phase]:
            for level, (opening, *later) in zip(self._levels, rounds, strict=True):
                edges, work = assembly.phase(*level)  # a part is factored while it is in the cache
                yield Phase([*edges, ("factor", opening.edges)], work + opening.work)
                yield from (Phase([("factor", own.edges)], own.work) for own in later)

        return Timetable(phases()), pieces

    def factoring_calls(self, timetable: Timetable, pieces: PanelPieces) -> Calls:
        """All but `shift`."""
        side_by_side = 2 * int(np.diff(timetable.phase_start).max())
        space = np.zeros(side_by_side * WORK_SPACE)
        factor = bind(factor_pieces, self.shape.panels, self._factors, pieces, space)
        return self._on_values | {"factor": factor}

    def shift_call(self, regularization: float) -> RangeTask:
        return bind(self._shift, regularization)

    def plan_solve(self, before: PartSteps, after: PartSteps) -> Timetable:
        """The copies hold shares of the right-hand side before, and of the solution after."""
        copies, parts = self.shape.copies.start, np.arange(self.parts + 1)
        work = np.diff(self.shape.solve_work[self.shape.part_start])
        up = before.then(PartSteps([("add copies", copies), ("forward", parts)], work))
        down = PartSteps([("backward", parts), ("fill copies", copies)], work).then(after)
        return Timetable(
            [up.phase(*level) for level in self._levels]
            + [down.phase(*level) for level in reversed(self._levels)]
        )

    def solving_calls(self, x: Floats) -> Calls:
        return {
            "add copies": bind(self._add_copies, x),
            "forward": bind(self._forward, x),
            "backward": bind(self._backward, x),
            "fill copies": bind(self._fill_copies, x),
        }

    def add_copies(self, x: Floats) -> None:
        self._add_copies(x, 0, len(self.shape.copies.source))

    def fill_copies(self, x: Floats) -> None:
        self._fill_copies(x, 0, len(self.shape.copies.source))
