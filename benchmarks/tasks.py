"""The runs that only benchmarks make."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pld_cli.experiments.environment import source_digest
from pld_cli.experiments.generators import Recipe
from pld_cli.experiments.records import RunRecord
from pld_cli.experiments.tasks import Solve, task_key

from .memory import peak_memory

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Probe:
    """A measurement of something other than one solve. Its figures become the record's details."""

    name: str
    measure: Callable[..., dict[str, Any]]
    settings: dict[str, Any]  # its arguments

    @property
    def method(self) -> str:
        return self.measure.__name__

    def key(self) -> str:
        files = (value for value in self.settings.values() if isinstance(value, Path))
        contents = [hashlib.sha256(path.read_bytes()).hexdigest() for path in files]
        return task_key(self, contents, source_digest(_HERE))

    def perform(self, record: RunRecord, threads: int | None) -> RunRecord:
        return replace(record, status="measured", details=self.measure(**self.settings))


@dataclass(frozen=True)
class SolveWithMemory(Solve):
    """Of a generated problem, which is solved once more in a process of its own."""

    def key(self) -> str:
        return task_key(self, super().key(), source_digest(_HERE))

    def perform(self, record: RunRecord, threads: int | None) -> RunRecord:
        assert isinstance(self.source, Recipe)
        record, settings = super().perform(record, threads), {"threads": threads} | self.settings
        return replace(record, memory=peak_memory(self.source, self.method, settings))
