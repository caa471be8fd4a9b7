"""What all the runs of one solve share: the accuracy, the clock, Ctrl-C and the listener."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..methods.protocol import Monitor, Progress
from .clock import Stopwatch
from .ctrl_c import CtrlC


@dataclass(frozen=True)
class Context:
    tolerance: float
    clock: Stopwatch = field(default_factory=Stopwatch)
    listener: Callable[[Progress], None] | None = None
    ctrl_c: CtrlC = field(default_factory=CtrlC)
    wider_gap: float = 0.0  # that will do between a plan with integers and the bound

    @property
    def gap(self) -> float:
        return max(self.tolerance, self.wider_gap)

    def monitor(self, allowance: float = math.inf) -> Monitor:
        deadline, pressed = self.clock.deadline, self.ctrl_c.pressed
        return Monitor(self.tolerance, deadline, pressed, self.listener, allowance)

    def quiet(self, tolerance: float) -> "Context":
        """For an auxiliary problem."""
        return replace(self, tolerance=tolerance, listener=None)
