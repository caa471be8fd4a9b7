"""A vertex stays a vertex when parallel columns, with any kind of bounds, are merged."""

import numpy as np
import pytest
from scipy import sparse
from support.capacity import is_vertex, reference
from support.general import general

from pld_cli import solve

BOUNDS = np.array([(-1, 0), (-4, np.inf), (-np.inf, 1), (1, np.inf), (-np.inf, np.inf), (2, 5)])


@pytest.mark.parametrize("seed", range(60))
def test_parallel_columns(seed):
    rng = np.random.default_rng(seed)
    count, rows = rng.integers(2, 7), rng.integers(1, 4)
    ratio, (lower, upper) = (
        rng.choice([-2.0, -1, 1, 3], count),
        BOUNDS[rng.permutation(6)[:count]].T,
    )
    A = sparse.csc_array(np.outer([3.0, 1, 2][:rows], ratio))
    names = [f"x{j}" for j in range(count)], [f"r{i}" for i in range(rows)]
    model = general(
        "m",
        *names,
        A,
        rng.integers(2) * ratio,
        lower,
        upper,
        np.full(rows, -9.0),
        np.full(rows, 7.0),
    )
    result, (status, optimum) = solve(model, "barrier"), reference(model)
    assert result.status == status
    if status == "optimal":
        assert result.objective == pytest.approx(optimum, abs=1e-9) and is_vertex(model, result)
