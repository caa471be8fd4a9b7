"""`pld solve` and `pld check`, and how they end when things go wrong."""

import csv
import json
import os
import re
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import HOME_BATTERY, METHODS, PLD, run_process, strict_json

from pld_cli import build, load, solve
from pld_cli.certify.certificate import certify
from pld_cli.experiments.generators import Recipe
from pld_cli.methods.protocol import Candidate
from pld_cli.solving import method_run


def test_the_result_record(pld):
    record = pld("solve", "pt2", "--method", "dicon", "--q", 0.5, "--format", "json").json()
    assert (record["format"], record["problem"], record["method"], record["status"]) == (
        1,
        "pt2",
        "auglag",
        "optimal",
    )
    assert [len(record[key]) for key in ("x", "u", "p", "lambda")] == [9, 8, 8, 8]
    assert record["lambda"] == [[]] * 8
    assert set(record["residuals"]) == {"primal", "dual", "gap"} and set(record["seconds"]) == {
        "cpu",
        "wall",
    }
    assert record["counts"]["level2_iterations"] > record["counts"]["iterations"] > 1
    assert pld("solve", "appendix3", "--format", "json").json()["x"] == [[], []]


def test_output_files(pld):
    record = pld("solve", "battery", "--output", "a/b", "--format", "json").json()
    assert json.loads(Path("a/b/result.json").read_text()) == record
    rows = list(csv.DictReader(Path("a/b/trajectory.csv").read_text().splitlines()))
    assert [float(row["level"]) for row in rows] == [x for (x,) in record["x"]]
    assert (rows[0]["grid"], rows[24]["time"], float(rows[24]["grid"])) == (
        "",
        "23:00",
        record["u"][23][2],
    )
    prices = list(csv.DictReader(Path("a/b/prices.csv").read_text().splitlines()))
    assert float(prices[3]["lambda(balance)"]) == record["lambda"][3][0] == pytest.approx(10)


def test_long_plans_are_shortened(pld):
    pld("generate", "storage", "--horizon", 500, "--output", "s.yaml")
    assert len(pld("solve", "s.yaml").out.splitlines()) < 70
    assert len(pld("solve", "s.yaml", "--full").out.splitlines()) > 1000


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("objective", lambda value: value - 1),
        ("u", lambda rows: [[v + 0.01 for v in row] for row in rows]),
        ("p", lambda rows: [[0, 0]] * len(rows)),
        ("x", lambda rows: [[1, 1], *rows[1:]]),
        ("x", lambda rows: rows[1:]),
        ("lambda", lambda rows: None),
        ("status", lambda status: "infeasible"),
    ],
)
def test_check_finds_a_changed_result(pld, write, key, change):
    record = pld("solve", "pt1", "--format", "json").json()
    assert pld("check", "pt1", write(json.dumps(record), "r.json")).out.startswith("certified")
    changed = record | {key: change(record[key]), "tolerance": 1e9}
    assert (
        "NOT certified" in pld("check", "pt1", write(json.dumps(changed), "r.json"), status=1).out
    )


@pytest.mark.parametrize(
    "command",
    [
        "solve nothing.yaml", "solve .", "solve pt1 --method auglg", "solve pt1 --q 1", "solve pt1 --tol 0",
        "solve pt1 --method auglag --q 0", "solve pt1 --method auglag --q nan", "solve pt1 --method auglag --q inf",
        "solve pt1 --time-limit -1", "solve pt1 --horizon 0", "solve pt1 --horizon 9", "solve pt1 --plot a.bmp",
        "solve pt1 --method tangential --relax-every -1", "solve pt1 --method tangential --dual-box nan",
        "solve pt1 --output /dev/null/x", "check pt1 nothing.json", "convert pt1 a.txt", "sweep-q pt1 --q 1,-2",
        "sweep-q pt1 --q 1:2", "sweep-q pt1 --q ,", "sweep-q pt1 --time-limit nan", "degeneracy-survey --runs 0",
        "degeneracy-survey --horizons 4,0", "degeneracy-survey --runs 1000000000", "compare pt1 --methods highs,x",
        "compare pt1 --jobs 0", "generate stock --horizon 3 --output a.yaml", "run nothing",
        "generate random --horizon 999999999 --output a.yaml", "generate storage --horizon 3 --controls 1 --output a.yaml",
    ],
)  # fmt: skip
def test_bad_usage(pld, command):
    done = pld(*command.split(), status=2)
    assert "Error: " in done.err and not done.out


def test_a_hopeless_method_says_so_at_the_start(pld):
    pld("generate", "random", "--horizon", 2500, "--output", "r.yaml")
    assert re.search(
        "hopeless with 10,000 multipliers.*barrier",
        pld("solve", "r.yaml", "--method", "tangential", status=2).err,
    )


