"""The sparse LU and its updates, against dense algebra."""

import numpy as np
import pytest
from scipy import sparse

from pld_cli.linalg.lu.singletons import UNIT
from pld_cli.linalg.lu.sparse_lu import Thresholds, factor_basis


@pytest.mark.parametrize("seed", range(20))
def test_a_basis_is_chosen_and_solved(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 60, 2)
    A = rng.integers(-3, 4, (rows, columns)) * (
        rng.random((rows, columns)) < rng.uniform(0.02, 0.3)
    )
    A[-1] = A[0] - A[rows // 2]
    lu = factor_basis(
        sparse.csc_array(A.astype(float)), np.zeros(rows, bool), np.ones(columns), np.arange(rows),
        Thresholds(0.1, 1e-3, 1e-7), lambda: None,
    )  # fmt: skip
    assert (lu.column != UNIT).sum() == np.linalg.matrix_rank(A)
    B = np.hstack([A, np.eye(rows)])[
        np.ix_(lu.row, np.where(lu.column == UNIT, columns + lu.row, lu.column))
    ]
    x = rng.normal(size=rows)
    assert lu.solve(B @ x) == pytest.approx(x, abs=1e-8)
    assert lu.solve_transposed(B.T @ x) == pytest.approx(x, abs=1e-8)
