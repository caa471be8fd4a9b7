"""The LP as it was given, and the forms in which methods get it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from ..base.errors import counted
from ..base.progress import announce, log_detail
from ..lp.staircase import Staircase
from ..lp.structure import Structure
from ..methods.registry import Form
from ..transform.carry import Carried
from ..transform.find_stages import find_structure
from ..transform.presolve.rounds import presolve
from ..transform.scaling import equilibrate, equilibrate_by_entries
from ..transform.stage_lps import StageLPs
from ..transform.steps import LooseLP, Steps, in_stages
from . import tuning


@dataclass(frozen=True)
class PreparedLP:
    problem: Staircase
    steps: Steps = field(default_factory=Steps)
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class GivenLP:
    """`structure` finds the stages, once a method needs them."""

    problem: Staircase
    structure: Callable[[], Structure]
    is_written_in_stages: bool = False
    is_a_tree: bool = False  # its last stage is most of it, but falls apart by node

    def with_problem(self, problem: Staircase) -> "GivenLP":
        """Another problem on the same rows, or on these and more."""
        if len(problem.rhs) == len(self.problem.rhs):
            return replace(self, problem=problem)
        return GivenLP(problem, cache(lambda: find_structure(problem.matrix.to_sparse().tocsr())))

    def in_form(
        self, form: Form, presolving: bool, check: Callable[[], None], careful: int = 0
    ) -> PreparedLP:
        if form == "as written":
            return PreparedLP(self.problem)
        structure = self.structure()
        check()
        smaller = self._presolved(structure, check) if form == "prepared" and presolving else None
        if form == "staircase" and self.problem.matrix.stages < structure.stages:
            return PreparedLP(*Carried(StageLPs.with_slacks(self.problem, structure)).staircase())
        if not smaller:
            smaller = PreparedLP(*in_stages(self.problem, structure))
        if form == "staircase":
            return smaller
        check()
        announce("scaling")
        by_entries = careful and smaller.problem.objective.squares
        scaled, scaling = (equilibrate_by_entries if by_entries else equilibrate)(smaller.problem)
        return PreparedLP(scaled, smaller.steps.then(scaling), smaller.details)

    def _presolved(self, structure: Structure, check: Callable[[], None]) -> PreparedLP | None:
        staged = self.problem.repeats_by_stage
        if staged and self.problem.matrix.stages > 2 * tuning.SAMPLE_STAGES:
            sample = _middle_stages(self.problem)
            if not _shrinks(sample, presolve(sample)[0]):
                return None
        announce("presolving")
        whole = LooseLP.of(self.problem, structure)
        reduced, steps = presolve(whole, check)
        if staged and not _shrinks(whole, reduced):
            return None
        check()
        problem, order = reduced.in_stages()
        rows, columns = reduced.G.shape
        left = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
        log_detail(f"presolve left {left}, slacks included")
        details = {"presolve": {"by": "pld", "rows": rows, "columns": columns}}
        return PreparedLP(problem, steps.then(order), details if steps.taken else {})


def _shrinks(before: LooseLP, after: LooseLP) -> bool:
    return sum(after.G.shape) <= (1 - tuning.WORTH_EXPANDING) * sum(before.G.shape)


def _middle_stages(problem: Staircase) -> LooseLP:
    G, first = problem.matrix, problem.matrix.stages // 2
    stop = first + tuning.SAMPLE_STAGES
    rows = slice(G.row_start[first], G.row_start[stop])
    columns = slice(G.col_start[first - 1], G.col_start[stop])
    skipped, height = rows.start - G.row_start[first - 1], rows.stop - rows.start
    return LooseLP(
        G=G.stage_span(first - 1, stop).tocsr()[skipped : skipped + height],
        objective=problem.objective.of_columns(columns),
        rhs=problem.rhs[rows],
        rhs_terms=np.abs(problem.rhs[rows]),
        lower=problem.lower[columns],
        upper=problem.upper[columns],
        row_stage=np.zeros(height, dtype=np.int64),
        in_border=np.zeros(height, dtype=bool),
        stages=1,
    )
