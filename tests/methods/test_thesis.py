"""The thesis's problems, against values found by other solvers."""

import numpy as np
import pytest
from conftest import METHODS

from pld_cli import load, solve

OPTIMA = {
    "pt1": 706.4322344322, "pt1-prime": 377.6363636364, "pt2": -288.625, "pt3": 143,
    "pt4": -3594.952380952, "pt5": -1873.775660465, "appendix3": 12,
}  # fmt: skip
# Minimizations until the largest row residual is below 1e-6, each solved by Clarabel to 1e-13.
EXACT_ITERATIONS = {
    "pt1": {0.2: 4, 0.3: 3, 0.5: 2, 1: 2, 2: 2},
    "pt2": {0.05: 42, 0.5: 6, 1: 4, 1.5: 3, 2.5: 3, 3: 2},
    "pt3": {0.1: 113, 0.5: 25, 1.5: 9, 2.5: 6, 3: 5, 3.5: 5},
    "pt4": {0.007: 34, 0.012: 21, 0.05: 7, 0.1: 5, 0.5: 3, 1: 3},
    "pt5": {0.012: 2304, 0.1: 272, 0.5: 56, 1: 27, 2: 12, 3: 8},
}
SUBSYSTEMS = {"pt1": 1, "pt1-prime": 1, "pt2": 3, "pt3": 4, "pt4": 8, "appendix3": 1}


@pytest.mark.parametrize("method", [*METHODS, "piqp", "clarabel"])
@pytest.mark.parametrize("name", OPTIMA)
def test_every_method_reaches_the_optimum(name, method):
    result = solve(load(name), method)
    assert (result.status, result.method, result.notes) == ("optimal", method, ())
    assert result.objective == pytest.approx(OPTIMA[name], rel=1e-6)
    if method in ("tangential", "barrier") and name in SUBSYSTEMS:
        assert result.counts["subsystems"] == SUBSYSTEMS[name]


@pytest.mark.parametrize("name", EXACT_ITERATIONS)
def test_auglag_takes_the_exact_number_of_iterations(name):
    for q, exact in EXACT_ITERATIONS[name].items():
        result = solve(load(name), "dicon", q=q)
        assert result.status == "optimal"
        assert abs(result.counts["iterations"] - exact) <= 1, q


@pytest.mark.parametrize("method", METHODS)
def test_multipliers_have_the_thesis_signs(method):
    p = solve(load("pt1-prime"), method).p.ravel()
    assert p == pytest.approx(
        [0.81818, -0.63636, 2.63636, 1.72727, 1.93939, 0.78788, 1.21212, 5.57576], abs=1e-4
    )
    result = solve(load("appendix3"), method)
    assert result.u[0] == pytest.approx([7, 1, 1, 3, 0], abs=1e-5)
    assert result.lambda_[0] == pytest.approx([4, 1], abs=1e-5)


@pytest.mark.parametrize(
    ("options", "level"),
    [
        ({"level1_limit": 1}, "level1"),
        ({"level2_limit": 2}, "level2"),
        ({"line_search_limit": 1}, "line_search"),
        ({"iteration_limit": 3}, "level3"),
        ({"limits": "thesis"}, "level3"),
    ],
)
def test_the_result_names_the_level_that_hit_its_limit(options, level):
    result = solve(load("pt3"), "auglag", q=0.1, **options)
    assert (result.status, result.details["limit"]) == ("iteration_limit", level)
    assert result.x is not None


@pytest.mark.parametrize(
    "options",
    [
        {"master": "highs"},
        {"relax_every": 1},
        {"relax_every": 32},
        {"dual_box": 0.01},
        {"master": "highs", "relax_every": 9},
    ],
)
def test_tangential_options_keep_the_optimum(options):
    result = solve(load("pt2"), "tangdi", **options)
    assert result.objective == pytest.approx(OPTIMA["pt2"], rel=1e-9)
    assert (result.counts["dropped_cuts"] > 0) == ("relax_every" in options)
    assert (result.counts["box_moves"] > 0) == ("dual_box" in options)
    assert result.counts["phase2_steps"] == 0  # phase 1 really found the multipliers


def test_the_cuts_of_appendix_3():
    result = solve(load("appendix3"), "tangential", dual_box=1000, trace=True)
    cuts = [[cut["constant"], *-np.array(cut["slope"])] for cut in result.details["trace"][:5]]
    assert cuts == [[-10, -10, 1], [44, 8, -6], [47, 4, 16], [7, -2, 3], [14, 2, -9]]
    assert result.counts["hyperplanes"] == 8


def test_blands_rule_reaches_the_same_master_optimum(monkeypatch):
    from pld_cli.methods.simplex import own

    monkeypatch.setattr(own, "SHORT_STEPS", own.BLAND)
    result = solve(load("pt3"), "tangential")
    assert result.objective == pytest.approx(143, rel=1e-9)
    assert result.counts["phase2_steps"] == 0


def test_a_drifting_inverse_is_refactored(monkeypatch):
    from pld_cli.methods.simplex.own import DualSimplex

    clean, exact = solve(load("pt2"), "tangential"), DualSimplex.solve

    def noisy(self, monitor):
        self._K.inverse[:] *= 1 + 1e-8 * np.cos(np.arange(len(self._K.inverse)))
        return exact(self, monitor)

    monkeypatch.setattr(DualSimplex, "solve", noisy)
    result = solve(load("pt2"), "tangential")
    assert result.objective == pytest.approx(OPTIMA["pt2"], rel=1e-9)
    assert result.counts["refactorings"] > clean.counts["refactorings"] + 10
