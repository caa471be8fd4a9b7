"""PuLP with pld, against its own run of HiGHS."""

import pulp
import pytest
from support.stock import DEMAND, PRICE

from pld_cli.adapters.pulp import PLD

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def pulp_model(sense=pulp.LpMinimize, most=6, category="Continuous"):
    model = pulp.LpProblem("plan", sense)
    buy = [pulp.LpVariable(f"buy_{t}", 0, most, category) for t in range(48)]
    stock = [2, *(pulp.LpVariable(f"stock_{t}") for t in range(48))]
    model += sense * (7 + pulp.lpDot(PRICE.tolist(), buy))
    for t in range(48):
        model += stock[t + 1] == 0.99 * stock[t] + buy[t] - DEMAND[t], f"balance_{t}"
        model += stock[t + 1] <= 8
        model += stock[t + 1] >= 0
    return model


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_a_pulp_plan(sense):
    ours, theirs = pulp_model(sense), pulp_model(sense)
    assert ours.solve(PLD(method="barrier")) == theirs.solve(pulp.HiGHS(msg=False)) == 1
    assert ours.sol_status == theirs.sol_status
    for read in (
        lambda m: [m.objective.value()],
        lambda m: [number for v in m.variables() for number in (v.varValue, v.dj)],
        lambda m: [number for c in m.constraints() for number in (c.pi, c.slack)],
    ):
        assert read(ours) == pytest.approx(read(theirs), abs=1e-8)


@pytest.mark.parametrize("most", [1, -1])
def test_an_infeasible_pulp_plan(caplog, most):
    assert pulp_model(most=most).solve(PLD()) == pulp.LpStatusInfeasible
    assert pulp_model(most=most).solve(pulp.HiGHS(msg=False)) == pulp.LpStatusInfeasible
    assert "`buy_" in caplog.text


def test_integers_in_pulp(caplog):
    ours, theirs = (pulp_model(category="Integer") for _ in range(2))
    assert ours.solve(PLD()) == theirs.solve(pulp.HiGHS(msg=False, gapRel=1e-9)) == 1
    assert ours.objective.value() == pytest.approx(theirs.objective.value(), rel=1e-7)
    assert "--relax" in caplog.text
