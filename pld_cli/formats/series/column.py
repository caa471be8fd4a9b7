"""The numbers in one column of a table, with its gaps."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Flags, Floats, Ints, first_true
from ...base.errors import InputError, shortened
from .cells import decimal_mark, is_ambiguous, is_missing, parse_number, plain_amounts
from .table import FileTable

FILLS = ("skip", "previous", "interpolate")


@dataclass(frozen=True)
class FileColumn:
    """NaN where a cell is missing or is no number; that is an error only if it is needed."""

    table: FileTable
    name: str
    rows: Ints  # of the table
    values: Floats
    decimal: str

    @classmethod
    def read(cls, table: FileTable, name: str, rows: Ints, decimal: str | None) -> "FileColumn":
        cells = plain_amounts(table.cells_in(name, rows))
        decimal = decimal or _decimal_mark(table, name, cells, rows)
        values = None
        if decimal == "." and "_" not in "".join(cells):
            with suppress(ValueError):
                values = np.array(cells, dtype=np.float64)
        if values is None:
            values = np.array([parse_number(cell, decimal) for cell in cells])
        return cls(table, name, rows, values, decimal)

    def at(self, places: Ints | Flags) -> "FileColumn":
        return replace(self, rows=self.rows[places], values=self.values[places])

    def error(self, k: int, cause: str) -> InputError:
        return self.table.error(self.table.lines[self.rows[k]], self.name, cause)

    def gaps(self) -> Flags:
        gaps = np.isnan(self.values)
        if gaps.any():
            gaps[gaps] = list(map(is_missing, self.table.cells_in(self.name, self.rows[gaps])))
        return gaps

    def filled(self, missing: str | float, positions: Floats) -> "FileColumn":
        """`positions` are what to interpolate along. A gap that cannot be filled stays."""
        gaps, values = self.gaps(), self.values.copy()
        known = np.flatnonzero(~gaps)
        if not isinstance(missing, str):
            values[gaps] = missing
        elif missing == "previous":
            values = values[np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))]
        elif missing == "interpolate" and len(known):
            values[gaps] = np.interp(
                positions[gaps], positions[known], values[known], math.nan, math.nan
            )
        return replace(self, values=values)

    def require_numbers(
        self, infinite: bool, missing: str | float | None, has_neighbours: bool = True
    ) -> None:
        is_bad = np.isnan(self.values) if infinite else ~np.isfinite(self.values)
        if (k := first_true(is_bad)) is not None:
            cell = shortened(self.table.cells_in(self.name, self.rows[[k]])[0])
            cause = f"expected a finite number, found `{cell}`" if cell else "the cell is empty"
            if is_missing(cell) and not has_neighbours:
                cause += ". Add `missing: 0`, if that is its value"
            elif is_missing(cell) and missing is None:
                cause += ". Add `missing:` with `skip`, `previous`, `interpolate` or a number"
            elif is_missing(cell):
                cause += f", and `missing: {missing}` has no value to start from"
            elif cell.endswith("%"):
                cause += ". Remove the `%`, and add `scale: 0.01`"
            elif not np.isinf(self.values[k]) and decimal_mark([cell]):
                cause += f"; the decimal mark in this column is `{self.decimal}`"
            raise self.error(k, cause)


def _decimal_mark(table: FileTable, name: str, cells: list[str], rows: Ints) -> str:
    if mark := decimal_mark(cells):
        return mark
    has_marks = any(mark in "".join(cells) for mark in ".,")
    doubtful = (
        next((k for k, cell in enumerate(cells) if is_ambiguous(cell)), None) if has_marks else None
    )
    if doubtful is None:
        return "."
    columns = range(max(len(table.header), len(table.rows[0])))
    elsewhere = {decimal_mark(row[k] for row in table.rows if k < len(row)) for k in columns}
    if len(marks := [mark for mark in elsewhere if mark]) == 1:
        return marks[0]
    # Thousands points come with the semicolons of decimal-comma locales.
    if not marks and table.delimiter != ";" and "," not in "".join(cells):
        return "."
    raise table.error(
        table.lines[rows[doubtful]],
        name,
        f"`{cells[doubtful].strip()}` is ambiguous: the mark may be decimal or may group "
        'thousands. Add `decimal: ","` or `decimal: "."` beside `column`',
    )
