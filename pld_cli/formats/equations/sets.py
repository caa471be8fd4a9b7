"""Named lists of members, and which are subsets of which."""

import re
from functools import cached_property
from itertools import combinations, product

import numpy as np

from ...base.arrays import Ints
from ...base.errors import InputError, shortened, suggestion
from ..yaml_tree import Node
from .spelling import spelled

Over = tuple[str, ...]  # the sets of a value, one for each of its axes
Pairs = frozenset[frozenset[str]]  # of sets
_WORD = re.compile(r"\w+")


def pairs_in(over: Over) -> Pairs:
    return frozenset(map(frozenset, combinations(over, 2)))


def _word_at(text: str, place: int) -> str:
    return found[0] if (found := _WORD.match(text, place)) else ""


class Sets:
    def __init__(self, members: dict[str, list[str]]) -> None:
        self.members = {
            name: {member: k for k, member in enumerate(own)} for name, own in members.items()
        }
        self.side_by_side: set[frozenset[str]] = set()  # in some `over`

    def over(self, node: Node | None) -> Over:
        if not node:
            return ()
        names = tuple(item.text() for item in node.items())
        for name in names:
            if name not in self.members:
                hint = suggestion(name, self.members) or "Declare it under `sets`."
                raise node.error(f"there is no set `{shortened(name)}`. {hint}")
            if names.count(name) > 1:
                raise node.error(
                    f"`{name}` comes twice; declare a second set with the same members"
                )
        self.side_by_side |= pairs_in(names)
        return names

    def shape(self, over: Over) -> tuple[int, ...]:
        return tuple(len(self.members[name]) for name in over)

    def names(self, stem: str, over: Over) -> list[str]:
        """`use.a`, `use.b`, ... in the order of the flattened axes."""
        return [".".join((stem, *each)) for each in product(*(self.members[name] for name in over))]

    def needing_quotes(self, text: str, place: int) -> list[tuple[str, str]]:
        """The members, with their sets, that stand at this place and are more than one word."""
        return [
            (name, member)
            for name, member in self._of_several_words.get(_word_at(text, place), ())
            if text.startswith(member, place)
            and not (_word_at(member[-1], 0) and _word_at(text, place + len(member)))
        ]

    @cached_property
    def _of_several_words(self) -> dict[str, list[tuple[str, str]]]:
        """By their first word, and the longest first."""
        found: dict[str, list[tuple[str, str]]] = {}
        pairs = ((name, member) for name, own in self.members.items() for member in own)
        for name, member in sorted(pairs, key=lambda pair: -len(pair[1])):
            if (word := _word_at(member, 0)) != member:
                found.setdefault(word, []).append((name, member))
        return found

    def is_subset(self, small: str, large: str) -> bool:
        return self.members[small].keys() <= self.members[large].keys()

    def places(self, small: str, large: str) -> Ints:
        return np.array([self.members[large][member] for member in self.members[small]])

    def axis_of(self, part: str, over: Over) -> int:
        """The first axis that has this member or subset."""
        for axis, name in enumerate(over):
            if part in self.members[name] or (part == name):
                return axis
        for axis, name in enumerate(over):
            if part in self.members and self.is_subset(part, name):
                return axis
        if not over:
            raise InputError(f"it has no set left from which to pick `{shortened(part)}`")
        known = [*(member for name in over for member in self.members[name]), *self.members]
        raise InputError(
            f"`{shortened(part)}` is no member or subset of `{'` or `'.join(over)}`. "
            f"{suggestion(spelled(part), map(spelled, known))}"
        )
