"""The plan of a whole tree, node by node."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from .dynamic import DynamicLP
from .paths import Paths

_KEYS = {
    "input": "data", "decision": "decisions", "state": "states", "control": "controls",
    "defined": "defined", "column": "columns", "dynamics": "p", "constraint": "lambda",
}  # fmt: skip


class StageNodes(NamedTuple):
    """The nodes at which a stage's draws are known. All are numbered from 1, and the root is 0."""

    stage: int
    parents: Ints
    chances: Floats
    outcomes: dict[str, list[str]]
    values: Floats  # a column for each of the paths' labels, and then for each named row


def nodes_by_stage(paths: Paths) -> Iterator[StageNodes]:
    levels, first = paths.scenarios.levels, 0
    core = paths.problem.core
    periods = (
        dict(zip(core.defined.names, core.defined.periods, strict=True))
        if isinstance(core, DynamicLP)
        else {}
    )
    for t, (before, level) in enumerate(pairwise(levels)):
        values = np.hstack([paths.in_stage(t), paths.prices_in_stage(t)])[level.path]
        for k, label in enumerate(paths.labels):  # a total is known only as its period ends
            own = periods.get(label.name) if label.kind == "defined" else None
            if own is not None and t + 1 < len(own) and own[t + 1] == own[t]:
                values[:, k] = np.nan
        outcomes = {name: [own[k] for k in level.path] for name, own in paths.outcomes(t).items()}
        yield StageNodes(t, first + before.of_path[level.path], level.chance, outcomes, values)
        first += len(before.path)


def node_records(paths: Paths) -> list[dict[str, Any]]:
    labels = [*paths.labels, *paths.problem.named_rows.labels]
    keys = _KEYS | ({} if isinstance(paths.problem.core, DynamicLP) else {"constraint": "rows"})
    records: list[dict[str, Any]] = []
    for t, parents, chances, outcomes, values in nodes_by_stage(paths):
        groups: dict[str, list[int]] = {}
        for k in np.flatnonzero(~np.isnan(values[0])).tolist():
            groups.setdefault(keys[labels[k].kind], []).append(k)
        for n, row in enumerate(values.tolist()):
            record = {"node": len(records) + 1, "parent": int(parents[n]), "stage": t + 1}
            records.append(
                record
                | {"probability": float(chances[n])}
                | {"outcomes": {name: own[n] for name, own in outcomes.items()}}
                | {key: {labels[k].name: row[k] for k in own} for key, own in groups.items()}
            )
    return records
