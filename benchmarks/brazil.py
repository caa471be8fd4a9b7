"""Measurements on the Brazilian grid, whose files are in the folder that PLD_SHARED names."""

import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from pld_cli import load, solve
from pld_cli.methods.protocol import Progress

from .probes import PLD, Figures, seconds_and_megabytes

_NEVER = 1e-12  # a gap at which training does not stop by itself


class _Enough(Exception):
    pass


@contextmanager
def variant(file: Path, horizon: int, copies: int = 1, years: int | None = None) -> Iterator[Path]:
    """With each reservoir split as the baseline splits it, or with only the first years."""
    model = yaml.safe_load(file.read_text("utf-8")) | {"horizon": horizon}
    if years:
        model["random"]["past"]["rows"] = f"1-{12 * years}"
    if copies > 1:
        _split(model, copies)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("hydrothermal.csv", "brazil-plants.csv"):
            shutil.copyfile(file.with_name(name), Path(folder, name))
        Path(folder, file.name).write_text(yaml.safe_dump(model, sort_keys=False), "utf-8")
        yield Path(folder, file.name)


def _split(model: dict[str, Any], copies: int) -> None:
    shares, both = (
        np.arange(copies, 2 * copies) / sum(range(copies, 2 * copies)),
        ["region", "part"],
    )
    model["sets"]["part"] = [f"part{k}" for k in range(copies)]
    model["data"] |= {
        "of_room": {"over": "part", "values": shares.tolist()},
        "of_turbines": {"over": "part", "values": shares[::-1].tolist()},
        "turbines": {"over": "region", "values": model["controls"]["hydro"]["max"]},
    }
    model["states"]["stored"] = {
        "over": both,
        "initial": f"start / {copies}",
        "max": "room * of_room",
        "next": f"stored + inflow / {copies} - hydro - spill",
    }
    model["controls"]["hydro"] = {"over": [*both], "max": "turbines * of_turbines"}
    model["controls"]["spill"]["over"] = [*both]
    model["constraints"]["load"] = model["constraints"]["load"].replace(
        "hydro", "sum(hydro over part)"
    )


def _times(path: Path, is_enough: Callable[[Progress], bool], **options: Any) -> list[float]:
    """At which the iterations end, from before the file is read. Empty if none is enough."""
    solve(load("reservoir"), "sddp", compare=0)  # so that no import is timed
    started, times = time.perf_counter(), list[float]()

    def note(progress: Progress) -> None:
        times.append(time.perf_counter() - started)
        if is_enough(progress):
            raise _Enough

    with suppress(_Enough):
        solve(load(path), "sddp", progress=note, compare=0, gap=_NEVER, **options)
        return []
    return times


def race(file: Path, horizon: int, repeats: int, copies: int, seconds: float) -> Figures:
    script = [sys.executable, str(file.with_name("brazil_baseline.py"))]
    lines = subprocess.check_output([*script, *map(str, (horizon, math.ceil(seconds), copies))])
    iterations, theirs, bound = map(float, lines.splitlines()[-1].split())

    def ours(path: Path, threads: int | None) -> float:
        runs = (
            _times(
                path,
                lambda own: own.figures["bound"] >= bound,
                seed=seed,
                threads=threads,
                time_limit=theirs + 5,
            )
            for seed in range(repeats)
        )
        return statistics.median(times[-1] if times else math.inf for times in runs)

    with variant(file, horizon, copies) as path:
        one, wall = ours(path, 1), ours(path, None)
    figures = {"bound": bound, "iterations": int(iterations), "baseline": theirs}
    return figures | {"one": one, "pld": wall, "ratio": theirs / wall}


def time_commands(file: Path, horizon: int, repeats: int, seed: int) -> Figures:
    with variant(file, horizon) as path:
        environment = os.environ | {"PYTHONPYCACHEPREFIX": str(path.with_name("bytecode"))}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)

        def run(command: str, *arguments: object) -> tuple[float, float]:
            own = (command, path, "--policy", path.with_name("policy.json"), *arguments)
            return seconds_and_megabytes(*PLD, *map(str, own), environment=environment)

        subprocess.run(
            [*PLD, "solve", "reservoir", "--method", "sddp"],
            env=environment,
            capture_output=True,
            check=True,
        )
        wall, megabytes = run("solve", "--seed", seed, "--output", path.parent)
        record = json.loads(path.with_name("result.json").read_text("utf-8"))
        question = ["--stage", horizon // 2, "--outcome", "past=1953"]
        question += [f"--state=stored.{region}=9000" for region in ("se", "s", "ne", "n")]
        decide = statistics.median(run("decide", *question)[0] for _ in range(2 * repeats - 1))
        simulate = run("simulate", "--runs", 2000)[0]
    mean, bound = record["simulated"]["mean"], record["bound"]
    return {
        "status": record["status"],
        "solve": wall,
        "megabytes": megabytes,
        "bound": bound,
        "mean": mean,
        "margin": record["simulated"]["high"] / mean - 1,
        "gap": mean / bound - 1,
        "simulate": simulate,
        "decide": decide,
    }


def time_iterations(
    file: Path, horizon: int, repeats: int, pair: tuple[dict[str, int], ...]
) -> Figures:
    def seconds(
        horizon: int, years: int | None = None, iteration: int = 6, **options: int
    ) -> float:
        with variant(file, horizon, years=years) as path:
            runs = (
                _times(path, lambda own: own.iteration == iteration, **options)
                for _ in range(repeats)
            )
            return statistics.median(times[-1] - times[-2] for times in runs)

    first, second = (seconds(**{"horizon": horizon} | own) for own in pair)
    return {"first": first, "second": second, "ratio": second / first}
