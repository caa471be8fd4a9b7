"""Following a policy through the real past."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Ints
from ...base.errors import InputError, counted
from ...formats.origin import as_replayed
from ...lp.draws import Draws
from ...lp.scenarios import Scenarios
from ...methods.protocol import Monitor
from ...model.history import MARKOV, History
from ...model.paths import Simulation
from ...model.uncertain import UncertainLP
from .learned import Learned
from .simulation import first_pass, runs_through

_UNKNOWN = -1  # a year that training has not had


def replay(trained: Learned, seed: int, monitor: Monitor, threads: int | None) -> Simulation:
    """Each stage has its real numbers, and the cuts of the node that those put the policy in."""
    history, real = (
        _history(trained.stated),
        trained.borrower(as_replayed(trained.stated)),
    )
    count, draws = history.replays.years.shape[1], real.stated.draws
    scenarios = Scenarios.sampled(draws, count, np.random.default_rng(seed))
    known = scenarios.members.copy()  # as the policy sees them
    for d in draws.by_set[history.name]:
        scenarios.members[d] = np.arange(count)
        known[d] = _members(history, trained.stated.draws, d)
    subs = []
    for k, sub in enumerate(first_pass(real)):
        junction = trained.subs[k].junction
        if any((known[d] == _UNKNOWN).any() for d in junction.nodes.members):
            raise InputError(
                f"{real.stated.name}: the policy remembers which {history.unit} was drawn, so it "
                "cannot go through one that was held out. Remove `per`"
            )
        junction = junction.straight_to(junction.nodes.find(known, count))
        subs.append(sub.for_paths(sub.junction.situations.find(scenarios.members, count), junction))
        real.borrow_cuts(k + 1, trained, k + 1)
    chain = replace(real.chain(monitor, threads), subs=subs, loop=None)
    runs = runs_through(real, chain, scenarios.members, [np.arange(count)] * len(subs), None)
    return runs.simulation(real.stated, scenarios)


def _history(problem: UncertainLP) -> History:
    if len(histories := problem.randomness.histories) != 1:
        found = counted(len(histories), "such set") if histories else "none"
        raise InputError(
            f"{problem.name}: a replay needs one random set with a `history`, and it has {found}"
        )
    return histories[0]


def _members(history: History, draws: Draws, d: int) -> Ints:
    """The regime that each run is nearest to, or else its year."""
    t = draws[d].stage
    if history.fit == MARKOV:
        return history.nearest_regimes(t, history.replayed[t], draws.possible[d])
    places = np.where(history.is_held_out, _UNKNOWN, np.cumsum(~history.is_held_out) - 1)
    return places[history.replays.years[t]]


def replay_notes(problem: UncertainLP) -> tuple[str, ...]:
    history = _history(problem)
    (years, are_true), unit = history.replays, history.unit
    which = "that were held out of training" if history.held_out else "that training has drawn from"
    notes = [f"The runs go through the real {unit}s {which}, and each is named by its first."]
    if not are_true:
        notes.append(
            f"No stretch of whole {unit}s is as long as the plan, so the runs skip gaps, "
            f"and go on from the last {unit} to the first."
        )
    if (years[0] != years[-1]).any() or not are_true:
        notes.append(f"The runs share {unit}s, so the interval is too narrow.")
    if problem.endless:
        notes.append("The objective is that of the first pass alone.")
    return tuple(notes)
