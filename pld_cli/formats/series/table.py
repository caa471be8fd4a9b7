"""A table of texts: its columns by name, and its rows by what they hold."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np

from ...base.arrays import Ints
from ...base.errors import InputError, suggestion
from .date_text import looks_like_a_date

UNITS, FOOTER = "units or types", "footer"
SAMPLE = 20  # rows that show what a row of data looks like


def folded(name: str) -> str:
    name = name if name.isascii() else unicodedata.normalize("NFKC", name)
    return " ".join(name.replace("\u200b", "").split()).strip('"').casefold()


def quoted(name: str) -> str:
    """As it must be written in a problem file."""
    is_plain = re.fullmatch(r"\w([\w./ -]*[\w.])?", name)
    return name if is_plain else "'" + name.replace("'", "''") + "'"


@dataclass(eq=False)
class FileTable:
    path: Path
    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    blank_lines: list[int]
    delimiter: str
    skipped: dict[str, list[int]]  # by what they are
    closing: int = 0  # how many of the last rows, such as `Total`, sum the others up
    across: bool = False  # its rows are the sheet's columns
    units: list[list[str]] = field(default_factory=list)  # the rows under the header
    footer: list[list[str]] = field(default_factory=list)
    _groups: dict[int, dict[str, Ints]] = field(default_factory=dict)

    @property
    def word(self) -> str:
        """What the sheet calls its rows."""
        return "column" if self.across else "row"

    def error(self, line: int, name: str, cause: str) -> InputError:
        place = f"column {line}, row `{name}`" if self.across else f"row {line}, column `{name}`"
        return InputError(f"{self.path}, {place}: {cause}")

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for k, cell in enumerate(self.header):
            places.setdefault(folded(cell), []).append(k)
        return places

    def has(self, name: str) -> bool:
        return folded(name) in self._places

    def place(self, name: str) -> int:
        places = self._places.get(folded(name), [])
        places = [k for k in places if self.header[k].strip() == name] or places
        if len(places) > 1:
            raise self.error(self.header_line, name, f"{len(places)} columns have this name")
        if places:
            return places[0]
        if is_position(name) and int(name) <= max(map(len, [self.header, *self.rows[:SAMPLE]])):
            return int(name) - 1
        names = [cell.strip() for cell in self.header if cell.strip()]
        what = "row" if self.across else "column"
        raise InputError(f"{self.path}: there is no {what} `{name}`. {suggestion(name, names)}")

    def cells_in(self, name: str, rows: Ints) -> list[str]:
        k, chosen = self.place(name), map(self.rows.__getitem__, rows.tolist())
        return [row[k].strip() if k < len(row) else "" for row in chosen]

    def heading(self, name: str) -> str:
        """As the file has it, with what stands under it in a row of units."""
        k = self.place(name)
        return " ".join(row[k] for row in (self.header, *self.units) if k < len(row))

    def doubtful_cells(self, name: str) -> dict[int, str]:
        """By line, its names in rows that have more, but were skipped as units or a footer."""
        k, skipped = self.place(name), (self.skipped.get(why, []) for why in (UNITS, FOOTER))
        return {
            line: row[k].strip()
            for line, row in zip(chain(*skipped), self.units + self.footer, strict=True)
            if filled(row) > 1 and k < len(row) and row[k].strip()[:1].isalnum()
        }

    def groups(self, name: str) -> dict[str, Ints]:
        """The rows that have each text in this column."""
        if (k := self.place(name)) not in self._groups:
            rows: dict[str, list[int]] = {}
            for row, cell in enumerate(self.cells_in(name, np.arange(len(self.rows)))):
                rows.setdefault(cell, []).append(row)
            self._groups[k] = {text: np.array(each) for text, each in rows.items()}
        return self._groups[k]

    def differences(self, a: int, b: int, besides: tuple[str, ...]) -> list[tuple[str, str]]:
        """The columns in which two rows differ, with the first row's cell. Labels come first."""
        pairs = enumerate(zip_longest(self.rows[a], self.rows[b], fillvalue=""))
        places = {k for k, (x, y) in pairs if x.strip() != y.strip()} - set(
            map(self.place, besides)
        )
        names = [self._name_at(k) for k in sorted(places)]
        names.sort(key=lambda name: len(self.groups(name)))
        return [(name, self.cells_in(name, np.array([a]))[0]) for name in names]

    def names(self) -> list[str]:
        return list(map(self._name_at, range(len(self.header))))

    def _name_at(self, k: int) -> str:
        """Or else its number."""
        name = self.header[k].strip() if k < len(self.header) else ""
        return name if len(self._places.get(folded(name), [])) == 1 and name else str(k + 1)

    @cached_property
    def date_column(self) -> str | None:
        """The first that looks like dates."""
        first = enumerate(self.rows[0] if self.rows else [])
        return next((self._name_at(k) for k, cell in first if looks_like_a_date(cell)), None)


def is_position(name: str) -> bool:
    return name.isascii() and name.isdigit() and 0 < len(name) < 4 and int(name) > 0


def filled(row: list[str]) -> int:
    return sum(1 for cell in row if cell.strip())
