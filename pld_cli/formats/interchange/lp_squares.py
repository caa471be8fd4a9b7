"""The squares in an LP file's objective: `[ 2 x ^ 2 + 2 x * y ] / 2`."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import INFINITE_BOUND, Floats, Ints
from ...base.errors import InputError, shortened
from ...lp.squares import Squares
from .lp_sections import Section
from .name_table import NameTable
from .words import Words, as_written, line_error

_IN_NAME = rb"[^\s:+\-<>=*^\[\]]"
_NAME = rb"(?![\d.,;/])%s(?:%s+|\[(?:[^\s\[\]]|\[[^\s\[\]]*\])*\])*+" % (_IN_NAME, _IN_NAME)
_OPENING = re.compile(rb"(?<![^\s:+-])\[")
_TERM = re.compile(
    rb"([-+\s]*)(?:((?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))\s*\*?\s*)?"
    rb"(%s)\s*(?:\^\s*2(?:\.0*)?(?![\w.])|\*\s*(%s))" % (_NAME, _NAME)
)
_CLOSING = re.compile(rb"\s*\]")
_HALVED = re.compile(rb"\s*/\s*2(?:\.0*)?(?=\s*(?:[-+]|\Z))")
_BLANKS = bytes(k if k == ord("\n") else ord(" ") for k in range(256))


class Bracketed(NamedTuple):
    """½ Σ factor × first × second. `names` has the two names of each in turn."""

    factors: list[float]
    names: list[bytes]

    def columns_in(self, columns: NameTable, path: Path) -> Ints:
        words = Words(path, bytearray(b" ".join(self.names)), 0)
        return columns.add(words, np.arange(len(words))).reshape(-1, 2).T

    def squares(self, pairs: Ints, width: int) -> Squares | None:
        factors: Floats = np.array(self.factors)
        if not len(factors):
            return None
        return Squares.of(sparse.csr_array((factors, tuple(pairs)), (width, width)))


def take_products(path: Path, content: bytearray, section: Section) -> Bracketed:
    """They leave blanks in the text, so the rest of the objective is linear."""
    found, position = Bracketed([], []), section.start
    if content.find(b"[", position, section.stop) < 0:
        return found

    def error(place: int, message: str) -> InputError:
        text = content[place : section.stop].lstrip()
        line = section.line + content.count(b"\n", section.start, section.stop - len(text))
        shown = as_written(bytes(text[:40]).partition(b"\n")[0].strip()) or "nothing"
        return line_error(path, line, message.replace("{}", shortened(shown)))

    while opening := _OPENING.search(content, position, section.stop):
        before = content[position : opening.start()].rstrip(b"+- \n")
        signs = content[position + len(before) : opening.start()]
        if before and not before.endswith(b":") and not signs.strip():
            raise error(opening.start(), "expected `+` or `-` before `{}`")
        start, position, count = position + len(before), opening.end(), len(found.factors)
        while not (closing := _CLOSING.match(content, position, section.stop)):
            term = _TERM.match(content, position, section.stop)
            if not term or (len(found.factors) > count and not term[1].strip()):
                raise error(
                    position, "expected a term such as `+ 2 x ^ 2` or `- x * y`, found `{}`"
                )
            if (factor := float(term[2] or 1)) >= INFINITE_BOUND:
                raise error(position, "the factor of `{}` must be a finite number below 1e20")
            found.factors.append(factor * (-1) ** (signs.count(b"-") + term[1].count(b"-")))
            found.names.extend((term[3], term[4] or term[3]))
            position = term.end()
        if not (half := _HALVED.match(content, closing.end(), section.stop)):
            raise error(closing.start(), "expected `] / 2`, and then a sign or the end, found `{}`")
        position = half.end()
        content[start:position] = content[start:position].translate(_BLANKS)
    return found
