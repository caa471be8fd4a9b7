"""Quadratic programs whose answers are planted. PLD_ALL_SEEDS=1 (make test-all) runs 2,000."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from support.capacity import energy_model
from support.planted import planted

from pld_cli import InputError, load, solve
from pld_cli.formats.interchange.writing import as_general
from pld_cli.lp.squares import Squares
from pld_cli.model.general import GeneralLP

BATCHES, SEEDS = 80 if os.environ.get("PLD_ALL_SEEDS") else 8, 25


def assert_right(result, case):
    assert result.status == case.status, case.problem.name
    if case.status == "optimal":
        expected = pytest.approx(case.optimum, rel=1e-7, abs=1e-10 * case.turnover)
        assert result.objective == expected, case.problem.name


@pytest.mark.parametrize("batch", range(BATCHES))
def test_the_barrier_finds_the_planted_answer(batch):
    for seed in range(batch * SEEDS, (batch + 1) * SEEDS):
        case = planted(seed)
        assert_right(solve(case.problem, "barrier", presolve=seed % 3 > 0), case)


@pytest.mark.parametrize("seed", [550, 887, 1017, 1241])
def test_bounds_that_leave_no_interior(seed):
    assert_right(solve((case := planted(seed)).problem, "barrier"), case)


@pytest.mark.parametrize("seed", [950, 1066, 10959, 11099])
def test_a_point_far_along_a_ray_is_not_optimal(seed):
    """Its huge terms in Q w cancel, and must not pass the gain off as their rounding."""
    assert_right(solve((case := planted(seed)).problem, "barrier"), case)


@pytest.mark.parametrize("method", ["highs", "piqp", "clarabel"])
def test_a_peer_is_right_or_says_that_it_failed(method):
    cases = [planted(seed) for seed in range(30)]
    results = [(solve(case.problem, method), case) for case in cases]
    settled = [pair for pair in results if pair[0].status != "numerical_error"]
    assert sum(result.status == "optimal" for result, _ in settled) >= 5
    for pair in settled:
        assert_right(*pair)


def test_a_bound_that_holds_is_met_exactly():
    met = 0
    for case in map(planted, range(0, 200, 10)):  # in plain units
        result, model = solve(case.problem, "barrier"), case.problem
        x, y = result.values["columns"], result.values["rows"]
        z = model.objective.gradient(x) - model.A.T @ y
        for holds, bound in ((z > 1e-6, model.lower), (z < -1e-6, model.upper)):
            assert (x[holds] == bound[holds]).all() or result.notes
            met += holds.sum() * (not result.notes)
    assert met > 200


def test_without_vertex_there_is_no_polish():
    result = solve(planted(1).problem, "barrier", vertex=False)
    assert result.status == "optimal" and "polish_rounds" not in result.counts


@pytest.mark.parametrize("coupled", [False, True])
def test_a_border_and_many_parts_against_clarabel(coupled):
    """Squares on all columns, capacities included. Coupled, they are of differences."""
    model = energy_model(600)
    model = model if isinstance(model, GeneralLP) else as_general(model)
    F = sparse.eye_array(model.width) - coupled * sparse.eye_array(model.width, k=7)
    model = replace(model, objective=replace(model.objective, squares=Squares.of(F.T @ F / 10)))
    one, two = (solve(model, "barrier", threads=threads) for threads in (1, 2))
    assert one.status == "optimal" and not one.notes and "careful_runs" not in one.counts
    assert np.array_equal(one.values["columns"], two.values["columns"])
    assert one.objective == pytest.approx(solve(model, "clarabel").objective, rel=1e-7)


@pytest.mark.parametrize("method", ["auglag", "tangential"])
def test_a_method_that_cannot_take_squares_says_so(method):
    with pytest.raises(InputError, match=f"{method} cannot take squares, .* barrier or highs"):
        solve(planted(1).problem, method)


def test_no_method_takes_squares_with_integers():
    with pytest.raises(InputError, match=r"both squares and whole-number .* `x0` is integer"):
        solve(replace(planted(1).problem, integers=np.array([0])))


def test_a_chain_of_free_states_beyond_the_normal_equations(write):
    """From rest to rest over a distance d in n steps, Σ u² is least at 12 d² / ((n³ - n) dt⁴)."""
    text = """\
horizon: 20000
states:
  place: {min: -inf, final: 1000, next: place + 0.01 * speed}
  speed: {min: -inf, final: 0, next: speed + 0.01 * push}
controls: {push: {min: -0.2, max: 0.2}}
costs: {effort: push^2}
"""
    result = solve(load(write(text)), "barrier")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(12e6 / (20000**3 - 20000) / 1e-8, rel=1e-7)
