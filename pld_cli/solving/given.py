"""The LP as it was given, and the forms in which methods get it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import counted
from ..base.progress import announce, log_detail
from ..certify.traces import without_traces
from ..lp.staircase import Staircase
from ..lp.structure import Structure
from ..methods.protocol import Candidate
from ..methods.registry import Form
from ..native.background import side_by_side
from ..transform.carry import Carried
from ..transform.find_stages import find_structure
from ..transform.presolve.rounds import presolve
from ..transform.scaling import NO_SCALING, Scaling, equilibrate, equilibrate_by_entries
from ..transform.stage_lps import StageLPs
from ..transform.steps import LooseLP, Reordering, Steps, in_stages
from . import tuning


@dataclass(frozen=True)
class PreparedLP:
    problem: Staircase
    steps: Steps = field(default_factory=Steps)
    details: dict[str, Any] = field(default_factory=dict)
    origin: Reordering | None = None  # the given row and column at each place, if that differs
    scaling: Scaling = NO_SCALING  # the last of the steps

    @property
    def is_presolved(self) -> bool:
        return "presolve" in self.details

    def scaled(self, problem: Staircase, scaling: Scaling) -> "PreparedLP":
        return replace(self, problem=problem, steps=self.steps.then(scaling), scaling=scaling)

    @np.errstate(all="ignore")
    def as_given(self, given: Staircase, raw: Candidate) -> tuple[Floats, Floats]:
        assert raw.w is not None and raw.y is not None
        w, y = self.steps.restore(raw.w, raw.y)
        w = np.clip(w, given.lower, given.upper)
        return without_traces(given, w, y) if raw.is_vertex else (w, y)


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
        # A tiny number may have been meant after all, so a careful run gets it.
        source = self if careful else self.with_problem(self.problem.denoised)
        if form == "as written":
            return PreparedLP(source.problem)
        if form == "staircase" and self.problem.matrix.stages < self.structure().stages:
            check()
            stages = StageLPs.with_slacks(source.problem, self.structure())
            return PreparedLP(*Carried(stages).staircase())
        smaller = source.in_stages(presolving and form == "prepared", check)
        if form == "staircase":
            return smaller
        check()
        announce("scaling")
        by_entries = careful and smaller.problem.objective.squares
        return smaller.scaled(
            *(equilibrate_by_entries if by_entries else equilibrate)(smaller.problem)
        )

    def in_stages(self, presolving: bool, check: Callable[[], None]) -> PreparedLP:
        if presolving and (smaller := self._presolved(check)):
            return smaller
        structure = self.structure()
        check()
        problem, steps = in_stages(self.problem, structure)
        order = next((step for step in steps.taken if isinstance(step, Reordering)), None)
        return PreparedLP(problem, steps, origin=order)

    def _presolved(self, check: Callable[[], None]) -> PreparedLP | None:
        staged = self.problem.repeats_by_stage
        if staged and self.problem.matrix.stages > 2 * tuning.SAMPLE_STAGES:
            sample = _middle_stages(self.problem)
            if not _shrinks(sample.G.shape, presolve(sample)[0]):
                return None

        def find_stages() -> Structure:
            structure = self.structure()
            announce("presolving")
            return structure

        def reduce() -> tuple[LooseLP, Steps]:
            origin = Reordering.none(self.problem.matrix.shape)
            return presolve(replace(LooseLP.of(self.problem), origin=origin), check)

        entries = len(self.problem.matrix.data)
        structure, presolved = side_by_side(find_stages, reduce, entries)
        reduced, steps = presolved
        if staged and not _shrinks(self.problem.matrix.shape, reduced):
            return None
        check()
        problem, order = reduced.with_stages(structure).in_stages()
        rows, columns = reduced.G.shape
        left = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
        log_detail(f"presolve left {left}, slacks included")
        details = {"presolve": {"by": "pld", "rows": rows, "columns": columns}}
        origin = reduced.origin and reduced.origin.then(order)
        return PreparedLP(problem, steps.then(order), details if steps.taken else {}, origin)


def _shrinks(before: tuple[int, int], after: LooseLP) -> bool:
    return sum(after.G.shape) <= (1 - tuning.WORTH_EXPANDING) * sum(before)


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
