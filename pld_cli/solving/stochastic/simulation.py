"""Following a policy on many paths. Each batch of them is the same wherever it is run."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...lp.scenarios import Scenarios
from ...methods.sddp import tuning as sddp_tuning
from ...methods.sddp.chain import Chain
from ...methods.sddp.passes import follow, sampled_walks
from ...methods.sddp.points import Points
from ...model.paths import Paths, Simulation
from ...model.uncertain import UncertainLP
from ...transform.subproblems import Subproblem
from .. import tuning
from .learned import Learned


class Runs(NamedTuple):
    values: Floats  # of the stated columns, for as many as are kept
    objectives: Floats  # NaN where the policy has come to a dead end
    trained_objectives: (
        Floats  # those whose mean it minimizes, which differ with `risk` of the total
    )
    dead_ends: list[Points]
    highs_solves: int

    @classmethod
    def joined(cls, batches: Iterable["Runs"], kept: int) -> "Runs":
        """Only the first keep their values."""
        values, rest, done = np.zeros((0, 0)), [], 0
        for own in batches:
            if not done:
                values = np.empty((own.values.shape[1], kept)).T
            values[done : done + len(own.values)] = own.values[: max(kept - done, 0)]
            rest.append(own[1:])
            done += len(own.objectives)
        stated, trained, dead_ends, solves = zip(*rest, strict=True)
        return cls(
            values,
            np.concatenate(stated),
            np.concatenate(trained),
            [p for own in dead_ends for p in own],
            sum(solves),
        )

    def simulation(self, problem: UncertainLP, scenarios: Scenarios) -> Simulation:
        kept = (
            scenarios.only(slice(len(self.values)))
            if len(self.values) < len(scenarios)
            else scenarios
        )
        paths = Paths(problem, kept, self.values, whole_objectives=self.objectives[: len(kept)])
        return Simulation.of(
            self.objectives, scenarios, paths=paths, highs_solves=self.highs_solves
        )


def batches_of(count: int) -> list[slice]:
    return [slice(k, k + tuning.BATCH_OF_RUNS) for k in range(0, count, tuning.BATCH_OF_RUNS)]


def run_batches(
    learned: Learned, chain: Chain, scenarios: Scenarios, seed: int, batches: Iterable[slice]
) -> Iterator[Runs]:
    for batch in batches:
        members, random = (
            scenarios.members[:, batch],
            np.random.default_rng([seed, 0, 2, batch.start]),
        )
        situations = (
            sub.junction.situations.find(members, members.shape[1]) for sub in first_pass(learned)
        )
        yield runs_through(learned, chain.afresh(), members, situations, random)


def first_pass(learned: Learned) -> list[Subproblem]:
    return [sub for sub in learned.subs if sub.moment < 2 * learned.stated.horizon]


def runs_through(
    learned: Learned,
    chain: Chain,
    members: Ints,
    situations: Iterable[Ints],
    random: np.random.Generator | None,
) -> Runs:
    """An endless plan goes on with draws of its own. Without `random`, its first pass is all."""
    problem, count, before = learned.stated, members.shape[1], chain.tally.highs_solves
    values, costs, dead_ends, ends = follow(chain, situations, count, _stated_places(problem))
    stated = values[:, : problem.stated.width]
    objectives = problem.sign * problem.stated.costs(members, stated)
    if problem.endless and random:
        discount, least = problem.endless.discount, sddp_tuning.SIMULATED_WEIGHT
        later = sampled_walks(chain, random, ends, min(least / discount, 0.5))
        costs[~np.isnan(costs)] += discount * np.where(np.isinf(later.costs), np.nan, later.costs)
        objectives, dead_ends = (
            problem.sign * costs,
            dead_ends + later.points_on(np.isinf(later.costs)),
        )
    is_of_total = problem.lp is not problem.stated
    trained = problem.sign * problem.lp.costs(members, values) if is_of_total else objectives
    return Runs(stated, objectives, trained, dead_ends, chain.tally.highs_solves - before)


def _stated_places(problem: UncertainLP) -> Ints:
    """Of each column that was trained, among those of one pass."""
    own, trained = problem.lp.columns.stage, problem.trained.lp.columns.stage
    places = np.full(len(trained), -1)
    places[np.argsort(trained, kind="stable")[: len(own)]] = np.argsort(own, kind="stable")
    return places
