"""One run of a method, with its candidate carried back to the LP as given, and certified there."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..base.arrays import Floats
from ..base.progress import VERTEX_STEP, announce, log_detail
from ..certify.certificate import certify
from ..methods.options import Options
from ..methods.protocol import Candidate, Monitor, Stopped
from ..methods.registry import METHODS, load_crossover, load_solver
from ..transform.scaling import NO_SCALING, equilibrate
from ..transform.steps import Steps
from .again.memory import Memory
from .given import GivenLP, PreparedLP


class MethodRun:
    """`raw` is the method's candidate for the prepared LP, and `candidate` that for the given."""

    def __init__(
        self,
        given: GivenLP,
        method: str,
        options: Options,
        monitor: Monitor,
        memory: Memory | None = None,
    ) -> None:
        """With a `memory`, the run starts from what that has, and adds its optimum to it."""
        self._given, self._monitor, self._memory = given, monitor, memory
        self._prepared = PreparedLP(given.problem)
        self._last_certified: tuple[Floats, Candidate] | None = None  # its raw point, and itself
        form = METHODS[method].with_options(options).form
        self._is_scaled = form == "prepared"
        self._vertex_follows = METHODS[method].crossover == "after" and options.vertex
        try:
            presolving = options.presolve and not monitor.careful
            if memory:
                self._prepared, monitor = memory.head_start(given, presolving, monitor)
            else:
                self._prepared = given.in_form(form, presolving, monitor.check, monitor.careful)
            self._vertex_follows &= self.is_linear
            if self._vertex_follows:
                load_crossover()  # so that its kernels compile along with the method's
            monitor.check()
            if monitor.listener:  # auxiliary runs are many, and have none
                log_detail(f"running {method}")
            self.raw = load_solver(method)(
                self._prepared.problem, options, replace(monitor, accepts=self._accepts)
            )
        except Stopped as stopped:
            self.raw = Candidate(stopped.stop)
        if memory:
            memory.note_run(self.raw)

    @property
    def is_linear(self) -> bool:
        """Else its optimum need be no vertex, and pivots cannot finish it."""
        return self._prepared.problem.objective.squares is None

    @cached_property
    def candidate(self) -> Candidate:
        """Certified on first use, which a vertex that passes makes needless."""
        return self._certified(self.raw)

    def with_vertex(self, monitor: Monitor) -> Candidate | None:
        """After crossover. None if that ended on a point that fails the certificate."""
        announce(VERTEX_STEP)
        raw, problem = self.raw, self._prepared.problem
        assert raw.w is not None and raw.y is not None
        problem, scaling = (problem, NO_SCALING) if self._is_scaled else equilibrate(problem)
        w, y = scaling.scale_point(raw.w), scaling.scale_multipliers(raw.y)
        last: list[Candidate] = []  # a vertex, and the same certified

        def certified(vertex: Candidate) -> Candidate:
            if not last or last[0] is not vertex:
                last[:] = (
                    vertex,
                    self._certified(raw.finished_by(vertex.restored(Steps((scaling,))))),
                )
            return last[1]

        def accepts(vertex: Candidate) -> bool:
            return certified(vertex).passes(monitor.tolerance)

        try:
            crossover = load_crossover()
            vertex = crossover(problem, y, replace(monitor, accepts=accepts), w, raw.row_order)
        except Exception as error:  # whatever it is, it must not cost the method's answer
            failure = f"Crossover failed ({error!r}), so this is the point from before it."
            return replace(self.candidate, notes=(*self.candidate.notes, failure))
        if vertex.w is not None and not accepts(vertex):
            return None
        if self._memory:
            self._memory.note_vertex(vertex)
        return certified(vertex)

    def _accepts(self, raw: Candidate) -> bool:
        if not self._vertex_follows:
            return self._certified(raw).passes(self._monitor.tolerance)
        # The vertex will have exact rows, so the work of following this point can be saved.
        point = self._prepared.as_given(self._given.problem, raw)
        return certify(self._given.problem, *point, follow=False).worst <= self._monitor.tolerance

    @np.errstate(all="ignore")
    def _certified(self, raw: Candidate) -> Candidate:
        """The last certificate is remembered, since a method returns the point it asked about."""
        raw = replace(raw, details=self._prepared.details | raw.details, residuals=None)
        if raw.w is None or raw.y is None:
            return raw.restored(self._prepared.steps)
        rest = replace(raw, w=None, y=None).restored(self._prepared.steps)
        if not self._last_certified or self._last_certified[0] is not raw.w:
            w, y = self._prepared.as_given(self._given.problem, raw)
            residuals = certify(self._given.problem, w, y)
            self._last_certified = raw.w, replace(rest, w=w, y=y, residuals=residuals)
        known = self._last_certified[1]
        return replace(rest, w=known.w, y=known.y, residuals=known.residuals)
