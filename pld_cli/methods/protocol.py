"""What every method receives and returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any, Literal

from ..base.arrays import Flags, Floats, Ints
from ..base.clock import now
from ..base.keeping import LastMade
from ..certify.certificate import Residuals
from ..transform.steps import Steps

# Why a method stopped. Only the certificate turns this into a status.
Stop = Literal[
    "converged",
    "stalled",
    "diverged",  # there seems to be no optimum
    "work_limit",
    "iteration_limit",
    "time_limit",
    "interrupted",
]
# A run that stalls with a smaller error has an optimum in sight, and pivots can finish it.
NEARLY_OPTIMAL = 1e-3
_NO_VERTEX = {
    "work_limit": "used up its allowance of work",
    "time_limit": "was stopped by the time limit",
    "interrupted": "was interrupted",
}


class Stopped(Exception):
    """Raised by `Monitor.check`, from however deep in a step."""

    def __init__(self, stop: Stop) -> None:
        self.stop = stop


@dataclass(frozen=True)
class Candidate:
    """A method's best point and multipliers, for the staircase that it was given."""

    stop: Stop
    w: Floats | None = None
    y: Floats | None = None
    counts: dict[str, int] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    ray: Floats | None = None  # multipliers that may prove the problem infeasible
    error: float = math.inf  # the method's own estimate
    work: int = 0  # counted as in `NormalSystem`
    is_vertex: bool = False
    could_take_care: bool = False  # a further, careful run would differ from this one
    row_order: Ints | None = None  # for crossover, if the method found one with little fill
    basic: Flags | None = None  # of crossover's vertex, by column of [G I]
    residuals: Residuals | None = None  # the certificate's. Methods leave them out

    def passes(self, tolerance: float) -> bool:
        return self.residuals is not None and self.residuals.worst <= tolerance

    def restored(self, steps: Steps) -> "Candidate":
        """The same answer, for the problem as it was before the steps."""
        w: Floats | None
        y: Floats | None
        if self.w is not None and self.y is not None:
            w, y = steps.restore(self.w, self.y)
        else:  # multipliers without a point can only serve as a proof
            w = self.w if self.w is None else steps.restore_point(self.w)
            y = self.y if self.y is None else steps.restore_proof(self.y)
        ray = None if self.ray is None else steps.restore_proof(self.ray)
        return replace(self, w=w, y=y, ray=ray)

    def finished_by(self, vertex: "Candidate", step: str = "Crossover") -> "Candidate":
        """With the point that this step gave; or, if it gave none, with a note on why."""
        if vertex.w is None:
            why = _NO_VERTEX.get(vertex.stop, "did not reach a vertex")
            note = f"{step} {why}, so this is the point from before it."
            is_news = vertex.stop in ("time_limit", "interrupted", "diverged")
            stop = vertex.stop if is_news else self.stop
            return replace(self, stop=stop, notes=(*self.notes, note))
        counts, details = self.counts | vertex.counts, self.details | vertex.details
        return replace(
            self,
            w=vertex.w,
            y=vertex.y,
            counts=counts,
            details=details,
            notes=vertex.notes,
            is_vertex=True,
            basic=vertex.basic,
        )


@dataclass(frozen=True)
class Progress:
    """One iteration. `error` is the method's own estimate of its relative error."""

    iteration: int
    error: float
    figures: dict[str, float]

    def line(self) -> str:
        figures = "".join(f"  {name} {value:.3e}" for name, value in self.figures.items())
        return f"iteration {self.iteration:>5}  error {self.error:.2e}{figures}"


@dataclass(frozen=True)
class Monitor:
    """A method's line to the outside: the accuracy wanted, when to stop, and whom to tell."""

    tolerance: float
    deadline: float = math.inf  # by `now`
    interrupt: Event = field(default_factory=Event)
    listener: Callable[[Progress], None] | None = None
    allowance: float = math.inf  # of counted work
    careful: int = 0  # so many runs have failed: use the slower, safer settings
    # For a method that is given a transformed problem: the certificate's word on the original.
    accepts: Callable[[Candidate], bool] = lambda candidate: True
    # From the solves of a problem like this one, for a method that can use them.
    near: tuple[Floats, Floats] | None = None  # a point and its multipliers
    orders: LastMade[Any] | None = None  # of elimination

    def must_stop(self) -> Stop | None:
        if self.interrupt.is_set():
            return "interrupted"
        return "time_limit" if now() >= self.deadline else None

    def check(self, work: float = 0) -> None:
        if stop := self.must_stop() or ("work_limit" if work > self.allowance else None):
            raise Stopped(stop)

    def report(self, iteration: int, error: float, **figures: float) -> None:
        if self.listener:
            self.listener(Progress(iteration, float(error), figures))
