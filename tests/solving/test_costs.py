"""Costs that bend, each against the same model written for cvxpy."""

import itertools
import json
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest
from conftest import METHODS

from pld_cli import InputError, load, roll, solve

T, NEED = 6, np.array([[3, 1], [5, 2], [1, 4], [6, 0], [2, 3], [4, 4]])
PRICE, WEIGHT = np.array([2, 5, 1, 4, 3, 6.0]), np.array([1, 3.0])
PLANT = f"""\
horizon: {T}
sets: {{item: [a, b], big: [b]}}
data:
  need: {{over: item, values: {{a: {{stages: {NEED[:, 0].tolist()}}}, b: {{stages: {NEED[:, 1].tolist()}}}}}}}
  price: {{stages: {PRICE.tolist()}}}
  weight: {{over: item, values: {{a: 1, b: 3}}}}
decisions:
  size: {{cost: 1, max: 20}}
  crew: {{per: 2, cost: 0.5, max: 20}}
states:
  stock: {{over: item, initial: 2, max: 9, cost: 0.2, next: stock + make - need}}
controls:
  make: {{over: item, max: 8, cost: price, before: 1}}
constraints:
  hands: sum(make) <= crew + 4
"""
# The text, and its total as cvxpy has it.
COSTS = {
    "2 * make^2": lambda v: 2 * cp.sum_squares(v.make),
    "weight * (stock(t+1) - price)^2": lambda v: cp.sum(cp.square(v.end - PRICE[:, None]) @ WEIGHT),
    "sum((price * make - need)^2) / 9 + 1": lambda v: cp.sum_squares(np.diag(PRICE) @ v.make - NEED) / 9 + T,
    "(make.a - 1)^2 + (make.a - 4)^2": lambda v: sum(cp.sum_squares(v.make[:, 0] - c) for c in (1, 4)),
    "(stock - 3)^2 + stock": lambda v: cp.sum_squares(v.start - 3) + cp.sum(v.start),
    "(make - make(t-1))^2": lambda v: cp.sum_squares(v.make - v.before),
    "(sum(make) - size)^2": lambda v: cp.sum_squares(cp.sum(v.make, 1) - v.size),
    "-(price - 2 * make.big) * (make.big + 1)": lambda v: 2 * cp.sum_squares(v.make[:, 1]) + (2 - PRICE) @ v.make[:, 1] - PRICE.sum(),
    "(size - 7)^2 + 2": lambda v: cp.square(v.size - 7) + 2,
    "(crew - 1)^2": lambda v: cp.sum_squares(v.crew - 1),
    "(total(make per 3) - 11)^2": lambda v: cp.sum_squares(v.halves - 11),
    "total(make^2) + size": lambda v: cp.sum_squares(v.make) + 2 * v.size,
    "max(make - 2, 0)^2 + min(stock(t+1) - 3, 0)^2": lambda v: cp.sum_squares(cp.pos(v.make - 2)) + cp.sum_squares(cp.neg(v.end - 3)),
    "4 * abs(make - make(t-1))": lambda v: 4 * cp.sum(cp.abs(v.make - v.before)),
    "price * max(make.a, 2 * make.b, 3)": lambda v: PRICE @ cp.maximum(v.make[:, 0], 2 * v.make[:, 1], 3),
    "-3 * min(stock(t+1), need)": lambda v: -3 * cp.sum(cp.minimum(v.end, NEED)),
    "5 * max(make over item)": lambda v: 5 * cp.sum(cp.max(v.make, 1)),
    "-5 * min(stock(t+1) over big)": lambda v: -5 * cp.sum(v.end[:, 1]),
    "9 * max(make)": lambda v: 9 * cp.max(v.make),
    "weight * max(make per 3) + 1": lambda v: (cp.max(v.make[:3], 0) + cp.max(v.make[3:], 0)) @ WEIGHT + 4,
    "6 * max(abs(sum(make) - 5) - 1, 0 per 4)": lambda v: 6 * sum(cp.max(cp.pos(cp.abs(cp.sum(v.make[s], 1) - 5) - 1)) for s in (slice(4), slice(4, 6))),
    "7 * abs(total(make.a) - 25)": lambda v: 7 * cp.abs(cp.sum(v.make[:, 0]) - 25),
    "3 * max(total(make per 3))": lambda v: 3 * cp.max(v.halves),
    "2 * abs(size - price)": lambda v: 2 * cp.sum(cp.abs(v.size - PRICE)),
    "make(t-1) + 0.5": lambda v: cp.sum(v.before) + T,
    "price": lambda v: cp.Constant(PRICE.sum()),
}  # fmt: skip
LIMITS = {
    "abs(make - make(t-1)) <= 3": lambda v: cp.abs(v.make - v.before) <= 3,
    "min(stock(t+1) over item) >= 1": lambda v: v.end >= 1,
    "size >= max(sum(make) per 6)": lambda v: v.size >= cp.sum(v.make, 1),
    "total(max(make - 3, 0)) <= 2": lambda v: cp.sum(cp.pos(v.make - 3), 0) <= 2,
    "abs(make.a - 3) <= make.b <= min(stock.a + 2, 5)": lambda v: cp.maximum(cp.abs(v.make[:, 0] - 3) - v.make[:, 1], v.make[:, 1] - cp.minimum(v.start[:, 0] + 2, 5)) <= 0,
}  # fmt: skip
KINKED = [text for text in COSTS if "^" not in text and ") * (" not in text]


