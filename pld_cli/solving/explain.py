"""Why a problem has no optimum, in the user's own names."""

import decimal
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, largest
from ..base.errors import listed
from ..certify.certificate import combined_row
from ..lp.names import Label, stem
from ..lp.scenarios import path_sentence
from ..lp.staircase import Staircase
from ..methods.protocol import Candidate, Stopped
from ..model.dynamic import DynamicLP
from ..model.result import Problem
from ..model.tree import TreeLP
from ..transform.steps import LooseLP
from .conflict import Conflict, deepen, narrow
from .context import Context
from .given import GivenLP
from .irreducible import margin_of
from .proofs import Proof

Item = dict[str, Any]
_MOST_NAMED, _MOST_LISTED, _MOST_PATHS = 6, 24, 3
_SWAMPED = 1e9
_ERRORS = {"primal": "primal residual", "dual": "dual residual", "gap": "gap"}
# Which member of a conflict to blame first, among those of its last stage.
_BLAME = {"state": 0, "column": 1, "constraint": 2, "control": 3, "decision": 4, "dynamics": 5}


class Naming(NamedTuple):
    """What an LP's columns and rows are in the problem, of which it may be only some stages."""

    column: Callable[[int], Label]
    row: Callable[[int], Label]
    column_stage: Ints
    first_stage: int = 0
    repeats_stages: bool = False


def explain(
    problem: Problem,
    given: GivenLP,
    proof: Proof,
    method: str,
    context: Context,
    naming: Naming | None = None,
) -> Item:
    try:
        structure = given.structure()
    except Stopped:  # no time is left to find the stages
        structure = given.problem.structure()
    lp = LooseLP.of(given.problem, structure)
    tree = problem if isinstance(problem, TreeLP) else None
    if tree:
        names, problem = tree.names, tree.problem.core
        naming = Naming(names.columns.label, names.rows.label, tree.column_stages(), 0, True)
    elif naming is None:
        # A column in no row has a stage only where the model was written in stages.
        timing = given.problem.timing
        stages = timing().first if timing else lp.column_stages()
        names = problem.names
        naming = Naming(names.columns.label, names.rows.label, stages)
    if proof.status == "unbounded":
        return _explain_unbounded(problem, naming, proof)
    staircase, stages = given.problem, lp.row_stage + naming.first_stage
    conflict = narrow(staircase, lp, proof.ray, method, context)
    items = _members(naming, staircase, conflict.ray, stages)
    culprit = min(items, key=_blame)
    if (deeper := deepen(staircase, lp, conflict, _giving(lp, culprit), context)) is not conflict:
        conflict, items = deeper, _members(naming, staircase, deeper.ray, stages)
        same = [item for item in items if item["place"] == culprit["place"]]
        culprit = min(same or items, key=_blame)
    amount = margin_of(staircase, conflict.ray) / culprit["weight"]
    conflict = replace(conflict, last_stage=conflict.last_stage + naming.first_stage)
    paths = _paths(tree, [culprit, *items]) if tree else None
    return _explain_infeasible(problem, conflict, items, culprit, amount, paths)


def _paths(tree: TreeLP, items: list[Item]) -> list[dict[str, list[str]]]:
    """The outcomes up to each of the last nodes that take part. That of the first item leads."""
    scenarios, nodes = tree.expansion.scenarios, [tree.path_of(*item["place"]) for item in items]
    passed, ends = set[tuple[int, int]](), []
    for path, level in sorted(dict.fromkeys(nodes), key=lambda node: -node[1]):
        way = [(k, int(own.of_path[path])) for k, own in enumerate(scenarios.levels[: level + 1])]
        if way[-1] not in passed:
            passed.update(way)
            ends.append(scenarios.outcomes(path, level))
    return [outcomes for outcomes in ends if outcomes]


def _giving(lp: LooseLP, member: Item) -> Floats:
    """What one unit beyond the member's bound, or off its equation, adds to each row."""
    (axis, k), sign = member["place"], 1.0 if member["short"] else -1.0
    unit = sign * (np.arange(lp.G.shape[axis]) == k)
    return lp.G @ unit if axis else unit


