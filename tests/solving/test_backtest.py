"""What makes a backtest honest: end values, and forecasts that know only the past."""

import csv
import json
import logging

import numpy as np
import pytest
from conftest import ROOT
from scipy.optimize import linprog
from support.reservoirs import BLACKOUT, DEMAND, FUEL, INFLOWS, PLANT, ROOM, future, reservoir

from pld_cli import InputError, load, roll, solve, sweep

T, DAY = 40, 6
PRICE = np.random.default_rng(3).uniform(10, 60, T)
BATTERY = f"""\
time: {{start: 2025-01-28, step: 4h}}
sense: profit
data:
  price: {{stages: {PRICE.tolist()}, before: 30}}
  day_ahead: {{cycle: [20, 30, 40]}}
  bid: price - 2
states: {{level: {{initial: 1, max: 3, next: level + 0.9 * buy - sell}}}}
controls: {{buy: {{max: 1, cost: price}}, sell: {{max: 1.2, revenue: bid}}}}
"""


def by_hand(window, step, expected=lambda known, t: PRICE[t], worth=lambda price: 0):
    """The profit of each stage. `known` stages have true prices."""
    level, profits = 1.0, []
    for first in range(0, T, step):
        stages, known = range(first, min(first + window, T)), first + step
        price = np.array([PRICE[t] if t < known else expected(known, t) for t in stages])
        sums = np.tril(np.ones((len(price), len(price))))
        gained, cost = np.hstack([0.9 * sums, -sums]), np.r_[price, 2 - price]
        steering = gained[-1] * (worth(price[-1]) if stages[-1] < T - 1 else 0)
        limits = np.repeat([3 - level, level], len(price))
        bounds = [(0, 1)] * len(price) + [(0, 1.2)] * len(price)
        plan = linprog(cost - steering, np.vstack([gained, -gained]), limits, bounds=bounds).x
        level += gained[:step][-1] @ plan
        profits += list(-(cost * plan).reshape(2, -1).sum(axis=0)[:step])
    return np.array(profits)


# End values


@pytest.mark.usefixtures("either_simplex")
@pytest.mark.parametrize("method", ["auto", "barrier"])
@pytest.mark.parametrize(("window", "step"), [(1, 1), (3, 1), (4, 3)])
def test_an_end_value_steers_the_plan_and_is_no_part_of_the_objective(write, window, step, method):
    result = roll(write(BATTERY), window, step, end_value={"level": "bid / 2 + 15"}, method=method)
    assert result.objective == pytest.approx(
        by_hand(window, step, worth=lambda p: p / 2 + 14).sum()
    )
    assert result.objective > by_hand(window, step).sum() + 1


def test_it_has_the_data_as_the_window_sees_them(write):
    result = roll(write(BATTERY), 3, 1, {"price": "day_ahead"}, end_value={"level": "1.05 * price"})
    profits = by_hand(3, 1, lambda known, t: 20.0 + 10 * (t % 3), lambda price: 1.05 * price)
    assert result.objective == pytest.approx(profits.sum())


STORES = """\
horizon: 3
sets: {site: [n, s]}
data: {worth: {over: site, values: [1, 3]}}
states: {dust: {next: dust}, stock: {over: site, max: 1, next: stock + buy}}
controls: {buy: {over: site, cost: 2}}
"""


@pytest.mark.parametrize(
    ("end_value", "bought"),
    [
        ({"stock": 3}, [1, 1]),
        ({"stock": "worth"}, [0, 1]),
        ({"stock.n": "worth.s"}, [1, 0]),
        ({"stock": 3, "stock.s": 1}, [1, 0]),
        ({"dust": 3}, [0, 0]),
    ],
)
def test_members(write, end_value, bought):
    assert roll(write(STORES), 1, end_value=end_value).u.sum(axis=0).tolist() == bought


