"""What rows and columns are called."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

Item = TypeVar("Item")
_INDEX = re.compile(r"[\W_]*\d(?:[\d\W_]|(?<=\d)T(?=\d))*$")
_LONGEST_INDEX = 60
_CLOSING = {"(": ")", "[": "]"}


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


def stem(name: str) -> str:
    """Without its last numbers: `flow(a_b_12)` gives `flow(a_b)`, and `p[3,17]` gives `p`."""
    kept = name[:-_LONGEST_INDEX] + _INDEX.sub("", name[-_LONGEST_INDEX:]) or "#"
    return kept + "".join(
        end * (kept.count(start) - kept.count(end)) for start, end in _CLOSING.items()
    )
