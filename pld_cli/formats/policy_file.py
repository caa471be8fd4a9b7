"""The policy file: JSON with names and numbers, and nothing that could be run."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError
from .files import write_files
from .results import Record, read_json, to_json

FORMAT = 1
_KIND = "pld policy"
_TABLES = ("cuts", "feasibility_cuts")
_BY_TABLE = "t:"  # marks a checksum that takes those as bytes, and not number by number


def write_policy(path: Path, content: Record) -> None:
    record = {"format": FORMAT, "kind": _KIND} | content
    write_files({path: to_json(record | {"checksum": _checksum(record, _BY_TABLE)})})


def read_policy(path: Path) -> Record:
    """An edited cut would make the bound false, so the content must be as it was written."""
    record = read_json(path)
    if not isinstance(record, dict) or record.get("kind") != _KIND:
        raise InputError(f"{path}: this is not a policy that pld solve has written")
    if (version := record.get("format")) != FORMAT:
        raise InputError(f"{path}: `format` is {version!r}, and this pld reads format {FORMAT}")
    stated = str(record.pop("checksum", ""))
    if stated != _checksum(record, _BY_TABLE if stated.startswith(_BY_TABLE) else ""):
        raise InputError(f"{path}: the policy was changed or damaged after it was written")
    return record


def _checksum(record: Record, kind: str) -> str:
    """Of what it says, however the text is laid out and its numbers are spelled."""

    def canonical(value: Any, key: str = "") -> Any:
        if kind and key in _TABLES:
            with suppress(TypeError, ValueError, OverflowError):
                table = (np.asarray(value, np.float64) + 0.0).astype("<f8")
                return len(table), hashlib.sha256(table.tobytes()).hexdigest()
        if isinstance(value, dict):
            return [(canonical(own), canonical(value[own], own)) for own in sorted(value)]
        if isinstance(value, list):
            return list(map(canonical, value))
        if isinstance(value, str):
            return value.encode().hex()
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return (float(value) + 0.0).hex() if is_number else value

    return kind + hashlib.sha256(repr(canonical(record)).encode()).hexdigest()[:32]
