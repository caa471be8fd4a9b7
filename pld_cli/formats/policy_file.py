"""The policy file: JSON with names and numbers, and nothing that could be run."""

import hashlib
from pathlib import Path
from typing import Any

import orjson

from ..base.errors import InputError
from .files import write_files
from .results import Record, read_json, to_json

FORMAT = 1
_KIND = "pld policy"


def write_policy(path: Path, content: Record) -> None:
    record = {"format": FORMAT, "kind": _KIND} | content
    write_files({path: to_json(record | {"checksum": _checksum(orjson.loads(to_json(record)))})})


def read_policy(path: Path) -> Record:
    """An edited cut would make the bound false, so the content must be as it was written."""
    record = read_json(path)
    if not isinstance(record, dict) or record.get("kind") != _KIND:
        raise InputError(f"{path}: this is not a policy that pld solve has written")
    if (version := record.get("format")) != FORMAT:
        raise InputError(f"{path}: `format` is {version!r}, and this pld reads format {FORMAT}")
    if record.pop("checksum", None) != _checksum(record):
        raise InputError(f"{path}: the policy was changed or damaged after it was written")
    return record


def _checksum(value: Any) -> str:
    """Of what it says, however the text is laid out and its numbers are spelled."""
    return hashlib.sha256(repr(_canonical(value)).encode()).hexdigest()[:32]


def _canonical(value: Any) -> Any:
    if isinstance(value, dict):
        return [(_canonical(key), _canonical(value[key])) for key in sorted(value)]
    if isinstance(value, list):
        return list(map(_canonical, value))
    if isinstance(value, str):
        return value.encode().hex()
    return (float(value) + 0.0).hex() if type(value) in (int, float) else value
