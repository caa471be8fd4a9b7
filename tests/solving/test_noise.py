"""Models with noise in their last digits have the answers of their clean twins."""

import os
from dataclasses import replace

import numpy as np
import pytest
from conftest import METHODS
from scipy import sparse
from support.awkward import awkward_problem, disagreement, truth
from support.general import general

from pld_cli import InputError, build, load, solve

ALL = bool(os.environ.get("PLD_ALL_SEEDS"))
# The clean twin's optimum has values of 4e10, and HiGHS and `glpsol --exact` differ on it.
ILL_POSED = {"free": {85}}
WAYS = {
    "auto": {},
    "highs": {"method": "highs"},
    "barrier": {"method": "barrier"},
    "interior": {"method": "barrier", "vertex": False},
}


def noisy(values, rng, usual, share=1.0):
    """A few last digits are off, and that share of the zeros is noise beside the `usual`."""
    values = np.array(values, dtype=float)
    off = values * (1 + 2.0**-52 * rng.integers(-3, 4, values.shape))
    noise = usual * 10 ** rng.uniform(-18, -14.5, values.shape) * rng.choice([-1, 1], values.shape)
    return np.where((values == 0) & (rng.random(values.shape) < share), noise, off)


def sunny_plant(seed, unit=1.0, gas=np.inf):
    """As PyPSA writes it, with a solar profile and a price of spilling that should be 0.

        sun + panels + gas - spill = load,   sun <= 5 shine,   panels <= shine × size,   size = 2

    The optimum burns gas at 50 for whatever the 7 × shine leave, and pays 3 for each unit of size.
    """
    rng = np.random.default_rng(seed)
    T = int(rng.integers(4, 100))
    clean = np.maximum(0, np.round(np.sin(np.arange(1, T + 1) * np.pi / 3), 2))
    shine, load = noisy(clean, rng, 1.0, rng.choice([0.2, 1])), np.round(rng.uniform(2, 9, T), 1)
    one, size = sparse.eye_array(T), sparse.csc_array(-shine[:, None])
    blocks = [
        [one, one, one, -one, None],
        [one, None, None, None, None],
        [None, one, None, None, size],
    ]
    plant = general(
        name=f"sunny-{seed}",
        columns=[f"{name}_{t}" for name in ("sun", "panels", "gas", "spill") for t in range(T)] + ["size"],
        rows=[f"{name}_{t}" for name in ("load", "sun_max", "panels_max") for t in range(T)],
        A=sparse.block_array(blocks, format="csc"),
        cost=np.r_[noisy(np.zeros(2 * T), rng, 50, 0.2), [50] * T, noisy(np.zeros(T), rng, 50), 3],
        lower=unit * np.r_[np.zeros(4 * T), 2],
        upper=unit * np.r_[[np.inf] * 2 * T, [gas] * T, [np.inf] * T, 2],
        row_lower=unit * np.r_[load, [-np.inf] * 2 * T],
        row_upper=unit * np.r_[load, 5 * shine, np.zeros(T)],
    )  # fmt: skip
    return plant, unit * (6 + 50 * np.maximum(0, load - 7 * clean).sum())


@pytest.mark.parametrize("way", WAYS)
def test_noise_for_zeros_in_sides_coefficients_and_costs(way):
    for seed in range(200 if ALL else 12):
        plant, optimum = sunny_plant(seed, unit=10.0 ** (seed % 5 * 3 - 6))
        result = solve(plant, **WAYS[way])
        assert not disagreement(result, ("optimal", optimum))


@pytest.mark.parametrize("way", WAYS)
def test_noise_hides_no_true_shortfall(way):
    for seed in range(40 if ALL else 4):
        plant = sunny_plant(seed, unit=10.0 ** (seed % 4 * 6 - 18), gas=1.999)[0]
        assert solve(plant, **WAYS[way]).status == "infeasible", seed


