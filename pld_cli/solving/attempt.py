"""One run of a method on a case, with its answer carried back to the problem as it was given."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Floats
from ..base.progress import VERTEX_STEP, announce, log_detail
from ..certify.certificate import Residuals, certify
from ..certify.traces import without_traces
from ..methods.options import Options
from ..methods.protocol import Monitor, Outcome, Stopped
from ..methods.registry import form_for, load_phase2, load_solver
from ..transform.scaling import NO_SCALING, equilibrate
from .case import Case, Prepared


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    residuals: Residuals | None = None

    def passes(self, tolerance: float) -> bool:
        return self.residuals is not None and self.residuals.worst <= tolerance


class Attempt:
    """`answer` is the method's. `with_vertex` then runs phase 2 from it."""

    def __init__(self, case: Case, method: str, options: Options, monitor: Monitor) -> None:
        self._case, self._monitor = case, monitor
        self._prepared = Prepared(case.problem)
        self._judged: tuple[Floats, Answer] | None = None
        self._is_scaled = form_for(method, options) == "prepared"
        try:
            presolving = options.presolve and not monitor.careful
            self._prepared = case.in_form(form_for(method, options), presolving, monitor.check)
            monitor.check()
            if monitor.listener:  # auxiliary runs are many, and have none
                log_detail(f"running {method}")
            self.raw = load_solver(method)(
                self._prepared.problem, options, replace(monitor, accepts=self._accepts)
            )
        except Stopped as stopped:
            self.raw = Outcome(stopped.stop)

    @cached_property
    def answer(self) -> Answer:
        """Certified on first use, which a vertex that passes makes needless."""
        return self._judge(self.raw)

    def with_vertex(self, monitor: Monitor) -> Answer | None:
        """None if phase 2 ended on a point that fails the certificate."""
        announce(VERTEX_STEP)
        raw, problem = self.raw, self._prepared.problem
        assert raw.w is not None and raw.y is not None
        problem, scaling = (problem, NO_SCALING) if self._is_scaled else equilibrate(problem)
        w, y = scaling.scale_point(raw.w), scaling.scale_multipliers(raw.y)
        judged: list[tuple[Outcome, Answer]] = []

        def judge(vertex: Outcome) -> Answer:
            if not judged or judged[0][0] is not vertex:
                judged[:] = [(vertex, self._judge(raw.finished_by(vertex.restored(scaling))))]
            return judged[0][1]

        def accepts(vertex: Outcome) -> bool:
            return judge(vertex).passes(monitor.tolerance)

        try:
            vertex = load_phase2()(problem, y, replace(monitor, accepts=accepts), w, raw.row_order)
        except Exception as error:  # whatever it is, it must not cost phase 1's answer
            failure = f"Phase 2 failed ({error!r}), so this is the point that phase 1 gave."
            outcome = self.answer.outcome
            return replace(self.answer, outcome=replace(outcome, notes=(*outcome.notes, failure)))
        return judge(vertex) if vertex.w is None or accepts(vertex) else None

    def _accepts(self, raw: Outcome) -> bool:
        return self._judge(raw).passes(self._monitor.tolerance)

    @np.errstate(all="ignore")
    def _judge(self, raw: Outcome) -> Answer:
        """The last certificate is remembered, since a method returns the point it asked about."""
        steps, details = self._prepared.steps, self._prepared.details | raw.details
        if self._judged and self._judged[0] is raw.w:
            known = self._judged[1]
            outcome = replace(raw, w=None, y=None, details=details).restored(steps)
            return Answer(replace(outcome, w=known.outcome.w, y=known.outcome.y), known.residuals)
        outcome = replace(raw, details=details).restored(steps)
        if raw.w is None or outcome.w is None or outcome.y is None:
            return Answer(outcome)
        problem = self._case.problem
        w, y = np.clip(outcome.w, problem.lower, problem.upper), outcome.y
        if raw.is_vertex:
            w, y = without_traces(problem, w, y)
        self._judged = raw.w, Answer(replace(outcome, w=w, y=y), certify(problem, w, y))
        return self._judged[1]
