"""Changes of units that bring a problem's numbers near 1. Powers of two, so they are exact."""

from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import Floats, Ints, owners
from ..model.staircase import Staircase

_PASSES = 8
_SAMPLE = 4001


@dataclass(frozen=True)
class Scaling:
    """The scaled problem has the matrix diag(row) G diag(column) and the objective × `cost`.

    `row` and `column` may be one stage long, and then repeat.
    """

    row: Floats
    column: Floats
    cost: float

    def restore(self, w: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self.restore_point(w), self.restore_multipliers(y)

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        return _times(w, self.column)

    def restore_multipliers(self, y: Floats, ray: bool = False) -> Floats:
        return _times(y, self.row / self.cost)

    def scale_multipliers(self, y: Floats) -> Floats:
        return _times(y, self.cost / self.row)


NO_SCALING = Scaling(np.ones(1), np.ones(1), 1.0)


def _times(vector: Floats, factors: Floats) -> Floats:
    return (vector.reshape(-1, len(factors)) * factors).ravel() if len(vector) else vector


def equilibrate(problem: Staircase) -> tuple[Staircase, Scaling]:
    """Geometric scaling of G, then one unit for quantities and one for costs."""
    G = problem.matrix
    column_of = owners(G.indptr)
    if G.shares_templates:  # all stages get the same factors, so that they go on sharing
        rows, columns = int(G.row_start[1]), int(G.col_start[1])
        row_of, column_of = G.indices % max(rows, 1), column_of % columns
    else:
        rows, columns = G.shape
        row_of = G.indices + G.row_start[owners(G.col_start)[column_of]]
    row, column = _balance(np.log2(np.abs(G.data)), row_of, column_of, rows, columns)
    matrix = G._replace(data=G.data * row[row_of] * column[column_of])

    bounds = np.concatenate(
        [_sample(bound, 1 / column) for bound in (problem.lower, problem.upper)]
    )
    # Large bounds often just mean "no limit", so the small ones tell more.
    quantity = _typical(_sample(problem.rhs, row)) or _typical(bounds, 0.25) or 1.0
    row, column = row / quantity, column * quantity
    # A column in no row has only its bounds to tell its unit.
    room = problem.upper[:columns] - problem.lower[:columns]
    alone = (np.bincount(column_of, minlength=columns) == 0) & (room > 0) & (room < np.inf)
    column[alone] = np.exp2(np.round(np.log2(room[alone])))
    cost = 1 / (_typical(_sample(problem.cost, column)) or 1.0)
    scaled = replace(
        problem,
        matrix=matrix,
        cost=_times(problem.cost, cost * column),
        rhs=_times(problem.rhs, row),
        lower=_times(problem.lower, 1 / column),
        upper=_times(problem.upper, 1 / column),
        offset=problem.offset * cost,
    )
    return scaled, Scaling(row, column, cost)


def _balance(
    logs: Floats, row_of: Ints, column_of: Ints, rows: int, columns: int
) -> tuple[Floats, Floats]:
    """Alternately bring the geometric mean of each row's entries, and each column's, to 1."""
    row_count = np.maximum(1, np.bincount(row_of, minlength=rows))
    column_count = np.maximum(1, np.bincount(column_of, minlength=columns))
    column = np.zeros(columns)
    for _ in range(_PASSES):
        row = -np.bincount(row_of, logs + column[column_of], rows) / row_count
        column = -np.bincount(column_of, logs + row[row_of], columns) / column_count
    return np.exp2(np.round(row)), np.exp2(np.round(column))


def _sample(vector: Floats, factors: Floats) -> Floats:
    """Scaled entries; of a long vector, whole stages spread over the horizon."""
    if not len(vector):
        return vector
    by_stage = vector.reshape(-1, len(factors))
    return (by_stage[:: max(1, len(vector) // _SAMPLE)] * factors).ravel()


def _typical(values: Floats, quantile: float = 0.75) -> float:
    """The power of two near this quantile of the magnitudes; 0 if there are none."""
    sizes = np.sort(np.abs(values[np.isfinite(values) & (values != 0)]))
    return (
        float(np.exp2(np.round(np.log2(sizes[int(quantile * len(sizes))])))) if len(sizes) else 0.0
    )
