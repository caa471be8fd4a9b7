"""What all adapters share: what counts as a plan, and the log."""

import numpy as np
import pytest

from pld_cli.adapters.arrays import general_lp
from pld_cli.adapters.running import sentence, solve_lp

AT_ONCE = {"method": "barrier", "time_limit": 1e-9}  # so the point is the one nearest to 0


def one_row(low, high, lower=1.0, upper=9.0):
    """Minimize -x - y with low <= 2x + y <= high, beside a row that binds nothing."""
    limits = ([-np.inf, low], [np.inf, high])
    names = (["x", "y"].__getitem__, ["free", "need"].__getitem__)
    return general_lp("lp", [-1, -1], [[5, 5], [2, 1]], ([lower] * 2, [upper] * 2), limits, names)


@pytest.mark.parametrize(
    ("low", "high", "miss"), [(10, 10, 7), (10, np.inf, 7), (-np.inf, 2.5, 0.5), (4, 8, 1)]
)
def test_a_point_that_breaks_a_row_is_withheld_with_the_size_of_the_miss(caplog, low, high, miss):
    result, plan = solve_lp(one_row(low, high), AT_ONCE)
    assert (result.status, plan) == ("time_limit", None)
    assert f"by up to {miss}, in `need`" in sentence(result) == caplog.messages[-1]


def test_a_point_between_crossed_bounds_is_withheld():
    result, plan = solve_lp(one_row(0, 99, lower=3, upper=1), AT_ONCE)
    assert plan is None and "by up to 2, in `x`" in sentence(result)


def test_a_point_that_meets_the_rows_is_a_plan_whatever_the_slacks_were(caplog):
    result, plan = solve_lp(one_row(-1, 8), AT_ONCE)
    assert result.status == "time_limit" and result.residuals.primal > 1e-3
    assert list(plan.values) == [1, 1] and "are not certified" in caplog.text
