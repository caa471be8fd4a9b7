"""The keys with which a problem file asks for a series from a file."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

from ..yaml_tree import Node
from .column import FILLS
from .dates import ORDERS

LABEL_KEYS = ("csv", "file", "sheet", "column", "row", "rows")
DATE_KEYS = ("dates", "zone")
FILE_KEYS = (
    *LABEL_KEYS, *DATE_KEYS, "scale", "decimal", "repeat", "hold", "time", "combine", "missing"
)  # fmt: skip
_DECIMAL_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}


@dataclass(frozen=True)
class Request:
    file: str  # as written
    path: Path
    sheet: str | None
    name: str
    across: bool  # the series runs along a row
    rows: tuple[int, int | None] | None
    decimal: str | None
    repeat: bool
    hold: int
    time: str | None
    combine: str | None
    missing: str | float | None
    dates: str | None
    zone: tzinfo | None


def read_request(node: Node, member: str | None = None) -> Request:
    """`member` names the column where the file has one for each member of a set."""
    keys = node.mapping()
    if "column" in keys and "row" in keys:
        raise node.error("give `column` or `row`, not both")
    if member is None and "row" not in keys:
        node.mapping(required=("column",))
    for key in ("repeat", "hold") if "time" in keys else ():
        if key in keys:
            raise keys[key].error("this is for a series that is matched by position, not by `time`")
    if "combine" in keys and "time" not in keys:
        raise keys["combine"].error("this needs `time`: the column with the file's dates")
    file = (keys.get("csv") or keys["file"]).text()
    named = keys.get("column") or keys.get("row")
    return Request(
        file=file,
        path=node.file.parent / file.replace("\\", "/"),
        sheet=keys["sheet"].text() if "sheet" in keys else None,
        name=named.text() if named else str(member),
        across="row" in keys,
        rows=_span(keys["rows"]) if "rows" in keys else None,
        decimal=_DECIMAL_MARKS[keys["decimal"].choice(_DECIMAL_MARKS)]
        if "decimal" in keys
        else None,
        repeat="repeat" in keys and keys["repeat"].flag(),
        hold=keys["hold"].whole(1) if "hold" in keys else 1,
        time=keys["time"].text() if "time" in keys else None,
        combine=keys["combine"].choice(("mean", "sum")) if "combine" in keys else None,
        missing=_missing(keys["missing"]) if "missing" in keys else None,
        dates=date_order(keys),
        zone=time_zone(keys),
    )


def date_order(keys: dict[str, Node]) -> str | None:
    return keys["dates"].choice(ORDERS) if "dates" in keys else None


def time_zone(keys: dict[str, Node]) -> tzinfo | None:
    try:
        return ZoneInfo(keys["zone"].text()) if "zone" in keys else None
    except (KeyError, ValueError, OSError):
        raise keys["zone"].expected("a time zone such as UTC or Europe/Berlin") from None


def _span(node: Node) -> tuple[int, int | None]:
    found = re.fullmatch(r"([0-9]{1,9})( *[-–:] *([0-9]{1,9})?)?", node.text())
    if found:
        first = int(found[1])
        last = int(found[3]) if found[3] else None if found[2] else first
        if first >= 1 and (last is None or last >= first):
            return first, last
    raise node.expected("the first and the last data row, from 1, such as 2-25")


def _missing(node: Node) -> str | float:
    return (
        node.choice(FILLS)
        if node.text()[:1].isalpha() and "inf" not in node.text()
        else node.number()
    )