def test_the_matrix_form_takes_numbers(write):
    path = write("horizon: 2\nstates: 1\ncontrols: 1\nA: [[1]]\nB: [[1]]\nd: [2]\nu_max: [1]\n")
    name = load(path).states[0]
    assert roll(path, 1, end_value={name: "3"}).u.ravel().tolist() == [1, 0]
    with pytest.raises(InputError, match="must be a number"):
        roll(path, 1, end_value={name: "price"})


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--end-value", "levl=1"], "there is no state `levl`. Did you mean `level`?"),
        (["--end-value", "buy=1"], "there is no state `buy`"),
        (["--end-value", "level=prize"], "in the end value `level=prize`"),
        (["--end-value", "level=level"], "only numbers and `data` may appear here"),
        (["--end-value", "level=inf"], "it must be finite"),
        (["--end-value", "level=1", "--policy", "p.json"], "not both"),
        (["--policy", "p.json"], "p.json"),
        (["--forecast", "price=last(price, 0)"], "needs a whole number of stages"),
        (["--forecast", "price=last(level)"], "level"),
        (["--forecast", "price=last"], "needs the datum that it repeats"),
        (["--set", "price=last(price)"], "`last(...)` is a function that pld does not have"),
    ],
)
def test_bad_settings(pld, write, flags, message):
    assert message in pld("roll", write(BATTERY), "--window", 2, *flags, status=2).err


def test_a_sweep_takes_end_values(pld, write):
    truth = [by_hand(window, 1, worth=lambda price: 33).sum() for window in (1, 2)]
    rows = sweep(write(BATTERY), window=[1, 2], end_value={"level": 33})
    assert [row["objective"] for row in rows] == pytest.approx(truth)
    config = (
        "studies:\n- {command: sweep, problem: model.yaml, window: [1, 2], end_value: {level: 33}}"
    )
    assert f"{truth[1]:.2f}"[:-1] in pld("run", write(config, "config.yaml")).out
    assert "--window" in pld("sweep", "model.yaml", "--end-value", "level=1", status=2).err


# From a policy


RAIN = np.random.default_rng(5).choice(INFLOWS, 10)


def what_happened(more=""):
    text = reservoir(10, more=more).replace("random: {weather: [dry, fair, damp, wet]}\n", "")
    return text.replace(f"over: weather, values: {list(INFLOWS)}", f"stages: {RAIN.tolist()}")


def trained(path):
    return solve(load(path), "sddp", compare=0).policy


@pytest.mark.parametrize("method", ["auto", "barrier"])
def test_with_a_policy_each_stage_is_as_good_as_dynamic_programming_makes_it(write, method):
    policy = trained(write(reservoir(10), "uncertain.yaml"))
    result = roll(write(what_happened()), 1, policy=policy, method=method)
    volumes = np.arange(ROOM + 1)
    for t, (before, after, u) in enumerate(zip(result.x, result.x[1:], result.u, strict=False)):
        ahead = [future(10, t + 1, int(volume)) for volume in volumes]
        water, fuel = before[0] + RAIN[t], FUEL[t % len(FUEL)]
        best = min(
            fuel * min(PLANT, DEMAND - release)
            + BLACKOUT * max(DEMAND - release - PLANT, 0)
            + np.interp(water - release, volumes, ahead)
            for release in range(min(DEMAND, round(water)) + 1)
        )
        ours = fuel * u[2] + BLACKOUT * u[3] + np.interp(after[0], volumes, ahead)
        assert ours == pytest.approx(best, abs=0.02)
    assert result.foresight <= result.objective < roll(write(what_happened()), 1).objective


def test_a_policy_keeps_a_window_from_states_without_a_future(pld):
    path = ROOT / "tests/cases/uncertain/must-prepare.yaml"
    pld("solve", path, "--method", "sddp", "--policy", "policy.json")
    arguments = "roll", path, "--expected", "--window", 1
    assert "infeasible" in pld(*arguments, status=1).out
    assert (
        "end value  from the policy policy.json" in pld(*arguments, "--policy", "policy.json").out
    )


def test_where_the_truth_has_led_beyond_the_policy_less_of_it_counts(write):
    path = ROOT / "tests/cases/uncertain/must-prepare.yaml"
    other = write(path.read_text().replace("[1, 1, 2, 2]", "[12, 1, 0, 0]"))
    result = roll(load(other, expected=True), 1, policy=trained(path))
    assert result.status == "feasible" and "so less of it counted" in result.notes[0]


@pytest.mark.parametrize("sense", ["", "sense: profit\n"])
def test_an_endless_policy_repeats(write, sense):
    text = sense + (
        "data: {price: {cycle: [6, 4, 1]}}\n"
        "states: {stock: {max: 9, cost: 0.7, next: stock + buy - 1}}\ncontrols: {buy: {cost: price}}\n"
    )
    for discount, bought in ((0.9, [1, 1, 3, 0, 0, 3, 0, 0, 1]), (0.1, [1] * 9)):
        policy = trained(write(f"horizon: 3\nendless: {{discount: {discount}}}\n{text}"))
        result = roll(write(f"horizon: 9\n{text}"), 1, policy=policy)
        assert result.u.ravel() == pytest.approx(bought)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("volume", "content", "its values depend on `volume`, which is no state here"),
        ("constraints", "sense: profit\nconstraints", "it was trained to minimize"),
        ("", "", "it has 4 stages, and not 10"),
    ],
)
def test_a_policy_that_does_not_fit(write, old, new, message):
    policy = trained(write(reservoir(10 if old else 4)))
    with pytest.raises(InputError, match=message):
        roll(write(what_happened().replace(old, new)), 2, policy=policy)


