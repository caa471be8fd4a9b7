"""Models with capacities, caps and cycles."""

import time

import numpy as np
import pytest
from support.capacity import Writer, energy_model, is_vertex, reference

from pld_cli import load, solve
from pld_cli.experiments.generators import Recipe
from pld_cli.formats.interchange.writing import as_general
from pld_cli.formats.problems import save
from pld_cli.lp.staircase import Staircase
from pld_cli.native import background
from pld_cli.solving.certified import wait_for_stragglers

MODELS = {
    "capacities": {"T": 300, "plants": 3},
    "a cap": {"T": 300, "plants": 0, "cap": 1.01},
    "fifty capacities": {"T": 120, "plants": 50, "cap": 0.1},
    "a peak for each day": {"T": 24 * 40, "period": 24, "cyclic": False},
    "a peak for each month": {"T": 720 * 3, "period": 720, "cap": 0.2},
}


@pytest.mark.parametrize("name", MODELS)
def test_the_border_is_found_and_solved(name):
    settings = {"plants": 2, "period": None, "cap": None} | MODELS[name]
    model = energy_model(**settings)
    peaks = range(settings["T"] // settings["period"] if settings["period"] else 0)
    columns = [f"size{k}_0" for k in range(settings["plants"])] + [f"peak_{k}" for k in peaks]
    optimum = reference(model)[1]
    for vertex in (False, True):
        result = solve(model, vertex=vertex)
        assert (result.status, result.method, result.notes) == ("optimal", "barrier", ())
        assert result.objective == pytest.approx(optimum, rel=1e-11 if vertex else 1e-7)
    found = result.details["structure"]
    assert found["border_columns"] == columns
    assert found["border_rows"] == ["emissions_0"] * (settings["cap"] is not None)
    assert found["stages"] >= settings["T"] // 2 and found["widest_stage"] <= 4 * (
        settings["plants"] + 3
    )
    spans = result.details["subsystem_spans"]
    assert (spans[0, 0], spans[-1, 1]) == (1, found["stages"]) and (
        spans[1:, 0] == spans[:-1, 1] + 1
    ).all()


@pytest.mark.parametrize("seed", range(5))
def test_crossover_ends_on_a_vertex(seed):
    model = energy_model(60, plants=3, period=20, cap=0.3, seed=seed)
    assert is_vertex(model, solve(model, "barrier"))


def test_a_long_row_within_one_stage_is_no_border():
    found = as_general(Recipe("hydrothermal", 60, 4, 80).generate()).structure()
    assert len(found.border_rows) == len(found.border_columns) == 0
    assert 59 <= found.stages <= 63


def test_totals_no_longer_than_a_stages_rows_are_found_by_their_rarity():
    m, T = Writer(), 240
    plants = [m.variables(f"plant{k}", T, cost=1 + k, upper=5) for k in range(24)]
    m.constraints("balance", [(1, plant) for plant in plants], 50, 50)
    m.constraints("ramp", [(1, plants[0][1:]), (-1, plants[0][:-1])], -1, 1)
    for k in range(12):
        m.constraints(f"budget{k}", [(1, plants[k][k::12])], upper=70, rows=np.zeros(20, int))
    m.constraints("reserve", [(1, plant) for plant in plants[:14]], upper=60)
    found = m.model().structure()
    assert found.stages >= T // 2 and len(found.border_rows) == 12


def test_hours_without_a_link_are_a_stage_each():
    m = Writer()
    a, b, c = (m.variables(name, 100, cost=k) for k, name in enumerate("abc"))
    m.constraints("mix", [(1, a), (-2, b)], upper=0)
    m.constraints("load", [(1, a), (1, b), (1, c)], 3, 3)
    assert m.model().stages == 100


def test_check_and_solve_give_the_same_account(pld, tmp_path):
    save(energy_model(100, cap=0.5), tmp_path / "m.mps")
    account = pld("check", "m.mps").out.partition("columns, ")[2]
    assert "a border of 2 columns (size0_0, size1_0) and 1 row (emissions_0)" in account
    assert f"structure  {account}" in pld("solve", "m.mps").out


@pytest.mark.parametrize("method", ["auglag", "tangential"])
def test_the_thesis_methods_take_a_border_as_wide_stages(method):
    model = energy_model(14, plants=1, cap=0.6)
    assert len(model.structure().border_columns) == 1
    assert solve(model, method).objective == pytest.approx(reference(model)[1], rel=1e-6)


def test_a_cap_that_cannot_be_kept_is_named():
    result = solve(energy_model(400, plants=0, cap=0.9))
    assert (result.status, result.method) == ("infeasible", "barrier")
    assert "emissions_0" in [member["name"] for member in result.explanation["conflict"]]
    assert np.isfinite(result.explanation["amount"])


@pytest.mark.parametrize("method", ["auto", "highs"])
def test_a_solve_leaves_no_thread_at_work(method, monkeypatch):
    """A command that finds one must end without cleaning up."""
    monkeypatch.setattr(background, "_WORTH_A_THREAD", 0)
    monkeypatch.setattr(Staircase, "prepare_certificate", lambda _: time.sleep(0.3))
    wait_for_stragglers()
    assert solve(load("pt1"), method, threads=2).status == "optimal"
    assert not background.stragglers()
