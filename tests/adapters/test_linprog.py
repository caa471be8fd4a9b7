"""`linprog` against SciPy's own, on the same inputs."""

import numpy as np
import pytest
from scipy import optimize, sparse

from pld_cli import linprog

SIDES = ("ineqlin", "eqlin", "lower", "upper")


def random_inputs(seed):
    rng = np.random.default_rng(seed)
    n, m, k = rng.integers([2, 0, 0], [9, 7, 3])
    x, kind = rng.uniform(0, 1, n), sparse.csr_array if seed % 2 else np.asarray
    A_ub, A_eq = rng.normal(size=(m, n)), rng.normal(size=(min(k, n - 1), n))
    choices = [(0, None), (None, 2), (-1, 1), (None, None), (-3, 4)]
    return {
        "c": rng.normal(size=n),
        "A_ub": kind(A_ub),
        "b_ub": A_ub @ x + rng.uniform(-1, 1, m),
        "A_eq": kind(A_eq),
        "b_eq": A_eq @ x,
        "bounds": [choices[i] for i in rng.integers(5, size=n)],
    }


def assert_same(inputs, method):
    ours = linprog(**inputs, method=method)
    theirs = optimize.linprog(**inputs, options={"presolve": False})
    assert (ours.status, ours.success) == (theirs.status, theirs.success) and set(ours) >= set(
        theirs
    )
    for key in ("x", "fun", "slack", "con"):
        assert ours[key] == pytest.approx(theirs[key], abs=1e-7)
    for side in SIDES:
        for key in ("residual", "marginals"):
            assert ours[side][key] == pytest.approx(theirs[side][key], abs=1e-7)
    return ours.status


@pytest.mark.parametrize("method", ["auto", "barrier"])
def test_the_same_fields_statuses_and_marginals(method):
    assert {assert_same(random_inputs(seed), method) for seed in range(60)} == {0, 2, 3}


@pytest.mark.parametrize(
    "inputs",
    [
        {"c": [1, 2]},
        {"c": -1},
        {"c": [[1, -2]], "bounds": (1, 3)},
        {"c": [1, -2], "bounds": [(1, 3)], "A_ub": [[1, 1]], "b_ub": 3},
        {"c": [1, 2], "bounds": None, "A_eq": sparse.coo_matrix([[1, 3]]), "b_eq": [[2]]},
        {"c": [1, 2], "bounds": [(2, 1), (0, 1)]},
        {"c": [1, 2], "bounds": (np.inf, None)},
        {"c": [1, 2], "A_eq": [[0, 0]], "b_eq": [1]},
        {"c": [1, 2], "integrality": [0, 0]},
    ],
)
@pytest.mark.parametrize("method", ["auto", "barrier", "highs-ipm"])
def test_each_way_to_write_the_arguments(inputs, method):
    assert_same(inputs, method)


@pytest.mark.parametrize(
    "inputs",
    [
        {"c": []},
        {"c": [1, np.nan]},
        {"c": [1, 2], "A_ub": [[1, 2, 3]], "b_ub": [1]},
        {"c": [1, 2], "A_ub": [[1, 2]]},
        {"c": [1, 2], "A_eq": [[1, np.inf]], "b_eq": [1]},
        {"c": [1, 2], "bounds": [(0, 1)] * 3},
        {"c": [1, 2], "method": "nonesuch"},
    ],
)
def test_what_scipy_refuses_is_refused(inputs):
    for function in (optimize.linprog, linprog):
        with pytest.raises(ValueError):
            function(**inputs)


@pytest.mark.parametrize("integrality", [1, [0, 1], [1, 0], 0])
def test_integers(integrality):
    inputs = {"c": [-5, -4], "A_ub": [[6, 4], [1, 2]], "b_ub": [25, 6], "integrality": integrality}
    ours, theirs = linprog(**inputs), optimize.linprog(**inputs)
    assert ours.success and ours.x == pytest.approx(theirs.x)
    assert (ours.fun, ours.mip_dual_bound) == pytest.approx((theirs.fun, theirs.mip_dual_bound))
    assert linprog(**inputs, options={"relax": True}).fun == pytest.approx(-21.75)


def test_semi_continuous_variables_are_refused():
    with pytest.raises(ValueError, match="semi-continuous"):
        linprog([1, 2], integrality=[0, 2])


def test_options():
    T = 300
    chain = sparse.eye_array(T) - sparse.eye_array(T, k=-1)
    inputs = {"c": np.cos(np.arange(T)), "A_ub": chain, "b_ub": np.ones(T), "bounds": (0, 9)}
    assert "barrier" in linprog(**inputs).message
    assert linprog(**inputs, options={"maxiter": 1}).status == 1
    with pytest.warns(optimize.OptimizeWarning, match="nonesuch"):
        assert linprog(**inputs, options={"nonesuch": 1, "presolve": False}).success