@np.errstate(all="ignore")
def explain_failure(problem: Problem, staircase: Staircase, candidate: Candidate) -> str:
    """Why a run ends in `numerical_error`."""
    message, w = (
        "No point passed the certificate, and no ray proves that none can",
        candidate.w,
    )
    if isinstance(problem, DynamicLP) and (digits := _growth_digits(problem)) > np.log10(_SWAMPED):
        return (
            f"{message}: the dynamics can multiply a value by 1e{digits:.0f} over the horizon, "
            "and double precision holds 16 digits. Shorten the horizon."
        )
    if w is None or candidate.residuals is None:
        return message + "."
    ratio = np.nan_to_num(staircase.abs_G.times(np.abs(w)) / staircase.sizes.rows)
    if largest(ratio) > _SWAMPED:
        name = problem.names.rows.label(int(np.argmax(ratio))).name
        return (
            f"{message}: the values in `{name}` reach {ratio.max():.0e} times its data, "
            "and double precision holds 16 digits. Bound them, or shorten the horizon."
        )
    worst = max(
        asdict(candidate.residuals).items(), key=lambda item: np.nan_to_num(item[1], nan=np.inf)
    )
    return f"{message}: rounding or a stall left the {_ERRORS[worst[0]]} at {worst[1]:.0e}."


def _growth_digits(problem: DynamicLP) -> float:
    """From the spectral radius of A, in the first stages."""
    if not 0 < len(problem.states) ** 2 * problem.coefficient_period <= 1e7:
        return 0.0
    radii = np.abs(np.linalg.eigvals(problem.cycle("A")[:20])).max(axis=1)
    return float(np.log10(radii).mean() * problem.horizon)


def _explain_unbounded(problem: Problem, naming: Naming, proof: Proof) -> Item:
    items, stage = [], naming.column_stage
    for j in np.flatnonzero(proof.ray).tolist():
        kind, name, is_indirect = naming.column(j)
        if kind != "constraint" and not is_indirect:
            direction = "up" if proof.ray[j] > 0 else "down"
            items.append(
                {"kind": kind, "name": name, "direction": direction, "stage": int(stage[j])}
            )
    groups = _grouped(items, "direction", naming.repeats_stages)
    phrases = [
        f"`{group['name']}` {'grows' if group['direction'] == 'up' else 'falls'}"
        + _when(problem, group)
        for group in _by_family(problem, groups, "direction")
    ]
    return {
        "message": f"the objective improves without end as {_listed(phrases)}",
        "runaway": groups,
    }


def _explain_infeasible(
    problem: Problem,
    conflict: Conflict,
    items: list[Item],
    culprit: Item,
    amount: float,
    paths: list[dict[str, list[str]]] | None,
) -> Item:
    others = _grouped([item for item in items if item is not culprit], "side", paths is not None)

    where = problem.stage_name(conflict.last_stage)
    if paths:
        where += f", after {path_sentence(paths[0])}"
    message = f"{where}: `{culprit['name']}` {_failure(culprit)} by {_rounded(amount)}"
    told = _by_family(problem, others, "side")
    limits = [_limit(problem, group) for group in told if group["side"] != "equal"]
    rows = [group for group in told if group["side"] == "equal" and group["kind"] != "dynamics"]
    if limits:
        message += f" even with {_listed(limits)}"
    if rows:
        message += ", given " + _listed([f"`{row['name']}`{_when(problem, row)}" for row in rows])
    if cycles := _closed_cycles(problem, others):
        message += f", since {_listed(cycles)} must end as at the start"
    if paths and len(paths) > 1:
        others_too = listed([f"({path_sentence(own)})" for own in paths[1:_MOST_PATHS]])
        more = f", and {len(paths) - _MOST_PATHS} more" * (len(paths) > _MOST_PATHS)
        message += f", as the same choices must also serve {others_too}{more}"
    if not conflict.narrowed:
        message += " (the search for one earliest conflict was cut short)"
    labels = problem.time if isinstance(problem, DynamicLP) else None
    return {
        "message": message,
        "stage": conflict.last_stage + 1,
        "time": labels[conflict.last_stage] if labels else None,
        "amount": amount,
        "conflict": [*_grouped([culprit], "side"), *others],
    } | ({} if paths is None else {"paths": paths})


def _closed_cycles(problem: Problem, groups: list[Item]) -> list[str]:
    """The cyclic states whose first stage takes part, and so their last value."""
    if not isinstance(problem, DynamicLP):
        return []
    opening = {g["name"] for g in groups if g["kind"] == "dynamics" and 1 in g["stages"]}
    return [f"`{problem.states[i]}`" for i in problem.cyclic if problem.states[i] in opening]


def _blame(item: Item) -> tuple[int, int, bool, float]:
    """An MPS file does not say what is a state; running out (a min) is the likelier story."""
    return (
        -item["stage"],
        _BLAME.get(item["kind"], len(_BLAME)),
        item["side"] != "min",
        -item["weight"],
    )


