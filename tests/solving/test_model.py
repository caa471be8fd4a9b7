"""`Model`: any chain of updates gives what a fresh load and solve give."""

import pickle

import numpy as np
import pytest
from conftest import shared, strict_json

import pld_cli
from pld_cli import InputError, Model
from pld_cli.certify.certificate import certify
from pld_cli.formats.results import result_record, to_json
from pld_cli.model.values import pack_columns, pack_rows
from pld_cli.solving import tuning
from pld_cli.solving.again.kept_matrix import KeptMatrix
from pld_cli.solving.recheck import recheck

SITE = """\
horizon: {horizon}
sets: {{unit: [a, b]}}
data:
  price: {{cycle: [30, 50, 20, 70]}}
  dear: 1.1 * price + 2
  load: {{cycle: [2, 3, 1]}}
  size: {{over: unit, values: [4, 2]}}
  line: 6
  keep: 0.9
  sale: 5
  fee: 3
  spare: 0
decisions: {{peak: {{cost: fee}}}}
states:
  level: {{over: unit, initial: {{a: {a}, b: {b}}}, max: size, next: level + keep * fill - drain}}
  heat: {{initial: {heat}, min: -inf, next: 0.5 * heat + 0.25 * heat(t-1) + buy}}
controls:
  fill: {{over: unit, max: 1}}
  drain: {{over: unit, max: 1}}
  buy: {{cost: dear, max: line}}
  sell: {{revenue: price, max: sale}}
  gift: {{cost: spare}}
constraints:
  balance: buy - sell + sum(drain - fill) = load
  top: buy <= peak
"""


def some_change(rng, horizon):
    """Among them, changes that leave no plan or no limit, and those that mend that."""
    data = {
        "price": lambda: rng.uniform(-10, 90, horizon),
        "dear": lambda: rng.choice(["2 * dear", "price + 1", "95"]),
        "load": lambda: rng.uniform(0, 4, horizon),
        "size": lambda: rng.uniform(2, 9, 2),
        "size.b": lambda: rng.uniform(2, 5),
        "line": lambda: rng.choice([0.2, 5, 6, 9, np.inf]),
        "keep": lambda: rng.choice([0, 0.8, 0.9, 1]),
        "sale": lambda: rng.uniform(0, 5),
        "fee": lambda: 10 ** rng.uniform(-3, 4),
        "spare": lambda: rng.choice([-1, 0, 1, 2]),
    }
    starts = {"level.a": rng.uniform(0, 2), "level.b": 0.0, "heat": rng.uniform(-1, 1)}
    names = rng.choice([*data, *starts], rng.integers(1, 4), replace=False).tolist()
    return {n: data[n]() for n in names if n in data}, {n: starts[n] for n in names if n in starts}


def assert_same(result, fresh):
    assert result.problem.staircase().fingerprint() == fresh.problem.staircase().fingerprint()
    assert result.status == fresh.status
    assert (result.objective or 0) == pytest.approx(fresh.objective or 0, rel=1e-7, abs=1e-9)
    assert bool(result.explanation) == bool(fresh.explanation)
    verdict = recheck(fresh.problem, strict_json(to_json(result_record(result))))
    assert verdict.holds, verdict.message


@pytest.mark.parametrize(
    ("seed", "horizon", "cut"), [(0, 5, None), (1, 30, None), (2, 30, 20), (3, 1200, None)]
)
def test_a_chain_of_updates_gives_what_fresh_solves_give(write, seed, horizon, cut):
    def file(starts):
        numbers = {name.split(".")[-1]: repr(value) for name, value in starts.items()}
        return write(SITE.format(horizon=horizon, **numbers))

    rng, data, starts = np.random.default_rng(seed), {}, {"level.a": 1, "level.b": 1, "heat": 1}
    model, seen = Model(pld_cli.load(file(starts), horizon=cut)), set()
    for _ in range(20 if horizon > 100 else 40):
        new, first = some_change(rng, horizon)
        data = {name: own for name, own in data.items() if name not in new} | new
        starts |= first
        model.update(new, first)
        result = model.solve()
        fresh = pld_cli.load(file(starts), horizon=cut, data=data)
        assert_same(result, pld_cli.solve(fresh))
        assert result.problem.inputs.keys() == fresh.inputs.keys()
        assert all(np.array_equal(result.problem.inputs[k], v) for k, v in fresh.inputs.items())
        seen |= {result.status, result.method}
    assert seen >= {"optimal", "simplex"} and seen & {"infeasible", "unbounded"}


