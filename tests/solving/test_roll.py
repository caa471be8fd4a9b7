"""`roll`, against loops that are written out by hand."""

import itertools
import json
import os
import re
import signal

import numpy as np
import pytest
from conftest import HOME_BATTERY, ROOT
from scipy.optimize import linprog
from support.random_equations import Model, loaded

from pld_cli import InputError, load, roll, solve

pytestmark = pytest.mark.usefixtures("either_simplex")
RNG = np.random.default_rng(7)
T = 36
PRICE, DEMAND = RNG.uniform(10, 60, T), RNG.uniform(1, 4, T)
DATA = f"data:\n  price: {{stages: {PRICE.tolist()}}}\n  demand: {{stages: {DEMAND.tolist()}}}\n"
# An order arrives two stages later. Each 12 stages have a peak charge and a budget for orders.
DEPOT = (
    DATA
    + """\
decisions: {peak: {per: 12, cost: 25}}
states:
  stock: {initial: 5, max: 14, final_min: 3, cost: 0.3, next: 0.98 * stock + order(t-2) + rush - demand}
controls:
  order: {cost: price, max: peak, before: [1, 2]}
  rush: {cost: 90 + price}
constraints:
  budget: total(order per 12) <= 27
  contract: 6 <= total(rush per 18)
"""
)