# Forecasts


def days_back(period):
    return lambda known, t: PRICE[max(t - period * ((t - known) // period + 1), 0)]


@pytest.mark.parametrize(("window", "step"), [(5, 1), (16, 2), (18, 6)])
@pytest.mark.parametrize(
    ("forecast", "period"), [("last(price)", 1), ("last(price, 4)", 4), ("last_day(price)", DAY)]
)
def test_the_last_known_values(write, caplog, window, step, forecast, period):
    ramp = np.arange(1, T + 1) / 100  # so that no two plans are as good
    result = roll(write(BATTERY), window, step, {"price": f"{forecast} + stage / 100"})
    profits = by_hand(window, step, lambda known, t: days_back(period)(known, t) + ramp[t])
    assert result.objective == pytest.approx(profits.sum())
    assert not caplog.text and result.details["roll"]["reads_future"] == []


@pytest.mark.parametrize(
    ("forecast", "window", "step", "does"),
    [
        ("price(t-1)", 3, 1, True),
        ("price(t-1)", 2, 1, False),
        ("price(t-6)", 12, 6, False),
        ("price(t-6)", 13, 6, True),
        ("price", 2, 1, True),
        ("price", 2, 2, False),
        ("bid + 2", 2, 1, True),
        ("last(bid)", 9, 1, False),
        ("min(price, 100)", 2, 1, True),
        ("max(price, 0)", 2, 1, True),
        ("total(price per day) / 6", 4, 1, True),
        ("0.9 * last_day(price) + 0.1 * price(t-12)", 20, 1, True),
        ("day_ahead", 9, 1, False),
        ("35", 9, 1, False),
    ],
)
def test_a_forecast_that_reads_the_future_is_found_out(write, caplog, forecast, window, step, does):
    with caplog.at_level(logging.WARNING):
        result = roll(write(BATTERY), window, step, {"price": forecast})
    assert result.details["roll"]["reads_future"] == ["price"] * does
    for told in (caplog.text, " ".join(result.notes)):
        assert ("`price` reads the actual future" in told) == does


def test_so_it_is_in_a_sweep(write):
    rows = sweep(write(BATTERY), window=[2, 3], forecast={"price": "price(t-1)"})
    assert rows[0]["message"] is None and "reads the actual future" in rows[1]["message"]


def test_a_datum_may_be_called_last(write):
    path = write(BATTERY.replace("day_ahead", "last"))
    profits = by_hand(3, 2, lambda known, t: 20.0 + 10 * (t % 3))
    for text in ("last", "last(t-3)"):
        assert roll(path, 3, 2, {"price": text}).objective == pytest.approx(profits.sum())


# Months


def test_the_money_of_each_month(pld, write, tmp_path):
    arguments = "roll", write(BATTERY), "--window", 4
    months = pld(*arguments, "--format", "json", "--output", "out").json()["months"]
    profits = by_hand(4, 1)
    truth = {"2025-01": profits[: 4 * DAY].sum(), "2025-02": profits[4 * DAY :].sum()}
    with (tmp_path / "out/months.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["month"]: float(row["objective"]) for row in rows} == pytest.approx(truth)
    earned = [float(row["revenue(sell)"]) - float(row["cost(buy)"]) for row in rows]
    assert earned == pytest.approx(list(truth.values())) and "By month" in pld(*arguments).out
    assert {month: own["objective"] for month, own in months.items()} == pytest.approx(truth)


def test_which_is_checked_again(pld, write):
    record = pld("roll", write(BATTERY), "--window", 4, "--format", "json").json()
    assert "certified" in pld("check", "model.yaml", write(json.dumps(record), "r.json")).out
    record["months"]["2025-02"]["objective"] += 0.01
    done = pld("check", "model.yaml", write(json.dumps(record), "r.json"), status=1)
    assert "`months` is not what the plan gives" in done.out + done.err
