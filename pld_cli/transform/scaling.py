"""Changes of units that bring a problem's numbers near 1. Powers of two, so they are exact."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, repeated_product
from ..lp.row_lp import RowLP
from ..lp.stage_matrix import StageMatrix
from ..lp.staircase import Staircase
from . import tuning

FAR = 1e3  # in scaled units, where typical costs and quantities are near 1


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
        return repeated_product(w, self.column)

    def restore_multipliers(self, y: Floats, w: Floats | None = None) -> Floats:
        return repeated_product(y, self.row / self.cost)

    def scale_point(self, w: Floats) -> Floats:
        return repeated_product(w, 1 / self.column)

    def scale_multipliers(self, y: Floats) -> Floats:
        return repeated_product(y, self.cost / self.row)

    def in_full(self, shape: tuple[int, int]) -> "Scaling":
        return Scaling(np.resize(self.row, shape[0]), np.resize(self.column, shape[1]), self.cost)

    # These need a factor for every row and column.

    def part(self, rows: Ints | slice, columns: Ints) -> "Scaling":
        return Scaling(self.row[rows], self.column[columns], self.cost)

    def inverse(self) -> "Scaling":
        return Scaling(1 / self.row, 1 / self.column, 1 / self.cost)

    def scale(self, lp: RowLP) -> RowLP:
        row, column = self.row, self.column
        return replace(
            lp,
            A=(sparse.diags_array(row) @ lp.A @ sparse.diags_array(column)).tocsc(),
            objective=lp.objective.scaled(column, self.cost),
            lower=lp.lower / column,
            upper=lp.upper / column,
            row_lower=lp.row_lower * row,
            row_upper=lp.row_upper * row,
        )


NO_SCALING = Scaling(np.ones(1), np.ones(1), 1.0)


def without_far_bounds(scaled: Staircase) -> Staircase:
    """Bounds such as 1e9 for "no limit" made infinite; the same problem if it has none."""
    lower = np.where(scaled.lower < -FAR, -np.inf, scaled.lower)
    upper = np.where(scaled.upper > FAR, np.inf, scaled.upper)
    unchanged = (lower == scaled.lower).all() and (upper == scaled.upper).all()
    return scaled if unchanged else replace(scaled, lower=lower, upper=upper)


def equilibrate(problem: Staircase) -> tuple[Staircase, Scaling]:
    """In these units G's entries, a typical right-hand side and a typical cost are near 1."""
    scaled, scaling = _in_units_of(problem, problem)
    if not (is_minute := np.abs(scaled.matrix.data) < tuning.MINUTE_ENTRY).any():
        return scaled, scaling
    # Such an entry has pulled the others of its row and column as far above 1.
    matrix = problem.matrix.with_entries(problem.matrix.data * ~is_minute)
    return _in_units_of(problem, replace(problem, matrix=matrix))


def _in_units_of(problem: Staircase, model: Staircase) -> tuple[Staircase, Scaling]:
    row_unit, column, cost_unit = model.sizes.units
    return scaled_by(problem, Scaling(1 / row_unit, column, 1 / cost_unit))


def equilibrate_by_entries(problem: Staircase) -> tuple[Staircase, Scaling]:
    """Ruiz's scaling of [Q Gᵀ; G 0], in which the largest entry of each row is near 1.

    It is a second opinion for a QP, whose Q feels a poor unit twice: no datum can mislead it.
    """
    assert problem.objective.squares
    G, Q = problem.matrix.to_sparse(), problem.objective.squares.matrix()
    K = abs(sparse.block_array([[Q, G.T], [G, None]], format="coo"))
    factors = np.ones(K.shape[0])
    for _ in range(tuning.RUIZ_PASSES):
        most = np.zeros(len(factors))
        np.maximum.at(most, K.row, K.data * factors[K.row] * factors[K.col])
        factors /= np.sqrt(np.where(most > 0, most, 1.0))
    column, row = np.split(np.exp2(np.round(np.log2(factors))), [problem.width])
    objective = problem.objective.scaled(column, 1.0).expanded()
    assert objective.squares
    slopes = np.abs(objective.linear) + objective.squares.diagonal
    cost = float(np.exp2(-np.round(np.log2(slopes[slopes > 0].mean()))))
    edges = problem.matrix.row_start, problem.matrix.col_start
    unshared = replace(problem, matrix=StageMatrix.from_sparse(G, *edges))
    return scaled_by(unshared, Scaling(row, column, cost))


def scaled_by(problem: Staircase, scaling: Scaling) -> tuple[Staircase, Scaling]:
    G, row, column, cost = problem.matrix, scaling.row, scaling.column, scaling.cost
    by_name = len(row) < G.shape[0] or G.shares_templates
    row_of = G.indices % max(1, len(row)) if by_name else G.rows_of_entries()
    factors = row[row_of] * np.repeat(np.resize(column, len(G.indptr) - 1), np.diff(G.indptr))
    scaled = replace(
        problem,
        matrix=G._replace(data=G.data * factors),
        objective=problem.objective.scaled(column, cost),
        rhs=repeated_product(problem.rhs, row),
        lower=repeated_product(problem.lower, 1 / column),
        upper=repeated_product(problem.upper, 1 / column),
        roles=None,
        integers=problem.integers[:0],
    )
    return scaled, scaling


def scaling_with_integers(problem: Staircase, integers: Ints) -> Scaling:
    """That of `equilibrate`, with a factor for every row and column. Integers keep their unit."""
    scaling = equilibrate(problem)[1].in_full(problem.matrix.shape)
    scaling.column[integers] = 1.0
    return scaling
