"""`scaling`: how time and memory grow with the horizon."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from pld_cli.experiments.generators import Recipe
from pld_cli.experiments.records import RunRecord
from pld_cli.experiments.studies.base import (
    COLUMNS,
    Entrant,
    Report,
    Study,
    flat_row,
    labelled,
    messages,
    require_some,
)
from pld_cli.experiments.tasks import Records, Solve
from pld_cli.report.figures import legend, new_figure, plain
from pld_cli.report.study_plots import grouped, log_axes, numbers_of
from pld_cli.report.tables import Column, Row, Table

from .tasks import SolveWithMemory

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Growth(Study):
    horizons: list[int]
    methods: list[Entrant]
    family: str = "random"
    states: int | None = None
    controls: int | None = None
    seed: int = 0
    sized: bool = False

    def tasks(self) -> list[Solve]:
        require_some(self.horizons, "horizon")
        require_some(self.methods, "method")
        return list(self._cells().values())

    def _cells(self) -> dict[tuple[str, int], Solve]:
        def task(horizon: int, entrant: Entrant) -> Solve:
            recipe = Recipe(self.family, horizon, self.states, self.controls, self.seed, self.sized)
            return SolveWithMemory(**vars(self.task(recipe, entrant)))

        entrants = labelled(self.methods).items()
        return {(label, T): task(T, entrant) for label, entrant in entrants for T in self.horizons}

    def report(self, records: Records) -> Report:
        rows = [_scaling_row(*case, records[task]) for case, task in self._cells().items()]
        for before, row in pairwise(rows):
            for key in ("ms_per_iteration", "memory_mb"):
                if before["label"] == row["label"] and before[key] and row[key]:
                    row[f"{key}_growth"] = row[key] / before[key]
        columns = [
            *(
                COLUMNS["label"],
                Column("horizon", "T"),
                *map(COLUMNS.get, ("status", "iterations", "wall")),
            ),
            *(
                Column("ms_per_iteration", "ms per iteration", ".2f"),
                Column("ms_per_iteration_growth", "growth", ".1f"),
            ),
            *(Column("memory_mb", "solve MB", ".1f"), Column("memory_mb_growth", "growth", ".1f")),
            Column("process_mb", "process peak MB", ".0f"),
        ]
        return Report(
            [Table(self.title, [c for c in columns if c], rows, messages(rows))],
            lambda: _figure(rows),
        )


def _scaling_row(label: str, horizon: int, record: RunRecord) -> Row:
    row = flat_row(record, label=label, horizon=horizon)
    row["ms_per_iteration"] = (
        1000 * row["wall"] / row["iterations"] if row.get("iterations") else None
    )
    for key, source in (("memory_mb", "solve"), ("process_mb", "process")):
        row[key] = size / 1e6 if (size := record.memory.get(source)) else None
    return row


def _figure(rows: list[Row]) -> "Figure":
    figure, (time, memory) = new_figure(8.5, 3.4, 1, 2)
    for label, own in grouped(rows, "label").items():
        time.plot(numbers_of(own, "horizon"), numbers_of(own, "wall"), "o-", label=plain(label))
        memory.plot(
            numbers_of(own, "horizon"), numbers_of(own, "memory_mb"), "o-", label=plain(label)
        )
    T = numbers_of(rows, "horizon")
    for panel, key, label in (
        (time, "wall", "seconds"),
        (memory, "memory_mb", "memory of the solve (MB)"),
    ):
        panel.plot(T, numbers_of(rows, key)[0] * T / T[0], ":", color="gray", label="linear in T")
        log_axes(panel, "horizon T", label)
        legend(panel)
    return figure
