"""Timing what users wait for besides a solve: whole processes, files, and modelling tools."""

import logging
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pld_cli.base.errors import missing_extra
from pld_cli.experiments.generators import Recipe
from pld_cli.formats.files import write_files
from pld_cli.formats.problems import load, save
from pld_cli.formats.results import result_files
from pld_cli.solving.solve import solve

from .networks import expansion_network
from .processes import in_own_process

Figures = dict[str, Any]
PLD = (sys.executable, "-m", "pld_cli")
_HIGHSPY_SCRIPT = """
import sys, highspy
highs = highspy.Highs()
highs.setOptionValue("time_limit", float(sys.argv[2]))
highs.readModel(sys.argv[1])
highs.run()
"""
# A small parent of its own, since a child's peak memory starts from its parent's.
_MEASURE_SCRIPT = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
"""


def time_command(command: str, repeats: int) -> Figures:
    _run_pld(*command.split())  # fills the cache
    return {"wall": _median_seconds(lambda: _run_pld(*command.split()), repeats)}


def time_first_run(problem: str | Path, method: str) -> Figures:
    with tempfile.TemporaryDirectory() as cache:
        empty = {"PLD_CACHE_DIR": cache, "NUMBA_CACHE_DIR": cache}
        command = "solve", str(problem), "--method", method
        return {"wall": _median_seconds(lambda: _run_pld(*command, **empty))}


def time_files(horizon: int, repeats: int) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "random.yaml")
        save(Recipe("random", horizon).generate(), path)
        result = solve(load(path))
        steps: dict[str, Callable[[], object]] = {
            "load": lambda: load(path),
            "write": lambda: write_files(result_files(result, path.parent)),
            "process": lambda: _run_pld("solve", str(path), "--output", folder),
        }
        times = {name: _median_seconds(step, repeats) for name, step in steps.items()}
    return times | {"solve": result.seconds["wall"]}


def time_against_highspy(path: Path, repeats: int, time_limit: float) -> Figures:
    ours = [seconds_and_megabytes(*PLD, "solve", str(path)) for _ in range(repeats)]
    wall = statistics.median(seconds for seconds, _ in ours)
    script = (sys.executable, "-c", _HIGHSPY_SCRIPT, str(path), str(time_limit))
    theirs = seconds_and_megabytes(*script)[0]
    return {"pld": wall, "megabytes": ours[0][1], "highspy": theirs, "ratio": theirs / wall}


def time_network(hours: int, solver: str, repeats: int, time_limit: float) -> Figures:
    """From a built PyPSA network to its results. `solver` is pld, or one of HiGHS's."""
    # linopy lets HiGHS print before it passes on the options, which would spoil our own output.
    return in_own_process(_time_network, hours, solver, repeats, time_limit)


def _time_network(hours: int, solver: str, repeats: int, time_limit: float) -> Figures:
    options = (
        {"solver_name": "pld"} if solver == "pld" else {"solver_name": "highs", "solver": solver}
    )

    def run(network: Any) -> Figures:
        started = time.perf_counter()
        # `direct` writes no file, which is HiGHS's fastest way in.
        ending = network.optimize(
            io_api="direct", log_to_console=False, time_limit=time_limit, **options
        )
        wall = time.perf_counter() - started
        objective = network.objective if ending[1] == "optimal" else None
        return {"wall": wall, "status": ending[1], "objective": objective}

    with _quiet_pypsa("pypsa"):
        run(expansion_network(24))  # so that no import is timed
        runs = [run(expansion_network(hours))]
        runs += [run(expansion_network(hours)) for _ in range(repeats - 1) if runs[0]["wall"] < 10]
    return runs[0] | {"wall": statistics.median(figures["wall"] for figures in runs)}


def time_adapter(path: Path, repeats: int, time_limit: float) -> Figures:
    """All of linopy's `Model.solve` against the solver's own time in it, with the log kept."""
    with _quiet_pypsa("adapter") as pypsa, tempfile.TemporaryDirectory() as folder:
        options = {
            "solver_name": "pld",
            "time_limit": time_limit,
            "log_to_console": False,
            "warm_start": False,
            "log_fn": Path(folder, "log"),
        }

        def run() -> Figures:
            model = pypsa.Network(path).optimize.create_model()
            wall, own = _median_seconds(lambda: model.solve(**options)), model.solver.report.runtime
            return {"solver": own, "linopy": wall, "added": wall / own - 1}

        expansion_network(24).optimize(**options)  # so that no import is timed
        runs, network = [run() for _ in range(repeats)], pypsa.Network(path)
        whole = _median_seconds(lambda: network.optimize(**options))
    middle = sorted(runs, key=lambda figures: figures["added"])[repeats // 2]
    return middle | {"pypsa": whole, "status": network.model.termination_condition}


@contextmanager
def _quiet_pypsa(study: str) -> Iterator[Any]:
    """PyPSA, with our solver's name known to it."""
    if not find_spec("pypsa"):
        raise missing_extra(f"the study `{study}`", "bench")
    import_module("pld_cli.adapters.linopy")
    for library in ("pypsa", "linopy"):
        logging.getLogger(library).setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        yield import_module("pypsa")


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    outcome = work()
    return time.perf_counter() - started, outcome


def _median_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def _run_pld(*arguments: str, **environment: str) -> None:
    subprocess.run(
        [*PLD, *arguments], env=os.environ | environment, capture_output=True, check=True
    )


def seconds_and_megabytes(
    *command: str, environment: dict[str, str] | None = None
) -> tuple[float, float]:
    measured = subprocess.check_output(
        [sys.executable, "-c", _MEASURE_SCRIPT, *command], env=environment
    )
    seconds, megabytes = map(float, measured.split())
    return seconds, megabytes
