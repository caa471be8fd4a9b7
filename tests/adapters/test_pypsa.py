"""PyPSA's own ways to optimize, by our name and by HiGHS's."""

import signal

import numpy as np
import pandas as pd
import pypsa
import pytest

from benchmarks.networks import expansion_network
from pld_cli.adapters.linopy import optimize

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def test_a_pypsa_network_gets_its_dispatch_capacities_and_prices():
    ours, theirs = expansion_network(168), expansion_network(168)
    assert (
        ours.optimize(solver_name="pld")
        == theirs.optimize(log_to_console=False)
        == ("ok", "optimal")
    )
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


def triangle(load_bus="c"):
    """Cheap power at `a` and dear at `c`, with a battery and three lines that can fail."""
    network = pypsa.Network(snapshots=range(12))
    network.add("Bus", ["a", "b", "c"])
    network.add(
        "Line", ["ab", "bc", "ca"], bus0=["a", "b", "c"], bus1=["b", "c", "a"], x=0.1, s_nom=60
    )
    network.add("Load", "town", bus=load_bus, p_set=70 + 40 * np.sin(np.arange(12.0)))
    network.add("Generator", "coal", bus="a", p_nom=200, marginal_cost=10 + np.arange(12) / 7)
    network.add(
        "Generator",
        "gas",
        bus="c",
        p_nom_extendable=True,
        capital_cost=9,
        marginal_cost=40 + np.arange(12) / 3,
    )
    network.add("StorageUnit", "battery", bus="c", p_nom=5, max_hours=2, efficiency_store=0.9)
    return network


def near_optimum(network, **solver):
    network.optimize(**solver)
    weights = {"Generator": {"p_nom": {"gas": 1}}}
    return network.optimize.optimize_mga(weights=weights, sense="max", slack=0.1, **solver)


def changed_and_solved_again(network, **solver):
    network.optimize(**solver)
    network.model.add_constraints(network.model["Generator-p_nom"] >= 50, name="reserve")
    return network.optimize.solve_model(**solver)


def rolled(network, **solver):
    network.generators.loc["gas", ["p_nom_extendable", "p_nom"]] = False, 100
    network.optimize.optimize_with_rolling_horizon(horizon=5, overlap=1, **solver)


def secured(network, **solver):
    return network.optimize.optimize_security_constrained(branch_outages=["ca"], **solver)


@pytest.mark.parametrize("run", [near_optimum, changed_and_solved_again, rolled, secured])
def test_the_name_works_in_each_workflow(run, capfd):
    ours, theirs = triangle(), triangle()
    ending = run(ours, solver_name="pld")
    assert "status     optimal" in capfd.readouterr().out and ours.model.solver_name == "pld"
    assert ending == run(theirs, solver_name="highs") and theirs.model.solver_name == "highs"
    assert ours.objective == pytest.approx(theirs.objective)
    for read in (
        lambda n: n.generators.p_nom_opt,
        lambda n: n.generators_t.p,
        lambda n: n.buses_t.marginal_price,
    ):
        assert read(ours).values == pytest.approx(read(theirs).values, abs=1e-6)


def test_an_explanation_names_the_investment_period(caplog):
    network = triangle()
    network.investment_periods = [2030, 2040]
    network.generators.loc["gas", "p_nom_max"] = 1
    ending = network.optimize(solver_name="pld", multi_investment_periods=True)
    assert ending == ("warning", "infeasible") and "`Line-fix-s-lower[2030, 1, ca]`" in caplog.text


def test_a_solved_network_can_be_copied():
    network = triangle()
    network.optimize(solver_name="pld")
    assert network.copy().objective == network.objective


def test_a_load_on_a_misspelt_bus_is_refused():
    with pytest.raises(pypsa.consistency.ConsistencyError, match="town"):
        optimize(triangle(load_bus="C"))


