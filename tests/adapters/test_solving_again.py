"""A tool that solves a changed model again, and linopy's basis files."""

import gc
import weakref

import highspy
import numpy as np
import pandas as pd
import pytest

linopy = pytest.importorskip("linopy")
import pld_cli.adapters.linopy  # noqa: E402, F401

QUIET = {"log_to_console": False}


def store(price, sense="min"):
    hours, model = pd.RangeIndex(len(price), name="hour"), linopy.Model()
    level, buy, sell = (
        model.add_variables(0, most, [hours], name=name)
        for name, most in (("level", 4), ("buy", np.inf), ("sell", 1))
    )
    model.add_constraints(level - level.roll(hour=1) - 0.9 * buy + sell == 0, name="flow")
    model.add_constraints(buy <= 1.2, name="line")
    model.add_constraints(level + sell >= 0.5, name="reserve")
    cost = (pd.Series(price, hours).to_xarray() * (buy - sell)).sum()
    model.add_objective(cost if sense == "min" else -cost, sense=sense)
    return model


def solved(model, **options):
    assert model.solve("pld", **QUIET | options) == ("ok", "optimal")
    return model.solver.status.legacy_status.split()[2].strip(":")


def prices(hours):
    return np.random.default_rng(hours).uniform(10, 90, hours)


def test_a_changed_model_starts_from_the_last_vertex():
    price = prices(1000)
    assert solved(store(price), warm_start=False) == solved(store(price)) == "barrier"
    price[100:110] *= 3
    model, peer = store(price), store(price)
    assert solved(model) == "simplex"
    peer.solve("highs", output_flag=False, **QUIET)
    assert model.objective.value == pytest.approx(peer.objective.value, rel=1e-9)
    assert solved(model) == "barrier"  # the same again, as when it is timed
    assert solved(store(1.1 * price), warm_start=False) == "barrier"

    solved(model)
    gone = weakref.ref(model.variables["level"].data)
    del model
    gc.collect()
    assert gone() is None


@pytest.mark.parametrize("sense", ["min", "max"])
def test_highs_needs_no_pivot_from_our_basis_nor_we_from_its(tmp_path, sense):
    model, ours, theirs = store(prices(60), sense), tmp_path / "pld.bas", tmp_path / "highs.bas"
    solved(model, basis_fn=ours)
    best = model.objective.value
    model.solve("highs", warmstart_fn=ours, basis_fn=theirs, output_flag=False, **QUIET)
    assert model.solver_model.getInfo().simplex_iteration_count == 0
    assert model.solver_model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert solved(model, warmstart_fn=theirs) == "simplex"
    assert model.objective.value == pytest.approx(best)
    assert solved(store(prices(50), sense), warmstart_fn=ours) == "simplex"  # which is mended


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (None, "cannot read it"),
        ("NAME\n", "expected a valid basis"),
        ("HiGHS_basis_file v2\nValid\n# Columns 1\nx0 9", "line 4: expected a name and a status"),
    ],
)
def test_a_start_that_cannot_be_read_is_only_warned_of(write, tmp_path, caplog, text, warning):
    path = write(text, "start.bas") if text else tmp_path / "none.bas"
    assert solved(store(prices(10)), warmstart_fn=path) != "simplex"
    assert warning in caplog.text


def test_a_model_without_an_optimum_has_no_basis(tmp_path, caplog):
    model = store(prices(10))
    model.add_constraints(model.variables["sell"] >= 2)
    model.solve("pld", basis_fn=tmp_path / "end.bas", **QUIET)
    assert "has a basis" in caplog.text and not (tmp_path / "end.bas").exists()
