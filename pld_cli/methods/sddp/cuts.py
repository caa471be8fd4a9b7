"""The cuts of the nodes at one moment. A cut is a row: its intercept, and then its slopes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, ranges, starts
from ...lp.names import Lazy
from ...transform.subproblems import Subproblem
from . import tuning

BLOCK = 16  # cuts lie side by side, so that their heights are found together


class CutArrays(NamedTuple):
    """Block after block. The spare places in a node's last block repeat its first cut."""

    states: int
    first: Ints  # the place of each node's first cut, and then the end
    counts: Ints
    table: Floats


class FutureArrays(NamedTuple):
    optimality: CutArrays
    feasibility: CutArrays


class CutTable:
    def __init__(self, nodes: int, states: int) -> None:
        none = np.zeros(nodes + 1, np.int64)
        self.arrays = CutArrays(states, none, none[1:].copy(), np.zeros(0))

    @property
    def counts(self) -> Ints:
        return self.arrays.counts

    def rows(self, node: int) -> Floats:
        blocks = self._blocks(node).transpose(0, 2, 1)
        return blocks.reshape(-1, self.arrays.states + 1)[: self.counts[node]].copy()

    def put(self, node: int, rows: Floats) -> None:
        """In place of those that it had."""
        self.counts[node] = 0
        self.reserve(len(rows) * (np.arange(len(self.counts)) == node))
        places = np.arange(_whole_blocks(len(rows)))
        filled = rows[np.where(places < len(rows), places, places // BLOCK * BLOCK)]
        blocks = filled.reshape(-1, BLOCK, rows.shape[1]).transpose(0, 2, 1)
        self._blocks(node)[: len(blocks)], self.counts[node] = blocks, len(rows)

    def add(self, node: int, intercept: float, slope: Floats) -> None:
        self.put(node, np.vstack([self.rows(node), np.append(intercept, slope)]))

    def reserve(self, more: Ints) -> None:
        """Room for so many more at each node."""
        states, first, count, table = self.arrays
        rooms = first[1:] - first[:-1]
        if (is_short := count + more > rooms).any():
            wider = starts(np.where(is_short, _whole_blocks(3 * (count + more) // 2), rooms))
            larger = np.zeros(wider[-1] * (states + 1))
            larger[ranges(wider[:-1] * (states + 1), rooms * (states + 1))] = table
            self.arrays = CutArrays(states, wider, count, larger)

    def _blocks(self, node: int) -> Floats:
        states, first, _, table = self.arrays
        return table.reshape(-1, states + 1, BLOCK)[first[node] // BLOCK : first[node + 1] // BLOCK]


def _whole_blocks(count: Any) -> Any:
    return -(-count // BLOCK) * BLOCK


class Reason(NamedTuple):
    """Why a feasibility cut holds: a situation, and feasibility cuts of the node after it."""

    situation: int
    cuts: list[int]


class FeasibilityCut(NamedTuple):
    """intercept + slope·x <= 0, with a largest slope of 1."""

    intercept: float
    slope: Floats
    reason: Reason

    def violation(self, state: Floats) -> float:
        """Relative to its terms, if those are large."""
        return float(
            (self.intercept + self.slope @ state) / (1 + np.abs(self.slope) @ np.abs(state))
        )


@dataclass(eq=False)
class Futures:
    """The cost from a node on is at least intercept + slope·x, for each of its optimality cuts."""

    optimality: CutTable
    feasibility: CutTable
    lasting: Ints  # so many of each node's first cuts are never dropped
    reasons: dict[tuple[int, int], Reason] = field(default_factory=dict)  # by node and cut
    # The nodes and the states at which the other cuts were made.
    trial_points: list[tuple[Ints, Floats]] = field(default_factory=list)
    selected: int = 0  # how many cuts the last selection has left
    selections: int = 0

    @classmethod
    def unknown(cls, nodes: int, states: int) -> "Futures":
        return cls(CutTable(nodes, states), CutTable(nodes, states), np.zeros(nodes, np.int64))

    @property
    def arrays(self) -> FutureArrays:
        return FutureArrays(self.optimality.arrays, self.feasibility.arrays)

    @property
    def states(self) -> int:
        return self.optimality.arrays.states

    def version(self, node: int) -> tuple[int, ...]:
        """It changes whenever the node's cuts do."""
        return self.selections, self.optimality.counts[node], self.feasibility.counts[node]

    def forget(self, nodes: int) -> None:
        """All its cuts. It then has so many nodes."""
        vars(self).update(vars(Futures.unknown(nodes, self.states)))

    def keep_all(self) -> None:
        self.lasting[:] = self.optimality.counts

    def at(self, node: int, state: Floats) -> float:
        cuts = self.optimality.rows(node)
        return float(_heights(cuts, state).max(initial=-np.inf))

    def rises(self, node: int, state: Floats, signs: Floats) -> Floats:
        """With a step of each state, up or down: by the steepest of the cuts that hold it up."""
        cuts = self.optimality.rows(node)
        heights, noise = _heights(cuts, state), _heights(np.abs(cuts), np.abs(state))
        return (signs * cuts[heights >= heights.max() - tuning.TIE_BREAK * noise, 1:]).max(axis=0)

    def rule_out(self, node: int, cut: FeasibilityCut) -> bool:
        """Whether the cut is new."""
        known = self.feasibility.rows(node)
        is_alike = np.abs(known[:, 1:] - cut.slope).max(axis=1, initial=0.0) <= tuning.SAME_STATE
        if (is_alike & (known[:, 0] >= cut.intercept - tuning.SAME_STATE)).any():
            return False
        self.reasons[node, len(known)] = cut.reason
        self.feasibility.add(node, cut.intercept, cut.slope)
        return True


def _heights(cuts: Floats, state: Floats) -> Floats:
    return cuts[:, 0] + np.einsum("ij,j", cuts[:, 1:], state)


def unknown_futures(
    subs: Sequence[Subproblem], loop: int | None, fill: Callable[[int, Futures], None] | None = None
) -> Sequence[Futures]:
    """Before each subproblem, and after the last: those before `loop`, or else no more costs.

    Each is made when it is first wanted, and `fill` may then give it cuts.
    """

    @cache
    def futures(k: int) -> Futures:
        if k == len(subs) and loop is not None:
            return futures(loop)
        sub = subs[k - 1] if k else None
        own = (
            Futures.unknown(len(sub.junction.nodes), len(sub.outgoing))
            if sub
            else Futures.unknown(1, 0)
        )
        if k == len(subs):
            own.optimality.add(0, 0.0, np.zeros(0))
        elif fill:
            fill(k, own)
        return own

    return Lazy(len(subs) + 1, futures)