@pytest.fixture
def battery():
    model = Model(pld_cli.load("backtest", relax=True, horizon=96))
    model.update({"price": "price"})
    model.solve()
    return model


def test_it_says_what_it_has_made_anew_and_why(write):
    model = Model(write(SITE.format(horizon=30, a=1, b=1, heat=1)))
    model.update({"sale": 4})
    model.solve()
    assert model.rebuilt["everything"] == "this is the first solve"
    for data, initial, parts in [
        ({"price": np.arange(30.0), "size.a": 5}, {"level": [0, 1]}, set()),
        ({"load": 2}, None, {"equations"}),
        ({}, {"heat": 2}, {"equations"}),
        ({"keep": 0.8}, None, {"equations", "matrix", "factors"}),
        ({"keep": 0}, None, {"equations", "matrix", "factors", "structure"}),
    ]:
        model.update(data, initial)
        assert model.solve().method == "simplex" and model.rebuilt.keys() == parts
    assert model.rebuilt["equations"] == "`keep` stands in more than plain costs and bounds"


def test_an_expression_starts_from_the_file_and_earlier_results_stay(battery):
    first = battery.solve()
    plan, prices = first.to_frame(), first.problem.d.copy()
    for _ in range(2):
        battery.update({"price": "2 * price"})
        assert battery.solve().objective == pytest.approx(2 * first.objective)
    battery.update({"price": np.ones(8760)}, {"level": 0})
    assert battery.solve().objective == 0
    assert first.to_frame().equals(plan) and np.array_equal(first.problem.d, prices)


def test_no_file_is_read_again_and_an_array_is_copied(write):
    series = write("p\n1\n5\n", "p.csv")
    text = "data: {p: {csv: p.csv, column: p}, q: 1}\ncontrols: {u: {min: q, cost: p}}"
    model, given = Model(write(text)), np.array([2.0, 3.0])
    series.unlink()
    model.update({"q": given})
    given[:] = 0
    assert model.solve().objective == 17


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": {"prize": 1}}, "no datum `prize` to set. Did you mean `price`"),
        ({"data": {"price": [1, 2]}, "initial": {"level": 3}}, "expected 8,760 values by stage"),
        ({"data": {"price": np.full(8760, np.inf)}}, "only bounds may be infinite"),
        ({"data": {"price": np.full(8760, np.nan)}}, "no number at the position 0"),
        ({"data": {"price": 1}, "initial": {"levl": 1}}, "no state `levl`. Did you mean `level`"),
        ({"initial": {"level": np.nan}}, "the start of `level` must be a finite number"),
        ({"initial": {"level": "full"}}, "the start of `level` must be a finite number"),
        ({"initial": [1, 2]}, "`initial` must be a finite number"),
        ({"costs": {"charge": 1}}, "are for MPS and LP models"),
        ({"problem": "pt1", "initial": [1]}, "give `problem` alone"),
    ],
)
def test_an_update_that_is_refused_changes_nothing(battery, change, message):
    before = battery.solve().objective
    with pytest.raises(InputError, match=message):
        battery.update(**change)
    battery.update({"efficiency": 0.92})
    assert battery.solve().objective == pytest.approx(before, rel=1e-12)


