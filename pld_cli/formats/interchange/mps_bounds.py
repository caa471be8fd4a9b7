"""The section BOUNDS of an MPS file."""

import logging
from itertools import chain
from typing import Any

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...base.errors import shortened
from .mps_sections import Lines, MpsSections, joined, kinds_of, require_one_set
from .name_table import NameTable
from .parts import NO_SEMICONTINUOUS, BoundSettings, column_bounds, require_one_value_each
from .words import Words

# By kind of bound: what it sets the lower and the upper one to. `_GIVEN` is the line's number.
_GIVEN = -1
_BOUNDS = {
    b"UP": (np.nan, _GIVEN), b"LO": (_GIVEN, np.nan), b"FX": (_GIVEN, _GIVEN),
    b"FR": (-np.inf, np.inf), b"MI": (-np.inf, np.nan), b"PL": (np.nan, np.inf),
    b"BV": (0, 1), b"LI": (_GIVEN, np.nan), b"UI": (np.nan, _GIVEN),
    b"SC": (np.nan, _GIVEN), b"SI": (np.nan, _GIVEN),
}  # fmt: skip
_FIRST_INTEGER, _FIRST_SEMI = map(list(_BOUNDS).index, (b"BV", b"SC"))


def _settings(lines: Lines, columns: NameTable, sets: NameTable) -> tuple[Any, ...]:
    """The fields of `BoundSettings`, and the columns that become integers."""
    words = lines.words
    kind = kinds_of(words, lines.first, list(_BOUNDS), "`{}` is not a kind of bound")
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
    require_one_set(sets, words, lines.first[has_set] + 1, "BOUNDS")
    which, given = columns.require(words, places, "`{}` is not in COLUMNS"), np.zeros(len(kind))
    given[has_number] = words.numbers(places[has_number] + 1) + 0.0
    lower, upper = np.where(sides == _GIVEN, given, sides)
    return words.line[places], which, lower, upper, which[kind >= _FIRST_INTEGER]


def read_bounds(
    sections: MpsSections, columns: NameTable, is_integer: Flags
) -> tuple[tuple[Floats, Floats], Ints]:
    """Also the integer columns."""
    path, sets = sections.path, NameTable()
    pieces = [Lines.of(Words(path, bytearray(), 0))], sections.lines("BOUNDS", 2, 3, 4)
    *fields, made_whole = joined(_settings(lines, columns, sets) for lines in chain(*pieces))
    settings = BoundSettings(*fields)
    require_one_value_each(path, columns, settings)
    lower, upper = column_bounds(path, columns, settings)

    is_binary = is_integer & (np.bincount(settings.column, minlength=len(columns)) == 0)
    if count := int(is_binary.sum()):
        names = f"`{shortened(columns.name(int(is_binary.argmax())))}`"
        names += f" and {count - 1:,} more" * (count > 1)
        logging.getLogger("pld").warning(
            f"{path}: {names}: an integer without any bound is read as 0 to 1, as HiGHS "
            "reads it. A bound of type PL lifts that"
        )
    integers = np.union1d(np.flatnonzero(is_integer), made_whole)
    return (lower, np.where(is_binary, 1.0, upper)), integers
