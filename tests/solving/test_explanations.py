"""Why there is no optimum."""

import numpy as np
import pytest
from conftest import METHODS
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
