"""Pyomo and oemof.solph with pld, against their own runs of HiGHS."""

import pyomo.environ as pyo
import pytest
from oemof import solph
from support.stock import DEMAND, PRICE

import pld_cli.adapters.pyomo  # noqa: F401
from pld_cli import InputError

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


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


def test_integers_in_pyomo(caplog):
    ours, theirs = (pyomo_model(domain=pyo.Integers) for _ in range(2))
    pyo.assert_optimal_termination(pyo.SolverFactory("pld").solve(ours))
    theirs.del_component("dual")  # HiGHS has none to give
    theirs.del_component("rc")
    pyo.SolverFactory("appsi_highs").solve(theirs, options={"mip_rel_gap": 1e-9})
    values = [pyo.value(next(m.component_data_objects(pyo.Objective))) for m in (ours, theirs)]
    assert values[0] == pytest.approx(values[1], rel=1e-7) and "--relax" in caplog.text
    assert all(buy.value % 1 == 0 for buy in ours.buy.values())


def test_a_nonlinear_pyomo_model_is_refused():
    model = pyomo_model()
    model.square = pyo.Constraint(expr=model.buy[0] ** 2 <= 4)
    with pytest.raises(InputError, match="`square` is not linear"):
        pyo.SolverFactory("pld").solve(model)
