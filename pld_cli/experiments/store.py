"""Records on disk: one JSON line each, appended as runs finish."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from ..base.errors import InputError
from ..base.places import cache_folder, is_long_unused
from ..formats.files import naming_failures, require_writable, write_files
from .records import FORMAT, RunRecord


class RecordStore:
    """A later record with the same key wins."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self) -> dict[str, RunRecord]:
        records: dict[str, RunRecord] = {}
        if not self.path.exists():
            return records
        with naming_failures(self.path, "read it"), self.path.open("rb") as file:
            for number, line in enumerate(file, 1):
                try:
                    stored = json.loads(line)
                    if (version := stored["format"]) == FORMAT:
                        records[stored["key"]] = RunRecord.from_json(stored)
                except (ValueError, KeyError, TypeError, RecursionError):
                    continue  # cut short or damaged; that run counts as missing
                if version != FORMAT:
                    raise InputError(
                        f"{self.path}, line {number}: format {version} needs a newer pld"
                    )
        return records

    def add(self, record: RunRecord) -> RunRecord:
        """Returns the record as it will read back, so that a resumed table equals a fresh one."""
        line = record.to_line()
        with naming_failures(self.path, "write it"), self.path.open("a+b") as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                line = b"\n" * (file.read(1) != b"\n") + line
            file.write(line)
        return RunRecord.from_json(json.loads(line))


def store_in(folder: Path) -> RecordStore:
    """The user's own, which is never rewritten."""
    require_writable(folder)
    return RecordStore(folder / "records.jsonl")


def cached_store(keys: list[str]) -> RecordStore:
    """For these runs, without records that later ones replaced. Grids long unused are removed."""
    grid = hashlib.sha256("".join(keys).encode()).hexdigest()[:16]
    store = RecordStore(cache_folder() / "runs" / f"{grid}.jsonl")
    require_writable(store.path.parent)
    if records := store.read():
        write_files({store.path: b"".join(record.to_line() for record in records.values())})
    for path in store.path.parent.glob("*.jsonl"):
        with suppress(OSError):
            if is_long_unused(path):
                path.unlink()
    return store
