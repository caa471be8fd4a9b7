"""`compare`: problems × methods."""

from dataclasses import dataclass, field

from ...report.study_plots import comparison_figure
from ...report.tables import Row, Table
from ..tasks import Records, Solve
from .base import (
    COLUMNS,
    Entrant,
    Report,
    Source,
    Study,
    flat_row,
    labelled,
    messages,
    named,
    require_some,
)
from .printed import beside_printed

DEFAULT_METHODS = ("auglag", "tangential", "barrier", "highs")
_COUNTS = ("iterations", "level2_iterations", "hyperplanes", "pivots", "subsystems")


@dataclass(frozen=True, kw_only=True)
class GridStudy(Study):
    problems: list[Source]
    methods: list[Entrant] = field(
        default_factory=lambda: [Entrant(name, name) for name in DEFAULT_METHODS]
    )

    def tasks(self) -> list[Solve]:
        require_some(self.problems, "problem")
        require_some(self.methods, "method")
        return list(self._cells().values())

    def rows(self, records: Records) -> list[Row]:
        return [
            flat_row(records[task], problem=name, label=label)
            for (name, label), task in self._cells().items()
        ]

    def _cells(self) -> dict[tuple[str, str], Solve]:
        return {
            (name, label): self.task(problem, entrant)
            for name, problem in named(self.problems).items()
            for label, entrant in labelled(self.methods).items()
        }


@dataclass(frozen=True, kw_only=True)
class Comparison(GridStudy):
    columns: list[str] | None = None

    def report(self, records: Records) -> Report:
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
        histories = [records[task].history for task in self.tasks()]
        return Report(
            [beside_printed(table, self.printed)], lambda: comparison_figure(rows, histories)
        )
