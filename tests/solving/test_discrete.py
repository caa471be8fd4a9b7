"""Integers and exclusions, against a model written out by hand with a binary in every stage."""

import itertools
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from support.random_equations import Model, loaded

from pld_cli import InputError, load, roll, solve
from pld_cli.lp.recurrence import Pairs
from pld_cli.methods.peers.highs_lp import new_highs, pass_lp
from pld_cli.solving import branching
from pld_cli.transform.row_form import RowForm

CASES = ROOT / "tests/cases/discrete"
BATTERY = """\
sense: profit
data: {{price: {{stages: {price}}}, unit: {unit}}}
states:
  level: {{initial: unit, max: {size} * unit, next: level + 0.9 * charge - discharge / 0.9}}
controls:
  charge: {{{limit}cost: price}}
  discharge: {{{limit}revenue: price}}
exclusive: [[charge, discharge]]
"""


def battery(price, size=3, unit=1, limit="max: unit, "):
    return BATTERY.format(price=list(map(float, price)), size=size, unit=unit, limit=limit)


def best_profit(price, size=3, power=1):
    """The columns are level, charge, discharge, and whether it charges."""
    T = len(price)
    one, zero = sparse.eye_array(T), np.zeros(T)
    rows = sparse.block_array(
        [
            [one - sparse.eye_array(T, k=-1), -0.9 * one, one / 0.9, None],
            [None, one, None, -power * one],
            [None, None, one, power * one],
        ]
    )
    start = np.eye(1, T)[0]
    found = milp(
        np.r_[zero, price, -price, zero],
        constraints=LinearConstraint(
            rows, np.r_[start, zero - np.inf, zero - np.inf], np.r_[start, zero, zero + power]
        ),
        bounds=Bounds(0, np.repeat([size, power, power, 1], T)),
        integrality=np.repeat([0, 0, 0, 1], T),
        options={"mip_rel_gap": 1e-10},
    )
    return -found.fun


