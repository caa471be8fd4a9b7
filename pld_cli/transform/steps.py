"""Steps that transform a problem, and carry its answers back."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Floats, Ints, starts
from ..base.keeping import computed_once
from ..lp.objective import Objective
from ..lp.stage_matrix import StageMatrix, line_lengths
from ..lp.staircase import Staircase
from ..lp.structure import Structure, column_spans


class Step(Protocol):
    """With `ray`, a point is a direction."""

    def restore_point(self, w: Floats, ray: bool = False) -> Floats: ...

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        """Those at the restored point w. Without one, they are a proof of infeasibility."""


@dataclass(frozen=True)
class Steps:
    """Several steps, in the order in which they were taken."""

    taken: tuple[Step, ...] = ()

    def then(self, step: Step) -> "Steps":
        return Steps((*self.taken, step))

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        for step in reversed(self.taken):
            w = step.restore_point(w, ray)
        return w

    def restore(self, w: Floats, y: Floats) -> tuple[Floats, Floats]:
        for step in reversed(self.taken):
            w = step.restore_point(w)
            y = step.restore_multipliers(y, w)
        return w, y

    def restore_proof(self, y: Floats) -> Floats:
        for step in reversed(self.taken):
            y = step.restore_multipliers(y)
        return y


@dataclass(frozen=True)
class Reordering:
    """The earlier row and column at each new place."""

    rows: Ints
    columns: Ints

    @classmethod
    def none(cls, shape: tuple[int, int]) -> "Reordering":
        return cls(np.arange(shape[0]), np.arange(shape[1]))

    def then(self, later: "Reordering") -> "Reordering":
        return Reordering(self.rows[later.rows], self.columns[later.columns])

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        return _put(w, self.columns)

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        return _put(y, self.rows)


def _put(values: Floats, places: Ints) -> Floats:
    result = np.empty_like(values)
    result[places] = values
    return result


@dataclass(frozen=True)
class LooseLP:
    """A `Staircase` whose rows and columns may come in any order, and so are easy to change."""

    G: sparse.csr_array
    objective: Objective
    rhs: Floats
    rhs_terms: Floats  # the sum of the magnitudes that went into it
    lower: Floats
    upper: Floats
    row_stage: Ints
    in_border: Flags  # by row
    stages: int
    origin: Reordering | None = None  # where each row and column was before presolve
    cost_terms: Floats | None = None  # like `rhs_terms`, once presolve has moved any cost
    has_sums: bool = False  # presolve has put some in the place of columns

    @classmethod
    def of(cls, problem: Staircase, structure: Structure | None = None) -> "LooseLP":
        """Without a structure, it is all one stage."""
        lp = cls(
            G=problem.matrix.to_sparse().tocsr(),
            objective=problem.objective,
            rhs=problem.rhs,
            rhs_terms=np.abs(problem.rhs),
            lower=problem.lower,
            upper=problem.upper,
            row_stage=np.zeros(len(problem.rhs), dtype=np.int64),
            in_border=np.zeros(len(problem.rhs), dtype=bool),
            stages=1,
        )
        return lp.with_stages(structure) if structure else lp

    @computed_once
    def column_lengths(self) -> Ints:
        return line_lengths(self.G.indices, self.G.shape[1])

    def with_stages(self, structure: Structure) -> "LooseLP":
        """Those of the problem that it came from."""
        in_border = np.zeros(len(structure.row_stage), dtype=bool)
        in_border[structure.border_rows] = True
        rows = self.origin.rows if self.origin else slice(None)
        stage, stages = structure.row_stage[rows], structure.stages
        return replace(self, row_stage=stage, in_border=in_border[rows], stages=stages)

    def part(self, rows: Flags) -> "LooseLP":
        """Only these rows, with the columns that they hold."""
        G, stage = self.G[rows], self.row_stage[rows]
        used = np.flatnonzero(np.bincount(G.indices))
        return replace(
            self,
            G=G[:, used],
            objective=self.objective.of_columns(used),
            rhs=self.rhs[rows],
            rhs_terms=self.rhs_terms[rows],
            lower=self.lower[used],
            upper=self.upper[used],
            row_stage=stage - stage.min(),
            in_border=self.in_border[rows],
            stages=int(np.ptp(stage)) + 1,
        )

    def column_stages(self) -> Ints:
        first, last = column_spans(self.G, self.row_stage, np.ones_like(self.in_border))
        return np.where(last < 0, 0, first)

    def in_stages(self) -> tuple[Staircase, Reordering]:
        first, last = column_spans(self.G, self.row_stage, ~self.in_border)
        is_long = last - first > 1
        first = self.column_stages() if self.in_border.any() else np.where(last < 0, 0, first)
        rows, columns = (_sorted_by(stage, self.stages) for stage in (self.row_stage, first))
        edges = (starts(np.bincount(s, minlength=self.stages)) for s in (self.row_stage, first))
        problem = Staircase(
            matrix=StageMatrix.from_sparse(self.G[rows].tocsc()[:, columns], *edges),
            objective=self.objective.of_columns(columns),
            rhs=self.rhs[rows],
            lower=self.lower[columns],
            upper=self.upper[columns],
            border_rows=np.flatnonzero(self.in_border[rows]),
            border_columns=np.flatnonzero(is_long[columns]),
        )
        return problem, Reordering(rows, columns)


def _sorted_by(stage: Ints, stages: int) -> Ints:
    """Short keys get NumPy's radix sort."""
    return np.argsort(stage.astype(np.min_scalar_type(stages)), kind="stable")


def in_stages(problem: Staircase, structure: Structure) -> tuple[Staircase, Steps]:
    if problem.matrix.stages == structure.stages:  # it was written in stages
        return problem, Steps()
    problem, order = LooseLP.of(problem, structure).in_stages()
    return problem, Steps((order,))
