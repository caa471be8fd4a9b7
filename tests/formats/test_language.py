"""What the equation form means: against LPs written out by hand, and values found on paper."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import METHODS, ROOT
from support.random_plans import plan

from pld_cli import InputError, build, load, solve

MODELS = ROOT / "tests/cases/models"
SMALL = ["allowance", "financing", "food", "river", "workforce"]


@pytest.fixture
def solved(write):
    def solved(text, *method, **options):
        result = solve(load(write(text)), *method, **options)
        assert result.status == "optimal"
        return result

    return solved


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("method", ["barrier", "highs"])
def test_the_same_optimum_as_the_lp_by_hand(pld, write, seed, method):
    text, expected = plan(seed)
    options = ["--method", method, "--format", "json", "--output", "."]
    record = pld("solve", write(text), *options, status=int(expected is None)).json()
    assert record["status"] == ("infeasible" if expected is None else "optimal")
    assert record["objective"] == (expected and pytest.approx(expected, rel=1e-8))
    pld("check", "model.yaml", "result.json")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ["auglag", "tangential"])
def test_the_thesis_methods_carry_the_border(solved, seed, method):
    text, expected = plan(seed, budget=100)
    result = solved(text, method)
    assert (result.method, result.objective) == (method, pytest.approx(expected, rel=1e-6))


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_solves_the_cases(name, method):
    problem = load(MODELS / f"{name}.yaml")
    result = solve(problem, method)
    assert (result.status, result.method) == ("optimal", method)
    assert result.objective == pytest.approx(solve(problem, "highs").objective, rel=1e-6)


# The first seeds that have a plan with so little room.
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 7, 8, 9])
@pytest.mark.parametrize("method", ["barrier", "highs"])
def test_prices_lie_between_the_finite_differences(solved, seed, method):
    budget = next(budget for budget in range(10, 99, 5) if plan(seed, budget - 1, 0.4)[1])
    (text, base), h = plan(seed, budget, 0.5), 1e-4
    result = solved(text, method)
    assert result.totals["budget"] != 0 and result.decisions["room"] == pytest.approx(0.5)
    for price, moved in (
        (result.totals["budget"], lambda k: plan(seed, budget + k, 0.5)[1]),
        (result.decision_prices["room"], lambda k: plan(seed, budget, 0.5 + k)[1]),
    ):
        slopes = (moved(h) - base) / h, (base - moved(-h)) / h
        assert min(slopes) - 1e-5 <= price <= max(slopes) + 1e-5


def test_under_profit_more_of_a_good_thing_has_a_positive_price(pld, write):
    write(
        "sense: profit\nhorizon: 2\ndecisions: {boats: {max: 3, cost: 1}}\n"
        "states: {fish: {initial: 100, final_revenue: 1, next: fish - catch}}\n"
        "controls: {catch: {max: 2 * boats, revenue: 5}, tours: {revenue: 2}}\n"
        "constraints: {permit: total(tours) <= 4}"
    )
    record = pld("solve", "model.yaml", "--format", "json", "--output", ".").json()
    assert (record["sense"], record["objective"]) == ("maximize", pytest.approx(60 + 88 + 8 - 3))
    assert record["totals"] == {"permit": pytest.approx(2)}
    assert record["decision_prices"] == {"boats": pytest.approx(2 * 2 * 4 - 1)}
    assert "value(fish)" in pld("solve", "model.yaml").out
    assert np.loadtxt("prices.csv", delimiter=",", skiprows=1)[:, 1].tolist() == [1, 1]


def test_maximize_still_counts_a_cost_as_a_gain(solved):
    assert solved("sense: maximize\nhorizon: 2\ncontrols: {a: {max: 3, cost: 2}}").objective == 12


FIXED = """
time: [2024-01-31 22:00, 2024-01-31 23:00, 2024-02-01 00:00, 2024-02-01 01:00]
sets: {oil: [a, b, c], light: [a, c], shop: [north, south]}
data:
  ramp: {stages: [1, 2, 3, 4], before: 9}
  weight: {over: oil, values: [1, 10, 100]}
  lead: {over: oil, values: {a: 0, b: 1, c: 2}}
  far: {over: [oil, shop], values: [[1, 2], [3, 4], [5, 6]]}
  shift: {cycle: [5, 6]}
states:
  x: {initial: 7, next: x + u}
  y: {initial: 7, before: [1, 2], next: y}
controls:
  u: {min: ramp, max: ramp, before: [30, 25]}
  v: {over: oil, min: weight * stage, max: weight * stage}
