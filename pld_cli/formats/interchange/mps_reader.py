"""MPS files, free or fixed, with the sections OBJSENSE and OBJNAME."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import sparse

from ...model.arrays import Floats, Ints, as_bound
from ...model.errors import InputError
from ...model.general import GeneralLP
from .parts import ONLY_CONTINUOUS, ColumnBounds, finite_numbers, require_satisfiable
from .words import SPACE_IN_NAME, Words, decoded, numbered, repeats

_DATA = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_NOT_LINEAR = (
    "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "SETS", "INDICATORS",
    "GENCONS", "PWLOBJ", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS",
)  # fmt: skip
_WITH_A_WORD = ("OBJSENSE", "OBJSENS", "OBJSEN", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_SECTIONS = {*_DATA, *_NOT_LINEAR, *_WITH_A_WORD, "ENDATA"}
_SENSES = {"MIN": False, "MINIMIZE": False, "MAX": True, "MAXIMIZE": True}
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_ROW_KINDS = {letter.encode(): k % 4 for k, letter in enumerate("NLGEnlge")}
_FREE, _AT_MOST, _AT_LEAST, _EQUAL = range(4)
# By kind of bound: what it sets the lower and the upper one to. 0 stands for the line's number.
_BOUNDS = {
    b"UP": (np.nan, 0), b"LO": (0, np.nan), b"FX": (0, 0),
    b"FR": (-np.inf, np.inf), b"MI": (-np.inf, np.nan), b"PL": (np.nan, np.inf),
}  # fmt: skip
_INTEGER_BOUNDS = (b"BV", b"LI", b"UI", b"SC", b"SI")


@dataclass(frozen=True)
class _Lines:
    """The first word of each line of a section, and how many words the line has."""

    first: Ints
    length: Ints


def read_mps(path: Path, content: bytes, name: str) -> GeneralLP:
    maximize = bool(re.match(rb"\s*\*SENSE:Maximize", content))  # how PuLP says it
    content = re.sub(rb"\n\*[^\n]*", b"\n", b"\n" + content)
    if b" $" in content:
        content = re.sub(rb"(?<=\S) +\$ [^\n]*", b"", content)
    try:
        return _Reader(Words(path, content, 0)).model(name, maximize)
    except InputError:
        if (free := _from_fixed_format(content)) is None:
            raise
    return _Reader(Words(path, free, 0)).model(name, maximize)


def _from_fixed_format(content: bytes) -> bytes | None:
    """The same in free format, if every line keeps to the fixed fields and that matters."""
    lines, matters, previous = [], False, ""
    for line in content.decode().split("\n"):
        if line[:1] == " " and len(line.split()) > 1:
            fields = [line[a:b].strip() for a, b in _FIXED_FIELDS]
            if "".join(fields).replace(" ", "") != line[:61].replace(" ", ""):
                return None
            if fields[2] and not fields[1] and previous:  # a blank name repeats the one above
                fields[1], matters = previous, True
            matters |= any(" " in field for field in fields) or bool(line[72:].strip())
            if line[61:72].strip():
                return None
            previous = fields[1]
            line = " " + " ".join(field.replace(" ", SPACE_IN_NAME.decode()) for field in fields)
        elif line.strip():
            previous = ""
        lines.append(line)
    return "\n".join(lines).encode() if matters else None


class _Reader:
    def __init__(self, words: Words) -> None:
        self.words, self.sections = words, _sections(words)

    def _lines(self, section: str, *lengths: int) -> _Lines:
        lines = self.sections.get(section) or _Lines(*np.zeros((2, 0), dtype=np.int64))
        counts = " or ".join(map(str, lengths))
        message = f"a line of {section} has {counts} fields, but not this one, which starts `{{}}`"
        self.words.refuse(lines.first[~np.isin(lines.length, lengths)], message)
        return lines

    def model(self, name: str, maximize: bool) -> GeneralLP:
        words, lines = self.words, self._lines("ROWS", 2)
        kind = words.looked_up(lines.first, _ROW_KINDS, "a row is N, L, G or E, not `{}`")
        names = words.at(lines.first + 1)
        self.rows = numbered(words, lines.first + 1, names, "two rows have the same name `{}`")
        objective = self._objective(kind)
        columns, A = self._columns()
        rhs, (lower, upper) = self._row_bounds(kind, objective)
        require_satisfiable(words, lines.first, lower, upper)
        bounds = self._bounds(columns)
        kept = np.flatnonzero(np.arange(len(kind)) != objective)
        for place in self._lines("OBJSENSE", 1).first:
            sense = words.text(place).upper().replace("ISE", "IZE")
            if sense not in _SENSES:
                raise words.error(place, f"the sense is MIN or MAX, not `{words.text(place)}`")
            maximize = _SENSES[sense]
        return GeneralLP(
            name=name,
            columns=decoded(list(columns)),
            rows=decoded(words.at(lines.first[kept] + 1)),
            A=A[kept].tocsc(),
            cost=A[[objective]].toarray()[0] if objective >= 0 else np.zeros(len(columns)),
            lower=bounds.lower,
            upper=bounds.upper,
            row_lower=lower[kept],
            row_upper=upper[kept],
            offset=0.0 - float(rhs[objective]) if objective >= 0 else 0.0,
            maximize=maximize,
        )

    def _objective(self, kind: Ints) -> int:
        """The row that OBJNAME names, or else the first free one; -1 if there is none."""
        named = self._lines("OBJNAME", 1).first
        rows = self.words.looked_up(named, self.rows, "OBJNAME names `{}`, which is not in ROWS")
        self.words.refuse(named[kind[rows] != _FREE], "the objective `{}` must be a row of type N")
        self.words.refuse(named[1:], "OBJNAME takes one row, but `{}` is a second")
        return int(next(iter([*rows, *np.flatnonzero(kind == _FREE)[:1]]), -1))

    def _pairs(self, lines: _Lines) -> tuple[Ints, Ints, Ints]:
        """The pairs of a row and a number that end each line: their lines, places and rows."""
        count = lines.length // 2
        line = np.repeat(np.arange(len(count)), count)
        places = (lines.first + lines.length % 2)[line] + 2 * (np.diff(line, prepend=-1) == 0)
        return line, places, self.words.looked_up(places, self.rows, "`{}` is not in ROWS")

    def _columns(self) -> tuple[dict[bytes, int], sparse.csr_array]:
        words, lines = self.words, self._without_markers(self._lines("COLUMNS", 3, 5))
        names = np.array(words.at(lines.first), dtype=object)
        is_new = np.append(True, names[1:] != names[:-1])[: len(names)]
        message = "the column `{}` comes again after others; its lines must stand together"
        columns = numbered(words, lines.first[is_new], names[is_new].tolist(), message)
        line, places, rows = self._pairs(lines)
        values = finite_numbers(words, places + 1, words.numbers(places + 1))
        column, shape = (np.cumsum(is_new) - 1)[line], (len(self.rows), len(columns))
        A = sparse.csr_array((values, (rows, column)), shape)
        if A.nnz < len(values):
            twice = repeats(column * shape[0] + rows)
            words.refuse(places[twice], "the row `{}` comes twice in this column")
        A.eliminate_zeros()
        return columns, A

    def _without_markers(self, lines: _Lines) -> _Lines:
        words, second = self.words, lines.first + 1
        quoted = np.flatnonzero(words.characters[words.start[second]] == ord("'"))
        is_marker, inside = np.zeros((2, len(second)), dtype=bool)
        for k in quoted:
            if words.text(second[k]).upper() == "'MARKER'":
                is_marker[k], inside[k:] = True, not words.text(second[k] + 1).endswith("END'")
        words.refuse(lines.first[inside & ~is_marker], ONLY_CONTINUOUS)
        return _Lines(lines.first[~is_marker], lines.length[~is_marker])

    def _require_one_set(self, places: Ints, section: str) -> None:
        names = self.words.at(places)
        if len(set(names)) > 1:
            message = f"`{{}}` is a second set of {section}; keep only the one that is to be solved"
            self.words.refuse(places[np.array(names, dtype=object) != names[0]], message)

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

    def _bounds(self, columns: dict[bytes, int]) -> ColumnBounds:
        words, lines = self.words, self._lines("BOUNDS", 2, 3, 4)
        kinds = [*_BOUNDS, *_INTEGER_BOUNDS]
        index = {spelled: k for k, kind in enumerate(kinds) for spelled in (kind, kind.lower())}
        kind = words.looked_up(lines.first, index, "`{}` is not a kind of bound")
        has_number = kind < 3
        words.refuse(lines.first[has_number & (lines.length == 2)], "`{}` needs a number")
        # The set's name may be left out, and a kind without a number may be given one.
        has_set = lines.length > 2 + has_number
        for k in np.flatnonzero(has_set & (lines.length == 3)):
            second, third = words.at(lines.first[k] + np.arange(1, 3))
            has_set[k] = third in columns or second not in columns
        places = lines.first + 1 + has_set
        words.refuse(places[kind >= len(_BOUNDS)], ONLY_CONTINUOUS)
        self._require_one_set(lines.first[has_set] + 1, "BOUNDS")
        which = words.looked_up(places, columns, "`{}` is not in COLUMNS")
        settings, bounds = np.array(list(_BOUNDS.values()))[kind], ColumnBounds(len(columns))
        settings[has_number] += words.numbers(places[has_number] + 1)[:, None]
        bounds.set(words, places, which, *settings.T)
        return bounds


def _sections(words: Words) -> dict[str, _Lines]:
    first = np.flatnonzero(words.opens_line)
    length = np.diff(first, append=len(words))
    at_margin = words.characters[words.start[first] - 1] == ord("\n")
    # Data may start at the margin too, so a header is known by its word and its length.
    short = np.flatnonzero((length == 1) | ((length == 2) & (at_margin | (first < 10))))
    titles = zip(short.tolist(), map(bytes.upper, words.at(first[short])), strict=True)
    headers = [
        (k, title)
        for k, word in titles
        if (title := word.decode(errors="replace"))
        in (_SECTIONS if length[k] == 1 else _WITH_A_WORD)
    ]
    ends = [n for n, (_, title) in enumerate(headers) if title == "ENDATA"]
    if not ends:
        raise InputError(f"{words.path}: not a whole MPS file: there is no ENDATA line")
    named = len(words) > 0 and words.text(0).upper() == "NAME"
    words.refuse(first[int(named) : headers[0][0]], "expected a section such as ROWS, found `{}`")
    for k, title in headers[ends[0] :]:
        if title in _NOT_LINEAR:  # some writers append a quadratic objective as a second model
            raise words.error(first[k], f"{title}: pld solves continuous linear programs only")

    sections = {}
    for (k, title), (stop, _) in pairwise(headers[: ends[0] + 1]):
        title = "OBJSENSE" if title.startswith("OBJSEN") else title
        lines = _Lines(first[k + 1 : stop], length[k + 1 : stop])
        if length[k] == 2:
            lines = _Lines(np.append(first[k] + 1, lines.first), np.append(1, lines.length))
        if title in sections:
            raise words.error(first[k], f"the section {title} comes twice")
        if title in _NOT_LINEAR and stop > k + 1:
            what = "a quadratic section" if title[0] == "Q" else "not part of a linear program"
            message = f"{title} is {what}; pld solves continuous linear programs only"
            raise words.error(first[k], message)
        sections[title] = lines
    return sections
