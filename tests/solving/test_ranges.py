"""Each end of each range, by solving just inside it and just outside it."""

import csv

import numpy as np
import pytest
from conftest import shared
from scipy.optimize import Bounds, LinearConstraint, milp

import pld_cli
from pld_cli import InputError
from pld_cli.methods.vertex import tuning as vertex_tuning
from pld_cli.solving import tuning

STEP = 1e-3


def optimum(problem):
    """By HiGHS alone, in the user's sense; None without one."""
    lp = problem if isinstance(problem, pld_cli.GeneralLP) else problem.row_form().lp
    rows, bounds = LinearConstraint(lp.A, lp.row_lower, lp.row_upper), Bounds(lp.lower, lp.upper)
    found = milp(lp.objective.linear, constraints=rows, bounds=bounds)
    return problem.sign * (found.fun + lp.objective.constant) if found.status == 0 else None


def check_ends(result, changed, names=None, stages=slice(None)):
    """`changed(kind, name, place, value)` is the problem with that one number replaced.

    Inside a range the optimum is linear in the number: by the amount for a cost, and by the price for
    a limit. Outside, it is not. Returns how many ends were finite.
    """
    finite = 0
    for kind, table in result.range_tables.tables().items():
        first = np.cumsum(table.counts) - table.counts
        for name, start, count in zip(table.names, first, table.counts, strict=True):
            for place in range(count)[stages] if not names or name in names else ():
                k = start + place
                value, (low, high), effect = table.values[k], table.ends[k], table.effects[k]

                def holds(trial):
                    try:
                        best = optimum(changed(kind, name, place, trial))  # noqa: B023
                    except InputError:  # its bounds cross
                        return False
                    line = result.objective + (effect and effect * (trial - value))  # noqa: B023
                    return best is not None and abs(best - line) < 1e-9 * (1 + abs(line))

                where = kind, name, place, value, low, high
                assert low <= value <= high, where
                for end, way in ((low, -1), (high, 1)):
                    if np.isinf(end):
                        assert np.isinf(value) or holds(value + 37 * way), where
                        continue
                    finite += 1
                    assert holds(end - way * min(STEP, (high - low) / 2)), where
                    assert table.may_be_wider[k] or not holds(end + way * 30 * STEP), where
    return finite


def seeded(seed):
    """Whole numbers make ties and degenerate vertices; the odd seeds have few."""
    rng, T = np.random.default_rng(seed), 4

    def numbers(low, high, *shape):
        return rng.integers(low, high + 1, shape) + seed % 2 * rng.uniform(0, 0.5, shape).round(2)

    return {
        "sense": "maximize" if seed % 3 == 0 else "minimize",
        "A": [[1, 0], [0.5, 1 - 0.1 * (seed % 2)]],
        "B": [[1, -1, 0], [0, 0, -1]],
        "C": [[0, 0], [1, -1]],
        "D": [[1, -1, 1], [0, 1, 1]],
        "x0": numbers(0, 1, 2),
        "e": numbers(0, 1, T, 2),
        "c": numbers(-1, 1, T, 2),
        "d": numbers(-2, 3, T, 3),
        "f_min": np.column_stack([own := numbers(0, 1, T), numbers(-9, -2, T)]),
        "f_max": np.column_stack([own, numbers(4, 6, T)]),
        "x_min": np.zeros((T, 2)),
        "x_max": numbers(4, 9, T, 2),
        "u_min": np.zeros((T, 3)),
        "u_max": np.where(rng.random((T, 3)) < 0.15, np.inf, numbers(2, 4, T, 3)),
        "x_final_min": np.array([1.0, -np.inf]),
    }


def changed_arrays(arrays, ranges):
    def changed(kind, name, t, value):
        own = {key: np.array(v, float) if key != "sense" else v for key, v in arrays.items()}
        stem, _, key = name.partition(".")
        letter, k = stem[0], int(stem[1]) - 1
        if kind == "costs":
            own["c" if letter == "x" else "d"][t, k] = value
        elif letter == "g":
            for side in ("f_min", "f_max"):
                if arrays[side][t, k] == pytest.approx(ranges["values"]["limits"][name][t]):
                    own[side][t, k] = value
        elif key.startswith("final"):
            own[f"x_{key}"][k] = value
        else:
            own["e" if key == "next" else f"{letter}_{key}"][t, k] = value
        return pld_cli.build(4, **own)

    return changed