@pytest.mark.parametrize("method", METHODS)
def test_limits_return_the_best_point(method):
    problem = Recipe("random", 30).generate()
    result = solve(problem, method, iteration_limit=2)
    assert result.status == "iteration_limit"
    assert result.x.shape == (31, 4) and result.residuals.worst > 1e-7
    assert solve(problem, method, time_limit=1e-9).status == "time_limit"


def test_only_the_certificate_says_optimal(monkeypatch):
    problem = load("pt2")
    w, y = problem.staircase().lower, 0 * problem.staircase().rhs
    monkeypatch.setattr(
        method_run,
        "load_solver",
        lambda name: lambda part, *_: Candidate("converged", part.lower, 0 * part.rhs),
    )
    result = solve(problem, "highs")
    assert result.status == "numerical_error"
    assert result.residuals == certify(problem.staircase(), w, y)


def test_auto_falls_back_and_says_so(monkeypatch):
    real = method_run.load_solver
    monkeypatch.setattr(
        method_run,
        "load_solver",
        lambda name: (lambda *_: Candidate("stalled")) if name == "barrier" else real(name),
    )
    problem = Recipe("random", 100).generate()
    result = solve(problem)
    assert (result.status, result.method) == ("optimal", "highs") and "fell back" in result.notes[0]
    named = solve(problem, "barrier")
    assert (named.status, named.method) == ("numerical_error", "barrier")


@pytest.mark.parametrize(
    ("method", "horizon"), [("auglag", 20_000), ("tangential", 100), ("barrier", 100_000)]
)
def test_ctrl_c_returns_the_best_point(pld, method, horizon):
    pld("generate", "random", "--horizon", horizon, "--output", "r.yaml")
    command = [*PLD, "solve", "r.yaml", "--method", method, "--verbose", "--format", "json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    next(line for line in process.stderr if line.startswith("iteration"))
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    record = strict_json(out)
    assert (process.returncode, record["status"], len(record["u"])) == (130, "interrupted", horizon)
    assert "Traceback" not in err


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    for arguments in (["solve", "pt1"], ["--help"]):
        done = subprocess.run([*PLD, *arguments], stdout=writer, stderr=subprocess.PIPE)
        assert done.stderr == b""
    os.close(writer)


def test_a_full_disk_leaves_earlier_results_whole(pld):
    pld("solve", "pt1", "--output", "out")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    done = run_process(
        "solve", "pt5", "--method", "highs", "--output", "out", preexec_fn=small_disk
    )
    assert (
        done.returncode == 2
        and "result.json: cannot write" in done.stderr
        and "optimal" in done.stdout
    )
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_full_standard_output():
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [*PLD, "solve", "pt1"], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


@pytest.mark.parametrize(
    "sizes",
    ["horizon: 9000000\nstates: 0\ncontrols: 9000", "horizon: 1\nstates: 15000\ncontrols: 1"],
)
def test_huge_models_are_refused_before_allocating(write, sizes):
    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (3 << 29, 3 << 29))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    done = run_process(
        "solve", write(sizes), preexec_fn=capped, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    )
    assert done.returncode == 2 and "beyond the limit" in done.stderr


def test_two_first_runs_at_once_leave_a_whole_cache(tmp_path):
    environment = os.environ | {"PLD_CACHE_DIR": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [*PLD, "solve", "pt1", "--method", "auglag"]
    both = [
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        for _ in range(2)
    ]
    assert b"Compiling" in b"".join(process.communicate()[1] for process in both)
    assert [process.returncode for process in both] == [0, 0]
    assert run_process(*command[3:], env=environment).stderr == ""


def test_an_internal_error_has_a_status_of_its_own(pld, monkeypatch):
    monkeypatch.setattr("pld_cli.solving.certified.settle", lambda *_: [][0])
    assert "Traceback" in pld("solve", "pt1", status=70).err
    monkeypatch.delenv("PLD_TRACEBACK")
    done = pld("solve", "pt1", status=70)
    assert done.err.startswith("Internal error: IndexError") and "Traceback" not in done.err


def test_help_imports_nothing_heavy():
    code = "import sys, pld_cli.commands.main; print(*sorted({'numpy', 'yaml', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")]
)
def test_plots(pld, write, suffix, mark):
    pld("solve", write(HOME_BATTERY.replace("balance", "$\\bad{ 水$")), "--plot", f"plan.{suffix}")
    assert mark in Path(f"plan.{suffix}").read_bytes()[:400]


@pytest.mark.parametrize(
    "problem",
    [
        Recipe("hydrothermal", 8760, 6, 129).generate(),
        build(1, controls=1, d=1),
        build(3, A=[[0.5]], x0=1),
    ],
    ids=["wide and long", "no states", "no controls"],
)
def test_plans_stay_legible(problem):
    from pld_cli.report.plan_plot import plan_figure

    panels = plan_figure(solve(problem, vertex=False)).axes
    assert all(panel.get_ylabel() and len(panel.get_legend().texts) <= 10 for panel in panels)
    assert all(len(line.get_xdata()) <= 2 * 171 for panel in panels for line in panel.lines)
    assert panels[-1].get_xlabel()
