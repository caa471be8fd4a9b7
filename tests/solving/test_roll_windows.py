"""Which simplex a roll's windows get, and that neither is taken at its word."""

import itertools

import numpy as np
import pytest
from conftest import HOME_BATTERY
from scipy.optimize import linprog

from pld_cli import load, roll
from pld_cli.methods.simplex.highs import HighsSimplex
from pld_cli.methods.simplex.own import DualSimplex
from pld_cli.solving import tuning


def test_only_many_small_windows_under_auto_get_our_simplex():
    long, short = (load("backtest", horizon=T, relax=True) for T in (1000, 999))
    ours, theirs = roll(long, 12), roll(long, 12, method="highs")
    assert (ours.method, theirs.method, roll(short, 12).method) == ("simplex", "highs", "highs")
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-9)
    assert roll(long, tuning.LARGEST_DENSE // 3 + 1).method == "highs"


def test_a_shifted_basis_needs_few_pivots(monkeypatch):
    made = DualSimplex()
    monkeypatch.setattr("pld_cli.methods.simplex.own.DualSimplex", lambda: made)
    assert roll(load("backtest", horizon=1000, relax=True), 48).method == "simplex"
    assert 0 < made.pivots < 4 * 1000 and made.refactorings == 0


def test_ctrl_c_while_its_kernels_compile(monkeypatch):
    def compile_them():
        raise KeyboardInterrupt

    monkeypatch.setattr("pld_cli.methods.simplex.own.DualSimplex", compile_them)
    assert roll(load("backtest", horizon=1000), 12).status == "interrupted"


TRADER = """\
sense: profit
data: {{price: {{stages: {}}}}}
states: {{level: {{initial: 1, max: 1.5, next: level + 0.8 * buy - sell / 0.8 - dump}}}}
controls:
  buy: {{max: 1, cost: price}}
  sell: {{max: 1, revenue: price}}
  dump: {{max: 0.5, cost: 3}}
exclusive: [[buy, sell, dump]]
"""


def best_of_all_choices(price):
    T, profits = len(price), []
    level = np.tril(np.ones((T, T)))
    for on in itertools.product(range(3), repeat=T):
        gain = np.choose(on, [0.8, -1 / 0.8, -1])
        cost, most = np.choose(on, [price, -price, 3]), np.choose(on, [1, 1, 0.5])
        rows, sides = np.vstack([level * gain, -level * gain]), [0.5] * T + [1] * T
        profits.append(-linprog(cost, rows, sides, bounds=[(0, own) for own in most]).fun)
    return max(profits)


@pytest.mark.parametrize("seed", range(4))
def test_our_search_among_exclusions_finds_the_best_choice(write, monkeypatch, seed):
    monkeypatch.setattr(tuning, "WORTH_OUR_SIMPLEX", 0)
    monkeypatch.setattr("pld_cli.solving.rolling.warm.search_lazily", None)  # HiGHS's
    price = np.random.default_rng(seed).uniform(-40, 10, 4)
    result = roll(write(TRADER.format(price.tolist())), 4, 4)
    assert result.method == "simplex" and result.counts["branched_windows"] == 1
    assert result.objective == pytest.approx(best_of_all_choices(price))


@pytest.mark.parametrize("nodes", [tuning.OWN_WINDOW_NODES, 3])
def test_and_leaves_to_highs_what_takes_too_many_nodes(write, monkeypatch, nodes):
    monkeypatch.setattr(tuning, "WORTH_OUR_SIMPLEX", 0)
    monkeypatch.setattr(tuning, "OWN_WINDOW_NODES", nodes)
    problem = load(write(TRADER.format(np.random.default_rng(0).uniform(-30, 30, 40).tolist())))
    ours, theirs = roll(problem, 10, 2), roll(problem, 10, 2, method="highs")
    assert ours.counts["branched_windows"] > 5 and ours.objective == pytest.approx(theirs.objective)


def test_a_search_that_is_cut_short_is_reported(write, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_WINDOW_NODES", 1)
    result = roll(load("backtest", horizon=24, data={"price": -10}), 24, 24)
    assert result.status == "feasible" and "stopped after 1 nodes, within" in result.notes[0]
    assert result.objective <= result.foresight * (1 + 1e-8)


def idle(simplex, v):
    """The grid meets the demand, and the battery stays empty: a plan, but not the best."""
    return np.resize([0, 0, v[2] + v[1] - v[0], 0], len(v))


LIES = {
    "a broken row": ("point", lambda simplex, v: v + (np.arange(len(v)) == 2) * 1e-4),
    "a worse plan": ("point", idle),
    "no numbers": ("point", lambda simplex, v: v * np.nan),
    "wrong prices": ("prices", lambda simplex, y: 1.001 * y),
}


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("liar", [HighsSimplex, DualSimplex])
def test_a_wrong_answer_is_not_kept(write, monkeypatch, liar, lie):
    problem = load(write(HOME_BATTERY))
    truth, (name, bend) = roll(problem, 2, 2), LIES[lie]
    honest = getattr(liar, name)
    monkeypatch.setattr(liar, name, lambda simplex: bend(simplex, honest(simplex)))
    monkeypatch.setattr(tuning, "WORTH_OUR_SIMPLEX", 0 if liar is DualSimplex else 1000)
    result = roll(problem, 2, 2)
    assert (result.status, result.method) == ("feasible", "highs")
    assert result.objective == pytest.approx(90) and result.u == pytest.approx(truth.u)
    assert result.lambda_ == pytest.approx(truth.lambda_)
