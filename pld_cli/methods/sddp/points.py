"""Where a policy stands on many paths, and picking the way on for each."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from . import tuning


class Points(NamedTuple):
    """Where the policy stands before subproblem k, on several paths."""

    k: int
    nodes: Ints
    states: Floats

    @classmethod
    def at_start(cls, count: int = 1) -> "Points":
        return cls(0, np.zeros(count, np.int64), np.zeros((count, 0)))

    def only(self, kept: Ints | Flags | slice) -> "Points":
        return Points(self.k, self.nodes[kept], self.states[kept])

    def then(self, more: "Points") -> "Points":
        states = np.concatenate([self.states, more.states])
        return Points(self.k, np.concatenate([self.nodes, more.nodes]), states)

    def distinct(self) -> "Points":
        return self.only(distinct_cases(self.nodes, self.states)[0])


def distinct_cases(keys: Ints, states: Floats) -> tuple[Ints, Ints]:
    """The first of each kind, in order of their keys and states; and the kind of each."""
    if len(keys) <= 1:
        return np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int64)
    table = np.empty((1 + states.shape[1], len(keys)))
    table[0], table[1:] = keys, np.rint(states.T / tuning.SAME_STATE)
    order = np.lexsort(table[::-1])
    table, is_new = table[:, order], np.ones(len(keys), bool)
    (table[:, 1:] != table[:, :-1]).any(axis=0, out=is_new[1:])
    which = np.empty(len(keys), np.int64)
    which[order] = is_new.cumsum() - 1
    return order[is_new], which


def picked(weights: Floats, first: Ints, stop: Ints, uniform: Floats) -> Ints:
    """One place in each of these ranges, by weights that add up to 1 in each."""
    edges = weights.cumsum()
    places = edges.searchsorted(edges[first] - weights[first] + uniform, side="right")
    return np.minimum(np.maximum(places, first), stop - 1)
