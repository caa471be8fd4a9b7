"""A policy as users have it: to keep, to simulate, and to ask what to do."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...base.limits import MAX_PATH_VALUES, require_at_most
from ...certify.tuning import DEFAULT_TOLERANCE
from ...formats.policy_file import read_policy, write_policy
from ...formats.problems import load
from ...lp.scenarios import Scenarios
from ...methods.options import Options, UncertainOptions
from ...methods.protocol import Monitor
from ...methods.sddp.highs_solver import Unsolved
from ...model.advice import Advice
from ...model.paths import Simulation
from ...model.result import Problem
from ...model.state_values import StateValues
from ...model.uncertain import UncertainLP, as_uncertain
from .. import tuning
from .advice import advise
from .learned import Learned
from .on_cluster import runs_on_cluster
from .replay import replay
from .simulation import Runs, batches_of, run_batches
from .water_values import state_values


class Policy:
    """What to do in any stage and state. `solve(problem, "sddp")` trains one."""

    def __init__(self, learned: Learned) -> None:
        self._learned = learned

    def __repr__(self) -> str:
        return f"<Policy for {self.problem.name}: bound {self.bound:.10g}>"

    @property
    def problem(self) -> UncertainLP:
        return self._learned.stated

    @property
    def bound(self) -> float:
        """No policy can beat it."""
        return self._learned.bound

    @property
    def iterations(self) -> int:
        return self._learned.iterations

    def save(self, path: str | os.PathLike[str]) -> None:
        """A failure leaves an earlier file whole."""
        write_policy(Path(path), self._learned.record())

    def simulate(
        self,
        runs: int = tuning.RUNS,
        seed: int = 0,
        *,
        history: bool = False,
        threads: int | None = None,
        scheduler: str | None = None,
    ) -> Simulation:
        """Follow it on paths that are drawn at random, or else through the real `history`.

        The paths are the same for any number of `threads`, and on a Dask `scheduler`.
        """
        if isinstance(runs, bool) or not isinstance(runs, Integral) or runs < 1:
            raise InputError(f"`runs` must be a whole number from 1 up, not {runs}")
        problem, learned, monitor = self.problem, self._learned, Monitor(DEFAULT_TOLERANCE)
        seed, threads = UncertainOptions(seed=seed).seed, Options(threads=threads).threads
        with failures_named(problem):
            if history:
                return replay(learned, seed, monitor, threads)
            size = runs * (problem.lp.width + len(problem.draws))
            require_at_most(size, MAX_PATH_VALUES, f"values in {runs:,} runs")
            scenarios = Scenarios.sampled(problem.draws, int(runs), np.random.default_rng(seed))
            if scheduler:
                batches = runs_on_cluster(learned, scenarios, seed, scheduler)
            else:
                batches = run_batches(
                    learned, learned.chain(monitor, threads), scenarios, seed, batches_of(runs)
                )
            return Runs.joined(batches, runs).simulation(problem, scenarios)

    def values(self) -> StateValues:
        """What one more unit of each state saves or earns, by stage and level."""
        with failures_named(self.problem):
            return state_values(self._learned)

    def decide(
        self,
        stage: int | str,
        state: Mapping[str, Any] | None = None,
        outcome: Mapping[str, Any] | None = None,
        data: Mapping[str, Any] | None = None,
    ) -> Advice:
        """What to do in a stage, given by its number from 1 or by its date.

        `state` has what the past hands on, and `outcome` the member that each random set gave.
        `data` has the numbers that were really seen for random data.
        """
        with failures_named(self.problem):
            return advise(self._learned, stage, state or {}, outcome or {}, data or {})

    def record(self) -> dict[str, Any]:
        """What its file has. This is not public."""
        return self._learned.record()

    def learned_for(self, problem: UncertainLP) -> Learned:
        """A copy, from which training can go on."""
        return Learned.from_record(self._learned.record(), problem, "the policy")


def load_policy(
    path: str | os.PathLike[str], problem: Problem | UncertainLP | str | os.PathLike[str]
) -> Policy:
    """Read a policy file, for the problem that it was trained on. That may be given as a file."""
    record = read_policy(Path(path))
    problem = as_uncertain(load(problem) if isinstance(problem, str | os.PathLike) else problem)
    if problem.discrete:
        raise InputError(f"{path}: a policy knows no integers or exclusions. Use --relax")
    return Policy(Learned.from_record(record, problem, f"{path}: the policy"))


@contextmanager
def failures_named(problem: UncertainLP) -> Iterator[None]:
    try:
        yield
    except Unsolved as unsolved:
        raise InputError(f"{problem.name}: {failure(problem, unsolved)}") from None


def failure(problem: UncertainLP, unsolved: Unsolved) -> str:
    where = problem.stage_name(unsolved.moment // 2)
    return f"the simplex method has failed in {where}, whose numbers may be too far apart"
