"""Named lists of members, and which are subsets of which."""

import re
from collections.abc import Callable
from functools import cached_property
from itertools import combinations, product

import numpy as np

from ...base.arrays import Ints
from ...base.errors import InputError, shortened, suggestion
from ...model.randomness import Lookback, RandomSet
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
        self.random: dict[str, Callable[[], RandomSet]] = {}  # each is read when it is first needed
        self.histories: set[str] = set()  # those of them whose members are past years
        self.lookbacks: dict[str, Lookback] = {}  # by the name of its axis

    def axis_for(self, lookback: Lookback) -> str:
        """A value that depends on a draw has an axis for it, as it would for any other set."""
        axis = f"{lookback.name}(t-{lookback.lag})"
        self.members[axis], self.lookbacks[axis] = self.members[lookback.name], lookback
        return axis

    def drawn(self, over: Over) -> Over:
        return tuple(name for name in over if name in self.lookbacks)

    def plain(self, over: Over) -> Over:
        return tuple(name for name in over if name not in self.lookbacks)

    def as_declared(self, over: Over) -> Over:
        return tuple(self.lookbacks[name].name if name in self.lookbacks else name for name in over)

    def is_random(self, name: str) -> bool:
        return name in self.random or name in self.lookbacks

    def over(self, node: Node | None) -> Over:
        if not node:
            return ()
        names = tuple(item.text() for item in node.items())
        for name in names:
            if name not in self.members or name in self.lookbacks:
                hint = (
                    suggestion(name, self.plain(tuple(self.members))) or "Declare it under `sets`."
                )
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
        members = (self.members[name] for name in self.plain(over))
        return [".".join((stem, *each)) for each in product(*members)]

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
        if self.is_random(small) or self.is_random(large):
            return small == large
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
        known = [member for name in over for member in self.members[name]]
        known, over = [*known, *self.plain(tuple(self.members))], self.as_declared(over)
        raise InputError(
            f"`{shortened(part)}` is no member or subset of `{'` or `'.join(over)}`. "
            f"{suggestion(spelled(part), map(spelled, known))}"
        )
