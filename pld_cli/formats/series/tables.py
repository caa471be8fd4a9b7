"""Finding the table in a sheet: its delimiter, its header, and the rows that are data."""

import re
from collections import Counter
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

from ...base.errors import InputError, suggestion
from .cells import is_missing, is_number
from .date_text import looks_like_a_date
from .labels import names_a_time
from .sheets import CsvSheet, Rows, WorkbookSheet
from .table import FOOTER, SAMPLE, UNITS, FileTable, filled, folded, is_position, quoted

_MOST_UNIT_ROWS = 3
_FAR = 100  # lines; one cell so far below the rest is a stray
_CLOSING = re.compile(
    r"(grand )?(totals?|totale|totaal|sum|summe|suma|soma|somme|gesamt|average|mean):?",
    re.IGNORECASE,
)


class Tables:
    """Those of one sheet, each parsed once however many of its columns are used."""

    def __init__(self, sheet: CsvSheet | WorkbookSheet) -> None:
        self.sheet = sheet
        self._found: dict[tuple[str, int, bool], FileTable] = {}

    def with_column(self, name: str, stages: int | None) -> FileTable:
        for table in self._found.values():
            if table.has(name) and not table.across:
                return table
        headers = {
            mark: found for mark, rows in self.heads.items() if (found := _header(rows, name))
        }
        delimiter = max(headers, key=lambda mark: headers[mark][0], default="")
        if headers:
            table = self._table(delimiter, headers[delimiter][1], name)
            is_header = _is_header(self.heads[delimiter], table.header_line)
            if not is_position(name) or is_header or len(table.rows) == stages:
                return table
            del self._found[delimiter, table.header_line, False]
        if is_position(name):
            return self._table(*self._by_shape(), name)
        raise self._unknown(
            "column", name, [row for rows in self.heads.values() for row in rows.values()]
        )

    def with_row(self, name: str) -> FileTable:
        delimiter = self._by_shape()[0]
        rows = {line: row for line, row in self.sheet.rows(delimiter).items() if filled(row)}
        labelled = [
            line
            for line, row in rows.items()
            if folded(name) in map(folded, row[: _MOST_UNIT_ROWS + 1])
        ]
        if not labelled:
            raise self._unknown("row", name, [[row[0] for row in rows.values()]])
        own = rows[labelled[0]]
        k = list(map(folded, own)).index(folded(name))
        if (delimiter, k, True) not in self._found:
            block = [
                row[k:]
                for row in rows.values()
                if 2 * filled(row) > filled(own) or _has_value(row[1:])
            ]
            turned = enumerate(map(list, zip_longest(*block, fillvalue="")), k + 1)
            self._found[delimiter, k, True] = _cut(
                self.sheet.path, dict(turned), k + 1, delimiter, name
            )
            self._found[delimiter, k, True].across = True
        return self._found[delimiter, k, True]

    def with_labels(self, labels: set[str]) -> FileTable:
        """Its header is the first row that spans the numbers. Some cells hold the folded labels."""
        usual = self._by_shape()[0]

        def hits(mark: str) -> tuple[int, bool]:
            cells = (folded(cell) for row in self.heads[mark].values() for cell in row)
            return len(labels.intersection(cells)), mark == usual

        delimiter = max(self.heads, key=hits)
        rows = {k: row for k, row in self.heads[delimiter].items() if filled(row)}
        rows = {k: row for k, row in rows.items() if not _is_comment(row)}
        places = ([k for k, cell in enumerate(row) if is_number(cell)] for row in rows.values())
        spans = Counter((own[0], own[-1] + 1) for own in places if own)
        first, stop = max(spans, key=lambda span: (spans[span], span[1] - span[0]), default=(0, 1))
        spanning = (
            line
            for line, row in rows.items()
            if filled(row[stop - 1 :]) and 2 * filled(row[first:stop]) > stop - first
        )
        return self._table(delimiter, next(spanning, 1), "1")

    @cached_property
    def heads(self) -> dict[str, Rows]:
        return {delimiter: self.sheet.head(delimiter) for delimiter in self.sheet.delimiters}

    def _table(self, delimiter: str, line: int, name: str) -> FileTable:
        if (delimiter, line, False) not in self._found:
            table = _cut(self.sheet.path, self.sheet.rows(delimiter), line, delimiter, name)
            self._found[delimiter, line, False] = table
        return self._found[delimiter, line, False]

    def _by_shape(self) -> tuple[str, int]:
        """The delimiter that gives most rows one width, and the line before the first of data."""

        def usual(rows: Rows) -> tuple[int, int]:
            widths = Counter(len(row) for row in rows.values() if len(row) > 1 and _has_value(row))
            return max(((count, width) for width, count in widths.items()), default=(0, 1))

        delimiter = max(self.heads, key=lambda mark: usual(self.heads[mark])[0])
        rows, width = self.heads[delimiter], usual(self.heads[delimiter])[1]
        wide = [
            line
            for line, row in rows.items()
            if len(row) >= width and filled(row) and not _is_comment(row)
        ]
        first = next((line for line in wide if _has_value(rows[line])), 1)
        if first in rows and _is_header(rows, first):
            return delimiter, first
        above = [
            line for line in wide if line < first and 2 * filled(rows[line]) > filled(rows[first])
        ]
        return delimiter, above[-_MOST_UNIT_ROWS:][0] if above else -first

    def _unknown(self, what: str, name: str, rows: list[list[str]]) -> InputError:
        headers = (row for row in rows if what == "row" or not _has_value(row))
        widest = max(headers, key=filled, default=[])
        names = [cell.strip() for cell in widest if cell.strip()]
        hint = suggestion(name, names) if any(map(filled, rows)) else "The file is empty."
        if others := self.sheet.other_sheets:
            hint += f" For another sheet, add `sheet: {quoted(others[0])}`."
        return InputError(f"{self.sheet.path}: there is no {what} `{name}`. {hint}")


