"""The report: one HTML page that needs nothing else."""

import html
import re
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..formats.results import to_json
from ..model.result import Result
from ..model.uncertain_result import UncertainResult
from .chart_rows import Spec
from .charts import charts
from .fan_charts import fan_charts
from .fan_view import mean_view
from .overview import overview
from .selection import EVERYTHING, Selection
from .stage_tables import stage_tables
from .summary import summary_lines
from .tables import Table, html_section
from .uncertain_summary import outlook_tables
from .view import PlanView
from .views import view_of

_MOST_LISTED_STAGES = 26


def require_page_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html")


def report_page(result: Result, selection: Selection = EVERYTHING) -> str:
    from plotly.offline import get_plotlyjs

    figure, notes, tables = (
        _of_paths(result, selection)
        if isinstance(result, UncertainResult)
        else _of_one_plan(result, selection)
    )
    parts = {
        "title": html.escape(f"{result.problem.name}: {result.status}"),
        "summary": "".join(
            f"<dt>{name}</dt><dd>{html.escape(text)}</dd>" for name, text in summary_lines(result)
        ),
        "tables": "".join(map(html_section, tables)),
        "notes": html.escape(" ".join(notes)),
        "plotly": get_plotlyjs(),
        "figure": to_json(figure).decode().replace("<", r"\u003c"),
    }
    template = Path(__file__).with_suffix(".html").read_text("utf-8")
    return re.sub(r"@@(\w+)@@", lambda found: parts[found[1]], template)


def _of_one_plan(result: Result, selection: Selection) -> tuple[Spec, list[str], list[Table]]:
    view = selection.of(view_of(result))
    tables = overview(result, view, selection, full=False) if result.has_plan else []
    if tables and len(view.stages) <= _MOST_LISTED_STAGES:
        tables += stage_tables(view, every_stage=True, every_name=False, inputs=True)
    return *charts(view, result), tables


def _of_paths(result: UncertainResult, selection: Selection) -> tuple[Spec, list[str], list[Table]]:
    if not result.simulated:
        stages = np.arange(1, result.problem.horizon + 1)
        return *charts(selection.of(PlanView(stages, result.problem.time, ())), result), []
    paths = result.simulated.paths
    return *fan_charts(result, mean_view(paths, selection)), outlook_tables(
        result, selection, False
    )
