"""What rows and columns are called."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..base.arrays import Ints

Item = TypeVar("Item")
_INDEX = re.compile(r"[\W_]*\d(?:[\d\W_]|(?<=\d)T(?=\d))*$")
_OUTER_COMMA = re.compile(r",(?![^\[(]*[\])])")
_LONGEST_INDEX = 60
_CLOSING = {"(": ")", "[": "]"}
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


class Label(NamedTuple):
    kind: str
    name: str
    is_indirect: bool = False  # it serves the variable of that name, whose bounds are not its own


class Lazy(Sequence[Item]):
    """Only explanations need names, and making them all can take longer than the solve."""

    def __init__(self, count: int, item_at: Callable[[int], Item]) -> None:
        self._count, self._item_at = count, item_at

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, k: Any) -> Any:
        return self._item_at(range(self._count)[k])


def distinct_from(headings: Collection[str], name: str, kind: str) -> str:
    return f"{name} ({kind})" if name in headings else name


def split_names(text: str) -> tuple[str, ...]:
    """At its commas, but not at those within brackets."""
    return tuple(filter(None, map(str.strip, _OUTER_COMMA.split(text))))


@lru_cache
def matcher(pattern: str) -> Callable[[str], object]:
    """`*` stands for anything, and `use` also for `use.a` and `use(a)`."""
    return re.compile(".*".join(map(re.escape, pattern.split("*"))) + r"([.(\[].*)?").fullmatch


def stem(name: str) -> str:
    """Without its last numbers: `flow(a_b_12)` gives `flow(a_b)`, and `p[3,17]` gives `p`."""
    return _closed(name[: _stem_length(name)])


def by_stem(names: Sequence[str]) -> dict[str, Ints]:
    """The positions of the names that share each stem, in the order of their first appearance."""
    # Where a stem ends does not depend on which digits a name has, so few names need a search.
    shapes = [name.encode(errors="replace").translate(_ZEROS) for name in names]
    examples = dict(zip(shapes, names, strict=True))
    length = {shape: _stem_length(name) for shape, name in examples.items()}
    heads = [name[: length[shape]] for name, shape in zip(names, shapes, strict=True)]
    stems: dict[str, int] = {}
    number = {head: stems.setdefault(_closed(head), len(stems)) for head in dict.fromkeys(heads)}
    group = np.fromiter(map(number.__getitem__, heads), np.int64, len(heads))
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    return dict(zip(stems, members, strict=bool(stems)))


def _stem_length(name: str) -> int:
    index = _INDEX.search(name, max(0, len(name) - _LONGEST_INDEX))
    return index.start() if index else len(name)


def _closed(head: str) -> str:
    missing = (end * (head.count(start) - head.count(end)) for start, end in _CLOSING.items())
    return head + "".join(missing) or "#"
