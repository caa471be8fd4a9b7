"""What studies share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from ...base.errors import InputError, suggestion
from ...certify.tuning import DEFAULT_TOLERANCE
from ...formats.yaml_tree import Node
from ...model.result import Problem
from ...model.uncertain import UncertainLP
from ...report.tables import Column, Row, Table
from ...solving.solve import checked_settings
from ..generators import Recipe
from ..records import RunRecord
from ..tasks import Records, Solve, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Source = Problem | UncertainLP | Recipe
COLUMNS = {
    column.key: column
    for column in (
        Column("problem", "problem"),
        Column("label", "method"),
        Column("q", "q", "g"),
        Column("status", "status"),
        Column("objective", "objective", ".10g"),
        Column("iterations", "iterations"),
        Column("level2_iterations", "AV.V"),
        Column("level1_steps", "level-1 steps"),
        Column("hyperplanes", "RESTR"),
        Column("pivots", "pivots"),
        Column("subsystems", "NSIS", ".1f"),
        Column("phase1_cpu", "phase-1 CPU s", ".3f"),
        Column("cpu", "CPU s", ".3f"),
        Column("cpu_spread", "spread", ".3f"),
        Column("wall", "wall s", ".3f"),
        Column("error", "error", ".0e"),
    )
}


@dataclass(frozen=True)
class Entrant:
    """A method with its options, under the name that tables give it."""

    label: str
    method: str
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        method = checked_settings(self.method, DEFAULT_TOLERANCE, None, self.options)[0]
        object.__setattr__(self, "method", method)


@dataclass(frozen=True)
class Report:
    tables: list[Table]
    figure: "Callable[[], Figure] | None" = None


@dataclass(frozen=True, kw_only=True)
class Study:
    title: str = ""
    printed: str | None = None  # a table of the thesis, to set beside ours
    tol: float = DEFAULT_TOLERANCE
    time_limit: float = 60.0  # for each run
    repeats: int = 1
    readers: ClassVar[dict[str, Callable[[Node], Any]]] = {}  # of config keys that only it has

    def __post_init__(self) -> None:
        checked_settings("auto", self.tol, self.time_limit, {})

    def tasks(self) -> Sequence[Task]:
        raise NotImplementedError

    def report(self, records: Records) -> Report:
        """It only renders: whatever takes time is one of the `tasks`."""
        raise NotImplementedError

    def task(self, source: Source, entrant: Entrant) -> Solve:
        settings = {"tol": self.tol, "time_limit": self.time_limit} | entrant.options
        return Solve(source, entrant.method, settings, self.repeats)

    def timing_columns(self) -> list[str]:
        return ["cpu", "cpu_spread"] if self.repeats > 1 else ["cpu"]


def require_some(items: list[Any], what: str) -> None:
    if not items:
        raise InputError(f"expected at least one {what}")


def distinct(names: list[str]) -> list[str]:
    """A repeated name gets a number, so that rows can be told apart."""
    return [
        f"{name} ({names[:k].count(name) + 1})" if name in names[:k] else name
        for k, name in enumerate(names)
    ]


def labelled(entrants: list[Entrant]) -> dict[str, Entrant]:
    return dict(zip(distinct([entrant.label for entrant in entrants]), entrants, strict=True))


def named(problems: list[Source]) -> dict[str, Source]:
    return dict(zip(distinct([problem.name for problem in problems]), problems, strict=True))


def flat_row(record: RunRecord, **first: Any) -> Row:
    """A record as one table row, under the names of the result record, and after `first`."""
    residuals: Row = record.residuals or dict.fromkeys(("primal", "dual", "gap"))
    row = {key: getattr(record, key) for key in ("problem", "method", "status", "objective")}
    row |= record.counts | residuals | record.seconds
    row["error"] = None if None in residuals.values() else max(residuals.values())
    for clock in ("cpu", "wall"):
        times = [sample[clock] for sample in record.samples]
        row[f"{clock}_spread"] = max(times) - min(times) if times else None
    if "phase1_cpu" in record.details:
        row["phase1_cpu"] = record.details["phase1_cpu"]
    return first | row | first | {"message": record.message}


def require_figures(keys: list[str], known: Sequence[str]) -> None:
    for key in keys:
        if key not in known:
            raise InputError(f"`across` names the unknown `{key}`. {suggestion(key, known)}")


def across(table: Table, index: list[Column], spread: Column, shown: Column) -> Table:
    """One figure of a long table, with a column for each value of `spread`."""
    rows: dict[tuple[Any, ...], Row] = {}
    columns: dict[str, Column] = {}
    for row in table.rows:
        place = {column.key: row[column.key] for column in index}
        value = "default" if row[spread.key] is None else format(row[spread.key], spread.spec)
        columns[value] = Column(f"{shown.key} at {value}", value, shown.spec)
        is_solved = row.get("status", "optimal") == "optimal"
        cell = {columns[value].key: row.get(shown.key) if is_solved else f"({row['status']})"}
        rows[tuple(place.values())] = rows.get(tuple(place.values()), place) | cell
    title = f"{table.title}: " * bool(table.title) + f"{shown.heading}, by {spread.heading}"
    return Table(title, [*index, *columns.values()], list(rows.values()))


def messages(rows: list[Row]) -> list[str]:
    """What failed runs and fallbacks have to say, once each."""
    said = (
        f"{row['problem']}, {row.get('label', row['method'])}: {row['message']}"
        for row in rows
        if row["message"]
    )
    return list(dict.fromkeys(said))
