"""Pyomo and oemof.solph with pld, against their own runs of HiGHS."""

import io

import pyomo.environ as pyo
import pytest
from oemof import solph
from pyomo import dae, gdp
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from support.stock import AT_ONCE, DEMAND, PRICE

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
    assert (results.problem.number_of_variables, results.problem.number_of_constraints) == (96, 96)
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


def solve(model, solver="pld", **arguments):
    return pyo.SolverFactory(solver).solve(model, **arguments)


def test_a_second_solve_sees_the_changes():
    ours, theirs = pyomo_model(), pyomo_model()
    for model, solver in ((ours, pyo.SolverFactory("pld")), (theirs, pyo.SolverFactory("highs"))):
        first = solver.solve(model).problem.upper_bound
        model.most = 4
        model.buy[3].fix(2)
        assert solver.solve(model).problem.upper_bound > first + 1
    assert ours.cost() == pytest.approx(theirs.cost())
    assert [ours.dual[c] for c in ours.balance.values()] == pytest.approx(
        [theirs.dual[c] for c in theirs.balance.values()]
    )


@pytest.mark.parametrize(
    "limit",
    [
        {"timelimit": 1e-9},
        {"time_limit": 1e-9},
        {"options": {"time_limit": 1e-9}},
        {"solver_options": {"time_limit": 1e-9}},
        {"options_string": "method=barrier time_limit=1e-9"},
    ],
    ids=lambda limit: next(iter(limit)),
)
@pytest.mark.parametrize("given_to", ["the factory", "solve"])
def test_a_limit_holds_however_it_is_given_and_leaves_no_plan(limit, given_to, caplog):
    model, (first, second) = (
        pyomo_model(),
        (limit, {}) if given_to == "the factory" else ({}, limit),
    )
    ending = pyo.SolverFactory("pld", **first).solve(model, **second).solver
    assert (ending.status, ending.termination_condition) == ("aborted", "maxTimeLimit")
    assert model.buy[0].value is None and "violates the constraints by up to" in caplog.text


def test_a_plan_at_a_limit_is_loaded():
    model = pyomo_model()
    model.balance.deactivate()
    results = solve(model, options=AT_ONCE)
    assert results.solver.termination_condition == "maxTimeLimit" and model.cost() == 7
    assert (results.problem.lower_bound, results.problem.upper_bound) == (-float("inf"), 7)
    with pytest.raises(NoOptimalSolutionError):
        solve(model, options=AT_ONCE, raise_exception_on_nonoptimal_result=True)


def test_the_options_of_one_call_do_not_outlast_it():
    solver = pyo.SolverFactory("pld")
    solver.set_options("method=barrier")
    solver.solve(pyomo_model(), options_string="time_limit=1e-9")
    assert "barrier: optimal" in solver.solve(pyomo_model()).solver.termination_message


def test_the_log(capfd, tmp_path):
    solve(pyomo_model(), logfile=tmp_path / "log", tee=(stream := io.StringIO()))
    assert "status     optimal" in (tmp_path / "log").read_text() == stream.getvalue()
    assert not capfd.readouterr().out
    solve(pyomo_model(), tee=1)
    assert "s  iteration" in capfd.readouterr().out


def test_slacks():
    m = pyo.ConcreteModel()
    m.x, m.slack = pyo.Var(), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.cost, m.rows = pyo.Objective(expr=m.x), pyo.ConstraintList()
    for row in (m.x >= 3, m.x + 1 >= 2, 2 * m.x <= 10, m.x == 3, (2, m.x, 9), (-4, m.x, 4)):
        m.rows.add(row)
    solve(m)
    assert [m.slack[row] for row in m.rows.values()] == [0, -2, 4, 0, 6, -7]


def test_what_has_no_effect_is_warned_of(caplog):
    model = pyomo_model()
    model.notes = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    solve(model, keepfiles=False, symbolic_solver_labels=True, solver_io="lp", suffixes=["dual"])
    assert not caplog.text
    model.urc, model.priority = (
        pyo.Suffix(direction=pyo.Suffix.IMPORT),
        pyo.Suffix(direction=pyo.Suffix.EXPORT),
    )
    model.priority[model.buy[0]] = 1
    solve(model, warmstart=True, abs_gap=0.1, suffixes=["iis"])
    assert (
        "not use `warmstart` and `abs_gap`" in caplog.text
        and "`iis`, `urc` and `priority`" in caplog.text
    )
    caplog.clear()
    solve(model, rel_gap=0.1, threads=0, options_string="mipgap=0.1 Crossover=0")
    assert "not use `Crossover`:" in caplog.text and "gap" not in caplog.text


def with_an_idle_variable(low, high):
    model = pyo.ConcreteModel()
    model.x, model.idle = pyo.Var(bounds=(1, 2)), pyo.Var(bounds=(low, high))
    model.price = pyo.Param(initialize=0, mutable=True)
    model.cost = pyo.Objective(expr=model.x + model.price * model.idle)
    model.row = pyo.Constraint(expr=model.x + model.idle - model.idle <= 5)
    return model


def test_a_variable_whose_coefficients_are_zero_is_still_one():
    solve(model := with_an_idle_variable(3, 4))
    assert 3 <= model.idle.value <= 4 and not model.idle.stale
    assert solve(with_an_idle_variable(4, 3)).solver.termination_condition == "infeasible"


