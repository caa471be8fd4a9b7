"""Jobs, records and resuming."""

import json
import os
import pty
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest
from conftest import HOME_BATTERY, PLD, run_process
from support.runs import SURVEY, Deadly, records, untimed, wait_for

from pld_cli import load
from pld_cli.experiments import store, tasks
from pld_cli.experiments.runner import Execution, run_tasks

HIGHS = ["compare", "pt1", "pt2", "--methods", "highs", "--output", ".", "--resume"]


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


@pytest.mark.parametrize(
    "damage",
    [
        *({key: ...} for key in ("key", "status", "counts", "seconds", "hardware", "history")),
        {"seconds": {}},
        {"counts": None},
        {"residuals": {"gap": 0}},
        {"key": []},
    ],
    ids=str,
)
def test_a_damaged_record_is_run_again(pld, damage):
    pld(*HIGHS)
    first, second = records(".")
    first = {key: value for key, value in (first | damage).items() if value is not ...}
    Path("records.jsonl").write_text(f"{json.dumps(first)}\n{json.dumps(second)}\n")
    assert "1 of 2 runs are done" in pld(*HIGHS).err


def test_resume_retries_only_failures_with_an_outside_cause(pld, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "solve", lambda *_, **__: bytearray(2**62))
        assert "MemoryError" in pld(*HIGHS).out
    assert [row["status"] for row in pld(*HIGHS, "--format", "json").json()] == ["optimal"] * 2
    pld("generate", "random", "--horizon", 600, "--output", "big.yaml")
    refused = ["compare", "big.yaml", "--methods", "tangdi", "--output", ".", "--resume"]
    assert "hopeless" in pld(*refused).out and "1 of 1 runs are done" in pld(*refused).err


def test_a_mismatched_worker_is_an_outside_cause():
    record = tasks.run_task(tasks.Solve(load("pt1"), "highs"), "another key", 1)
    assert "another version" in record.message and not record.is_final


@pytest.mark.parametrize("seed", [20261220050000, 10**25 + 1])
def test_a_long_seed_is_kept_exactly(pld, write, seed):
    command = ["degeneracy-survey", "--seed", seed, "--runs", 2, "--horizons", 4, "--output", "."]
    assert pld(*command, "--format", "json").json()[0]["failed"] == 0
    assert [record["seed"] for record in records(".")] == [seed * 10**6, seed * 10**6 + 1]
    config = write(f"command: degeneracy-survey\nseed: {seed}\nruns: 2\nhorizons: [4]")
    assert "2 of 2 runs are done" in pld("run", config, "--output", ".", "--resume").err


def test_the_cache_of_records_is_pruned(pld, write, tmp_path, monkeypatch):
    monkeypatch.setattr(store, "cache_folder", lambda: tmp_path)
    (tmp_path / "runs").mkdir()
    old, recent = write("", "runs/old.jsonl"), write("", "runs/recent.jsonl")
    os.utime(old, (0, time.time() - 31 * 86_400))
    for _ in range(5):
        pld("compare", "pt1", "--methods", "highs")
    (own,) = set(tmp_path.glob("runs/*")) - {recent}
    assert recent.exists() and len(own.read_text().splitlines()) <= 2


def test_a_dying_worker_costs_one_row(tmp_path):
    kinds = {"pt1": tasks.Solve, "pt2": Deadly, "pt3": tasks.Solve}
    grid = [kind(load(name), "highs") for name, kind in kinds.items()]
    done = run_tasks(grid, Execution(tmp_path, jobs=2))
    assert [done[task].status for task in grid] == ["optimal", "failed", "optimal"]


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
