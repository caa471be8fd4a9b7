"""The draws as a lattice, in which paths meet again as soon as their past no longer matters.

A *node* is what must be remembered of the draws so far: the member of a Markov chain, or one that
holds for a period. A *situation* is all that a moment's LP, and the node after it, depend on.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, ranges, starts
from ..base.errors import InputError
from ..base.limits import MAX_OUTCOMES
from ..lp.draws import NO_DRAW, Draws, Members
from ..lp.random_lp import Part, RandomLP, after_draws

_MOST_WAYS = 20 * MAX_OUTCOMES  # from all the nodes together


class TooManyOutcomes(InputError):
    """The message lacks the problem's name."""


@dataclass(frozen=True, eq=False)
class Cases:
    """Distinct joint members of some draws, in rising order."""

    members: dict[int, Ints]
    _sizes: tuple[int, ...]
    _keys: Ints

    @classmethod
    def among(
        cls, draws: Draws, kept: list[int], members: Members, count: int
    ) -> tuple["Cases", Ints]:
        """Also which of them each of these `count` is."""
        sizes = tuple(len(draws[k].members) for k in kept)
        if math.prod(sizes) >= 2**62:
            raise _too_many(draws, kept[-1])
        keys = _keys(kept, sizes, members, count)
        keys, first, which = np.unique(keys, return_index=True, return_inverse=True)
        return cls({k: members[k][first] for k in kept}, sizes, keys), which

    def __len__(self) -> int:
        return len(self._keys)

    def find(self, members: Members, count: int) -> Ints:
        """-1 for one that cannot come."""
        keys = _keys(list(self.members), self._sizes, members, count)
        places = self._keys.searchsorted(keys).clip(max=len(self) - 1)
        return np.where(self._keys[places] == keys, places, -1)


def _keys(draws: list[int], sizes: tuple[int, ...], members: Members, count: int) -> Ints:
    keys = np.zeros(count, dtype=np.int64)
    for k, size in zip(draws, sizes, strict=True):
        keys = keys * size + members[k]
    return keys


def _too_many(draws: Draws, last: int) -> TooManyOutcomes:
    return TooManyOutcomes(
        f"stage {draws[last].stage + 1} has more than {MAX_OUTCOMES:,} joint outcomes, with those "
        "that it must remember. Use fewer outcomes, or one distribution with `over` for several"
    )


@dataclass(frozen=True, eq=False)
class Junction:
    """From the nodes before a moment, through its situations, to the nodes after it."""

    situations: Cases
    chances: sparse.csr_array  # a row for each node before
    nodes: Cases
    node_after: Ints  # of each situation

    def after(self, node: int) -> tuple[Ints, Floats]:
        """The situations that can follow, and their chances."""
        own = slice(*self.chances.indptr[node : node + 2])
        return self.chances.indices[own].astype(np.int64), self.chances.data[own]

    def leading_to(self, nodes: Cases) -> "Junction":
        """To these nodes of an earlier pass, whose draws are like those that it remembers."""
        nodes = replace(
            nodes, members=dict(zip(self.nodes.members, nodes.members.values(), strict=True))
        )
        node_after = nodes.find(self.situations.members, len(self.situations))
        assert (node_after >= 0).all()
        return replace(self, nodes=nodes, node_after=node_after)

    def straight_to(self, nodes: Ints) -> "Junction":
        """For given paths: situation i is that of path i, and leads to its node."""
        chances = sparse.csr_array(np.full((1, len(nodes)), 1 / len(nodes)))
        return replace(self, chances=chances, node_after=nodes)

    def nodes_before(self, situation: int) -> Ints:
        """Those that it can follow."""
        own = slice(*self._by_situation.indptr[situation : situation + 2])
        return self._by_situation.indices[own].astype(np.int64)

    @cached_property
    def _by_situation(self) -> sparse.csc_array:
        return self.chances.tocsc()

    def served_by(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Pairs of a place in `nodes`, and a node whose situations can all follow that one too."""
        if self.chances.shape[0] == 1:
            return np.arange(len(nodes)), nodes
        distinct, which = np.unique(nodes, return_inverse=True)
        served = [self._nodes_within(node) for node in distinct.tolist()]
        start = starts(list(map(len, served)))
        counts = np.diff(start)[which]
        return np.repeat(np.arange(len(nodes)), counts), np.concatenate(served)[
            ranges(start[which], counts)
        ]

    def _nodes_within(self, node: int) -> Ints:
        if node not in self._within:
            is_outside = np.ones(len(self.situations))
            is_outside[self.after(node)[0]] = 0.0
            self._within[node] = np.flatnonzero(self.chances @ is_outside == 0)
        return self._within[node]

    @cached_property
    def _within(self) -> dict[int, Ints]:
        return {}


def junctions(lp: RandomLP) -> list[Junction]:
    """One for each of its `moments`. A draw that nothing depends on is left out."""
    draws, used = lp.draws, {m: _draws_used(lp, m) for m in lp.moments.tolist()}
    needed_until = np.full(len(draws), -1)
    for moment, own in used.items():
        needed_until[list(own)] = moment
    for k, draw in reversed(list(enumerate(draws.each))):
        if needed_until[k] >= 0 and draw.follows != NO_DRAW:
            needed_until[draw.follows] = max(needed_until[draw.follows], after_draws(draw.stage))

    found, nodes = [], Cases.among(draws, [], {}, 1)[0]
    for moment, own in used.items():
        members, node, chance = nodes.members, np.arange(len(nodes)), np.ones(len(nodes))
        for k in draws.made_in(moment // 2) if moment % 2 else ():
            if needed_until[k] >= 0:
                if draws[k].branch_count(members, len(node)) > _MOST_WAYS:
                    raise _too_many(draws, k)
                case, member, odds = draws[k].branches(members, len(node))
                members = {j: each[case] for j, each in members.items()} | {k: member}
                node, chance = node[case], chance[case] * odds
        remembered = [k for k in sorted(members) if needed_until[k] > moment]
        situations, which = Cases.among(draws, sorted({*own, *remembered}), members, len(node))
        if len(situations) > MAX_OUTCOMES:
            raise _too_many(draws, max(situations.members))
        chances = sparse.csr_array((chance, (node, which)), (len(nodes), len(situations)))
        nodes, node_after = Cases.among(draws, remembered, situations.members, len(situations))
        found.append(Junction(situations, chances, nodes, node_after))
    return found


def _draws_used(lp: RandomLP, moment: int) -> set[int]:
    return {k for part in Part for varying in lp.varying_at(part, moment) for k in varying.draws}
