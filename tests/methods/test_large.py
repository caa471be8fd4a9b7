"""Models with enough columns for projected steps and for many parts."""

import pytest
from conftest import shared
from support.capacity import grid_model, reference

from pld_cli import load, solve
from pld_cli.methods.barrier import tuning


@pytest.fixture(scope="module")
def grid():
    return grid_model(900, nodes=5)


@pytest.fixture(scope="module")
def highs_optimum(grid):
    return reference(grid)[1]


def test_a_grid_reaches_highs_optimum_and_the_same_on_any_number_of_threads(grid, highs_optimum):
    one, many = (solve(grid, threads=threads) for threads in (1, 5))
    assert (one.status, one.method, one.notes) == ("optimal", "barrier", ())
    assert one.objective == pytest.approx(highs_optimum, rel=1e-10)
    assert (one.counts, one.columns, one.rows) == (many.counts, many.columns, many.rows)


def test_projected_steps_save_iterations(monkeypatch):
    model = grid_model(2000, nodes=6)
    projected = solve(model, vertex=False)
    monkeypatch.setattr(tuning, "CROSSING", (0, 0))
    plain = solve(model, vertex=False)
    assert projected.objective == pytest.approx(plain.objective, rel=1e-7)
    assert projected.counts["iterations"] < plain.counts["iterations"]


@pytest.mark.parametrize(("crossing", "fraction"), [(0.2, 0.9), (0.5, 0.99), (0.1, 0.999)])
def test_a_jammed_run_recovers(grid, highs_optimum, monkeypatch, crossing, fraction):
    monkeypatch.setattr(tuning, "CROSSING", (crossing, crossing))
    monkeypatch.setattr(tuning, "PROJECTED_FRACTION", fraction)
    result = solve(grid)
    assert (result.status, result.method, result.notes) == ("optimal", "barrier", ())
    assert result.objective == pytest.approx(highs_optimum, rel=1e-10)


def test_the_end_game_keeps_its_digits(grid):
    errors = []
    result = solve(
        grid, "barrier", vertex=False, tol=1e-9, progress=lambda p: errors.append(p.error)
    )
    assert (result.status, result.notes) == ("optimal", ())
    ending = errors[next(k for k, error in enumerate(errors) if error < 1e-4) :]
    assert all(later < 10 * min(ending[: k + 1]) for k, later in enumerate(ending[1:]))


@pytest.mark.parametrize(
    ("name", "optimum"), [("sienna", 2017559.8218), ("tulipa-sectors", 2368826.3464)]
)
def test_other_tools_models(name, optimum):
    result = solve(load(shared(f"large/{name}.mps.gz"), relax=True), "barrier")
    assert (result.status, result.notes) == ("optimal", ()) and result.counts["subsystems"]
    assert result.objective == pytest.approx(optimum, rel=1e-9)
