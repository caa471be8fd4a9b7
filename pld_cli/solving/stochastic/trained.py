"""Training a policy, and saying what has come of it."""

import time
from contextlib import suppress
from dataclasses import asdict, replace
from threading import Event
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...base.progress import announce
from ...certify.tuning import DEFAULT_TOLERANCE
from ...lp.scenarios import Scenarios
from ...methods.options import Options, UncertainOptions
from ...methods.protocol import Monitor, Progress, Stopped
from ...methods.sddp.first_bound import NoBound
from ...methods.sddp.highs_solver import Unsolved
from ...methods.sddp.passes import Followed, follow, learn_backward
from ...methods.sddp.training import Assessment, Training
from ...model.estimate import Estimate
from ...model.paths import Paths, Simulation
from ...model.result import Status
from ...model.uncertain import UncertainLP
from ...model.uncertain_result import UncertainResult
from ...transform.lattice import TooManyOutcomes
from .. import tuning
from ..clock import Stopwatch
from ..context import Context
from .learned import Learned
from .no_policy import infeasible, unbounded
from .policy import Policy, failure

_SIMULATION = 0  # beside the seed. Each iteration has its own number there


def train(
    context: Context,
    problem: UncertainLP,
    options: UncertainOptions,
    shared: Options,
    start: Policy | None,
) -> UncertainResult:
    announce("cutting it into stages")
    try:
        learned = start.learned_for(problem) if start else Learned.nothing(problem)
    except TooManyOutcomes as error:
        raise InputError(f"{problem.name}: {error}") from None
    run = _PolicyRun(context, learned, options, shared.threads)
    try:
        status = run.until_it_ends(learned.iterations + (shared.iteration_limit or np.inf))
    except NoBound as ray:
        return replace(run.result("unbounded"), **unbounded(context, learned, ray))
    if status == "infeasible":
        return replace(run.result(status), **infeasible(context, learned))
    return run.with_policy(run.result(status))


