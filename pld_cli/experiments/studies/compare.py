"""`compare`: problems × methods."""

from dataclasses import dataclass, field
from itertools import product

from ...formats.results import Record
from ...report.study_plots import comparison_figure
from ...report.tables import Row, Table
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

DEFAULT_METHODS = ("auglag", "tangential", "barrier", "highs")
_COUNTS = ("iterations", "level2_iterations", "hyperplanes", "pivots", "subsystems")


@dataclass(frozen=True, kw_only=True)
class Grid(Study):
    problems: list[Source]
    methods: list[Entrant] = field(
        default_factory=lambda: [Entrant(name, name) for name in DEFAULT_METHODS]
    )

    def tasks(self) -> list[Task]:
        require_some(self.problems, "problem")
        require_some(self.methods, "method")
        return [
            self.task(problem, entrant) for problem, entrant in product(self.problems, self.methods)
        ]

    def rows(self, records: list[Record]) -> list[Row]:
        names = product(
            distinct([p.name for p in self.problems]), distinct([m.label for m in self.methods])
        )
        return [
            {"problem": problem, "label": label} | flat_row(record) | {"problem": problem}
            for (problem, label), record in zip(names, records, strict=True)
        ]


@dataclass(frozen=True, kw_only=True)
class Comparison(Grid):
    columns: list[str] | None = None

    def report(self, records: list[Record]) -> Report:
        rows = self.rows(records)
        counts = [key for key in _COUNTS if any(key in row for row in rows)]
        keys = self.columns or [
            "problem",
            "label",
            "status",
            "objective",
            *counts,
            *self.timing_columns(),
            "error",
        ]
        table = Table(self.title, [COLUMNS[key] for key in keys], rows, messages(rows))
        histories = [record["history"] for record in records]
        return Report(
            [beside_printed(table, self.printed)], lambda: comparison_figure(rows, histories)
        )
