"""The LP as the barrier gets it, made again for each change."""

from collections.abc import Callable

import numpy as np

from ...base.arrays import Floats, Ints, largest
from ...base.keeping import are_equal
from ...base.progress import announce
from ...lp.staircase import Staircase
from ...transform.scaling import equilibrate, scaled_by
from .. import tuning
from ..given import GivenLP, PreparedLP


class KeptForm:
    """Presolve looks at all numbers, and so runs again. But the scaling can often stay."""

    def __init__(self) -> None:
        self.last: PreparedLP | None = None
        self.row_order: Ints | None = None  # that the barrier has found for its pattern
        self._source: Staircase | None = None

    def prepared(
        self,
        given: GivenLP,
        presolving: bool,
        check: Callable[[], None],
        note: Callable[[str, str], None],
    ) -> PreparedLP:
        """Once for each solve. `note` is told what is made anew, and why."""
        if self.last and self._source is given.problem:
            return self.last
        smaller = given.with_problem(given.problem.denoised).in_stages(presolving, check)
        if smaller.is_presolved:
            note("presolve", "it depends on all numbers")
        check()
        announce("scaling")
        if not (prepared := self._scaled_as_before(smaller)):
            note("scaling", "there are other rows or columns, or numbers of another size")
            prepared = smaller.scaled(*equilibrate(smaller.problem))
        self.last, self._source = prepared, given.problem
        return prepared

    def _scaled_as_before(self, smaller: PreparedLP) -> PreparedLP | None:
        last = self.last
        if not (last and are_equal(last.problem.matrix.pattern, smaller.problem.matrix.pattern)):
            self.row_order = None
            return None
        prepared = smaller.scaled(*scaled_by(smaller.problem, last.scaling))
        old, new = _largest_numbers(last.problem), _largest_numbers(prepared.problem)
        is_alike = (np.maximum(old, new) <= tuning.LIKE_SIZE * np.minimum(old, new)).all()
        return prepared if is_alike else None


def _largest_numbers(problem: Staircase) -> Floats:
    bounds = np.concatenate([problem.lower, problem.upper])
    parts = problem.matrix.data, problem.objective.linear, problem.rhs, bounds[np.isfinite(bounds)]
    return np.array([*map(largest, parts)])
