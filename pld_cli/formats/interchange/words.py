"""A text as an array of words, so that a file of a million lines is read without a loop."""

import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...base.errors import InputError, shortened
from ..files import decode_text, read_bytes
from . import scanning

_NUMBER = re.compile(rb"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf(inity)?)", re.IGNORECASE)
_AT_A_TIME = 1 << 15  # words as Python objects
SPACE_IN_NAME = b"\x7f"
IN_NAMES = b"+-<>=:*^", bytes(range(0xF8, 0x100))  # operators, and what stands for them there
_AS_WRITTEN = bytes.maketrans(IN_NAMES[1] + SPACE_IN_NAME, IN_NAMES[0] + b" ")


def as_written(names: bytes) -> str:
    return names.translate(_AS_WRITTEN).decode(errors="replace")


def read_blanked(path: Path) -> bytearray:
    """The file in UTF-8, with a space for every kind of blank, and a plain minus."""
    content = read_bytes(path)
    if not content.isascii() or any(character in content for character in b"\0\3\r\x1a"):
        text = decode_text(path, content)
        del content
        if not text.isascii():
            text = re.sub("[\xa0\u2000-\u200a\u202f\u3000]", " ", text).replace("\u2212", "-")
            text = re.sub("[\u200b\ufeff]", "", text)
        content = bytearray(text, "utf-8")
    scanning.blank_controls(np.frombuffer(content, dtype=np.uint8))
    return content


def blank_out(content: bytearray, pattern: bytes) -> None:
    for start, stop in [found.span() for found in re.finditer(pattern, content)]:
        start += content[start] == scanning.NEWLINE
        content[start:stop] = b" " * (stop - start)


def line_error(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")


class Words:
    """`content` comes from `read_blanked`, and starts on the line `first_line` of the file."""

    def __init__(self, path: Path, content: bytearray | memoryview, first_line: int) -> None:
        self.path, self.first_line = path, first_line
        self.characters = text = np.frombuffer(content, dtype=np.uint8)
        start, stop, line = (np.empty(len(text) // 2 + 1, dtype=np.int32) for _ in range(3))
        count = scanning.split(scanning.WordSpans(text, start, stop), line, first_line)
        self.start, self.stop, self.line = start[:count], stop[:count], line[:count]
        self.spans = scanning.WordSpans(text, self.start, self.stop)

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def opens_line(self) -> Flags:
        return np.diff(self.line, prepend=np.int32(-1)) > 0

    def joined(self, places: Ints) -> bytearray:
        """A line for each word."""
        text = bytearray(int((self.stop[places] - self.start[places] + 1).sum()))
        scanning.join(self.spans, places, np.frombuffer(text, dtype=np.uint8))
        return text

    def at(self, places: Ints) -> list[bytes]:
        return bytes(self.joined(places)).split()

    def text(self, place: int) -> str:
        word = self.characters[self.start[place] : self.stop[place]].tobytes()
        return shortened(as_written(word))

    def error(self, place: int, message: str) -> InputError:
        line = self.line[min(place, len(self) - 1)] if len(self) else self.first_line
        return line_error(self.path, int(line), message)

    def refuse(self, places: Ints, message: str) -> None:
        """At the first of these places, if any. `{}` in the message stands for its word."""
        if len(places):
            place = int(places.min())
            found = self.text(place) if place < len(self) else "nothing"
            raise self.error(place, message.replace("{}", found))

    def plain_numbers(self, places: Ints) -> Floats:
        """NaN for some or all of the words, unless all are numbers as Python writes them."""
        values = np.empty(len(places))
        scanning.read_short_numbers(self.spans, places, scanning.POWERS_OF_TEN, values)
        others = np.flatnonzero(np.isnan(values))
        for some in np.split(others, range(_AT_A_TIME, len(others), _AT_A_TIME)):
            text = bytes(self.joined(places[some]))
            if b"_" not in text:  # Python itself would take `1_000`
                with suppress(ValueError):
                    values[some] = np.fromiter(map(float, text.split()), np.float64, len(some))
        return values

    def numbers(self, places: Ints) -> Floats:
        values = self.plain_numbers(places)
        others = np.flatnonzero(np.isnan(values))
        words = self.at(places[others])
        is_number = np.array([bool(_NUMBER.fullmatch(word)) for word in words], dtype=bool)
        self.refuse(places[others[~is_number]], "expected a number, found `{}`")
        values[others] = [float(word.lower().replace(b"d", b"e")) for word in words]
        return values


def repeats(keys: Ints) -> Ints:
    """The places whose key has come before."""
    order = np.argsort(keys, kind="stable")
    return order[1:][np.diff(keys[order]) == 0]
