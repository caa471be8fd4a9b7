"""No form of the LP can lose a part of its objective."""

import ast
from dataclasses import dataclass, replace

import numpy as np
import pytest
from conftest import ROOT

from pld_cli import load
from pld_cli.formats.interchange.writing import as_general, model_bytes
from pld_cli.lp.objective import Objective
from pld_cli.model.stacking import Stacking
from pld_cli.solving.given import GivenLP
from pld_cli.transform.presolve.rounds import presolve
from pld_cli.transform.row_form import RowForm
from pld_cli.transform.steps import LooseLP


@dataclass(frozen=True, eq=False)
class WithSquares(Objective):
    """What a further kind of term would be, with nothing else changed for it."""

    squares: np.ndarray = None

    def __call__(self, w):
        return super().__call__(w) + self.squares @ w**2

    def parts(self):
        return *super().parts(), self.squares

    def _with(self, plain, squares):
        return WithSquares(plain.linear, plain.constant, squares)

    def of_columns(self, columns):
        return self._with(super().of_columns(columns), self.squares[columns])

    def widened(self, count):
        linear, squares = (np.pad(part, (0, count)) for part in (self.linear, self.squares))
        return WithSquares(linear, self.constant, squares)

    def times(self, factor):
        return self._with(super().times(factor), factor * self.squares)

    def scaled(self, column, factor):
        column = np.resize(column, len(self.squares))
        return self._with(super().scaled(column, factor), factor * column**2 * self.squares)


@pytest.fixture
def problem(monkeypatch):
    """It has slacks and a border, and a square on each column with a cost."""
    plain = Stacking.staircase

    def staircase(self):
        own = (lp := plain(self)).objective
        return replace(lp, objective=WithSquares(own.linear, 7.0, np.abs(own.linear)))

    monkeypatch.setattr(Stacking, "staircase", staircase)
    return load("sizing", horizon=6)


@pytest.mark.parametrize("form", ["as written", "staircase", "prepared"])
def test_each_form_that_a_method_gets_has_the_same_value(problem, form):
    given = problem.staircase()
    prepared = GivenLP(given, problem.structure).in_form(form, False, lambda: None)
    w = np.random.default_rng(0).random(prepared.problem.width)
    factor = prepared.problem.objective.constant / 7
    expected = given.objective(prepared.steps.restore_point(w))
    assert prepared.problem.objective(w) == pytest.approx(factor * expected)


def test_so_do_the_forms_without_slacks(problem):
    given, form, named = problem.staircase(), problem.row_form(), as_general(problem)
    v = np.random.default_rng(0).random(form.lp.width)
    expected = pytest.approx(given.objective(form.point(v)))
    assert form.lp.objective(v) == named.objective(v) == expected
    assert named.staircase().objective(np.pad(v, (0, len(named.ranged)))) == expected
    assert RowForm.for_a_peer(given).lp.objective.squares.sum() == given.objective.squares.sum()


def test_the_fingerprint_sees_it(problem):
    given = problem.staircase()
    doubled = replace(given.objective, squares=2 * given.objective.squares)
    assert replace(given, objective=doubled).fingerprint() != given.fingerprint()


def test_what_cannot_take_it_fails(problem, tmp_path):
    lp = LooseLP.of(problem.staircase(), problem.structure())
    with pytest.raises(ValueError, match="unpack"):
        presolve(replace(lp, upper=lp.lower))
    for name in ("m.lp", "m.mps"):
        with pytest.raises(ValueError, match="unpack"):
            model_bytes(problem, tmp_path / name)


def test_only_its_own_module_copies_an_objective():
    """`Objective(other.linear[...])` is how a part would get lost."""
    for path in (ROOT / "pld_cli").rglob("*.py"):
        calls = (n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.Call))
        made = [ast.unparse(call) for call in calls if ast.unparse(call.func) == "Objective"]
        assert path.name == "objective.py" or not [text for text in made if ".linear" in text]
