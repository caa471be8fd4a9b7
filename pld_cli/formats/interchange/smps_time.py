"""The time file of an SMPS problem: the period of each column and row."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...base.arrays import Ints, first_true
from ...base.errors import InputError, shortened, suggestion
from .smps_lines import SmpsLine, read_sections

if TYPE_CHECKING:
    from .mps_reader import SmpsCore


class Periods:
    def __init__(self, path: Path, core: "SmpsCore") -> None:
        self._core, model = core, core.model
        self.columns = {name: j for j, name in enumerate(model.columns)}
        self.rows = {name: i for i, name in enumerate(model.rows)}
        sections = {"PERIODS": list[SmpsLine](), "COLUMNS": [], "ROWS": []}
        for header, lines in read_sections(path, "TIME", sections):
            sections[header.words[0]] += lines
        if not (lines := sections["PERIODS"]):
            raise InputError(f"{path}: there are no PERIODS")
        is_explicit = bool(sections["COLUMNS"] or sections["ROWS"])
        self.names: dict[str, int] = {}
        for line in lines:
            line.require_length(1 if is_explicit else 3)
            if line.words[-1] in self.names:
                raise line.error(f"the period `{shortened(line.words[-1])}` comes twice")
            self.names[line.words[-1]] = len(self.names)
        if is_explicit:
            self.of_column = self._listed(path, sections["COLUMNS"], self.columns, "column")
            self.of_row = self._listed(path, sections["ROWS"], self.rows, "row")
        else:
            self.of_column = _from_firsts(
                lines, [self.column(own, 0) for own in lines], model.width
            )
            self.of_row = _from_firsts(lines, list(map(self._first_row, lines)), model.height)
        A = model.binding().tocoo()
        if (k := first_true(self.of_column[A.col] > self.of_row[A.row])) is not None:
            raise InputError(
                f"{path}: the row `{shortened(model.rows[A.row[k]])}` has the column "
                f"`{shortened(model.columns[A.col[k]])}`, which is of a later period"
            )

    def column(self, line: SmpsLine, k: int) -> int:
        return _find(line, k, self.columns, "a column of the core file")

    def row(self, line: SmpsLine, k: int) -> int:
        return _find(line, k, self.rows, "a row of the core file")

    def period(self, line: SmpsLine, k: int) -> int:
        return _find(line, k, self.names, "a period of the time file")

    def _first_row(self, line: SmpsLine) -> int:
        is_objective = line.words[1] == self._core.objective
        return self._core.rows_before_objective if is_objective else self.row(line, 1)

    def _listed(self, path: Path, lines: list[SmpsLine], places: dict[str, int], kind: str) -> Ints:
        periods = np.full(len(places), -1)
        for line in lines:
            line.require_length(2)
            if kind == "row" and line.words[0] == self._core.objective:
                continue
            if periods[k := _find(line, 0, places, f"a {kind} of the core file")] >= 0:
                raise line.error(f"the {kind} `{shortened(line.words[0])}` comes twice")
            periods[k] = self.period(line, 1)
        if (missing := first_true(periods < 0)) is not None:
            raise InputError(
                f"{path}: the {kind} `{shortened(list(places)[missing])}` has no period"
            )
        return periods


def _find(line: SmpsLine, k: int, places: dict[str, int], what: str) -> int:
    if (word := line.words[k]) not in places:
        raise line.error(f"`{shortened(word)}` is not {what}. {suggestion(word, places)}")
    return places[word]


def _from_firsts(lines: list[SmpsLine], firsts: list[int], count: int) -> Ints:
    """Each period lasts, in the core's order, until the next one starts."""
    if (k := first_true(np.diff(firsts) < 0)) is not None:
        raise lines[k + 1].error("in the core file, this period starts before the one above it")
    return (np.searchsorted(firsts, np.arange(count), side="right") - 1).clip(0)
