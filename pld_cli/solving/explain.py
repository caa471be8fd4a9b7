"""Why a problem has no optimum, in the user's own names."""

from typing import Any

import numpy as np

from ..methods.protocol import Stopped
from ..model.arrays import Ints, dot, largest, owners
from ..model.dynamic import DynamicLP
from ..model.result import Problem
from ..model.staircase import Staircase
from ..model.steps import LooseLP
from .case import Case
from .conflict import Conflict, narrow
from .context import Context
from .proofs import Proof

Item = dict[str, Any]
_MOST_NAMED = 6
# Which member of a conflict to blame first, among those of its last stage.
_BLAME = {"state": 0, "column": 1, "constraint": 2, "control": 3, "dynamics": 4}


def explain(problem: Problem, case: Case, proof: Proof, method: str, context: Context) -> Item:
    try:
        structure = case.structure(True)
    except Stopped:  # no time is left to find the stages
        structure = case.problem.structure()
    lp = LooseLP.of(case.problem, structure)
    # A column in no row has a stage only where the model was written in stages.
    written = isinstance(problem, DynamicLP)
    column_stage = owners(case.problem.matrix.col_start) if written else lp.column_stages()
    if proof.status == "unbounded":
        return _explain_unbounded(problem, column_stage, proof)
    conflict = narrow(lp, proof.ray, method, context)
    return _explain_infeasible(problem, case.problem, conflict, (lp.row_stage, column_stage))


def _explain_unbounded(problem: Problem, stage: Ints, proof: Proof) -> Item:
    items = []
    for j in np.flatnonzero(np.abs(proof.ray) > 1e-9).tolist():
        kind, name = problem.describe_column(j)
        if kind != "constraint":
            direction = "up" if proof.ray[j] > 0 else "down"
            items.append(
                {"kind": kind, "name": name, "direction": direction, "stage": int(stage[j])}
            )
    groups = _grouped(items, "direction")
    phrases = [
        f"`{group['name']}` {'grows' if group['direction'] == 'up' else 'falls'}"
        + _when(problem, group)
        for group in groups
    ]
    return {
        "message": f"the objective improves without end as {_listed(phrases)}",
        "runaway": groups,
    }


def _explain_infeasible(
    problem: Problem, staircase: Staircase, conflict: Conflict, stages: tuple[Ints, Ints]
) -> Item:
    ray = conflict.ray
    pull = staircase.G.transposed_times(ray)
    bound = staircase.lagrangian_minimizer(-pull)
    margin = dot(ray, staircase.rhs) - dot(pull, bound)
    items = _members(problem, staircase, ray, pull, bound, stages)
    culprit = min(items, key=_blame)
    amount = margin / culprit["weight"]
    others = _grouped([item for item in items if item is not culprit], "side")

    where = problem.stage_name(conflict.last_stage)
    message = f"{where}: `{culprit['name']}` {_failure(culprit)} by {_rounded(amount)}"
    limits = [_limit(problem, group) for group in others if group["side"] != "equal"]
    rows = [group for group in others if group["side"] == "equal" and group["kind"] != "dynamics"]
    if limits:
        message += f" even with {_listed(limits)}"
    if rows:
        message += ", given " + _listed([f"`{row['name']}`{_when(problem, row)}" for row in rows])
    if not conflict.narrowed:
        message += " (the search for an earlier stage was cut short)"
    labels = problem.time if isinstance(problem, DynamicLP) else None
    return {
        "message": message,
        "stage": conflict.last_stage + 1,
        "time": labels[conflict.last_stage] if labels else None,
        "amount": amount,
        "conflict": [*_grouped([culprit], "side"), *others],
    }


def _blame(item: Item) -> tuple[int, int, bool, float]:
    """An MPS file does not say what is a state; running out (a min) is the likelier story."""
    return -item["stage"], _BLAME[item["kind"]], item["side"] != "min", -item["weight"]


def _members(
    problem: Problem,
    staircase: Staircase,
    ray: np.ndarray,
    pull: np.ndarray,
    bound: np.ndarray,
    stages: tuple[Ints, Ints],
) -> list[Item]:
    """The bounds and the rows that the ray uses."""
    row_stage, column_stage = stages
    used = np.abs(pull) > 1e-9 * staircase.abs_G.transposed_times(np.abs(ray))
    items = [
        _item(
            problem.describe_column(j),
            column_stage[j],
            "max" if pull[j] > 0 else "min",
            bound[j],
            pull[j],
        )
        for j in np.flatnonzero(used).tolist()
    ]
    ranges = {(item["name"], item["stage"]) for item in items if item["kind"] == "constraint"}
    for i in np.flatnonzero(np.abs(ray) > 1e-12 * largest(ray)).tolist():
        kind, name = problem.describe_row(i)
        if kind != "constraint" or (name, row_stage[i]) not in ranges:
            items.append(_item((kind, name), row_stage[i], "equal", None, ray[i]))
    return items


def _item(label: tuple[str, str], stage: Any, side: str, bound: Any, weight: float) -> Item:
    return {
        "kind": label[0],
        "name": label[1],
        "stage": int(stage),
        "side": side,
        "bound": None if bound is None else float(bound) + 0.0,
        "weight": abs(float(weight)),
        "short": weight > 0,
    }


def _grouped(items: list[Item], key: str) -> list[Item]:
    """One entry for each name and side, with its stages counted from 1."""
    groups: dict[tuple[str, str, str], Item] = {}
    for item in items:
        fields = {name: item[name] for name in ("kind", "name", key, "bound") if name in item}
        group = groups.setdefault((item["kind"], item["name"], item[key]), fields | {"stages": []})
        group["stages"].append(item["stage"] + 1)
        if group.get("bound") != item.get("bound"):
            group["bound"] = None
    # Capacities say more than the many variables that merely stay at 0.
    return sorted(groups.values(), key=lambda group: group.get("bound") == 0)


def _rounded(amount: float) -> str:
    return f"{float(f'{amount:.6g}'):.15g}"


def _failure(item: Item) -> str:
    if item["side"] == "equal":
        return "cannot be met; " + ("short" if item["short"] else "over")
    sign, word = (">=", "short") if item["side"] == "min" else ("<=", "over")
    return f"cannot stay {sign} {item['bound']:.10g}; {word}"


def _limit(problem: Problem, group: Item) -> str:
    value = "" if group["bound"] is None else f" of {group['bound']:.10g}"
    return f"`{group['name']}` at its {group['side']}{value}{_when(problem, group)}"


def _when(problem: Problem, group: Item) -> str:
    if not isinstance(problem, DynamicLP):
        return ""  # in an MPS file, the name says when
    first, last, count = group["stages"][0], group["stages"][-1], len(group["stages"])
    if count == 1:
        return f" in {problem.stage_name(first - 1)}"
    some = "" if count == last - first + 1 else f"{count} of the "
    labels = f" ({problem.time[first - 1]} to {problem.time[last - 1]})" if problem.time else ""
    return f" in {some}stages {first}-{last}{labels}"


def _listed(phrases: list[str]) -> str:
    if len(phrases) > _MOST_NAMED:
        phrases = [*phrases[: _MOST_NAMED - 1], f"{len(phrases) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
