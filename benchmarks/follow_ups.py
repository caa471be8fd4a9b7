"""`follow-up`: solving again after a change, and ranges, each against a solve from the start."""

import logging
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pld_cli.adapters.bases import statuses
from pld_cli.base.keeping import are_equal
from pld_cli.certify.tuning import DEFAULT_TOLERANCE
from pld_cli.experiments.studies.base import COLUMNS, Report, Study
from pld_cli.experiments.tasks import Records
from pld_cli.formats.problems import load
from pld_cli.methods.peers.highs_lp import new_highs, pass_lp
from pld_cli.methods.protocol import Monitor
from pld_cli.model.general import GeneralLP
from pld_cli.report.tables import Column, Row, Table
from pld_cli.solving.again.memory import Memory
from pld_cli.solving.again.model import Model
from pld_cli.solving.certified import solve_in
from pld_cli.solving.context import Context
from pld_cli.solving.solve import solve

from . import what_ifs
from .probes import Figures, timed
from .sheets import Sheet
from .tasks import Probe


@dataclass(frozen=True, kw_only=True)
class FollowUps(Study):
    files: list[Path] = field(default_factory=list)  # `expansion-3.nc`, and problems for ranges

    def _networks(self) -> list[Probe]:
        return [
            Probe(path.stem, time_what_ifs, {"path": path, "time_limit": self.time_limit})
            for path in self.files
            if path.suffix == ".nc"
        ]

    def _ranges(self) -> Sheet:
        return Sheet(
            "Ranges",
            [
                *(COLUMNS["problem"], Column("count", "ranges", ",d")),
                *(Column(key, f"{key} s", ".3f") for key in ("solve", "with ranges")),
                Column("more", "further time / solve", ".2f"),
            ],
            {
                path.stem: Probe(path.stem, time_ranges, {"path": path, "repeats": self.repeats})
                for path in self.files
                if path.suffix != ".nc"
            },
            ("Medians, from the model in memory to the result, without writing it out.",),
        )

    def tasks(self) -> Sequence[Probe]:
        return [*self._networks(), *self._ranges().rows.values()]

    def report(self, records: Records) -> Report:
        columns = [
            *(Column("change", "change"), COLUMNS["status"], Column("method", "method")),
            *(Column(key, f"{key} s", ".2f") for key in ("cold", "again")),
            *(Column("faster", "times faster", ".1f"), Column("highspy", "highspy s", ".2f")),
            Column("highspy stopped", "stopped"),
        ]
        note = (
            "One run of each, from the changed model in memory. pld's end with a certified vertex. "
            "highspy's simplex, with Devex, goes on from the last optimal basis, and is stopped "
            f"after {self.time_limit:g} s. It then gets pld's basis for the next change."
        )
        tables = []
        for run in (records[task] for task in self._networks()):
            rows, notes = run.details.get("rows", []), filter(None, (note, run.message))
            tables.append(Table(run.problem, columns, [*rows, *_summary(rows)], [*notes]))
        return Report([*tables, self._ranges().table(records)])


def _summary(rows: list[Row]) -> list[Row]:
    keys = ("cold", "again", "faster", "highspy")
    if not rows:
        return []
    means = {key: statistics.geometric_mean(row[key] for row in rows) for key in keys}
    least = min(row["faster"] for row in rows)
    return [{"change": "geometric mean"} | means, {"change": "least", "faster": least}]


def time_ranges(path: Path, repeats: int) -> Figures:
    problem = load(path)
    tables = solve(problem, ranges=True).range_tables
    assert tables
    seconds = [
        [timed(partial(solve, problem, ranges=own))[0] for own in (False, True)]
        for _ in range(repeats)
    ]
    plain, ranged = np.median(seconds, axis=0).tolist()
    count = sum(len(table.values) for table in tables.tables().values())
    return {"count": count, "solve": plain, "with ranges": ranged, "more": ranged / plain - 1}


def time_what_ifs(path: Path, time_limit: float) -> Figures:
    import pypsa

    for tool in ("pypsa", "linopy"):
        logging.getLogger(tool).setLevel(logging.ERROR)
    problems = list(what_ifs.problems(pypsa.Network(path)))
    return {"rows": race(problems, time_limit)}


def race(problems: Iterable[tuple[str, GeneralLP]], time_limit: float) -> list[Row]:
    """A row for each but the first."""
    (_, first), *later = problems
    model, peer = Model(first), _WarmHighs(first, time_limit)
    model.solve()

    def again(problem: GeneralLP) -> Any:
        model.update(problem=problem)
        return model.solve()

    rows = []
    for change, problem in later:
        cold_seconds, cold = timed(partial(solve, problem))
        seconds, warm = timed(partial(again, problem))
        their_seconds, theirs = timed(partial(peer.solve, problem))
        others = [cold.objective] + ([] if theirs is None else [problem.sign * theirs])
        agrees = np.allclose(others, warm.objective or np.nan, rtol=1e-6)
        rows.append(
            {"change": change, "status": warm.status if agrees else "differs"}
            | {"method": warm.method, "cold": cold_seconds, "again": seconds}
            | {"faster": cold_seconds / seconds, "highspy": their_seconds}
            | {"highspy stopped": "yes" if theirs is None else None}
        )
        peer.finish()
    return rows


class _WarmHighs:
    def __init__(self, lp: GeneralLP, time_limit: float) -> None:
        # Devex: for a given basis, the weights of steepest edge alone would take minutes.
        self._highs = new_highs(solver="simplex", simplex_dual_edge_weight_strategy=1)
        self._lp, self._time_limit = lp, time_limit
        pass_lp(self._highs, lp)
        self.finish()

    def finish(self) -> None:
        """So that the next change starts from an optimal basis: pld's, if it has none."""
        import highspy

        if self._is_optimal():
            return
        memory, basis = Memory(), highspy.HighsBasis()
        solve_in(Context(DEFAULT_TOLERANCE), self._lp, "auto", {}, memory)
        kept = memory.given_basis(Monitor(DEFAULT_TOLERANCE))
        places = kept.foothold().places if kept else None
        assert places is not None
        basis.col_status, basis.row_status = (
            [*map(highspy.HighsBasisStatus, own.tolist())] for own in statuses(self._lp, places)
        )
        self._highs.setBasis(basis)
        self._run(np.inf)

    def solve(self, lp: GeneralLP) -> float | None:
        highs, old = self._highs, self._lp.A
        if are_equal((lp.A.indptr, lp.A.indices, lp.A.data), (old.indptr, old.indices, old.data)):
            columns, rows = (np.arange(count, dtype=np.int32) for count in (lp.width, lp.height))
            highs.changeColsCost(lp.width, columns, lp.objective.linear)
            highs.changeColsBounds(lp.width, columns, lp.lower, lp.upper)
            highs.changeRowsBounds(lp.height, rows, lp.row_lower, lp.row_upper)
        else:
            basis = highs.getBasis()
            pass_lp(highs, lp)
            highs.setBasis(basis)
        self._lp = lp
        self._run(self._time_limit)
        return float(highs.getObjectiveValue()) if self._is_optimal() else None

    def _run(self, seconds: float) -> None:
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        self._highs.run()

    def _is_optimal(self) -> bool:
        return str(self._highs.getModelStatus()).endswith("kOptimal")
