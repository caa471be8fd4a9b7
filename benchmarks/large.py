"""`large`: models that keep modellers waiting, each solved in a process of its own."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from pld_cli.experiments.studies.base import COLUMNS, Report, Study, require_some
from pld_cli.experiments.tasks import Records
from pld_cli.report.tables import Column, Row, Table

from . import races
from .tasks import Probe

SOLVERS = {"simplex": "simplex", "ipx": "IPX", "hipo": "HiPO"}


@dataclass(frozen=True, kw_only=True)
class Large(Study):
    """`time_limit` holds for any run. HiGHS also stops at `lead` times our own time."""

    files: list[Path]
    solvers: list[str] = field(default_factory=lambda: list(SOLVERS))  # of HiGHS
    lead: float = 40.0
    release: str | None = None  # a folder with an earlier one's `pld_cli`, to be timed too
    readers: ClassVar = {
        "solvers": lambda node: [item.choice(SOLVERS) for item in node.items()],
        "release": lambda node: node.text(),
    }

    def tasks(self) -> Sequence[Probe]:
        require_some(self.files, "file")
        keys = "solvers", "lead", "tol", "time_limit", "repeats", "release"
        settings = {key: getattr(self, key) for key in keys}
        return [
            Probe(path.name.split(".")[0], races.race, {"path": path} | settings)
            for path in self.files
        ]

    def report(self, records: Records) -> Report:
        runs = [records[task] for task in self.tasks()]
        rows = [{"problem": run.problem} | run.details for run in runs if run.details]
        failures = [f"{run.problem}: {run.message}" for run in runs if run.message]
        return Report([self._times(rows, failures), self._steps(rows), self._reading(rows)])

    def _times(self, rows: list[Row], failures: list[str]) -> Table:
        shown = [row | _against_highs(row) for row in rows]
        ratios = [row["ratio"] for row in shown if row.get("ratio")]
        if len(ratios) == len(shown) > 1:
            is_bound = any(row["bound"] for row in shown)
            least = min(shown, key=lambda row: row["ratio"])["faster"]
            mean = _at_least(statistics.geometric_mean(ratios), is_bound)
            shown += [
                {"problem": "geometric mean", "faster": mean},
                {"problem": "least", "faster": least},
            ]
        columns = [
            *(COLUMNS["problem"], Column("ending", "pld ends with"), COLUMNS["objective"]),
            *(Column("wall", "pld s", ".2f"), Column("megabytes", "peak MB", ".0f")),
            *(Column(solver, f"{SOLVERS[solver]} s") for solver in self.solvers),
            *[Column("faster", "times faster")] * bool(self.solvers),
        ]
        notes = [
            "Seconds from the model in memory to the certificate. The peak is the whole process's."
        ]
        notes += [
            f"HiGHS runs to a vertex. Each solver stops at {self.lead:g} times pld's time, at "
            f"{self.time_limit:g} s, or at the time of a solver before it. ≥ marks a lower bound."
        ] * bool(self.solvers)
        return Table(self.title or "Seconds", columns, shown, notes + failures)

    def _steps(self, rows: list[Row]) -> Table:
        columns = [
            *(COLUMNS["problem"], COLUMNS["iterations"]),
            *(Column(step, f"{step} s", ".2f") for step in ("preparing", "iterating", "vertex")),
            *[Column("release", "release s", ".2f"), Column("of_release", "share of that", ".2f")]
            * bool(self.release),
            Column("one_thread", "1 thread s", ".2f"),
            Column("gain", "all threads' gain", ".2f"),
            Column("serial", "serial", ".0%"),
            Column("gain_on_16", "counted gain on 16", ".1f"),
            Column("counted_serial", "counted serial", ".0%"),
        ]
        shown = [row | _shares(row) for row in rows]
        if len(shown) > 1:
            keys = [key for key in ("of_release", "gain") if all(key in row for row in shown)]
            means = {key: statistics.geometric_mean(row[key] for row in shown) for key in keys}
            shown.append({"problem": "geometric mean"} | means)
        notes = [
            "The counted gain is an iteration's work over its critical path on 16 threads.",
            "Serial is the share of the work that explains the gain before it, by Amdahl's law.",
        ]
        return Table("pld's steps and threads", columns, shown, notes)

    def _reading(self, rows: list[Row]) -> Table:
        columns = [
            COLUMNS["problem"],
            *(Column("read", "pld s", ".2f"), Column("highspy_read", "highspy s", ".2f")),
            *(Column("read_mb", "pld MB", ".0f"), Column("highspy_read_mb", "highspy MB", ".0f")),
        ]
        return Table("Reading", columns, rows, ["MB: how far reading raises the process's peak."])


def _shares(row: Row) -> Row:
    def serial(gain: float | None, threads: int) -> float | None:
        return (threads / gain - 1) / (threads - 1) if gain and threads > 1 else None

    return ({"of_release": row["wall"] / row["release"]} if "release" in row else {}) | {
        "serial": serial(row.get("gain"), row.get("cores", 1)),
        "counted_serial": serial(row.get("gain_on_16"), 16),
    }


def _against_highs(row: Row) -> Row:
    """A run that ends uncertified counts with its time all the same."""
    cells: Row = {}
    for solver, run in row["highs"].items():
        seconds = f"{run['wall']:.{1 if run['wall'] > 10 else 2}f}"
        marked = {"optimal": seconds, "time_limit": f"over {seconds}"}
        cells[solver] = marked.get(run["status"], f"{seconds} ({run['status']})")
    if row["highs"] and row["status"] == "optimal":
        finished = [run["wall"] for run in row["highs"].values() if run["status"] != "time_limit"]
        ratio = min(finished or [run["wall"] for run in row["highs"].values()]) / row["wall"]
        cells |= {"ratio": ratio, "bound": not finished, "faster": _at_least(ratio, not finished)}
    return cells


def _at_least(ratio: float, is_bound: bool) -> str:
    return "≥ " * is_bound + f"{ratio:.1f}"
