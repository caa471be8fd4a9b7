"""One section of an LP file as tokens, each with the signs before it folded in."""

import re
from pathlib import Path

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from .words import Words, plain_numbers

NAME, NUMBER, LABEL, AT_MOST, AT_LEAST, EQUAL, _SIGN, _TIMES, NOTHING = range(9)
_KIND_BY_FIRST = np.full(256, NAME, dtype=np.int8)
for _characters, _kind in (
    (b"0123456789.", NUMBER), (b"+-", _SIGN), (b"<", AT_MOST), (b">", AT_LEAST), (b"=", EQUAL),
    (b"*", _TIMES),
):  # fmt: skip
    _KIND_BY_FIRST[list(_characters)] = _kind
_IS_OPERATOR = np.zeros(256, dtype=bool)
_IS_OPERATOR[list(b"+-<>=:*")] = True
_TOKEN = re.compile(
    rb"([^\s:+\-<>=*]+) *(:)|((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[<>=]=|=[<>]|[^\s:+\-<>=*]+|\S)"
)
_COMPARISONS = [int.from_bytes(pair) for pair in (b"<=", b">=", b"==", b"=<", b"=>")]
_INFINITY = (b"inf", b"infinity")


def is_comparison(kind: np.ndarray) -> Flags:
    return (kind >= AT_MOST) & (kind <= EQUAL)


class Tokens:
    """`kind` has one entry more at the end, NOTHING, which also serves for the place -1."""

    def __init__(self, path: Path, content: bytes, first_line: int) -> None:
        # Most writers put a space between all tokens. Only the others need to be taken apart.
        self.words = words = Words(path, content, first_line)
        if (found := _classified(words, spaced=False)) is None:
            self.words = words = Words(path, _TOKEN.sub(rb" \1\2\3 ", content), first_line)
            found = _classified(words, spaced=True)
        assert found is not None
        kind, value, has_sign = found
        self._refuse_the_unusual(kind)

        is_sign = kind == _SIGN
        self.place: Ints = np.flatnonzero(~is_sign & (kind != _TIMES))
        self.kind = np.append(kind[self.place], np.int8(NOTHING))
        self.value: Floats = value[self.place]  # 1 for a name
        self.signed: Flags = has_sign[self.place]
        self.opens_line: Flags = words.opens_line[self.place]
        signs = np.flatnonzero(is_sign)
        owner = np.searchsorted(self.place, signs)
        dangling = self.kind[owner] > NUMBER
        words.refuse(signs[dangling], "expected a number or a name after `{}`")
        self.signed[owner] = self.opens_line[owner[words.opens_line[signs]]] = True
        np.negative.at(self.value, owner[words.characters[words.start[signs]] == ord("-")])

    def _refuse_the_unusual(self, kind: np.ndarray) -> None:
        words, padded = self.words, np.append(kind, NOTHING)
        first = words.characters[words.start]
        quadratic = "`{}` makes this quadratic; pld solves linear programs only"
        words.refuse(np.flatnonzero(first == ord("[")), quadratic)
        powers = np.flatnonzero(words.characters == ord("^"))
        words.refuse(np.searchsorted(words.start, powers, side="right") - 1, quadratic)
        times = np.flatnonzero(kind == _TIMES)
        misplaced = (padded[times - 1] != NUMBER) | (padded[times + 1] != NAME)
        words.refuse(times[misplaced], "`*` may only stand between a number and a name")
        words.refuse(np.flatnonzero(first == ord(",")), "found `{}`; numbers take a decimal point")
        stray = (
            (first == ord(":")) | (first == ord(";")) | (first == ord("/")) | (first == ord("]"))
        )
        words.refuse(np.flatnonzero(stray), "`{}` is not part of the LP format")

    def __len__(self) -> int:
        return len(self.place)

    def names(self, tokens: Ints) -> list[bytes]:
        return self.words.at(self.place[tokens])

    def refuse(self, tokens: Ints, message: str) -> None:
        if len(tokens):
            self.words.refuse(np.append(self.place, len(self.words))[tokens], message)


def _classified(words: Words, spaced: bool) -> tuple[np.ndarray, Floats, Flags] | None:
    """Each word's kind, value and whether it has a sign; None if a word is several tokens."""
    text, start, stop = words.characters, words.start, words.stop
    kind, length, last = _KIND_BY_FIRST[text[start]], stop - start, text[stop - 1]
    has_sign = (kind == _SIGN) & (length > 1)
    kind[has_sign] = NUMBER
    kind[(last == ord(":")) & (length > 1)] = LABEL
    kind[(kind == EQUAL) & (last == ord("<"))] = AT_MOST
    kind[(kind == EQUAL) & (last == ord(">"))] = AT_LEAST
    maybe = np.flatnonzero((text[start] | 32 == ord("i")) & ((length == 3) | (length == 8)))
    kind[maybe[[word.lower() in _INFINITY for word in words.at(maybe)]]] = NUMBER

    # Most numbers are one digit, and need no conversion.
    is_digit = (length == 1 + has_sign) & (last >= ord("0")) & (last <= ord("9"))
    value = np.where(
        is_digit, (last - float(ord("0"))) * (1 - 2.0 * (text[start] == ord("-"))), 1.0
    )
    numbers = np.flatnonzero((kind == NUMBER) & ~is_digit)
    values = words.numbers(numbers) if spaced else plain_numbers(words.at(numbers))
    if values is None or not (spaced or _are_single(words, kind)):
        return None
    value[numbers] = values
    return kind, value, has_sign


def _are_single(words: Words, kind: np.ndarray) -> bool:
    """No word but a number has an operator where it does not belong."""
    text, start, stop = words.characters, words.start, words.stop
    inside = np.frombuffer(bytearray(text).translate(_IS_OPERATOR.tobytes()), dtype=bool)
    inside[start] = inside[stop[kind == LABEL] - 1] = False
    compares = np.flatnonzero(is_comparison(kind) & (stop - start > 1))
    inside[start[compares] + 1] = False
    holders = np.searchsorted(start, np.flatnonzero(inside), side="right") - 1
    pairs = text[start[compares]].astype(np.int64) << 8 | text[start[compares] + 1]
    return (
        bool((kind[holders] == NUMBER).all())
        and bool((np.isin(pairs, _COMPARISONS) & (stop - start == 2)[compares]).all())
        and not _IS_OPERATOR[text[start[(kind == LABEL) | (kind == NAME)]]].any()
        and not ((kind == _TIMES) & (stop - start > 1)).any()
    )
