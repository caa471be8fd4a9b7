"""Records on disk: one JSON line each, appended as runs finish."""

import os
from pathlib import Path

import orjson

from ..formats.files import naming_failures
from ..formats.results import Record, to_json
from ..model.errors import InputError
from .tasks import FORMAT


class RecordStore:
    """Nothing is ever overwritten. A later record with the same key wins."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self) -> dict[str, Record]:
        records: dict[str, Record] = {}
        if not self.path.exists():
            return records
        with naming_failures(self.path, "read it"), self.path.open("rb") as file:
            for number, line in enumerate(file, 1):
                try:
                    record = orjson.loads(line)
                    version, key = record["format"], str(record["key"])
                except (orjson.JSONDecodeError, KeyError, TypeError):
                    continue  # cut short by a kill or a full disk; that run counts as missing
                if version != FORMAT:
                    raise InputError(
                        f"{self.path}, line {number}: format {version} needs a newer pld"
                    )
                records[key] = record
        return records

    def add(self, record: Record) -> Record:
        """Returns the record as it will read back, so that a resumed table equals a fresh one."""
        line = to_json(record)
        with naming_failures(self.path, "write it"), self.path.open("a+b") as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                line = b"\n" * (file.read(1) != b"\n") + line
            file.write(line)
        return orjson.loads(line)
