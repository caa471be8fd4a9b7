"""pld and HiGHS on one large file. Each run has its own process, and so its own peak of memory."""

import statistics
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pld_cli.base.clock import now
from pld_cli.base.progress import VERTEX_STEP, following_steps
from pld_cli.experiments.generators import Recipe
from pld_cli.formats.interchange.reading import reader_for
from pld_cli.formats.problems import load
from pld_cli.methods.peers.highs_lp import new_highs
from pld_cli.model.result import Result
from pld_cli.native.cores import usable_cores
from pld_cli.native.jit import load_kernels
from pld_cli.solving.solve import solve

from .memory import own_peak
from .processes import in_own_process

Figures = dict[str, Any]
# It may use only the public API, which every release has.
_TIME_A_RELEASE = """
import sys, pld_cli as pld
assert pld.__file__.startswith(sys.argv[1]), pld.__file__
model = pld.load(sys.argv[2], relax=True)
pld.solve(pld.load("pt1"), "barrier")
print(pld.solve(model, tol=float(sys.argv[3]), time_limit=float(sys.argv[4])).seconds["wall"])
"""


def race(
    path: Path,
    solvers: list[str],
    lead: float,
    tol: float,
    time_limit: float,
    repeats: int,
    release: str | None = None,
) -> Figures:
    """Of our runs and the release's, which alternate, the median counts. HiGHS's run once each."""
    settings, runs, earlier = {"tol": tol, "time_limit": time_limit}, [], []
    for _ in range(repeats):
        runs.append(in_own_process(_solve, path, **settings))
        earlier += [_seconds_of_release(release, path, tol, time_limit)] if release else []
    median = statistics.median_high(run["wall"] for run in runs)
    ours = next(run for run in runs if run["wall"] == median)
    alone = in_own_process(_solve, path, threads=1, **settings)["wall"]
    ours |= {"one_thread": alone, "gain": alone / median, "cores": usable_cores(), "highs": {}}
    ours |= {"release": statistics.median_high(earlier)} if earlier else {}
    ours |= in_own_process(_read_with_highspy, path)
    limit = min(time_limit, lead * median)
    for solver in solvers:
        if solver == "hipo" and not find_spec("highspy_extras"):
            continue
        run = in_own_process(_solve, path, method="highs", solver=solver, tol=tol, time_limit=limit)
        is_stopped = run["status"] == "time_limit"
        ours["highs"][solver] = {
            "status": run["status"],
            "wall": limit if is_stopped else run["wall"],
        }
        limit = min(limit, run["wall"])
    return ours


def _seconds_of_release(release: str, model: Path, tol: float, time_limit: float) -> float:
    folder = Path(release).resolve()
    command = [sys.executable, "-c", _TIME_A_RELEASE, folder, model.resolve(), tol, time_limit]
    done = subprocess.run([*map(str, command)], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise ChildProcessError(done.stderr.strip().rpartition("\n")[2] or "the run died")
    return float(done.stdout.split()[-1])


def _megabytes() -> float:
    return (own_peak() or 0) / 1e6


def _read_with_highspy(path: Path) -> Figures:
    highs = new_highs()
    before, started = _megabytes(), now()
    highs.readModel(str(path))
    return {"highspy_read": now() - started, "highspy_read_mb": _megabytes() - before}


def _solve(path: Path, method: str = "auto", **settings: Any) -> Figures:
    reader_for(path)
    load_kernels()  # so that it is not timed
    before, started = _megabytes(), now()
    model = load(path, relax=True)
    figures = {"read": now() - started, "read_mb": _megabytes() - before}
    solve(Recipe("storage", 48).generate(), "barrier" if method == "auto" else method)  # imports

    marks: dict[str, float] = {}

    def mark(step: str) -> None:
        marks.setdefault(step, now())

    with following_steps(mark):
        started = now()
        result = solve(model, method, progress=lambda _: mark("first"), **settings)
    end = now()
    first, vertex = marks.get("first", end), marks.get(VERTEX_STEP, end)
    return figures | {
        "status": result.status,
        "ending": _ending(result),
        "objective": result.objective,
        "iterations": result.counts.get("iterations"),
        "wall": result.seconds["wall"],
        "megabytes": _megabytes(),
        "preparing": first - started,
        "iterating": vertex - first,
        "vertex": end - vertex,
        "gain_on_16": result.details.get("gain_on_16_threads"),
    }


def _ending(result: Result) -> str:
    if result.status != "optimal":
        return result.status
    is_vertex = result.method == "highs" or "subsystems" in result.counts
    return f"{result.method}, {'vertex' if is_vertex else 'interior'}" + ", a note" * bool(
        result.notes
    )
