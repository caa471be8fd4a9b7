"""One window's linear program."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints, dot
from ...lp.discrete import Discrete
from ...lp.names import Label
from ...lp.objective import Objective
from ...lp.row_lp import RowLP
from ...lp.structure import Structure
from ..explain import Naming
from ..given import GivenLP
from .schedule import Stages
from .staged import Entries, Lives, StagedLP


@dataclass(frozen=True)
class Window:
    """Minimize cost·v with lower <= v <= upper and limits[0] <= used + A v <= limits[1]."""

    stages: Stages
    rows: Ints  # of the whole
    columns: Ints
    entries: Entries  # of A; those in one place add up
    cost: Floats
    lower: Floats
    upper: Floats
    limits: Floats
    used: Floats  # by what is already settled
    discrete: Discrete

    @property
    def ranged(self) -> Ints:
        return np.flatnonzero(self.limits[0] != self.limits[1])

    def matrix(self, entries: Entries) -> sparse.csc_array:
        row, column, value = entries
        return sparse.csc_array((value, (row, column)), (len(self.rows), len(self.columns)))

    def rounded(self, leeway: Floats) -> "Window":
        """Where the past has used a limit up to within the `leeway`, it has used just that."""
        used = self.used
        for limit in self.limits:
            used = np.where(np.abs(limit - used) <= leeway, limit, used)
        return replace(self, used=used)

    def eased(self, ray: Floats, shortfall: float, leeway: Floats) -> "Window | None":
        """With what the past has used changed by enough to answer the ray, if the leeway allows."""
        if shortfall > (most := dot(np.abs(ray), leeway)):
            return None
        return replace(self, used=self.used + np.sign(ray) * leeway * shortfall / most)

    def given_lp(self, rows: Lives, columns: Lives) -> GivenLP:
        """Its slacks come after its own columns, and keep the limits that the file gives."""
        lp = RowLP(
            A=self.matrix(self.entries),
            objective=Objective(self.cost),
            lower=self.lower,
            upper=self.upper,
            row_lower=self.limits[0],
            row_upper=self.limits[1],
            integers=self.discrete.integers,
        )
        staircase, stage = lp.staircase(), self._inside(rows.last[self.rows])
        structure = Structure(
            row_stage=stage,
            border_rows=np.flatnonzero((rows.first < rows.last)[self.rows]),
            border_columns=np.flatnonzero((columns.first < columns.last)[self.columns]),
            stages=self.stages.stop - self.stages.first,
            widest=int(np.bincount(stage, minlength=1).max()),
        )
        return GivenLP(replace(staircase, rhs=staircase.rhs - self.used), lambda: structure, True)

    def naming(self, whole: StagedLP, rows: Lives, columns: Lives) -> Naming:
        """Of its `given_lp`."""
        names, own, ranged = whole.problem.names, len(self.columns), self.rows[self.ranged]
        slacks = dict(zip(*(places.tolist() for places in names.slacks()), strict=True))

        def column(j: int) -> Label:
            if j < own:
                return names.columns.label(int(whole.own_columns[self.columns[j]]))
            i = int(ranged[j - own])
            return names.columns.label(slacks[i]) if i in slacks else names.rows.label(i)

        def row(i: int) -> Label:
            return names.rows.label(int(self.rows[i]))

        first = self.stages.first
        stages = np.append(columns.first[self.columns], first + self._inside(rows.last[ranged]))
        return Naming(column, row, stages, first)

    def _inside(self, stages: Ints) -> Ints:
        return np.clip(stages, self.stages.first, self.stages.stop - 1) - self.stages.first
