"""Training: its bound, its rule for stopping, its limits, and what it refuses."""

import os
import signal

import numpy as np
import pytest
from conftest import ROOT
from support.reservoirs import future, reservoir

from pld_cli import InputError, load, solve
from pld_cli.methods.simplex.highs import HighsSimplex

CASES = ROOT / "tests/cases/uncertain"


@pytest.fixture
def sampled(monkeypatch, slow_learner):
    """As if the policy could reach too many states to go through."""
    monkeypatch.setattr("pld_cli.methods.sddp.tuning.MOST_SWEPT", 10)


def test_auto_trains_where_the_tree_is_too_large(write):
    result, truth = solve(load(write(reservoir(30))), compare=0), future(30)
    assert (result.method, result.status) == ("sddp", "converged")
    assert "auto used sddp" in result.notes[0]
    assert truth * (1 - 1e-4) <= result.bound <= truth * (1 + 1e-12)
    assert result.simulated.low < truth < result.simulated.high


@pytest.mark.parametrize(("seed", "gap"), [(0, 0.05), (1, 0.001)])
def test_a_sampled_gap_encloses_the_optimum(write, sampled, seed, gap):
    result = solve(load(write(reservoir(7))), gap=gap, seed=seed, compare=0)
    assert result.status == "converged" and result.details["stopping"]["paths"] >= 30
    assert result.gap <= gap and result.details["objective_is"] == "simulated"
    assert result.bound * (1 - 1e-12) <= future(7) <= result.bound * (1 + gap)
    low, high = result.details["interval"]
    assert low < result.objective < high


def test_nested_risk_over_many_stages(write, sampled):
    problem = load(write(reservoir(7, more="risk: {cvar: 0.5, weight: 0.6}")))
    result, truth = solve(problem, "sddp", compare=0), future(7, worst=2, weight=0.6)
    assert truth * (1 - 1e-3) <= result.bound <= truth * (1 + 1e-12)
    assert result.details["objective_is"] == "estimated" and result.simulated.high < truth


@pytest.mark.parametrize(("water", "money"), [(1e12, 1), (1e-6, 1e9), (1e9, 1e-6)])
def test_units_change_nothing(write, water, money):
    result = solve(load(write(reservoir(8, water, money))), "sddp", compare=0)
    assert result.status == "converged"
    assert [result.bound, result.objective] == pytest.approx([money * future(8)] * 2, rel=1e-6)


@pytest.mark.parametrize("noise", [5.551115123125783e-17, 1e-30])
def test_a_spreadsheets_noise_for_a_cost_of_0(write, noise):
    problem = load(write(reservoir(4).replace("spill: {}", f"spill: {{cost: {noise}}}")))
    assert solve(problem, "sddp", compare=0).objective == pytest.approx(future(4))


def test_a_future_that_earns_needs_no_guessed_bound(write):
    """A bound of 0 would be wrong, and `buy` has no limit but the later demand."""
    text = """
horizon: 3
random: {trade: [slow, busy]}
data: {demand: {over: trade, values: [1e6, 3e6]}}
states: {stock: {next: stock + buy - sell - waste}}
controls: {buy: {cost: {stages: [1, 9, 9]}}, sell: {max: demand, revenue: 5}, waste: {}}
"""
    # After the first stage, a unit sells with a chance of 1, 3/4 or 1/4: worth 5, 3.75 or 1.25.
    expected = -4 * 2e6 - (4 * 2e6 + 2.75 * 2e6 + 0.25 * 2e6)
    assert solve(load(write(text)), "sddp").bound == pytest.approx(expected)


def test_wrong_prices_cannot_lift_the_bound(write, monkeypatch):
    monkeypatch.setattr("pld_cli.methods.sddp.tuning.MOST_ROWS", 0)
    true_prices, random = HighsSimplex.prices, np.random.default_rng(0)
    monkeypatch.setattr(
        HighsSimplex,
        "prices",
        lambda self: (y := true_prices(self)) * random.choice([1, 1, 1, 1.3, 0.8], len(y)),
    )
    result = solve(load(write(reservoir(4))), "sddp", iteration_limit=15, compare=0)
    assert 0.5 * future(4) < result.bound <= future(4) * (1 + 1e-12)


def test_the_same_seed_gives_the_same_policy(write, sampled, tmp_path):
    def trained(seed):
        problem = load(write(reservoir(4)))
        solve(problem, gap=0.02, seed=seed, compare=0).policy.save(tmp_path / "policy.json")
        return (tmp_path / "policy.json").read_bytes()

    assert trained(5) == trained(5) != trained(6)


def test_progress_has_a_rising_bound_and_the_simulated_value(write, slow_learner):
    steps = []
    solve(load(write(reservoir(8))), "sddp", progress=steps.append, compare=0)
    bounds = [step.figures["bound"] for step in steps]
    assert len(bounds) > 1 and bounds == sorted(bounds) and bounds[-1] <= future(8) + 1e-9
    assert all(step.figures["simulated"] > 0 for step in steps)


