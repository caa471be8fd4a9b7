"""Paths through the draws: all of them, or a sample. And the tree that they form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, sums
from ..base.errors import shortened
from .draws import Draws
from .risk import Risk


class Level(NamedTuple):
    """The nodes of a tree at which the draws of so many stages are known."""

    of_path: Ints  # the node that each path goes through
    path: Ints  # for each node, the first path through it
    chance: Floats


@dataclass(frozen=True, eq=False)
class Scenarios:
    draws: Draws
    members: Ints  # a row for each draw, and a column for each path
    weights: Floats  # they add up to 1
    is_complete: bool = False  # then the weights are the true chances

    @classmethod
    def all_of(cls, draws: Draws) -> "Scenarios":
        """Count them first: see `Draws.node_counts`."""
        growth, weights, latest = [], np.ones(1), dict[int, Ints]()
        followed = {draw.follows for draw in draws.each}
        for k, draw in enumerate(draws.each):
            parent, member, chance = draw.branches(latest, len(weights))
            latest = {j: own[parent] for j, own in latest.items() if j != draw.follows}
            latest |= {k: member} if k in followed else {}
            weights = weights[parent] * chance
            growth.append((parent, member))
        members, node = np.empty((len(draws), len(weights)), np.int64), np.arange(len(weights))
        for k, (parent, member) in reversed(list(enumerate(growth))):
            members[k], node = member[node], parent[node]
        return cls(draws, members, weights, is_complete=True)

    @classmethod
    def sampled(cls, draws: Draws, count: int, random: np.random.Generator) -> "Scenarios":
        """A larger count adds paths, and changes none."""
        uniform = random.random((count, len(draws))).T
        members = np.empty(uniform.shape, np.int64)
        for k, draw in enumerate(draws.each):
            members[k] = draw.picked(members, uniform[k])
        return cls(draws, members, np.full(count, 1 / count))

    @classmethod
    def through(cls, draws: Draws, parts: Sequence[Mapping[int, int]]) -> "Scenarios":
        """Paths on which some draws give these members, and the others any that they can."""
        members = np.empty((len(draws), len(parts)), np.int64)
        for k, draw in enumerate(draws.each):
            first = draw.picked(members, np.zeros(len(parts))).tolist()
            members[k] = [part.get(k, own) for part, own in zip(parts, first, strict=True)]
        return cls(draws, members, np.full(len(parts), 1 / len(parts)))

    def __len__(self) -> int:
        return len(self.weights)

    def only(self, paths: Ints | Flags | slice) -> "Scenarios":
        weights = self.weights[paths]
        return Scenarios(self.draws, self.members[:, paths], weights / (weights.sum() or 1.0))

    @cached_property
    def levels(self) -> list[Level]:
        """The root, and then one for each stage."""
        found = [Level(np.zeros(len(self), np.int64), np.zeros(1, np.int64), np.ones(1))]
        for stage in range(self.draws.stages):
            node, path, chance = found[-1]
            for k in self.draws.made_in(stage):
                keys = node * len(self.draws[k].members) + self.members[k]
                _, path, node = np.unique(keys, return_index=True, return_inverse=True)
                chance = sums(node, self.weights, len(path))
            found.append(Level(node, path, chance))
        return found

    def nested_value(self, costs: Floats, risk: Risk) -> float:
        """Of a cost for each of all the paths, with that risk at every draw."""
        values = costs[self.levels[-1].path]
        for level, later in zip(self.levels[-2::-1], self.levels[:0:-1], strict=True):
            if len(later.path) > len(level.path):
                edges = np.flatnonzero(np.diff(level.of_path[later.path])) + 1
                families = zip(np.split(later.chance, edges), np.split(values, edges), strict=True)
                values = np.array([risk(own / own.sum(), cost) for own, cost in families])
        return float(values[0])

    def outcomes(self, path: int, stages: int) -> dict[str, list[str]]:
        """What each set has given in a path's first stages."""
        given: dict[str, list[str]] = {}
        for draw, member in zip(self.draws.each, self.members[:, path].tolist(), strict=True):
            if draw.stage < stages:
                given.setdefault(draw.name, []).append(draw.members[member])
        return given


def path_sentence(outcomes: dict[str, list[str]]) -> str:
    """As in "`cold` = mild, harsh (3 times)"."""

    def runs(members: list[str]) -> str:
        edges = [k for k in range(len(members)) if not k or members[k] != members[k - 1]]
        lengths = np.diff(edges, append=len(members)).tolist()
        return ", ".join(
            f"{members[k]} ({length} times)" if length > 2 else ", ".join([members[k]] * length)
            for k, length in zip(edges, lengths, strict=True)
        )

    return "; ".join(f"`{name}` = {shortened(runs(own), 200)}" for name, own in outcomes.items())
