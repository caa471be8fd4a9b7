"""A basis of the LP as given: put in stages and scaled, but not presolved."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...lp.objective import Objective
from ...lp.staircase import Staircase
from ...methods.protocol import Candidate, Monitor
from ...methods.vertex.kept import KeptBasis
from ...methods.vertex.recover import cross_over
from ..given import GivenLP
from .foothold import Foothold


class GivenBasis:
    """Where a monitor says so, it raises `Stopped`."""

    def __init__(self, given: GivenLP, monitor: Monitor) -> None:
        self.source = given.problem.denoised
        self.prepared = given.in_form("prepared", False, monitor.check)
        self.scaling = self.prepared.scaling.in_full(self.source.matrix.shape)
        self.basis = KeptBasis(self.prepared.problem, monitor, None)
        origin = self.prepared.origin
        self._rows = origin.rows if origin else slice(None)
        self._columns = origin.columns if origin else slice(None)

    @classmethod
    def at(cls, foothold: Foothold, given: GivenLP, monitor: Monitor) -> "GivenBasis | None":
        """An optimum without a basis gets one by crossover, unless that fails."""
        kept = cls(given, monitor)
        if foothold.places is not None:
            kept.basis.start_at(*foothold.vertex_in(kept.prepared))
        elif cross_over(kept.basis, *foothold.point_in(kept.prepared)).w is None:
            return None
        return kept

    def copy(self) -> "GivenBasis":
        twin, basis = copy(self), self.basis
        twin.basis = KeptBasis(basis.problem, Monitor(basis.monitor.tolerance), None)
        twin.basis.start_at(basis.solution.w[basis.real], basis.y, basis.solution.basic)
        return twin

    def change(self, problem: Staircase, monitor: Monitor) -> bool:
        """Take its numbers, if it has the same matrix. Only new arrays are scaled again."""
        if problem.denoised.matrix is not self.source.matrix:
            return False
        earlier, self.source, scaled = self.source, problem.denoised, self.basis.problem
        problem, scaling, numbers = self.source, self.scaling, dict[str, Any]()
        if problem.objective is not earlier.objective:
            constant, cost = problem.objective.parts()
            cost = cost[self._columns] * scaling.column * scaling.cost
            numbers["objective"] = Objective(cost, constant * scaling.cost)
        if problem.rhs is not earlier.rhs:
            numbers["rhs"] = problem.rhs[self._rows] * scaling.row
        for side in ("lower", "upper"):
            if (bound := getattr(problem, side)) is not getattr(earlier, side):
                numbers[side] = bound[self._columns] / scaling.column
        self.basis.change(scaled.with_numbers(**numbers), monitor)
        return True

    def as_given(self, vertex: Candidate) -> tuple[Floats, Floats]:
        """Scaling is exact, so a vertex without traces gets none."""
        assert vertex.w is not None and vertex.y is not None
        return self.prepared.steps.restore(vertex.w, vertex.y)

    def places(self) -> Ints:
        """Where each column of the given [G I] is in the basis's own."""
        rows, columns = self.source.matrix.shape
        own = np.arange(columns)[self._columns], columns + np.arange(rows)[self._rows]
        places = np.empty(rows + columns, dtype=np.int64)
        places[np.concatenate(own)] = np.arange(len(places))
        return places

    def foothold(self) -> Foothold:
        rows, columns = self.source.matrix.shape
        vertex = replace(self.basis.vertex(), basic=self.basis.solution.basic)
        prepared = replace(self.prepared, problem=self.basis.problem)
        return Foothold(np.zeros(columns), np.zeros(rows)).with_optimum(prepared, vertex)
