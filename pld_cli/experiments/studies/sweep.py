"""`sweep-q`: the augmented Lagrangian at each penalty q."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...formats.results import Record
from ...methods.options import require_positive
from ...model.errors import InputError
from ...report.study_plots import sweep_figure
from ...report.tables import Column, Row, Table
from ..tasks import Task
from .base import (
    COLUMNS,
    Entrant,
    Report,
    Source,
    Study,
    distinct,
    flat_row,
    messages,
    require_some,
)
from .printed import beside_printed

DEFAULT_Q = "0.01:10:7"
_MOST_IN_RANGE = 1000
_MARKS = {"line_search": "(+)", "level1": "(*)", "level3": "(**)", "level2": "(***)"}


def parse_q(text: str) -> list[float]:
    """`0.2,0.5,1`, or LOW:HIGH:COUNT for values evenly spaced on a log scale."""
    values: list[float] = []
    for item in text.split(","):
        try:
            numbers = [float(part) for part in item.split(":")]
        except ValueError:
            numbers = []
        for number in numbers:
            require_positive("q", number)
        if len(numbers) == 1:
            values += numbers
        elif len(numbers) == 3 and numbers[2].is_integer() and 2 <= numbers[2] <= _MOST_IN_RANGE:
            values += [
                float(f"{q:.6g}") for q in np.geomspace(numbers[0], numbers[1], int(numbers[2]))
            ]
        else:
            raise InputError(
                f"`q` must be a list such as 0.2,0.5,1 or a range LOW:HIGH:COUNT "
                f"such as {DEFAULT_Q} "
                f"(COUNT from 2 to {_MOST_IN_RANGE}), not `{item}`"
            )
    return values


@dataclass(frozen=True, kw_only=True)
class Sweep(Study):
    problems: list[Source]
    q: list[float] = field(default_factory=lambda: parse_q(DEFAULT_Q))
    thesis_limits: bool = False  # also run under the thesis's limits, and mark where they stop

    def tasks(self) -> list[Task]:
        require_some(self.problems, "problem")
        require_some(self.q, "q")
        free = [
            self.task(p, Entrant("", "auglag", {"q": q})) for p in self.problems for q in self.q
        ]
        limited = [
            replace(task, settings=task.settings | {"limits": "thesis"}, repeats=1) for task in free
        ]
        return free + limited * self.thesis_limits

    def report(self, records: list[Record]) -> Report:
        rows, limited = [], iter(records[len(self.problems) * len(self.q) :])
        for k, name in enumerate(distinct([problem.name for problem in self.problems])):
            own: list[Row] = [
                {"problem": name, "q": q} | flat_row(record) | {"problem": name}
                for q, record in zip(self.q, records[k * len(self.q) :], strict=False)
            ]
            fastest = min(
                (row for row in own if row["status"] == "optimal"),
                key=lambda row: row["cpu"],
                default=None,
            )
            for row in own:
                row["fastest"] = row is fastest
                if self.thesis_limits:
                    row["mark"] = _MARKS.get(next(limited)["details"].get("limit"))
            rows += own
        keys = [
            "problem",
            "q",
            "status",
            "iterations",
            "level2_iterations",
            "level1_steps",
            *self.timing_columns(),
            "error",
        ]
        columns = [Column(key, "ITER") if key == "iterations" else COLUMNS[key] for key in keys]
        columns.append(Column("fastest", "fastest"))
        notes = messages(rows)
        if self.thesis_limits:
            columns.append(Column("mark", "limit"))
            notes.append(
                "limit: where the thesis's limits stop the run. "
                "(*) level 1, (***) level 2, (+) line search, (**) level 3."
            )
        table = beside_printed(Table(self.title, columns, rows, notes), self.printed)
        return Report([table], lambda: sweep_figure(rows))
