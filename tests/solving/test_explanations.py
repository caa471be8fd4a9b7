"""Why there is no optimum."""

import os

import numpy as np
import pytest
from conftest import METHODS, ROOT
from scipy.optimize import linprog
from support.awkward import awkward_problem, truth

from pld_cli import build, load, solve

SHORT = """\
horizon: 6
data: {demand: {stages: [3, 5, 6, 1, 20, 1]}}
states:
  stock: {next: stock + make - demand}
controls:
  make: {max: 4, cost: 1}
"""


@pytest.mark.parametrize("method", METHODS)
def test_the_earliest_stage_the_conflict_and_the_amount(pld, write, method):
    record = pld(
        "solve", write(SHORT), "--method", method, "--format", "json", "--output", ".", status=1
    ).json()
    why = record["explanation"]
    assert (
        why["message"]
        == "stage 3: `stock` cannot stay >= 0; short by 2 even with `make` at its max of 4 in stages 1-3"
    )
    assert (record["status"], record["objective"], why["stage"], why["amount"]) == (
        "infeasible",
        None,
        3,
        pytest.approx(2),
    )
    assert {
        "kind": "control",
        "name": "make",
        "side": "max",
        "bound": 4,
        "stages": [1, 2, 3],
    } in why["conflict"]
    assert "the ray proves" in pld("check", "model.yaml", "result.json").out
    pld("check", write(SHORT.replace("max: 4", "max: 40"), "other.yaml"), "result.json", status=1)


def test_time_labels_appear(pld, write):
    done = pld("solve", write(SHORT + "time: [Jan, Feb, Mar, Apr, May, Jun]\n"), status=1)
    assert "stage 3 (Mar): `stock`" in done.out and "stages 1-3 (Jan to Mar)" in done.out


def test_a_late_conflict_stays_local():
    demand = np.ones((3000, 1))
    demand[2499:2501] = 10
    problem = build(
        3000, states=["stock"], controls=["make"], A=[[1]], B=[[1]], e=-demand, x_max=9, u_max=4
    )
    assert solve(problem).explanation["message"] == (
        "stage 2501: `stock` cannot stay >= 0; "
        "short by 3 even with `stock` at its max of 9 in stage 2499 "
        "and `make` at its max of 4 in stages 2500-2501"
    )


@pytest.mark.parametrize(
    ("row", "failure"),
    [
        ({"f": [[1], [7]]}, "cannot be met; short by 2"),
        ({"f_min": [[1], [7]]}, "cannot stay >= 7; short by 2"),
    ],
)
def test_a_constraint_takes_the_blame(row, failure):
    problem = build(
        2, controls=["coal", "gas"], constraints=["load"], D=[[1, 1]], u_max=[2, 3], **row
    )
    assert (
        solve(problem)
        .explanation["message"]
        .startswith(f"stage 2: `load` {failure} even with `coal` at its max of 2")
    )


def test_mps_conflicts_use_the_files_names(pld, write):
    pld("convert", write(SHORT), "m.mps")
    message = solve(load("m.mps")).explanation["message"]
    assert "short by 2" in message and "`make_1` at its max of 4" in message


@pytest.mark.parametrize("method", METHODS)
def test_runaway_variables_are_named(pld, write, method):
    text = "horizon: 2\nstates: {}\ncontrols: {buy: {cost: 1}, sell: {cost: {stages: [0, -2]}}, idle: {cost: 1}}\n"
    path = write(text + "constraints: {trade: sell <= buy}\n")
    record = pld(
        "solve", path, "--method", method, "--format", "json", "--output", ".", status=1
    ).json()
    assert record["status"] == "unbounded"
    assert [(item["name"], item["stages"]) for item in record["explanation"]["runaway"]] == [
        ("buy", [2]),
        ("sell", [2]),
    ]
    pld("check", path, "result.json")


