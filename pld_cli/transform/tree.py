"""A `RandomLP` on a tree of paths, as one LP: each column and row once for each node of its moment.

A column exists only once for all the paths that cannot be told apart when it is chosen. So nothing
can read a later draw. The risk at every draw takes further columns and rows, which come last.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, starts
from ..lp.discrete import NO_MEMBER, Discrete
from ..lp.objective import Objective
from ..lp.random_lp import CONSTANT, Items, Part, RandomLP, row_lp, stages_known
from ..lp.risk import Risk
from ..lp.row_lp import RowLP
from ..lp.scenarios import Scenarios


def tree_size(lp: RandomLP) -> float:
    """The columns, rows and terms of the whole tree, without building any of it."""
    nodes = np.append(1.0, lp.draws.node_counts())
    moments = np.concatenate([lp.columns.moment, lp.rows.moment, lp.rows.moment[lp.terms.row]])
    with np.errstate(over="ignore"):
        return float(nodes[stages_known(moments)].sum())


class Copied(NamedTuple):
    """For each of the tree's columns, or rows: what it is a copy of, and where."""

    source: Ints
    level: Ints
    path: Ints  # the first that goes through its node
    chance: Floats


class _Numbering:
    """Moment by moment, and within that node by node."""

    def __init__(self, items: Items, scenarios: Scenarios) -> None:
        self.moment, self._scenarios = items.moment, scenarios
        moments = np.arange(2 * scenarios.draws.stages)
        self._width = np.bincount(items.moment, minlength=len(moments))
        nodes = np.array([len(level.path) for level in scenarios.levels])
        self._start = starts(self._width * nodes[stages_known(moments)])
        order, self._place = np.argsort(items.moment, kind="stable"), 0 * items.moment
        self._place[order] = np.arange(len(order)) - starts(self._width)[items.moment[order]]
        self._by_moment = np.split(order, self._width.cumsum()[:-1])

    def on(self, paths: Ints, items: Ints) -> Ints:
        """The number of each item's copy on each path."""
        moment = self.moment[items]
        known, which = np.unique(stages_known(moment), return_inverse=True)
        nodes = np.array([self._scenarios.levels[k].of_path[paths] for k in known], np.int64)
        nodes = nodes.reshape(len(known), len(paths)).T[:, which]
        return self._start[moment] + nodes * self._width[moment] + self._place[items]

    def copied(self) -> Copied:
        parts = []
        for moment, own in enumerate(self._by_moment):
            _, path, chance = self._scenarios.levels[known := stages_known(moment)]
            by_node = (np.full(len(path), known), path, chance)
            parts.append((np.tile(own, len(path)), *(np.repeat(a, len(own)) for a in by_node)))
        return Copied(*map(np.concatenate, zip(*parts, strict=True)))


