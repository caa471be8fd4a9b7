"""The loops over a file's characters. A word is a run of characters above the space."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Bytes, Floats, Indices, Ints
from ...native.jit import inline, kernel
from ...native.simd import at, put

NEWLINE, SPACE, PLUS, MINUS, POINT, ZERO, NINE, LOWER_E = b"\n +-.09e"
LOWER_CASE = 32  # the bit that makes a letter so
# A whole number up to this, and each of these powers, is exact, so their quotient is rounded once.
_EXACT, POWERS_OF_TEN = 2**53, np.array([float(10**k) for k in range(23)])


class WordSpans(NamedTuple):
    """Word k is text[start[k]:stop[k]]."""

    text: Bytes
    start: Indices
    stop: Indices


@kernel
def blank_controls(text: Bytes) -> None:
    for k in range(len(text)):
        if at(text, k) < SPACE and at(text, k) != NEWLINE:
            put(text, k, SPACE)


@kernel
def split(words: WordSpans, line: Indices, current: int) -> int:
    """The arrays need room for a word in every other character. Returns the number of words."""
    count, was_inside = 0, False
    for k in range(len(words.text)):
        is_inside = at(words.text, k) > SPACE
        if is_inside != was_inside:
            if is_inside:
                put(words.start, count, k)
                put(line, count, current)
            else:
                put(words.stop, count, k)
                count += 1
        current, was_inside = current + (at(words.text, k) == NEWLINE), is_inside
    if was_inside:
        put(words.stop, count, len(words.text))
    return count + was_inside


@kernel
def join(words: WordSpans, places: Ints, out: Bytes) -> None:
    """Each word, followed by a newline."""
    end = 0
    for place in places:
        for k in range(at(words.start, place), at(words.stop, place)):
            put(out, end, at(words.text, k))
            end += 1
        put(out, end, NEWLINE)
        end += 1


@inline
def _sign(text: Bytes, k: int, stop: int) -> tuple[int, int]:
    """And where the rest starts."""
    if k < stop and (at(text, k) == PLUS or at(text, k) == MINUS):
        return -1 if at(text, k) == MINUS else 1, k + 1
    return 1, k


@inline
def _digits(text: Bytes, k: int, stop: int, number: int) -> tuple[int, int]:
    """The number with the next digits appended, while it is exact; and where they end."""
    while k < stop and ZERO <= at(text, k) <= NINE and number <= _EXACT:
        number, k = 10 * number + at(text, k) - ZERO, k + 1
    return number, k


@inline
def _short_number(text: Bytes, first: int, stop: int, powers: Floats) -> float:
    """Clinger's exact case. NaN for any other number, and for what is none."""
    sign, first = _sign(text, first, stop)
    number, k = _digits(text, first, stop, 0)
    digits, exponent = k - first, 0
    if k < stop and at(text, k) == POINT:
        number, end = _digits(text, k + 1, stop, number)
        digits, exponent, k = digits + end - k - 1, k + 1 - end, end
    if k < stop and at(text, k) | LOWER_CASE == LOWER_E:
        exponent_sign, first = _sign(text, k + 1, stop)
        power, k = _digits(text, first, stop, 0)
        digits, exponent = digits * (k > first), exponent + exponent_sign * power
    if k < stop or digits == 0 or number > _EXACT or abs(exponent) >= len(powers):
        return np.nan
    size = number * at(powers, exponent) if exponent > 0 else number / at(powers, -exponent)
    return sign * size


@kernel
def read_short_numbers(words: WordSpans, places: Ints, powers: Floats, values: Floats) -> None:
    for k in range(len(places)):
        first, stop = at(words.start, at(places, k)), at(words.stop, at(places, k))
        put(values, k, _short_number(words.text, first, stop, powers))
