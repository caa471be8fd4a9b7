"""A method that is added as the manual says, by a module and an entry, works everywhere."""

import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import HOME_BATTERY
from scipy.optimize import linprog

from pld_cli import build, solve
from pld_cli.methods.protocol import Candidate
from pld_cli.methods.registry import METHODS, Method, Reach


def by_scipy(problem, options, monitor):
    if not problem.width:  # presolve has left nothing to choose
        return Candidate("converged", problem.lower, 0 * problem.rhs)
    bounds = np.column_stack([problem.lower, problem.upper])
    found = linprog(
        problem.objective.linear, A_eq=problem.matrix.to_sparse(), b_eq=problem.rhs, bounds=bounds
    )
    if not found.success:
        return Candidate("diverged")
    return Candidate("converged", found.x, found.eqlin.marginals, {"guesses": 1})


@pytest.fixture
def register(monkeypatch):
    monkeypatch.setitem(sys.modules, "pld_cli.methods.novel", SimpleNamespace(solve=by_scipy))
    return lambda **facts: monkeypatch.setitem(METHODS, "novel", replace(Method("novel"), **facts))


@pytest.mark.parametrize("form", ["as written", "staircase", "prepared"])
def test_it_gets_answers_and_proofs_in_any_form(register, form):
    register(form=form)
    stock = {"A": [[1]], "B": [[1]], "e": -2, "d": [[3], [1], [2]]}
    assert solve(build(3, **stock), "novel").objective == pytest.approx(10)
    assert solve(build(3, **stock, u_max=1), "novel").status == "infeasible"
    assert solve(build(3, **stock, c=-5), "novel").status == "unbounded"


def test_its_entry_tells_the_strategy_and_the_summary(register, pld, write):
    command = "solve", write(HOME_BATTERY), "--method", "novel"
    register()
    assert "guesses" not in pld(*command).out
    register(shows_counts=True, crossover="after")
    assert "guesses 1, subsystems" in pld(*command).out
    register(reach=Reach(2, 100))
    assert "novel may take very long with 8 multipliers" in pld(*command).err
    register(reach=Reach(2, 4))
    assert "its limit is 4" in pld(*command, status=2).err


def test_it_can_be_compared_and_surveyed(register, pld):
    register(crossover="after")
    (row,) = pld("compare", "pt1", "--methods", "novel", "--format", "json").json()
    assert (row["method"], row["status"]) == ("novel", "optimal")
    survey = (
        "degeneracy-survey",
        "--method",
        "novel",
        "--runs",
        2,
        "--horizons",
        4,
        "--format",
        "json",
    )
    assert pld(*survey).json()[0]["failed"] == 0
