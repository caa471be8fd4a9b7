"""The simulation that ends a training."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain as chained
from threading import Event

import numpy as np

from ...base.clock import now
from ...lp.scenarios import Scenarios
from ...methods.protocol import Monitor, Stopped
from ...methods.sddp.highs_solver import Unsolved
from ...methods.sddp.training import Training
from ...model.estimate import Estimate
from ...model.paths import Simulation
from ...model.result import Status
from .. import tuning
from ..context import Context
from .learned import Learned
from .simulation import Runs, batches_of, run_batches

_SIMULATION = 0  # beside the seed. Each iteration has its own number there


class FinalRuns:
    value: Estimate  # of what the policy minimizes, once there is a simulation

    def __init__(self, context: Context, learned: Learned, training: Training) -> None:
        self._context, self._learned, self._training = context, learned, training
        self._chain, self._seed = training.chain, training.seed
        self.simulated: Simulation | None = None

    def _scenarios(self, runs: int) -> Scenarios:
        problem, found = self._learned.stated, self._training.assessment
        most = tuning.FEW_PATHS if found and found.paths is None else runs
        if problem.draws.node_counts()[-1] <= min(self._room, most) and not problem.endless:
            return Scenarios.all_of(problem.draws)
        return Scenarios.sampled(
            problem.draws, runs, np.random.default_rng([self._seed, _SIMULATION, 1])
        )

    @property
    def _room(self) -> int:
        """For so many runs' values."""
        width = max(self._learned.stated.lp.width, 1)
        return max(tuning.SIMULATED_VALUES // width, tuning.FEWEST_COMPARED)

    def _simulate(self, monitor: Monitor, scenarios: Scenarios, first: Runs | None = None) -> Runs:
        """The `first` batch may be known."""
        batches, chain = (
            batches_of(len(scenarios))[bool(first) :],
            replace(self._chain, monitor=monitor),
        )
        each = chained(
            [first] if first else [],
            run_batches(self._learned, chain, scenarios, self._seed, batches),
        )
        kept = (
            len(scenarios)
            if scenarios.is_complete
            else min(len(scenarios), tuning.RUNS, self._room)
        )
        runs = Runs.joined(each, kept)
        self.simulated = runs.simulation(self._learned.stated, scenarios)
        self.value = Estimate.of(runs.trained_objectives, scenarios)
        return runs

    def until_precise(self) -> Runs:
        """So that the mean can be held against the bound, if that takes little beside training."""
        monitor, solves = self._context.monitor(), self._chain.tally.solves
        runs = self._simulate(monitor, scenarios := self._scenarios(min(tuning.RUNS, self._room)))
        if len(scenarios) != tuning.BATCH_OF_RUNS or runs.dead_ends or not self._aimed_at():
            return runs
        wanted = (
            (self.value.high - self.value.mean) / (tuning.WANTED_MARGIN * self._aimed_at())
        ) ** 2
        affordable = tuning.SIMULATED_SOLVES * solves / (self._chain.tally.solves - solves)
        if (batches := int(min(np.ceil(wanted), affordable))) > 1:
            return self._simulate(monitor, self._scenarios(batches * len(scenarios)), runs)
        return runs

    def _aimed_at(self) -> float:
        """The gap in money, where a sample's mean says anything of that. Otherwise 0."""
        found = self._training.assessment
        is_sampled = found and found.paths and not self._learned.stated.risk_at_draws
        return found.aim * abs(self._learned.bound) if found and is_sampled else 0.0

    def disagree(self) -> bool:
        """Whether the runs' mean is too far from the bound, and precise enough to say so."""
        value, aim = self.value, self._aimed_at()
        gap = self._learned.stated.sign * (value.mean - self._learned.bound)
        return 0 < 2 * (value.high - value.mean) < aim < gap

    def briefly(self, status: Status) -> None:
        """Ever more runs, for as long as an answer can wait."""
        begun = now()
        end = max(begun, self._context.clock.deadline) if status == "time_limit" else begun
        pressed = self._context.ctrl_c.pressed if status == "time_limit" else Event()
        monitor = Monitor(self._context.tolerance, end + tuning.GRACE, pressed)
        done, count = 0, 2
        with suppress(Stopped, Unsolved, KeyboardInterrupt):
            while count > done and not (self.simulated and self.simulated.exact):
                self._simulate(monitor, self._scenarios(count))
                took, begun = now() - begun, now()
                fitting = int(count * tuning.LAST_BATCH * (monitor.deadline - begun) / took)
                done, count = count, min(8 * count, fitting, tuning.RUNS, self._room)
