"""What is tried, what it may cost, and what the notes then say."""

import time
from dataclasses import replace

import numpy as np
import pytest
from conftest import shared
from support.capacity import energy_model

from pld_cli import InputError, build, load, solve
from pld_cli.base import memory
from pld_cli.experiments.generators import Recipe
from pld_cli.formats.problems import save
from pld_cli.methods.barrier import termination
from pld_cli.methods.protocol import Monitor
from pld_cli.solving import strategy, tuning


@pytest.fixture
def searches(monkeypatch):
    """The searches for a ray on auxiliary problems."""
    calls, real = [], strategy.find_proof
    monkeypatch.setattr(
        strategy, "find_proof", lambda *arguments: calls.append(1) or real(*arguments)
    )
    return calls


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        ({}, "optimal"),
        ({"plants": 0, "most_gas": 90}, "infeasible"),
        ({"plants": 0, "cap": 0.9}, "infeasible"),
    ],
)
def test_no_auxiliary_problem_is_solved(searches, settings, status):
    assert solve(energy_model(500, **settings), "barrier").status == status
    assert not searches


def test_an_unbounded_problem_needs_one_search(searches):
    assert solve(build(50, D=[[1, -1]], f=0, d=[1, -2]), "barrier").status == "unbounded"
    assert len(searches) == 1


def test_a_run_repeats_exactly():
    model = energy_model(400, plants=4, period=24, cap=0.3)
    first, second = solve(model), solve(model, threads=1)
    assert (first.counts, first.columns, first.rows) == (second.counts, second.columns, second.rows)


def test_auto_keeps_the_interior_answer_when_crossover_outruns_its_allowance(monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_ALLOWANCE", 1)
    monkeypatch.setattr(tuning, "VERTEX_ALLOWANCE", 0)
    problem = Recipe("storage", 200).generate()
    result = solve(problem)
    assert (result.status, result.method) == ("optimal", "barrier")
    assert result.notes == (
        "Crossover used up its allowance of work, so this is the point from before it.",
    )
    assert "subsystems" not in result.counts and "subsystems" in solve(problem, "barrier").counts


def test_a_named_method_has_an_allowance_for_crossover_too(monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_NAMED_ALLOWANCE", 1)
    monkeypatch.setattr(tuning, "NAMED_VERTEX_ALLOWANCE", 0)
    result = solve(Recipe("storage", 200).generate(), "barrier")
    assert result.status == "optimal" and "used up its allowance" in result.notes[0]


def test_a_failure_in_crossover_keeps_the_interior_answer(monkeypatch):
    from pld_cli.methods.vertex import basis

    monkeypatch.setattr(basis.CrossoverBasis, "magnify_dual_errors", lambda self: [][0])
    result = solve(Recipe("storage", 200).generate(), "barrier")
    assert result.status == "optimal" and "subsystems" not in result.counts
    assert result.notes[0].startswith("Crossover failed (IndexError")


def test_a_model_that_will_not_fit_is_refused_with_the_estimate(monkeypatch):
    from pld_cli.linalg.cholesky import sparse_system

    monkeypatch.setattr(memory, "_SURELY_THERE", 0)
    assert 1e6 < memory.available_bytes() < 1e15
    monkeypatch.setattr(memory, "available_bytes", lambda: 1e4)
    monkeypatch.setattr(sparse_system, "SparseFactors", lambda *_: pytest.fail("allocated"))
    with pytest.raises(InputError, match=r"would need about [\d.]+ GB more memory"):
        solve(energy_model(300), "barrier")
    result = solve(energy_model(300))
    assert (result.status, result.method) == ("optimal", "highs") and "memory" in result.notes[0]


def test_long_steps_are_announced(pld, tmp_path):
    save(energy_model(300), tmp_path / "m.lp")
    said = [line for line in pld("solve", "m.lp", "-v").err.splitlines() if "error" not in line]
    assert said[:4] == ["finding the stages", "presolving", "scaling", "ordering the rows"]
    assert said[-1] == "moving to a vertex"


def test_auto_leaves_dense_factors_to_highs(monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_ALLOWANCE", 1)
    monkeypatch.setattr(tuning, "BARRIER_ALLOWANCE", (1, 0))
    result = solve(Recipe("random", 30, 10).generate())
    assert (result.status, result.method) == ("optimal", "highs") and "too dense" in result.notes[0]


def stall_at(monkeypatch, error):
    monkeypatch.setattr(
        termination.Termination, "_is_stuck", lambda self, errors: errors.worst < error
    )


def test_a_stalled_barrier_is_finished_by_crossover_and_says_so(monkeypatch):
    stall_at(monkeypatch, 1e-4)
    result = solve(Recipe("storage", 200).generate(), "barrier", vertex=False)
    assert result.status == "optimal" and result.notes == (
        "barrier stalled, and crossover finished the solve.",
    )


def test_no_note_claims_a_crossover_that_was_cut_short(monkeypatch):
    from pld_cli.methods.vertex import basis

    stall_at(monkeypatch, 1e-4)
    monkeypatch.setattr(
        basis.CrossoverBasis, "_check", lambda self: replace(self.monitor, deadline=0).check()
    )
    result = solve(Recipe("storage", 200).generate(), "barrier", vertex=False)
    assert result.status == "time_limit"
    assert result.notes == (
        "Crossover was stopped by the time limit, so this is the point from before it.",
    )


@pytest.mark.parametrize("method", ["auto", "barrier"])
def test_a_limit_is_honoured_at_every_check(monkeypatch, method):
    """The clock runs out at the k-th look at it, for every k."""
    model, looks = energy_model(100, period=24, cap=0.3), []

    def run(allowed):
        looks.clear()
        monkeypatch.setattr(
            Monitor,
            "must_stop",
            lambda self: looks.append(1) or ("time_limit" if len(looks) > allowed else None),
        )
        return solve(model, method, time_limit=time.time())

    assert run(np.inf).notes == ()
    for allowed in range(0, len(looks), 3):
        result = run(allowed)
        assert result.status in ("time_limit", "optimal") and len(result.columns) == len(
            model.columns
        )
        assert len(looks) <= allowed + 3


EXPORTS = {
    "pypsa-dispatch.lp": 190144171.068, "pypsa-ramps.lp": 973028078.845, "pypsa-co2.lp": 13244077831.8,
    "pypsa-expansion.lp": 8078135675.45, "pypsa-grid.lp": 9199288.04044, "oemof-dispatch.lp": 17570075046.8,
    "oemof-investment.lp": 112686100.333, "calliope-dispatch.lp": 705437391476, "calliope-expansion.lp": 3825806.63459,
    "pulp-battery-size.mps": 83629.7085493, "calliope-tight.mps": 3825806.635, "osemosys-utopia.mps": 29446.8626881,
    "oemof-unlinked.lp": 10971074.8486,
}  # fmt: skip


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_reach_a_vertex_without_a_fallback(searches, name):
    result = solve(load(shared(f"exports/{name}.gz")))
    assert (result.status, result.method, result.notes, searches) == ("optimal", "barrier", (), [])
    assert (
        result.objective == pytest.approx(EXPORTS[name], rel=1e-9) and result.counts["subsystems"]
    )