def depot_by_hand(window, step, expected_price=PRICE, expected_demand=DEMAND):
    """The variables of a window are its stocks, orders and rush orders, and the three peaks."""
    stock, orders, rushes = [5.0], [1.0, 2.0], []
    for first in range(0, T, step):
        stages = np.arange(first, min(first + window, T))
        n, is_kept = len(stages), stages < first + step
        price = np.where(is_kept, PRICE[stages], expected_price[stages])
        demand = np.where(is_kept, DEMAND[stages], expected_demand[stages])
        one, zero, no_peak = np.eye(n), np.zeros((n, n)), np.zeros((n, 3))
        arrives = np.r_[orders[-2:], np.zeros(n)][:n]
        equal = np.hstack([one - 0.98 * np.eye(n, k=-1), -np.eye(n, k=-2), -one, no_peak])
        upper, limits = list(np.hstack([zero, one, zero, -np.eye(3)[stages // 12]])), [0] * n
        past = np.array(orders[2:])
        for k in set(stages // 12):
            upper.append(np.r_[zero[0], stages // 12 == k, zero[0], 0, 0, 0])
            limits.append(27 - past[12 * k : 12 * k + 12].sum())
        for k in (k for k in range(2) if 18 * k + 17 in stages):
            upper.append(-np.r_[zero[0], zero[0], stages // 18 == k, 0, 0, 0])
            limits.append(sum(rushes[18 * k :]) - 6)
        bounds = [(3 * (t == T - 1), 14) for t in stages] + [(0, None)] * 2 * n
        bounds += [(past[12 * k : 12 * k + 12].max(initial=0), None) for k in range(3)]
        cost = np.r_[np.full(n, 0.3), price, 90 + price, 25, 25, 25]
        rhs = arrives - demand + 0.98 * stock[-1] * one[0]
        plan = linprog(cost, upper, limits, equal, rhs, bounds).x[: 3 * n].reshape(3, n)
        for history, values in zip((stock, orders, rushes), plan, strict=True):
            history += values[:step].tolist()
    order, rush = np.array(orders[2:]), np.array(rushes)
    peaks = order.reshape(3, 12).max(axis=1)
    cost = 0.3 * sum(stock[1:]) + PRICE @ order + (90 + PRICE) @ rush + 25 * peaks.sum()
    return cost, np.column_stack([order, rush]), peaks


@pytest.mark.parametrize(("window", "step"), [(1, 1), (4, 1), (7, 3), (13, 5), (20, 1), (12, 12)])
def test_states_lags_totals_and_peaks_are_carried(write, window, step):
    result = roll(write(DEPOT), window, step)
    cost, controls, peaks = depot_by_hand(window, step)
    assert result.status == "feasible" and result.windows == -(-T // step)
    assert result.objective == pytest.approx(cost) and result.u == pytest.approx(controls, abs=1e-7)
    assert result.decisions["peak"] == pytest.approx(peaks)
    assert result.foresight == pytest.approx(solve(load(write(DEPOT))).objective)


@pytest.mark.parametrize("method", ["auto", "barrier"])
@pytest.mark.parametrize(("window", "step"), [(8, 1), (9, 4)])
def test_only_the_stages_that_are_not_kept_see_the_forecast(write, window, step, method):
    forecast = {"price": "price(t-3) + 1", "demand": 2.5}
    result = roll(write(DEPOT), window, step, forecast, method=method)
    expected = np.r_[0, 0, 0, PRICE[:-3]] + 1, np.full(T, 2.5)
    assert result.objective == pytest.approx(depot_by_hand(window, step, *expected)[0])
    as_arrays = dict(zip(forecast, expected, strict=True))
    assert roll(write(DEPOT), window, step, as_arrays).objective == pytest.approx(result.objective)


def test_a_lag_that_reaches_a_kept_stage_sees_what_happened(write):
    text = """\
data:
  rain: {stages: [5, 0, 0]}
  open: {stages: [5, 0, 5]}
  guess: 0
states: {water: {max: 5, initial: 5, next: water + rain(t-1) - spill}}
controls: {spill: {max: open, cost: 1}}
"""
    # Only the first stage can make room for its rain, which arrives in the second.
    result = roll(write(text), 2, forecast={"rain": "guess"})
    assert result.status == "feasible" and result.u.ravel().tolist() == [5, 0, 0]


@pytest.mark.parametrize("step", [1, 5, T])
def test_a_window_as_long_as_the_plan_gives_the_optimum(write, step):
    result = roll(write(DEPOT), T, step)
    assert result.status == "feasible" and result.objective == pytest.approx(result.foresight)


@pytest.mark.parametrize("name", ["pt1", "pt4", "battery", "production", "joinery", "cascade"])
def test_so_it_does_for_the_bundled_problems(name):
    problem = load(name)
    result = roll(problem, problem.horizon)
    assert result.status == "feasible" and result.objective == pytest.approx(result.foresight)


@pytest.mark.parametrize("name", ["negative-prices", "one-meter", "charger"])
def test_and_with_integers_and_exclusions(name):
    result = roll(ROOT / f"tests/cases/discrete/{name}.yaml", 4)
    assert result.status == "feasible" and result.objective == pytest.approx(result.foresight)


@pytest.mark.parametrize(
    ("row", "bought"),
    [
        ("total(buy) >= 2", [0, 0, 1, 1]),
        ("2 <= total(buy)", [0, 0, 1, 1]),
        ("2 = total(buy)", [0, 0, 1, 1]),
        ("total(-buy) <= -2", [0, 0, 1, 1]),
        ("2 <= total(buy - spare)", [0, 0, 1, 1]),
        ("total(spare + 0.5) <= total(buy)", [0, 0, 1, 1]),
        ("total(buy - 0.5) >= 0", [0, 0, 1, 1]),
        ("total(buy per 2) >= 1", [1, 0, 1, 0]),
    ],
)
def test_a_lower_limit_waits_however_it_is_written(write, row, bought):
    text = "controls: {buy: {max: 1, cost: {stages: [1, 2, 3, 4]}}, spare: {}}\n"
    assert roll(write(text + f"constraints: {{row: {row}}}"), 2).u[:, 0].tolist() == bought


@pytest.mark.parametrize("row", ["total(sell) <= 2", "2 >= total(sell - spare)", "2 = total(sell)"])
def test_an_upper_limit_holds_at_once(write, row):
    text = "controls: {sell: {max: 1, revenue: {stages: [4, 3, 2, 9]}}, spare: {cost: 99}}\n"
    assert roll(write(text + f"constraints: {{row: {row}}}"), 1).u[:, 0].tolist() == [1, 1, 0, 0]


def test_a_row_of_the_past_still_binds_two_open_decisions(write):
    text = """\
data: {need: {stages: [4, 1, 1, 2]}}
decisions: {firm: {per: 4, cost: 3}, extra: {per: 2, cost: 2}}
controls: {use: {min: need}}
constraints: {cover: use <= firm + extra}
"""
    result = roll(write(text), 1)
    assert result.status == "feasible" and result.decisions == {"firm": [0], "extra": [4, 2]}


def test_a_decision_stays_off_once_its_rival_has_been_on(write):
    text = """\
data: {gain: {stages: [9, 0]}, need: {stages: [0, 1]}}
decisions: {hire: {per: 2, max: 1, cost: 1}}
controls: {own: {max: 1, revenue: gain}, short: {cost: 5}}
constraints: {cover: hire + short >= need}
exclusive: [[hire, own]]
"""
    result = roll(write(text), 1)
    assert result.status == "feasible" and result.objective == -4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("initial: 5,", "cyclic: true,", "line 6: `states.stock.cyclic`: .*`initial`"),
        ("before: [1, 2]", "before: cyclic", "line 8: `controls.order.before`"),
        ("per: 12, cost", "cost", "line 4: `decisions.peak`: .*same `min` and `max`"),
    ],
)
def test_what_needs_the_end_is_refused_with_its_line(write, old, new, message):
    with pytest.raises(InputError, match=message):
        roll(write(DEPOT.replace(old, new)), 6)


def test_a_fixed_decision_is_paid_for_once(write):
    result = roll(write(DEPOT.replace("per: 12, cost", "min: 3, max: 3, cost")), T, 7)
    assert result.objective == pytest.approx(result.foresight)


DATED = "time: {start: 2025-03-29, step: 1h, zone: Europe/Berlin}\nhorizon: 71\n"
DATED += "controls: {u: {max: 1, cost: -1}}\n"


@pytest.mark.parametrize(
    ("window", "step", "count"), [("48h", "1day", 3), ("2 days", "12h", 6), (5, "120min", 36)]
)
def test_durations(write, window, step, count):
    assert roll(write(DATED), window, step).windows == count


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (DATED, ["--window", "90min"], "would end within stage 2"),
        (DATED, ["--window", "0"], "a number of stages, or a duration"),
        (DATED, ["--window", "2.5"], "a number of stages, or a duration"),
        (DATED, ["--window", "4", "--step", "5h"], "cannot be longer than the window"),
        (DEPOT, ["--window", "48h"], "needs dates in `time`"),
        (DEPOT, ["--window", "4", "--forecast", "prize=1"], "Did you mean `price`"),
        (DEPOT, ["--window", "4", "--forecast", "price=stock"], "cannot forecast `price=stock`"),
        (DEPOT, ["--window", "4", "--forecast", "price=price(t+1)"], "cannot forecast"),
    ],
)
def test_bad_settings(pld, write, text, flags, message):
    assert message in pld("roll", write(text), *flags, status=2).err


SHORT = """\
time: {start: 2025-01-01, step: 1day}
data: {demand: {stages: [1, 1, 1, 1, 6, 1]}}
states: {stock: {cost: 1, final_min: 1, next: stock + make - demand}}
controls: {make: {max: 2, cost: 1}}
"""


def test_a_window_without_a_plan_stops_the_run(pld, write, tmp_path):
    flags = "--output", ".", "--plot", "plan.png", "--report", "plan.html", "--stages", "6:6"
    out = pld("roll", write(SHORT), "--window", 2, *flags, status=1).out
    assert "stage 5 (2025-01-05): `stock` cannot stay >= 0; short by 3" in out
    assert "stages 4-5 (2025-01-04 to 2025-01-05)" in out and "a longer window" in out
    record = json.loads((tmp_path / "result.json").read_text())
    assert (record["status"], record["u"], record["objective"]) == ("infeasible", [[1]] * 3, 3)
    assert record["explanation"]["stage"] == 5 and record["windows"] == 3
    assert "not feasible" in pld("check", write(SHORT), "result.json", status=1).out
    pld("roll", write(SHORT), "--window", 5)


def test_a_total_that_cannot_be_met_is_named_with_its_own_limit(write):
    text = "horizon: 6\ncontrols: {make: {max: 2, cost: 1, min: 1}}\n"
    result = roll(write(text + "constraints: {quota: total(make) >= 11}"), 2)
    assert "stage 6: `quota` cannot stay >= 11; short by 3" in result.explanation["message"]


def test_the_first_window_may_fail(pld, write):
    path = write(SHORT.replace("[1, 1,", "[9, 1,"))
    record = pld("roll", path, "--window", 2, "--format", "json", status=1).json()
    assert (record["objective"], record["foresight"], record["windows"]) == (None, None, 0)


def test_ctrl_c_keeps_what_came_before(write):
    def press(kept, horizon):
        if kept == 15:
            signal.raise_signal(signal.SIGINT)

    result, whole = roll(write(DEPOT), 6, progress=press), roll(write(DEPOT), 6)
    assert result.status == "interrupted" and (result.u == whole.u[:15]).all()
    assert result.decisions["peak"][0] == whole.decisions["peak"][0]


@pytest.mark.parametrize(
    ("ending", "status"), [(KeyboardInterrupt, "interrupted"), (InputError("no"), "feasible")]
)
def test_the_solve_with_foresight_cannot_cost_the_plan(write, monkeypatch, ending, status):
    def fail(*arguments, **options):
        raise ending

    monkeypatch.setattr("pld_cli.solving.rolling.roll.solve", fail)
    result = roll(write(HOME_BATTERY), 2)
    assert (result.status, result.foresight) == (status, None)
    assert result.objective == pytest.approx(90)


def test_a_time_limit_stops_it_too(write):
    result = roll(write(DEPOT), 6, time_limit=1e-9)
    assert (result.status, result.windows, result.foresight) == ("time_limit", 0, None)


def test_the_result_is_checked_again_and_never_called_optimal(pld, write, tmp_path):
    out = pld("roll", write(DEPOT), "--window", T, "--output", ".", "--report", "p.html").out
    assert "optimal" not in out and "foresight" in out
    assert "is feasible to" in pld("check", write(DEPOT), "result.json").out
    record = json.loads((tmp_path / "result.json").read_text())
    record["u"][3][0] += 0.1
    (tmp_path / "result.json").write_text(json.dumps(record))
    pld("check", write(DEPOT), "result.json", status=1)


def test_prices_are_those_of_the_window_that_kept_the_stage(write):
    result = roll(write(HOME_BATTERY), 1)
    assert result.lambda_.ravel() == pytest.approx([10, 40, 10, 50])


def test_no_file_is_read_again(write, tmp_path):
    write("name\nnorth\nsouth\n", "sites.csv")
    write("north,south,guess\n1,4,9\n3,2,0\n", "prices.csv")
    text = """\
sets: {site: {csv: sites.csv, column: name}}
data: {price: {over: site, csv: prices.csv}, guess: {csv: prices.csv, column: guess}}
states: {stock: {over: site, next: stock + buy - 1, cost: 0.1}}
controls: {buy: {over: site, cost: price}}
"""
    problem = load(write(text))
    for path in tmp_path.iterdir():
        path.unlink()
    assert roll(problem, 2).objective == pytest.approx(8.1)
    assert roll(problem, 2, forecast={"price.north": "guess"}).objective == pytest.approx(10)


@pytest.mark.parametrize("batch", range(100 if os.environ.get("PLD_ALL_SEEDS") else 4))
def test_random_models(write, batch):
    """A whole window gives the optimum. A short one gives a feasible plan, or says why not."""
    rolled = 0
    for seed in range(40 * batch, 40 * batch + 40):
        problem = loaded(Model(seed), seed, write)
        try:
            whole, short = roll(problem, problem.horizon), roll(problem, 2, 1 + seed % 2)
        except InputError as refusal:
            assert re.search("before its end is known|once for the whole plan", str(refusal))
            continue
        rolled += 1
        if whole.foresight is None:
            assert whole.status == short.status == "infeasible", seed
            continue
        assert whole.objective == pytest.approx(whole.foresight, rel=1e-7, abs=1e-6), seed
        assert whole.status == "feasible" and (short.status == "feasible" or short.explanation), (
            seed
        )
    assert rolled


@pytest.mark.parametrize("warm_columns", [5000, 0])
def test_exclusions_in_each_window(write, monkeypatch, warm_columns):
    """By hand: the best of all the ways to say in which stages it may charge."""
    monkeypatch.setattr("pld_cli.solving.tuning.LARGEST_WARM", warm_columns)
    price, level, profit = np.random.default_rng(3).normal(-10, 30, 12).round(1), 1.0, 0.0
    for first in range(12):
        own = price[first : first + 3]
        sums, plans = np.tri(len(own)), []
        stored = np.hstack([0.9 * sums, -sums / 0.9])
        for may in itertools.product([0, 1], repeat=len(own)):
            room = np.repeat([1.5 - level, level], len(own))
            bounds = [(0, most) for most in (*may, *(1 - np.array(may)))]
            plans.append(
                linprog(np.r_[own, -own], np.vstack([stored, -stored]), room, bounds=bounds)
            )
        charge, discharge = min(plans, key=lambda plan: plan.fun).x[:: len(own)]
        level, profit = (
            level + 0.9 * charge - discharge / 0.9,
            profit + own[0] * (discharge - charge),
        )
    text = (ROOT / "tests/cases/discrete/negative-prices.yaml").read_text()
    text = text.replace("[-50, -50, -50, 40]", str(price.tolist())).replace("1, next", "1.5, next")
    result = roll(write(text), 3)
    assert result.objective == pytest.approx(profit) and result.counts["branched_windows"]
    assert not result.u.min(axis=1).any()
