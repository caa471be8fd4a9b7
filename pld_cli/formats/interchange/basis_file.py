"""A basis as HiGHS writes and reads it, by the names of an LP's columns and rows."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...base.arrays import Ints
from ...base.errors import InputError, shortened
from ..files import read_text, write_files

LOWER, BASIC, UPPER, FREE, NONBASIC = range(5)  # HiGHS's numbers
_HEAD = "HiGHS_basis_file v2"
_SECTIONS = ("Columns", "Rows")
Names = tuple[Sequence[str], Sequence[str]]  # of the columns, and of the rows


def write_basis(path: Path, names: Names, statuses: Sequence[Ints]) -> None:
    lines = [_HEAD, "Valid"]
    for section, own, numbers in zip(_SECTIONS, names, statuses, strict=True):
        lines.append(f"# {section} {len(own)}")
        lines += map("{} {}".format, own, numbers.tolist())
    write_files({path: "\n".join(lines) + "\n"})


def read_basis(path: Path, names: Names) -> list[Ints]:
    """A column that the file does not have is nonbasic, and such a row basic."""
    lines = [" ".join(line.split()) for line in read_text(path).splitlines()]
    if [line for line in lines if line][:2] != [_HEAD, "Valid"]:
        raise InputError(f"{path}: expected a valid basis, in a file that starts `{_HEAD}`")
    found: dict[str, dict[str, int]] = {}
    for number, line in enumerate(lines, 1):
        words = line.split()
        if words[:1] == ["#"] and words[1:2] and words[1] in _SECTIONS:
            section = found[words[1]] = {}
        elif found and len(words) == 2 and words[1] in tuple("01234"):
            section[words[0]] = int(words[1])
        elif found and words:
            raise InputError(
                f"{path}, line {number}: expected a name and a status, found `{shortened(line)}`"
            )
    return [
        np.array([found.get(key, {}).get(name, usual) for name in own], dtype=np.int64)
        for key, own, usual in zip(_SECTIONS, names, (NONBASIC, BASIC), strict=True)
    ]
