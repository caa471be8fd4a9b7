"""The keys with which a problem file asks for a series from a file."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from ..yaml_tree import Node
from .column import FILLS
from .date_text import ORDERS
from .moments import Dating
from .table import FileTable
from .zones import named_zone

LABEL_KEYS = ("csv", "file", "sheet", "column", "row", "rows", "where")
DATE_KEYS = ("dates", "zone", "stamps")
DATE_COLUMN_KEYS = (*DATE_KEYS, "periods")
FILE_KEYS = (
    *LABEL_KEYS, *DATE_COLUMN_KEYS,
    "scale", "decimal", "repeat", "hold", "time", "combine", "missing",
)  # fmt: skip
_MINUTES_IN_A_DAY = 1440
_DECIMAL_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}


@dataclass(frozen=True)
class Request:
    file: str  # as written
    path: Path
    sheet: str | None
    name: str
    across: bool  # the series runs along a row
    rows: tuple[int, int | None] | None
    where: tuple[tuple[str, tuple[str, ...]], ...]  # columns, and what each may hold
    decimal: str | None
    repeat: bool
    hold: int
    time: tuple[str, ...]  # the column of the dates or labels, or those of their parts
    combine: str | None
    missing: str | float | None
    dating: Dating
    of_all: "Request | None" = None  # for the rows of all members, if this is for those of one
    table: FileTable | None = None  # where it was found by its members, and not by `name`

    @property
    def filler(self) -> float:
        """What stands for a row that the file lacks: `missing`, if that is a number, or NaN."""
        return self.missing if isinstance(self.missing, float) else math.nan

    @property
    def of_member(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        return self.where[len(self.of_all.where) :] if self.of_all else ()


def names_its_column(keys: Collection[str]) -> bool:
    """Or its row. Otherwise the members of its sets find their own."""
    return "column" in keys or "row" in keys


def read_request(node: Node, member: str | None = None) -> Request:
    """`member` names the column where the file has one for each member of a set."""
    keys = node.mapping()
    if "column" in keys and "row" in keys:
        raise node.error("give `column` or `row`, not both")
    if member is None and "row" not in keys:
        node.mapping(required=("column",))
    if "hold" in keys and "time" in keys:
        raise keys["hold"].error("this is for a series that is matched by position, not by `time`")
    file = (keys.get("csv") or keys["file"]).text()
    named = keys.get("column") or keys.get("row")
    if named and "combine" in keys and "time" not in keys:
        raise keys["combine"].error("this needs `time`: the column with the file's dates")
    where = keys["where"].mapping() if "where" in keys else {}
    return Request(
        file=file,
        path=node.file.parent / file.replace("\\", "/"),
        sheet=keys["sheet"].text() if "sheet" in keys else None,
        name=named.text() if named else str(member),
        across="row" in keys,
        rows=_span(keys["rows"]) if "rows" in keys else None,
        where=tuple((name, _texts(value)) for name, value in where.items()),
        decimal=_DECIMAL_MARKS[keys["decimal"].choice(_DECIMAL_MARKS)]
        if "decimal" in keys
        else None,
        repeat="repeat" in keys and keys["repeat"].flag(),
        hold=keys["hold"].whole(1) if "hold" in keys else 1,
        time=date_columns(keys["time"]) if "time" in keys else (),
        combine=keys["combine"].choice(("mean", "sum")) if "combine" in keys else None,
        missing=_missing(keys["missing"]) if "missing" in keys else None,
        dating=read_dating(keys),
    )


def read_label_request(node: Node) -> Request:
    """For the plan's own dates, which may be in several columns."""
    keys = node.mapping()
    key = "row" if "row" in keys else "column"
    if key not in keys:
        return read_request(node)
    names = date_columns(keys[key])
    first = replace(node, value=keys | {key: keys[key].items()[0]})
    return replace(read_request(first), time=names)


def date_columns(node: Node) -> tuple[str, ...]:
    if len(node.items()) not in (1, 2, 3, 4):
        raise node.expected("the column with the dates, or up to four, with the hour's last")
    return _texts(node)


def read_dating(keys: dict[str, Node]) -> Dating:
    zone = named_zone(keys["zone"].text()) if "zone" in keys else None
    if "zone" in keys and not zone:
        raise keys["zone"].expected("a time zone such as UTC, Europe/Berlin or +01:00")
    if "periods" in keys and _MINUTES_IN_A_DAY % keys["periods"].whole(1):
        raise keys["periods"].expected("how many periods of whole minutes make a day, such as 48")
    return Dating(
        order=keys["dates"].choice(ORDERS) if "dates" in keys else None,
        zone=zone,
        stamps=keys["stamps"].choice(("start", "end")) if "stamps" in keys else None,
        periods=keys["periods"].whole(1) if "periods" in keys else None,
    )


def _texts(node: Node) -> tuple[str, ...]:
    return tuple(item.text() for item in node.items())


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
