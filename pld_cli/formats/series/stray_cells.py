"""A sheet with a cell far from the rest, with the empty rows and columns between left out.

The reader of workbooks makes room for the whole rectangle around a sheet's cells, and aborts if it
cannot. So the XML of such a sheet is numbered anew before it is read.
"""

import io
import re
import zipfile
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import BinaryIO
from xml.etree import ElementTree

from ...base.limits import MAX_SHEET_CELLS, require_at_most

_MARGIN = 8  # empty rows or columns that stay after a filled one
_SMALL = 1_000_000  # cells
_XLSX_PLACE = re.compile(rb"""(<(?:\w+:)?(?:c|row)\b[^>]*?\sr=["'])([A-Z]{0,3})(\d{1,9})""")
_ODS_SHEET = re.compile(rb"<table:table\s.*?</table:table>", re.DOTALL)
_ODS_ROW = re.compile(rb"<table:table-row\b[^>]*?(?:/>|>.*?</table:table-row>)", re.DOTALL)
_ODS_CELL = re.compile(rb"<(table:(?:covered-)?table-cell)\b[^>]*?(?:/>|>.*?</\1>)", re.DOTALL)
_ODS_REPEAT = re.compile(rb'(<[^>]*?-repeated=")(\d{1,9})')


@dataclass(frozen=True)
class Kept:
    """The numbers, from 1, of the rows and the columns that stay."""

    rows: Sequence[int]
    columns: Sequence[int]

    @classmethod
    def around(cls, rows: set[int], columns: set[int], cells: int) -> "Kept | None":
        """None if the sheet may stay as it is."""
        if max(rows, default=0) * max(columns, default=0) <= _SMALL + _MARGIN * cells:
            return None
        kept = cls(_with_margins(rows), _with_margins(columns))
        require_at_most(len(kept.rows) * len(kept.columns), MAX_SHEET_CELLS, "cells in a sheet")
        return kept


def _with_margins(filled: set[int]) -> list[int]:
    near = {k + step for k in {0, *filled} for step in range(_MARGIN + 1)}
    last = max(filled)
    return sorted(k for k in near if 0 < k <= last)


def compacted(file: BinaryIO) -> tuple[BinaryIO, dict[int, Kept]]:
    """The workbook, and what is kept of each sheet that has changed, by its place from 0."""
    book, parts, kept = zipfile.ZipFile(file), {}, dict[int, Kept | None]()
    if "content.xml" in book.namelist():

        def compact(sheet: re.Match[bytes]) -> bytes:
            xml, kept[len(kept)] = _compact_ods(sheet[0])
            return xml

        parts["content.xml"] = _ODS_SHEET.sub(compact, book.read("content.xml"))
    for place, name in enumerate(_xlsx_sheets(book)):
        parts[name], kept[place] = _compact_xlsx(book.read(name))
    return rewritten(file, book, parts, kept)


def rewritten(
    file: BinaryIO, book: zipfile.ZipFile, parts: dict[str, bytes], kept: dict[int, Kept | None]
) -> tuple[BinaryIO, dict[int, Kept]]:
    if not (changed := {place: own for place, own in kept.items() if own}):
        return file, {}
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as smaller:
        for name in book.namelist():
            smaller.writestr(name, parts.get(name) or book.read(name))
    return copy, changed


def _xlsx_sheets(book: zipfile.ZipFile) -> list[str]:
    """The parts that hold the sheets, in their order."""
    if "xl/workbook.xml" not in book.namelist():
        return []
    sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    ids = (value for sheet in sheets for key, value in sheet.items() if key.endswith("}id"))
    return sheet_parts(book, "workbook.xml", ids)


def sheet_parts(book: zipfile.ZipFile, index: str, ids: Iterable[str]) -> list[str]:
    links = ElementTree.fromstring(book.read(f"xl/_rels/{index}.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return ["xl/" + targets[each].lstrip("/").removeprefix("xl/") for each in ids]


def _compact_xlsx(xml: bytes) -> tuple[bytes, Kept | None]:
    rows, letters, cells = set(), set(), 0
    for _, column, row in map(re.Match.groups, _XLSX_PLACE.finditer(xml)):
        rows.add(row)
        letters.add(column)
        cells += 1
    columns = {_column_number(column) for column in letters if column}
    if not (kept := Kept.around(set(map(int, rows)), columns, cells)):
        return b"", None

    def renumbered(found: re.Match[bytes]) -> bytes:
        column = found[2] and _column_letters(
            bisect_left(kept.columns, _column_number(found[2])) + 1
        )
        return b"%s%s%d" % (found[1], column, bisect_left(kept.rows, int(found[3])) + 1)

    return _XLSX_PLACE.sub(renumbered, xml), kept


@cache
def _column_number(letters: bytes) -> int:
    return 26 * _column_number(letters[:-1]) + letters[-1] - ord("A") + 1 if letters else 0


@cache
def _column_letters(number: int) -> bytes:
    before, last = divmod(number - 1, 26)
    return _column_letters(before) + bytes([ord("A") + last]) if number else b""


def _compact_ods(xml: bytes) -> tuple[bytes, Kept | None]:
    rows, columns, cells = set[int](), set[int](), 0
    for row, own_rows in _spans(_ODS_ROW.finditer(xml)):
        for cell, own_columns in _spans(_ODS_CELL.finditer(row[0])):
            if b"value-type" in cell[0] or b"<text:" in cell[0]:
                cells += len(own_rows) * len(own_columns)
                require_at_most(cells, MAX_SHEET_CELLS, "cells in a sheet")
                rows.update(own_rows)
                columns.update(own_columns)
    if not (kept := Kept.around(rows, columns, cells)):
        return xml, None

    def narrowed(row: bytes) -> bytes:
        return _shortened(_ODS_CELL, row, kept.columns, lambda cell: cell)

    return _shortened(_ODS_ROW, xml, kept.rows, narrowed), kept


def _spans(elements: Iterable[re.Match[bytes]]) -> Iterator[tuple[re.Match[bytes], range]]:
    """Each row or cell, with the numbers that its repeats stand for."""
    first = 1
    for element in elements:
        repeat = _ODS_REPEAT.match(element[0])
        yield element, (span := range(first, first + (int(repeat[2]) if repeat else 1)))
        first = span.stop


def _shortened(
    pattern: re.Pattern[bytes], xml: bytes, kept: Sequence[int], inside: Callable[[bytes], bytes]
) -> bytes:
    """With each element repeated only as often as it is kept."""
    pieces, end = [], 0
    for element, span in _spans(pattern.finditer(xml)):
        count, text = bisect_left(kept, span.stop) - bisect_left(kept, span.start), element[0]
        if repeat := _ODS_REPEAT.match(text):
            text = b"%s%d%s" % (repeat[1], count, text[repeat.end() :])
        pieces += [xml[end : element.start()], inside(text) if count else b""]
        end = element.end()
    return b"".join([*pieces, xml[end:]])