def plant(costs=(), limits=(), head=""):
    text = head + PLANT + "".join(f"  limit{k}: {own}\n" for k, own in enumerate(limits))
    return text + "costs:\n" + "".join(f"  c{k}: {own}\n" for k, own in enumerate(costs))


def variables(make, end, size, crew):
    start, before = (
        cp.vstack([np.full((1, 2), 2), end[:-1]]),
        cp.vstack([np.ones((1, 2)), make[:-1]]),
    )
    halves = np.repeat(np.eye(2), 3, axis=1) @ make
    return SimpleNamespace(**locals())


def optimum(costs=(), limits=()):
    v = variables(*(cp.Variable(shape, nonneg=True) for shape in ((T, 2), (T, 2), (), (3,))))
    rows = [v.end == v.start + v.make - NEED, v.end <= 9, v.make <= 8, v.size <= 20, v.crew <= 20]
    rows += [cp.sum(v.make, 1) <= v.crew[np.arange(T) // 2] + 4, *(LIMITS[k](v) for k in limits)]
    cost = cp.sum(PRICE @ v.make) + 0.2 * cp.sum(v.end) + v.size + 0.5 * cp.sum(v.crew)
    problem = cp.Problem(cp.Minimize(cost + sum(COSTS[k](v) for k in costs)), rows)
    return problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10)


def assert_named_costs(result, costs):
    plan = result.u, result.x[1:], result.decisions["size"], np.array(result.decisions["crew"])
    v = variables(*map(cp.Constant, plan))
    for k, text in enumerate(costs):
        total = sum(
            own.sum() for name, own in result.costs.items() if name.split(".")[0] == f"c{k}"
        )
        assert total == pytest.approx(COSTS[text](v).value, abs=1e-7)


@pytest.mark.parametrize(
    ("costs", "limits"), [*(([k], []) for k in COSTS), *(([], [k]) for k in LIMITS)]
)
def test_each_by_itself(pld, write, costs, limits):
    path, expected = write(plant(costs, limits)), pytest.approx(optimum(costs, limits), rel=1e-7)
    result = solve(load(path))
    assert (result.status, result.objective, result.notes) == ("optimal", expected, ())
    assert_named_costs(result, costs)
    pld("solve", path, "--output", "out", "--no-vertex", "--method", "barrier")
    pld("check", path, "out/result.json")
    for name in ("m.mps", "m.lp", "m.yaml"):
        pld("convert", path, name)
        assert solve(load(path.with_name(name))).objective == expected


@pytest.mark.parametrize("seed", range(6))
def test_several_together_are_costs_under_every_sense(write, seed):
    rng = np.random.default_rng(seed)
    costs, limits = rng.choice(list(COSTS), 5, False), rng.choice(list(LIMITS), 1)
    expected = optimum(costs, limits)
    for sense, sign in (("minimize", 1), ("profit", -1), ("maximize", -1)):
        text = plant(costs, limits, f"sense: {sense}\n")
        result = solve(
            load(write(text.replace("cost: ", "cost: -" if sense == "maximize" else "cost: ")))
        )
        assert result.objective == pytest.approx(sign * expected, rel=1e-7)
        assert_named_costs(result, costs)


@pytest.mark.parametrize("method", [*METHODS, "sddp"])
def test_abs_max_and_min_with_every_method(write, method):
    for costs in (KINKED[:3], KINKED[5:7], KINKED[8:9]):
        limits = list(LIMITS)[:1]
        result = solve(load(write(plant(costs, limits))), method)
        assert result.status in ("optimal", "converged")
        assert result.objective == pytest.approx(optimum(costs, limits), rel=1e-6)


def test_with_integers_against_every_plan(write):
    text = """\
data: {want: {stages: [0.4, 2.6, 0.7, 2.2]}}
controls: {crew: {integer: true, max: 3}}
costs:
  miss: 3 * abs(crew - want)
  change: max(crew - crew(t-1), 0)
  top: 2 * max(crew)
"""
    plans = np.array(list(itertools.product(range(4), repeat=4)))
    costs = 3 * abs(plans - [0.4, 2.6, 0.7, 2.2]) + np.diff(plans, prepend=0).clip(0)
    assert solve(load(write(text))).objective == pytest.approx(
        (costs.sum(1) + 2 * plans.max(1)).min()
    )
    with pytest.raises(InputError, match="but the cost `more` has a square, and `crew` is integer"):
        solve(load(write(text + "  more: crew^2\n")))


def test_a_shorter_horizon_and_rolling(write):
    costs = [
        "(make - make(t-1))^2",
        "weight * (stock(t+1) - price)^2",
        "weight * max(make per 3) + 1",
    ]
    text = plant(costs).replace("cost: 1, max: 20", "min: 0, max: 0")
    problem = load(write(text))
    best = solve(problem).objective
    assert roll(problem, window=T).objective == pytest.approx(best, rel=1e-7)
    rolled = roll(problem, window=2)
    assert rolled.status == "feasible" and rolled.objective > rolled.foresight == pytest.approx(
        best
    )
    assert_named_costs(rolled, costs)
    assert solve(problem.first_stages(4)).objective == pytest.approx(
        solve(load(write(text), horizon=4)).objective
    )


def test_a_sweep_passes_through_a_weight_of_0(pld, write):
    path = write(
        "horizon: 2\ndata: {w: 1}\ncontrols: {take: {cost: -6, max: 5}}\ncosts: {wear: w * take^2}"
    )
    lines = pld("sweep", path, "--set", "w=0,1,3", "--format", "csv").out.splitlines()
    column = lines[0].split(",").index("objective")
    assert [float(line.split(",")[column]) for line in lines[1:4]] == pytest.approx([-60, -18, -6])


def test_helpers_never_show(pld, write, tmp_path):
    costs = ["4 * abs(make - make(t-1))", "(sum(make) - size)^2", "weight * max(make per 3) + 1"]
    path = write(plant(costs, list(LIMITS)[:1]))
    done = pld("solve", path, "--full", "--output", "out")
    tables = "".join(file.read_text() for file in (tmp_path / "out").glob("*.csv"))
    assert "piece" not in done.out + tables and "cost(c2.b)" in tables
    record = json.loads((tmp_path / "out/result.json").read_text())
    assert list(record["costs"]) == ["c0.a", "c0.b", "c1", "c2.a", "c2.b"]
    assert (list(record["decisions"]), record["totals"]) == (["size", "crew"], {})
    assert np.flatnonzero(record["costs"]["c2.a"]).tolist() == [2, 5]
    record["costs"]["c1"][0] += 1
    assert "`costs` says" in pld("check", path, write(json.dumps(record), "r.json"), status=1).out


def test_a_definition_that_bends_is_exact_whether_or_not_it_costs(write):
    text = (
        plant(["2 * over"])
        + """\
define:
  over: max(make - 2, 0)
  idle: 1 - abs(stock - 3)
  miss: (make - 1)^2
"""
    )
    result = solve(load(write(text)), "barrier", vertex=False)
    found = [result.defined[f"{name}.b"] for name in ("over", "idle", "miss")]
    make, stock = result.u[:, 1], result.x[:-1, 1]
    expected = (make - 2).clip(0), 1 - abs(stock - 3), (make - 1) ** 2
    assert np.array(found) == pytest.approx(np.array(expected), abs=1e-12)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            "constraints:\n  ramp: abs(x - x(t-1)) <= 2\n  need: x >= 3 * stage - 2\n  top: x <= 9",
            "stage 3: `ramp` cannot stay <= 2",
        ),
        ("costs:\n  miss: 0.5 * abs(y - x)\n  wear: (x - y + 1)^2", "without end as `x` grows"),
    ],
)
def test_no_optimum_is_explained_by_the_planners_names(pld, write, more, message):
    cost, most = (0, "1") if "ramp" in more else (-1, "inf")
    text = f"horizon: 3\ncontrols:\n  x: {{cost: {cost}}}\n  y: {{max: {most}}}\n{more}\n"
    path = write(
        text.replace("  top: x <= 9", "  top: x <= 1 + 8 * (stage > 1)").replace(
            "3 * stage - 2", "7 * (stage = 3)"
        )
    )
    record = pld("solve", path, "--format", "json", "--output", ".", status=1).json()
    why = json.dumps(record["explanation"])
    assert "piece" not in why and "miss" not in why
    assert message in why or ("`ramp` at its max of 2" in why and "ramp" in message)
    pld("check", path, "result.json")