@pytest.mark.parametrize("method", ["barrier", "highs"])
def test_a_final_bound_out_of_reach(method):
    problem = build(
        1000, states=["stock"], controls=["make"], A=[[1]], B=[[1]], u_max=1, x_final_min=1003
    )
    assert solve(problem, method).explanation["message"] == (
        "stage 1000: `stock` cannot stay >= 1003; "
        "short by 3 even with `make` at its max of 1 in stages 1-1000"
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_stage_is_the_earliest(seed):
    problem, _ = awkward_problem("infeasible", seed, longest=12)
    statuses = [truth(problem.first_stages(T))[0] for T in range(1, problem.horizon + 1)]
    why = solve(problem, "barrier").explanation
    assert (why and why["stage"]) == (
        statuses.index("infeasible") + 1 if statuses[-1] == "infeasible" else None
    )


def test_independent_conflicts_are_not_mixed():
    why = solve(load(ROOT / "tests/cases/language/two-conflicts.yaml")).explanation
    products = {entry["name"].partition(".")[2] for entry in why["conflict"]}
    assert (products, why["amount"]) in [({"chair"}, 1), ({"table"}, 100)]


def test_the_amount_in_the_message_is_enough():
    problem = build(1, controls=["u"], constraints=["c"], D=[[1 / 3]], f_min=1, u_max=2)
    assert "short by 0.333334" in solve(problem).explanation["message"]


def tight_problem(seed):
    """Several stocks that share capacities, mostly with many reasons to fail."""
    rng = np.random.default_rng(seed)
    T, n, r, m = rng.integers(1, 7), *rng.integers(1, 5, 2), rng.integers(0, 3)

    def some(*shape):
        return rng.integers(-2, 4, shape) * (rng.random(shape) < 0.5)

    rows = {"C": some(m, n), "D": some(m, r) + np.eye(m, r), "f_max": rng.integers(0, 9, (T, m))}
    return build(
        T,
        states=n,
        controls=r,
        A=np.diag(rng.choice([1, 1, 0.9], n)) + 0.1 * some(n, n),
        B=some(n, r),
        e=-rng.integers(-1, 5, (T, n)),
        x0=rng.integers(0, 6, n),
        x_max=rng.integers(4, 12, n),
        u_max=rng.integers(1, 5, r),
        **({"constraints": m, **rows} if m else {}),
    )


def is_feasible(problem, members, giving=0.0):
    """With only these rows and bounds, of which the first gives so much."""
    names, staircase = problem.names, problem.staircase()
    G, rhs = staircase.matrix.to_sparse().toarray(), staircase.rhs
    rows, bounds = set(), np.tile([-np.inf, np.inf], (G.shape[1], 1))
    for k, (kind, name, side, stage) in enumerate(members):
        if kind in ("dynamics", "constraint"):
            rows.add(place(names.rows, kind, name, stage))
        if side != "equal":
            j, gives = place(names.columns, kind, name, stage), giving * (k == 0)
            limits = staircase.lower[j] - gives, staircase.upper[j] + gives
            bounds[j, int(side == "max")] = limits[side == "max"]
    rows = sorted(rows)
    return not rows or linprog(0 * G[0], A_eq=G[rows], b_eq=rhs[rows], bounds=bounds).status == 0


def place(axis, kind, name, stage):
    return (stage - 1) * len(axis.slots) + [label[:2] for label in axis.slots].index((kind, name))


@pytest.mark.parametrize("batch", range(100 if os.environ.get("PLD_ALL_SEEDS") else 6))
def test_a_conflict_is_irreducible_and_the_amount_removes_it(batch):
    explained = 0
    for seed in range(10 * batch, 10 * batch + 10):
        problem = tight_problem(seed)
        if why := solve(problem, ["highs", "barrier"][seed % 2]).explanation:
            explained += 1
            entries = why["conflict"]
            members = [(e["kind"], e["name"], e["side"], t) for e in entries for t in e["stages"]]
            assert not is_feasible(problem, members, 0.99 * why["amount"]), seed
            assert is_feasible(problem, members, why["amount"]), seed
            for left_out in members:
                assert is_feasible(problem, [m for m in members if m != left_out]), seed
    assert explained


def test_the_amount_covers_every_conflict_that_the_bound_alone_can_remove():
    # Its max in stage 1 leaves the stock 1 short in stage 2, and its start leaves it 4 short.
    problem = build(
        2, states=["stock"], controls=["make"], A=[[1]], B=[[1]], e=[[0], [-8]], x_max=5, u_max=2
    )
    assert solve(problem).explanation["amount"] == pytest.approx(4)