"""


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("x", [7, 8, 10, 13]),
        ("x(t)", [7, 8, 10, 13]),
        ("x(t+1)", [8, 10, 13, 17]),
        ("x(t-2)", [7, 7, 7, 8]),
        ("y(t-2)", [1, 2, 7, 7]),
        ("u(t-1)", [25, 1, 2, 3]),
        ("u(t-2)", [30, 25, 1, 2]),
        ("v.b(t-1)", [0, 10, 20, 30]),
        ("ramp(t-1)", [9, 1, 2, 3]),
        ("shift(t-1)", [6, 5, 6, 5]),
        ("double(t-1)", [50, 2, 4, 6]),
        ("2 ^ stage - -2^2", [6, 8, 12, 20]),
        ("max(ramp; 2.5) + min(ramp) + abs(2 - ramp)", [4.5, 3.5, 5, 7]),
        ("sum(v)", [111, 222, 333, 444]),
        ("sum(v.light)", [101, 202, 303, 404]),
        ("sum(v over light)", [101, 202, 303, 404]),
        ("sum(weight * v.light)", [10001, 20002, 30003, 40004]),
        ("sum(v(t-lead))", [1, 12, 123, 234]),
        ("sum(far.south * v)", [642, 1284, 1926, 2568]),
        ("sum(sum(far * v over shop) / weight)", [21, 42, 63, 84]),
        ("far.b.south + sum(far.north)", [13] * 4),
        ("total(u)", [10] * 4),
        ("total(u + 1 per 3)", [9, 9, 9, 5]),
        ("total(u per month)", [3, 3, 7, 7]),
        ("total(x(t+1) per day)", [18, 18, 30, 30]),
        ("total(u per week)", [10] * 4),
        ("u / total(ramp)", [0.1, 0.2, 0.3, 0.4]),
    ],
)
def test_an_expression_has_its_value_on_paper(solved, expression, values):
    result = solved(f"{FIXED}define:\n  double: 2 * u\n  e: {expression}")
    assert result.defined["e"] == pytest.approx(values)


def test_declared_names_stay_the_files_own(solved):
    text = "horizon: 2\ndata: {t: 1, stage: 2, total: 3, per: 4, sum: 5}\n"
    text += "controls: {u: {min: t + stage + total * per + sum, cost: 1}}"
    assert solved(text).objective == 40


def test_a_comma_in_a_function_is_safe_inside_braces(solved):
    assert solved("horizon: 3\ncontrols: {u: {min: max(2, stage, 1), cost: 1}}").objective == 7


def test_a_start_that_is_chosen(solved):
    result = solved(
        "horizon: 2\ndecisions: {start: {cost: 1}}\n"
        "states: {s: {initial: start + 1, final: 2, next: s - 3}}"
    )
    assert result.decisions == {"start": 7} and result.x.ravel().tolist() == [8, 5, 2]


@pytest.mark.parametrize("horizon", [1, 2, 5])
@pytest.mark.parametrize("method", METHODS)
def test_a_cyclic_state_ends_where_it_starts(solved, horizon, method):
    text = f"horizon: {horizon}\nstates: {{s: {{cyclic: true, cost: 1, next: 0.5 * s + 3}}}}"
    assert solved(text, method).x.ravel() == pytest.approx([6] * (horizon + 1))


@pytest.mark.parametrize("name", [*SMALL, "random"])
@pytest.mark.parametrize("suffix", ["yaml", "mps", "lp"])
def test_converting_keeps_the_optimum(pld, write, name, suffix):
    path = write(plan(1, budget=100)[0]) if name == "random" else MODELS / f"{name}.yaml"
    pld("convert", path, f"copy.{suffix}")
    assert solve(load(f"copy.{suffix}")).objective == pytest.approx(solve(load(path)).objective)


def test_a_shorter_horizon_cuts_the_periods_too(pld, write):
    write(
        "data: {load: {stages: [1, 3, 2, 9, 9]}}\ndecisions: {peak: {per: 2, cost: 1}}\n"
        "controls: {grid: {min: load, max: peak}}"
    )
    record = pld("solve", "model.yaml", "--horizon", 3, "--format", "json", "--output", ".").json()
    assert record["decisions"] == {"peak": [3, 2]}
    pld("check", "model.yaml", "result.json", "--horizon", 3)
    pld("convert", "model.yaml", "cut.yaml", "--horizon", 3)
    assert solve(load("cut.yaml")).objective == 5


@pytest.mark.parametrize("key", ["decisions", "totals"])
def test_check_refuses_a_wrong_decision_or_price(pld, write, key):
    text = "horizon: 2\ndecisions: {k: {cost: 1}}\ncontrols: {u: {max: k}}\n"
    pld("solve", write(text + "constraints: {k: total(u) >= 4}"), "--output", ".")
    record = json.loads(Path("result.json").read_text())
    record[key]["k"] *= 0.9
    pld("check", "model.yaml", write(json.dumps(record), "wrong.json"), status=1)


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (
            "decisions: {size: {max: 2}}\ncontrols: {u: {max: size}}\n"
            "constraints: {goal: total(u) >= 7}",
            {"size", "u", "goal"},
        ),
        ("controls: {u: {min: 3, cost: {blocks: [{size: 2, price: 1}]}}}", {"u"}),
        (
            "states: {s: {next: s + u(t-2) - 1, initial: 2}}\ncontrols: {u: {max: 0.5}}",
            {"s", "u"},
        ),
        ("states: {s: {cyclic: true, next: s + u}}\ncontrols: {u: {min: 1}}", {"s", "u"}),
        ("decisions: {size: {cost: 1}}\ncontrols: {u: {max: size, revenue: 1}}", {"size", "u"}),
    ],
)
def test_explanations_use_only_the_users_names(write, model, names):
    explanation = solve(load(write(f"horizon: 3\n{model}"))).explanation
    entries = explanation.get("conflict") or explanation["runaway"]
    assert {entry["name"] for entry in entries} == names
    assert set(re.findall("`(.*?)`", explanation["message"])) <= names


@pytest.mark.parametrize("name", SMALL)
def test_plots(pld, name):
    pld("solve", MODELS / f"{name}.yaml", "--plot", "plan.svg")
    assert name in Path("plan.svg").read_text("utf-8")


def test_many_members_stay_sparse(write):
    problem = load(
        write(
            f"horizon: 1000\nsets: {{p: {[f'p{k}' for k in range(2000)]}}}\n"
            "states: {stock: {over: p, next: stock + make - 1}}\ncontrols: {make: {over: p}}\n"
            "constraints: {hours: sum(make) <= 5000}"
        )
    )
    assert sum(terms.values.size for terms in problem.terms) == 3 * 2000


def test_build_says_what_a_file_says(solved):
    price = [1, 5, 2, 9]
    problem = build(
        4,
        states=["level"],
        controls=["charge", "discharge", "grid"],
        A=[[1]],
        B=[[0.9, -1, 0]],
        C=[[0], [1], [0]],
        D=[[-1, 1, 1], [0, 0, 0], [0, 0, 1]],
        f_min=[2, -np.inf, -np.inf],
        f_max=[2, 0, 0],
        d=np.outer(price, [0, 0, 1]),
        cyclic=["level"],
        decisions={
            "size": {"cost": 0.5, "constraints": [0, -1, 0]},
            "peak": {"cost": 0.1, "per": 2, "constraints": [0, 0, -1]},
        },
        totals={"wear": {"controls": [0, 1, 0], "decisions": {"size": -0.8}, "max": 0}},
    )
    written = solved(f"""