@pytest.mark.parametrize("kind", ["degenerate", "tied", "empty_interior", "free", "one_sided"])
@pytest.mark.parametrize("way", ["auto", "barrier"])
def test_noise_in_every_number(kind, way):
    """Over more stages, a forced recursion can multiply the noise until it moves the optimum."""
    for seed in set(range(100 if ALL else 8)) - ILL_POSED.get(kind, set()):
        clean, rng = awkward_problem(kind, seed, 12)[1], np.random.default_rng(seed)
        keys = ("e", "f_min", "f_max", "c", "d", "x_min", "x_max", "u_min", "u_max")
        changed = {key: noisy(clean.series(key), rng, 1.0, 0.5) for key in keys}
        changed["f_max"] = changed["f_min"]
        terms = tuple(t._replace(values=noisy(t.values, rng, 0.0)) for t in clean.terms)
        result = solve(replace(clean, terms=terms, **changed), **WAYS[way])
        assert not disagreement(result, truth(clean))


LP = "min\n obj: {}\nst\n {}\nbounds\n {}\nend\n"
ON_PAPER = {
    "a side": (("5 gas", "solar + gas = 8\n solar <= -5e-16", ""), "optimal", 40),
    "a side that is meant": (("5 gas", "solar + gas = 8\n solar <= -5e-9", ""), "infeasible", None),
    "tiny units": (("5 gas", "solar + gas = 8e-16\n solar <= -5e-16", ""), "infeasible", None),
    "tiny units, far bounds": (("5e16 gas", "gas + oil >= 8e-16", "gas <= 1e9\n oil <= 2e-16"), "optimal", 30),
    "one part in tiny units": (("x", "x >= 8\n y + z >= 3e-16", "y <= 1e-16\n z <= 1e-16"), "infeasible", None),
    "one column in tiny units": (("x", "x + 1e16 y = 8\n y <= -5e-16", ""), "infeasible", None),
    "a row without columns": (("x", "x >= 0.3\n 0 x = 5.6e-17", ""), "optimal", 0.3),
    "a cost": (("-5.6e-17 trade + gas", "trade + gas >= 3", "gas >= 2"), "optimal", 2),
    "a cost, a far bound": (("-5.6e-17 trade + gas", "trade + gas >= 3", "gas >= 2\n trade <= 1e9"), "optimal", 2),
    "a cost in no row": (("-5.6e-17 trade + gas", "gas >= 3", ""), "optimal", 3),
    "a cost that is meant": (("-1e-10 trade + gas", "trade + gas >= 3", "gas >= 2"), "unbounded", None),
    "tiny money": (("-5.6e-17 trade + 1e-16 gas", "trade + gas >= 3", "gas >= 2"), "unbounded", None),
}  # fmt: skip


@pytest.mark.parametrize("method", [*METHODS, "auto"])
@pytest.mark.parametrize("case", ON_PAPER)
def test_noise_is_told_from_tiny_units(write, case, method):
    parts, status, optimum = ON_PAPER[case]
    result = solve(load(write(LP.format(*parts), "m.lp")), method)
    assert result.status == status
    assert result.objective == (optimum and pytest.approx(optimum, rel=1e-6))


def test_a_small_gain_beside_a_penalty_is_no_noise(write):
    model = load(write(LP.format("-1e-6 sell + 1e9 lost", "sell + lost <= 3", ""), "m.lp"))
    assert solve(model).objective == pytest.approx(-3e-6)


def test_bounds_that_cross_by_noise_meet():
    sun = build(3, controls=1, d=-1, u_max=[[2], [-1e-16], [1]])
    assert solve(sun).objective == -3
    full = build(1, A=[[1]], B=[[1]], d=1, x_max=0.3, x_final_min=0.1 + 0.2)
    assert solve(full).objective == pytest.approx(0.3)
    for limits in ([[2], [-1e-9], [1]], [[2e-16], [-1e-16], [1e-16]]):
        with pytest.raises(InputError, match="expected min <= max"):
            build(3, controls=1, d=-1, u_max=limits)
