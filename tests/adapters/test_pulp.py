"""PuLP with pld, against its own run of HiGHS. `make test-pulp4` runs these with PuLP 4."""

import numpy as np
import pulp
import pytest
from support.stock import AT_ONCE, DEMAND, PRICE

from pld_cli import InputError
from pld_cli.adapters.pulp import PLD

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
IS_PULP_3 = not hasattr(pulp, "LpSolveStatus")
HIGHS = {"msg": False, "gapRel": 1e-9}


def variable(model, *arguments):
    return getattr(model, "add_variable", pulp.LpVariable)(*arguments)  # PuLP 3.0 lacks the first


def constraints(model):
    return model.constraints() if callable(model.constraints) else model.constraints.values()


def pulp_model(sense=pulp.LpMinimize, most=6, category="Continuous"):
    model = pulp.LpProblem("plan", sense)
    buy = [variable(model, f"buy_{t}", 0, most, category) for t in range(48)]
    stock = [2, *(variable(model, f"stock_{t}") for t in range(48))]
    model += sense * (7 + pulp.lpDot(PRICE.tolist(), buy))
    for t, demand in enumerate(DEMAND.tolist()):
        model += stock[t + 1] == 0.99 * stock[t] + buy[t] - demand, f"balance_{t}"
        model += stock[t + 1] <= 8
        model += stock[t + 1] >= 0
    return model


def ending(model, solver, how="solve"):
    """The status's number, and whether there is a solution."""
    answer = getattr(model, how)(solver)
    return (answer, model.sol_status > 0) if IS_PULP_3 else (answer.status, answer.has_solution)


def figures(model):
    return [
        model.objective.value(),
        *(number for v in model.variables() for number in (v.varValue, v.dj)),
        *(number for c in constraints(model) for number in (c.pi, c.slack)),
    ]


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_a_plan_and_a_second_one_after_a_change(sense):
    ours, theirs = pulp_model(sense), pulp_model(sense)
    assert ending(ours, PLD(method="barrier")) == ending(theirs, pulp.HiGHS(**HIGHS)) == (1, True)
    assert (first := figures(ours)) == pytest.approx(figures(theirs), abs=1e-8)
    for model in (ours, theirs):
        model += model.variablesDict()["stock_47"] >= 5
        assert ending(model, None, "resolve") == (1, True)
    assert figures(ours) == pytest.approx(figures(theirs), abs=1e-8)
    assert sense * figures(ours)[0] > sense * first[0] + 1


@pytest.mark.parametrize("most", [1, -1])
def test_an_infeasible_plan(caplog, most):
    assert ending(pulp_model(most=most), PLD()) == (-1, False)
    assert ending(pulp_model(most=most), pulp.HiGHS(**HIGHS)) == (-1, False)
    assert "`buy_" in caplog.text


def test_an_unbounded_plan():
    for solver in (PLD(), pulp.HiGHS(**HIGHS)):
        model = pulp_model()
        model.setObjective(model.objective - variable(model, "gift", 0))
        assert ending(model, solver) == (-2, False)


def test_a_model_without_an_objective():
    model = pulp.LpProblem()
    model += (make := variable(model, "make", 0, 9)) == 4
    assert ending(model, PLD()) == (1, True) and make.value() == 4


def test_integers(caplog):
    ours, theirs, relaxed = (pulp_model(category="Integer") for _ in range(3))
    assert ending(ours, PLD()) == ending(theirs, pulp.HiGHS(**HIGHS)) == (1, True)
    assert ours.objective.value() == pytest.approx(theirs.objective.value(), rel=1e-7)
    assert "--relax" in caplog.text
    relaxed.solve(PLD(mip=False))
    assert relaxed.objective.value() < ours.objective.value() - 1e-3


def test_a_limit_leaves_a_plan_or_nothing(caplog):
    model, stopped = pulp_model(), 0 if IS_PULP_3 else pulp.LpSolveStatus.TimeLimit
    model.solve(PLD())
    assert ending(model, PLD(msg=False, timeLimit=1e-9)) == (stopped, False)
    assert np.isnan(np.array(figures(model), dtype=float)).all()
    assert "violates the constraints by up to" in caplog.text

    model = pulp.LpProblem("easy", pulp.LpMaximize)
    model += (make := variable(model, "make", 1, 9))
    model += make <= 5
    assert ending(model, PLD(**AT_ONCE)) == (stopped, True) and make.value() == 1


@pytest.mark.parametrize("kind", [1, 2])
def test_special_ordered_sets_are_refused(kind):
    model = pulp_model()
    weights = {variable: k + 1 for k, variable in enumerate(model.variables()[:3])}
    if IS_PULP_3:
        getattr(model, f"sos{kind}")["some"] = weights
    else:
        model.add_sos_group(getattr(pulp._rustcore.SosKind, f"Sos{kind}"), "some", weights)
    with pytest.raises(InputError, match="`plan` has special ordered sets"):
        model.solve(PLD())


def test_the_solver_is_found_by_name_and_keeps_its_options():
    solver = pulp.getSolver("PLD", mip=False, msg=False, timeLimit=5, vertex=False)
    expected = {"solver": "PLD", "mip": False, "msg": False, "timeLimit": 5, "vertex": False}
    for twin in (solver.copy(), pulp.getSolverFromDict(solver.toDict())):
        assert isinstance(twin, PLD) and twin.toDict() == expected
        twin.optionsDict["vertex"] = True
    assert solver.toDict() == expected and "PLD" in pulp.listSolvers()


def test_the_log(capfd, tmp_path):
    pulp_model(pulp.LpMaximize).solve(PLD(msg=False, logPath=tmp_path / "log"))
    assert capfd.readouterr() == ("", "")
    (model := pulp_model(pulp.LpMaximize)).solve(PLD())
    for log in (capfd.readouterr().out, (tmp_path / "log").read_text()):
        assert "s  iteration" in log and f"objective  {model.objective.value():.13g}"[:-3] in log


def test_what_has_no_effect_is_warned_of(caplog):
    pulp_model().solve(PLD(gapAbs=0.1, warmStart=True, keepFiles=False, options=["cuts on"]))
    assert "not use `gapAbs`, `warmStart` and `options`" in caplog.text
    pulp_model().solve(PLD(), cuts=True)
    assert "not use `cuts`" in caplog.text


def test_the_usual_options_with_their_usual_values(caplog):
    model = pulp_model()
    model.solve(PLD(msg=False, timeLimit="10", threads=0, gapRel=0.01))
    assert model.objective.value() is not None and not caplog.text


@pytest.mark.skipif(not IS_PULP_3, reason="PuLP 4 keeps no unknown category")
def test_a_misspelt_category_is_warned_of(caplog):
    pulp_model(category="integer").solve(PLD())
    assert "not use `integer`: PuLP has no such category" in caplog.text