def test_crossed_bounds_are_refused_with_their_line(write):
    model = Model(write("horizon: 2\ndata: {most: 3}\ncontrols:\n  u: {min: 2, max: most}"))
    model.update({"most": 4})
    with pytest.raises(InputError, match=r"line 4.*`u` has min 2 and max 1"):
        model.update({"most": 1})


def test_a_start_that_is_chosen_cannot_be_given():
    with pytest.raises(InputError, match="the start of `level` is chosen"):
        Model("sizing").update(initial={"level": 1})


def test_a_built_problem_takes_starts_but_has_no_data():
    arrays = {"A": [[1]], "B": [[1]], "e": -1, "d": np.arange(4.0, 0, -1)[:, None]}
    model = Model(pld_cli.build(4, states=["stock"], **arrays))
    assert model.solve().objective == 10
    for initial, cost in (({"stock": 1}, 6), ([2.5], 2), (np.array([9]), 0)):
        model.update(initial=initial)
        assert model.solve().objective == cost
    with pytest.raises(InputError, match="cannot set `d`"):
        model.update({"d": 1})


def test_a_changed_problem_can_be_rolled_and_copied(battery):
    battery.update({"efficiency": 1}, {"level": 4})
    battery.update(initial={"level": 3})
    rolled = pld_cli.roll(battery.problem, 96, 96, {"price": "50"})
    assert rolled.x[0] == 3 and rolled.objective == pytest.approx(battery.solve().objective)
    assert pld_cli.solve(pickle.loads(pickle.dumps(battery.problem))).x[0] == 3


def test_an_lp_model_takes_costs_bounds_and_limits(write):
    text = "max\n 3 x + 2 y\nst\n wood: x + y <= 4\nbounds\n x <= 3\nend"
    model = Model(write(text, "m.lp"))
    assert model.solve().objective == 11
    for change, best in [
        ({"costs": {"y": 5}}, 20),
        ({"bounds": {"y": (None, 1)}}, 14),
        ({"limits": {"wood": (2, 2)}}, 8),
    ]:
        model.update(**change)
        assert model.solve().objective == best
    for change, message in [
        ({"data": {"x": 1}}, "has no `data` and no states"),
        ({"costs": {"z": 1}}, "no column `z`"),
        ({"limits": {"wood": 3}}, "needs a pair"),
        ({"bounds": {"x": (2, 1)}}, "needs a pair"),
    ]:
        with pytest.raises(InputError, match=message):
            model.update(**change)


@pytest.mark.parametrize("method", ["barrier", "highs"])
def test_a_named_method_is_that_method(battery, method):
    battery.update({"price": "price + 9"})
    result = battery.solve(method)
    assert result.method == method and "pivots" not in result.counts
    assert result.objective == pytest.approx(pld_cli.solve(battery.problem).objective)


def test_a_step_that_flips_many_bounds_along_a_long_chain_stays_cheap(write):
    text = """\
horizon: 192
data: {price: 0}
states: {level: {max: 16, next: level + 0.9 * buy - sell / 0.9}}
controls: {buy: {max: 1, cost: price}, sell: {max: 1, revenue: price}}
"""
    rng, model = np.random.default_rng(0), Model(write(text))
    price = 60 + 25 * np.sin(np.arange(300) * np.pi / 12) + rng.normal(0, 10, 300)
    price[rng.integers(300, size=17)] *= -0.5
    for first in range(60):
        model.update({"price": price[first : first + 192]}, {"level": rng.uniform(0, 16)})
        result = model.solve()
        assert result.status == "optimal" and (first == 0 or result.method == "simplex")
    assert result.objective == pytest.approx(pld_cli.solve(model.problem, "highs").objective)


def test_pivots_keep_to_their_allowance(battery, monkeypatch):
    for name in ("PIVOT_ALLOWANCE", "PIVOT_SHARE", "LEAST_PIVOT_ALLOWANCE"):
        monkeypatch.setattr(tuning, name, 0)
    battery.update({"price": "200 - price"})
    result = battery.solve()
    assert (result.status, result.method) == ("optimal", "barrier")
    assert "too much work" in battery.rebuilt["plan"]