@pytest.mark.parametrize(
    ("section", "text", "message"),
    [
        ("costs", "make - make^2", "`make^2` is not convex"),
        ("costs", "min(make, 2)", "`min(make, 2)` is not convex"),
        ("costs", "(price - 3) * abs(make)", "`abs(make)` is not convex"),
        (
            "costs",
            "max(1 - abs(make), 0)",
            "`abs(make)` is not convex within `max(1 - abs(make), 0)`",
        ),
        ("costs", "abs(max(make, 1) - 2)", "`max(make, 1)` is not convex within"),
        ("costs", "(abs(make) - 1)^2", "may not be convex, since `abs(make)` bends"),
        ("costs", "make * stock", "only a square is convex"),
        ("costs", "make^3", "The only convex one that pld takes is `^2`"),
        ("costs", "2^make", "is a power of variables"),
        ("costs", "sqrt(make)", "the convex costs are"),
        ("costs", "max(make^2, 1)", "`make^2` is a square"),
        ("costs", "max(make per 3) + make", "`max(make per 3)` counts once in each of its periods"),
        ("costs", "price * max(make)", "counts once in each of its periods"),
        ("costs", "total(max(make per 3))", "`total` would count it in every stage"),
        ("costs", "total(make) + make", "must stand inside `total`"),
        ("costs", "max(total(make per 2), total(make per 3))", "different periods"),
        ("costs", "total(price)", "has no variable in it"),
        ("costs", "inf * make", "infinity"),
        ("costs", "(make - inf)^2", "infinite"),
        ("constraints", "abs(make) = 2", "`abs(make)` is not convex on this side"),
        ("constraints", "min(make, 3) <= 2", "is not convex on this side"),
        ("constraints", "1 <= abs(make) <= 2", "is not convex on this side"),
        ("constraints", "make^2 <= 4", "only as a term of `costs`"),
    ],
)
def test_refusals_name_the_part(write, section, text, message):
    with pytest.raises(InputError, match=rf"line \d+: `{section}\.") as refusal:
        load(write(plant([text]) if section == "costs" else plant([], [text])))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new"),
    [("+ make", "+ abs(make)"), ("max: 9", "max: abs(size)"), ("max: 8", "max: size^2")],
)
def test_dynamics_and_bounds_stay_linear(write, old, new):
    with pytest.raises(
        InputError, match=r"is not linear. If it is convex, it may stand under `costs`"
    ):
        load(write(plant().replace(old, new)))


def test_data_that_happen_to_be_constant_get_a_warning(write, caplog):
    text = "data: {load: {stages: [3, 3]}}\ncontrols: {x: {}}\ndecisions: {size: {max: 1}}\n"
    assert solve(load(write(text + "costs: {miss: abs(size - load)}"))).objective == 2
    assert "counts once" in caplog.text


def test_a_number_for_each_member_gets_none(write, caplog):
    write("van,need\na,3\nb,4\n", "vans.csv")
    text = """\
horizon: 2
sets: {van: [a, b]}
data:
  need: {over: van, file: vans.csv, column: need, by: van}
  load: {stages: [1, 2]}
controls: {x: {}}
decisions: {size: {over: van, max: 1}}
costs: {miss: abs(size - need - max(load))}
"""
    assert solve(load(write(text))).objective == 9 and not caplog.text