def test_ctrl_c_keeps_the_policy_so_far(write, slow_learner):
    problem = load(write(reservoir(20)))
    result = solve(problem, "sddp", progress=lambda _: os.kill(os.getpid(), signal.SIGINT))
    assert result.status == "interrupted" and 0 < result.bound <= future(20)
    assert result.policy.simulate(5).runs == 5
    further = solve(problem, policy=result.policy, compare=0)
    assert further.status == "converged" and result.policy.bound == result.bound < further.bound


def test_limits_keep_the_policy_so_far(write, slow_learner):
    problem = load(write(reservoir(20)))
    result = solve(problem, "sddp", iteration_limit=1)
    assert (result.status, result.policy.iterations) == ("iteration_limit", 1)
    assert result.bound <= future(20) < result.simulated.high
    none = solve(problem, "sddp", time_limit=1e-9)
    assert (none.status, none.policy, none.objective) == ("time_limit", None, None)


def test_feasibility_cuts_prepare_for_a_long_winter(write):
    """Each harsh stage takes 1 more than can be bought, so the tank must hold that at the start."""
    text = """
horizon: 25
random: {cold: {outcomes: [mild, harsh], probability: [0.95, 0.05]}}
data: {need: {over: cold, values: [3, 4]}, room: 25}
decisions: {start: {cost: 10}}
states: {tank: {initial: start, max: room, next: tank + buy - need}}
controls: {buy: {max: 3}}
"""
    result = solve(load(write(text)), "sddp", compare=0)
    assert result.bound == pytest.approx(250) and result.now == pytest.approx({"start": 25})
    assert result.counts["feasibility_cuts"] >= 25
    short = solve(load(write(text), data={"room": 23.5}), "sddp")
    assert short.status == "infeasible" and "harsh" in short.explanation["message"]


def test_a_feasibility_cut_serves_every_member_that_its_outcome_can_follow(write, slow_learner):
    """Training starts all but surely in `a`, and yet the policy must keep 5 after `b`."""
    text = """
horizon: 2
random:
  sky:
    outcomes: [a, b, c]
    probability: [0.999999, 0.000001, 0]
    transition: [[0.5, 0, 0.5], [0, 0.5, 0.5], [0, 0, 1]]
data: {need: {over: sky, values: [0, 0, 5]}}
states: {tank: {next: tank + buy - need}}
controls: {buy: {max: {stages: [9, 0]}, cost: 1}}
"""
    policy = solve(load(write(text)), "sddp", iteration_limit=1).policy
    assert policy.decide(1, outcome={"sky": "b"}).controls == pytest.approx({"buy": 5})


def test_a_dead_end_is_ruled_out_in_earlier_stages_too(write, slow_learner):
    """What is bought can never be got rid of. The first path buys only in its last stage."""
    text = """
horizon: 6
random: {market: {outcomes: [shut, open], probability: [0.999, 0.001]}}
data: {offer: {over: market, values: [{stages: [0, 0, 0, 0, 9, 0]}, 9]}}
states: {stock: {final_max: 4, next: stock + buy}}
controls: {buy: {max: offer, revenue: 10 - stage}}
"""
    policy = solve(load(write(text)), "sddp", iteration_limit=1).policy
    assert policy.decide(2, {"stock": 0}, {"market": "open"}).controls == pytest.approx({"buy": 4})


def test_an_endless_gain_is_named(write):
    text = reservoir(3).replace("  spill: {}", "  spill: {}\n  gift: {revenue: 1}")
    result = solve(load(write(text)), "sddp")
    assert result.status == "unbounded" and "`gift` grows" in result.explanation["message"]


def test_a_certain_plan_can_be_trained_too():
    problem = load("battery")
    assert solve(problem, "sddp").bound == pytest.approx(solve(problem).objective, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "horizon", "way_out"),
    [
        (("cost: fuel", "cost: fuel, integer: true"), 3, "--method highs for the whole tree, or"),
        (("constraints:", "exclusive: [[release, spill]]\nconstraints:"), 40, "Use --relax"),
    ],
)
def test_integers_and_exclusions_are_refused_with_the_way_out(write, change, horizon, way_out):
    with pytest.raises(InputError, match=f"sddp takes no integers.*{way_out}"):
        solve(load(write(reservoir(horizon).replace(*change))), "sddp")


def test_a_file_without_stages_is_refused():
    with pytest.raises(InputError, match="needs the stages"):
        solve(load(ROOT / "tests/samples/ranges.mps"), "sddp")


@pytest.mark.parametrize(
    "settings", [{"gap": 0}, {"gap": float("nan")}, {"seed": -1}, {"seed": 0.5}, {"compare": -1}]
)
def test_bad_settings(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        solve(load(CASES / "reservoir.yaml"), "sddp", **settings)


def test_under_a_risk_training_goes_where_the_weight_is(write, sampled):
    """Only the driest of four outcomes counts, and a plain path seldom has it 20 times over."""
    problem = load(write(reservoir(20, more="risk: {cvar: 0.25}")))
    result = solve(problem, "sddp", iteration_limit=6, gap=1e-9, compare=0)
    assert result.bound == pytest.approx(future(20, worst=1, weight=1.0), rel=1e-3)
