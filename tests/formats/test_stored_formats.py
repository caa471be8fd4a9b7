"""Files that users have stored must keep opening. Never edit the samples: add newer ones."""

import json
from pathlib import Path

import pytest
from conftest import ROOT

from pld_cli import load, load_policy, solve
from pld_cli.experiments.store import RecordStore
from pld_cli.experiments.studies.base import flat_row

SAMPLES = ROOT / "tests/samples/format1"


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("equations.yaml", 90), ("matrices.yaml", -90), ("workshop.yaml", 64), ("labels.yaml", -2)],
)
def test_problem_files(name, optimum):
    assert solve(load(SAMPLES / name)).objective == pytest.approx(optimum)


@pytest.mark.parametrize(
    "problem",
    ["equations.yaml", "infeasible.yaml", "../ranges.mps", "discrete.yaml", "workshop.yaml"],
)
def test_results(pld, problem):
    stored = SAMPLES / f"{(SAMPLES / problem).stem}.json"
    assert pld("check", SAMPLES / problem, stored).out.startswith("certified")
    fresh = pld(
        "solve", SAMPLES / problem, "--format", "json", status=int("infeasible" in problem)
    ).json()
    assert set(fresh) >= set(json.loads(stored.read_text()))


def test_decisions_totals_and_sets_keep_their_meaning(pld):
    """Each month levels its work, and one more table costs 5 + 1 in stock + half of 3 + 1."""
    stored = json.loads((SAMPLES / "workshop.json").read_text())
    fresh = pld("solve", SAMPLES / "workshop.yaml", "--format", "json").json()
    for record in (stored, fresh):
        assert record["decisions"] == {"benches": [3, 3.5]}
        assert record["totals"] == {"contract": 8, "timber": [0, 0]}
        assert record["names"]["controls"] == ["make.chair", "make.table"]
        assert record["defined"] == {"work": [3, 3, 3.5, 3.5]}


def test_a_sweep_and_its_records(pld):
    expected = [(46.5, {"benches": [4, 5]}), (64, {"benches": [3, 3.5]})]
    pld("run", SAMPLES / "sweep.yaml", "--output", "out")
    for path in (SAMPLES / "sweep-records.jsonl", Path("out/records.jsonl")):
        records = RecordStore(path).read().values()
        assert sorted((record.objective, record.decisions) for record in records) == expected


def test_ranges_and_months(pld):
    problem = SAMPLES / "workshop.yaml"
    for name, command in (("ranged", ["solve", "--ranges"]), ("monthly", ["roll", "--window", 2])):
        stored = SAMPLES / f"workshop-{name}.json"
        assert pld("check", problem, stored).out.startswith("certified")
        fresh, old = (
            pld(*command, problem, "--format", "json").json(),
            json.loads(stored.read_text()),
        )
        for key in {"ranges", "months"} & set(old):
            assert old[key] and set(fresh[key]) >= set(old[key])


def test_a_rolled_result(pld):
    problem, stored = SAMPLES / "discrete.yaml", SAMPLES / "rolled.json"
    assert pld("check", problem, stored).out.startswith("certified")
    fresh = pld("roll", problem, "--window", 2, "--format", "json").json()
    assert set(fresh) >= set(json.loads(stored.read_text()))


@pytest.mark.parametrize("name", ["uncertain", "uncertain-risk"])
def test_a_policy(pld, name):
    """It has lags, a total, a decision, a chain and feasibility cuts. The truth is the tree's."""
    problem, stored = SAMPLES / f"{name}.yaml", SAMPLES / f"{name}-policy.json"
    policy, optimum = load_policy(stored, problem), solve(load(problem)).objective
    assert policy.bound == pytest.approx(optimum)
    further = solve(policy.problem, policy=policy, iteration_limit=1)
    assert further.status == "converged" and further.objective == pytest.approx(optimum)


def test_the_result_of_a_tree(pld):
    problem, stored = SAMPLES / "uncertain.yaml", SAMPLES / "uncertain.json"
    assert pld("check", problem, stored).out.startswith("certified")
    assert set(pld("solve", problem, "--format", "json").json()) >= set(
        json.loads(stored.read_text())
    )


def test_config(pld):
    rows = pld("run", SAMPLES / "config.yaml", "--format", "json").json()
    assert [row.get("status") for row in rows] == ["optimal"] * 3 + [None] + ["optimal"] * 4
    assert load("stock.yaml").horizon == 3


def test_run_records():
    rows = [flat_row(record) for record in RecordStore(SAMPLES / "records.jsonl").read().values()]
    assert [(row["method"], row["objective"]) for row in rows] == [
        (m, pytest.approx(90)) for m in ("auglag", "highs")
    ]
