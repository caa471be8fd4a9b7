"""The studies, and the runner beneath them."""

import json
import os
import pty
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest
from conftest import HOME_BATTERY, PLD, ROOT, run_process, shared
from scipy.stats import binomtest

from pld_cli import InputError, load
from pld_cli.experiments import tasks
from pld_cli.experiments.config import read_config
from pld_cli.experiments.runner import Execution, run_tasks
from pld_cli.experiments.studies.survey import wilson_interval
from pld_cli.methods.registry import load_solver

SURVEY = ["degeneracy-survey", "--horizons", "4,30", "--runs", "300", "--format", "json"]


def records(folder):
    path = Path(folder, "records.jsonl")
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def untimed(rows):
    return [
        {k: v for k, v in row.items() if not any(w in k for w in ("cpu", "wall", "fastest"))}
        for row in rows
    ]


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def survey_rows():
    return json.loads(run_process(*SURVEY).stdout)


def test_sweep(pld):
    rows = pld(
        "sweep-q",
        "pt2",
        "--q",
        "0.5,1:4:3",
        "--repeats",
        3,
        "--format",
        "json",
        "--output",
        ".",
        "--plot",
        "s.svg",
    ).json()
    assert [row["q"] for row in rows] == [0.5, 1, 2, 4]
    assert [row["iterations"] for row in rows[:2]] == [6, 4]
    assert [row["fastest"] for row in rows] == [
        row["cpu"] == min(r["cpu"] for r in rows) for row in rows
    ]
    record = records(".")[0]
    assert record["seconds"]["cpu"] == sorted(sample["cpu"] for sample in record["samples"])[1]
    assert (
        record["problem_hash"]
        and record["options"]["q"] == 0.5
        and record["versions"]["numba"]
        and record["hardware"]
    )


def test_a_sweep_with_no_optimum_still_plots(pld):
    pld("sweep-q", "pt5", "--q", 1, "--time-limit", 1e-9, "--plot", "s.png")
    pld("compare", "pt5", "--methods", "highs", "--time-limit", 1e-9, "--plot", "c.png")
    assert Path("s.png").exists() and Path("c.png").exists()


def test_the_survey_agrees_with_counting_by_hand(pld):
    from pld_cli import solve
    from pld_cli.experiments.generators import Recipe

    counts = []
    for seed in range(
        30
    ):  # a subsystem ends where the basic variables so far number the rows so far
        result = solve(Recipe("random", 8, 2, 2, seed).generate(), "highs")
        basic = sum(
            (abs(values - 25) < 25 - 1e-7).sum(axis=1) for values in (result.x[1:], result.u)
        )
        counts.append(((basic - 2).cumsum() == 0).sum())
    (row,) = pld(
        "degeneracy-survey", "--horizons", 8, "--runs", 30, "--format", "json", "--plot", "s.png"
    ).json()
    assert [row[f"nsis_gt_{k}"] for k in range(1, 6)] == [
        sum(count > k for count in counts) for k in range(1, 6)
    ]
    assert (row["subsystems"], row["failed"], row["non_unique"]) == (
        pytest.approx(sum(counts) / 30),
        0,
        0,
    )


def test_failed_and_tied_runs_are_counted(pld):
    (row,) = pld(
        "degeneracy-survey", "--horizons", 50, "--runs", 3, "--time-limit", 1e-9, "--format", "json"
    ).json()
    assert (row["runs"], row["failed"], row["percent"]) == (3, 3, 0)
    (row,) = pld(
        "degeneracy-survey",
        "--horizons",
        99,
        "--runs",
        3,
        "--family",
        "hydrothermal",
        "--format",
        "json",
    ).json()
    assert row["non_unique"] == 3


@pytest.mark.parametrize(("successes", "trials"), [(0, 10), (7, 10), (200, 200)])
def test_the_interval(successes, trials):
    assert wilson_interval(successes, trials) == pytest.approx(
        binomtest(successes, trials).proportion_ci(method="wilson")
    )


def test_a_failed_run_is_a_row(pld):
    pld("generate", "random", "--horizon", 600, "--output", "big.yaml")
    rows = pld(
        "compare",
        "big.yaml",
        "pt3",
        "--methods",
        "tangdi,highs",
        "--format",
        "json",
        "--plot",
        "c.pdf",
    ).json()
    assert [row["status"] for row in rows] == ["failed", "optimal", "optimal", "optimal"]
    assert "hopeless" in rows[0]["message"] and rows[2]["method"] == "tangential"


def test_jobs_change_only_the_timings(pld, survey_rows):
    assert json.loads(run_process(*SURVEY, "--jobs", 2).stdout) == survey_rows
    command = ["compare", "pt2", "pt4", "cascade", "--format", "json"]
    assert untimed(json.loads(run_process(*command, "--jobs", 2).stdout)) == untimed(
        pld(*command).json()
    )