def spells(seed, T):
    """Daily prices, with a few spells below 0."""
    rng = np.random.default_rng(seed)
    price = 50 + 20 * np.sin(np.arange(T) / 24 * 2 * np.pi) + rng.normal(0, 8, T)
    for first in rng.integers(0, T, 1 + T // 150):
        price[first : first + rng.integers(3, 9)] = -rng.uniform(5, 60)
    return (price + rng.normal(0, 2, T)).round(2)


@pytest.mark.parametrize("unit", [1, 1e-6, 1e7])
@pytest.mark.parametrize("seed", range(5))
def test_a_battery_in_any_unit(write, seed, unit):
    price = np.random.default_rng(seed).normal(0, 30, 20).round(1)
    result = solve(load(write(battery(price, unit=unit))))
    assert result.status == "optimal" and not result.u.min(axis=1).any()
    assert result.objective == pytest.approx(unit * best_profit(price), rel=1e-7)


@pytest.mark.parametrize(("seed", "size"), [(0, 2), (1, 4), (2, 4), (3, 6), (4, 3)])
def test_pieces_of_a_long_plan_never_overstate_the_loss(write, monkeypatch, seed, size):
    bounds, in_pieces = [], branching.Branching.in_pieces

    def watched(*arguments):
        found = in_pieces(*arguments)
        bounds.extend([-found.bound] if found else [])
        return found

    monkeypatch.setattr(branching.Branching, "in_pieces", watched)
    price = spells(seed, 600)
    result, best = solve(load(write(battery(price, size)))), best_profit(price, size)
    assert result.status == "optimal" and result.objective == pytest.approx(best, rel=1e-7)
    assert bounds and all(bound >= best * (1 - 1e-9) for bound in bounds)


def test_a_linear_optimum_that_obeys_has_the_usual_certificate(write):
    path = write(battery([10, 40, 10, 50]))
    result, relaxed = solve(load(path)), solve(load(path, relax=True))
    assert (result.status, result.bound, result.notes) == ("optimal", None, ())
    assert result.counts == relaxed.counts and (result.p == relaxed.p).all()


def test_a_tie_needs_neither_a_bound_nor_a_max(write):
    text = "horizon: 2\ncontrols: {a: {cost: 1, max: 3}, b: {cost: 1}}\nexclusive: [a, b]\n"
    result = solve(load(write(text + "constraints: {need: a + b >= 4}")))
    assert result.objective == 8 and (result.u == [0, 4]).all()


def test_the_result_says_what_it_rests_on_and_can_be_checked(pld, tmp_path):
    path = CASES / "negative-prices.yaml"
    assert "rests on HiGHS's bound of 46.5555" in pld("solve", path, "--output", ".").out
    record = json.loads((tmp_path / "result.json").read_text())
    assert record["bound"] == pytest.approx(419 / 9) and record["gap"] <= 1e-7
    assert "HiGHS's bound" in pld("check", path, "result.json").out
    pld("check", path, "result.json", "--relax", status=1)
    for change in ({"bound": 50.0}, {"bound": None}, {"p": [[0.0]] * 4}):
        (tmp_path / "result.json").write_text(json.dumps(record | change))
        pld("check", path, "result.json", status=1)


@pytest.mark.parametrize("name", ["negative-prices", "charger"])
def test_a_relaxed_result_does_not_pass_for_one_that_obeys(pld, name):
    pld("solve", CASES / f"{name}.yaml", "--relax", "--output", ".")
    pld("check", CASES / f"{name}.yaml", "result.json", "--relax")
    pld("check", CASES / f"{name}.yaml", "result.json", status=1)


@pytest.mark.parametrize("method", ["barrier", "auglag", "tangdi"])
def test_other_methods_refuse_by_name(pld, method):
    message = pld("solve", CASES / "charger.yaml", "--method", method, status=2).err
    assert "`running` is integer" in message and "--relax" in message
    pld("solve", CASES / "charger.yaml", "--method", method, "--relax")


def test_bounds_come_from_the_model(write):
    price = np.array([-50, -50, -50, 40.0])
    result = solve(load(write(battery(price, limit=""))))  # as a linear program it is unbounded
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best_profit(price, power=10))


def test_without_any_bound_it_asks_for_one(pld, write):
    text = "horizon: 1\ncontrols:\n  a: {cost: 1, max: 5}\n  b: {cost: 1}\nexclusive: [[a, b]]\n"
    text += "constraints: {one: 2 * a + b >= 3, two: a + 2 * b >= 3}"
    for command in (["solve", write(text)], ["convert", write(text), "out.mps"]):
        message = pld(*command, status=2).err
        assert "line 4: `controls.b`" in message and "`b` can be. Give it a `max`" in message


def test_a_max_that_only_means_no_limit(write):
    text = (CASES / "one-meter.yaml").read_text().replace("max: 11", "max: 1e12")
    assert solve(load(write(text))).objective == pytest.approx(0.25)


@pytest.mark.parametrize("seed", range(25))
def test_lists_that_overlap_against_every_pattern(write, seed):
    rng = np.random.default_rng(seed)
    cost, low = rng.integers(-5, 3, 5), rng.choice([0, 0, 0, -2, 1], 5, p=[0.3, 0.3, 0.2, 0.1, 0.1])
    A, lists = rng.integers(-1, 4, (2, 5)), [[0, 1, 2], [2, 3], [4, 0]]
    lines = [f"  v{j}: {{cost: {cost[j]}, min: {low[j]}, max: {3 + j}}}" for j in range(5)]
    rows = [" + ".join(f"({a}) * v{j}" for j, a in enumerate(row)) for row in A]
    text = "horizon: 1\ncontrols:\n" + "\n".join(lines)
    text += f"\nconstraints: {{a: {rows[0]} <= 9, b: {rows[1]} <= 7}}\n"
    text += "exclusive: " + str([[f"v{j}" for j in own] for own in lists])
    optima = []
    for on in itertools.product([False, True], repeat=5):
        if all(sum(on[j] for j in own) <= 1 for own in lists):
            high = np.where(on, 3 + np.arange(5), 0)
            found = linprog(cost, A, [9, 7], bounds=np.column_stack([low, high]))
            optima += [found.fun] * found.success
    result = solve(load(write(text)))
    assert result.status == ("optimal" if optima else "infeasible")
    assert result.objective == (pytest.approx(min(optima)) if optima else None)


