"""`degeneracy-survey`: how often the optimal basis splits into sequential subsystems (V.3.1)."""

import math
import statistics
from dataclasses import dataclass, field, replace
from itertools import product

from ...base.errors import InputError, counted
from ...base.limits import MAX_RUNS, require_at_most
from ...methods.registry import METHODS
from ...report.study_plots import radius_figure, survey_figure
from ...report.tables import Column, Row, Table
from ..generators import Recipe
from ..records import RunRecord
from ..tasks import Records, Solve
from .base import Entrant, Report, Study, across, require_figures, require_some
from .printed import beside_printed

_THRESHOLDS = range(1, 6)
_RADIUS = Column("spectral_radius", "spectral radius", "g")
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
    spectral_radius: list[float] = field(default_factory=list)
    across: list[str] = field(default_factory=list)  # figures that each get a wide table instead

    def tasks(self) -> list[Solve]:
        require_some(self.horizons, "horizon")
        require_at_most(self.runs * len(self._cells()), MAX_RUNS, "runs")
        if self.across and not self.spectral_radius:
            raise InputError("`across` needs `spectral_radius`")
        require_figures(self.across, [column.key for column in _COLUMNS[1:]])
        return [task for cell in self._cells() for task in self._sample(*cell)]

    def report(self, records: Records) -> Report:
        n, r = Recipe(self.family, 1, self.states, self.controls).sizes
        rows, notes = [], dict[str, None]()
        for radius, horizon in self._cells():
            runs = [records[task] for task in self._sample(radius, horizon)]
            place: Row = {"horizon": horizon, "states": n, "controls": r}
            rows.append(place | ({_RADIUS.key: radius} if radius else {}) | _tally(runs))
            notes |= dict.fromkeys(run.message for run in runs if run.message)
        title = self.title or f"Sequential subsystems of the {self.family} family, n = {n}, r = {r}"
        columns = {c.key: c for c in [_RADIUS] * bool(self.spectral_radius) + _COLUMNS}
        long = Table(title, list(columns.values()), rows, list(notes))
        count = sum(int(row["failed"]) for row in rows)
        failed = [f"{counted(count, 'run')} failed."] if count else []
        wide = [across(long, _COLUMNS[:1], _RADIUS, columns[key]) for key in self.across]
        wide = [
            beside_printed(replace(table, notes=failed), self.printed, key)
            for table, key in zip(wide, self.across, strict=True)
        ]
        table = beside_printed(long, self.printed)
        draw = radius_figure if len(self.spectral_radius) > 1 else survey_figure
        return Report(wide or [table], lambda: draw(table.rows))

    def _cells(self) -> list[tuple[float | None, int]]:
        radii: list[float | None] = [*self.spectral_radius] or [None]
        return list(product(radii, self.horizons))

    def _sample(self, radius: float | None, horizon: int) -> list[Solve]:
        entrant = Entrant("", self.method, {"presolve": False})  # the basis as it was written
        able = sorted(name for name, facts in METHODS.items() if facts.crossover != "none")
        if entrant.method not in able:
            raise InputError(
                f"the survey needs a method with crossover, {' or '.join(able)}, not {self.method}"
            )
        recipe = Recipe(self.family, horizon, self.states, self.controls, spectral_radius=radius)
        seeds = range(self.seed * MAX_RUNS, self.seed * MAX_RUNS + self.runs)
        return [self.task(replace(recipe, seed=seed), entrant) for seed in seeds]


def _tally(records: list[RunRecord]) -> Row:
    solved = [r for r in records if r.status == "optimal" and "subsystems" in r.counts]
    counts = [record.counts["subsystems"] for record in solved]
    above = {f"nsis_gt_{k}": sum(count > k for count in counts) for k in _THRESHOLDS}
    low, high = (100 * share for share in wilson_interval(above["nsis_gt_1"], len(records)))
    return above | {
        "runs": len(records),
        "percent": 100 * above["nsis_gt_1"] / len(records),
        "percent_low": low,
        "percent_high": high,
        "interval": f"{low:.0f}-{high:.0f}",
        "subsystems": statistics.fmean(counts) if counts else None,
        "longest_subsystem": max((r.details["longest_subsystem"] for r in solved), default=None),
        "non_unique": sum(not record.details["unique_basis"] for record in solved),
        "failed": len(records) - len(solved),
    }
