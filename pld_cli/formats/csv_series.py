"""Columns of CSV files, as people save them."""

import csv
import io
import math
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..model.errors import InputError, shortened, suggestion
from .cell_numbers import decimal_mark, is_ambiguous, parse_number
from .files import read_text

_DELIMITERS = ("\t", ";", ",", "|")
_HEADER_WITHIN = 100  # lines


def _folded(name: str) -> str:
    return " ".join(name.replace("\u200b", "").split()).strip('"').casefold()


@dataclass(frozen=True)
class _Table:
    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    blank_lines: list[int]
    delimiter: str


class CsvFile:
    """One file, parsed once however many of its columns are used."""

    def __init__(self, path: Path) -> None:
        self.path, self.text = path, read_text(path)
        self._tables: list[_Table] = []

    def labels(self, name: str, count: int) -> list[str]:
        table, cells = self._column(name, count)
        for cell, line in zip(cells, table.lines, strict=True):
            if not cell.strip():
                raise self._error(line, name, "the cell is empty")
        return [cell.strip() for cell in cells]

    def numbers(self, name: str, count: int, decimal: str | None, infinite: bool) -> Floats:
        plain = self._plain_columns
        if decimal != "," and name in plain and len(plain[name]) == count:
            return plain[name]
        table, cells = self._column(name, count)
        decimal = decimal or self._decimal_mark(table, name, cells)
        values = None
        if decimal == "." and "_" not in "".join(cells):
            with suppress(ValueError):
                values = np.array(cells, dtype=np.float64)
        if values is None:
            values = np.array([parse_number(cell, decimal) for cell in cells])
        bad = np.flatnonzero(np.isnan(values) if infinite else ~np.isfinite(values))
        if len(bad):
            cell = shortened(cells[bad[0]])
            cause = f"expected a finite number, found `{cell}`" if cell else "the cell is empty"
            if not np.isinf(values[bad[0]]) and decimal_mark([cell]):
                cause += f"; the decimal mark in this column is `{decimal}`"
            raise self._error(table.lines[bad[0]], name, cause)
        return values

    @cached_property
    def _plain_columns(self) -> dict[str, Floats]:
        """A header and then only finite numbers between commas: numpy reads that much faster."""
        header = self.text[: self.text.find("\n")].split(",")
        if len(set(header)) == len(header) > 1:
            with suppress(ValueError), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of a file without rows
                table = np.loadtxt(
                    io.BytesIO(self.text.encode()),
                    delimiter=",",
                    comments=None,
                    skiprows=1,
                    ndmin=2,
                )
                if table.shape[1] == len(header) and np.isfinite(table).all():
                    return dict(zip(header, table.T, strict=True))
        return {}

    def _decimal_mark(self, table: _Table, name: str, cells: list[str]) -> str:
        if mark := decimal_mark(cells):
            return mark
        doubtful = next((k for k, cell in enumerate(cells) if is_ambiguous(cell)), None)
        if doubtful is None:
            return "."
        elsewhere = {
            decimal_mark(row[k] for row in table.rows if k < len(row))
            for k in range(len(table.header))
        }
        if len(marks := [mark for mark in elsewhere if mark]) == 1:
            return marks[0]
        # Thousands points come with the semicolons of decimal-comma locales.
        if not marks and table.delimiter != ";" and "," not in "".join(cells):
            return "."
        raise self._error(
            table.lines[doubtful],
            name,
            f"`{cells[doubtful].strip()}` is ambiguous: the mark may be decimal or may group "
            'thousands. Add `decimal: ","` or `decimal: "."` beside `column`',
        )

    def _error(self, line: int, column: str, cause: str) -> InputError:
        return InputError(f"{self.path}, row {line}, column `{column}`: {cause}")

    def _column(self, name: str, count: int) -> tuple[_Table, list[str]]:
        known = (table for table in self._tables if _folded(name) in map(_folded, table.header))
        table = next(known, None) or self._parse(name)
        places = [k for k, cell in enumerate(table.header) if cell.strip() == name]
        places = places or [
            k for k, cell in enumerate(table.header) if _folded(cell) == _folded(name)
        ]
        if len(places) > 1:
            raise self._error(table.header_line, name, f"{len(places)} columns have this name")
        if len(table.rows) != count:
            raise self._wrong_length(table, name, count)
        k = places[0]
        return table, [row[k] if k < len(row) else "" for row in table.rows]

    def _wrong_length(self, table: _Table, name: str, count: int) -> InputError:
        found, hint = len(table.rows), ""
        line = table.lines[min(count, found - 1)] if found else table.header_line
        if found < count and (gaps := [blank for blank in table.blank_lines if blank < line]):
            hint = f" (row {gaps[0]} is empty)"
        elif found > count and not _has_number(table.rows[0]) and _has_number(table.rows[1]):
            hint = f" (row {table.lines[0]} has no numbers)"
        cause = f"found {found:,} data rows{hint}; expected {count:,}, one for each stage"
        return self._error(line, name, cause)

    def _parse(self, name: str) -> _Table:
        delimiter, header_line = self._find_header(name)
        reader = _reader(self.text, delimiter)
        header: list[str] = []
        rows, lines, blank_lines = [], [], []
        try:
            for row in reader:
                if reader.line_num <= header_line:
                    header = row
                elif not "".join(row).strip() or (len(row) == 1 and row[0].startswith("# ")):
                    blank_lines.append(reader.line_num)
                elif len(row) > len(header) and "".join(row[len(header) :]).strip():
                    cause = f"the row has {len(row)} cells, and the header {len(header)}"
                    raise self._error(reader.line_num, name, cause)
                else:
                    rows.append(row)
                    lines.append(reader.line_num)
        except csv.Error as error:
            raise self._error(reader.line_num, name, f"not valid CSV: {error}") from None
        self._tables.append(_Table(header, header_line, rows, lines, blank_lines, delimiter))
        return self._tables[-1]

    def _find_header(self, name: str) -> tuple[str, int]:
        """The delimiter and the line that give the widest header with this name."""
        head = "\n".join(self.text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN])
        starts = {delimiter: _first_rows(head, delimiter) for delimiter in _DELIMITERS}
        headers = {mark: found for mark, rows in starts.items() if (found := _header(rows, name))}
        if not headers:
            rows = (
                row for rows in starts.values() for row in rows.values() if not _has_number(row)
            )
            names = max(
                ([cell.strip() for cell in row if cell.strip()] for row in rows),
                key=len,
                default=[],
            )
            hint = suggestion(name, names) if head.strip() else "The file is empty."
            raise InputError(f"{self.path}: there is no column `{name}`. {hint}")
        delimiter = max(headers, key=lambda mark: headers[mark][0])
        return delimiter, headers[delimiter][1]


def _header(rows: dict[int, list[str]], name: str) -> tuple[int, int] | None:
    """The width and line of the row that names the column. A title above it may do so too."""
    matches: list[tuple[int, int]] = []
    for line, row in rows.items():
        if matches and _has_number(row):
            break
        if _folded(name) in map(_folded, row):
            matches.append((len(row), line))
    return max(matches, default=None)


def _has_number(row: list[str]) -> bool:
    return any(not math.isnan(parse_number(cell, mark)) for cell in row for mark in ".,")


def _first_rows(text: str, delimiter: str) -> dict[int, list[str]]:
    reader, rows = _reader(text, delimiter), {}
    with suppress(csv.Error):
        for row in reader:
            rows[reader.line_num] = row
    return rows


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
