"""The certificate on quadratic objectives that can be worked out on paper."""

import numpy as np
import pytest

from pld_cli import load
from pld_cli.certify.certificate import certify, proves_unbounded


@pytest.fixture
def staircase(write):
    def staircase(objective, bounds="", row="x + y = 10"):
        text = f"min\n obj: {objective}\nst\n c: {row}\nbounds\n {bounds}\nend\n"
        return load(write(text, "m.lp")).staircase()

    return staircase


def worst(problem, w, y):
    return certify(problem, np.array(w, float), np.array(y, float)).worst


@pytest.mark.parametrize("bounds", ["", "x <= 1e15", "x free\n y free", "x <= 6"])
@pytest.mark.parametrize("product", [0, 1])
def test_without_a_linear_cost_not_every_plan_is_optimal(staircase, bounds, product):
    problem = staircase(f"[ 2 x^2 + {product} x * y + 2 y^2 ] / 2", bounds)
    price = 10 + 2.5 * product
    assert worst(problem, [5, 5], [price]) == 0
    assert worst(problem, [5, 5], [price * 1.001]) > 1e-5
    for y in (0, price * 0.999, price, price * 1.001):
        assert worst(problem, [5.01, 4.99], [y]) > 1e-5


def test_a_far_bound_does_not_fail_a_column_that_its_square_holds(staircase):
    problem = staircase("[ 2 x^2 + 2 y^2 ] / 2", "x <= 1e15\n y <= 1e15")
    assert worst(problem, [5, 5], [10 + 1e-9]) < 1e-9


def test_a_bound_that_holds_takes_the_rest_of_the_gradient(staircase):
    problem = staircase("[ 2 x^2 + 2 y^2 ] / 2", "x <= 3")
    assert worst(problem, [3, 7], [14]) == 0 and worst(problem, [3, 7], [6]) > 0.1


def test_an_optimum_of_0_is_not_met_by_a_small_miss(staircase):
    problem = staircase("- 8 x + 16 + [ 2 x^2 ] / 2")
    assert worst(problem, [4, 6], [0]) == 0 and worst(problem, [4.0001, 5.9999], [0]) > 1e-6


@pytest.mark.parametrize(
    ("squares", "is_proof"),
    [("x^2", False), ("x^2 - 2 x * y + y^2", True), ("x^2 - 1.999 x * y + y^2", False)],
)
def test_a_ray_must_leave_the_squares_as_they_are(staircase, squares, is_proof):
    problem = staircase(f"- x + [ {squares} ] / 2", row="x - y = 0")
    assert proves_unbounded(problem, np.zeros(2), np.ones(2), 1e-7) == is_proof