@pytest.mark.parametrize(
    ("name", "data"),
    [("backtest", {"price": "price - 60"}), ("reservoir", {"fuel": 60})],
)
def test_exclusions_and_random_sets_are_solved_as_ever(name, data):
    horizon = 48 if name == "backtest" else 3
    model = Model(pld_cli.load(name, horizon=horizon))
    model.solve()
    model.update(data)
    fresh = pld_cli.solve(pld_cli.load(name, horizon=horizon, data=data))
    assert model.solve().objective == pytest.approx(fresh.objective, rel=1e-7)


def test_squares_may_come_and_go(write):
    text = "horizon: 3\ndata: {k: 0}\ncontrols: {u: {max: 4, revenue: 2}}\ncosts: {wear: k * u^2}"
    model = Model(write(text))
    for k, cost in ((0, -24), (1, -3), (0.5, -6), (0, -24), (0, -24)):
        model.update({"k": k})
        assert model.solve().objective == pytest.approx(cost)


def test_an_export_is_presolved_again_and_keeps_its_order():
    model = Model(shared("exports/pypsa-expansion.lp.gz"))
    first, problem = model.solve(), model.problem
    j = int(problem.objective.linear.argmax())
    for factor, method in ((1 + 1e-7, "simplex"), (0.3, None)):
        model.update(costs={problem.columns[j]: factor * problem.objective.linear[j]})
        result = model.solve()
        assert_same(result, pld_cli.solve(model.problem))
        assert result.method == (method or result.method) and result.objective != first.objective
        assert "presolve" in model.rebuilt and not {"structure", "order"} & model.rebuilt.keys()


@pytest.mark.parametrize("seed", range(12))
def test_kept_sizes_are_below_the_problems_own(seed):
    rng = np.random.default_rng(seed)
    name = ["battery", "cascade", "sizing", "pt2"][seed % 4]
    problem = pld_cli.load(name).staircase()
    kept = KeptMatrix(problem)
    floors = kept.strictly_sized(problem).sizes

    def moved(numbers):
        ends = rng.choice([-1, 1], 1 if seed < 8 else len(numbers))
        return numbers * 2.0 ** (0.99 * tuning.DATA_DRIFT * ends)

    factor = moved(np.ones(1))
    other = problem.with_numbers(
        objective=problem.objective.weighted(moved(np.ones(problem.width))),
        rhs=moved(problem.rhs),
        lower=factor * problem.lower,
        upper=factor * problem.upper,
    )
    assert kept.strictly_sized(other).sizes is floors
    for key in ("rows", "columns", "costs", "objective"):
        assert np.all(getattr(floors, key) <= getattr(other.sizes, key))


def test_kept_sizes_let_no_wrong_plan_pass(battery):
    result = battery.solve()
    problem, names = result.problem.staircase(), result.problem.names
    w, y = pack_columns(names, problem, result.values), pack_rows(names, result.values)
    strictly = KeptMatrix(problem).strictly_sized(problem)
    for dw, dy in ((1e-6, 0), (0, 1e-3)):
        own, kept = (certify(lp, w + dw, y + dy).worst for lp in (problem, strictly))
        assert kept >= own > 1e-7


def test_a_sweep_starts_each_run_from_the_middle_one():
    costs = [0.1, 0.3, 0.5, 0.6, 0.9]
    rows, by_two = (pld_cli.sweep("sizing", {"battery_cost": costs}, jobs=k) for k in (1, 2))
    assert [row["method"] for row in rows] == ["simplex"] * 2 + ["barrier"] + ["simplex"] * 2
    for row, other, cost in zip(rows, by_two, costs, strict=True):
        fresh = pld_cli.solve(pld_cli.load("sizing", data={"battery_cost": cost}))
        assert row["objective"] == pytest.approx(fresh.objective, rel=1e-9)
        assert all(row[key] == other[key] for key in row.keys() - {"cpu", "wall"})
