"""The sections of an LP file, in pieces small enough to keep a large file's memory low."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.arrays import Bytes, Flags, Ints
from ...base.errors import InputError
from ...native.jit import kernel
from ...native.simd import at, put
from .lp_tokens import Tokens
from .parts import NO_SEMICONTINUOUS
from .scanning import MINUS, NEWLINE, SPACE
from .words import Words, line_error

_KEYWORD = re.compile(
    rb"(?i:(?P<objective>m(?:ax|in)(?:imi[sz]e|imum)?)"
    rb"|(?P<constraints>subject +to|such +that|s\.t\.|st\.?)"
    rb"|(?P<bounds>bounds?)|(?P<end>end)"
    rb"|(?P<lazy>lazy +constraints(?: +[123](?= *\n))?)|(?P<cuts>user +cuts)"
    rb"|(?P<other>sos|general +constraints|pwl(?:obj)?)"
    rb"|(?P<integers>gen(?:erals?)?|integers?)|(?P<binaries>bin(?:ary|aries)?)"
    rb"|(?P<semi>semi-continuous|semis?))"
    rb"(?![^ \n])(?! *:)(?P<goes_on> *(?:[<>=]|(?i:free)\s))?(?P<signed> *[-+])?"
)
_IN_KEYWORD = np.array([bytes([k]).isalpha() or k in b".-" for k in range(256)])
# A comparison, one word and the line's end, where no comparison follows. A row ends in a number.
_END_OF_BOUND = re.compile(rb"[<>=] *[-+]? *[\w.+-]*[\w.] *\n(?!\s*[<>=])")
_END_OF_ROW = re.compile(rb"[<>=] *[-+]? *[\d.]+(?:[eE][-+]?\d+)? *\n(?!\s*[<>=])")
_REFUSALS = {"semi": NO_SEMICONTINUOUS, "end": "`{}` comes after `end`"}
PIECE = 1 << 20  # characters


@dataclass(frozen=True)
class Section:
    kind: str
    start: int
    stop: int
    line: int


class Sections:
    def __init__(self, path: Path, content: bytearray) -> None:
        self._path, self._content = path, content
        marks = _marks(content)
        before = self.words(Section("", 0, marks[0][1].start() if marks else len(content), 1))
        message = "not a valid LP file: expected `minimize` or `maximize`, found `{}`"
        before.refuse(np.arange(len(before)), message)
        if "end" not in dict(marks):
            raise InputError(f"{path}: not a whole LP file: there is no `end` line")
        self.maximize = (marks[0][1]["objective"] or b"").lower().startswith(b"max")

        self._sections: list[Section] = []
        stops = [mark.start() for _, mark in marks[1:]] + [len(content)]
        line, counted = 1, 0
        for (kind, mark), stop in zip(marks, stops, strict=True):
            line, counted = line + content.count(b"\n", counted, mark.end(kind)), mark.end(kind)
            section = Section(kind, counted, stop, line)
            if kind in ("objective", "constraints", "bounds"):
                if self.of(kind):
                    raise line_error(path, line, f"the section `{kind}` comes twice")
            elif kind not in ("integers", "binaries", "lazy", "cuts"):
                other = f"`{mark[kind].decode()}` is not part of a linear program"
                words = self.words(section)
                words.refuse(np.arange(len(words)), _REFUSALS.get(kind, other))
            self._sections.append(section)

    def of(self, kind: str) -> list[Section]:
        return [section for section in self._sections if section.kind == kind]

    def words(self, section: Section) -> Words:
        text = memoryview(self._content)[section.start : section.stop]
        return Words(self._path, text, section.line)

    def tokens(self, kind: str) -> Iterator[Tokens]:
        """Whole statements, a piece at a time. A section that is not there is one empty piece."""
        for section in self.of(kind) or [Section(kind, 0, 0, 1)]:
            yield from self._pieces(section)

    def _pieces(self, section: Section) -> Iterator[Tokens]:
        kind, start, line = section.kind, section.start, section.line
        ending = _END_OF_BOUND if kind == "bounds" else _END_OF_ROW
        while True:
            end = ending.search(self._content, start + PIECE, section.stop)
            stop = end.end() if end and kind != "objective" else section.stop
            words = self.words(Section(kind, start, stop, line))
            yield Tokens(words)
            if stop == section.stop:
                return
            start, line = stop, int(words.line[-1]) + 1


def _marks(content: bytearray) -> list[tuple[str, re.Match[bytes]]]:
    """The keywords that open sections."""
    candidates = np.empty(len(content) // 3 + 1, dtype=np.int64)
    count = _find_plain_words(np.frombuffer(content, dtype=np.uint8), _IN_KEYWORD, candidates)
    marks: list[tuple[str, re.Match[bytes]]] = []
    for mark in filter(None, (_KEYWORD.match(content, k) for k in candidates[:count].tolist())):
        kind, seen = next(key for key, word in mark.groupdict().items() if word), dict(marks)
        # A line may also start with a variable that is spelled like a keyword.
        if kind == "objective":
            is_keyword = not marks
        elif kind == "constraints":
            is_keyword = not mark["goes_on"] and seen.keys() <= {"objective"}
        else:
            opens_bounds = kind == "bounds" and kind not in seen
            is_keyword = not mark["goes_on"] and (opens_bounds or not mark["signed"])
        marks += [(kind, mark)] * is_keyword
    return marks


@kernel
def _find_plain_words(text: Bytes, is_allowed: Flags, found: Ints) -> int:
    """Where a line opens with a word of two or more allowed characters. Returns how often."""
    count = k = 0
    while k < len(text):
        while k < len(text) and at(text, k) == SPACE:
            k += 1
        first = k
        while k < len(text) and at(is_allowed, at(text, k)):
            k += 1
        if k - first > 1 and at(text, first) != MINUS and (k == len(text) or at(text, k) <= SPACE):
            put(found, count, first)
            count += 1
        while k < len(text) and at(text, k) != NEWLINE:
            k += 1
        k += 1
    return count
