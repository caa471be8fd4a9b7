"""The mean and the quantiles of every name in every stage, over many paths."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import Floats
from ..lp.names import Label
from .estimate import quantiles
from .paths import Paths


class Fans(NamedTuple):
    """Tables with a row for each stage, and a column for each label. NaN where that has none."""

    labels: list[Label]
    means: Floats
    quantiles: Floats  # a table for each


_made: WeakKeyDictionary[Paths, Fans] = WeakKeyDictionary()


def fans(paths: Paths) -> Fans:
    """Of the paths that had a plan to the end. Made once, however many outputs show them."""
    if paths not in _made:
        is_whole = ~np.isnan(paths.objectives)
        weights, means, spreads = paths.scenarios.only(is_whole).weights, [], []
        for t in range(paths.problem.horizon):
            table = paths.in_stage(t)[is_whole]
            spreads.append(quantiles(table, weights))
            means.append(np.einsum("i,ij", weights, table) if len(table) else spreads[-1][0])
        _made[paths] = Fans(paths.labels, np.array(means), np.stack(spreads, axis=1))
    return _made[paths]
