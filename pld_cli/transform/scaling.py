"""Changes of units that bring a problem's numbers near 1. Powers of two, so they are exact."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, owners, repeated_product
from ..lp.row_lp import RowLP
from ..lp.staircase import Staircase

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

    def restore_multipliers(self, y: Floats, ray: bool = False) -> Floats:
        return repeated_product(y, self.row / self.cost)

    def scale_point(self, w: Floats) -> Floats:
        return repeated_product(w, 1 / self.column)

    def scale_multipliers(self, y: Floats) -> Floats:
        return repeated_product(y, self.cost / self.row)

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
    G, (row_unit, column, cost_unit) = problem.matrix, problem.sizes.units
    row, cost, column_of = 1 / row_unit, 1 / cost_unit, owners(G.indptr)
    by_name = len(row) < G.shape[0] or G.shares_templates
    row_of = G.indices % max(1, len(row)) if by_name else G.rows_of_entries()
    factors = (
        row[row_of] * column[column_of % len(column) if len(column) < G.shape[1] else column_of]
    )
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
    return scaled, Scaling(row, column, cost)


def scaling_with_integers(problem: Staircase, integers: Ints) -> Scaling:
    """That of `equilibrate`, with a factor for every row and column. Integers keep their unit."""
    scaling, (height, width) = equilibrate(problem)[1], problem.matrix.shape
    column = np.resize(scaling.column, width)
    column[integers] = 1.0
    return Scaling(np.resize(scaling.row, height), column, scaling.cost)