@pytest.mark.parametrize("seed", [*range(40), 102, 713, 2327, 2795, 3922])
def test_random_models_against_a_binary_for_every_member(write, seed):
    problem, rng = loaded(Model(seed), seed, write), np.random.default_rng(seed)
    count = len((*problem.controls, *problem.states, *problem.decisions))
    lists = [
        rng.choice(count, min(count, rng.integers(2, 4)), replace=False)[None]
        for _ in range(rng.integers(0, 3))
    ]
    integers = rng.choice(count, rng.integers(0 if lists else 1, 2), replace=False)
    problem = replace(problem, exclusive=tuple(lists), integers=tuple(integers.tolist()))
    lp, groups = problem.staircase(), problem.discrete.groups
    group, place = np.nonzero(groups >= 0)
    # The presolve of HiGHS 1.15 cuts off the optimum of some of these.
    highs, width = new_highs(mip_rel_gap=1e-9, presolve="off"), lp.width
    pass_lp(highs, RowForm(lp, Pairs(groups[:0, 0], groups[:0, 0])).lp)
    for k, member in enumerate(groups[group, place]):
        highs.addBinary()
        highs.addRow(-np.inf, 0, 2, [member, width + k], [1, -np.clip(lp.upper[member], 0, 3e3)])
    for own in (width + np.flatnonzero(group == g) for g in range(len(groups))):
        highs.addRow(-np.inf, 1, len(own), own, np.ones(len(own)))
    highs.run()
    result = solve(problem)
    assert result.status == highs.modelStatusToString(highs.getModelStatus()).lower()
    if result.status == "optimal":
        assert problem.sign * result.objective == pytest.approx(highs.getObjectiveValue(), abs=1e-4)


def test_member_by_member_and_with_picks(write):
    text = """\
horizon: 1
sense: maximize
sets: {site: [a, b]}
controls:
  fill: {over: site, max: 1, cost: [3, 1]}
  draw: {over: site, max: 1, cost: [2, 5]}
  sell: {max: 1, cost: 4}
exclusive: """
    expected = {"[[fill, draw]]": 12, "[[fill.a, draw.b]]": 12, "[[sell, fill]]": 11}
    expected |= {"[[fill.a, fill.b], [draw, sell]]": 10, "[]": 15}
    for lists, best in expected.items():
        assert solve(load(write(text + lists))).objective == pytest.approx(best), lists


def test_states_and_decisions_can_be_integer(write):
    text = """\
data: {need: {stages: [2.5, 0.2, 4.1, 1]}}
decisions: {trucks: {per: 2, cost: 10, integer: true}}
states: {stock: {cost: 1, integer: true, next: stock + make - need}}
controls: {make: {max: 2 * trucks}}
"""
    result = solve(load(write(text)))
    # One truck makes 2 of the 4.1, so a whole 3 must be in stock. A second would cost 10.
    assert result.objective == pytest.approx(33) and result.decisions == {"trucks": [2, 1]}
    assert result.x.ravel().tolist() == [0, 0, 3, 0, 0]


@pytest.mark.parametrize(
    ("lists", "cause"),
    [
        ("[[charge]]", "two or more"),
        ("charge", "two or more"),
        ("[[charge, dischrge]]", "Did you mean `discharge`"),
        ("[[charge, price]]", "not a state, a control or a decision"),
        ("[[charge, 2 * discharge]]", "not a state, a control or a decision"),
        ("[[charge, charge]]", "twice"),
        ("[[charge, discharge], level]", "two or more"),
    ],
)
def test_bad_lists(write, lists, cause):
    with pytest.raises(InputError, match=f"line 8.*{cause}"):
        load(write(battery([1, 2]).replace("[[charge, discharge]]", lists)))


