"""What `pld solve`, `pld roll` and `pld simulate` print and write."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..base.errors import InputError
from . import options
from .destination import PAGES, PLOTS, STYLES, WORKBOOK, Destination, output
from .options import PATH
from .terminal import ProgressBar, say, show

if TYPE_CHECKING:
    from ..model.result import Problem, Result
    from ..model.uncertain import UncertainLP
    from ..report.selection import Selection

outputs = options.together(
    output("Write a workbook, as plan.xlsx; or in a folder, result.json and CSV files."),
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
    output: Destination | None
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
        if wanted.output:
            wanted.output.require_one_of((WORKBOOK, *STYLES, *PAGES, *PLOTS))
        if wanted.plot:
            require_plot_name(wanted.plot)
        if wanted.page:
            require_page_name(wanted.page)
        return wanted

    def prepare(self, problem: "Problem | UncertainLP", runs: int = 1) -> "Selection":
        """Refuse now what would fail after the work. Returns what is to be shown."""
        from ..formats.files import require_writable
        from ..report.selection import select

        selection = select(problem, self.names, self.stages)
        if self.output and self.output.suffix == WORKBOOK:
            from ..report.workbook.contents import require_fitting

            with _naming(self.output.path):
                require_fitting(problem, runs)
        folders = [file.parent for file in (self.plot, self.page) if file]
        for folder in ([self.output.folder] if self.output else []) + folders:
            require_writable(folder)
        return selection

    def _files(self, result: "Result", selection: "Selection") -> dict[Path, str | bytes]:
        from ..formats.results import result_files
        from ..report.figures import figure_bytes
        from ..report.page import report_page
        from ..report.plan_plot import plan_figure
        from ..report.summary import render_result

        files: dict[Path, str | bytes] = {}
        path, suffix = self.output or (None, None)
        if path and not suffix:
            files |= result_files(result, path)
        elif path and suffix in STYLES:
            files[path] = render_result(result, STYLES[suffix], full=True)
        elif path and suffix == WORKBOOK:
            from ..report.workbook.contents import result_workbook

            with _naming(path), ProgressBar() as bar:
                bar.update(f"writing {path.name}")
                files[path] = result_workbook(result)
        for plot in filter(None, (self.plot, path if suffix in PLOTS else None)):
            if result.has_plan:
                files[plot] = figure_bytes(plan_figure(result, selection), plot)
            else:
                say(f"There is no plan to draw, so {plot} was not written.")
        for page in filter(None, (self.page, path if suffix in PAGES else None)):
            files[page] = report_page(result, selection)
        return files

    def deliver(self, result: "Result", selection: "Selection", verbose: bool = False) -> int:
        """Returns the exit status."""
        from ..formats.files import write_files
        from ..report.summary import render_result, render_summary

        try:
            write_files(self._files(result, selection))
        finally:  # a full disk should not cost the answer too
            if self.style == "csv":
                say(render_summary(result, verbose).rstrip())
            text = render_result(result, self.style, selection, self.full, verbose)
            show(text, portable=self.style != "text")
        return _EXIT_STATUSES.get(result.status, 1)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:  # of a temporary file
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
