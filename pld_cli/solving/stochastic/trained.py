"""Training a policy, and saying what has come of it."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...base.clock import now
from ...base.errors import InputError, counted
from ...base.progress import announce
from ...certify.tuning import DEFAULT_TOLERANCE
from ...methods.options import Options, UncertainOptions
from ...methods.protocol import Progress, Stopped
from ...methods.sddp.first_bound import NoBound
from ...methods.sddp.highs_solver import Unsolved
from ...methods.sddp.passes import learn_backward
from ...methods.sddp.training import Assessment, Training
from ...model.paths import Simulation
from ...model.result import Status
from ...model.uncertain import UncertainLP
from ...model.uncertain_result import TrainingStep, UncertainResult
from ...transform.lattice import TooManyOutcomes
from .. import tuning
from ..clock import Stopwatch
from ..context import Context
from .final_runs import FinalRuns
from .learned import Learned
from .no_policy import infeasible, unbounded
from .policy import Policy, failure
from .replay import replay_notes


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
        begun, monitor = now(), context.monitor()
        deadline = begun + (1 - tuning.SIMULATING_SHARE) * (monitor.deadline - begun)
        self._chain = learned.chain(
            replace(monitor, deadline=deadline, listener=self._report), threads
        )
        wider = context.tolerance if context.tolerance > DEFAULT_TOLERANCE else None
        constant = learned.stated.lp.constant
        self._training = Training(
            self._chain,
            self._seed,
            options.gap or wider,
            constant,
            learned.iterations,
            learned.seen,
        )
        self._runs = FinalRuns(context, learned, self._training)
        self._steps: list[TrainingStep] = []
        self._notes: tuple[str, ...] = ()

    def _report(self, progress: Progress) -> None:
        figures, as_stated = progress.figures, self._learned.as_stated
        figures = figures | {name: as_stated(figures[name]) for name in ("bound", "simulated")}
        self._steps.append(
            TrainingStep(progress.iteration, self._context.clock.read()["wall"], **figures)
        )
        if listener := self._context.listener:
            listener(replace(progress, figures=figures))

    def until_it_ends(self, last_iteration: float) -> Status:
        """A simulation that finds a dead end, or too wide a gap, sends it back to training."""
        doubts = 0
        try:
            while (ending := self._training.run(last_iteration)) != "infeasible":
                announce("simulating")
                dead_ends = self._runs.until_precise().dead_ends
                is_doubted = (
                    not dead_ends and doubts < tuning.MOST_DISAGREEMENTS and self._runs.disagree()
                )
                if ending != "converged" or not (dead_ends or is_doubted):
                    break
                self._runs.simulated = self._training.assessment = None
                doubts += is_doubted
                if dead_ends and not learn_backward(
                    self._chain, sorted(dead_ends, key=lambda own: own.k)
                ):
                    ending = "stalled"
                    break
        except Stopped as stopped:
            return "interrupted" if stopped.stop == "interrupted" else "time_limit"
        except Unsolved as unsolved:
            self._notes += (f"It has stopped, since {failure(self._learned.stated, unsolved)}.",)
            return "numerical_error"
        if ending == "stalled":
            self._notes += ("Rounding keeps the cuts from getting any better.",)
            return "numerical_error"
        return ending

    def result(self, status: Status) -> UncertainResult:
        counts = {"iterations": self._training.iterations} | asdict(self._chain.tally)
        return UncertainResult(
            problem=self._learned.stated,
            method="sddp",
            status=status,
            tolerance=self._context.tolerance,
            objective=None,
            residuals=None,
            seconds={},
            counts=counts,
            details={"seed": self._seed, "simplex": _simplex(self._chain.tally.highs_solves)},
            notes=self._notes + self._fallback_notes(),
            training=tuple(self._steps),
        )

    def _fallback_notes(self) -> tuple[str, ...]:
        tally, stages = self._chain.tally, {moment // 2 for moment in self._chain.too_wide}
        share = f"{tally.highs_solves:,} of {tally.solves:,} stage solves"
        if stages:
            wide = counted(len(stages), "stage")
            return (f"HiGHS did {share}, as it takes less work than ours in {wide}.",)
        is_worth_saying = tally.highs_solves > tuning.FEW_FALLBACKS * tally.solves
        return (f"HiGHS did {share}, which our simplex method had not settled.",) * is_worth_saying

    def with_policy(self, result: UncertainResult) -> UncertainResult:
        learned, found = self._learned, self._training.assessment
        if not all(own.optimality.counts.all() for own in learned.futures):
            return replace(result, notes=(*result.notes, "It ended before there was any policy."))
        learned.iterations, learned.money = self._training.iterations, self._chain.money
        if not self._runs.simulated:
            self._runs.briefly(result.status)
        objective, notes = self._objective(found), result.notes
        if self._runs.simulated and self._runs.simulated.failed:
            objective = None
            notes += (dead_end_note(self._runs.simulated),)
        return replace(
            result,
            objective=objective,
            bound=learned.bound,
            gap=found.gap if found and np.isfinite(found.gap) else None,
            simulated=self._runs.simulated,
            policy=Policy(learned),
            details=result.details | self._rule(found),
            notes=notes,
        )

    def _objective(self, found: Assessment | None) -> float | None:
        learned, simulated = self._learned, self._runs.simulated
        risk = learned.stated.risk_at_draws
        if found and (found.paths is None or risk):
            return learned.as_stated(found.value) if np.isfinite(found.value) else None
        if simulated and risk and simulated.exact and not simulated.failed:
            paths, sign = simulated.paths, learned.stated.sign
            return sign * paths.scenarios.nested_value(sign * paths.objectives, risk) + 0.0
        return self._runs.value.mean if simulated and not risk else None

    def _rule(self, found: Assessment | None) -> dict[str, Any]:
        """How the policy's value and its gap were found."""
        simulated, is_nested = self._runs.simulated, bool(self._learned.stated.risk_at_draws)
        is_exact = (found and found.paths is None) or (simulated and simulated.exact)
        rule: dict[str, Any] = {"objective_is": "exact" if is_exact else "estimated"}
        if simulated and not is_exact and not is_nested:
            rule |= {
                "objective_is": "simulated",
                "interval": [self._runs.value.low, self._runs.value.high],
            }
        return rule | ({"stopping": {"aim": found.aim, "paths": found.paths}} if found else {})


