"""`benchmark` and `scaling`: speed as ratios to peers in the same run, and its growth with T."""

import statistics
from dataclasses import dataclass, field
from itertools import pairwise

from ...base.errors import InputError, suggestion
from ...report.study_plots import benchmark_figure, scaling_figure
from ...report.tables import Column, Row, Table
from ..generators import Recipe
from ..records import RunRecord
from ..tasks import Records, Solve
from .base import COLUMNS, Entrant, Report, Study, flat_row, labelled, messages, require_some
from .compare import Grid


@dataclass(frozen=True)
class Ratio:
    """How many times faster a method is than the fastest of its peers. All are labels."""

    method: str
    against: list[str]
    certified: bool = False  # a peer counts only where its answer is certified

    def of(self, runs: dict[str, Row]) -> float | None:
        """Ours must be certified. A peer that ran out of time counts with that time."""
        ours, peers = runs[self.method], [runs[label] for label in self.against]
        if self.certified:
            peers = [peer for peer in peers if peer["status"] in ("optimal", "time_limit")]
        times = [peer["wall"] for peer in peers if peer["wall"] is not None]
        return min(times) / ours["wall"] if times and ours["status"] == "optimal" else None

    def __str__(self) -> str:
        fastest = f"against the fastest of {', '.join(self.against)}"
        return fastest + " that is certified" * self.certified


@dataclass(frozen=True, kw_only=True)
class Benchmark(Grid):
    ratios: dict[str, Ratio] = field(default_factory=dict)  # by the heading of its column

    def tasks(self) -> list[Solve]:
        labels = labelled(self.methods)
        for label in (k for ratio in self.ratios.values() for k in (ratio.method, *ratio.against)):
            if label not in labels:
                raise InputError(
                    f"`ratios` names the unknown method `{label}`. {suggestion(label, labels)}"
                )
        return super().tasks()

    def report(self, records: Records) -> Report:
        rows = self.rows(records)
        runs: dict[str, dict[str, Row]] = {}
        for row in rows:
            runs.setdefault(row["problem"], {})[row["label"]] = row
        times = Table(
            self.title or "Seconds",
            [COLUMNS["problem"], *(Column(k, k, ".3f") for k in labelled(self.methods))],
            [
                {"problem": name} | {label: _time(row) for label, row in own.items()}
                for name, own in runs.items()
            ],
            [
                "Median wall time from the model in memory to the certificate.",
                *_caveats(rows),
                *messages([row for row in rows if row["status"] != "numerical_error"]),
            ],
        )
        return Report([times, self._speedups(runs)], lambda: benchmark_figure(rows))

    def _speedups(self, runs: dict[str, dict[str, Row]]) -> Table:
        rows: list[Row] = [{"problem": name} for name in (*runs, "geometric mean", "least")]
        for heading, comparison in self.ratios.items():
            ratios = [comparison.of(own) for own in runs.values()]
            known = [ratio for ratio in ratios if ratio]
            summary = (
                [statistics.geometric_mean(known), min(known)]
                if len(known) == len(ratios)
                else [None, None]
            )
            for row, ratio in zip(rows, ratios + summary, strict=True):
                row[heading] = ratio
        notes = [f"{heading}: {comparison}." for heading, comparison in self.ratios.items()]
        return Table(
            "Times faster",
            [COLUMNS["problem"], *(Column(k, k, ".1f") for k in self.ratios)],
            rows,
            notes,
        )


def _time(row: Row) -> float | str | None:
    if row["status"] == "optimal" or row["wall"] is None:
        return row["wall"]
    return f"over {row['wall']:.0f}" if row["status"] == "time_limit" else f"({row['wall']:.3f})"


def _caveats(rows: list[Row]) -> list[str]:
    return [
        f"({row['problem']}, {row['label']}): not certified, error {row['error']:.0e}."
        for row in rows
        if row["status"] not in ("optimal", "time_limit") and row["error"] is not None
    ]


@dataclass(frozen=True, kw_only=True)
class Scaling(Study):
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
        return {
            (label, T): self.task(
                Recipe(self.family, T, self.states, self.controls, self.seed, self.sized),
                entrant,
                measure_memory=True,
            )
            for label, entrant in labelled(self.methods).items()
            for T in self.horizons
        }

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
            lambda: scaling_figure(rows),
        )


def _scaling_row(label: str, horizon: int, record: RunRecord) -> Row:
    row = flat_row(record, label=label, horizon=horizon)
    row["ms_per_iteration"] = (
        1000 * row["wall"] / row["iterations"] if row.get("iterations") else None
    )
    for key, source in (("memory_mb", "solve"), ("process_mb", "process")):
        row[key] = size / 1e6 if (size := record.memory.get(source)) else None
    return row
