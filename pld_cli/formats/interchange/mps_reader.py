"""MPS files, free or fixed, with the sections OBJSENSE and OBJNAME."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Bytes, Flags, Floats, Indices, Ints, as_bound
from ...base.errors import InputError, shortened
from ...lp.objective import Objective
from ...lp.squares import Squares
from ...model.general import GeneralLP
from .mps_bounds import read_bounds
from .mps_sections import (
    QUADRATIC,
    Lines,
    MpsSections,
    blank_dollar_comments,
    from_fixed_format,
    joined,
    kinds_of,
    require_one_set,
)
from .mps_squares import read_squares
from .name_table import NameTable
from .parts import (
    CUTS_SKIPPED,
    NO_QUADRATIC_ROW,
    finite_numbers,
    require_satisfiable,
)
from .words import blank_out, line_error, read_blanked, repeats

_SENSES = {"MIN": False, "MINIMIZE": False, "MAX": True, "MAXIMIZE": True}
_ROW_KINDS = [b"N", b"L", b"G", b"E"]
_FREE, _AT_MOST, _AT_LEAST, _EQUAL = range(4)
_log = logging.getLogger("pld")


class _Unnamed(NamedTuple):
    model: GeneralLP
    columns: NameTable
    rows: NameTable
    kept: Ints  # the rows that are neither the objective nor user cuts
    objective: int
    rhs: Floats
    rhs_name: str


class SmpsCore(NamedTuple):
    """An MPS model, with what the other files of an SMPS problem refer to."""

    model: GeneralLP
    objective: str | None
    rows_before_objective: int
    rhs: Floats
    rhs_name: str


def read_mps(path: Path, name: str) -> GeneralLP:
    return read_core(path, name).model


def read_core(path: Path, name: str) -> SmpsCore:
    # The names become strings only once the text has given up its memory.
    model, columns, rows, kept, objective, rhs, rhs_name = _read_numbers(path, name)
    names = np.array(rows.names(), dtype=object)
    model = replace(model, columns=columns.names(), rows=tuple(names[kept]))
    return SmpsCore(model, names[objective] if objective >= 0 else None, objective, rhs, rhs_name)


def _read_numbers(path: Path, name: str) -> _Unnamed:
    content = read_blanked(path)
    maximize = bool(re.match(rb"\s*\*SENSE:Maximize", content))  # how PuLP says it
    content.insert(0, ord("\n"))
    blank_out(content, rb"\n\*[^\n]*")
    if b"$" in content:
        blank_out(content, rb"(?<=\S) +\$ [^\n]*")
    try:
        return _free_or_fixed(path, content, name, maximize)
    except InputError:
        if not blank_dollar_comments(content):
            raise
    return _free_or_fixed(path, content, name, maximize)


def _free_or_fixed(path: Path, content: bytearray, name: str, maximize: bool) -> _Unnamed:
    try:
        return _MpsReader(path, content).model(name, maximize)
    except InputError:
        if (free := from_fixed_format(content)) is None:
            raise
    return _MpsReader(path, free).model(name, maximize)


class _ByRow(NamedTuple):
    """Numbers that the file gives to rows."""

    line: Indices
    row: Indices
    value: Floats


_NO_NUMBERS = _ByRow(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))


class _MpsReader:
    """It takes the long sections a piece at a time, and keeps only their numbers."""

    def __init__(self, path: Path, content: bytearray) -> None:
        self.path, self.sections = path, MpsSections(path, content)
        self.rows, self.columns = NameTable(), NameTable()
        self._sets = {section: NameTable() for section in ("RHS", "RANGES")}

    def _refuse(self, numbers: _ByRow, wrong: Ints | Flags, message: str) -> None:
        """At the first of those, if any. `{}` in the message stands for its row."""
        if len(lines := numbers.line[wrong]):
            name = shortened(self.rows.name(int(numbers.row[wrong][lines.argmin()])))
            raise line_error(self.path, lines.min(), message.replace("{}", name))

    def model(self, name: str, maximize: bool) -> _Unnamed:
        declared = [(_NO_NUMBERS.line, np.zeros(0, np.uint8)), *self._rows("ROWS", "LAZYCONS")]
        proper = len(self.rows)
        line, kind = joined([*declared, *self._rows("USERCUTS")])
        objective = self._objective(kind)
        A, is_integer = self._matrix()
        rhs, (lower, upper) = self._row_bounds(kind, objective)
        require_satisfiable(self.path, line, lower, upper)
        bounds, integers = read_bounds(self.sections, self.columns, is_integer)
        kept = np.flatnonzero(np.arange(proper) != objective)
        if proper < len(kind):
            _log.warning(f"{self.path}: {CUTS_SKIPPED}")
        stated = Objective.zero(A.shape[1])
        if objective >= 0:
            stated = Objective(A[[objective]].toarray()[0], 0.0 - float(rhs[objective]))
        model = GeneralLP.stated(
            name=name,
            columns=(),
            rows=(),
            A=A[kept],
            maximize=self._sense(maximize),
            objective=replace(stated, squares=self._squares(objective)),
            lower=bounds[0],
            upper=bounds[1],
            row_lower=lower[kept],
            row_upper=upper[kept],
            integers=integers,
        )
        rhs_name = "".join(self._sets["RHS"].names())
        return _Unnamed(model, self.columns, self.rows, kept, objective, rhs[kept], rhs_name)

    def _rows(self, *sections: str) -> Iterator[tuple[Indices, Bytes]]:
        """The line and the kind of each."""
        for lines in (lines for section in sections for lines in self.sections.lines(section, 2)):
            words = lines.words
            kind = kinds_of(words, lines.first, _ROW_KINDS, "a row is N, L, G or E, not `{}`")
            self.rows.add_new(words, lines.first + 1, "two rows have the same name `{}`")
            yield words.line[lines.first], kind.astype(np.uint8)

    def _sense(self, maximize: bool) -> bool:
        for lines in self.sections.lines("OBJSENSE", 1):
            for place in lines.first:
                word = lines.words.text(place)
                if (sense := word.upper().replace("ISE", "IZE")) not in _SENSES:
                    raise lines.words.error(place, f"the sense is MIN or MAX, not `{word}`")
                maximize = _SENSES[sense]
        return maximize

    def _objective(self, kind: Bytes) -> int:
        """The row that OBJNAME names, or else the first free one; -1 if there is none."""
        found = list[int]()
        for lines in self.sections.lines("OBJNAME", 1):
            words, named = lines.words, lines.first
            rows = self.rows.require(words, named, "OBJNAME names `{}`, which is not in ROWS")
            words.refuse(named[kind[rows] != _FREE], "the objective `{}` must be a row of type N")
            words.refuse(named[1 - len(found) :], "OBJNAME takes one row, but `{}` is a second")
            found += rows.tolist()
        return int(next(iter([*found, *np.flatnonzero(kind == _FREE)[:1]]), -1))

    def _squares(self, objective: int) -> Squares | None:
        found = {}
        for section in QUADRATIC:
            for lines in self.sections.lines(
                section, *([1] if section == "QSECTION" else []), 3, 5
            ):
                words, named = lines.words, lines.first[lines.length == 1]
                rows = self.rows.require(words, named, "QSECTION names `{}`, which is not in ROWS")
                words.refuse(named[rows != objective], NO_QUADRATIC_ROW)
                if (has_entries := lines.length > 1).any():
                    found[section] = lines.only(has_entries)
        if len(found) > 1:
            line = max(lines.words.line[lines.first[0]] for lines in found.values())
            raise line_error(
                self.path, line, f"both {' and '.join(found)} give the squares; keep one"
            )
        return read_squares(*found.popitem(), self.columns) if found else None

    def _pairs(self, lines: Lines) -> tuple[Ints, Ints, _ByRow]:
        """The pairs of a row and a number that end each line, after their lines and places."""
        words, (own_line, places) = lines.words, lines.pairs()
        rows = self.rows.require(words, places, "`{}` is not in ROWS").astype(np.int32)
        return own_line, places, _ByRow(words.line[places], rows, words.numbers(places + 1))

    def _matrix(self) -> tuple[sparse.csc_array, Flags]:
        """Also which columns stand between the markers of integers."""
        empty = *_NO_NUMBERS, _NO_NUMBERS.row, _NO_NUMBERS.row
        *numbers, column, integers = joined([empty, *self._columns()])
        entries, shape = _ByRow(*numbers), (len(self.rows), len(self.columns))
        A = sparse.csc_array((entries.value, (entries.row, column)), shape)
        if A.nnz < len(column):
            twice = repeats(column.astype(np.int64) * shape[0] + entries.row)
            self._refuse(entries, twice, "the row `{}` comes twice in this column")
        A.eliminate_zeros()
        return A, np.bincount(integers, minlength=shape[1]) > 0

    def _columns(self) -> Iterator[tuple[Any, ...]]:
        """The entries, the column of each, and the columns of integers."""
        is_open = False
        for with_markers in self.sections.lines("COLUMNS", 3, 5):
            lines, is_marked, is_open = _without_markers(with_markers, is_open)
            words, last = lines.words, len(self.columns) - 1
            number = self.columns.add(words, lines.first).astype(np.int32)
            message = "the column `{}` comes again after others; its lines must stand together"
            words.refuse(lines.first[np.diff(number, prepend=last) < 0], message)
            own_line, places, entries = self._pairs(lines)
            finite_numbers(words, places + 1, entries.value)
            yield *entries, number[own_line], number[is_marked]

    def _by_row(self, section: str, objective: int = -1) -> _ByRow:
        """RHS or RANGES. The set's name may be left out."""
        pieces = [_NO_NUMBERS]
        for lines in self.sections.lines(section, 2, 3, 4, 5):
            words = lines.words
            require_one_set(self._sets[section], words, lines.first[lines.length % 2 == 1], section)
            _, places, piece = self._pairs(lines)
            is_cost = piece.row == objective
            finite_numbers(words, places[is_cost] + 1, piece.value[is_cost])
            pieces.append(piece)
        numbers = _ByRow(*joined(pieces))
        twice = repeats(numbers.row.astype(np.int64))
        self._refuse(numbers, twice, f"the row `{{}}` comes twice in {section}")
        return numbers

    def _row_bounds(self, kind: Bytes, objective: int) -> tuple[Floats, tuple[Floats, Floats]]:
        _, rows, values = self._by_row("RHS", objective)
        rhs = np.zeros(len(kind))
        rhs[rows] = as_bound(values)
        lower = np.where((kind == _AT_LEAST) | (kind == _EQUAL), rhs, -np.inf)
        upper = np.where((kind == _AT_MOST) | (kind == _EQUAL), rhs, np.inf)

        _, rows, values = ranges = self._by_row("RANGES")
        self._refuse(ranges, kind[rows] == _FREE, "`{}` is of type N, so it has no range")
        downward = (kind[rows] == _AT_MOST) | ((kind[rows] == _EQUAL) & (values < 0))
        width = np.abs(as_bound(values))
        with np.errstate(invalid="ignore"):
            lower[rows[downward]] = as_bound(rhs[rows] - width)[downward]
            upper[rows[~downward]] = as_bound(rhs[rows] + width)[~downward]
        return rhs, (lower, upper)


def _without_markers(lines: Lines, is_open: bool) -> tuple[Lines, Flags, bool]:
    """Also which of the lines are for integers, and whether those after them are."""
    words, second = lines.words, lines.first + 1
    quoted = np.flatnonzero(words.characters[words.start[second]] == ord("'"))
    markers = quoted[[word.upper() == b"'MARKER'" for word in words.at(second[quoted])]]
    opens = [is_open, *(not w.upper().endswith(b"END'") for w in words.at(second[markers] + 1))]
    inside = np.repeat(opens, np.diff([-1, *markers, len(second)]) - 1)
    return lines.only(~np.isin(np.arange(len(second)), markers)), inside, opens[-1]
