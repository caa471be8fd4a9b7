"""What the record and the CSV files have where the future is drawn at random."""

from collections.abc import Callable
from dataclasses import asdict, fields
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..lp.names import Label, distinct_from
from ..model.dynamic import DynamicLP
from ..model.estimate import QUANTILES, Estimate
from ..model.fans import fans
from ..model.nodes import nodes_by_stage
from ..model.paths import Paths
from ..model.shortage import Shortage, shortage
from ..model.uncertain import UncertainLP
from ..model.uncertain_result import TrainingStep, UncertainResult

LabelledTable = tuple[list[str], Floats, dict[str, list[Any]]]
FILES = ("values", "shortage", "training", "quantiles", "nodes", "paths")


def uncertain_keys(result: UncertainResult) -> dict[str, Any]:
    tree, risk = result.tree, result.problem.risk
    comparisons = {
        name: own and {key: estimate_record(part) for key, part in own._asdict().items()}
        for name, own in result.comparisons.items()
    }
    return {
        "bound": result.bound,
        "gap": result.gap,
        "risk": asdict(risk) if risk else None,
        "simulated": result.simulated and estimate_record(result.simulated),
        "comparisons": comparisons,
        "costs": {name: estimate_record(own) for name, own in result.cost_estimates.items()},
        "now": result.now,
        "decisions": result.decisions,
        "nodes": result.nodes,
        "tree": tree and tree.values,
        "ray": result.ray,
    } | _assumptions(result.problem)


def _assumptions(problem: UncertainLP) -> dict[str, Any]:
    """Only those that the problem has."""
    histories = {
        own.name: {
            "left_out": own.left_out,
            "held_out": own.held_out,
            "fit": own.fit,
            "series": own.comparison,
        }
        for own in problem.randomness.histories
    }
    endless = {"endless": {"discount": problem.endless.discount}} if problem.endless else {}
    return endless | ({"history": histories} if histories else {})


def estimate_record(estimate: Estimate) -> dict[str, Any]:
    record = {item.name: getattr(estimate, item.name) for item in fields(Estimate)}
    return record | {"quantiles": {f"{q:g}": value for q, value in estimate.quantiles.items()}}


def uncertain_tables(result: UncertainResult) -> dict[str, Callable[[], LabelledTable]]:
    """By the name of each file. The last says the most."""
    if not result.simulated:
        return {}
    paths = result.simulated.paths
    tables: dict[str, Callable[[], LabelledTable]] = {}
    if values := result.state_values:
        tables["values"] = values.table
    if found := shortage(paths):
        tables["shortage"] = partial(_shortage_table, found, paths.problem.time)
    if result.training:
        tables["training"] = partial(_training_table, result.training)
    tables["quantiles"] = partial(_quantile_table, paths)
    if result.tree:
        return tables | {"nodes": partial(_node_table, paths)}
    return tables | ({"paths": paths.table} if result.status in ("simulated", "incomplete") else {})


def _shortage_table(found: Shortage, time: tuple[str, ...] | None) -> LabelledTable:
    t, k = np.indices(found.chances.shape).reshape(2, -1).tolist()
    labels: dict[str, list[Any]] = {"stage": [stage + 1 for stage in t]}
    labels |= {"time": [time[stage] for stage in t]} if time else {}
    labels["name"] = [found.names[j] for j in k]
    return ["chance", "low", "high"], np.column_stack([own.ravel() for own in found[1:]]), labels


def _training_table(steps: tuple[TrainingStep, ...]) -> LabelledTable:
    numbers = np.array(steps)[:, 1:]
    labels = {"iteration": [step.iteration for step in steps]}
    return list(TrainingStep._fields[1:]), np.where(np.isinf(numbers), np.nan, numbers), labels


def _quantile_table(paths: Paths) -> LabelledTable:
    own, time = fans(paths), paths.problem.time
    t, k = np.nonzero(~np.isnan(own.means))
    labels: dict[str, list[Any]] = {"stage": (t + 1).tolist()}
    labels |= {"time": [time[stage] for stage in t.tolist()]} if time else {}
    labels["name"] = [own.labels[j].name for j in k.tolist()]
    labels["kind"] = [{"input": "datum"}.get(kind := own.labels[j].kind, kind) for j in k.tolist()]
    names = ["mean", *(f"{q:.0%}" for q in QUANTILES)]
    return names, np.column_stack([own.means[t, k], *own.quantiles[:, t, k]]), labels


def _node_table(paths: Paths) -> LabelledTable:
    problem, stages = paths.problem, list(nodes_by_stage(paths))
    stage = [own.stage for own in stages for _ in own.chances]
    labels: dict[str, list[Any]] = {
        "node": list(range(1, len(stage) + 1)),
        "parent": [parent for own in stages for parent in own.parents.tolist()],
        "stage": [t + 1 for t in stage],
    }
    labels |= {"time": [problem.time[t] for t in stage]} if problem.time else {}
    for name in stages[-1].outcomes:
        members = [m for own in stages for m in own.outcomes.get(name, [""] * len(own.chances))]
        labels[distinct_from([*labels, "probability"], name, "outcome")] = members
    names = [distinct_from([*labels, "probability"], own.name, own.kind) for own in paths.labels]
    numbers = np.vstack([np.column_stack([own.chances, own.values]) for own in stages])
    is_profit = isinstance(problem.core, DynamicLP) and problem.core.profit
    for k, label in enumerate(problem.named_rows.labels, 1 + len(names)):
        names.append(_price_name(label, is_profit))
        numbers[:, k] *= -1.0 if is_profit and label.kind == "dynamics" else 1.0
    return ["probability", *names], numbers, labels


def _price_name(label: Label, is_profit: bool) -> str:
    word = "lambda" if label.kind != "dynamics" else "value" if is_profit else "p"
    return f"{word}({label.name})"