def _members(naming: Naming, staircase: Staircase, ray: Floats, row_stage: Ints) -> list[Item]:
    """The bounds and the rows that the ray uses. A `place` is an axis of G and an index."""
    column_stage, Gt_ray = naming.column_stage, combined_row(staircase, ray)
    bound = staircase.lagrangian_minimizer(-Gt_ray)
    items = [
        _item(
            naming.column(j),
            column_stage[j],
            "max" if Gt_ray[j] > 0 else "min",
            bound[j],
            Gt_ray[j],
        )
        | {"place": (1, j)}
        for j in np.flatnonzero(Gt_ray).tolist()
        if naming.column(j).kind != "piece"
    ]
    ranges = {(item["name"], item["stage"]) for item in items if item["kind"] == "constraint"}
    for i in np.flatnonzero(ray).tolist():
        kind, name, is_indirect = label = naming.row(i)
        if not is_indirect and (kind != "constraint" or (name, row_stage[i]) not in ranges):
            items.append(_item(label, row_stage[i], "equal", None, ray[i]) | {"place": (0, i)})
    return items


def _item(label: Label, stage: Any, side: str, bound: Any, weight: float) -> Item:
    return {
        "kind": label[0],
        "name": label[1],
        "stage": int(stage),
        "side": side,
        "bound": None if bound is None or label.is_indirect else float(bound) + 0.0,
        "weight": abs(float(weight)),
        "short": weight > 0,
    }


def _grouped(items: list[Item], key: str, each_once: bool = False) -> list[Item]:
    """One entry for each name and side, with its stages counted from 1."""
    groups: dict[tuple[str, str, str], Item] = {}
    for item in items:
        fields = {name: item[name] for name in ("kind", "name", key, "bound") if name in item}
        group = groups.setdefault((item["kind"], item["name"], item[key]), fields | {"stages": []})
        group["stages"].append(item["stage"] + 1)
        if group.get("bound") != item.get("bound"):
            group["bound"] = None
    for group in groups.values() if each_once else ():  # a tree has a stage at many nodes
        group["stages"] = list(dict.fromkeys(group["stages"]))
    # Capacities say more than the many variables that merely stay at 0.
    return sorted(groups.values(), key=lambda group: group.get("bound") == 0)


def _by_family(problem: Problem, groups: list[Item], key: str) -> list[Item]:
    """Where an MPS file's names are too many to list, those that differ only in a number as one."""
    if isinstance(problem, DynamicLP) or len(groups) <= _MOST_LISTED:
        return groups
    members = [
        group | {"name": stem(group["name"]), "stage": group["stages"][0] - 1} for group in groups
    ]
    families = sorted(_grouped(members, key), key=lambda family: -len(family["stages"]))
    return [family | {"family": True} for family in families]


def _rounded(amount: float) -> str:
    """To six digits, and upward, so that it is enough."""
    digits = decimal.Context(prec=6, rounding=decimal.ROUND_CEILING)
    return f"{float(digits.create_decimal(f'{amount:.8g}')):.15g}"


def _failure(item: Item) -> str:
    if item["side"] == "equal":
        return "cannot be met; " + ("short" if item["short"] else "over")
    sign, word = (">=", "short") if item["side"] == "min" else ("<=", "over")
    limit = f"its {item['side']}" if item["bound"] is None else f"{item['bound']:.10g}"
    return f"cannot stay {sign} {limit}; {word}"


def _limit(problem: Problem, group: Item) -> str:
    value = "" if group["bound"] is None else f" of {group['bound']:.10g}"
    return f"`{group['name']}` at its {group['side']}{value}{_when(problem, group)}"


def _when(problem: Problem, group: Item) -> str:
    first, last, count = min(group["stages"]), max(group["stages"]), len(group["stages"])
    if not isinstance(problem, DynamicLP):  # in an MPS file, a single name says when
        span = f"stages {first}-{last}" if first < last else f"stage {first}"
        return f" ({count:,} of them, in {span})" if "family" in group else ""
    if group["kind"] == "decision" and count == first == 1:
        return ""
    if count == 1:
        return f" in {problem.stage_name(first - 1)}"
    some = "" if count == last - first + 1 else f"{count} of the "
    labels = f" ({problem.time[first - 1]} to {problem.time[last - 1]})" if problem.time else ""
    return f" in {some}stages {first}-{last}{labels}"


def _listed(phrases: list[str]) -> str:
    if len(phrases) > _MOST_NAMED:
        phrases = [*phrases[: _MOST_NAMED - 1], f"{len(phrases) - _MOST_NAMED + 1} more"]
    return listed(phrases)
