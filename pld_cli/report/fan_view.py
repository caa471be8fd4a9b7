"""Many paths as a view of their means, with a fan of quantiles for each name."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..formats.origin import timeline_of
from ..model.dynamic import DynamicLP
from ..model.fans import fans
from ..model.paths import Paths
from .selection import Selection
from .view import Block, Kind, PlanView

_KINDS: tuple[Kind, ...] = ("input", "state", "control", "defined")
COLOURS = {"input": "#7f7f7f", "state": "#1f77b4", "control": "#d95f02", "defined": "#2ca02c"}
# Of the panels that there is room for, the share that each kind gets first.
_SHARES = {"input": 1 / 6, "state": 1 / 3, "control": 1 / 3, "defined": 1 / 6}


@dataclass(frozen=True, eq=False)
class Fan:
    kind: Kind
    name: str
    means: Floats
    quantiles: Floats  # a row for each; a state's start with its values before the first stage


def mean_view(paths: Paths, selection: Selection) -> PlanView:
    """The names of an SMPS problem are in one stage each, and so make no series."""
    own, problem, blocks = fans(paths), paths.problem, []
    means = np.where(np.isinf(own.means), np.nan, own.means)
    for kind in _KINDS:
        places = [k for k, label in enumerate(own.labels) if label.kind == kind]
        start = paths.first_states() if kind == "state" else None
        names = tuple(own.labels[k].name for k in places)
        blocks.append(Block(kind, names, means[:, places], start=start))
    timeline = timeline_of(problem.core) if isinstance(problem.core, DynamicLP) else None
    stages = np.arange(1, problem.horizon + 1)
    return selection.of(PlanView(stages, problem.time, tuple(blocks), timeline=timeline))


def chosen_fans(paths: Paths, view: PlanView, most: int) -> tuple[list[Fan], list[str]]:
    """The busiest of each kind, and the names of the others."""
    blocks, own = view.of(*_KINDS), fans(paths)
    counts = {b.kind: min(len(b.names), round(most * _SHARES[b.kind])) for b in blocks}
    for block in view.of("state", "control", "defined", "input"):
        counts[block.kind] += min(
            len(block.names) - counts[block.kind], most - sum(counts.values())
        )
    places = {(label.kind, label.name): k for k, label in enumerate(own.labels)}
    found, others = [], list[str]()
    for block in blocks:
        shown = block.busiest(counts[block.kind])
        others += [name for k, name in enumerate(block.names) if k not in shown]
        for k in shown:
            j, rows = places[block.kind, block.names[k]], view.stages - 1
            table = np.vstack([own.means[:, j], own.quantiles[:, :, j]])
            if block.start is not None:  # which counts only if the view starts with the plan
                start = np.full(len(table), block.start[k])
                rows, table = np.append(rows, rows[-1] + 1), np.column_stack([start, table])
            table = np.where(np.isfinite(table), table, np.nan)[:, rows]
            found.append(Fan(block.kind, block.names[k], table[0], table[1:]))
    return found, others
