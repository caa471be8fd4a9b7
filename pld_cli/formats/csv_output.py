"""Writing CSV in which users' text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import orjson

from ..model.arrays import Floats


def as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    if isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r")):
        return "'" + cell
    return cell


def plain_csv(rows: Iterable[Iterable[Any]]) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(as_text, row) for row in rows)
    return out.getvalue()


def numeric_csv(header: list[str], table: Floats, labels: Sequence[Sequence[Any]] = ()) -> bytes:
    """Columns of labels, then a table of numbers in full precision. NaN is an empty cell."""
    # orjson prints floats ten times as fast as Python does, and as exactly.
    text = orjson.dumps(np.ascontiguousarray(table + 0.0), option=orjson.OPT_SERIALIZE_NUMPY)
    lines = text[2:-2].replace(b"null", b"").split(b"],[") if len(table) else []
    for t in np.flatnonzero(np.isinf(table).any(axis=1)):
        lines[t] = ",".join(map(repr, table[t].tolist())).encode()
    if labels:
        separator = b"," if table.shape[1] else b""
        prefixes = (",".join(map(_quoted, row)).encode() for row in zip(*labels, strict=True))
        lines = [prefix + separator + line for prefix, line in zip(prefixes, lines, strict=True)]
    return plain_csv([header]).encode() + b"".join(line + b"\n" for line in lines)


def _quoted(cell: Any) -> str:
    if not isinstance(cell, str):
        return str(cell)
    text = as_text(cell)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\n\r') else text
