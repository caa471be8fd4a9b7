"""Costs that bend on a tree, against a copy of the plan for each path, written for cvxpy."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

from pld_cli import InputError, load, solve

T, NEED, PRICE, CHANCE = 4, np.array([1, 5.0]), np.array([3, 1.0]), np.array([0.6, 0.4])
SHOP = """\
horizon: 4
random:
  day: {outcomes: [calm, busy], probability: {calm: 0.6, busy: 0.4}}
data:
  need: {over: day, values: {calm: 1, busy: 5}, before: 2}
  price: {over: day, values: {calm: 3, busy: 1}}
states:
  stock: {initial: 1, max: 6, cost: 0.3, next: stock + make - need}
controls:
  make: {max: 7, cost: 1, before: 2}
costs:
"""
COSTS = {
    "2 * abs(make - make(t-1))": lambda u, x, k: 2 * cp.norm1(cp.diff(cp.hstack([2, u]))),
    "price * max(make - 2, need - 3) + price": lambda u, x, k: PRICE[k] @ (cp.maximum(u - 2, NEED[k] - 3) + 1),
    "4 * max(make per 3) + 1": lambda u, x, k: 4 * (cp.max(u[:3]) + u[3]) + 2,
    "-2 * min(stock(t+1) - need)": lambda u, x, k: -2 * cp.min(x - NEED[k]),
    "3 * abs(total(make per 2) - 6)": lambda u, x, k: 3 * cp.norm1(u[::2] + u[1::2] - 6),
    "abs(make - max(need(t-1), 2))": lambda u, x, k: cp.norm1(u - np.append(2, NEED[k][:-1]).clip(2)),
    "(stock(t+1) - need)^2": lambda u, x, k: cp.sum_squares(x - NEED[k]),
    "price * make^2 + price * make": lambda u, x, k: PRICE[k] @ (cp.square(u) + u),
    "(total(make) - 14)^2": lambda u, x, k: cp.square(cp.sum(u) - 14),
}  # fmt: skip


def optimum(cost):
    paths = list(itertools.product(range(2), repeat=T))
    make = {path[: t + 1]: cp.Variable(nonneg=True) for path in paths for t in range(T)}
    own, named, rows = 0, 0, []
    for path in paths:
        k, u = np.array(path), cp.hstack([make[path[: t + 1]] for t in range(T)])
        x = 1 + cp.cumsum(u - NEED[k])
        rows += [u <= 7, x >= 0, x <= 6]
        own += CHANCE[k].prod() * cp.sum(u + 0.3 * x)
        named += CHANCE[k].prod() * cost(u, x, k)
    return cp.Problem(cp.Minimize(own + named), rows).solve(solver=cp.CLARABEL)


@pytest.mark.parametrize("text", COSTS)
def test_the_tree_and_the_policy(pld, write, text):
    path, expected = write(f"{SHOP}  bent: {text}\n"), pytest.approx(optimum(COSTS[text]), rel=1e-6)
    record = pld("solve", path, "--format", "json", "--output", ".", "--compare", 16).json()
    assert (record["status"], record["objective"]) == ("optimal", expected)
    assert record["simulated"]["mean"] == expected and "piece" not in str(record["nodes"])
    own = sum(
        node["probability"] * (node["controls"]["make"] + 0.3 * node["states"]["stock"])
        for node in record["nodes"]
    )
    assert own + record["costs"]["bent"]["mean"] == expected
    means, foresight = (
        record["comparisons"][key]["objective"]["mean"] for key in ("means", "foresight")
    )
    assert foresight - 1e-6 <= record["objective"] <= means + 1e-6
    pld("check", path, "result.json")
    if "^" in text:
        with pytest.raises(InputError, match="sddp cannot take squares, but the cost `bent`"):
            solve(load(path), "sddp")
    else:
        result = solve(load(path), "sddp")
        assert result.status == "converged" and result.bound == expected


def test_a_peak_that_is_cut_short(write):
    text = f"{SHOP}  bent: 4 * max(make per 3)\n"
    cut, short = (
        load(write(text)).first_stages(2),
        load(write(text.replace("horizon: 4", "horizon: 2"))),
    )
    assert solve(cut).objective == pytest.approx(solve(short).objective)


def test_an_endless_plan_discounts_its_costs(write):
    """Each pass of two stages takes 1 and then 3, and so costs 2 + 4 + 2 × 3."""
    text = """\
endless: {discount: 0.5}
data: {need: {stages: [1, 3]}}
controls: {take: {min: need}}
costs:
  miss: abs(take) + 1
  top: 2 * max(take per 2)
"""
    assert solve(load(write(text))).bound == pytest.approx(12 / (1 - 0.5), rel=1e-4)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("  a: make^2\nrisk: {cvar: 0.1}", "line .*no method takes `risk` with squares"),
        ("  a: max(make + max(make per 2), 3)", "would read later draws"),
    ],
)
def test_refusals(write, more, message):
    with pytest.raises(InputError, match=message):
        load(write(SHOP + more))


def test_a_tree_that_is_too_large_does_not_lose_its_squares(write):
    with pytest.raises(InputError, match=r"too large .* the cost `a` has a square"):
        solve(load(write(SHOP.replace("horizon: 4", "horizon: 60") + "  a: make^2")))