class _PolicyRun:
    def __init__(
        self, context: Context, learned: Learned, options: UncertainOptions, threads: int | None
    ) -> None:
        self._context, self._learned, self._seed = context, learned, options.seed
        now, monitor = time.perf_counter(), context.monitor()
        deadline = now + (1 - tuning.SIMULATING_SHARE) * (monitor.deadline - now)
        self._chain = learned.chain(
            replace(monitor, deadline=deadline, listener=self._report), threads
        )
        wider = context.tolerance if context.tolerance > DEFAULT_TOLERANCE else None
        constant = learned.problem.lp.constant
        self._training = Training(
            self._chain,
            self._seed,
            options.gap or wider,
            constant,
            learned.iterations,
            learned.seen,
        )
        self._simulated: Simulation | None = None
        self._notes: tuple[str, ...] = ()

    def _report(self, progress: Progress) -> None:
        if listener := self._context.listener:
            figures, as_stated = progress.figures, self._learned.as_stated
            stated = {name: as_stated(figures[name]) for name in ("bound", "simulated")}
            listener(replace(progress, figures=figures | stated))

    def until_it_ends(self, last_iteration: float) -> Status:
        """A simulation that finds a dead end sends the policy back to training."""
        try:
            while (ending := self._training.run(last_iteration)) != "infeasible":
                announce("simulating")
                followed = self._simulate(self._context.monitor(), self._scenarios())
                if ending != "converged" or not followed.dead_ends:
                    break
                self._simulated = self._training.assessment = None
                if not learn_backward(self._chain, followed.dead_ends):
                    ending = "stalled"
                    break
        except Stopped as stopped:
            return "interrupted" if stopped.stop == "interrupted" else "time_limit"
        except Unsolved as unsolved:
            self._notes += (f"It has stopped, since {failure(self._learned.problem, unsolved)}.",)
            return "numerical_error"
        if ending == "stalled":
            self._notes += ("Rounding keeps the cuts from getting any better.",)
            return "numerical_error"
        return ending

    def _scenarios(self, most: int = tuning.RUNS) -> Scenarios:
        draws, width = self._learned.problem.draws, self._learned.problem.lp.width
        room = tuning.SIMULATED_VALUES // max(width, 1)
        is_swept = self._training.assessment and self._training.assessment.paths is None
        if draws.node_counts()[-1] <= min(room, tuning.FEW_PATHS if is_swept else most):
            return Scenarios.all_of(draws)
        random = np.random.default_rng([self._seed, _SIMULATION, 1])
        return Scenarios.sampled(draws, min(most, max(room, tuning.FEWEST_COMPARED)), random)

    def _simulate(self, monitor: Monitor, scenarios: Scenarios) -> Followed:
        problem, chain = self._learned.problem, replace(self._chain, monitor=monitor)
        followed = follow(chain, scenarios.members, problem.lp.width)
        paths = Paths(problem, scenarios, followed.values[:, : problem.stated.width])
        self._simulated = Simulation.along(paths)
        # With the risk of the total, the policy's value is the mean of another cost.
        self._value = Estimate.of(
            problem.sign * problem.lp.costs(scenarios.members, followed.values), scenarios
        )
        return followed

    def _simulate_briefly(self, status: Status) -> None:
        """Ever more runs, for as long as an answer can wait."""
        begun = time.perf_counter()
        end = max(begun, self._context.clock.deadline) if status == "time_limit" else begun
        pressed = self._context.ctrl_c.pressed if status == "time_limit" else Event()
        monitor = Monitor(self._context.tolerance, end + tuning.GRACE, pressed)
        done, count = 0, 2
        with suppress(Stopped, Unsolved, KeyboardInterrupt):
            while count > done and not (self._simulated and self._simulated.exact):
                self._simulate(monitor, self._scenarios(count))
                took, begun = time.perf_counter() - begun, time.perf_counter()
                fitting = int(count * tuning.LAST_BATCH * (monitor.deadline - begun) / took)
                done, count = count, min(8 * count, fitting, tuning.RUNS)

    def result(self, status: Status) -> UncertainResult:
        counts = {"iterations": self._training.iterations} | asdict(self._chain.tally)
        return UncertainResult(
            problem=self._learned.problem,
            method="sddp",
            status=status,
            tolerance=self._context.tolerance,
            objective=None,
            residuals=None,
            seconds={},
            counts=counts,
            details={"seed": self._seed, "simplex": "highs"},
            notes=self._notes,
        )

    def with_policy(self, result: UncertainResult) -> UncertainResult:
        learned, found = self._learned, self._training.assessment
        if not all(own.optimality.counts.all() for own in learned.futures):
            return replace(result, notes=(*result.notes, "It ended before there was any policy."))
        learned.iterations, learned.money = self._training.iterations, self._chain.money
        if not self._simulated:
            self._simulate_briefly(result.status)
        objective, notes = self._objective(found), result.notes
        if self._simulated and self._simulated.failed:
            objective = None
            notes += (dead_end_note(self._simulated),)
        return replace(
            result,
            objective=objective,
            bound=learned.bound,
            gap=found.gap if found and np.isfinite(found.gap) else None,
            simulated=self._simulated,
            policy=Policy(learned),
            details=result.details | self._rule(found),
            notes=notes,
        )

    def _objective(self, found: Assessment | None) -> float | None:
        learned, simulated = self._learned, self._simulated
        risk = learned.problem.risk_at_draws
        if found and (found.paths is None or risk):
            return learned.as_stated(found.value) if np.isfinite(found.value) else None
        if simulated and risk and simulated.exact and not simulated.failed:
            paths, sign = simulated.paths, learned.problem.sign
            return sign * paths.scenarios.nested_value(sign * paths.objectives, risk) + 0.0
        return self._value.mean if simulated and not risk else None

    def _rule(self, found: Assessment | None) -> dict[str, Any]:
        """How the policy's value and its gap were found."""
        simulated, is_nested = self._simulated, bool(self._learned.problem.risk_at_draws)
        is_exact = (found and found.paths is None) or (simulated and simulated.exact)
        rule: dict[str, Any] = {"objective_is": "exact" if is_exact else "estimated"}
        if simulated and not is_exact and not is_nested:
            rule |= {"objective_is": "simulated", "interval": [self._value.low, self._value.high]}
        return rule | ({"stopping": {"aim": found.aim, "paths": found.paths}} if found else {})


def dead_end_note(simulated: Simulation) -> str:
    return (
        f"On {100 * simulated.failed:.3g}% of the paths, the policy comes to a stage without a "
        "plan. The figures leave those out. Train it further."
    )


def simulation_result(policy: Policy, runs: int, seed: int) -> UncertainResult:
    clock, simulated = Stopwatch(), policy.simulate(runs, seed)
    has_objective = not (policy.problem.risk or simulated.failed)
    return UncertainResult(
        problem=policy.problem,
        method="sddp",
        status="incomplete" if simulated.failed else "simulated",
        tolerance=DEFAULT_TOLERANCE,
        objective=simulated.mean if has_objective else None,
        residuals=None,
        seconds=clock.read(),
        details={
            "seed": seed,
            "objective_is": "simulated",
            "interval": [simulated.low, simulated.high],
        },
        notes=(dead_end_note(simulated),) if simulated.failed else (),
        bound=policy.bound,
        simulated=simulated,
    )
