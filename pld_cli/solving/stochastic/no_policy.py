"""Proof and explanation, as fields of a result, where SDDP finds no best policy."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ...base.errors import InputError, counted, first_few
from ...lp.scenarios import Scenarios, path_sentence
from ...methods.protocol import Stopped
from ...methods.sddp.cuts import unknown_futures
from ...methods.sddp.first_bound import NoBound
from ...methods.sddp.highs_solver import Unsolved
from ...methods.sddp.training import Training
from ...model.tree import TreeLP
from .. import tuning
from ..certified import solve_in
from ..context import Context
from .learned import Learned

_BY_THE_CUTS = "The proof is the chain of feasibility cuts, each checked against its stage."


def infeasible(context: Context, learned: Learned) -> dict[str, Any]:
    """The cuts rule out the very start. The certificate checks that on the paths behind them."""
    if learned.stated.endless:
        message = "on some path, sooner or later, no choice meets the constraints"
        why = dict.fromkeys(("time", "amount", "stage")) | {"message": message, "conflict": []}
        return {"explanation": why, "notes": (_BY_THE_CUTS,)}
    problem, found = learned.problem, list(islice(_paths_behind(learned), tuning.PROOF_PATHS + 1))
    scenarios = Scenarios.through(problem.draws, [path for path, _ in found])
    is_whole = len(found) <= tuning.PROOF_PATHS and all(stage is not None for _, stage in found)
    result = solve_in(context.quiet(context.tolerance), TreeLP.of(problem, scenarios), "auto", {})
    if result.status == "infeasible":
        paths = counted(len(scenarios.levels[-1].path), "path")
        note = f"The certificate has checked the proof, on the {paths} that the cuts came from."
        return {"explanation": result.explanation, "notes": (note,)}
    if is_whole and result.status in ("optimal", "unbounded"):
        note = "The cuts leave no plan, but the certificate does not confirm that."
        return {"status": "numerical_error", "notes": (note,)}
    stage = found[0][1] or problem.horizon - 1
    outcomes = scenarios.outcomes(0, stage + 1)
    message = f"{problem.stage_name(stage)}, after {path_sentence(outcomes)}: no plan serves "
    message += "this path and the others too"
    why = dict.fromkeys(("time", "amount")) | {"message": message, "stage": stage + 1}
    return {"explanation": why | {"conflict": [], "paths": [outcomes]}, "notes": (_BY_THE_CUTS,)}


def _paths_behind(learned: Learned) -> Iterator[tuple[dict[int, int], int | None]]:
    """The members of their draws, and the stage that fails; None if a cut has come from a file."""
    waiting = [(0, 0, 0, dict[int, int]())]
    while waiting:
        k, node, cut, path = waiting.pop()
        if not (reason := learned.futures[k].reasons.get((node, cut))):
            yield path, None
            continue
        sub, (situation, cuts) = learned.subs[k], reason
        path = path | {d: int(own[situation]) for d, own in sub.junction.situations.members.items()}
        waiting += [(k + 1, int(sub.junction.node_after[situation]), own, path) for own in cuts]
        if not cuts:
            yield path, sub.moment // 2


def unbounded(context: Context, learned: Learned, found: NoBound) -> dict[str, Any]:
    """A ray proves that only if it holds on all paths, and if some policy is feasible on them."""
    problem, sub = learned.problem, learned.subs[found.k]
    if problem.endless:
        raise InputError(
            f"{problem.name}: sddp finds no bound, since the objective may improve without end "
            "from pass to pass. Give a `max` to whatever earns, and to the states"
        )
    ray, stage = found.ray[: len(sub.columns)], sub.moment // 2
    moving = np.flatnonzero(np.abs(ray) > tuning.WARM_TOLERANCE)
    labels = [(problem.lp.columns.labels[sub.columns[j]], ray[j] > 0) for j in moving]
    runaway = [
        {
            "kind": label.kind,
            "name": label.name,
            "direction": "up" if is_up else "down",
            "stages": [stage + 1],
        }
        for label, is_up in labels
        if not label.is_indirect and label.kind != "copy"
    ]
    words = {"up": "grows", "down": "falls"}
    phrases = first_few([f"`{own['name']}` {words[str(own['direction'])]}" for own in runaway], 4)
    where = f"{phrases or 'a variable grows'} in {problem.stage_name(stage)}"

    free = replace(learned, subs=[replace(own, cost=0 * own.cost) for own in learned.subs])
    free.futures, free.money = unknown_futures(free.subs, None), 1.0
    training = Training(free.chain(replace(context.monitor(), listener=None)), 0, None)
    with suppress(Stopped, Unsolved):
        if training.run(np.inf) == "infeasible":
            return {"status": "infeasible"} | infeasible(context, free)
    has_plan = training.assessment and training.assessment.paths is None
    # If only the worst outcomes count, an endless gain in another may change nothing.
    is_sure = all(len(own.junction.situations) == 1 for own in islice(learned.subs, found.k + 1))
    if found.is_proved and has_plan and (is_sure or problem.risk_at_draws.weight < 1):
        message = f"the objective improves without end as {where}"
        return {"explanation": {"message": message, "runaway": runaway}}
    raise InputError(
        f"{problem.name}: sddp finds no bound, since the objective seems to improve without end as "
        f"{where}. Give that a `max`, or a `min`"
    )
