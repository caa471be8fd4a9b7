"""Writing a workbook. Users' text stays text, and nothing is cut off."""

import io
import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from ...base.errors import InputError, shortened
from ...base.limits import MAX_WORKBOOK_CELLS
from ..tables import Table
from .tabs import ExcelDate, Tab

MOST_ROWS, MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767  # of a sheet, and of a cell
_DIGITS, _MOST_DECIMALS = 5, 8  # that a number shows; the cell has all of them
_WIDTHS, _SAMPLE = (9, 44), 200  # characters; the cells that a column's width is taken from
_SUMMARY_WIDTHS = (0, 1, 25), (2, 15, 18)  # from a column, to a column
_HEADING: dict[str, Any] = {"bold": True, "bg_color": "#DDE6F0"}
_TRACE = 1e-11  # of a column's largest number


def require_few_enough(cells: float) -> None:
    if cells > MAX_WORKBOOK_CELLS:
        raise InputError(
            f"a workbook of {cells:,.0f} cells is beyond the limit of {MAX_WORKBOOK_CELLS:,}. "
            "Give --output a folder, for CSV files"
        )


class WorkbookWriter:
    def __init__(self) -> None:
        self._out = io.BytesIO()
        self._book = book = Workbook(self._out, {"constant_memory": True})
        self._formats = cache(lambda items: book.add_format(dict(items)))
        self._cells = 0

    def finished(self) -> bytes:
        self._book.close()
        return self._out.getvalue()

    def _format(self, **properties: Any) -> Any:
        return self._formats(tuple(properties.items()))

    def add_summary(self, lines: Sequence[tuple[str, Any]], tables: Sequence[Table]) -> None:
        """Items with their values, and then tables as people see them."""
        sheet = self._book.add_worksheet("Summary")
        for first, last, width in _SUMMARY_WIDTHS:
            sheet.set_column(first, last, width)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for row, (item, value) in enumerate(lines):
            self._write(sheet, row, 0, item, bold=True)
            self._write(sheet, row, 1, value, align="left", indent=1)
        row = len(lines)
        for table in tables:
            row = self._add_table(sheet, row + 1, table)

    def _add_table(self, sheet: Any, first: int, table: Table) -> int:
        """Returns the next free row."""
        self._write(sheet, first, 0, table.title, bold=True, font_size=12)
        lines: list[list[Any]] = [[column.heading for column in table.columns]]
        lines += [[own.get(column.key) for column in table.columns] for own in table.rows]
        lines += [[note] for note in table.notes]
        for number, line in enumerate(lines):
            for k, cell in enumerate(line):
                look = {"align": "right" if k else "left"} | ({} if number else _HEADING)
                self._write(sheet, first + 1 + number, k, cell, None, **look)
        return first + 1 + len(lines)

    def add(self, tab: Tab) -> None:
        """What does not fit a sheet goes on in the next, under the same headings."""
        depth, height = max(map(len, tab.headings)), len(tab.columns[0])
        require_few_enough(cells := self._cells + height * len(tab.columns))
        self._cells = cells
        rows = _parts(0, height, MOST_ROWS - depth)
        columns = _parts(tab.frozen, len(tab.columns), MOST_COLUMNS - tab.frozen)
        for number, (across, down) in enumerate(product(columns, rows), 1):
            sheet = self._book.add_worksheet(f"{tab.name} {number}" if number > 1 else tab.name)
            self._fill(sheet, tab, depth, down, [*range(tab.frozen), *across])

    def _fill(self, sheet: Any, tab: Tab, depth: int, rows: range, columns: list[int]) -> None:
        headings = [(*tab.headings[k], "")[:depth] for k in columns]
        parts = [tab.columns[k][rows.start : rows.stop] for k in columns]
        styles = [None if tab.is_mixed else _style_of_column(tab.columns[k], tab) for k in columns]
        for k, (heading, part, style) in enumerate(zip(headings, parts, styles, strict=True)):
            sheet.set_column(k, k, _width(heading, part, style))
        sheet.freeze_panes(depth, tab.frozen)
        sheet.repeat_rows(0, depth - 1)
        if tab.is_mixed:
            sheet.autofilter(depth - 1, 0, depth - 1 + len(rows), len(columns) - 1)
        for level, k in product(range(depth), range(len(columns))):
            is_first = depth > 1 and k > 0 and headings[k][0] != headings[k - 1][0]
            align = "left" if _holds_text(parts[k]) else "right"
            edges: dict[str, Any] = {"left": int(is_first), "bottom": int(level == depth - 1)}
            self._write(sheet, level, k, headings[k][level], align=align, **edges, **_HEADING)
        formats = [style and self._format(num_format=style) for style in styles]
        cells = (part.tolist() if isinstance(part, np.ndarray) else part for part in parts)
        total = depth + len(tab.columns[0]) - 1 - rows.start if tab.has_total else -1
        for row, own in enumerate(zip(*cells, strict=True), depth):
            for k, cell in enumerate(own):
                if row == total:
                    self._write(sheet, row, k, cell, styles[k], bold=True, top=1)
                elif formats[k] and math.isfinite(cell):
                    sheet.write_number(row, k, cell + 0.0, formats[k])
                else:
                    self._write(sheet, row, k, cell)

    def _write(
        self, sheet: Any, row: int, column: int, cell: Any, style: str | None = None, **look: Any
    ) -> None:
        """Never by XlsxWriter's `write`, which takes text for formulas and links."""
        if isinstance(cell, ExcelDate):
            sheet.write_number(row, column, cell.days, self._format(num_format=cell.style, **look))
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell, self._format(**look))
        elif isinstance(cell, int):
            sheet.write_number(row, column, cell, self._format(**look))
        elif isinstance(cell, float) and math.isfinite(cell):
            look["num_format"] = style or _style(abs(cell), cell.is_integer())
            sheet.write_number(row, column, cell + 0.0, self._format(**look))
        elif isinstance(cell, float) and math.isinf(cell):
            self._write(sheet, row, column, "∞" if cell > 0 else "−∞", **look | {"align": "right"})
        elif cell is None or cell == "" or cell != cell:
            sheet.write_blank(row, column, None, self._format(**look) if look else None)
        else:
            look |= (
                {"align": "left", "indent": 1} if column and look.get("align") != "right" else {}
            )
            _write_text(sheet, row, column, str(cell), self._format(num_format="@", **look))


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any) -> None:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"no cell holds the {len(text):,} characters of `{shortened(text)}`")
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
    else:
        sheet.write_string(row, column, text, look)


