"""`degeneracy-survey`: how often the optimal basis splits into sequential subsystems (V.3.1)."""

import math
import statistics
from dataclasses import dataclass, field

from ...formats.results import Record
from ...model.errors import InputError
from ...model.limits import MAX_RUNS, require_at_most
from ...report.study_plots import survey_figure
from ...report.tables import Column, Row, Table
from ..generators import Recipe
from ..tasks import Task
from .base import Entrant, Report, Study, require_some
from .printed import beside_printed

_THRESHOLDS = range(1, 6)
_COLUMNS = [
    Column("horizon", "T"),
    *(Column(f"nsis_gt_{k}", f"NSIS>{k}") for k in _THRESHOLDS),
    Column("runs", "runs"),
    Column("percent", "% NSIS>1", ".1f"),
    Column("interval", "95% interval"),
    Column("subsystems", "mean NSIS", ".2f"),
    Column("longest_subsystem", "longest"),
    Column("non_unique", "not unique"),
    Column("failed", "failed"),
]


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """The 95% score interval of a proportion."""
    z = statistics.NormalDist().inv_cdf(0.975)
    center = (successes + z * z / 2) / (trials + z * z)
    half = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4) / (trials + z * z)
    return 0.0 if successes == 0 else center - half, 1.0 if successes == trials else center + half


@dataclass(frozen=True, kw_only=True)
class Survey(Study):
    states: int = 2
    controls: int | None = None
    horizons: list[int] = field(default_factory=lambda: [4, 8, 12])
    runs: int = 100
    seed: int = 0
    family: str = "random"
    method: str = "barrier"

    def tasks(self) -> list[Task]:
        require_some(self.horizons, "horizon")
        require_at_most(self.runs * len(self.horizons), MAX_RUNS, "runs")
        entrant = Entrant(
            "", self.method, {"presolve": False}
        )  # the basis of the problem as written
        if entrant.method not in ("barrier", "tangential"):
            raise InputError(
                f"the survey needs a method with phase 2, barrier or tangential, not {self.method}"
            )
        return [
            self.task(
                Recipe(
                    self.family, horizon, self.states, self.controls, self.seed * MAX_RUNS + run
                ),
                entrant,
            )
            for horizon in self.horizons
            for run in range(self.runs)
        ]

    def report(self, records: list[Record]) -> Report:
        n, r = Recipe(self.family, 1, self.states, self.controls).sizes
        rows = [
            {"horizon": horizon, "states": n, "controls": r}
            | _tally(records[k * self.runs : (k + 1) * self.runs])
            for k, horizon in enumerate(self.horizons)
        ]
        title = self.title or f"Sequential subsystems of the {self.family} family, n = {n}, r = {r}"
        notes = list(dict.fromkeys(record["message"] for record in records if record["message"]))
        table = beside_printed(Table(title, _COLUMNS, rows, notes), self.printed)
        return Report([table], lambda: survey_figure(table.rows))


def _tally(records: list[Record]) -> Row:
    solved = [r for r in records if r["status"] == "optimal" and "subsystems" in r["counts"]]
    counts = [record["counts"]["subsystems"] for record in solved]
    above = {f"nsis_gt_{k}": sum(count > k for count in counts) for k in _THRESHOLDS}
    low, high = (100 * share for share in wilson_interval(above["nsis_gt_1"], len(records)))
    return above | {
        "runs": len(records),
        "percent": 100 * above["nsis_gt_1"] / len(records),
        "percent_low": low,
        "percent_high": high,
        "interval": f"{low:.0f}-{high:.0f}",
        "subsystems": statistics.fmean(counts) if counts else None,
        "longest_subsystem": max((r["details"]["longest_subsystem"] for r in solved), default=None),
        "non_unique": sum(not record["details"]["unique_basis"] for record in solved),
        "failed": len(records) - len(solved),
    }
