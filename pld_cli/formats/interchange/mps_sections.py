"""The layout of an MPS file: its comments, its fixed fields and its sections."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Flags, Ints
from ...base.errors import InputError
from .name_table import NameTable
from .words import SPACE_IN_NAME, Words, line_error

_DATA = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
_NOT_LINEAR = (
    "QCMATRIX", "CSECTION", "SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ", "DELAYEDROWS",
    "MODELCUTS",
)  # fmt: skip
_ONLY_LINEAR = "pld takes squares in the objective alone, and otherwise linear rows and bounds"
_POOLS = ("LAZYCONS", "USERCUTS")  # further rows. Gurobi writes a section for each level
_WITH_A_WORD = (
    *_POOLS,
    "OBJSENSE",
    "OBJSENS",
    "OBJSEN",
    "OBJNAME",
    "QSECTION",
    "QCMATRIX",
    "CSECTION",
)
_SECTIONS = {*_DATA, *QUADRATIC, *_NOT_LINEAR, *_WITH_A_WORD, "ENDATA"}
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
# After the kind of a row or a bound, or before a row and a number.
_DOLLAR_NAME = re.compile(rb"\n *[A-Za-z]{1,2} +(\$\S*)|\n *(\$\S*) +\S+ +[-+.\d]")
PIECE = 1 << 18  # bytes of text that are taken apart at a time
_OPENING = re.compile(rb"(?:\s*+\S[^\n]*+){0,12}")  # the lines that may hold a name or a sense


@dataclass(frozen=True)
class Lines:
    """The first word of each line, and how many words the line has."""

    words: Words
    first: Ints
    length: Ints

    @classmethod
    def of(cls, words: Words) -> "Lines":
        first = np.flatnonzero(words.opens_line)
        return cls(words, first, np.diff(first, append=len(words)))

    def only(self, chosen: Flags) -> "Lines":
        return Lines(self.words, self.first[chosen], self.length[chosen])

    def pairs(self) -> tuple[Ints, Ints]:
        """The pairs of a name and a number that end each line: their lines, and their places."""
        count = self.length // 2
        line = np.repeat(np.arange(len(count)), count)
        return line, (self.first + self.length % 2)[line] + 2 * (np.diff(line, prepend=-1) == 0)


def blank_dollar_comments(content: bytearray) -> bool:
    """A word that starts with `$` opens a comment, unless it stands where a name is declared."""
    if b"$" not in content:
        return False
    names = {bytes(found[1] or found[2]) for found in _DOLLAR_NAME.finditer(content)}
    comments = [
        f.start() for f in re.finditer(rb"(?<=\s)\$\S*", content) if bytes(f[0]) not in names
    ]
    for start in comments:
        stop = end if (end := content.find(b"\n", start)) >= 0 else len(content)
        content[start:stop] = b" " * (stop - start)
    return bool(comments)


def from_fixed_format(content: bytearray) -> bytearray | None:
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
    return bytearray("\n".join(lines), "utf-8") if matters else None


class _Span(NamedTuple):
    start: int
    stop: int
    line: int  # on which it starts


class _Header(NamedTuple):
    title: str
    line: int
    lines_before: int  # that are not blank
    start: int  # this and the rest are places in the text
    title_end: int
    line_end: int


class MpsSections:
    """`content` starts with a newline of its own."""

    def __init__(self, path: Path, content: bytearray) -> None:
        self.path, self._content = path, content
        self._spans: dict[str, list[_Span]] = {"": []}  # "" is what comes before all sections
        headers = list(self._headers())
        titles = [header.title for header in headers]
        if "ENDATA" not in titles:
            raise InputError(f"{path}: not a whole MPS file: there is no ENDATA line")
        for header in headers[(end := titles.index("ENDATA")) :]:
            if header.title in (
                *QUADRATIC,
                *_NOT_LINEAR,
            ):  # a writer may append Q as a model
                message = f"{header.title} comes after ENDATA. Move it before that line"
                raise line_error(path, header.line, message)
        spans = self._spans[""] = [_Span(0, headers[0].start, 0)]
        for header, following in pairwise(headers[: end + 1]):
            if header.title != "NAME":  # which may stand within a section
                spans = self._open(header, following.lines_before > header.lines_before + 1)
            goes_on = header.title not in ("NAME", *_POOLS)
            start = header.title_end if goes_on else header.line_end
            spans.append(_Span(start, following.start, header.line))
        self._refuse_strays()

    def _refuse_strays(self) -> None:
        for lines in self._pieces(""):
            lines.words.refuse(lines.first, "expected a section such as ROWS, found `{}`")

    def _open(self, header: _Header, has_lines: bool) -> list[_Span]:
        self._refuse_strays()
        title = "OBJSENSE" if header.title.startswith("OBJSEN") else header.title
        if title in self._spans and title not in _POOLS:
            raise line_error(self.path, header.line, f"the section {title} comes twice")
        if title in _NOT_LINEAR and has_lines:
            what = "a quadratic constraint" if title[0] == "Q" else "not part of a linear program"
            raise line_error(self.path, header.line, f"{title} is {what}; {_ONLY_LINEAR}")
        return self._spans.setdefault(title, [])

    def _cut(self, span: _Span, least: int) -> Iterator[tuple[int, Lines]]:
        """Pieces of whole lines, each with its place. The first has at least so many bytes."""
        start, line = span.start, span.line
        while start < span.stop:
            end = self._content.find(b"\n", start + max(PIECE, least), span.stop)
            stop, least = span.stop if end < 0 else end, 0
            yield start, Lines.of(Words(self.path, memoryview(self._content)[start:stop], line))
            start, line = stop, line + self._content.count(b"\n", start, stop)

    def _pieces(self, title: str, whole: bool = False) -> Iterator[Lines]:
        for span in self._spans.get(title, ()):
            yield from (lines for _, lines in self._cut(span, span.stop * whole))

    def lines(self, section: str, *lengths: int) -> Iterator[Lines]:
        """A piece at a time. Each must have one of these numbers of words."""
        counts = " or ".join(map(str, lengths))
        message = f"a line of {section} has {counts} fields, but not this one, which starts `{{}}`"
        for lines in self._pieces(section, whole=section in QUADRATIC):
            lines.words.refuse(lines.first[~np.isin(lines.length, lengths)], message)
            yield lines

    def _headers(self) -> Iterator[_Header]:
        opening, before = _OPENING.match(self._content), 0
        assert opening
        for start, lines in self._cut(_Span(0, len(self._content), 0), opening.end()):
            words = lines.words
            for k, title in _titles(lines, is_opening=start == 0):
                first, last = lines.first[k], lines.first[k] + lines.length[k] - 1
                places = (
                    start + int(own) for own in (words.start[first], *words.stop[[first, last]])
                )
                yield _Header(title, int(words.line[first]), before + k, *places)
            before += len(lines.first)


def _titles(lines: Lines, is_opening: bool) -> list[tuple[int, str]]:
    """Data may start at the margin too, so a header is known by its word and its length."""
    words, first, length = lines.words, lines.first, lines.length
    at_margin = words.characters[words.start[first] - 1] == ord("\n")
    short = np.flatnonzero((length == 1) | (length == 2) & (at_margin | (first < 10) & is_opening))
    found = {
        k: title
        for k, word in zip(short.tolist(), words.at(first[short]), strict=True)
        if (title := word.upper().decode(errors="replace"))
        in (_SECTIONS if length[k] == 1 else _WITH_A_WORD)
    }
    if is_opening and (k := _name_line(words, first, at_margin)) is not None:
        found[k] = "NAME"
    return sorted(found.items())


def _name_line(words: Words, first: Ints, at_margin: Flags) -> int | None:
    """It comes first, or as PuLP writes it, after the sense."""
    openings = [word.upper() for word in words.at(first[:6])]
    for k, word in enumerate(takewhile(lambda word: word != b"ROWS", openings)):
        if word == b"NAME" and (k == 0 or at_margin[k] or openings[k - 1] != b"OBJNAME"):
            return k
    return None


def joined(pieces: Iterable[Any]) -> list[Any]:
    """Field by field."""
    return [*map(np.concatenate, zip(*pieces, strict=True))]


def kinds_of(words: Words, places: Ints, kinds: list[bytes], message: str) -> Ints:
    table = NameTable.of([*kinds, *map(bytes.lower, kinds)], words)
    return table.require(words, places, message) % len(kinds)


def require_one_set(sets: NameTable, words: Words, places: Ints, section: str) -> None:
    message = f"`{{}}` is a second set of {section}; keep only the one that is to be solved"
    words.refuse(places[sets.add(words, places) > 0], message)
