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


@dataclass(frozen=True, kw_only=True)
class Startup(Study):
    """It times processes and files, not solves, so it leaves no records."""

    horizons: list[int] = field(default_factory=lambda: [10_000, 100_000])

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
            ]
        )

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
