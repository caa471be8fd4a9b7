"""The time and stoch files of an SMPS problem, as sections of lines."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from ...base.arrays import INFINITE_BOUND
from ...base.errors import InputError, shortened
from ..files import read_text


class SmpsLine(NamedTuple):
    path: Path
    number: int
    words: list[str]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {message}")

    def require_length(self, *lengths: int) -> None:
        if len(self.words) not in lengths:
            counts = " or ".join(map(str, lengths))
            raise self.error(f"expected {counts} fields, found `{shortened(' '.join(self.words))}`")

    def value(self, k: int, may_be_infinite: bool = False) -> float:
        value = as_number(self.words[k])
        if math.isnan(value) or (abs(value) >= INFINITE_BOUND and not may_be_infinite):
            raise self.error(f"expected a finite number, found `{shortened(self.words[k])}`")
        return value if abs(value) < INFINITE_BOUND else math.copysign(math.inf, value)


def as_number(word: str) -> float:
    """NaN if it is none. Fortran writes 1D3."""
    try:
        return math.nan if "_" in word else float(word.lower().replace("d", "e").replace("−", "-"))
    except ValueError:
        return math.nan


def read_sections(
    path: Path, opening: str, known: Collection[str], refused: Collection[str] = ()
) -> list[tuple[SmpsLine, list[SmpsLine]]]:
    """Each header with its lines. Data may start at the margin, so a header goes by its words."""
    sections: list[tuple[SmpsLine, list[SmpsLine]]] = []
    for number, text in enumerate(read_text(path).replace("\u200b", "").split("\n"), 1):
        if not (words := text.split()) or words[0].startswith("*"):
            continue
        line, title = SmpsLine(path, number, words), words[0].upper()
        is_header = all(word.isalpha() for word in words) and len(words) <= 3
        if title == "ENDATA":
            return sections
        if title in (opening, "NAME") and not sections:
            continue
        if is_header and title in refused:
            raise line.error(f"pld reads only the sections {', '.join(known)}, and not {title}")
        if title in known and (is_header or not sections or title == "PERIODS"):
            sections.append((line._replace(words=[word.upper() for word in words]), []))
        elif not sections:
            raise line.error(f"expected {' or '.join(known)}, found `{shortened(words[0])}`")
        else:
            sections[-1][1].append(line)
    raise InputError(f"{path}: not a whole SMPS file: there is no ENDATA line")
