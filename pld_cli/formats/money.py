"""A plan's costs and revenues by name: for each stage, and for each month."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..model.dynamic import DynamicLP
from ..model.general import distinct
from ..model.ledger import ledger
from ..model.terms import period_starts
from ..model.values import Values
from .origin import timeline_of
from .series.clocks import DAY
from .uncertain_results import LabelledTable

WHOLE_PLAN = "whole plan"  # the last row, if anything is paid once for all of it
_LONGEST_MONTH = 32 * DAY


def money_by_stage(problem: DynamicLP, values: Values) -> LabelledTable:
    """The last column is each row's share of the objective."""
    names, numbers, once = _amounts(problem, values)
    labels: dict[str, list[Any]] = {"stage": list(range(1, problem.horizon + 1))}
    labels |= {"time": list(problem.time)} if problem.time else {}
    return _with_whole_plan(names, numbers, labels, once)


def money_by_month(problem: DynamicLP, values: Values) -> LabelledTable | None:
    """Likewise, where the stages have dates. Each counts in the month in which it starts."""
    if not (months := _months(problem)):
        return None
    names, numbers, once = _amounts(problem, values)
    return _with_whole_plan(names, np.add.reduceat(numbers, months[0]), {"month": months[1]}, once)


def months_record(problem: DynamicLP, values: Values) -> dict[str, dict[str, float]] | None:
    if not (table := money_by_month(problem, values)):
        return None
    names, numbers, labels = table
    rows = (dict(zip(names, row, strict=True)) for row in numbers.tolist())
    return dict(zip(labels["month"], rows, strict=True))


def _amounts(problem: DynamicLP, values: Values) -> tuple[list[str], Floats, Floats]:
    entries = ledger(problem, values)
    table = np.zeros((problem.horizon + 1, len(entries) + 1))
    for k, entry in enumerate(entries):
        table[:-1, k], table[-1, k] = entry.by_stage, entry.once
        table[:, -1] += table[:, k] * (problem.sign if entry.kind == "cost" else -problem.sign)
    names = distinct([f"{entry.kind}({entry.name})" for entry in entries])
    return [*names, "objective"], table[:-1] + 0.0, table[-1]


def _with_whole_plan(
    names: list[str], numbers: Floats, labels: dict[str, list[Any]], once: Floats
) -> LabelledTable:
    if once.any():
        numbers = np.vstack([numbers, once])
        for k, own in enumerate(labels.values()):
            own.append("" if k else WHOLE_PLAN)
    return names, numbers, labels


def _months(problem: DynamicLP) -> tuple[Ints, list[str]] | None:
    """The first stage of each, and its name."""
    timeline = timeline_of(problem)
    if timeline and timeline.dated:
        with suppress(InputError):  # the dates are out of order
            stages, firsts = (
                timeline.stages,
                period_starts(timeline.periods("month")[: problem.horizon]),
            )
            if (stages.stop - stages.start).max() < _LONGEST_MONTH:
                months = timeline.wall()[firsts].astype("datetime64[s]").astype("datetime64[M]")
                return firsts, [str(month) for month in months]
    return None
