"""A text as an array of words, so that a file of a million lines is read without a loop."""

import re
from functools import cached_property
from itertools import repeat
from pathlib import Path

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from ...model.errors import InputError, shortened

_NUMBER = re.compile(rb"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf(inity)?)", re.IGNORECASE)
_CONTROLS = bytes.maketrans(bytes([*range(10), *range(11, 32)]), b" " * 31)
SPACE_IN_NAME = b"\x7f"


def blanked(text: str) -> bytes:
    """With a space for every kind of blank, and a plain minus."""
    if not text.isascii():
        text = re.sub("[\xa0\u2000-\u200a\u202f\u3000]", " ", text).replace("\u2212", "-")
        text = re.sub("[\u200b\ufeff]", "", text)
    return text.encode().translate(_CONTROLS)


class Words:
    """`content` comes from `blanked`, and starts on the line `first_line` of the file."""

    def __init__(self, path: Path, content: bytes, first_line: int) -> None:
        self.path, self.first_line = path, first_line
        self.characters = np.frombuffer(content, dtype=np.uint8)
        edges = np.flatnonzero(np.diff(self.characters > 32, prepend=False, append=False))
        self.start, self.stop = edges[::2].copy(), edges[1::2].copy()
        self._content = content

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def _words(self) -> np.ndarray:
        return np.fromiter(self._content.split(), dtype=object, count=len(self))

    @cached_property
    def opens_line(self) -> Flags:
        opens = np.zeros(len(self) + 1, dtype=bool)
        opens[0] = opens[np.searchsorted(self.start, np.flatnonzero(self.characters == 10))] = True
        return opens[:-1]

    def at(self, places: Ints) -> list[bytes]:
        return self._words[places].tolist()

    def text(self, place: int) -> str:
        return shortened(decoded([self._words[place]])[0])

    def error(self, place: int, message: str) -> InputError:
        offset = self.start[min(place, len(self) - 1)] if len(self) else 0
        line = self.first_line + self._content.count(b"\n", 0, offset)
        return InputError(f"{self.path}, line {line}: {message}")

    def refuse(self, places: Ints, message: str) -> None:
        """At the first of these places, if any. `{}` in the message stands for its word."""
        if len(places):
            place = int(places.min())
            found = self.text(place) if place < len(self) else "nothing"
            raise self.error(place, message.replace("{}", found))

    def numbers(self, places: Ints) -> Floats:
        words = self.at(places)
        if (values := plain_numbers(words)) is not None:
            return values
        is_number = np.array([bool(_NUMBER.fullmatch(word)) for word in words])
        self.refuse(places[~is_number], "expected a number, found `{}`")
        return np.array([float(word.lower().replace(b"d", b"e")) for word in words])

    def looked_up(self, places: Ints, index: dict[bytes, int], message: str) -> Ints:
        found = np.fromiter(map(index.get, self.at(places), repeat(-1)), np.int64, len(places))
        self.refuse(places[found < 0], message)
        return found


def plain_numbers(words: list[bytes]) -> Floats | None:
    """None unless all are numbers. Python itself would also take `nan` and `1_000`."""
    try:
        values = np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        return None
    return None if np.isnan(values).any() or b"_" in b"".join(words) else values


def decoded(names: list[bytes]) -> tuple[str, ...]:
    joined = b"\n".join(names).replace(SPACE_IN_NAME, b" ")
    return tuple(joined.decode(errors="replace").split("\n")) if names else ()


def repeats(keys: Ints) -> Ints:
    """The places whose key has come before."""
    order = np.argsort(keys, kind="stable")
    return order[1:][np.diff(keys[order]) == 0]


def numbered(words: Words, places: Ints, names: list[bytes], message: str) -> dict[bytes, int]:
    """Each name's number. A name that comes twice is refused."""
    index = dict(zip(names, range(len(names)), strict=True))
    if len(index) < len(names):
        words.refuse(places[repeats(np.array([index[name] for name in names]))], message)
    return index
