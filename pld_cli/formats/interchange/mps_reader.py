"""MPS files, free or fixed, with the sections OBJSENSE and OBJNAME."""

import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Ints, as_bound
from ...base.errors import InputError, shortened
from ...lp.objective import Objective
from ...lp.squares import Squares
from ...model.general import GeneralLP
from .mps_sections import QUADRATIC, Lines, blank_dollar_comments, find_sections, from_fixed_format
from .mps_squares import read_squares
from .name_table import NameTable
from .parts import (
    CUTS_SKIPPED,
    NO_QUADRATIC_ROW,
    NO_SEMICONTINUOUS,
    BoundSettings,
    column_bounds,
    finite_numbers,
    require_one_value_each,
    require_satisfiable,
)
from .words import Words, blank_out, read_blanked, repeats

_SENSES = {"MIN": False, "MINIMIZE": False, "MAX": True, "MAXIMIZE": True}
_ROW_KINDS = [b"N", b"L", b"G", b"E"]
_FREE, _AT_MOST, _AT_LEAST, _EQUAL = range(4)
# By kind of bound: what it sets the lower and the upper one to. `_GIVEN` is the line's number.
_GIVEN = -1
_BOUNDS = {
    b"UP": (np.nan, _GIVEN), b"LO": (_GIVEN, np.nan), b"FX": (_GIVEN, _GIVEN),
    b"FR": (-np.inf, np.inf), b"MI": (-np.inf, np.nan), b"PL": (np.nan, np.inf),
    b"BV": (0, 1), b"LI": (_GIVEN, np.nan), b"UI": (np.nan, _GIVEN),
    b"SC": (np.nan, _GIVEN), b"SI": (np.nan, _GIVEN),
}  # fmt: skip
_FIRST_INTEGER, _FIRST_SEMI = map(list(_BOUNDS).index, (b"BV", b"SC"))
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
    # The names become strings only once the text and its words have given up their memory.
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
        return _MpsReader(Words(path, content, 0)).model(name, maximize)
    except InputError:
        if (free := from_fixed_format(content)) is None:
            raise
    return _MpsReader(Words(path, free, 0)).model(name, maximize)


