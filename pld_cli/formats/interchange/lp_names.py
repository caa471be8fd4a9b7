"""Names in an LP file that hold operators, such as `p[gas-a]`.

Those characters are swapped for bytes that UTF-8 does not have, so that they part no tokens.
"""

import logging
import re
from itertools import islice
from pathlib import Path

import numpy as np

from ...base.arrays import Bytes, Ints
from ...base.errors import shortened
from ...native.jit import kernel
from ...native.simd import at, put
from .scanning import MINUS, NEWLINE, SPACE
from .words import IN_NAMES, line_error

_OTHER, _LETTER, _OPERATOR, _OPENS, _CLOSES = range(5)
_KINDS = np.full(256, _LETTER, dtype=np.uint8)
for _characters, _kind in (
    (b"0123456789.", _OTHER), (IN_NAMES[0], _OPERATOR), (b"[({", _OPENS), (b"])}", _CLOSES),
):  # fmt: skip
    _KINDS[list(_characters)] = _kind
_SHIELDED = np.frombuffer(bytearray(bytes.maketrans(*IN_NAMES)), dtype=np.uint8)
_PLUS, _SQUARE = b"+["
_GUROBI = b"\\ LP format - for model browsing"  # its names end only at a space
_HYPHENATED = re.compile(rb"(?<!\S)([A-Za-z_]\w*)(?:-\w+)+(?!\S)")
_MOST_TRIED = 5  # words


def is_from_gurobi(content: bytearray) -> bool:
    return _GUROBI in content[:1000]


def shield_names(path: Path, content: bytearray, by_spaces: bool) -> None:
    """Within brackets that follow a name; and `by_spaces`, signs within any word that is a name."""
    found = np.full(2, -1, dtype=np.int64)
    _shield(np.frombuffer(content, dtype=np.uint8), _KINDS, _SHIELDED, by_spaces, found)
    bracket, hyphen = found.tolist()
    if bracket >= 0:
        text = shortened(
            content[bracket : bracket + 30].partition(b"\n")[0].decode(errors="ignore")
        )
        message = f"in `{text}`, a bracket holds a space or a sum. Only a name may have brackets"
        raise line_error(path, content.count(b"\n", 0, bracket) + 1, message)
    if hyphen >= 0:
        _warn_of_hyphens(path, content)


def _warn_of_hyphens(path: Path, content: bytearray) -> None:
    """`wind-farm` may well be a name, if `wind` never stands by itself."""
    for word in islice(_HYPHENATED.finditer(content), _MOST_TRIED):
        if not re.search(rb"(?<![A-Za-z_])%s(?!\w|-\w)" % word[1], content):
            message = (
                f"`{shortened(word[0].decode())}` is read as a difference, as CPLEX and HiGHS read "
                "it. If it is one name, as for Gurobi, write `_` for its `-`"
            )
            line = content.count(b"\n", 0, word.start()) + 1
            logging.getLogger("pld").warning(str(line_error(path, line, message)))
            return


@kernel
def _shield(text: Bytes, kinds: Bytes, shielded: Bytes, by_spaces: bool, found: Ints) -> None:
    """Finds a bracket that is part of no name, and a hyphen that may be."""
    word = opened = depth = 0
    in_name = follows_a_name = has_operator = False
    left_open = -1  # in this line
    for k in range(len(text)):
        character = at(text, k)
        kind = at(kinds, character)
        if character <= SPACE:
            left_open = -1 if character == NEWLINE else opened if depth else left_open
            word, depth, in_name = k + 1, 0, False
        elif kind == _OPENS and (depth or in_name or character != _SQUARE):  # or else a quadratic
            if not depth:
                opened, follows_a_name, has_operator = k, in_name, False
            depth += 1
        elif kind == _CLOSES and depth == 1 and has_operator and follows_a_name:
            for i in range(opened, k):
                put(text, i, at(shielded, at(text, i)))
            depth = 0
        elif kind == _CLOSES:
            if (depth == 1 and has_operator) or (not depth and left_open >= 0):
                put(found, 0, opened if depth else left_open)
                return
            depth = max(depth - 1, 0)
        elif depth:
            has_operator |= kind == _OPERATOR
        elif in_name and character in (MINUS, _PLUS) and at(kinds, at(text, word)) == _LETTER:
            if by_spaces:
                put(text, k, at(shielded, character))
            elif character == MINUS:
                put(found, 1, k)
            in_name = by_spaces
        else:
            in_name = kind == _LETTER or (in_name and kind == _OTHER)
