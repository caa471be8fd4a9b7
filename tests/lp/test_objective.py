"""No form of the LP can lose a part of its objective."""

import ast
from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT
from scipy import sparse

from pld_cli import load
from pld_cli.formats.interchange.writing import as_general
from pld_cli.lp.objective import Objective
from pld_cli.lp.squares import Squares
from pld_cli.model.stacking import Stacking
from pld_cli.solving.given import GivenLP
from pld_cli.transform.row_form import RowForm


@pytest.fixture
def problem(monkeypatch):
    """It has slacks and a border, and a square on each column with a cost."""
    plain = Stacking.staircase

    def staircase(self):
        own = (lp := plain(self)).objective
        squares = Squares(np.abs(own.linear), centre=np.full(lp.width, 3.0))
        return replace(lp, objective=Objective(own.linear, 7.0, squares))

    monkeypatch.setattr(Stacking, "staircase", staircase)
    return load("sizing", horizon=6)


@pytest.mark.parametrize("form", ["as written", "staircase", "prepared"])
def test_each_form_that_a_method_gets_has_the_same_value(problem, form):
    given = problem.staircase()
    prepared = GivenLP(given, problem.structure).in_form(form, False, lambda: None)
    w = np.random.default_rng(0).random(prepared.problem.width)
    factor = prepared.steps.taken[-1].cost if form == "prepared" else 1
    expected = given.objective(prepared.steps.restore_point(w))
    assert prepared.problem.objective(w) == pytest.approx(factor * expected)


def test_so_do_the_forms_without_slacks(problem):
    given, form, named = problem.staircase(), problem.row_form(), as_general(problem)
    v = np.random.default_rng(0).random(form.lp.width)
    expected = pytest.approx(given.objective(form.point(v)))
    assert form.lp.objective(v) == named.objective(v) == expected
    assert named.staircase().objective(np.pad(v, (0, len(named.ranged)))) == expected
    peer = RowForm.for_a_peer(given).lp.objective
    assert peer.squares.diagonal.sum() == given.objective.squares.diagonal.sum()


def test_the_fingerprint_sees_it(problem):
    given = problem.staircase()
    squares = given.objective.squares
    others = None, squares.times(2), replace(squares, centre=None)
    changed = (replace(given, objective=replace(given.objective, squares=s)) for s in others)
    assert len({given.fingerprint(), *(each.fingerprint() for each in changed)}) == 4


def test_what_takes_only_a_linear_objective_fails(problem):
    with pytest.raises(ValueError, match="drop the squares"):
        problem.staircase().objective.parts()


@pytest.mark.parametrize("coupled", [False, True])
def test_each_change_keeps_the_value(coupled):
    rng = np.random.default_rng(0)
    (c, w, centre, unit), F = rng.uniform(1, 2, (4, 5)), rng.normal(size=(5, 5))
    Q = F.T @ F if coupled else np.diag(F[0] ** 2)
    centre *= not coupled
    squares = Squares.of(sparse.csr_array(Q)) if coupled else Squares(np.diag(Q), centre=centre)
    f, some = Objective(c, 2.0, squares), np.array([3, 0])
    assert f(w) == pytest.approx(2 + c @ w + (w - centre) @ Q @ (w - centre) / 2)
    assert f.gradient(w) == pytest.approx(c + Q @ (w - centre))
    assert f.expanded()(w) == pytest.approx(f(w))
    assert f.scaled(unit, 3.0)(w / unit) == pytest.approx(3 * f(w))
    assert f.widened(2)(np.append(w, [5, 6])) == pytest.approx(f(w))
    assert f.of_columns(some)(w[some]) == pytest.approx(f(w * np.isin(np.arange(5), some)))


def test_a_centre_keeps_the_digits_near_it():
    f = Objective(np.zeros(1), 0.0, Squares(np.full(1, 2.0), centre=np.full(1, 2.0**40)))
    assert f(np.full(1, 2.0**40 + 0.5)) == 0.25


def test_only_its_own_module_copies_an_objective():
    """`Objective(other.linear[...])` is how a part would get lost."""
    for path in (ROOT / "pld_cli").rglob("*.py"):
        calls = (n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.Call))
        made = [ast.unparse(call) for call in calls if ast.unparse(call.func) == "Objective"]
        assert path.name == "objective.py" or not [text for text in made if ".linear" in text]
