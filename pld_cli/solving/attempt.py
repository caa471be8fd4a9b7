"""One run of a method on a case, with its answer carried back to the problem as it was given."""

from dataclasses import dataclass, replace

import numpy as np

from ..methods.options import Options
from ..methods.protocol import Monitor, Outcome, Stopped
from ..methods.registry import form_for, load_solver
from ..model.arrays import Floats
from ..model.certificate import Residuals, certify
from .case import Case, Prepared


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    residuals: Residuals | None = None

    def passes(self, tolerance: float) -> bool:
        return self.residuals is not None and self.residuals.worst <= tolerance


class Attempt:
    """`answer` is the method's. For the barrier, `with_vertex` then runs phase 2."""

    def __init__(self, case: Case, method: str, options: Options, monitor: Monitor) -> None:
        self._case, self._monitor = case, monitor
        self._prepared = Prepared(case.problem)
        self._judged: tuple[Floats, Answer] | None = None
        try:
            presolving = options.presolve and not monitor.careful
            self._prepared = case.in_form(form_for(method, options), presolving, monitor.check)
            monitor.check()
            self.raw = load_solver(method)(
                self._prepared.problem, options, replace(monitor, accepts=self._accepts)
            )
        except Stopped as stopped:
            self.raw = Outcome(stopped.stop)
        self.answer = self._judge(self.raw)

    def with_vertex(self, allowance: float = np.inf) -> Answer | None:
        """None if phase 2 ended on a point that fails the certificate."""
        from ..methods.vertex.recover import recover_vertex

        raw, monitor = self.raw, replace(self._monitor, allowance=allowance)
        assert raw.y is not None
        vertex = recover_vertex(self._prepared.problem, raw.y, monitor, raw.w, raw.row_order)
        answer = self._judge(raw.finished_by(vertex))
        return answer if vertex.w is None or answer.passes(monitor.tolerance) else None

    def _accepts(self, w: Floats, y: Floats) -> bool:
        return self._judge(Outcome("converged", w, y)).passes(self._monitor.tolerance)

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
        self._judged = raw.w, Answer(outcome, certify(self._case.problem, outcome.w, outcome.y))
        return self._judged[1]