@pytest.mark.parametrize("seed", range(6))
def test_each_end_of_a_seeded_problem(seed, monkeypatch):
    arrays = seeded(seed)
    method = ["auto", "barrier", "auglag"][seed // 2]
    result = pld_cli.solve(pld_cli.build(4, **arrays), method, ranges=True)
    assert result.status == "optimal" and not any(result.ranges["may_be_wider"].values())
    assert check_ends(result, changed_arrays(arrays, result.ranges)) > 60


@pytest.mark.parametrize("seed", [0, 4])
def test_a_degenerate_basis_alone_says_where_it_may_fall_short(seed, monkeypatch):
    monkeypatch.setattr(tuning, "FACE_WORK", 0)
    arrays = seeded(seed)
    result = pld_cli.solve(pld_cli.build(4, **arrays), ranges=True)
    assert any(result.ranges["may_be_wider"].values())
    check_ends(result, changed_arrays(arrays, result.ranges))


SHOP = """\
horizon: 4
sense: {sense}
data:
{data}
decisions:
  size: {{cost: size_, max: size_max}}
  peak: {{per: 2, cost: peak_}}
states:
  stock:
    initial: 1
    max: size + stock_max
    cost: stock_
    next: 0.9 * stock + make + buy - sell - spare + stock_next
    final_revenue: stock_final_revenue
  heat: {{next: heat + 0.5 * make - 1, min: heat_min, max: 4, final: heat_final}}
controls:
  make: {{cost: make_, max: make_max}}
  buy: {{cost: {{blocks: [{{size: buy_cost1_size, price: buy_cost1}}, {{price: 40}}]}}}}
  sell: {{revenue: sell_, max: sell_max}}
  spare: {{cost: spare_, revenue: 3, max: 1}}
constraints:
  promise: promise_ <= sell
  line: make + buy <= peak + line_
  budget: total(make) <= budget_
"""
NUMBERS = {
    "size_": 0.7, "size_max": 3.5, "peak_": [1, 1, 2, 2], "stock_max": [0.0] * 4, "stock_": [0.1] * 4,
    "stock_next": [0.0] * 4, "stock_final_revenue": 2.5, "heat_min": [0.0] * 4, "heat_final": 0.75,
    "make_": [2, 3.1, 6, 4], "make_max": [4, 3, 5, 2.5], "buy_cost1_size": [1.0] * 4,
    "buy_cost1": [7.0] * 4, "sell_": [5, 4.2, 12, 9], "sell_max": [3, 3, 6, 4], "spare_": [1.0] * 4,
    "promise_": [1, 2, 1, 1], "line_": [0.0] * 4, "budget_": 20,
}  # fmt: skip


@pytest.mark.parametrize("sense", ["minimize", "profit"])
def test_each_end_in_a_planners_own_names(write, sense):
    data = "\n".join(f"  {name}: 0" for name in NUMBERS)
    path = write(SHOP.format(sense=sense, data=data))
    result = pld_cli.solve(pld_cli.load(path, data=NUMBERS), ranges=True)

    def datum(name):
        word = name.replace(".", "_").replace("[", "").replace("]", "")
        return word if word in NUMBERS else f"{word}_"

    def changed(kind, name, place, value):
        own = np.array(NUMBERS[datum(name)], dtype=float)
        own[
            () if not own.ndim else slice(2 * place, 2 * place + 2) if name == "peak" else place
        ] = value
        return replace_data({datum(name): own})

    def replace_data(change):
        model.update(NUMBERS | change)
        return model.problem

    model, values = pld_cli.Model(path), result.ranges["values"]
    stated = {
        name: own
        for kind in values.values()
        for name, own in kind.items()
        if datum(name) in NUMBERS
    }
    assert {*map(datum, stated)} == NUMBERS.keys()
    for name, own in stated.items():
        assert own == pytest.approx([1, 2] if name == "peak" else NUMBERS[datum(name)]), name
    # Beyond the next block's price, the file would be refused.
    assert check_ends(result, changed, stated.keys() - {"buy.cost[1]"}) > 60
    assert not any("piece" in name or "cost" in name.split(".")[1:] for name in values["limits"])


def test_the_textbook_case(write):
    """Wyndor Glass: Hillier and Lieberman, Introduction to Operations Research."""
    text = "max\n 3 doors + 5 windows\nst\n one: doors <= 4\n two: 2 windows <= 12\n three: 3 doors + 2 windows <= 18\nend"
    ranges = pld_cli.solve(pld_cli.load(write(text, "glass.lp")), ranges=True).ranges
    assert ranges["costs"] == {"doors": [0, 7.5], "windows": [2, np.inf]}
    limits = {"one": [2, np.inf], "two": [6, 18], "three": [12, 24], "doors.min": [-np.inf, 2]}
    assert ranges["limits"] == limits | {"windows.min": [-np.inf, 6]}


def test_an_export_has_the_ranges_of_the_lp_as_given():
    problem = pld_cli.load(shared("netlib/sc50a.mps.gz"))
    result = pld_cli.solve(problem, "barrier", ranges=True)
    assert "presolve" in result.details

    def changed(kind, name, _, value):
        model = pld_cli.Model(problem)
        if kind == "costs":
            model.update(costs={name: value})
        elif name.endswith(".min"):
            model.update(bounds={name[:-4]: (value, None)})
        else:
            is_equation = np.isfinite(problem.row_lower[list(problem.rows).index(name)])
            model.update(limits={name: (value if is_equation else None, value)})
        return model.problem

    assert check_ends(result, changed) > 100


@pytest.mark.parametrize("name", ["sizing", "cascade", "joinery", "real/storage.yaml"])
def test_all_at_once_are_those_of_each_alone(name, monkeypatch):
    monkeypatch.setattr(tuning, "FACE_WORK", 0)
    problem = pld_cli.load(shared(name) if "/" in name else name, relax=True)
    found = []
    for few in (0, np.inf):
        monkeypatch.setattr(vertex_tuning, "FEW_REACHES", few)
        monkeypatch.setattr(vertex_tuning, "WORTH_ALL_REACHES", 0)
        found.append(pld_cli.solve(problem, ranges=True).range_tables)
    for kind, table in found[0].tables().items():
        assert table.ends == pytest.approx(found[1].tables()[kind].ends, rel=1e-8, abs=1e-6)


def test_the_ranges_are_those_of_the_plan_that_is_given(write):
    """An interior method ends between two plans that tie."""
    path = write(
        "horizon: 2\ncontrols: {a: {cost: 1}, b: {cost: 1}}\nconstraints: {need: a + b = 4}"
    )
    result = pld_cli.solve(pld_cli.load(path), "auglag", ranges=True)
    assert sorted(result.u[0]) == [0, 4] and result.residuals.worst < 1e-12
    used, idle = ("a", "b") if result.u[0, 0] else ("b", "a")
    assert result.ranges["costs"][used][0] == [-np.inf, 1]
    assert result.ranges["costs"][idle][0] == [1, np.inf]
    assert result.ranges["degenerate"]["costs"] == {"a": [1, 2], "b": [1, 2]}


def test_by_name_and_from_a_model():
    whole = pld_cli.solve(pld_cli.load("sizing", data={"battery_cost": 0.6}), ranges=True).ranges
    model = pld_cli.Model("sizing")
    model.solve()
    model.update({"battery_cost": 0.6})
    for names in ("size,balance", ["size", "balance"]):
        some = model.solve(ranges=names).ranges
        assert (list(some["costs"]), list(some["limits"])) == (["size"], ["balance", "size.min"])
        assert some["costs"]["size"] == pytest.approx(whole["costs"]["size"])
    assert model.solve().ranges is None


def test_the_command(pld, tmp_path):
    record = pld("solve", "sizing", "--ranges", "--format", "json", "--output", "out").json()
    low, high = record["ranges"]["costs"]["size"]
    assert low < 0.5 < high and len(record["ranges"]["costs"]["grid"]) == 48
    assert record["ranges"]["limits"]["size.min"] == [
        None,
        pytest.approx(record["decisions"]["size"]),
    ]
    rows = list(csv.DictReader((tmp_path / "out/ranges.csv").open()))
    assert [float(r["high"]) for r in rows if r["name"] == "size"] == [high]
    assert pld("check", "sizing", "out").out.startswith("certified")
    text = pld("solve", "sizing", "--ranges").out
    assert "Costs nearest to tipping" in text and "+0.167%" in text and "one-sided or empty" in text
    assert "ranges" not in pld("solve", "sizing", "--format", "json").json()


def test_without_an_optimum_or_the_work_for_them_there_are_none(pld, write, monkeypatch):
    path = write("horizon: 1\ncontrols: {u: {cost: -1}}")
    assert pld("solve", path, "--ranges", "--format", "json", status=1).json()["ranges"] is None
    monkeypatch.setattr(tuning, "RANGE_ALLOWANCE", 10)
    result = pld_cli.solve(pld_cli.load("sizing"), ranges=True)
    assert result.status == "optimal" and result.ranges is None and "--ranges-of" in result.notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["backtest", "--ranges"], "Use --relax"),
        (["reservoir", "--ranges"], "use --expected"),
        (["sizing", "--ranges", "--no-vertex"], "leave out --no-vertex"),
        (["sizing", "--ranges-of", "sise"], "no cost or limit `sise`. Did you mean `size`?"),
        (["square.yaml", "--ranges"], "the cost `wear` has a square"),
    ],
)
def test_what_has_no_ranges_is_refused(pld, write, arguments, message):
    write("horizon: 1\ncontrols: {u: {}}\ncosts: {wear: u^2}", "square.yaml")
    assert message in pld("solve", *arguments, status=2).err
