"""Each adapter with the real package, against that package's own run of HiGHS."""

import subprocess

import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest
from conftest import PLD as COMMAND
from oemof import solph

import pld_cli.adapters.pyomo  # noqa: F401
from pld_cli import InputError
from pld_cli.adapters.linopy import optimize, solve
from pld_cli.adapters.pulp import PLD
from pld_cli.experiments.networks import expansion_network

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
RNG = np.random.default_rng(1)
PRICE, DEMAND = RNG.uniform(5, 50, 48), RNG.uniform(1, 4, 48)


def test_a_pypsa_network_gets_its_dispatch_capacities_and_prices():
    ours, theirs = expansion_network(168), expansion_network(168)
    assert optimize(ours) == theirs.optimize(log_to_console=False) == ("ok", "optimal")
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-9)
    for read in (
        lambda n: n.generators.p_nom_opt,
        lambda n: n.storage_units.p_nom_opt,
        lambda n: n.generators_t.p["gas"].sum(),
        lambda n: n.global_constraints.mu,
        lambda n: n.buses_t.marginal_price["power"] @ n.loads_t.p["demand"],
    ):
        assert np.asarray(read(ours)) == pytest.approx(np.asarray(read(theirs)), rel=1e-6, abs=1e-6)
    assert ours.global_constraints.mu["co2"] < 0


def test_an_infeasible_network_is_explained_in_its_own_names(caplog):
    def no_gas(network, _):
        network.model.add_constraints(network.model["Generator-p"].sum() <= 1, name="ration")

    ending = optimize(expansion_network(24), extra_functionality=no_gas)
    assert "pld, method" in caplog.text and "ration" in caplog.text
    theirs = expansion_network(24).optimize(extra_functionality=no_gas, log_to_console=False)
    assert ending == theirs == ("warning", "infeasible")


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
    assert solve(ours, method="barrier") == theirs.solve("highs", log_to_console=False)
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    for read in (lambda m: m.solution.buy, lambda m: m.dual.balance, lambda m: m.dual.reserve):
        assert read(ours).values == pytest.approx(read(theirs).values, nan_ok=True, abs=1e-8)


def pyomo_model(sense=pyo.minimize, most=6, domain=pyo.NonNegativeReals):
    m = pyo.ConcreteModel()
    m.buy = pyo.Var(range(48), domain=domain, bounds=(0, most))
    m.stock, m.most = pyo.Var(range(49)), pyo.Param(initialize=9, mutable=True)
    m.stock[0].fix(2)
    m.balance = pyo.Constraint(
        range(48), rule=lambda m, t: m.stock[t + 1] == 0.99 * m.stock[t] + m.buy[t] - DEMAND[t]
    )
    m.room = pyo.Constraint(range(1, 49), rule=lambda m, t: (1, m.stock[t] + 1, m.most))
    m.cost = pyo.Objective(
        expr=sense * (7 + sum(PRICE[t] * m.buy[t] for t in range(48))), sense=sense
    )
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_pyomo_model_gets_values_duals_and_reduced_costs(sense):
    ours, theirs = pyomo_model(sense), pyomo_model(sense)
    results = pyo.SolverFactory("pld").solve(ours, options={"method": "barrier"})
    pyo.assert_optimal_termination(results)
    pyo.SolverFactory("highs").solve(theirs)
    assert results.problem.upper_bound == pytest.approx(theirs.cost())
    for read in (
        lambda m: [v.value for v in m.buy.values()],
        lambda m: [m.rc[v] for v in m.buy.values()],
        lambda m: [m.dual[c] for c in (*m.balance.values(), *m.room.values())],
    ):
        assert read(ours) == pytest.approx(read(theirs), abs=1e-8)


def test_a_pyomo_solution_can_be_loaded_later():
    model = pyomo_model()
    results = pyo.SolverFactory("pld").solve(model, load_solutions=False)
    assert model.buy[0].value is None
    model.solutions.load_from(results)
    assert model.cost() == pytest.approx(results.problem.upper_bound)


def test_an_infeasible_pyomo_model():
    ours, theirs = (
        pyo.SolverFactory(name).solve(pyomo_model(most=1), load_solutions=False).solver
        for name in ("pld", "highs")
    )
    assert ours.termination_condition == theirs.termination_condition == "infeasible"
    assert "buy[0]" in ours.termination_message


def oemof_model():
    system = solph.EnergySystem(timeindex=solph.create_time_index(2030, number=48))
    bus = solph.Bus("power")
    battery = solph.components.GenericStorage(
        "battery",
        inputs={bus: solph.Flow()},
        outputs={bus: solph.Flow()},
        inflow_conversion_factor=0.9,
        nominal_capacity=solph.Investment(ep_costs=60),
    )
    grid = solph.components.Source("grid", outputs={bus: solph.Flow(variable_costs=PRICE)})
    load = solph.components.Sink("load", inputs={bus: solph.Flow(fix=DEMAND, nominal_capacity=1)})
    system.add(bus, battery, grid, load)
    return solph.Model(system), battery


def test_an_oemof_investment_model():
    def outcome(solver):
        model, battery = oemof_model()
        flows = model.solve(solver=solver)["flow"].sum().tolist()
        return [model.objective(), model.GenericInvestmentStorageBlock.invest[battery, 0](), *flows]

    ours = outcome("pld")
    assert ours == pytest.approx(outcome("highs")) and ours[1] > 1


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


def test_integers_in_linopy(caplog):
    ours, theirs, relaxed = (linopy_model("min", integer=True) for _ in range(3))
    assert solve(ours) == theirs.solve("highs", mip_rel_gap=1e-9, log_to_console=False)
    assert ours.objective.value == pytest.approx(theirs.objective.value, rel=1e-7)
    assert "--relax" in caplog.text and not (ours.solution["buy"].fillna(0) % 1).any()
    solve(relaxed, relax=True)
    assert relaxed.objective.value < ours.objective.value - 1e-3


def test_integers_in_pyomo(caplog):
    ours, theirs = (pyomo_model(domain=pyo.Integers) for _ in range(2))
    pyo.assert_optimal_termination(pyo.SolverFactory("pld").solve(ours))
    theirs.del_component("dual")  # HiGHS has none to give
    theirs.del_component("rc")
    pyo.SolverFactory("appsi_highs").solve(theirs, options={"mip_rel_gap": 1e-9})
    values = [pyo.value(next(m.component_data_objects(pyo.Objective))) for m in (ours, theirs)]
    assert values[0] == pytest.approx(values[1], rel=1e-7) and "--relax" in caplog.text
    assert all(buy.value % 1 == 0 for buy in ours.buy.values())


def test_integers_in_pulp(caplog):
    ours, theirs = (pulp_model(category="Integer") for _ in range(2))
    assert ours.solve(PLD()) == theirs.solve(pulp.HiGHS(msg=False, gapRel=1e-9)) == 1
    assert ours.objective.value() == pytest.approx(theirs.objective.value(), rel=1e-7)
    assert "--relax" in caplog.text


def test_a_nonlinear_pyomo_model_is_refused():
    model = pyomo_model()
    model.square = pyo.Constraint(expr=model.buy[0] ** 2 <= 4)
    with pytest.raises(InputError, match="`square` is not linear"):
        pyo.SolverFactory("pld").solve(model)


def test_no_tool_is_imported_unless_it_is_used():
    code = "import sys, pld_cli; pld_cli.linprog([1]); "
    code += "sys.exit(bool({'linopy', 'pyomo', 'pulp', 'pandas', 'plotly'} & set(sys.modules)))"
    subprocess.run([COMMAND[0], "-c", code], check=True)
