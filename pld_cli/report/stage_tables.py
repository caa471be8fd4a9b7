"""The plan and its prices, stage by stage."""

from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..lp.names import distinct_from
from .tables import Column, Table, left_out
from .view import Kind, PlanView, tidied

_MOST_ROWS, _FIRST_ROWS, _LAST_ROWS = 26, 10, 4
_WIDTH, _MOST_PARTS = 100, 3  # characters of numbers in a table, and tables that a wide one makes
PLAN: tuple[Kind, ...] = ("state", "control", "defined", "column")
PRICES: tuple[Kind, ...] = ("price", "dual")


def by_stage(view: PlanView, *kinds: Kind) -> tuple[list[str], Floats, dict[str, list[Any]]]:
    """Names, numbers and labels. A plan of stages starts with a row for its first states."""
    blocks, labels = view.of(*kinds), dict[str, list[Any]](stage=view.stages.tolist())
    labels |= {"time": list(view.labels)} if view.labels else {}
    numbers = np.hstack([np.zeros((len(view.stages), 0)), *(block.values for block in blocks)])
    if view.of("state") and "state" in kinds:
        starts = [np.full(len(b.names), np.nan) if b.start is None else b.start for b in blocks]
        numbers = np.vstack([np.concatenate(starts), numbers])
        labels = {key: [own[0] - 1 if key == "stage" else "", *own] for key, own in labels.items()}
    names = [distinct_from(labels, name, block.kind) for block in blocks for name in block.names]
    return names, numbers, labels


def stage_tables(view: PlanView, every_stage: bool, every_name: bool, inputs: bool) -> list[Table]:
    parts = {"Plan": (*PLAN, "input") if inputs else PLAN, "Prices": PRICES}
    return [
        table
        for title, kinds in parts.items()
        for table in side_by_side(title, *by_stage(view, *kinds), every_stage, every_name)
    ]


def side_by_side(
    title: str,
    names: list[str],
    numbers: Floats,
    labels: dict[str, list[Any]],
    every_stage: bool,
    every_name: bool,
) -> list[Table]:
    """What is too wide for one table goes on in the next."""
    shown: list[int | None] = list(range(len(numbers)))
    notes = []
    if not every_stage and len(shown) > _MOST_ROWS:
        shown = [*shown[:_FIRST_ROWS], None, *shown[-_LAST_ROWS:]]
        first, last = labels["stage"][_FIRST_ROWS], labels["stage"][-_LAST_ROWS - 1]
        notes.append(f"Stages {first:,} to {last:,} are left out; see --stages and --full.")
    numbers = tidied(numbers)
    parts = _parts(names)
    if not every_name and len(parts) > _MOST_PARTS:
        notes.append(left_out(names[parts[_MOST_PARTS].start :]))
        parts = parts[:_MOST_PARTS]
    tables: list[Table] = []
    for part in parts:
        headings = [*labels, *names[part]]
        cells = (
            ["..."] * len(headings)
            if t is None
            else [*(own[t] for own in labels.values()), *numbers[t, part].tolist()]
            for t in shown
        )
        columns = [Column(str(k), heading, ".7g") for k, heading in enumerate(headings)]
        rows = [{str(k): cell for k, cell in enumerate(row)} for row in cells]
        heading = title + ", continued" * bool(tables)
        tables.append(Table(heading, columns, rows, notes if part is parts[-1] else []))
    return tables


def _parts(names: list[str]) -> list[slice]:
    starts, used = [], _WIDTH
    for k, name in enumerate(names):
        if (used := used + (width := max(len(name) + 4, 11))) > _WIDTH:
            starts.append(k)
            used = width
    return list(map(slice, starts, [*starts[1:], len(names)]))
