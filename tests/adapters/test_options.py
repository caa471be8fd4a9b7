"""Options under the names, and with the values, that other solvers have."""

import numpy as np
import pytest
import scipy.optimize

from pld_cli import InputError, linprog
from pld_cli.adapters.options import translated


@pytest.mark.parametrize(
    ("options", "ours"),
    [
        ({"TimeLimit": "10", "Threads": "2"}, {"time_limit": 10, "threads": 2}),
        ({"limits/time": 5, "mip.tolerances.mipgap": 0.1}, {"time_limit": 5, "gap": 0.1}),
        ({"threads": 0, "time_limit": np.inf, "mip_rel_gap": 0, "sec": None}, {}),
        ({"time_limit": 3, "timelimit": 1e100}, {}),
        ({"time_limit": 3, "tmlim": None, "threads": np.int64(2)}, {"time_limit": 3, "threads": 2}),
        ({"presolve": "off"}, {"presolve": False}),
        ({"presolve": -1, "vertex": False}, {"presolve": True, "vertex": False}),
        ({"method": "highs", "solver": "ipm"}, {"method": "highs", "solver": "ipx"}),
    ],
)
def test_the_usual_names(options, ours):
    assert translated(options) == (ours, {})


@pytest.mark.parametrize("options", [{"Threads": 1.5}, {"sec": "soon"}, {"gap": -1}, {"gap": True}])
def test_a_bad_value_is_refused_under_its_own_name(options):
    with pytest.raises(InputError, match=f"`{next(iter(options))}` must be"):
        translated(options)


def test_a_time_limit_of_0_ends_at_once():
    assert linprog([1, 1], [[-1, -2]], [-1], options={"time_limit": 0}).status == 1


def test_a_gap_ends_the_search_early_but_loosens_no_row():
    rng = np.random.default_rng(0)
    weights = rng.integers(10, 99, (5, 30))
    knapsack = (-weights.sum(0) - rng.integers(0, 40, 30), weights, weights.sum(1) / 2 + 0.25)
    keys = {"bounds": (0, 1), "integrality": 1}
    best = scipy.optimize.linprog(*knapsack, **keys, options={"mip_rel_gap": 0}).fun
    found = linprog(*knapsack, **keys, options={"mip_rel_gap": 0.2})
    assert found.success and 1e-6 < found.mip_gap <= 0.2 and "gap of 0.2" in found.message
    assert found.mip_dual_bound <= best <= found.fun
    assert set(found.x) <= {0, 1} and (weights @ found.x <= knapsack[2]).all()
