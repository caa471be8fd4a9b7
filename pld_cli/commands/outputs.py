"""What `pld solve`, `pld roll` and `pld simulate` print and write."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options
from .options import PATH
from .terminal import say, show

if TYPE_CHECKING:
    from ..model.result import Problem, Result
    from ..model.uncertain import UncertainLP
    from ..report.selection import Selection

outputs = options.together(
    click.option(
        "--output",
        type=PATH,
        metavar="DIR",
        help="Write result.json, and the plan as CSV files.",
    ),
    options.plot,
    click.option(
        "--report",
        "page",
        type=PATH,
        metavar="PAGE.html",
        help="Write a page with charts that zoom.",
    ),
    options.style,
    click.option(
        "--show", "names", metavar="NAMES", help="Show only these, such as level,buy,use.*"
    ),
    click.option(
        "--stages", metavar="FIRST:LAST", help="Show only these, by number or time label."
    ),
    click.option("--full", is_flag=True, help="Print every stage and column."),
)
_EXIT_STATUSES = dict.fromkeys(("optimal", "feasible", "converged", "simulated"), 0) | {
    "interrupted": 130
}


@dataclass(frozen=True)
class Outputs:
    output: Path | None
    plot: Path | None
    page: Path | None
    style: str
    names: str | None
    stages: str | None
    full: bool

    @classmethod
    def taken_from(cls, settings: dict[str, Any]) -> "Outputs":
        from ..report.figures import require_plot_name
        from ..report.page import require_page_name

        wanted = cls(**{item.name: settings.pop(item.name) for item in fields(cls)})
        if wanted.plot:
            require_plot_name(wanted.plot)
        if wanted.page:
            require_page_name(wanted.page)
        return wanted

    def prepare(self, problem: "Problem | UncertainLP") -> "Selection":
        """Refuse now what would fail after the work. Returns what is to be shown."""
        from ..formats.files import require_writable
        from ..report.selection import select

        selection = select(problem, self.names, self.stages)
        files = filter(None, (self.plot, self.page))
        for folder in filter(None, (self.output, *(file.parent for file in files))):
            require_writable(folder)
        return selection

    def deliver(self, result: "Result", selection: "Selection", verbose: bool = False) -> int:
        """Returns the exit status."""
        from ..formats.files import write_files
        from ..formats.results import result_files
        from ..report.figures import figure_bytes
        from ..report.page import report_page
        from ..report.plan_plot import plan_figure
        from ..report.summary import render_result, render_summary

        files = result_files(result, self.output) if self.output else {}
        if self.plot and result.has_plan:
            files[self.plot] = figure_bytes(plan_figure(result, selection), self.plot)
        elif self.plot:
            say(f"There is no plan to draw, so {self.plot} was not written.")
        if self.page:
            files[self.page] = report_page(result, selection)
        try:
            write_files(files)
        finally:  # a full disk should not cost the answer too
            if self.style == "csv":
                say(render_summary(result, verbose).rstrip())
            text = render_result(result, self.style, selection, self.full, verbose)
            show(text, portable=self.style != "text")
        return _EXIT_STATUSES.get(result.status, 1)