decisions: {{size: {{cost: 0.5}}, peak: {{cost: 0.1, per: 2}}}}
states: {{level: {{cyclic: true, max: size, next: level + 0.9 * charge - discharge}}}}
controls: {{charge: , discharge: , grid: {{max: peak, cost: {{stages: {price}}}}}}}
constraints: {{balance: grid + discharge - charge = 2, wear: total(discharge) <= 0.8 * size}}
""")
    result = solve(problem)
    assert result.objective == pytest.approx(written.objective)
    assert result.totals == pytest.approx(written.totals) and result.totals["wear"] < 0
    assert result.decisions["peak"] == pytest.approx(written.decisions["peak"])


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("define:\n  e: level[t-1]", "Write `level(t-1)`"),
        ("define:\n  e: 0.8charge", "Write `0.8 * charge`"),
        ("define:\n  e: 50% * charge", "Write `0.5`"),
        ("data: {p: {csv: a.csv, column: Price [EUR/MWh]}}", "quotes"),
        ("decisions: {size: {max: 2,5}}", "decimal comma"),
        ("constraints: {c: sum(charge) <= 10}", "use `total`"),
        ("constraints:\n  c: max(level, charge) >= 1", "only on the smaller side"),
        ("constraints: {c: max(level, charge) >= 1}", "only on the smaller side"),
        ("define:\n  e: exp(charge)", "abs, max, min and ^2"),
        ("decisions: {size: {binary: true}}", "`integer: true, max: 1`"),
        ("constraints: {c: total(charge) <= level}", "inside `total`"),
        ("constraints: {c: total(charge per day) <= 1}", "needs dates in `time`"),
        ("constraints: {c: charge(t+1) <= 1}", "later stage"),
        ("define: {a: b, b: a}", "through itself"),
        ("decisions: {size: {over: oil}}", "no set `oil`"),
        ("sense: maximize\ndecisions: {size: {revenue: 1}}", "`sense: profit`"),
        ("decisions: {k: {cost: {blocks: [{size: 1, price: 2}, {price: 1}]}}}", "`integer`"),
        ("decisions: {k: {min: 2, max: 1}}", "expected min <= max"),
    ],
)
def test_a_message_leads_to_the_fix(pld, write, typed, advice):
    text = "horizon: 4\nstates: {level: {next: level + charge}}\ncontrols: {charge: {}}\n"
    message = pld("solve", write(text + typed), status=2).err
    assert advice in message and re.search(r"model\.yaml, line [45]", message)
    assert message.count("\n") == 1


@pytest.mark.parametrize(
    ("keys", "advice"), [("initial: free", "`cyclic: true`"), ("cyclic: true, initial: 1", "leave")]
)
def test_a_free_start_has_a_recipe(pld, write, keys, advice):
    text = f"horizon: 2\nstates: {{s: {{{keys}, next: s}}}}"
    assert advice in pld("solve", write(text), status=2).err


@pytest.mark.parametrize(
    ("cycle", "warns"), [("0,10, 0,40", True), ("0,10,0,40", False), ("0, 10, 0, 40", False)]
)
def test_decimal_commas_in_a_list_get_a_warning(pld, write, cycle, warns):
    text = f"horizon: 4\ncontrols: {{u: {{cost: {{cycle: [{cycle}]}}}}}}"
    assert ("decimal comma" in pld("solve", write(text)).err) == warns


def test_a_decision_on_a_bound_that_holds_another_has_its_price(solved):
    result = solve(load(ROOT / "tests/cases/language/held-price.yaml"))
    assert result.decision_prices == pytest.approx({"a": -6, "b": -3})
    text = (
        "horizon: 4\ndecisions: {a: {per: 1, min: stage, max: stage}, b: {per: 2, min: a, cost: 5}}"
    )
    assert solved(text + "\ncontrols: {u: }").decision_prices["b"] == pytest.approx([5, 5])


@pytest.mark.parametrize(
    ("key", "stated", "status"),
    [
        ("defined", {"twice": [4, 4]}, 0),
        ("defined", {"twice": [4, 4.001]}, 1),
        ("defined", {"twice": [4, None]}, 1),
        ("defined", {"twice": [4]}, 1),
        ("defined", {"twice": "44"}, 1),
        ("defined", {}, 1),
        ("decision_prices", {"k": 1}, 0),
        ("decision_prices", {"k": 0}, 1),
        ("decision_prices", {"k": [1]}, 1),
        ("decision_prices", {"k": 1, "other": 0}, 1),
        ("decision_prices", None, 1),
    ],
)
def test_check_works_out_what_follows_from_the_plan(pld, write, key, stated, status):
    text = "horizon: 2\ndecisions: {k: {min: 2, cost: 1}}\ncontrols: {u: }\ndefine: {twice: 2 * k}"
    record = pld("solve", write(text), "--format", "json").json() | {key: stated}
    out = pld("check", "model.yaml", write(json.dumps(record), "r.json"), status=status).out
    assert (key in out) == bool(status)


def test_many_chains_of_lags_meet_a_limit_for_the_whole_file(write, monkeypatch):
    monkeypatch.setattr("pld_cli.formats.equations.scope.MAX_LAGGED_NAMES_IN_ALL", 1000)
    links = "".join(f"  a#_{k + 1}: a#_{k} + a#_{k}(t-{2**k})\n" for k in range(8))
    chains = [f"  a#_0: stage\n{links}".replace("#", str(j)) for j in range(6)]
    head = "horizon: 2\ncontrols: {u: {cost: a0_8}}\ndata:\n"
    assert load(write(head + chains[0])).series("d")[0, 0] == sum(1 - k for k in range(256))
    with pytest.raises(InputError, match="lagged names behind the file's expressions"):
        load(write(head + "".join(chains)))
