"""linopy with pld, against its own run of HiGHS."""

import pickle
import subprocess
import sys

import linopy
import numpy as np
import pandas as pd
import pytest
from support.stock import AT_ONCE, DEMAND, PRICE

import pld_cli
from pld_cli import InputError
from pld_cli.adapters.linopy import solve

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def linopy_model(sense, **kinds):
    model, hours = linopy.Model(), pd.RangeIndex(48, name="hour")
    price, demand = (pd.Series(series, hours) for series in (PRICE, DEMAND))
    buy = model.add_variables(0, 6, [hours], name="buy", mask=price < 45, **kinds)
    stock = model.add_variables(0, 30, [hours], name="stock")
    model.add_constraints(stock - 0.99 * stock.roll(hour=1) - buy == -demand, name="balance")
    model.add_constraints(stock >= 1, name="reserve", mask=demand > 2)
    model.add_constraints(buy <= np.inf, name="idle")
    model.add_objective((price * buy).sum() * (1 if sense == "min" else -1), sense=sense)
    return model


@pytest.mark.parametrize("sense", ["min", "max"])
def test_a_linopy_model_with_masks(sense):
    ours, theirs = linopy_model(sense), linopy_model(sense)
    assert ours.solve("pld", method="barrier") == theirs.solve("highs", log_to_console=False)
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    for read in (lambda m: m.solution.buy, lambda m: m.dual.balance, lambda m: m.dual.reserve):
        assert read(ours).values == pytest.approx(read(theirs).values, nan_ok=True, abs=1e-8)


def test_integers_in_linopy(caplog):
    ours, theirs, relaxed = (linopy_model("min", integer=True) for _ in range(3))
    assert solve(ours) == theirs.solve("highs", mip_rel_gap=1e-9, log_to_console=False)
    assert ours.objective.value == pytest.approx(theirs.objective.value, rel=1e-7)
    assert "--relax" in caplog.text and not (ours.solution["buy"].fillna(0) % 1).any()
    solve(relaxed, relax=True)
    assert relaxed.objective.value < ours.objective.value - 1e-3


def test_a_second_solve_sees_the_changes():
    ours, theirs = linopy_model("min"), linopy_model("min")
    for model, name in ((ours, "pld"), (theirs, "highs")):
        first = (model.solve(name), model.objective.value)
        model.variables["stock"].upper = 8
        assert model.solve(name) == first[0] and model.objective.value > first[1] + 1
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    assert ours.dual.balance.values == pytest.approx(theirs.dual.balance.values)
    ours.variables["buy"].upper = 1
    assert ours.solve("pld") == ("warning", "infeasible") and np.isnan(ours.objective.value)


def test_an_unbounded_model(caplog):
    for name in ("highs", "pld"):
        model = linopy_model("max")
        model.objective += model.add_variables(0, name="gift")
        assert model.solve(name) == ("warning", "unbounded")
    assert "`gift` grows" in caplog.text


@pytest.mark.skipif(linopy.__version__.startswith("0.9."), reason="it has no scaling")
def test_a_scaled_model():
    model = linopy.Model()
    make = model.add_variables(0, 4000, name="make", scaling=1e-3)
    model.add_constraints(make >= 3000, name="order", scaling=1e-2)
    model.add_objective(2 * make, scaling=10)
    model.solve("pld")
    assert [model.objective.value, make.solution, model.dual["order"]] == pytest.approx(
        [6000, 3000, 2]
    )


def test_a_limit_gives_no_solution_but_a_plan(caplog):
    model = linopy_model("min")
    assert model.solve("pld", **AT_ONCE) == ("warning", "time_limit")
    assert "solution" not in model.variables["buy"].data and "`balance[" in caplog.text
    assert model.solve("pld", method="barrier", iteration_limit=3) == ("ok", "iteration_limit")
    stock, buy = model.solution.stock.values, model.solution.buy.fillna(0).values
    assert 0.99 * np.roll(stock, 1) + buy - stock == pytest.approx(DEMAND)