class _MpsReader:
    def __init__(self, words: Words) -> None:
        self.words, self.sections = words, find_sections(words)
        self.rows, self.columns = NameTable(), NameTable()

    def _kinds(self, places: Ints, kinds: list[bytes], message: str) -> Ints:
        table = NameTable.of([*kinds, *map(bytes.lower, kinds)], self.words)
        return table.require(self.words, places, message) % len(kinds)

    def _lines(self, section: str, *lengths: int) -> Lines:
        lines = self.sections.get(section) or Lines(*np.zeros((2, 0), dtype=np.int64))
        counts = " or ".join(map(str, lengths))
        message = f"a line of {section} has {counts} fields, but not this one, which starts `{{}}`"
        self.words.refuse(lines.first[~np.isin(lines.length, lengths)], message)
        return lines

    def model(self, name: str, maximize: bool) -> _Unnamed:
        words, cuts = self.words, self._lines("USERCUTS", 2)
        lines = self._lines("ROWS", 2).then(self._lines("LAZYCONS", 2)).then(cuts)
        kind = self._kinds(lines.first, _ROW_KINDS, "a row is N, L, G or E, not `{}`")
        self.rows.add_new(words, lines.first + 1, "two rows have the same name `{}`")
        objective = self._objective(kind)
        A, is_integer = self._columns()
        rhs, (lower, upper) = self._row_bounds(kind, objective)
        require_satisfiable(words, lines.first, lower, upper)
        bounds, integers = self._bounds(is_integer)
        kept = np.flatnonzero(np.arange(len(kind) - len(cuts.first)) != objective)
        if len(cuts.first):
            _log.warning(f"{words.path}: {CUTS_SKIPPED}")
        for place in self._lines("OBJSENSE", 1).first:
            sense = words.text(place).upper().replace("ISE", "IZE")
            if sense not in _SENSES:
                raise words.error(place, f"the sense is MIN or MAX, not `{words.text(place)}`")
            maximize = _SENSES[sense]
        stated = Objective.zero(A.shape[1])
        if objective >= 0:
            stated = Objective(A[[objective]].toarray()[0], 0.0 - float(rhs[objective]))
        model = GeneralLP.stated(
            name=name,
            columns=(),
            rows=(),
            A=A[kept].tocsc(),
            objective=replace(stated, squares=self._squares(objective)),
            lower=bounds[0],
            upper=bounds[1],
            row_lower=lower[kept],
            row_upper=upper[kept],
            maximize=maximize,
            integers=integers,
        )
        lines = self._lines("RHS", 2, 3, 4, 5)
        rhs_name = "".join(map(words.text, lines.first[lines.length % 2 == 1][:1]))
        return _Unnamed(model, self.columns, self.rows, kept, objective, rhs[kept], rhs_name)

    def _objective(self, kind: Ints) -> int:
        """The row that OBJNAME names, or else the first free one; -1 if there is none."""
        named = self._lines("OBJNAME", 1).first
        rows = self.rows.require(self.words, named, "OBJNAME names `{}`, which is not in ROWS")
        self.words.refuse(named[kind[rows] != _FREE], "the objective `{}` must be a row of type N")
        self.words.refuse(named[1:], "OBJNAME takes one row, but `{}` is a second")
        return int(next(iter([*rows, *np.flatnonzero(kind == _FREE)[:1]]), -1))

    def _squares(self, objective: int) -> Squares | None:
        words, found = self.words, {}
        for section in QUADRATIC:
            lines = self._lines(section, *([1] if section == "QSECTION" else []), 3, 5)
            named = lines.first[lines.length == 1]
            rows = self.rows.require(words, named, "QSECTION names `{}`, which is not in ROWS")
            words.refuse(named[rows != objective], NO_QUADRATIC_ROW)
            if (has_entries := lines.length > 1).any():
                found[section] = Lines(lines.first[has_entries], lines.length[has_entries])
        if len(found) > 1:
            place = max(lines.first[0] for lines in found.values())
            raise words.error(place, f"both {' and '.join(found)} give the squares; keep one")
        return read_squares(words, *found.popitem(), self.columns) if found else None

    def _pairs(self, lines: Lines) -> tuple[Ints, Ints, Ints]:
        """The pairs of a row and a number that end each line: their lines, places and rows."""
        line, places = lines.pairs()
        return line, places, self.rows.require(self.words, places, "`{}` is not in ROWS")

    def _columns(self) -> tuple[sparse.csr_array, Flags]:
        """The matrix, and which columns stand between the markers of integers."""
        words, columns = self.words, self.columns
        lines, is_marked = self._without_markers(self._lines("COLUMNS", 3, 5))
        number = columns.add(words, lines.first)
        message = "the column `{}` comes again after others; its lines must stand together"
        words.refuse(lines.first[np.diff(number, prepend=0) < 0], message)
        line, places, rows = self._pairs(lines)
        values = finite_numbers(words, places + 1, words.numbers(places + 1))
        column, shape = number[line].astype(np.int32), (len(self.rows), len(columns))
        A = sparse.csr_array((values, (rows.astype(np.int32), column)), shape)
        if A.nnz < len(values):
            twice = repeats(number[line] * shape[0] + rows)
            words.refuse(places[twice], "the row `{}` comes twice in this column")
        A.eliminate_zeros()
        return A, np.bincount(number[is_marked], minlength=len(columns)) > 0

    def _without_markers(self, lines: Lines) -> tuple[Lines, Flags]:
        """Also which of the lines are for integers."""
        words, second = self.words, lines.first + 1
        quoted = np.flatnonzero(words.characters[words.start[second]] == ord("'"))
        markers = quoted[[word.upper() == b"'MARKER'" for word in words.at(second[quoted])]]
        opens = [not word.upper().endswith(b"END'") for word in words.at(second[markers] + 1)]
        inside = np.repeat([False, *opens], np.diff([-1, *markers, len(second)]) - 1)
        lines = Lines(np.delete(lines.first, markers), np.delete(lines.length, markers))
        return lines, inside

    def _require_one_set(self, places: Ints, section: str) -> None:
        message = f"`{{}}` is a second set of {section}; keep only the one that is to be solved"
        self.words.refuse(places[NameTable().add(self.words, places) > 0], message)

    def _by_row(self, section: str) -> tuple[Ints, Ints, Floats]:
        """The places, rows and values of RHS or RANGES. The set's name may be left out."""
        lines = self._lines(section, 2, 3, 4, 5)
        self._require_one_set(lines.first[lines.length % 2 == 1], section)
        _, places, rows = self._pairs(lines)
        self.words.refuse(places[repeats(rows)], f"the row `{{}}` comes twice in {section}")
        return places, rows, self.words.numbers(places + 1)

    def _row_bounds(self, kind: Ints, objective: int) -> tuple[Floats, tuple[Floats, Floats]]:
        places, rows, values = self._by_row("RHS")
        finite_numbers(self.words, places[rows == objective] + 1, values[rows == objective])
        rhs = np.zeros(len(kind))
        rhs[rows] = as_bound(values)
        lower = np.where((kind == _AT_LEAST) | (kind == _EQUAL), rhs, -np.inf)
        upper = np.where((kind == _AT_MOST) | (kind == _EQUAL), rhs, np.inf)

        places, rows, values = self._by_row("RANGES")
        self.words.refuse(places[kind[rows] == _FREE], "`{}` is of type N, so it has no range")
        downward = (kind[rows] == _AT_MOST) | ((kind[rows] == _EQUAL) & (values < 0))
        width = np.abs(as_bound(values))
        with np.errstate(invalid="ignore"):
            lower[rows[downward]] = as_bound(rhs[rows] - width)[downward]
            upper[rows[~downward]] = as_bound(rhs[rows] + width)[~downward]
        return rhs, (lower, upper)

    def _bounds(self, is_integer: Flags) -> tuple[tuple[Floats, Floats], Ints]:
        """Also the integer columns, since a kind of bound can make one."""
        words, lines, columns = self.words, self._lines("BOUNDS", 2, 3, 4), self.columns
        kind = self._kinds(lines.first, list(_BOUNDS), "`{}` is not a kind of bound")
        sides = np.array(list(_BOUNDS.values())).T[:, kind]
        has_number = (sides == _GIVEN).any(axis=0) & (kind < _FIRST_SEMI)
        words.refuse(lines.first[has_number & (lines.length == 2)], "`{}` needs a number")
        # The set's name may be left out, and a kind without a number may be given one.
        has_set = lines.length > 2 + has_number
        unclear = np.flatnonzero(has_set & (lines.length == 3))
        second, third = (columns.find(words, lines.first[unclear] + k) for k in (1, 2))
        has_set[unclear] = (third >= 0) | (second < 0)
        places = lines.first + 1 + has_set
        words.refuse(places[kind >= _FIRST_SEMI], NO_SEMICONTINUOUS)
        self._require_one_set(lines.first[has_set] + 1, "BOUNDS")
        which, given = columns.require(words, places, "`{}` is not in COLUMNS"), np.zeros(len(kind))
        given[has_number] = words.numbers(places[has_number] + 1) + 0.0
        settings = BoundSettings(
            words.line[places], which, *np.where(sides == _GIVEN, given, sides)
        )
        require_one_value_each(words.path, columns, settings)
        lower, upper = column_bounds(words.path, columns, settings)

        is_binary = is_integer & (np.bincount(which, minlength=len(columns)) == 0)
        if count := int(is_binary.sum()):
            names = f"`{shortened(columns.name(int(is_binary.argmax())))}`"
            names += f" and {count - 1:,} more" * (count > 1)
            _log.warning(
                f"{words.path}: {names}: an integer without any bound is read as 0 to 1, as HiGHS "
                "reads it. A bound of type PL lifts that"
            )
        integers = np.union1d(np.flatnonzero(is_integer), which[kind >= _FIRST_INTEGER])
        return (lower, np.where(is_binary, 1.0, upper)), integers
