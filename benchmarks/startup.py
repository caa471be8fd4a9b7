"""`startup`, `pypsa` and `adapter`: the whole time that users wait, and not only the solve."""

from dataclasses import dataclass, field
from pathlib import Path

from pld_cli.experiments.studies.base import COLUMNS, Report, Study
from pld_cli.experiments.tasks import Records
from pld_cli.report.tables import Column

from . import probes
from .sheets import Sheet, SheetStudy
from .tasks import Probe

_COMMANDS = (
    "--help",
    "solve pt1",
    "solve pt1 --method auglag --q 0.5",
    "solve pt1 --method barrier",
)
_SOLVERS = {"pld": "pld", "HiGHS simplex": "simplex", "HiGHS IPX": "ipx"}


@dataclass(frozen=True, kw_only=True)
class Startup(SheetStudy):
    horizons: list[int] = field(default_factory=lambda: [10_000, 100_000])
    files: list[Path] = field(default_factory=list)  # MPS or LP, to be solved by highspy too

    def sheets(self) -> list[Sheet]:
        return [self._processes(), self._steps(), self._against_highspy()]

    def _processes(self) -> Sheet:
        rows = {
            f"pld {text}": Probe(
                "pt1", probes.time_command, {"command": text, "repeats": self.repeats}
            )
            for text in _COMMANDS
        }
        first: dict[str, tuple[str | Path, str]] = {
            f"of {method}": ("pt1", method) for method in ("auglag", "tangential", "barrier")
        }
        first |= {f"on {path.name}": (path, "auto") for path in self.files[:1]}
        rows |= {
            f"first ever run {label}": Probe(
                Path(problem).name, probes.time_first_run, {"problem": problem, "method": method}
            )
            for label, (problem, method) in first.items()
        }
        columns = [Column("command", "command"), Column("wall", "seconds", ".2f")]
        return Sheet("Whole processes", columns, rows)

    def _steps(self) -> Sheet:
        steps = [Column(step, step, ".2f") for step in ("load", "solve", "write", "process")]
        return Sheet(
            "Seconds by step, for the random family with n = r = 4",
            [Column("horizon", "T"), *steps],
            {
                T: Probe("random", probes.time_files, {"horizon": T, "repeats": self.repeats})
                for T in self.horizons
            },
            ("process: pld solve FILE --output DIR, from start to exit.",),
        )

    def _against_highspy(self) -> Sheet:
        settings = {"repeats": self.repeats, "time_limit": self.time_limit}
        columns = [
            *(Column("file", "file"), Column("pld", "pld s", ".2f")),
            *(Column("megabytes", "pld peak MB", ".0f"), Column("highspy", "highspy s", ".2f")),
            Column("ratio", "times faster", ".1f"),
        ]
        rows = {
            path.name: Probe(path.name, probes.time_against_highspy, {"path": path} | settings)
            for path in self.files
        }
        note = "pld solve FILE, against a script that reads and solves it with highspy's defaults"
        note += f" for at most {self.time_limit:g} s."
        return Sheet("Whole processes, on other tools' models", columns, rows, (note,))


@dataclass(frozen=True, kw_only=True)
class InsidePypsa(Study):
    horizon: int = 8760

    def tasks(self) -> list[Probe]:
        return list(self._sheet().rows.values())

    def report(self, records: Records) -> Report:
        table = self._sheet().table(records)
        ours = table.rows[0]
        for row in table.rows[1:] if ours.get("status") == "optimal" else ():
            row["ratio"] = row["wall"] / ours["wall"] if "wall" in row else None
        return Report([table])

    def _sheet(self) -> Sheet:
        settings = {"hours": self.horizon, "repeats": self.repeats, "time_limit": self.time_limit}
        return Sheet(
            self.title or f"Capacity expansion in PyPSA, {self.horizon:,} hours",
            [
                *(COLUMNS[key] for key in ("label", "status", "objective", "wall")),
                Column("ratio", "pld is times faster", ".1f"),
            ],
            {
                label: Probe("expansion", probes.time_network, {"solver": solver} | settings)
                for label, solver in _SOLVERS.items()
            },
            (
                "From the built network to its results, with PyPSA's own work counted.",
                "Against a run that met its time limit, the true ratio is higher.",
            ),
        )


@dataclass(frozen=True, kw_only=True)
class AdapterCost(SheetStudy):
    files: list[Path]  # PyPSA's networks

    def sheets(self) -> list[Sheet]:
        settings = {"repeats": self.repeats, "time_limit": self.time_limit}
        columns = [
            *(Column("file", "network"), COLUMNS["status"], Column("solver", "solver s", ".2f")),
            *(Column("linopy", "Model.solve s", ".2f"), Column("added", "added", ".1%")),
            Column("pypsa", "n.optimize s", ".1f"),
        ]
        rows = {
            path.name: Probe(path.name, probes.time_adapter, {"path": path} | settings)
            for path in self.files
        }
        notes = (
            "added: all else in linopy's Model.solve, its own work too, over the solver's time.",
            "Of repeated runs, the one in the middle by that share is shown.",
            "n.optimize is one further run, which also builds the model and fills the network.",
        )
        return [Sheet(self.title or "What the adapter adds to a solve", columns, rows, notes)]