@pytest.mark.parametrize(("most", "best"), [("0.3 / 0.1", 3), ("2.5", 2), ("2.99999", 2)])
def test_an_integer_with_a_bound_that_is_not_whole(pld, write, most, best):
    text = f"horizon: 1\ncontrols:\n  n: {{max: {most}, cost: -1, integer: true}}\n"
    path = write(text + "  m: {min: 0.5, cost: 1, integer: true}")
    assert solve(load(path)).u.tolist() == roll(path, 1).u.tolist() == [[best, 1]]
    pld("convert", path, "out.lp")
    assert load("out.lp").upper[0] == best


def test_no_whole_number_fits(pld, write):
    path = write("horizon: 2\ncontrols: {n: {integer: true}}\nconstraints: {odd: 2 * n = 3}")
    out = pld("solve", path, "--output", ".", "--report", "page.html", status=1).out
    assert "infeasible" in out and "`n` is integer, by HiGHS's" in out
    assert "solved again" in pld("check", path, "result.json").out


@pytest.mark.parametrize(
    ("row", "status"), [("2 * n = 4", "unbounded"), ("2 * n = 3", "infeasible")]
)
def test_an_unbounded_linear_program(pld, write, row, status):
    text = "horizon: 1\ncontrols: {n: {integer: true}, free: {cost: -1}}\n"
    path = write(text + f"constraints: {{row: {row}}}")
    assert (
        pld("solve", path, "--output", ".", "--format", "json", status=1).json()["status"] == status
    )
    pld("check", path, "result.json")


def test_a_limit_gives_the_best_plan_and_its_gap(write):
    weights = np.random.default_rng(0).integers(1, 100, (5, 40))
    text = "horizon: 1\ncontrols:\n" + "".join(
        f"  x{j}: {{max: 1, integer: true}}\n" for j in range(40)
    )
    text += "".join(f"  {side}{i}: {{cost: 1}}\n" for i in range(5) for side in "ab")
    text += "constraints:\n" + "".join(
        f"  r{i}: a{i} - b{i} + "
        + " + ".join(f"{a} * x{j}" for j, a in enumerate(row))
        + f" = {row.sum() // 2}\n"
        for i, row in enumerate(weights)
    )
    for limit in ({"time_limit": 1.0}, {"iteration_limit": 200}):
        result = solve(load(write(text)), **limit)
        assert result.status == next(iter(limit)) and set(result.u[0, :40]) == {0, 1}
        assert result.residuals.primal < 1e-9 and result.bound < result.objective
        assert result.gap == pytest.approx(1 - result.bound / result.objective)


@pytest.mark.parametrize("suffix", ["mps", "lp", "yaml"])
@pytest.mark.parametrize("name", ["negative-prices", "one-meter", "charger"])
def test_convert_writes_them(pld, name, suffix):
    problem = load(CASES / f"{name}.yaml")
    pld("convert", CASES / f"{name}.yaml", f"out.{suffix}")
    again = solve(load(f"out.{suffix}"))
    assert again.objective == pytest.approx(solve(problem).objective)
    assert suffix == "yaml" or "--relax" in again.notes[-1]
    pld("convert", CASES / f"{name}.yaml", f"relaxed.{suffix}", "--relax")
    assert not load(f"relaxed.{suffix}").discrete


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_highs_reads_an_integer_without_a_max_as_that(pld, write, suffix):
    text = "horizon: 1\ncontrols: {n: {integer: true, cost: 1}}\nconstraints: {row: n >= 6.5}"
    pld("convert", write(text), f"out.{suffix}")
    highs = new_highs()
    highs.readModel(f"out.{suffix}")
    highs.run()
    assert highs.getObjectiveValue() == solve(load(f"out.{suffix}")).objective == 7


def test_a_problem_can_be_sent_to_another_process():
    copy = pickle.loads(pickle.dumps(load(CASES / "one-meter.yaml")))
    assert solve(copy).objective == pytest.approx(0.25)
