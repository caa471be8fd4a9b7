"""The benchmarks, run on small models."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from conftest import ROOT, shared
from support.capacity import energy_model, reference
from support.runs import records

from benchmarks import brazil
from benchmarks.large import Large
from benchmarks.networks import expansion_network
from pld_cli import load, solve
from pld_cli.formats.problems import save


def test_a_race_against_highs(pld, write, tmp_path):
    save(model := energy_model(200), tmp_path / "m.lp")
    write(
        "command: large\nlead: 1000\nsolvers: [simplex]\nfiles: [m.lp, {built: absent.lp}]\n"
        f"release: {ROOT}\n",
        "c.yaml",
    )
    done = pld("run", "c.yaml")
    assert "barrier, vertex" in done.out and "release s" in done.out
    assert "Skipping build/absent.lp" in done.err
    assert f"{reference(model)[1]:.10g}" in done.out and "≥ " not in done.out.split("\n\n")[1]


@pytest.mark.parametrize(
    ("theirs", "faster"),
    [
        ({"hipo": ("time_limit", 50.0), "ipx": ("time_limit", 50.0)}, "≥ 25.0"),
        ({"hipo": ("time_limit", 50.0), "ipx": ("optimal", 9.0)}, "4.5"),
        ({"hipo": ("numerical_error", 8.0), "ipx": ("time_limit", 8.0)}, "4.0"),
    ],
)
def test_a_ratio_to_a_stopped_run_is_marked(tmp_path, theirs, faster):
    highs = {solver: {"status": status, "wall": wall} for solver, (status, wall) in theirs.items()}
    run = SimpleNamespace(
        problem="m", message=None, details={"status": "optimal", "wall": 2.0, "highs": highs}
    )
    records = type("Records", (), {"__getitem__": lambda self, task: run})()
    rows = Large(files=[Path("a"), Path("b")]).report(records).tables[0].rows
    assert [row["faster"] for row in rows] == [faster] * 4


def test_benchmark_and_scaling(pld, write):
    config = write(
        "output: out\nstudies:\n"
        "- {command: benchmark, problems: [{family: random, horizon: 50}, {shared: "
        "absent.yaml}], plot: b.png,\n"
        "   methods: [barrier, highs, piqp], ratios: {barrier: [highs, piqp]}}\n"
        "- {command: scaling, horizons: [3000, 30000], methods: [barrier], plot: s.png}\n"
    )
    done = pld("run", config, "--format", "json")
    times, ratio, mean, _, _, longer = done.json()
    assert (
        ratio["barrier"]
        == pytest.approx(min(times["highs"], times["piqp"]) / times["barrier"])
        == mean["barrier"]
    )
    assert 5 < longer["memory_mb_growth"] < 12
    assert "Skipping" in done.err and "(b.png)" in Path("out/tables.md").read_text()


def test_two_entries_of_one_method_keep_their_own_times(pld, write):
    config = "{command: benchmark, problems: pt5, methods: [highs, {method: highs, solver: ipx}]}"
    row = pld("run", write(config), "--format", "json", "--output", ".").json()[0]
    assert [row["highs"], row["highs (2)"]] == [r["seconds"]["wall"] for r in records(".")]


def test_peak_memory_is_each_rows_own(pld, write):
    config = "{command: scaling, horizons: [30000, 100], methods: [barrier]}"
    long, short = pld("run", write(config), "--format", "json").json()
    assert long["process_mb"] - short["process_mb"] > 0.5 * long["memory_mb"]
    assert 0 < long["memory_mb"] < long["process_mb"]


def test_whole_times_are_records_too(pld, write):
    command = ["run", write("{command: pypsa, horizon: 24}"), "--format", "json", "--output", "."]
    ours, simplex, _ = rows = pld(*command).json()
    assert ours["objective"] == pytest.approx(simplex["objective"])
    assert simplex["ratio"] == simplex["wall"] / ours["wall"]
    assert pld(*command, "--resume").json() == rows


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_the_adapter_study_sets_the_solver_beside_the_whole_call(pld, write, tmp_path):
    expansion_network(24).export_to_netcdf(tmp_path / "grid.nc")
    [row] = pld(
        "run", write("{command: adapter, files: [grid.nc], repeats: 1}"), "--format", "json"
    ).json()
    assert row["status"] == "optimal" and row["added"] == row["linopy"] / row["solver"] - 1 > 0


def test_the_operation_study_times_the_same_problems_on_both_sides(pld, write):
    out = pld("run", write("command: operation\nhorizon: 120\n", "c.yaml"), "--output", "out").out
    figures = [record["details"] for record in records("out")]
    assert len(figures) == 12 and "pld / highspy" in out
    for own in figures:
        assert own["pld objective"] == pytest.approx(own["highspy objective"], rel=2e-4)


def test_the_policy_study_splits_the_reservoirs_as_the_baseline_does():
    """Of one month, the baseline's bound is the optimum."""
    file = shared("real/brazil.yaml")
    theirs = brazil.race(file, horizon=1, repeats=1, copies=3, seconds=1)["bound"]
    with brazil.variant(file, horizon=1, copies=3) as path:
        assert solve(load(path), compare=0).objective == pytest.approx(theirs, rel=1e-6)


def test_no_other_study_loads_them(tmp_path):
    (tmp_path / "c.yaml").write_text("{command: compare, problems: pt1, methods: highs}")
    script = "import sys; from pld_cli.experiments.config import read_config as r; r('c.yaml'); assert 'benchmarks' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_the_convex_study_races_each_peer(pld, write, monkeypatch):
    from benchmarks import convex

    monkeypatch.setattr(convex, "in_own_process", lambda function, *arguments: function(*arguments))
    monkeypatch.setattr(convex, "_LEAD", 1e6)
    out = pld("run", write("command: convex\nhorizon: 24\n", "c.yaml"), "--output", "out").out
    figures = [record["details"] for record in records("out")]
    assert len(figures) == 7 and "geometric mean" in out
    assert all(own["status"] == "optimal" and own["faster"] > 0 for own in figures)


def test_the_follow_up_study_times_ranges(pld, write):
    config = f"{{command: follow-up, files: [{ROOT / 'problems/battery.yaml'}]}}"
    assert "with ranges s" in pld("run", write(config, "c.yaml"), "--output", "out").out
    assert records("out")[0]["details"]["count"] > 100


def test_and_a_chain_of_changes_in_three_ways(write):
    from benchmarks.follow_ups import race

    text = "max\n {} x + 2 y\nst\n a: x + {} y <= 4\n b: x - y <= {}\nend\n"
    numbers = [(1, 1, 1), (3, 1, 1), (3, 1, 2), (3, 0.5, 2)]
    rows = race([(str(own), load(write(text.format(*own), "m.lp"))) for own in numbers], 10)
    assert [(row["status"], row["highspy stopped"]) for row in rows] == [("optimal", None)] * 3
