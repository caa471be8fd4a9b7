"""Numbers as spreadsheets write them: with either decimal mark, and with digits in groups."""

import math
import re
from collections.abc import Iterable

_GROUPING = " \xa0\u202f\u2009'’"
# Reads as a number with either decimal mark, and as two different ones.
_AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other}{_GROUPING}]\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}})"
        rf"(\{mark}\d*)?(e[-+]?\d+)?|[-+]?inf(inity)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def parse_number(cell: str, decimal: str) -> float:
    """The cell's value under this decimal mark; NaN if it is not a number."""
    text = cell.strip().lower().replace("−", "-").replace(".inf", "inf")
    if not _PATTERNS[decimal].fullmatch(text):
        return math.nan
    ignored = _GROUPING + ("," if decimal == "." else ".")
    try:
        return float(text.translate(str.maketrans(decimal, ".", ignored)))
    except ValueError:
        return math.nan


def is_ambiguous(cell: str) -> bool:
    return bool(_AMBIGUOUS.fullmatch(cell.strip()))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark shown by the first cell that is a number with one mark but not with the other."""
    for cell in cells:
        if "." in cell or "," in cell:
            fits = [mark for mark in ".," if not math.isnan(parse_number(cell, mark))]
            if len(fits) == 1:
                return fits[0]
    return None
