"""The layout of an MPS file: its comments, its fixed fields and its sections."""

import re
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from ...base.arrays import Flags, Ints
from ...base.errors import InputError
from .words import SPACE_IN_NAME, Words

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


@dataclass(frozen=True)
class Lines:
    """The first word of each line of a section, and how many words the line has."""

    first: Ints
    length: Ints

    def then(self, other: "Lines") -> "Lines":
        return Lines(np.append(self.first, other.first), np.append(self.length, other.length))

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


def _name_line(words: Words, first: Ints, at_margin: Flags) -> int | None:
    """It comes first, or as PuLP writes it, after the sense."""
    openings = [word.upper() for word in words.at(first[:6])]
    for k, word in enumerate(takewhile(lambda word: word != b"ROWS", openings)):
        if word == b"NAME" and (k == 0 or at_margin[k] or openings[k - 1] != b"OBJNAME"):
            return k
    return None


def find_sections(words: Words) -> dict[str, Lines]:
    first = np.flatnonzero(words.opens_line)
    length = np.diff(first, append=len(words))
    at_margin = words.characters[words.start[first] - 1] == ord("\n")
    if (k := _name_line(words, first, at_margin)) is not None:
        first, length, at_margin = (np.delete(each, k) for each in (first, length, at_margin))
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
    words.refuse(first[: headers[0][0]], "expected a section such as ROWS, found `{}`")
    for k, title in headers[ends[0] :]:
        if title in (*QUADRATIC, *_NOT_LINEAR):  # some writers append Q as a second model
            raise words.error(first[k], f"{title} comes after ENDATA. Move it before that line")

    sections: dict[str, Lines] = {}
    for (k, title), (stop, _) in pairwise(headers[: ends[0] + 1]):
        title = "OBJSENSE" if title.startswith("OBJSEN") else title
        lines = Lines(first[k + 1 : stop], length[k + 1 : stop])
        if title in _POOLS:
            lines = sections.pop(title).then(lines) if title in sections else lines
        elif length[k] == 2:
            lines = Lines(np.append(first[k] + 1, lines.first), np.append(1, lines.length))
        if title in sections:
            raise words.error(first[k], f"the section {title} comes twice")
        if title in _NOT_LINEAR and stop > k + 1:
            what = "a quadratic constraint" if title[0] == "Q" else "not part of a linear program"
            raise words.error(first[k], f"{title} is {what}; {_ONLY_LINEAR}")
        sections[title] = lines
    return sections