@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_resume_does_only_what_is_missing(pld, survey_rows, stop, jobs):
    process = subprocess.Popen(
        [*PLD, *SURVEY, "--output", "out", "--jobs", jobs],
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    wait_for(lambda: len(records("out")) >= 10)
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    errors = process.communicate(timeout=60)[1]  # ends only when the workers have gone too
    if stop == signal.SIGINT:
        assert process.returncode == 130 and b"--resume" in errors and b"Traceback" not in errors
    done = records("out")
    assert len(done) < 600
    assert pld(*SURVEY, "--output", "out", "--resume").json() == survey_rows
    assert records("out")[: len(done)] == done and len(records("out")) == 600


def test_resume_never_reuses_a_different_run(pld, write, monkeypatch):
    def new_runs(*arguments):
        before = len(records("."))
        pld("sweep-q", "model.yaml", "--output", ".", "--resume", *arguments)
        return len(records(".")) - before

    write(HOME_BATTERY)
    assert [new_runs("--q", 1), new_runs("--q", "1,2"), new_runs("--q", 1, "--tol", 1e-6)] == [
        1,
        1,
        1,
    ]
    write("# only a comment\n" + HOME_BATTERY)
    assert new_runs("--q", 1) == 0
    write(HOME_BATTERY.replace("50]", "51]"))
    assert new_runs("--q", 1) == 1
    monkeypatch.setattr(tasks, "code_version", lambda method: ["another"])
    assert new_runs("--q", 1) == 1


def test_a_torn_record_is_run_again(pld):
    command = ["compare", "pt1", "pt2", "--methods", "highs", "--output", ".", "--resume"]
    pld(*command)
    Path("records.jsonl").write_bytes(Path("records.jsonl").read_bytes()[:-30])
    assert "1 of 2 runs are done" in pld(*command).err
    assert "2 of 2 runs are done" in pld(*command).err


def test_a_dying_worker_costs_one_row(tmp_path):
    class Deadly(tasks.Task):
        def __reduce__(self):
            return tasks.Task, (self.source, self.method, Exit())

    class Exit:
        def __reduce__(self):
            return os._exit, (1,)

    grid = [
        tasks.Task(load("pt1"), "highs"),
        Deadly(load("pt2"), "highs"),
        tasks.Task(load("pt3"), "highs"),
    ]
    assert [record["status"] for record in run_tasks(grid, Execution(tmp_path, jobs=2))] == [
        "optimal",
        "failed",
        "optimal",
    ]


def test_dask_survives_the_loss_of_a_worker(tmp_path, survey_rows):
    from distributed import Client, LocalCluster

    load_solver("barrier")
    with (
        LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
        ) as cluster,
        Client(cluster) as client,
    ):
        address = cluster.scheduler_address
        worker = [
            PLD[0],
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host=127.0.0.1",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
        ]
        workers = [subprocess.Popen(worker, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=60)
            run = subprocess.Popen(
                [*PLD, *SURVEY, "--scheduler", address, "--output", tmp_path],
                stdout=subprocess.PIPE,
            )
            wait_for(lambda: len(records(tmp_path)) >= 20)
            workers[0].kill()
            assert len(records(tmp_path)) < 600
            assert json.loads(run.communicate(timeout=120)[0]) == survey_rows
        finally:
            for process in workers:
                process.kill()
                process.wait()


def test_progress_shows_on_a_terminal_only():
    command = ["sweep-q", "pt5", "--q", "0.1,0.5,1"]
    run_process("solve", "pt1", "--method", "auglag")  # so that nothing is left to compile
    assert run_process(*command).stderr == ""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*PLD, *command],
        stdout=subprocess.DEVNULL,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            shown += chunk
    assert process.wait() == 0 and b"of 3 runs" in shown


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_bundled_configs_are_valid(path):
    if path.stem == "reach":
        shared("netlib")
    assert read_config(path.stem).output == Path("results", path.stem)


def test_a_config_gives_what_the_command_gives(pld, write):
    config = write(
        "format: 1\ncommand: sweep-q\nproblems: [pt1]\nq: [0.2, 1]\nprinted: chapter3-table1\n"
    )
    rows = pld("run", config, "--format", "json").json()
    assert [row.pop("printed_iterations") for row in rows] == [8, 2]
    direct = untimed(pld("sweep-q", "pt1", "--q", "0.2,1", "--format", "json").json())
    assert [{key: row[key] for key in direct[0]} for row in rows] == direct


def test_a_config_generates(pld, write):
    pld("run", write("command: generate\nfamily: inventory\nhorizon: 5\noutput: stock.yaml\n"))
    assert load("stock.yaml").horizon == 5


def test_benchmark_and_scaling(pld, write):
    config = write(
        "output: out\nstudies:\n"
        "- {command: benchmark, problems: [{family: random, horizon: 50}, {shared: "
        "absent.yaml}], plot: b.png,\n"
        "   methods: [barrier, highs, piqp], ratios: {barrier: [highs, piqp]}}\n"
        "- {command: scaling, horizons: [100, 1000], methods: [barrier], plot: s.png}\n"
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


def test_the_appendices(pld):
    rows = pld("run", "appendices", "--format", "json").json()
    # The 2-norm conditions of [[-18, 7], [-14, -15]] and of the basis after it.
    assert [row["final_condition"] for row in rows[2:4]] == pytest.approx(
        [1.4835, 105.2891], abs=1e-4
    )
    assert all(row["with_slacks"] > row["without_slacks"] for row in rows[-3:])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("command: sweep\n", "line 1: `command`.*Did you mean `sweep-q`"),
        ("command: sweep-q\n", "`problems` is required"),
        ("command: sweep-q\nproblems: [pt1]\nq: [1, 0]\n", "line 3: `q`"),
        ("command: sweep-q\nproblem: [pt1]\n", "line 2.*Did you mean `problems`"),
        ("command: compare\nproblems: [pt9]\n", "line 2.*no such file"),
        (
            "command: compare\nproblems: pt1\nmethods:\n- {method: highs, q: 1}\n",
            "line 4.*option of the method auglag",
        ),
        ("format: 2\n", "newer pld"),
    ],
)
def test_config_mistakes(write, text, message):
    with pytest.raises(InputError, match=message):
        read_config(write(text))