def _parts(first: int, stop: int, most: int) -> list[range]:
    return [range(k, min(k + most, stop)) for k in range(first, max(stop, first + 1), most)]


def _style(size: float, is_whole: bool) -> str:
    """For numbers up to this size."""
    decimals = _DIGITS - 1 - math.floor(math.log10(size)) if size else 0
    if decimals > _MOST_DECIMALS or size >= 1e15:
        return "0.000E+00"
    return "#,##0" if is_whole or decimals < -1 else "#,##0." + "0" * max(decimals, 2)


def _style_of_column(cells: Any, tab: Tab) -> str | None:
    if not isinstance(cells, np.ndarray):
        return None
    own = cells[: len(cells) - tab.has_total]
    own = own[np.isfinite(own)]
    size = float(np.abs(own).max(initial=0.0))
    return _style(size, bool((np.abs(own - own.round()) <= _TRACE * min(size, 1e6)).all()))


def _holds_text(cells: Any) -> bool:
    return any(isinstance(cell, str) and cell for cell in cells[:2])


def _width(heading: Sequence[str], cells: Any, style: str | None) -> int:
    """So that no number shows as ###."""

    def lengths() -> Iterator[int]:
        yield from (len(text) + 2 for text in heading)
        for cell in cells[:: 1 + len(cells) // _SAMPLE]:
            if isinstance(cell, ExcelDate):
                yield len(cell.style)
            elif not isinstance(cell, float):
                yield len(str(cell))
        if isinstance(cells, np.ndarray):
            numbers = cells
        else:
            numbers = np.array([cell for cell in cells if isinstance(cell, float)])
        size = np.abs(numbers[np.isfinite(numbers)]).max(initial=0.0)
        decimals = len((style or "").partition(".")[2]) if style else _MOST_DECIMALS // 2
        yield len(f"-{min(size, 1e15):,.0f}") + 1 + decimals if size else 0

    return int(np.clip(max(lengths()) + 2, *_WIDTHS))
