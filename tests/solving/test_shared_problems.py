"""Real planning problems and Netlib's staircases, where their folder is given."""

import pytest
from conftest import shared

from pld_cli import load, solve

NETLIB = {
    "sc50a": -64.57507705856, "sc105": -52.20206121171, "scagr7": -2331389.824331, "scfxm1": 18416.75902835,
    "scsd1": 8.666666674333, "sctap1": 1412.25, "grow7": -47787811.81471, "stocfor1": -41131.97621944,
    "scrs8": 904.2969538008, "stair": -251.2669511930,
}  # fmt: skip


@pytest.mark.parametrize("vertex", [True, False])
@pytest.mark.parametrize("name", NETLIB)
def test_barrier_solves_netlib(name, vertex):
    result = solve(load(shared(f"netlib/{name}.mps.gz")), "barrier", vertex=vertex)
    assert (result.status, result.notes) == ("optimal", ())
    assert result.objective == pytest.approx(NETLIB[name], rel=1e-7)
    assert result.counts["stages"] >= 4


@pytest.mark.parametrize(
    ("name", "optimum"), [("hydrothermal", 3483013659.435), ("storage", 1031472041.673)]
)
def test_real_problems_in_full(name, optimum):
    result = solve(load(shared(f"real/{name}.yaml")))
    assert (result.status, result.method, result.notes) == ("optimal", "barrier", ())
    assert result.objective == pytest.approx(optimum, rel=1e-11)


@pytest.mark.parametrize("method", ["auglag", "tangential"])
@pytest.mark.parametrize(("name", "horizon"), [("hydrothermal", 6), ("storage", 12)])
def test_thesis_methods_on_the_first_stages(name, horizon, method):
    problem = load(shared(f"real/{name}.yaml"), horizon=horizon)
    result = solve(problem, method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solve(problem, "highs").objective, rel=1e-6)
