"""Studies whose tables have a probe for each row."""

from dataclasses import dataclass
from typing import Any

from pld_cli.experiments.studies.base import Report, Study
from pld_cli.experiments.tasks import Records
from pld_cli.report.tables import Column, Table

from .tasks import Probe


@dataclass(frozen=True)
class Sheet:
    """A table to be: a probe for each row, by what the row's first column shows."""

    title: str
    columns: list[Column]
    rows: dict[Any, Probe]
    notes: tuple[str, ...] = ()

    def table(self, records: Records) -> Table:
        runs = {name: records[probe] for name, probe in self.rows.items()}
        rows = [{self.columns[0].key: name} | run.details for name, run in runs.items()]
        failures = [f"{name}: {run.message}" for name, run in runs.items() if run.message]
        return Table(self.title, self.columns, rows, [*self.notes, *failures])


@dataclass(frozen=True, kw_only=True)
class SheetStudy(Study):
    def sheets(self) -> list[Sheet]:
        raise NotImplementedError

    def tasks(self) -> list[Probe]:
        return [probe for sheet in self.sheets() for probe in sheet.rows.values()]

    def report(self, records: Records) -> Report:
        return Report([sheet.table(records) for sheet in self.sheets() if sheet.rows])
