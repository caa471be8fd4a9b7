"""A real Dask scheduler and its workers, on loopback."""

import json
import os
import subprocess
from types import SimpleNamespace

import pytest
from conftest import PLD, ROOT
from distributed import Client, LocalCluster
from support.runs import SURVEY, Deadly, records, wait_for

from pld_cli import InputError, load
from pld_cli.experiments import cluster
from pld_cli.experiments.runner import Execution, run_tasks
from pld_cli.experiments.tasks import Solve
from pld_cli.methods.registry import load_solver


@pytest.fixture
def dask(monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_WAIT_SECONDS", 1)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=0, **options) as scheduler, Client(scheduler) as client:
        address, workers = scheduler.scheduler_address, []

        def add_workers(count, threads=1):
            flags = ["--host=127.0.0.1", f"--nthreads={threads}", "--no-nanny", "--no-dashboard"]
            command = [PLD[0], "-m", "distributed.cli.dask_worker", address, *flags]
            environment = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
            for _ in range(count):
                workers.append(
                    subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment)
                )
            client.wait_for_workers(count, timeout=60)

        yield SimpleNamespace(
            address=address, workers=workers, add_workers=add_workers, close=scheduler.close
        )
        for process in workers:
            process.kill()
            process.wait()


def deadly_first():
    return [Deadly(load("pt1"), "highs"), *(Solve(load(f"pt{k}"), "highs") for k in (2, 3, 4, 5))]


def start_survey(dask, folder):
    load_solver("barrier")
    command = [*PLD, *SURVEY, "--scheduler", dask.address, "--output", folder]
    run = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    wait_for(lambda: len(records(folder)) >= 20)
    return run


def test_a_lost_worker_changes_no_result(dask, tmp_path, survey_rows):
    dask.add_workers(2)
    run = start_survey(dask, tmp_path)
    dask.workers[0].kill()
    assert len(records(tmp_path)) < 600
    assert json.loads(run.communicate(timeout=120)[0]) == survey_rows


@pytest.mark.parametrize(("workers", "threads"), [(2, 1), (3, 2)])
def test_a_run_that_kills_its_worker_fails_alone(dask, tmp_path, workers, threads):
    dask.add_workers(workers, threads)
    grid = deadly_first()
    done = run_tasks(grid, Execution(tmp_path, scheduler=dask.address))
    assert [done[task].status for task in grid] == ["failed", *["optimal"] * 4]
    assert done[grid[0]].message == "the worker process died"


def test_the_death_of_the_last_worker_is_said_and_can_be_resumed(
    dask, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(cluster._log, "handlers", [caplog.handler])
    dask.add_workers(1)
    grid, execution = deadly_first(), Execution(tmp_path, resume=True, scheduler=dask.address)
    with pytest.raises(InputError, match="has no workers; --resume"):
        run_tasks(grid, execution)
    assert "Waiting up to" in caplog.text
    dask.add_workers(1)
    done = run_tasks(grid, execution)
    assert [done[task].status for task in grid] == ["failed", *["optimal"] * 4]


def test_the_loss_of_the_scheduler_is_said(dask, tmp_path):
    dask.add_workers(1)
    run = start_survey(dask, tmp_path)
    dask.close()
    errors = run.communicate(timeout=120)[1].decode()
    assert run.returncode == 2 and "--resume" in errors and "Traceback" not in errors


def test_a_simulation_on_the_cluster_is_the_one_at_home(dask, pld, monkeypatch):
    monkeypatch.setattr("pld_cli.solving.stochastic.on_cluster.WORKER_WAIT_SECONDS", 1)
    pld("solve", "reservoir", "--policy", "p.json")
    arguments = ("simulate", "reservoir", "--policy", "p.json", "--runs", 2500, "--format", "csv")
    assert "no workers" in pld(*arguments, "--scheduler", dask.address, status=2).err
    dask.add_workers(2)
    assert pld(*arguments, "--scheduler", dask.address).out == pld(*arguments).out
