"""`benchmark`: speed as ratios to peers in the same run."""

import statistics
from dataclasses import dataclass, field
from itertools import cycle
from typing import TYPE_CHECKING, ClassVar

from pld_cli.base.errors import InputError, suggestion
from pld_cli.experiments.config import some_items
from pld_cli.experiments.studies.base import (
    COLUMNS,
    Report,
    labelled,
    messages,
)
from pld_cli.experiments.studies.compare import GridStudy
from pld_cli.experiments.tasks import Records, Solve
from pld_cli.formats.yaml_tree import Node
from pld_cli.report.figures import legend, new_figure, plain
from pld_cli.report.study_plots import grouped, numbers_of
from pld_cli.report.tables import Column, Row, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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


def _ratio(heading: str, node: Node) -> Ratio:
    keys = {"against": node}
    if isinstance(node.value, dict):
        keys = node.mapping(("method", "against", "certified"), required=("against",))
    return Ratio(
        method=keys["method"].text() if "method" in keys else heading,
        against=[item.text() for item in some_items(keys["against"])],
        certified="certified" in keys and keys["certified"].flag(),
    )


@dataclass(frozen=True, kw_only=True)
class Benchmark(GridStudy):
    ratios: dict[str, Ratio] = field(default_factory=dict)  # by the heading of its column
    readers: ClassVar = {
        "ratios": lambda node: {key: _ratio(key, item) for key, item in node.mapping().items()}
    }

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
        return Report([times, self._speedups(runs)], lambda: _figure(rows))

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


def _figure(rows: list[Row]) -> "Figure":
    problems = list(grouped(rows, "problem"))
    figure, (panel,) = new_figure(10, 1.2 + 0.42 * len(problems))
    for (label, own), marker in zip(
        grouped(rows, "label").items(), cycle("osD^v<>PX"), strict=False
    ):
        own = [row for row in own if row["wall"] is not None]
        places = [problems.index(row["problem"]) for row in own]
        if own:
            panel.plot(numbers_of(own, "wall"), places, marker, label=plain(label), alpha=0.85)
    panel.set(xscale="log", xlabel="seconds", ylabel="problem", ylim=(len(problems) - 0.5, -0.5))
    panel.set_yticks(range(len(problems)), [plain(name) for name in problems])
    legend(panel, beside=True)
    return figure
