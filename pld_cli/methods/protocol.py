"""What every method receives and returns."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event
from typing import Any, Literal

from ..model.arrays import Floats
from ..model.certificate import Residuals, certify
from ..model.staircase import Staircase

# Why a method stopped. Only the certificate turns this into a status.
Stop = Literal["converged", "stalled", "iteration_limit", "time_limit", "interrupted"]


@dataclass(frozen=True)
class Outcome:
    """A method's best point and multipliers, in the units of the staircase it was given."""

    stop: Stop
    w: Floats | None = None
    y: Floats | None = None
    counts: dict[str, int] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def residuals_on(self, problem: Staircase) -> Residuals | None:
        """The certificate's verdict on this point. It is worked out once for each problem."""
        if self.w is None or self.y is None:
            return None
        if self.__dict__.get("_verdict", (None,))[0] is not problem:
            self.__dict__["_verdict"] = (problem, certify(problem, self.w, self.y))
        return self.__dict__["_verdict"][1]

    def passes(self, problem: Staircase, tolerance: float) -> bool:
        residuals = self.residuals_on(problem)
        return residuals is not None and residuals.worst <= tolerance


@dataclass(frozen=True)
class Progress:
    """One iteration. `error` is the method's own estimate of its relative error."""

    iteration: int
    error: float
    figures: dict[str, float]


@dataclass(frozen=True)
class Monitor:
    """A method's line to the outside: the accuracy wanted, when to stop, and whom to tell."""

    tolerance: float
    deadline: float = float("inf")  # on the clock of time.perf_counter
    interrupt: Event = field(default_factory=Event)
    listener: Callable[[Progress], None] | None = None
    # A method that suspects there is no optimum calls this, and stops if a ray is found.
    disproved: Callable[[], bool] = lambda: False

    def must_stop(self) -> Stop | None:
        if self.interrupt.is_set():
            return "interrupted"
        return "time_limit" if time.perf_counter() >= self.deadline else None

    def report(self, iteration: int, error: float, **figures: float) -> None:
        if self.listener:
            self.listener(Progress(iteration, float(error), figures))
