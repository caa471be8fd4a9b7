"""What the solves of one changing problem hand on, and what each of them had to make anew.

Nothing here is trusted. It only says where to start, and the certificate judges what comes of it.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.clock import off_the_clock
from ...base.keeping import LastMade
from ...base.progress import announce
from ...certify.certificate import certify
from ...lp.staircase import Staircase
from ...lp.structure import Structure
from ...methods.protocol import Candidate, Monitor, Stopped
from .. import tuning
from ..context import Context
from ..given import GivenLP, PreparedLP
from .foothold import Foothold
from .kept_form import KeptForm
from .kept_matrix import KeptMatrix

if TYPE_CHECKING:
    from ...methods.vertex.kept import KeptBasis
    from .given_basis import GivenBasis

Point = tuple[Floats, Floats]  # with its multipliers
PIVOTS = "simplex"  # the method, where they have found the answer


@dataclass(frozen=True)
class _Optimum:
    """The last one."""

    given: GivenLP
    answer: Foothold
    inside: Foothold  # for the barrier to start near: its own last point, if it had one
    vertex: Foothold | None = None  # with the basis of the LP that the barrier got
    is_presolved: bool = False  # that LP
    barrier_work: int = 0


class Memory:
    def __init__(self) -> None:
        self.rebuilt: dict[str, str] = {}  # in the present solve, and why
        self._matrix: KeptMatrix | None = None
        self._structure, self._orders = LastMade[Structure](), LastMade[Any]()
        self._forms = KeptForm()
        self._optimum: _Optimum | None = None
        self._basis: GivenBasis | None = None
        self._offered: Ints | None = None
        self._runs: list[Candidate] = []  # the barrier's present one, and its vertex
        self._near: Foothold | None = None  # for that run

    def copy(self) -> "Memory":
        """What it solves leaves this one as it is."""
        twin = copy(self)
        twin._matrix, twin._forms = copy(self._matrix), copy(self._forms)
        twin._structure, twin._orders = copy(self._structure), copy(self._orders)
        twin._basis = self._basis and self._basis.copy()
        return twin

    def begin(self, problem: Staircase) -> Staircase:
        """A new solve. Returns its problem, with what it can share with the last."""
        earlier, self.rebuilt, self._runs = self._matrix, {}, []
        if not earlier or earlier.matrix.shape != problem.matrix.shape:
            self.forget_optimum()
            why = "rows or columns have come or gone" if earlier else "this is the first solve"
            self._note("everything", why)
        self._near = self._optimum.inside if self._optimum else None
        if earlier and (shared := earlier.shared_with(problem)):
            return shared
        self._matrix = KeptMatrix(problem)
        self._note("matrix", "coefficients have changed")
        return problem

    def forget_optimum(self) -> None:
        self._optimum = self._basis = self._near = None

    def _note(self, part: str, why: str) -> None:
        if "everything" not in self.rebuilt:
            self.rebuilt.setdefault(part, why)

    def structure(self, find: Callable[[], Structure]) -> Structure:
        assert self._matrix
        structure = self._structure.get(self._matrix.matrix.pattern, find)
        if self._structure.is_new:
            self._note("structure", "coefficients have come or gone")
        return structure

    # Pivots

    def offer(self, places: Ints) -> None:
        """A basis from elsewhere, as `Foothold` has one, for the next solve to start from."""
        self._offered = places

    def pivot(self, given: GivenLP, presolving: bool, context: Context) -> Candidate | None:
        """The certified optimum, if the old vertex leads there within the allowance."""
        if self._offered is not None and not given.problem.objective.squares:
            foothold = Foothold(
                given.problem.nearest_to_zero(), 0 * given.problem.rhs, self._offered
            )
            self._optimum, self._basis = _Optimum(given, foothold, foothold, foothold), None
        last, self._offered = self._optimum, None
        if not last:
            return None
        if given.problem.objective.squares or last.given.problem.objective.squares:
            self._note("plan", "with squares, there is no vertex to pivot from")
            return None
        monitor, why = context.monitor(self._allowance()), "they found no optimum"
        announce("pivoting from the old vertex")
        try:
            if presolving and self._presolves_again() and not self._basis:
                found = self._pivot_presolved(given, last, monitor)
            else:
                found = self._pivot_as_given(given, last, monitor)
            if found:
                return found
        except Stopped as stopped:
            why = "they would take too much work" if stopped.stop == "work_limit" else why
        self._basis = None
        self._note("plan", f"pivots from the old vertex were tried, but {why}")
        return None

    def _allowance(self) -> float:
        assert self._optimum and self._matrix
        own = tuning.PIVOT_ALLOWANCE * self._matrix.nonzeros
        return tuning.LEAST_PIVOT_ALLOWANCE + own + tuning.PIVOT_SHARE * self._optimum.barrier_work

    def _presolves_again(self) -> bool:
        assert self._optimum and self._matrix
        return self._optimum.is_presolved and not self._matrix.is_small

    def get_ready(self, context: Context) -> None:
        """Find now the basis that each copy would have to find."""
        if self._optimum and not self._presolves_again():
            with suppress(Stopped):
                self.given_basis(context.monitor(tuning.BASIS_ALLOWANCE * self._allowance()))

    def given_basis(self, monitor: Monitor) -> "GivenBasis | None":
        """At the last optimum, if that has one."""
        with off_the_clock():
            from .given_basis import GivenBasis

        last = self._optimum
        if not self._basis and last and not last.given.problem.objective.squares:
            foothold = last.answer if last.is_presolved else last.vertex or last.answer
            self._basis = GivenBasis.at(foothold, last.given, monitor)
        return self._basis

    def _pivot_as_given(self, given: GivenLP, last: _Optimum, monitor: Monitor) -> Candidate | None:
        finding = tuning.BASIS_ALLOWANCE * monitor.allowance
        if not (kept := self._basis or self.given_basis(replace(monitor, allowance=finding))):
            return None
        if not kept.change(given.problem, monitor):
            self._note("factors", "coefficients have changed")
            self._basis = kept = kept.at(kept.foothold(), given, monitor)
        if not (kept and (found := self._certified(given.problem, kept.basis, kept.as_given))):
            return None
        answer = Foothold.of(found[1])
        self._optimum = _Optimum(_detached(given), answer, answer, barrier_work=last.barrier_work)
        return found[1]

    def _pivot_presolved(
        self, given: GivenLP, last: _Optimum, monitor: Monitor
    ) -> Candidate | None:
        from ...methods.vertex.kept import KeptBasis

        if not last.vertex:
            return None
        prepared = self._forms.prepared(given, True, monitor.check, self._note)
        basis = KeptBasis(prepared.problem, monitor, self._forms.row_order)
        basis.start_at(*last.vertex.vertex_in(prepared))
        if not (
            found := self._certified(
                given.problem, basis, partial(prepared.as_given, given.problem)
            )
        ):
            return None
        answer = Foothold.of(found[1])
        vertex = answer.with_optimum(prepared, replace(found[0], basic=basis.solution.basic))
        self._optimum = replace(last, given=_detached(given), answer=answer, vertex=vertex)
        return replace(found[1], details=prepared.details)

    @np.errstate(all="ignore")
    def _certified(
        self, problem: Staircase, basis: "KeptBasis", as_given: Callable[[Candidate], Point]
    ) -> tuple[Candidate, Candidate] | None:
        """The vertex that pivots lead to, and the same for the problem, if that passes."""
        assert self._matrix
        first, strict = basis.steps, self._matrix.strictly_sized(problem)
        for find, judged in ((basis.reoptimize, strict), (basis.refine, problem)):
            if (vertex := find()).w is None:
                return None
            w, y = as_given(vertex)
            if (residuals := certify(judged, w, y)).worst <= basis.monitor.tolerance:
                counts = {"pivots": basis.steps - first}
                return vertex, Candidate("converged", w, y, counts, residuals=residuals)
        return None

    # The barrier

    def head_start(
        self, given: GivenLP, presolving: bool, monitor: Monitor
    ) -> tuple[PreparedLP, Monitor]:
        prepared = self._forms.prepared(given, presolving, monitor.check, self._note)
        near, self._orders.is_new = self._near.point_in(prepared) if self._near else None, False
        return prepared, replace(monitor, near=near, orders=self._orders)

    def gives_up_head_start(self) -> bool:
        """After a run that has failed. Says whether another would differ from it."""
        if not self._near:
            return False
        self._near, self._forms = None, KeptForm()
        self._note("start", "the barrier got nowhere from near the old plan")
        return True

    def note_run(self, raw: Candidate) -> None:
        self._runs, self._forms.row_order = [raw], raw.row_order
        if self._orders.is_new:
            self._note("order", "presolve has left other rows or columns")

    def note_vertex(self, vertex: Candidate) -> None:
        self._runs.append(vertex)

    def note_optimum(self, given: GivenLP, found: Candidate) -> None:
        """Of any method. The barrier's own numbers count if its run was the last that was made."""
        answer, prepared, runs = Foothold.of(found), self._forms.last, self._runs
        given = _detached(given)
        self._optimum, self._basis = _Optimum(given, answer, answer), None
        if runs and prepared and runs[0].stop == "converged" and runs[0].work == found.work:
            inside, *vertex = (answer.with_optimum(prepared, r) for r in runs if r.w is not None)
            self._optimum = _Optimum(
                given, answer, inside, next(iter(vertex), None), prepared.is_presolved, found.work
            )


def _detached(given: GivenLP) -> GivenLP:
    """From the present solve, and from the names of its problem."""
    structure = given.structure()
    return GivenLP(given.problem, lambda: structure)
