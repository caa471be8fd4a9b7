"""What all adapters share: what counts as a plan, and the log."""

import io
import os
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from support.stock import AT_ONCE

from pld_cli import InputError, linprog
from pld_cli.adapters.arrays import general_lp
from pld_cli.adapters.log import Destinations
from pld_cli.adapters.running import sentence, solve_lp

SILENT = Destinations()


def one_row(low, high, lower=1.0, upper=9.0):
    """Minimize -x - y with low <= 2x + y <= high, beside a row that binds nothing."""
    limits = ([-np.inf, low], [np.inf, high])
    names = (["x", "y"].__getitem__, ["free", "need"].__getitem__)
    return general_lp("lp", [-1, -1], [[5, 5], [2, 1]], ([lower] * 2, [upper] * 2), limits, names)


@pytest.mark.parametrize(
    ("low", "high", "miss"), [(10, 10, 7), (10, np.inf, 7), (-np.inf, 2.5, 0.5), (4, 8, 1)]
)
def test_a_point_that_breaks_a_row_is_withheld_with_the_size_of_the_miss(caplog, low, high, miss):
    result, plan = solve_lp(one_row(low, high), AT_ONCE, SILENT)
    assert (result.status, plan) == ("time_limit", None)
    assert f"by up to {miss}, in `need`" in sentence(result) == caplog.messages[-1]


def test_a_point_between_crossed_bounds_is_withheld():
    result, plan = solve_lp(one_row(0, 99, lower=3, upper=1), AT_ONCE, SILENT)
    assert plan is None and "by up to 2, in `x_max`" in sentence(result)


def test_a_point_that_meets_the_rows_is_a_plan_whatever_the_slacks_were(caplog):
    result, plan = solve_lp(one_row(-1, 8), AT_ONCE, SILENT)
    assert result.status == "time_limit" and result.residuals.primal > 1e-3
    assert list(plan.values) == [1, 1] and "are not certified" in caplog.text


def stock_plan(stages=100, most=9):
    """stock(t) - stock(t-1) - buy(t) = -1.5, at prices that alternate."""
    identity = sparse.eye_array(stages)
    A = sparse.hstack([identity - sparse.eye_array(stages, k=-1), -identity])
    cost = np.append(np.full(stages, 0.1), 1 + np.arange(stages) % 3)
    bounds, limits = (np.zeros(2 * stages), np.full(2 * stages, most)), [np.full(stages, -1.5)] * 2
    return general_lp("lp", cost, A, bounds, limits, ("v{}".format, "Süd{}".format))


def log_of(problem, **options):
    stream = io.StringIO()
    return solve_lp(problem, options, Destinations([stream]))[0], stream.getvalue()


def test_the_log_has_the_size_the_structure_each_iteration_and_the_ending():
    seen = []
    result, log = log_of(stock_plan(), progress=seen.append)
    parts = (
        "100 rows, 200 columns; 299 nonzeros",
        "stages found",
        "s  iteration",
        "status     optimal",
        f"objective  {result.objective:.13g}",
    )
    assert [log.index(part) for part in parts] == sorted(log.index(part) for part in parts)
    numbers = list(map(int, re.findall(r"s  iteration +(\d+)", log)))
    assert numbers == list(range(result.counts["iterations"] + 1)) == [p.iteration for p in seen]


def test_the_log_names_no_auxiliary_run():
    log = log_of(stock_plan(most=1))[1]
    assert re.findall(r"running (\w+)", log) == ["barrier"] and "HiGHS |" not in log
    assert log.index("infeasible: finding out why") < log.index("why        stage 1: ")


def test_the_log_of_highs_is_passed_on_and_reaches_no_other_place(capfd):
    assert "HiGHS | Model status" in log_of(stock_plan(), method="highs")[1]
    assert (
        "HiGHS | Solving report" in log_of(replace(stock_plan(), integers=np.arange(100, 110)))[1]
    )
    assert capfd.readouterr().out == ""


def test_the_log_of_a_linear_program_has_no_warning_about_integers():
    log = log_of(stock_plan(), method="highs")[1]
    assert "HiGHS | Model status" in log and "integ" not in log


def test_a_log_file_is_replaced_or_added_to(tmp_path):
    for appends, endings in ((False, 1), (True, 2), (False, 1)):
        solve_lp(stock_plan(), {}, Destinations(file=tmp_path / "log", appends=appends))
        assert (tmp_path / "log").read_text("utf-8").count("status     optimal") == endings
    with pytest.raises(InputError, match=r"no/log: cannot write the log"):
        solve_lp(stock_plan(), {}, Destinations(file=tmp_path / "no/log"))


def test_a_console_that_is_closed_or_knows_only_ascii_does_not_cost_the_answer():
    closed, narrow = io.StringIO(), io.TextIOWrapper(io.BytesIO(), "ascii")
    closed.close()
    result, _ = solve_lp(stock_plan(most=1), {}, Destinations([closed, narrow]))
    assert result.status == "infeasible" and rb"S\xfcd0" in narrow.buffer.getvalue()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_does_not_cost_the_answer(caplog):
    assert solve_lp(stock_plan(), {}, Destinations(file="/dev/full"))[0].status == "optimal"
    assert "the log is incomplete" in caplog.text


def test_linprog_logs_only_with_disp(capfd):
    for disp in (False, True):
        linprog([1], bounds=(1, 2), options={"disp": disp})
        assert ("status     optimal" in capfd.readouterr().out) == disp


def test_no_tool_is_imported_unless_it_is_used():
    code = "import sys, pld_cli; pld_cli.linprog([1]); "
    code += "sys.exit(bool({'linopy', 'pyomo', 'pulp', 'cvxpy', 'pandas', 'plotly'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)
