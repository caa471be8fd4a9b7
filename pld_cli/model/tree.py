"""The tree of an uncertain problem, as a linear program with names."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError
from ..base.limits import MAX_PATH_VALUES, MAX_TREE_SIZE
from ..lp.discrete import Discrete
from ..lp.draws import big_count
from ..lp.name_map import NameMap
from ..lp.names import Label, Lazy
from ..lp.random_lp import Items
from ..lp.row_lp import RowLP
from ..lp.scenarios import Scenarios
from ..lp.structure import Structure
from ..transform.tree import Copied, Expansion, tree_size
from .general import GeneralLP, distinct
from .uncertain import UncertainLP

_OF_RISK = Label("risk", "risk", True)


def fits_as_a_tree(problem: UncertainLP, most: float = MAX_TREE_SIZE) -> bool:
    if problem.endless:
        return False
    values = float(problem.draws.node_counts()[-1]) * (problem.lp.width + problem.lp.height)
    return tree_size(problem.lp) <= most and values <= MAX_PATH_VALUES


def require_tree_fits(problem: UncertainLP, way_out: str) -> None:
    if problem.endless:
        raise InputError(f"{problem.name}: an endless plan is no one linear program. {way_out}")
    if not fits_as_a_tree(problem):
        raise InputError(
            f"{problem.name}: the whole tree has {big_count(problem.draws.log_nodes)} nodes, "
            f"which is too large for one linear program. {way_out}"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TreeLP(GeneralLP):
    problem: UncertainLP
    expansion: Expansion

    @classmethod
    def of(cls, problem: UncertainLP, scenarios: Scenarios | None = None) -> "TreeLP":
        """By default on all paths; see `require_tree_fits`."""
        random = problem.lp
        tree = Expansion(
            random, scenarios or Scenarios.all_of(problem.draws), problem.risk_at_draws
        )
        return cls(
            name=problem.name,
            columns=Lazy(tree.lp.width, lambda j: _name(random.columns, tree.columns, j)),
            rows=Lazy(tree.lp.height, lambda i: _name(random.rows, tree.rows, i)),
            maximize=problem.maximize,
            problem=problem,
            expansion=tree,
            **{part.name: getattr(tree.lp, part.name) for part in fields(RowLP)},
        )

    def with_names(self) -> "TreeLP":
        """All of them made, and distinct."""
        return replace(self, columns=distinct([*self.columns]), rows=distinct([*self.rows]))

    @property
    def discrete(self) -> Discrete:
        return self.expansion.discrete

    @property
    def squared(self) -> str:
        return self.problem.core.squared

    def structure(self, check: Callable[[], None] = lambda: None) -> Structure:
        """Each row has the stage in which it was written."""
        stage = self._stages(self.problem.lp.rows, self.expansion.rows, self.height)
        no_border, widest = self.integers[:0], int(np.bincount(stage, minlength=1).max())
        return Structure(stage, no_border, no_border, self.problem.horizon, widest)

    def column_stages(self) -> Ints:
        """Of the columns, and then of the slacks."""
        own = self._stages(self.problem.lp.columns, self.expansion.columns, self.width)
        return np.append(own, self.structure().row_stage[self.ranged])

    def _stages(self, items: Items, copied: Copied, count: int) -> Ints:
        rest = np.full(count - len(copied.source), self.problem.horizon - 1)
        return np.append(items.stage[copied.source], rest)

    @property
    def names(self) -> NameMap:
        """With the labels that the problem has, whatever the node."""
        plain, lp, tree, ranged = super().names, self.problem.lp, self.expansion, self.ranged

        def row(i: int) -> Label:
            return _label(lp.rows, tree.rows, i)

        def column(j: int) -> Label:
            return self._as_declared(_label(lp.columns, tree.columns, j))

        def slack(k: int) -> Label:
            return self._as_declared(row(int(ranged[k])))

        columns = replace(
            plain.columns, slots=Lazy(self.width, column), extras=Lazy(len(ranged), slack)
        )
        return replace(
            plain, columns=columns, rows=replace(plain.rows, slots=Lazy(self.height, row))
        )

    def _as_declared(self, label: Label) -> Label:
        """A copy, and the slack of a bound, are of their variable's kind."""
        is_stand_in = label.kind in ("copy", "dynamics")
        return label._replace(kind=self._kinds.get(label.name, "control")) if is_stand_in else label

    @cached_property
    def _kinds(self) -> dict[str, str]:
        return {label.name: label.kind for label in self.problem.named_columns.labels}

    def path_of(self, axis: int, k: int) -> tuple[int, int]:
        """Of a row (axis 0), or a column or slack: a path through its node, and its level."""
        if axis and k >= self.width:
            axis, k = 0, int(self.ranged[k - self.width])
        copied = self.expansion.columns if axis else self.expansion.rows
        return (int(copied.path[k]), int(copied.level[k])) if k < len(copied.path) else (0, 0)


def _label(items: Items, copied: Copied, k: int) -> Label:
    return items.labels[copied.source[k]] if k < len(copied.source) else _OF_RISK


def _name(items: Items, copied: Copied, k: int) -> str:
    """With its stage, and the first path through its node."""
    if k >= len(copied.source):
        return f"risk_{k - len(copied.source) + 1}"
    label = items.labels[copied.source[k]]
    prefix = {"dynamics": "next_" * (not label.is_indirect), "copy": "seen_"}.get(label.kind, "")
    return f"{prefix}{label.name}_{items.stage[copied.source[k]] + 1}_p{copied.path[k] + 1}"
