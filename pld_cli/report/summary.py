"""A result for people to read."""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np

from ..formats.csv_output import numeric_csv
from ..formats.results import TABLES, result_record, to_json, trajectory_table
from ..model.certificate import Residuals
from ..model.general import GeneralLP
from ..model.result import Result
from .tables import Column, Table, one_line, render

_MOST_ROWS, _FIRST_ROWS, _LAST_ROWS = 26, 10, 4
_WIDTH = 100  # characters
_MOST_SPANS = 10
_MOST_NAMES = 6


def describe_residuals(residuals: Residuals) -> str:
    return f"primal {residuals.primal:.1e}, dual {residuals.dual:.1e}, gap {residuals.gap:.1e}"


def structure_sentence(structure: dict[str, Any]) -> str:
    found = f"{_counted(structure['stages'], 'stage')} found, "
    found += f"of up to {_counted(structure['widest_stage'], 'row')}"
    border = []
    for kind in ("column", "row"):
        if names := structure[f"border_{kind}s"]:
            shown = ", ".join(names[:_MOST_NAMES]) + ", ..." * (len(names) > _MOST_NAMES)
            border.append(f"{_counted(len(names), kind)} ({shown})")
    return f"{found}; " + (f"a border of {' and '.join(border)}" if border else "no border")


def _counted(count: int, word: str) -> str:
    return f"{count:,} {word}{'s' * (count != 1)}"


def summary_lines(result: Result) -> list[tuple[str, str]]:
    lines = [
        ("problem", f"{result.problem.name} ({result.problem.size})"),
    ]
    if isinstance(result.problem, GeneralLP) and "structure" in result.details:
        lines.append(("structure", structure_sentence(result.details["structure"])))
    lines.append(("method", result.method))
    if presolve := result.details.get("presolve"):
        left = "left {rows:,} rows and {columns:,} columns, slacks included"
        lines.append(("presolve", left.format(**presolve) if "rows" in presolve else "HiGHS's own"))
    unproved = result.status != "optimal" and result.objective is not None
    lines.append(("status", result.status + " (best point so far, not an optimum)" * unproved))
    if result.explanation:
        lines.append(("why", result.explanation["message"]))
    if result.objective is not None:
        lines.append(("objective", f"{result.objective:.13g}"))
    if result.residuals:
        lines.append(("residuals", describe_residuals(result.residuals)))
    if result.counts:
        lines.append(
            ("counts", ", ".join(f"{name} {count}" for name, count in result.counts.items()))
        )
    if (spans := result.details.get("subsystem_spans")) is not None:
        shown = ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in spans[:_MOST_SPANS])
        more = f", ... (the longest has {result.details['longest_subsystem']})"
        lines.append(("subsystems", f"stages {shown}" + more * (len(spans) > _MOST_SPANS)))
    lines.append(("time", f"{result.seconds['wall']:.3f} s ({result.seconds['cpu']:.3f} s CPU)"))
    return lines + [("note", note) for note in result.notes]


def render_summary(result: Result) -> str:
    def paragraph(name: str, text: str) -> str:
        # Sentences stay on one line, so that they can be searched for.
        width = _WIDTH if name == "counts" else len(text) + _WIDTH
        return textwrap.fill(
            one_line(text), width, initial_indent=f"{name:<11}", subsequent_indent=" " * 11
        )

    return "".join(paragraph(*line) + "\n" for line in summary_lines(result))


def render_result(result: Result, style: str, full: bool = False) -> str:
    """JSON is the whole record, and CSV the whole trajectory. The others shorten it."""
    if style == "json":
        return to_json(result_record(result)).decode()
    has_plan = result.objective is not None
    if style == "csv":
        if not has_plan:
            return ""
        names, numbers, labels = trajectory_table(result)
        return numeric_csv([*labels, *names], numbers, list(labels.values())).decode()
    renamed = {"trajectory": "columns", "prices": "rows"} if "columns" in result.values else {}
    parts = [(renamed.get(name, name).title(), table) for name, table in TABLES.items() if has_plan]
    tables = [table for title, source in parts if (table := _table(title, source, result, full))]
    if style == "text":
        return "\n".join([render_summary(result), *(render([table], style) for table in tables)])
    rows = [{"item": name, "value": text} for name, text in summary_lines(result)]
    return render(
        [Table("Summary", [Column("item", "item"), Column("value", "value")], rows), *tables], style
    )


def _table(title: str, source: Callable[[Result], Any], result: Result, full: bool) -> Table | None:
    names, numbers, labels = source(result)
    if not numbers.size:
        return None
    shown: list[int | None] = list(range(len(numbers)))
    if not full and len(shown) > _MOST_ROWS:
        shown = [*shown[:_FIRST_ROWS], None, *shown[-_LAST_ROWS:]]
    widths = np.cumsum([max(len(name) + 4, 11) for name in names])
    kept = len(names) if full else max(1, int(np.searchsorted(widths, _WIDTH, side="right")))
    # An interior point leaves traces where a vertex has zeros.
    numbers = np.where(np.abs(numbers) < 1e-11 * np.nanmax(np.abs(numbers), axis=0), 0.0, numbers)
    headings = [*labels, *names[:kept]]
    cells = (
        ["..."] * len(headings)
        if t is None
        else [*(c[t] for c in labels.values()), *numbers[t, :kept].tolist()]
        for t in shown
    )
    notes = []
    if None in shown or kept < len(names):
        notes.append(
            f"Shortened from {len(numbers):,} rows and {len(names):,} columns; "
            "--full or --output DIR gives all."
        )
    columns = [Column(str(k), heading, ".7g") for k, heading in enumerate(headings)]
    return Table(
        title, columns, [{str(k): cell for k, cell in enumerate(row)} for row in cells], notes
    )
