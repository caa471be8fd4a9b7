"""A result for people to read."""

import math
import textwrap
from dataclasses import asdict, replace

from ..base.errors import counted
from ..certify.certificate import Residuals
from ..formats.results import result_record, table_csv, to_json, trajectory_table
from ..formats.uncertain_results import uncertain_tables
from ..methods.registry import METHODS, SDDP
from ..model.dynamic import DynamicLP
from ..model.general import GeneralLP
from ..model.result import Result, loss_to_foresight, structure_sentence
from ..model.uncertain_result import UncertainResult
from .overview import group_overview, overview
from .round_trips import round_trip_notes
from .selection import EVERYTHING, Selection
from .stage_tables import PLAN, by_stage, stage_tables
from .tables import Column, Table, one_line, render
from .uncertain_summary import now_lines, outlook_lines, outlook_tables
from .views import view_of

_WIDTH = 100  # characters
_MOST_SPANS = 10
_SETTLED = ("optimal", "converged", "simulated", "incomplete")


def describe_residuals(residuals: Residuals) -> str:
    errors = asdict(residuals)
    if math.isnan(residuals.dual) and not math.isnan(residuals.primal):  # as for a rolled plan
        errors = {"primal": residuals.primal}
    return ", ".join(f"{name} {error:.1e}" for name, error in errors.items())


def summary_lines(result: Result, verbose: bool = False) -> list[tuple[str, str]]:
    problem, notes = result.problem, list(result.notes)
    is_rolled = result.windows is not None
    unproved = result.status not in _SETTLED and result.objective is not None and not is_rolled
    remark = " (best point so far, not an optimum)" * unproved
    if isinstance(result, UncertainResult) and result.policy and result.status not in _SETTLED:
        remark = " (the policy so far)"
    remark += " (rolled, and checked against the whole problem)" * (result.status == "feasible")
    lines = [("status", result.status + remark)]
    if result.explanation:
        lines.append(("why", result.explanation["message"]))
    if isinstance(result, UncertainResult):
        lines += now_lines(result) + outlook_lines(result)
    elif result.objective is not None:
        lines.append(("objective", f"{result.objective:.13g}"))
    if result.bound is not None and result.method != SDDP:
        gap = "" if result.gap is None else f" (gap {result.gap:.2g})"
        lines.append(("bound", f"{result.bound:.13g}{gap}"))
    lines += _rolling_lines(result) if is_rolled else []
    lines.append(("problem", f"{problem.name} ({problem.size})"))
    if isinstance(problem, GeneralLP) and "structure" in result.details:
        lines.append(("structure", structure_sentence(result.details["structure"])))
    lines.append(("method", result.method))
    if verbose or unproved or (result.method in METHODS and METHODS[result.method].shows_counts):
        lines += _method_lines(result)
    lines.append(("time", f"{result.seconds['wall']:.3f} s ({result.seconds['cpu']:.3f} s CPU)"))
    if isinstance(problem, DynamicLP) and result.status in ("optimal", "feasible"):
        notes += round_trip_notes(problem, result.values)
    return lines + [("note", note) for note in notes]


def _rolling_lines(result: Result) -> list[tuple[str, str]]:
    settings, lines = result.details["roll"], []
    if (best := result.foresight) is not None:
        beside = "the whole plan's optimum, with all data known"
        if result.status == "feasible" and result.objective is not None:
            loss = loss_to_foresight(result.problem.sign, result.objective, best, result.tolerance)
            share = f" ({loss / abs(best):.2%})" if best else ""
            beside = f"better by {loss:.7g}{share}" if loss else "the same"
            beside += ", with all data known from the start"
        lines.append(("foresight", f"{best:.13g}, {beside}"))
    window, step = (
        span if isinstance(span, str) else counted(span, "stage")
        for span in (settings["window"], settings["step"])
    )
    lines.append(("windows", f"{result.windows:,} of {window}, keeping {step} of each"))
    for key in ("forecast", "end_value"):
        if texts := [f"{name} = {text}" for name, text in settings.get(key, {}).items()]:
            lines.append((key.replace("_", " "), "; ".join(texts)))
    if "policy" in settings:
        lines.append(("end value", f"from the policy {settings['policy']}"))
    return lines


def _method_lines(result: Result) -> list[tuple[str, str]]:
    lines = []
    if presolve := result.details.get("presolve"):
        left = [counted(presolve[f"{w}s"], w) for w in ("row", "column") if f"{w}s" in presolve]
        text = f"left {' and '.join(left)}, slacks included" if left else "HiGHS's own"
        lines.append(("presolve", text))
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
    return lines


def render_summary(result: Result, verbose: bool = False) -> str:
    def paragraph(name: str, text: str) -> str:
        # Sentences stay on one line, so that they can be searched for.
        width = _WIDTH if name == "counts" else len(text) + _WIDTH
        return textwrap.fill(
            one_line(text), width, initial_indent=f"{name:<11}", subsequent_indent=" " * 11
        )

    return "".join(paragraph(*line) + "\n" for line in summary_lines(result, verbose))


def render_result(
    result: Result,
    style: str,
    selection: Selection = EVERYTHING,
    full: bool = False,
    verbose: bool = False,
) -> str:
    """JSON is the whole record, and CSV all that is selected. The others shorten that."""
    if style == "json":
        return to_json(result_record(result)).decode()
    if style == "csv":
        return _csv(result, selection) if result.has_plan else ""
    tables = _tables(result, selection, full) if result.has_plan else []
    if style == "text":
        return "\n".join([render_summary(result, verbose), *(render([t], style) for t in tables)])
    rows = [{"item": name, "value": text} for name, text in summary_lines(result, verbose)]
    columns = [Column("item", "item"), Column("value", "value")]
    return render([Table("Summary", columns, rows), *tables], style)


def _csv(result: Result, selection: Selection) -> str:
    if isinstance(result, UncertainResult):
        table = [*uncertain_tables(result).values()][-1]()
    elif selection == EVERYTHING:
        table = trajectory_table(result)
    else:
        table = by_stage(selection.of(view_of(result)), *PLAN)
    return table_csv(*table).decode()


def _tables(result: Result, selection: Selection, full: bool) -> list[Table]:
    if isinstance(result, UncertainResult):
        return outlook_tables(result, selection, full)
    if isinstance(result.problem, DynamicLP) or selection != EVERYTHING:
        view, named = selection.of(view_of(result)), bool(selection.patterns)
        tables = overview(result, view, selection, full)
        return tables + stage_tables(view, full or bool(selection.stages), full or named, named)
    tables = group_overview(result.problem, result, selection, full)
    if full:
        return tables + [
            _each_by_name(result, *keys) for keys in (("columns", "value"), ("rows", "dual"))
        ]
    note = (
        "For a group's values by stage, see --show and --plot; for each column, --full or --output."
    )
    return [*tables[:-1], *(replace(last, notes=[*last.notes, note]) for last in tables[-1:])]


def _each_by_name(result: Result, key: str, heading: str) -> Table:
    rows = [{"name": name, "value": value} for name, value in getattr(result, key).items()]
    return Table(key.title(), [Column("name", key[:-1]), Column("value", heading, ".7g")], rows)