def test_a_fixed_variable_is_not_stale():
    model = with_an_idle_variable(3, 4)
    model.unused, model.alone = pyo.Var(initialize=1), pyo.Var()
    model.idle.fix(3.5)
    model.alone.fix(1)
    solve(model)
    assert (model.idle.value, model.idle.fixed, model.idle.stale) == (3.5, True, False)
    assert model.unused.stale


def test_an_external_function_is_refused_only_where_it_makes_a_row_nonlinear():
    model = with_an_idle_variable(3, 4)
    model.square = pyo.ExternalFunction(lambda value: value**2)
    model.more = pyo.Constraint(expr=model.x >= model.square(1.25))
    assert pyo.check_optimal_termination(solve(model)) and model.x.value == 1.5625
    model.bent = pyo.Constraint(expr=model.square(model.x) <= 4)
    with pytest.raises(InputError, match="`bent` is not linear"):
        solve(model)


def test_a_block_is_solved_alone():
    def outcome(solver):
        model = pyo.ConcreteModel()
        model.outside = pyo.Var(bounds=(0, 20))
        model.impossible = pyo.Constraint(expr=model.outside >= 30)
        model.part = pyo.Block([1, 2])
        block = model.part[2]
        block.transfer_attributes_from(pyomo_model())
        block.link = pyo.Constraint(expr=model.outside == block.stock[9] + 1)
        pyo.assert_optimal_termination(solve(block, solver))
        return [block.cost(), model.outside(), *(block.dual[c] for c in block.balance.values())]

    assert outcome("pld") == pytest.approx(outcome("highs"))


def tank(scheme=None):
    m = pyo.ConcreteModel()
    m.t = dae.ContinuousSet(bounds=(0, 10))
    m.level, m.pump = pyo.Var(m.t, bounds=(1, 5)), pyo.Var(m.t, bounds=(0, 2))
    m.rise = dae.DerivativeVar(m.level)
    m.flow = pyo.Constraint(m.t, rule=lambda m, t: m.rise[t] == m.pump[t] - 0.3 * m.level[t])
    m.bill = dae.Integral(m.t, rule=lambda m, t: (1 + t * t) * m.pump[t])
    m.cost, m.dual = pyo.Objective(expr=m.bill), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.level[0].fix(2)
    if scheme:
        pyo.TransformationFactory(scheme).apply_to(m, nfe=40)
    return m


@pytest.mark.parametrize("scheme", ["dae.finite_difference", "dae.collocation"])
def test_a_discretized_model(scheme):
    ours, theirs = tank(scheme), tank(scheme)
    pyo.assert_optimal_termination(solve(ours))
    solve(theirs, "highs")
    for read in (lambda m, t: m.cost(), lambda m, t: m.level[t](), lambda m, t: m.dual[m.flow[t]]):
        assert [read(ours, t) for t in ours.t] == pytest.approx(
            [read(theirs, t) for t in ours.t], abs=1e-6
        )


def either_or():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.cost, m.need = pyo.Objective(expr=m.x), pyo.Constraint(expr=m.x >= 2)
    m.choice = gdp.Disjunction(expr=[[m.x <= 1], [m.x >= 5]])
    return m


def with_special_ordered_set():
    m = pyomo_model()
    m.one = pyo.SOSConstraint(var=m.buy, sos=1)
    return m


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (tank, "`rise` is not discretized"),
        (either_or, "is an active Disjunct"),
        (with_special_ordered_set, "`one` is an active SOSConstraint"),
        (pyo.AbstractModel, "is not constructed"),
        (lambda: pyo.Block([1, 2]), "one Block, not IndexedBlock"),
    ],
)
def test_what_is_no_linear_program_yet_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        solve(make())


def test_a_disjunction_that_pyomo_has_made_linear():
    model = either_or()
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert solve(model).problem.upper_bound == model.x() == 5


@pytest.mark.parametrize(
    ("rule", "ending"),
    [
        (lambda m: m.x + m.y == 0.3, "optimal"),
        (lambda m: m.x + m.y - 0.3 <= 0, "optimal"),
        (lambda m: -(m.x + m.y + m.z) / 2 >= -0.15, "optimal"),
        (lambda m: m.x + m.y == 0.3 + 1e-9, "infeasible"),
        (lambda m: 1e-16 * (m.x + m.y) + m.z <= 0, "infeasible"),
    ],
)
def test_fixed_variables_that_cancel_but_for_rounding(rule, ending):
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(3))
    m.x.fix(0.1)
    m.y.fix(0.2)
    m.row, m.cost = pyo.Constraint(rule=rule), pyo.Objective(expr=m.z)
    results = pyo.SolverFactory("pld").solve(m, load_solutions=False)
    assert results.solver.termination_condition == ending


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_quadratic_objective(sense):
    """With x at 1, y = 1/2 is best, and the row holds it at 1. Raising x would then gain 1."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 1)), pyo.Var()
    m.least = pyo.Constraint(expr=m.y >= 1)
    m.cost = pyo.Objective(expr=sense * ((m.x - 1) ** 2 + m.y**2 - m.x * m.y + 3), sense=sense)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    results = pyo.SolverFactory("pld").solve(m)
    found = m.x.value, m.y.value, results.problem.upper_bound, m.dual[m.least], m.rc[m.x]
    assert found == pytest.approx((1, 1, 3 * sense, sense, -sense))
    for more, message in ((-sense * m.y**2 * 2, "not convex"), (m.y**3, "not quadratic")):
        m.cost.expr += more
        with pytest.raises(InputError, match=message):
            pyo.SolverFactory("pld").solve(m)
