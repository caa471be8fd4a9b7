"""Writing CSV in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import orjson

from ..base.arrays import Floats

# Python's own writer leaves a carriage return bare where lines end in a line feed.
_NEEDS_QUOTES = re.compile('[,"\n\r\x0b\x0c\x1c-\x1e\x85\u2028\u2029]')


def as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    if isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r")):
        return "'" + cell
    return cell


def plain_csv(rows: Iterable[Iterable[Any]]) -> str:
    return "".join((",".join(map(_quoted, row)) or '""') + "\n" for row in rows)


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
    text = "" if cell is None else str(as_text(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
