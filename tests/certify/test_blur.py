"""A QP's objective must keep the digits that the gap claims."""

import numpy as np
import pytest
from scipy import sparse

from pld_cli.certify.certificate import certify
from pld_cli.lp.objective import Objective
from pld_cli.lp.row_lp import RowLP
from pld_cli.lp.squares import Squares


@pytest.mark.parametrize(("far", "passes"), [(0, True), (100, True), (1e7, False)])
def test_a_point_far_along_a_flat_direction_is_not_certified(far, passes):
    """1 + ½ (a - b)², with a - b = 1. Each point is optimal, but at 1e7 the terms are 1e14."""
    squares, one = Squares.of(sparse.csr_array([[1.0, -1], [-1, 1]])), np.ones(1)
    problem = RowLP(
        A=sparse.csc_array([[1.0, -1]]),
        objective=Objective(np.zeros(2), 1.0, squares),
        lower=np.full(2, -np.inf),
        upper=np.full(2, np.inf),
        row_lower=one,
        row_upper=one,
    ).staircase()
    assert (certify(problem, np.array([far + 1.0, far]), one).worst < 1e-7) == passes