class Expansion:
    def __init__(self, random: RandomLP, scenarios: Scenarios, risk: Risk) -> None:
        # A total is one row here, at its end.
        terms = random.terms._replace(moment=random.rows.moment[random.terms.row])
        self.random, self.scenarios = replace(random, terms=terms), scenarios
        self._columns = _Numbering(random.columns, scenarios)
        self._rows = _Numbering(random.rows, scenarios)
        self.columns, self.rows = self._columns.copied(), self._rows.copied()
        lp = replace(self._at_every_node(), integers=self.discrete.integers)
        if risk.is_nested:
            self.lp = self._with_nested_risk(lp, risk)
        else:
            self.lp = replace(lp, objective=lp.objective.weighted(self.columns.chance))

    def _at_every_node(self) -> RowLP:
        """With each node's costs as they are there."""
        random, rows, columns = self.random, [], []
        numbers: dict[Part, list[Floats]] = {part: [] for part in Part}
        for moment in random.moments.tolist():
            paths = self.scenarios.levels[stages_known(moment)].path
            members = _MembersOn(self.scenarios.members, paths)
            for part in Part:
                numbers[part].append(random.numbers(part, moment, members, len(paths)).ravel())
            row, column, _ = (own[random.places(Part.TERM, moment)] for own in random.terms)
            rows.append(self._rows.on(paths, row).ravel())
            own = np.full((len(paths), len(column)), CONSTANT)
            own[:, column != CONSTANT] = self._columns.on(paths, column[column != CONSTANT])
            columns.append(own.ravel())
        joined = {part: np.concatenate(own) for part, own in numbers.items()}
        squares = None if random.squares is None else random.squares[self.columns.source]
        return row_lp(
            np.concatenate(rows), np.concatenate(columns), joined, random.constant, squares
        )

    @cached_property
    def discrete(self) -> Discrete:
        whole, is_integer = self.random.discrete, np.zeros(self.random.width, dtype=bool)
        is_integer[whole.integers] = True
        known = stages_known(np.append(self.random.columns.moment, 0)[whole.groups].max(axis=1))
        tables = [whole.groups[:0]]
        for level in np.unique(known).tolist():
            groups, paths = whole.groups[known == level], self.scenarios.levels[level].path
            is_member = groups != NO_MEMBER
            copies = np.full((len(paths), *groups.shape), NO_MEMBER)
            copies[:, is_member] = self._columns.on(paths, groups[is_member])
            tables.append(copies.reshape(-1, groups.shape[1]))
        return Discrete(np.flatnonzero(is_integer[self.columns.source]), np.vstack(tables))

    def _with_nested_risk(self, lp: RowLP, risk: Risk) -> RowLP:
        """Each node n gets its value V, and the threshold η of the worst share α of its children c:

        V(n) = cost(n) + w η(n) + Σ chance(c | n) ((1 - w) V(c) + w s(c) / α),
        s(c) >= V(c) - η(n),  s(c) >= 0.
        """
        levels, w = self.scenarios.levels, risk.weight
        first = starts([len(level.path) for level in levels])
        count, inner = int(first[-1]), int(first[-2])
        parent = np.concatenate(
            [first[k] + levels[k].of_path[level.path] for k, level in enumerate(levels[1:])]
        )
        chance, children = np.concatenate([level.chance for level in levels]), np.arange(count - 1)
        odds = sparse.csr_array(
            (chance[1:] / chance[parent], (parent, children)), (count, count - 1)
        )
        of_parent = sparse.csr_array((np.ones(count - 1), (children, parent)), (count - 1, inner))
        of_child = sparse.eye_array(count - 1, count, k=1)
        constant, cost = lp.objective.parts()
        costs = sparse.csr_array(
            (cost, (self._nodes(first), np.arange(lp.width))), (count, lp.width)
        )
        own_value = (1 - w) * odds @ of_child - sparse.eye_array(count)
        blocks = [
            [lp.A, None, None, None],
            [costs, own_value, w * sparse.eye_array(count, inner), w / risk.cvar * odds],
            [None, -of_child, of_parent, sparse.eye_array(count - 1)],
        ]
        A = sparse.block_array(blocks, format="csc")
        A.eliminate_zeros()
        lower = np.repeat([-np.inf, 0.0], [count + inner, count - 1])
        return replace(
            lp,
            A=A,
            objective=Objective(1.0 * (np.arange(A.shape[1]) == lp.width), constant),
            lower=np.append(lp.lower, lower),
            upper=np.append(lp.upper, np.full(len(lower), np.inf)),
            row_lower=np.append(lp.row_lower, np.zeros(2 * count - 1)),
            row_upper=np.append(lp.row_upper, np.repeat([0.0, np.inf], [count, count - 1])),
        )

    def _nodes(self, first: Ints) -> Ints:
        """Of the columns, counted through all levels."""
        edges = self.columns.level.searchsorted(np.arange(len(first)))
        return np.concatenate(
            [
                first[k] + level.of_path[self.columns.path[edges[k] : edges[k + 1]]]
                for k, level in enumerate(self.scenarios.levels)
            ]
        )

    def values(self, w: Floats) -> Floats:
        """A row for each path, and a column for each of the `RandomLP`."""
        return w[self._columns.on(np.arange(len(self.scenarios)), np.arange(self.random.width))]

    def prices(self, y: Floats) -> Floats:
        """Likewise for the rows. Each is as seen from its node, as if that were certain."""
        rows = self._rows.on(np.arange(len(self.scenarios)), np.arange(self.random.height))
        return (y[: len(self.rows.chance)] / self.rows.chance)[rows]


class _MembersOn(dict[int, Ints]):
    """Those of some paths, for only the draws that are asked for."""

    def __init__(self, members: Ints, paths: Ints) -> None:
        self._members, self._paths = members, paths

    def __missing__(self, draw: int) -> Ints:
        return self._members[draw, self._paths]
