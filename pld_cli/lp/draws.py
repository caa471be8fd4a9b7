"""What is drawn at random, in which stage, and with which chances."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints

# For each draw by its number, the member that it gives in each of several cases.
Members = Mapping[int, Ints] | Ints
NO_DRAW = -1
_BELOW_ONE = 1 - 2.0**-30  # stays so when the number of a row is added to it


class Draw(NamedTuple):
    name: str  # of its random set
    stage: int
    members: Sequence[str]
    chances: Floats  # a row for each member of the draw that it follows, or else one row
    follows: int = NO_DRAW

    def branches(self, members: Members, count: int) -> tuple[Ints, Ints, Floats]:
        """Each way in which one of `count` cases can go on: the case, the member, its chance."""
        chances = self.chances[self._rows(members, count)]
        case, member = np.nonzero(chances)
        return case, member, chances[case, member]

    def branch_count(self, members: Members, count: int) -> int:
        return int(np.count_nonzero(self.chances, axis=1)[self._rows(members, count)].sum())

    def picked(self, members: Members, uniform: Floats) -> Ints:
        """The member at each of these places in its distribution."""
        rows, edges = self._rows(members, len(uniform)), self.chances.cumsum(axis=1)
        edges = edges / edges[:, -1:] + np.arange(len(edges))[:, None]
        places = edges.ravel().searchsorted(rows + np.minimum(uniform, _BELOW_ONE), side="right")
        return places - rows * len(self.members)

    def _rows(self, members: Members, count: int) -> Ints:
        return np.zeros(count, np.int64) if self.follows == NO_DRAW else members[self.follows]


@dataclass(frozen=True, eq=False)
class Draws:
    """In the order of their stages. Each is independent of all but the one that it follows."""

    each: tuple[Draw, ...]
    stages: int

    def __len__(self) -> int:
        return len(self.each)

    def __getitem__(self, number: int) -> Draw:
        return self.each[number]

    def made_in(self, stage: int) -> range:
        return range(self._first[stage], self._first[stage + 1])

    def holding(self, stage: int) -> dict[str, int]:
        """For each set, the number of its latest draw up to that stage."""
        stop = self._first[stage + 1]
        return {
            name: own[bisect_left(own, stop) - 1]
            for name, own in self.by_set.items()
            if own[0] < stop
        }

    @cached_property
    def by_set(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for k, draw in enumerate(self.each):
            found.setdefault(draw.name, []).append(k)
        return found

    @cached_property
    def _first(self) -> list[int]:
        stages = [draw.stage for draw in self.each]
        return list(np.searchsorted(stages, np.arange(self.stages + 1)).tolist())

    @cached_property
    def possible(self) -> list[Flags]:
        """The members that each can give."""
        found: list[Flags] = []
        for draw in self.each:
            rows = slice(None) if draw.follows == NO_DRAW else found[draw.follows]
            found.append(draw.chances[rows].max(axis=0) > 0)
        return found

    def chances(self, known: Sequence[int] = ()) -> list[Floats]:
        """Of the members of each draw, once the first ones have given these."""
        found = [1.0 * (np.arange(len(self[k].members)) == own) for k, own in enumerate(known)]
        for draw in self.each[len(known) :]:
            is_alone = draw.follows == NO_DRAW
            found.append(draw.chances[0] if is_alone else found[draw.follows] @ draw.chances)
        return found

    @cached_property
    def log_nodes(self) -> Floats:
        """For each stage, log10 of the number of ways in which the draws can go up to it."""
        growth, shares = np.zeros(self.stages), list[Floats]()
        for draw in self.each:
            ways = 1.0 * (draw.chances > 0)
            ways = ways[0] if draw.follows == NO_DRAW else shares[draw.follows] @ ways
            growth[draw.stage] += np.log10(ways.sum())
            shares.append(ways / ways.sum())
        return growth.cumsum()

    def node_counts(self) -> Floats:
        """By stage. Infinite beyond 1e308."""
        with np.errstate(over="ignore"):
            return np.round(10.0**self.log_nodes)


def big_count(logs: Floats) -> str:
    """The sum of numbers that are given by their log10, however large."""
    log = float(np.logaddexp.reduce(logs * np.log(10)) / np.log(10))
    return f"{10**log:,.0f}" if log < 12 else f"{10 ** (log % 1):.1f}e{int(log)}"
