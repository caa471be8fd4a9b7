"""The sparse LU and its updates, against dense algebra."""

import numpy as np
import pytest
from scipy import sparse

from pld_cli.linalg.lu.sparse_lu import LU, Thresholds


@pytest.mark.parametrize("seed", range(20))
def test_a_basis_is_chosen_and_solved(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 60, 2)
    A = rng.integers(-3, 4, (rows, columns)) * (
        rng.random((rows, columns)) < rng.uniform(0.02, 0.3)
    )
    A[-1] = A[0] - A[rows // 2]
    lu = LU(sparse.csc_array(A.astype(float)), np.ones(columns), np.arange(rows))
    for offered in (rng.random(columns) < 0.5, np.ones(columns, bool)):
        lu.factor(
            np.append(offered, np.zeros(rows, bool)), Thresholds(0.1, 1e-3, 1e-7), lambda: None
        )
        assert (lu.column < columns).sum() == np.linalg.matrix_rank(A * offered)
        B, x = np.hstack([A, np.eye(rows)])[np.ix_(lu.row, lu.column)], rng.normal(size=rows)
        assert lu.solve(B @ x) == pytest.approx(x, abs=1e-8)
        assert lu.solve_transposed(B.T @ x) == pytest.approx(x, abs=1e-8)
