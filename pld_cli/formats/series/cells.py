"""Numbers as spreadsheets write them: with either decimal mark, in groups, or as money."""

import math
import re
from collections.abc import Iterable

_GROUPING = " \xa0\u202f\u2009'’"
# Reads as a number with either decimal mark, and as two different ones.
_AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = {
    "",
    "na",
    "n/a",
    "n/e",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    "-",
    "–",
    "--",
    "..",
    ":",
}
_SIGNS = "$£¥\u20a0-\u20bf"
_CURRENCY = re.compile(rf"[A-Z]{{0,2}}[{_SIGNS}]")
_MONEY_MARK = re.compile(rf"[({_SIGNS}]|\d-")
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


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def is_number(cell: str) -> bool:
    text = _amount(cell)[0]
    return any(not math.isnan(parse_number(text, mark)) for mark in ".,")


def plain_amounts(cells: list[str]) -> list[str]:
    """With a minus for `(12)` and `12-`, and without a currency sign that all share."""
    if not _MONEY_MARK.search("".join(cells)):
        return cells
    amounts = [(cell, "") if is_missing(cell) else _amount(cell) for cell in cells]
    signs = {sign for (text, sign) in amounts if not is_missing(text)}
    return [text for text, _ in amounts] if len(signs) == 1 else cells


def _amount(cell: str) -> tuple[str, str]:
    """The number, and its currency sign."""
    text, sign = cell.strip(), ""
    if found := _CURRENCY.search(text):
        text, sign = (text[: found.start()].strip() + text[found.end() :].strip()), found[0]
        text = "0" if text in ("-", "–") else text
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1].strip()
    elif text[-1:] == "-" and text[:1].isdigit():
        text = "-" + text[:-1].strip()
    return text, sign
