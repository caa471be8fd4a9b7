"""One section of an LP file as tokens, each with the signs before it folded in."""

import re

import numpy as np

from ...base.arrays import Bytes, Flags, Floats, Ints
from ...native.jit import inline, kernel
from ...native.simd import at, put
from .scanning import LOWER_CASE, WordSpans
from .words import Words

NAME, NUMBER, LABEL, AT_MOST, AT_LEAST, EQUAL, _SIGN, _TIMES, NOTHING = range(9)
_SEVERAL = 9  # tokens in one word
_KIND_BY_FIRST = np.full(256, NAME, dtype=np.uint8)
for _characters, _kind in (
    (b"0123456789.", NUMBER), (b"+-", _SIGN), (b"<", AT_MOST), (b">", AT_LEAST), (b"=", EQUAL),
    (b"*", _TIMES),
):  # fmt: skip
    _KIND_BY_FIRST[list(_characters)] = _kind
_IS_OPERATOR = np.zeros(256, dtype=bool)
_IS_OPERATOR[list(b"+-<>=:*")] = True
_COLON, _LESS, _MORE, _EQUALS, _LOWER_I = b":<>=i"
_TOKEN = re.compile(
    rb"([^\s:+\-<>=*]+) *(:)|((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[<>=]=|=[<>]|[^\s:+\-<>=*]+|\S)"
)
_INFINITY = (b"inf", b"infinity")


def is_comparison(kind: np.ndarray) -> Flags:
    return (kind >= AT_MOST) & (kind <= EQUAL)


class Tokens:
    """`kind` has one entry more at the end, NOTHING, which also serves for the place -1."""

    def __init__(self, words: Words) -> None:
        # Most writers put a space between all tokens. Only the others need to be taken apart.
        if (found := _classified(words, spaced=False)) is None:
            spaced = bytearray(_TOKEN.sub(rb" \1\2\3 ", words.characters.tobytes()))
            words = Words(words.path, spaced, words.first_line)
            found = _classified(words, spaced=True)
        self.words = words
        assert found is not None
        kind, value, has_sign = found
        self._refuse_the_unusual(kind)

        is_sign = kind == _SIGN
        self.place: Ints = np.flatnonzero(~is_sign & (kind != _TIMES))
        self.kind = np.append(kind[self.place], np.uint8(NOTHING))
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
        quadratic = (
            "`{}` makes this quadratic; squares may stand only in the objective, within `[ ] / 2`"
        )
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


def _classified(words: Words, spaced: bool) -> tuple[Bytes, Floats, Flags] | None:
    """Each word's kind, value and whether it has a sign; None if a word is several tokens."""
    kind, first = np.empty(len(words), dtype=np.uint8), words.characters[words.start]
    _classify(words.spans, _KIND_BY_FIRST, _IS_OPERATOR, spaced, kind)
    if (kind == _SEVERAL).any():
        return None
    maybe = np.flatnonzero((first | LOWER_CASE == _LOWER_I) & (kind == NAME))
    maybe = maybe[np.isin(words.stop[maybe] - words.start[maybe], (3, 8))]
    kind[maybe[[word.lower() in _INFINITY for word in words.at(maybe)]]] = NUMBER
    numbers, value = np.flatnonzero(kind == NUMBER), np.ones(len(words))
    value[numbers] = words.numbers(numbers) if spaced else words.plain_numbers(numbers)
    has_sign = (_KIND_BY_FIRST[first] == _SIGN) & (kind == NUMBER)
    return None if np.isnan(value).any() else (kind, value, has_sign)


@inline
def _comparison(first: int, second: int) -> int:
    """Of two characters, of which the first is one of < > =."""
    if first != _EQUALS and second != _EQUALS:
        return _SEVERAL
    sense = second if first == _EQUALS else first
    if sense == _EQUALS:
        return EQUAL
    return AT_MOST if sense == _LESS else AT_LEAST if sense == _MORE else _SEVERAL


@kernel
def _classify(
    words: WordSpans, by_first: Bytes, is_operator: Flags, spaced: bool, out: Bytes
) -> None:
    """A NUMBER only starts like one. Text that is `spaced` has no word of several tokens."""
    for k in range(len(out)):
        start, stop = at(words.start, k), at(words.stop, k)
        kind, last = at(by_first, at(words.text, start)), at(words.text, stop - 1)
        if last == _COLON and stop > start + 1:
            kind, stop = LABEL, stop - 1
        if kind in (NAME, LABEL):
            for i in range(start, start if spaced else stop):
                kind = _SEVERAL if at(is_operator, at(words.text, i)) else kind
        elif stop > start + 1 and kind in (NUMBER, _SIGN):
            kind = NUMBER
        elif stop > start + 1:
            is_pair = stop == start + 2 and kind != _TIMES
            kind = _comparison(at(words.text, start), last) if is_pair else _SEVERAL
        put(out, k, kind)