def test_the_log_goes_where_highs_puts_its_own(capfd, tmp_path):
    model = linopy_model("min")
    model.solve("pld", log_fn=tmp_path / "log")
    shown = capfd.readouterr().out
    assert "status     optimal" in shown and (tmp_path / "log").read_text() == shown
    model.solve("pld", log_fn=tmp_path / "log", log_to_console=False)
    assert (
        not capfd.readouterr().out
        and (tmp_path / "log").read_text().count("status     optimal") == 2
    )


@pytest.mark.parametrize("io_api", [None, "lp", "mps", "direct"])
def test_no_file_is_left_unless_it_is_to_be_kept(io_api, tmp_path):
    model = linopy_model("min")
    model.solver_dir = tmp_path
    assert model.solve("pld", io_api=io_api) == ("ok", "optimal") and not list(tmp_path.iterdir())
    if io_api != "direct":
        kept = tmp_path / f"kept.{io_api or 'lp'}"
        model.solve("pld", io_api=io_api, problem_fn=kept, keep_files=True)
        assert pld_cli.solve(pld_cli.load(kept)).objective == pytest.approx(model.objective.value)


@pytest.mark.parametrize("argument", ["solution_fn", "env"])
def test_an_argument_without_effect_is_warned_of(argument, caplog, tmp_path):
    linopy_model("min").solve("pld", **{argument: tmp_path / "file"})
    assert f"pld does not use `{argument}`" in caplog.text


def picking(change):
    model = linopy.Model()
    pick = model.add_variables(0, 5, [pd.RangeIndex(3, name="k")], name="pick")
    model.add_objective(pick.sum(), sense="max")
    change(model, pick)
    return model


def one_of(model, pick):
    model.add_sos_constraints(pick, 1, "k")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (one_of, "`pick` is a special ordered set"),
        (
            lambda m, x: m.add_variables(1, 2, name="run", semi_continuous=True),
            "`run` is semi-continuous",
        ),
        (lambda m, x: m.add_objective((x * x).sum(), overwrite=True, sense="max"), "not convex"),
        (
            lambda m, x: m.add_indicator_constraints(
                m.add_variables(binary=True), 1, x.sum() <= 1, name="if"
            ),
            "`if` is an indicator",
        ),
    ],
)
def test_what_is_not_linear_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        picking(change).solve("pld")


def test_linopy_can_reformulate_a_special_ordered_set_for_us():
    model = picking(one_of)
    assert model.solve("pld", reformulate_sos="auto") == ("ok", "optimal")
    assert model.objective.value == model.solver.report.dual_bound == 5


def test_solve_needs_no_objective():
    model = linopy_model("min")
    model.remove_objective()
    assert solve(model) == ("ok", "optimal") and model.objective.expression.empty
    assert model.solution.buy.sum() >= DEMAND.sum()


def test_the_solver_can_be_used_alone_and_pickled():
    model = linopy_model("min")
    linopy.solvers.Solver.from_name("pld", io_api="direct").solve(model, assign=True)
    assert pickle.loads(pickle.dumps(model.solver)).solution.objective == model.objective.value
    assert linopy.solvers.check_solver_licenses("pld")["pld"].ok


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_the_import_adds_a_solver_and_changes_no_other():
    done = python("""
import importlib, linopy
before = list(linopy.available_solvers), list(linopy.solvers.SolverName), linopy.Model.solve
importlib.reload(importlib.import_module("pld_cli.adapters.linopy"))
*others, last = linopy.available_solvers
assert last == "pld" and before == (others, list(linopy.solvers.SolverName), linopy.Model.solve)
linopy.solvers.SolverName("other")
""")
    assert done.stderr.endswith("ValueError: 'other' is not a valid SolverName\n")


def test_a_version_that_we_do_not_know_is_refused():
    done = python("import linopy; linopy.__version__ = '0.100.0'; import pld_cli.adapters.linopy")
    assert (
        "ImportError: pld knows how to add its solver to linopy 0.9 to 0.10, and this is linopy 0.100.0"
        in done.stderr
    )
