"""`sweep-q`: the augmented Lagrangian at each penalty q."""

from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from ...base.errors import InputError
from ...base.limits import MAX_RUNS, require_at_most
from ...report.study_plots import penalty_figure
from ...report.tables import Column, Row, Table
from ..ranges import parse_positive
from ..tasks import Records, Solve
from .base import (
    COLUMNS,
    Entrant,
    Report,
    Source,
    Study,
    across,
    flat_row,
    messages,
    named,
    require_figures,
    require_some,
)
from .printed import beside_printed

DEFAULT_Q = "0.01:10:7"
_MARKS = {"line_search": "(+)", "level1": "(*)", "level3": "(**)", "level2": "(***)"}
_COUNTS = ("iterations", "level2_iterations", "level1_steps")
_FIGURES = (*_COUNTS, *(f"loose_{key}" for key in _COUNTS), "cpu", "wall", "error")
_COLUMNS = COLUMNS | {
    "iterations": Column("iterations", "ITER"),
    "loose_iterations": Column("loose_iterations", "ITER while loose"),
    "loose_level2_iterations": Column("loose_level2_iterations", "AV.V while loose"),
    "loose_level1_steps": Column("loose_level1_steps", "level-1 steps while loose"),
    "q_growth": Column("q_growth", "growth of q", "g"),
    "inner_tol": Column("inner_tol", "inner tolerance", "g"),
}


@dataclass(frozen=True, kw_only=True)
class PenaltySweep(Study):
    problems: list[Source]
    q: list[float] = field(default_factory=lambda: parse_positive("q", DEFAULT_Q))
    q_growth: list[float] = field(default_factory=list)
    inner_tol: list[float] = field(default_factory=list)
    thesis_limits: bool = False  # also run under the thesis's limits, and mark where they stop
    across: list[str] = field(default_factory=list)  # figures that each get a wide table instead

    def tasks(self) -> list[Solve]:
        require_some(self.problems, "problem")
        require_some(self.q, "q")
        if self.across and len(self._varied) != 1:
            raise InputError("`across` needs either `q_growth` or `inner_tol`")
        require_figures(self.across, _FIGURES)
        variants = self._variants()
        require_at_most(len(self.problems) * len(variants) * len(self.q), MAX_RUNS, "runs")
        free = [self._task(*cell) for cell in product(self.problems, variants, self.q)]
        return free + list(map(_limited, free)) * self.thesis_limits

    def report(self, records: Records) -> Report:
        rows = [
            row
            for (name, problem), variant in product(named(self.problems).items(), self._variants())
            for row in self._rows(records, name, problem, variant)
        ]
        keys = ["problem", *self._varied, "q", "status", *_COUNTS, *self.timing_columns(), "error"]
        columns = [*(_COLUMNS[key] for key in keys), Column("fastest", "fastest")]
        notes = messages(rows)
        if self.thesis_limits:
            columns.append(Column("mark", "limit"))
            notes.append(
                "limit: where the thesis's limits stop the run. "
                "(*) level 1, (***) level 2, (+) line search, (**) level 3."
            )
        table = Table(self.title, columns, rows, notes)
        index = [_COLUMNS["problem"], _COLUMNS["q"]]
        wide = [
            beside_printed(
                across(table, index, _COLUMNS[self._varied[0]], _COLUMNS[key]),
                self.printed,
                key.removeprefix("loose_"),
            )
            for key in self.across
        ]
        return Report(
            wide or [beside_printed(table, self.printed)],
            lambda: penalty_figure(rows, self._varied),
        )

    @property
    def _varied(self) -> list[str]:
        return [key for key in ("q_growth", "inner_tol") if getattr(self, key)]

    def _variants(self) -> list[dict[str, float]]:
        combinations = product(*(getattr(self, key) for key in self._varied))
        return [dict(zip(self._varied, values, strict=True)) for values in combinations]

    def _task(self, problem: Source, variant: dict[str, Any], q: float) -> Solve:
        return self.task(problem, Entrant("", "auglag", {"q": q} | variant))

    def _rows(
        self, records: Records, name: str, problem: Source, variant: dict[str, float]
    ) -> list[Row]:
        tasks = [self._task(problem, variant, q) for q in self.q]
        rows = [flat_row(records[t], problem=name, **variant, q=t.settings["q"]) for t in tasks]
        solved = (row for row in rows if row["status"] == "optimal")
        fastest = min(solved, key=lambda row: row["cpu"], default=None)
        for row, task in zip(rows, tasks, strict=True):
            row["fastest"] = row is fastest
            if self.thesis_limits:
                row["mark"] = _MARKS.get(records[_limited(task)].details.get("limit", ""))
        return rows


def _limited(task: Solve) -> Solve:
    return replace(task, settings=task.settings | {"limits": "thesis"}, repeats=1)
