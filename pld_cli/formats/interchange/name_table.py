"""Numbering millions of names, without a Python object for each time that one occurs."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import KNUTH_HASH, Bytes, Indices, Ints
from ...native.jit import inline, kernel
from ...native.simd import at, put
from .scanning import NEWLINE, WordSpans
from .words import Words, as_written

_MASK = 2**31 - 1  # no product overflows
_NONE = -1


class _Table(NamedTuple):
    """Open addressing. Name k is text[start[k]:start[k+1]], which ends in a newline."""

    slots: Indices
    hashes: Indices
    start: Indices
    text: Bytes


class NameTable:
    """Names are numbered as they first come."""

    def __init__(self) -> None:
        slots, hashes, start = np.full(1, _NONE, np.int32), *np.zeros((2, 1), np.int32)
        self._table, self._count = _Table(slots, hashes, start, np.zeros(0, np.uint8)), 0

    @classmethod
    def of(cls, names: list[bytes], like: Words) -> "NameTable":
        table, words = cls(), Words(like.path, bytearray(b" ".join(names)), 0)
        table.add(words, np.arange(len(names)))
        return table

    def __len__(self) -> int:
        return self._count

    def add(self, words: Words, places: Ints, trim: int = 0) -> Ints:
        """The numbers of these words, without their last `trim` characters."""
        self._reserve(len(places), int((words.stop[places] - words.start[places] + 1).sum()))
        numbers = np.empty(len(places), dtype=np.int64)
        self._count = _look_up(self._table, self._count, True, words.spans, places, trim, numbers)
        return numbers

    def add_new(self, words: Words, places: Ints, message: str) -> None:
        """A name that has come before is refused."""
        expected = self._count + np.arange(len(places))
        words.refuse(places[self.add(words, places) != expected], message)

    def find(self, words: Words, places: Ints) -> Ints:
        """-1 for a word that is none of the names."""
        numbers = np.empty(len(places), dtype=np.int64)
        _look_up(self._table, self._count, False, words.spans, places, 0, numbers)
        return numbers

    def require(self, words: Words, places: Ints, message: str) -> Ints:
        numbers = self.find(words, places)
        words.refuse(places[numbers < 0], message)
        return numbers

    def name(self, number: int) -> str:
        return self._decoded(number, number + 1)[0]

    def names(self) -> tuple[str, ...]:
        return tuple(self._decoded(0, self._count)) if self._count else ()

    def _decoded(self, first: int, stop: int) -> list[str]:
        text = self._table.text[self._table.start[first] : self._table.start[stop] - 1]
        return as_written(text.tobytes()).split("\n")

    def _reserve(self, names: int, characters: int) -> None:
        old, count = self._table, self._count
        slots, hashes, start, text = old
        if (room := int(start[count]) + characters) > len(text):
            text = _extended(text[: start[count]], 2 * room)
        if count + names >= len(start):
            size = 1 << int(count + names).bit_length()
            hashes, start = _extended(hashes[:count], size), _extended(start[: count + 1], size)
            slots = np.full(2 * size, _NONE, dtype=np.int32)
            _enter_all(slots, hashes[:count])
        self._table = _Table(slots, hashes, start, text)


def _extended(used: np.ndarray, size: int) -> np.ndarray:
    larger = np.empty(size, dtype=used.dtype)
    larger[: len(used)] = used
    return larger


@kernel
def _enter_all(slots: Indices, hashes: Indices) -> None:
    for number in range(len(hashes)):
        slot = at(hashes, number) & (len(slots) - 1)
        while at(slots, slot) != _NONE:
            slot = (slot + 1) & (len(slots) - 1)
        put(slots, slot, number)


@inline
def _hash(text: Bytes, first: int, stop: int) -> int:
    value = 0
    for k in range(first, stop):
        value = (value + at(text, k)) * KNUTH_HASH & _MASK
    return value ^ value >> 15


@inline
def _is_name(T: _Table, number: int, text: Bytes, first: int, stop: int) -> bool:
    own = at(T.start, number)
    if at(T.start, number + 1) - own - 1 != stop - first:
        return False
    k = first
    while k < stop and at(T.text, own + k - first) == at(text, k):
        k += 1
    return k == stop


@inline
def _append(T: _Table, number: int, text: Bytes, first: int, stop: int) -> None:
    end = at(T.start, number)
    for k in range(first, stop):
        put(T.text, end + k - first, at(text, k))
    put(T.text, end + stop - first, NEWLINE)
    put(T.start, number + 1, end + stop - first + 1)


@kernel
def _look_up(
    T: _Table, count: int, adding: bool, words: WordSpans, places: Ints, trim: int, numbers: Ints
) -> int:
    """Returns the new count of names."""
    for k in range(len(places)):
        first, stop = at(words.start, at(places, k)), at(words.stop, at(places, k)) - trim
        key = _hash(words.text, first, stop)
        slot = key & (len(T.slots) - 1)
        number = at(T.slots, slot)
        while number != _NONE and not (
            at(T.hashes, number) == key and _is_name(T, number, words.text, first, stop)
        ):
            slot = (slot + 1) & (len(T.slots) - 1)
            number = at(T.slots, slot)
        if number == _NONE and adding:
            number, count = count, count + 1
            put(T.slots, slot, number)
            put(T.hashes, number, key)
            _append(T, number, words.text, first, stop)
        put(numbers, k, number)
    return count