def _is_value(cell: str) -> bool:
    return is_number(cell) or looks_like_a_date(cell)


def _has_value(row: list[str]) -> bool:
    return any(map(_is_value, row))


def _is_comment(row: list[str]) -> bool:
    if not row[0].startswith("#") or is_missing(row[0]):
        return False
    return bool(re.match(r"#+ +\D", row[0])) or not _has_value(row[1:])


def _header(rows: Rows, name: str) -> tuple[int, int] | None:
    """The width and line of the row that names the column. A title above it may do so too."""
    matches: list[tuple[int, int]] = []
    for line, row in rows.items():
        if matches and any(map(is_number, row)):
            break
        if folded(name) in map(folded, row):
            matches.append((len(row), line))
    return max(matches, default=None)


def _is_header(rows: Rows, line: int) -> bool:
    """Whether a row with numbers in it still names the columns: as 1, 2, 3, or beside a word."""
    row = rows[line]
    if any(len(other) == len(row) and _has_value(other) for k, other in rows.items() if k < line):
        return False
    below = next((other for k, other in rows.items() if k > line and filled(other)), [])
    if any(
        not is_missing(a) and not _is_value(a) and _is_value(b)
        for a, b in zip(row, below, strict=False)
    ):
        return True
    numbers = [cell.strip() for cell in row if _is_value(cell)]
    return len(numbers) > 1 and any(
        numbers == [str(k + first) for k in range(len(numbers))] for first in (0, 1)
    )


def _cut(path: Path, rows: Rows, header_line: int, delimiter: str, name: str) -> FileTable:
    """A `header_line` of -k says that there is no header, and that the data start on line k."""
    table = FileTable(path, rows.get(header_line, []), header_line, [], [], [], delimiter, {})
    for line, row in rows.items():
        if line <= header_line or line < -header_line:
            continue
        if not "".join(row).strip():
            table.blank_lines.append(line)
        elif _is_comment(row):
            table.skipped.setdefault("comments", []).append(line)
        else:
            table.rows.append(row)
            table.lines.append(line)
    first, stop = _unit_rows(table.rows), _end_of_data(table)
    for what, lines in ((UNITS, table.lines[:first]), (FOOTER, table.lines[stop:])):
        table.skipped |= {what: lines} if lines else {}
    table.units, table.footer = table.rows[:first], table.rows[stop:]
    table.rows, table.lines = table.rows[first:stop], table.lines[first:stop]
    while table.closing < len(table.rows) - 1 and _sums_up(table.rows[-1 - table.closing]):
        table.closing += 1
    width = len(table.header) or max(map(len, table.rows[:1]), default=0)
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) > width and "".join(row[width:]).strip():
            above = "the header" if table.header else "the first row"
            raise table.error(line, name, f"the row has {len(row)} cells, and {above} {width}")
    return table


def _sums_up(row: list[str]) -> bool:
    return bool(_CLOSING.fullmatch(next(cell.strip() for cell in row if cell.strip())))


def _unit_rows(rows: list[list[str]]) -> int:
    """How many rows under the header have no value, and words where the data have numbers."""
    first = next((k for k, row in enumerate(rows[: _MOST_UNIT_ROWS + 1]) if _has_value(row)), 0)
    for k, row in enumerate(rows[:first]):
        words = [
            a for a, b in zip(row, rows[first], strict=False) if is_number(b) and not is_missing(a)
        ]
        are_labelled = names_a_time(rows[first][0])
        lacks_a_date = are_labelled and not row[0].strip()
        if (
            not (words or lacks_a_date)
            or (are_labelled and names_a_time(row[0]))
            or (len(row) == 1 and row[0][:1].isdigit())
        ):
            return k
    return first


def _end_of_data(table: FileTable) -> int:
    """After the last full row come rows with gaps, which are data, and then the footer."""
    rows, lines = table.rows, table.lines
    while (
        len(rows) > 1
        and filled(rows[-1]) == 1
        and lines[len(rows) - 1] - lines[len(rows) - 2] > _FAR
    ):
        rows = rows[:-1]
    counts = Counter(sum(map(_is_value, row)) for row in rows[:SAMPLE])
    usual = max((count for count in counts if count), key=counts.__getitem__, default=0)
    full = (k for k in range(len(rows) - 1, -1, -1) if sum(map(_is_value, rows[k])) >= usual)
    last = next(full) if rows else -1
    longest_label = max((len(row[0].strip()) for row in rows[: min(last + 1, SAMPLE)]), default=0)
    for k in range(last + 1, len(rows)):
        row, label = rows[k], rows[k][0].strip()
        after_gap = lines[k] - 1 in table.blank_lines[-SAMPLE:]
        has_marks = any(cell.strip() and is_missing(cell) for cell in row)
        like_a_label = (
            len(row) > 1
            and not _is_value(rows[last][0])
            and len(label) <= longest_label + 4
            and ":" not in label
        )
        if not (
            _is_value(label)
            or (
                not after_gap
                and (has_marks or like_a_label or _has_value(row) or label[:1].isdigit())
            )
        ):
            return k
    return len(rows)
