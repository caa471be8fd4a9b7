"""As `stray_cells`, for the binary workbooks .xls and .xlsb, whose records are numbered anew."""

import io
import struct
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from .stray_cells import Kept, rewritten, sheet_parts

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
# The kinds of records, from [MS-XLS] and [MS-XLSB].
_XLS_SHEET, _XLS_START, _XLS_END, _XLS_SIZE, _XLS_RUN = 0x85, 0x809, 0x0A, 0x200, 0xBD
_XLS_CELLS = (0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _XLS_RUN)
_XLSB_ROW, _XLSB_CELLS, _XLSB_SIZE, _XLSB_SHEET = 0, range(1, 12), 148, 156


@dataclass
class _Numbers:
    """Where a sheet's records hold the numbers of rows and of columns, which count from 0."""

    content: bytearray
    width: int  # in bytes
    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    sizes: list[slice] = field(default_factory=list)  # by which the reader makes room

    def _read(self, place: int) -> int:
        return int.from_bytes(self.content[place : place + self.width], "little") + 1

    def compact(self, runs: list[tuple[int, int]]) -> Kept | None:
        """`runs` are the places of the first and the last column of records with many cells."""
        rows, columns = (set(map(self._read, places)) for places in (self.rows, self.columns))
        columns.update(k for a, b in runs for k in range(self._read(a), self._read(b)))
        if not (kept := Kept.around(rows, columns, len(self.columns))):
            return None
        for places, numbers in ((self.rows, kept.rows), (self.columns, kept.columns)):
            for place in places:
                number = bisect_left(numbers, self._read(place))
                self.content[place : place + self.width] = number.to_bytes(self.width, "little")
        for size in self.sizes:
            self.content[size] = bytes(size.stop - size.start)
        return kept


def compacted_xls(file: BinaryIO) -> tuple[BinaryIO, dict[int, Kept]]:
    import olefile

    file.seek(0)
    book = olefile.OleFileIO(copy := io.BytesIO(file.read()))
    name = "Workbook" if book.exists("Workbook") else "Book"
    content = bytearray(book.openstream(name).read())
    sheets = (first for kind, first, _ in _xls_records(content, 0) if kind == _XLS_SHEET)
    starts = [struct.unpack_from("<I", content, first)[0] for first in sheets]
    kept = {k: own for k, start in enumerate(starts) if (own := _compact_xls(content, start))}
    if kept:
        book.write_stream(name, bytes(content))
    return copy, kept


def _compact_xls(content: bytearray, start: int) -> Kept | None:
    numbers, runs = _Numbers(content, 2), []
    for kind, first, stop in _xls_records(content, start):
        if kind in _XLS_CELLS:
            numbers.rows.append(first)
            numbers.columns.append(first + 2)
        if kind == _XLS_RUN:
            numbers.columns.append(stop - 2)
            runs.append((first + 2, stop - 2))
        elif kind == _XLS_SIZE:
            numbers.sizes.append(slice(first, stop))
    return numbers.compact(runs)


def _xls_records(content: bytearray, place: int) -> Iterator[tuple[int, int, int]]:
    """The kind and the extent of each, up to the end of the part. A chart within has its own."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", content, place)
        depth += (kind == _XLS_START) - (kind == _XLS_END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, place + 4, place + 4 + size
        place += 4 + size


def compacted_xlsb(file: BinaryIO) -> tuple[BinaryIO, dict[int, Kept]]:
    book, ids = zipfile.ZipFile(file), []
    index = bytearray(book.read("xl/workbook.bin"))
    for first in (first for kind, first, _ in _xlsb_records(index) if kind == _XLSB_SHEET):
        (length,) = struct.unpack_from("<I", index, first + 8)
        ids.append(index[first + 12 : first + 12 + 2 * length].decode("utf-16-le", "replace"))
    parts, kept = {}, {}
    for place, name in enumerate(sheet_parts(book, "workbook.bin", ids)):
        numbers = _Numbers(bytearray(book.read(name)), 4)
        for kind, first, stop in _xlsb_records(numbers.content):
            if kind == _XLSB_ROW or kind in _XLSB_CELLS:
                (numbers.rows if kind == _XLSB_ROW else numbers.columns).append(first)
            elif kind == _XLSB_SIZE:
                numbers.sizes.append(slice(first, stop))
        kept[place], parts[name] = numbers.compact([]), bytes(numbers.content)
    return rewritten(file, book, parts, kept)


def _xlsb_records(content: bytearray) -> Iterator[tuple[int, int, int]]:
    place = 0
    while place < len(content):
        kind, place = _seven_bits_each(content, place)
        size, place = _seven_bits_each(content, place)
        if place + size > len(content):
            return
        yield kind, place, place + size
        place += size


def _seven_bits_each(content: bytearray, place: int) -> tuple[int, int]:
    """A number of up to four bytes, and the place after it."""
    number = 0
    for k, byte in enumerate(content[place : place + 4]):
        number |= (byte & 0x7F) << 7 * k
        if byte < 0x80:
            return number, place + k + 1
    return number, place + 4