def _simplex(highs_solves: int) -> str:
    return "own and highs" if highs_solves else "own"


def dead_end_note(simulated: Simulation) -> str:
    return (
        f"On {100 * simulated.failed:.3g}% of the paths, the policy comes to a stage without a "
        "plan. The figures leave those out. Train it further."
    )


def simulation_result(policy: Policy, runs: int, seed: int, **how: Any) -> UncertainResult:
    clock, simulated = Stopwatch(), policy.simulate(runs, seed, **how)
    notes = replay_notes(policy.problem) if how.get("history") else ()
    has_objective = not (policy.problem.risk or simulated.failed)
    return UncertainResult(
        problem=policy.problem,
        method="sddp",
        status="incomplete" if simulated.failed else "simulated",
        tolerance=DEFAULT_TOLERANCE,
        objective=simulated.mean if has_objective else None,
        residuals=None,
        seconds=clock.read(),
        counts={"highs_solves": simulated.highs_solves},
        details={
            "seed": seed,
            "simplex": _simplex(simulated.highs_solves),
            "history": bool(how.get("history")),
            "objective_is": "simulated",
            "interval": [simulated.low, simulated.high],
        },
        notes=(*notes, dead_end_note(simulated)) if simulated.failed else notes,
        policy=policy,
        bound=policy.bound,
        simulated=simulated,
    )
