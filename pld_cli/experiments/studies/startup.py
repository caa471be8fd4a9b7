"""`startup`: what users wait for besides the solve, in whole processes and in files."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ...formats.files import write_files
from ...formats.problems import load, save
from ...formats.results import Record, result_files
from ...report.tables import Column, Row, Table
from ...solving.solve import solve
from ..generators import Recipe
from ..tasks import Task
from .base import Report, Study

_PLD = (sys.executable, "-m", "pld_cli")
_HIGHSPY_SCRIPT = """
import sys, highspy
highs = highspy.Highs()
highs.setOptionValue("time_limit", float(sys.argv[2]))
highs.readModel(sys.argv[1])
highs.run()
"""
# A small parent of its own, since a child's peak memory starts from its parent's.
_MEASURE_SCRIPT = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
"""


def _run_process(*command: str) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB."""
    measured = subprocess.check_output([sys.executable, "-c", _MEASURE_SCRIPT, *command])
    seconds, megabytes = map(float, measured.split())
    return seconds, megabytes


@dataclass(frozen=True, kw_only=True)
class Startup(Study):
    """It times processes and files, not solves, so it leaves no records."""

    horizons: list[int] = field(default_factory=lambda: [10_000, 100_000])
    files: list[Path] = field(default_factory=list)  # MPS or LP, to be solved by highspy too

    def tasks(self) -> list[Task]:
        return []

    def report(self, records: list[Record]) -> Report:
        with tempfile.TemporaryDirectory() as folder:
            processes, files = (
                self._processes(Path(folder)),
                [self._files(T, Path(folder)) for T in self.horizons],
            )
        steps = ("load", "solve", "write", "process")
        return Report(
            [
                Table(
                    "Whole processes",
                    [Column("command", "command"), Column("wall", "seconds", ".2f")],
                    processes,
                ),
                Table(
                    "Seconds by step, for the random family with n = r = 4",
                    [Column("horizon", "T"), *(Column(step, step, ".2f") for step in steps)],
                    files,
                    ["process: pld solve FILE --output DIR, from start to exit."],
                ),
                *([self._against_highspy()] if self.files else []),
            ]
        )

    def _against_highspy(self) -> Table:
        rows = []
        for path in self.files:
            ours = [_run_process(*_PLD, "solve", str(path)) for _ in range(self.repeats)]
            wall = statistics.median(seconds for seconds, _ in ours)
            theirs = _run_process(
                sys.executable, "-c", _HIGHSPY_SCRIPT, str(path), str(self.time_limit)
            )[0]
            row = {"pld": wall, "megabytes": ours[0][1], "highspy": theirs, "ratio": theirs / wall}
            rows.append({"file": path.name} | row)
        columns = [
            *(Column("file", "file"), Column("pld", "pld s", ".2f")),
            *(Column("megabytes", "pld peak MB", ".0f"), Column("highspy", "highspy s", ".2f")),
            Column("ratio", "times faster", ".1f"),
        ]
        note = "pld solve FILE, against a script that reads and solves it with highspy's defaults"
        note += f" for at most {self.time_limit:g} s."
        return Table("Whole processes, on other tools' models", columns, rows, [note])

    def _median(self, work: Callable[[], object], repeats: int | None = None) -> float:
        times = []
        for _ in range(repeats or self.repeats):
            started = time.perf_counter()
            work()
            times.append(time.perf_counter() - started)
        return statistics.median(times)

    def _process(self, *arguments: str, cache: Path | None = None) -> float:
        environment = dict(os.environ)
        if cache:
            environment |= {"PLD_CACHE_DIR": str(cache), "NUMBA_CACHE_DIR": str(cache)}
        return self._median(
            lambda: subprocess.run(
                [*_PLD, *arguments], env=environment, capture_output=True, check=True
            ),
            repeats=1 if cache else None,
        )

    def _processes(self, folder: Path) -> list[Row]:
        rows = []
        for command in (
            "--help",
            "solve pt1",
            "solve pt1 --method auglag --q 0.5",
            "solve pt1 --method barrier",
        ):
            self._process(*command.split())  # fills the cache
            rows.append({"command": f"pld {command}", "wall": self._process(*command.split())})
        for method in ("auglag", "tangential", "barrier"):
            seconds = self._process("solve", "pt1", "--method", method, cache=folder / method)
            rows.append({"command": f"first ever run of {method}", "wall": seconds})
        return rows

    def _files(self, horizon: int, folder: Path) -> Row:
        path = folder / f"random{horizon}.yaml"
        save(Recipe("random", horizon).generate(), path)
        result = solve(load(path))
        return {
            "horizon": horizon,
            "load": self._median(lambda: load(path)),
            "solve": result.seconds["wall"],
            "write": self._median(lambda: write_files(result_files(result, folder))),
            "process": self._process("solve", str(path), "--output", str(folder)),
        }
