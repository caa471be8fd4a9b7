"""`sweep`: one problem, at each combination of values for some of its data, or its window."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

from ...base.limits import MAX_VARIANTS, require_at_most
from ...base.progress import each_warning_once
from ...formats.equations.reader import CrossedBounds
from ...formats.problems import load
from ...lp.names import distinct_from
from ...model.dynamic import DynamicLP
from ...model.result import Problem, loss_to_foresight
from ...model.uncertain import UncertainLP
from ...report.sweep_plot import sweep_figure
from ...report.tables import Column, Row, Table
from ...solving.again.model import Model
from ...solving.rolling.schedule import Schedule, schedule
from ...solving.tuning import FEWEST_COLUMNS
from ..records import RunRecord
from ..tasks import Records, Solve
from .base import COLUMNS, Entrant, Report, Study

_OWN_KEYS = ("status", "objective", "method", "cpu", "wall", "message")
_FORESIGHT_KEYS = ("foresight", "loss to foresight")
_FEWEST_ANCHORED = 4
_MOST_DECISIONS, _MOST_NOTES = 8, 6


@dataclass(frozen=True)
class Variant:
    data: dict[str, float | str]
    problem: Problem | UncertainLP | str  # or why it cannot have a plan
    schedule: Schedule | None = None

    def __str__(self) -> str:
        return ", ".join(
            f"{name}={value if isinstance(value, str) else format(value, 'g')}"
            for name, value in self.data.items()
        )


def load_variants(
    source: str | os.PathLike[str],
    grid: Mapping[str, list[float | str]],
    horizon: int | None,
    relax: bool = False,
) -> list[Variant]:
    """All are loaded first, so that a mistake shows at once and workers need no files."""
    require_at_most(math.prod(map(len, grid.values())), MAX_VARIANTS, "combinations")
    variants, model = [], None
    with each_warning_once():
        for values in product(*grid.values()):
            data = dict(zip(grid, values, strict=True))
            try:
                if model and data:
                    model.update(data)
                else:
                    model = Model(load(source, horizon=horizon, data=data, relax=relax))
                variants.append(Variant(data, model.problem))
            except CrossedBounds as error:
                variants.append(Variant(data, str(error)))
    return variants


def rolled(
    variants: list[Variant],
    windows: list[float | str],
    step: int | str,
    forecast: Mapping[str, Any],
    end_value: Mapping[str, Any],
) -> list[Variant]:
    """Each of them with each window."""
    require_at_most(len(variants) * len(windows), MAX_VARIANTS, "combinations")
    key = distinct_from(variants[0].data, "window", "rolled")
    return [
        Variant(
            variant.data | {key: window},
            problem := variant.problem,
            None
            if isinstance(problem, str)
            else schedule(problem, window, step, forecast, end_value),
        )
        for variant, window in product(variants, windows)
    ]


@dataclass(frozen=True, kw_only=True)
class WhatIf(Study):
    variants: list[Variant]
    entrant: Entrant = field(default_factory=lambda: Entrant("", "auto"))

    def tasks(self) -> list[Solve]:
        return [self._task(own) for own in self.variants if not isinstance(own.problem, str)]

    def _task(self, variant: Variant) -> Solve:
        assert not isinstance(variant.problem, str)
        task = self.task(variant.problem, self.entrant)
        return replace(task, schedule=variant.schedule, anchor=self._anchor)

    @cached_property
    def _anchor(self) -> DynamicLP | None:
        """The middle combination, where starting from it can pay for solving it in each worker."""
        plans = [own.problem for own in self.variants if isinstance(own.problem, DynamicLP)]
        if len(plans) < _FEWEST_ANCHORED or self.entrant.method != "auto":
            return None
        middle = plans[len(plans) // 2]
        is_large = middle.stacking.columns.count >= FEWEST_COLUMNS
        return middle if is_large and not any(own.schedule for own in self.variants) else None

    def report(self, records: Records) -> Report:
        rows = [self._row(variant, records) for variant in self.variants]
        swept = list(_under_free_keys(self.variants[0].data, "datum"))
        decisions = [
            key
            for key in dict.fromkeys(key for row in rows for key in row)
            if key not in (*swept, *_OWN_KEYS)
        ]
        rows = [
            {key: row.get(key) for key in (*swept, *_OWN_KEYS[:2], *decisions)} | row
            for row in rows
        ]
        shown = sorted(decisions, key=lambda key: key.endswith("]"))[:_MOST_DECISIONS]
        columns = [
            *(Column(key, key, ".10g") for key in swept),
            *(COLUMNS["status"], COLUMNS["objective"]),
            *(Column(key, key, ".7g") for key in shown),
        ]
        notes = [
            f"{variant}: {row['message']}"
            for variant, row in zip(self.variants, rows, strict=True)
            if row["message"]
        ]
        if len(notes) > _MOST_NOTES or len(shown) < len(decisions):
            notes = [*notes[:_MOST_NOTES], "--format csv has every decision and every message."]
        table = Table(self.title, columns, rows, notes)
        drawn = [key for key in ("objective", *shown) if key != _FORESIGHT_KEYS[0]]
        return Report([table], lambda: sweep_figure(rows, swept, drawn))

    def _row(self, variant: Variant, records: Records) -> Row:
        row = _under_free_keys(variant.data, "datum") | dict.fromkeys(_OWN_KEYS)
        if isinstance(variant.problem, str):
            return row | {"status": "infeasible", "message": variant.problem}
        record = records[self._task(variant)]
        row |= {"status": record.status, "objective": record.objective, "method": record.method}
        row |= record.seconds | {"message": record.why or record.message}
        if variant.schedule:
            best, is_whole = record.details.get("foresight"), record.status == "feasible"
            loss = None
            if is_whole and record.objective is not None and best is not None:
                loss = loss_to_foresight(variant.problem.sign, record.objective, best, self.tol)
            row |= dict(zip(_FORESIGHT_KEYS, (best, loss), strict=True))
            # Only a whole plan compares with the others, and its other notes say nothing new.
            if not is_whole:
                return row | {"objective": None}
            row["message"] = " ".join(variant.schedule.warnings) or None
        return row | _under_free_keys(_flat_decisions(record), "decision")


def _flat_decisions(record: RunRecord) -> Row:
    """One that is made for each period becomes `peak[1]`, `peak[2]`, and so on."""
    flat: Row = {}
    for name, value in record.decisions.items():
        periods = enumerate(value, 1) if isinstance(value, list) else ()
        flat |= {f"{name}[{k}]": own for k, own in periods} or {name: value}
    return flat


def _under_free_keys(values: Row, kind: str) -> Row:
    return {distinct_from(_OWN_KEYS, name, kind): value for name, value in values.items()}
