"""The report: one HTML page that needs nothing else."""

import html
import re
from pathlib import Path

from ..base.errors import InputError
from ..formats.results import to_json
from ..model.result import Result
from .charts import charts
from .overview import overview
from .selection import EVERYTHING, Selection
from .stage_tables import stage_tables
from .summary import summary_lines
from .tables import html_section
from .views import view_of

_MOST_LISTED_STAGES = 26


def require_page_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html")


def report_page(result: Result, selection: Selection = EVERYTHING) -> str:
    from plotly.offline import get_plotlyjs

    view = selection.of(view_of(result))
    figure, notes = charts(view, result)
    tables = overview(result, view, selection, full=False) if result.objective is not None else []
    if tables and len(view.stages) <= _MOST_LISTED_STAGES:
        tables += stage_tables(view, every_stage=True, every_name=False, inputs=True)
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
