"""Exclusions as rows with binaries, and the bounds that those rows need."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..lp.discrete import NO_MEMBER
from ..lp.row_lp import RowLP
from .dynamic import DynamicLP
from .result import Problem
from .tightening import implied_bounds
from .tree import TreeLP


class NoMax(Exception):
    """Nothing limits this member of an exclusion."""

    def __init__(self, column: int) -> None:
        self.column = column


@contextmanager
def asking_for_max(problem: Problem) -> Iterator[None]:
    try:
        yield
    except NoMax as missing:
        name = problem.names.columns.label(missing.column).name
        problem = problem.problem.core if isinstance(problem, TreeLP) else problem
        assert isinstance(problem, DynamicLP)  # no other has exclusions
        message = f"`exclusive` needs to know how large `{name}` can be. Give it a `max`"
        raise problem.error_at(name, "max", message + " that is a number or a datum") from None


def require_limits(limits: Floats, groups: Ints) -> None:
    if len(unlimited := groups[np.isinf(limits)]):
        raise NoMax(int(unlimited[0]))


def member_limits(lp: RowLP, groups: Ints) -> Floats:
    """By group, the most that each member can be in a plan that obeys; 0 for NO_MEMBER."""
    if not len(groups):
        return np.zeros(groups.shape)
    upper = implied_bounds(lp, groups)[1]
    return np.where(groups != NO_MEMBER, np.maximum(upper[groups], 0.0), 0.0)


def _switches(groups: Ints) -> tuple[Ints, Ints, Ints]:
    """The group and the place of each member that gets a binary, and the groups with several."""
    group, place = np.nonzero(groups[:, 1:] != NO_MEMBER)
    return group, place + 1, np.flatnonzero(np.bincount(group) > 1)


def with_switches(lp: RowLP, groups: Ints, limits: Floats) -> RowLP:
    """Each member but the first gets a binary s: v <= limit s, and first <= limit (1 - Σ s)."""
    if not len(groups):
        return lp
    group, place, wide = _switches(groups)  # the wide ones also need Σ s <= 1
    switched, count, width = groups[group, place], len(group), lp.width
    first, each = groups[:, 0], np.arange(count)
    identity = sparse.eye_array(width, format="csr")
    by_group = sparse.csr_array((np.ones(count), (group, each)), (len(groups), count))
    blocks = [
        [lp.A, None],
        [identity[switched], sparse.diags_array(-limits[group, place])],
        [identity[first], sparse.diags_array(limits[:, 0]) @ by_group],
        [None, by_group[wide]],
    ]
    A = sparse.block_array(blocks, format="csc")
    A.eliminate_zeros()
    return replace(
        lp,
        A=A,
        objective=lp.objective.widened(count),
        lower=np.append(lp.lower, np.zeros(count)),
        upper=np.append(lp.upper, np.ones(count)),
        row_lower=np.append(lp.row_lower, np.full(A.shape[0] - lp.height, -np.inf)),
        row_upper=np.concatenate([lp.row_upper, np.zeros(count), limits[:, 0], np.ones(len(wide))]),
        integers=np.append(lp.integers, width + each),
    )


def switch_names(groups: Ints, columns: Sequence[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Of the columns and the rows that `with_switches` adds."""
    group, place, wide = _switches(groups)
    switched, first = groups[group, place], groups[:, 0]
    return (
        tuple(f"{columns[j]}_on" for j in switched),
        tuple(f"exclusive_{columns[j]}" for j in (*switched, *first, *first[wide])),
    )
