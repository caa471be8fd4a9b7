"""`convex`: quadratic costs against PIQP, Clarabel and HiGHS, and against their linear plans."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pld_cli.experiments.studies.base import COLUMNS, Report, Study
from pld_cli.experiments.tasks import Records
from pld_cli.model.result import Problem, Result
from pld_cli.report.tables import Column, Row, Table
from pld_cli.solving.solve import solve

from .convex_models import MODELS, dispatch_versions, staircase_versions
from .probes import Figures
from .processes import in_own_process
from .tasks import Probe

_PEERS: dict[str, dict[str, Any]] = {
    "PIQP": {"method": "piqp"},
    "PIQP multistage": {"method": "piqp", "backend": "sparse_multistage"},
    "Clarabel": {"method": "clarabel"},
    "HiGHS": {"method": "highs"},
    "HiPO": {"method": "highs", "solver": "hipo"},
}
_ONCE = 60  # seconds; a longer run is not repeated
_LEAD = 3  # times the fastest peer so far, at which another is stopped


@dataclass(frozen=True, kw_only=True)
class Convex(Study):
    horizon: int = 10**6  # the most stages of any model
    files: list[Path] = field(default_factory=list)  # PyPSA networks

    def tasks(self) -> Sequence[Probe]:
        settings = {key: getattr(self, key) for key in ("horizon", "tol", "time_limit", "repeats")}
        sources: dict[str, str | Path] = {name: name for name in MODELS}
        sources |= {path.stem: path for path in self.files}
        return [Probe(name, race, {"source": own} | settings) for name, own in sources.items()]

    def report(self, records: Records) -> Report:
        runs = [records[task] for task in self.tasks()]
        rows = [{"problem": run.problem} | run.details for run in runs]
        staircases, networks = rows[: len(MODELS)], rows[len(MODELS) :]
        columns = [
            *(COLUMNS["problem"], COLUMNS["status"], COLUMNS["iterations"]),
            *(Column("pld", "pld s", ".3f"), Column("one_thread", "1 thread s", ".3f")),
            *(Column(peer, f"{peer} s") for peer in _PEERS),
            Column("faster", "times faster", ".1f"),
            *(Column("linear", "linear s", ".3f"), Column("dearer", "pld / linear", ".2f")),
        ]
        notes = [
            "Median seconds from the model in memory to the certificate. pld's include polishing, "
            "and those of the linear version a vertex.",
            "A peer's time is in brackets if its answer fails the certificate, and counts all the "
            f"same. A peer is stopped at {_LEAD} times the fastest before it.",
            *(f"{run.problem}: {run.message}" for run in runs if run.message),
        ]
        shown = [*staircases, *_summary(staircases), *networks]
        return Report([Table(self.title or "Seconds", columns, shown, notes)])


def _summary(rows: list[Row]) -> list[Row]:
    faster, dearer = ([row.get(key) for row in rows] for key in ("faster", "dearer"))
    if not all((*faster, *dearer)):
        return []
    means = (statistics.geometric_mean(map(float, own)) for own in (faster, dearer))  # type: ignore[arg-type]
    return [
        dict(zip(("problem", "faster", "dearer"), ("geometric mean", *means), strict=True)),
        {"problem": "worst", "faster": min(faster), "dearer": max(dearer)},  # type: ignore[type-var]
    ]


def race(source: str | Path, horizon: int, tol: float, time_limit: float, repeats: int) -> Figures:
    """A peer that is stopped may run on, so each has a process of its own."""
    settings = {"tol": tol, "time_limit": time_limit}
    figures, fastest = in_own_process(_ours, source, horizon, repeats, settings), time_limit
    for peer, options in _PEERS.items():
        is_missing = peer == "HiPO" and not find_spec("highspy_extras")
        if is_missing or ("backend" in options and isinstance(source, Path)):
            continue  # a network's stages are too wide for dense blocks
        limit = min(time_limit, _LEAD * fastest)
        own = settings | options | {"time_limit": limit}
        status, seconds = in_own_process(_theirs, source, horizon, repeats, own)
        marked = {"optimal": f"{seconds:.3f}", "time_limit": f"over {limit:.3f}"}
        figures[peer] = marked.get(status, f"({seconds:.3f})")
        fastest = min(fastest, seconds)
    return figures | (
        {"faster": fastest / figures["pld"]} if figures["status"] == "optimal" else {}
    )


def _versions(source: str | Path, horizon: int) -> tuple[Problem, Problem]:
    if isinstance(source, Path):
        return dispatch_versions(source)
    return staircase_versions(source, horizon)


def _median(problem: Problem, repeats: int, **settings: Any) -> Result:
    """After a small solve, so that loading the method is not timed."""
    unlimited = {key: own for key, own in settings.items() if key != "time_limit"}
    solve(staircase_versions(next(iter(MODELS)), 100)[0], **unlimited)
    results = [solve(problem, **settings)]
    while (
        len(results) < repeats
        and results[-1].status != "time_limit"
        and results[-1].seconds["wall"] < _ONCE
    ):
        results.append(solve(problem, **settings))
    return sorted(results, key=lambda result: result.seconds["wall"])[len(results) // 2]


def _ours(source: str | Path, horizon: int, repeats: int, settings: dict[str, Any]) -> Figures:
    squared, linear = _versions(source, horizon)
    result, plain = (_median(problem, repeats, **settings) for problem in (squared, linear))
    seconds = result.seconds["wall"]
    return {
        "status": result.status + ", a note" * bool(result.notes),
        "objective": result.objective,
        "iterations": result.counts.get("iterations"),
        "pld": seconds,
        "one_thread": _median(squared, repeats, threads=1, **settings).seconds["wall"],
        "linear": plain.seconds["wall"],
        "dearer": seconds / plain.seconds["wall"] if plain.status == "optimal" else None,
    }


def _theirs(
    source: str | Path, horizon: int, repeats: int, settings: dict[str, Any]
) -> tuple[str, float]:
    result = _median(_versions(source, horizon)[0], repeats, **settings)
    return result.status, result.seconds["wall"]