def test_optimize_takes_what_pypsa_takes(capfd):
    seen = []
    ending = optimize(
        triangle(),
        [0, 1, 2],
        log_to_console=False,
        extra_functionality=lambda _, snapshots: seen.append(snapshots),
    )
    assert ending == ("ok", "optimal") and capfd.readouterr().out == ""
    assert isinstance(seen[0], pd.Index) and list(seen[0]) == [0, 1, 2]


def test_optimize_takes_the_arguments_of_create_model(caplog, tmp_path):
    network, steps = triangle(), []
    with pypsa.option_context("params.optimize.solver_options", {"run_crossover": "off"}):
        optimize(
            network,
            solver_dir=tmp_path,
            consistency_check=False,
            model_kwargs={"auto_mask": True, "transmission_losses": 1},
        )
    assert network.model.solver_dir == tmp_path and network.model.auto_mask
    assert "Line-loss" in network.model.variables and "not use `consistency_check`" in caplog.text
    optimize(network, solver_options={"method": "barrier", "progress": steps.append})
    assert len(steps) == network.model.solver.report.barrier_iterations + 1


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ({"threads": 0, "solver": "ipm", "run_crossover": "off"}, "`solver` and `run_crossover`"),
        ({"Threads": 4, "method": 2, "crossover": 0, "MIPGap": 0.01}, "`method` and `crossover`"),
    ],
)
def test_an_option_of_another_solver_gets_a_warning(caplog, options, unused):
    assert triangle().optimize(solver_name="pld", solver_options=options) == ("ok", "optimal")
    assert f"pld does not use {unused}" in caplog.text


def test_a_dispatch_that_is_short_is_not_passed_off_as_a_plan(caplog):
    network = expansion_network(48)
    assert network.optimize(solver_name="pld", iteration_limit=2) == (
        "warning",
        "iteration_limit",
    )
    assert network.generators_t.p.empty and not network.is_solved
    assert "violates the constraints by up to" in caplog.text


def test_ctrl_c_ends_a_workflow_and_gives_optimize_a_status():
    options = {
        "method": "barrier",
        "progress": lambda step: step.iteration == 1 and signal.raise_signal(signal.SIGINT),
    }
    with pytest.raises(KeyboardInterrupt):
        rolled(triangle(), solver_name="pld", solver_options=options)
    assert optimize(triangle(), solver_options=options) == ("aborted", "user_interrupt")


@pytest.mark.parametrize("extendable", [False, True])
def test_a_profile_that_dips_below_zero_by_rounding(extendable):
    network = pypsa.Network(snapshots=range(4))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=8)
    network.add("Generator", "gas", bus="town", p_nom=20, marginal_cost=5)
    sizing = {"p_nom_extendable": extendable, "p_nom_min": 4, "p_nom_max": 4}
    network.add("Generator", "sun", bus="town", p_nom=4, p_max_pu=[1, 0.5, -1e-16, 0], **sizing)
    assert network.optimize(solver_name="pld") == ("ok", "optimal")
    assert network.objective == pytest.approx(5 * (32 - 6))


def test_quadratic_marginal_costs_give_the_objective_and_prices_of_highs():
    def network():
        n, hours = pypsa.Network(), np.arange(48)
        n.set_snapshots(hours)
        n.add("Bus", ["west", "east"])
        n.add("Line", "tie", bus0="west", bus1="east", x=0.1, s_nom=30)
        n.add("Load", "town", bus="east", p_set=70 + 40 * np.sin(hours / 4))
        costs = {"marginal_cost": [10, 30], "marginal_cost_quadratic": [0.2, 0.1]}
        n.add("Generator", ["coal", "gas"], bus=["west", "east"], p_nom=100, **costs)
        n.add("StorageUnit", "store", bus="east", p_nom=10, marginal_cost_quadratic=0.05)
        return n

    ours, theirs = network(), network()
    assert ours.optimize(solver_name="pld") == theirs.optimize(log_to_console=False)
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-8)
    for read in (lambda n: n.generators_t.p, lambda n: n.buses_t.marginal_price):
        assert np.asarray(read(ours)) == pytest.approx(np.asarray(read(theirs)), abs=1e-3)
