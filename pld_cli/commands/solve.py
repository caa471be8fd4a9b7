"""`pld solve`."""

from pathlib import Path
from typing import Any

import click

from . import options
from .options import COUNT, PATH
from .terminal import ProgressBar, say, show


@click.command(short_help="Solve a problem, and certify the answer.")
@click.argument("problem")
@options.changes
@options.method
@options.tol
@click.option(
    "--time-limit", type=float, metavar="S", help="Stop after S seconds with the best point so far."
)
@click.option(
    "--iteration-limit", type=COUNT, metavar="K", help="Stop after K iterations (tangential: cuts)."
)
@options.horizon
@options.relax
@click.option(
    "--output", type=PATH, metavar="DIR", help="Write result.json, trajectory.csv and prices.csv."
)
@options.plot
@click.option(
    "--report", "page", type=PATH, metavar="PAGE.html", help="Write a page with charts that zoom."
)
@options.style
@click.option("--show", "names", metavar="NAMES", help="Show only these, such as level,buy,use.*")
@click.option("--stages", metavar="FIRST:LAST", help="Show only these, by number or time label.")
@click.option("--full", is_flag=True, help="Print every stage and column.")
@click.option(
    "--verbose", "-v", is_flag=True, help="Log each iteration, and print the method's counts."
)
@click.option(
    "--no-vertex", is_flag=True, help="barrier: skip phase 2, and return the interior point."
)
@click.option("--no-presolve", is_flag=True, help="barrier, highs: solve the model as it is.")
@click.option(
    "--threads",
    type=COUNT,
    metavar="N",
    help="barrier: use at most N threads.  [default: all cores]",
)
@click.option(
    "--q", type=float, help="auglag: the penalty, on the data as written.  [default: adaptive]"
)
@click.option(
    "--q-growth", type=float, metavar="G", help="auglag: multiply --q by G after each update."
)
@click.option(
    "--inner-tol", type=float, metavar="E", help="auglag: the gradient at which level 2 stops."
)
@click.option(
    "--limits", type=click.Choice(["default", "thesis"]), help="auglag: the preset of step limits."
)
@click.option(
    "--level1-limit", type=COUNT, metavar="K", help="auglag: steps for one stage's quadratic."
)
@click.option(
    "--level2-limit", type=COUNT, metavar="K", help="auglag: steps on v in one minimization."
)
@click.option(
    "--line-search-limit", type=COUNT, metavar="K", help="auglag: trials in one line search."
)
@click.option(
    "--dual-box",
    type=float,
    metavar="R",
    help="tangential: the half-width of the multipliers' box.",
)
@click.option(
    "--relax-every",
    type=int,
    metavar="K",
    help="tangential: drop slack cuts every K cuts; 0 keeps all.",
)
@click.option(
    "--master",
    type=click.Choice(["simplex", "highs", "interior"]),
    help="tangential: the master's solver; interior stabilizes phase 1.",
)
def solve(
    problem: str,
    horizon: int | None,
    relax: bool,
    output: Path | None,
    plot: Path | None,
    page: Path | None,
    data: dict[str, str],
    names: str | None,
    stages: str | None,
    style: str,
    full: bool,
    verbose: bool,
    no_vertex: bool,
    no_presolve: bool,
    **settings: Any,
) -> int:
    """Solve PROBLEM: a YAML, MPS or LP file, or a bundled problem such as pt1 or battery.

    The exit status is 0 for a certified optimum, and 1 for any other ending.

    \b
    Examples:
      pld solve battery --plot plan.png --output plan
      pld solve sizing --set "price=2*price" --show level,grid --stages 1:24 --report plan.html
      pld solve pt1 --method auglag --q 0.5
      pld solve pt4 --method tangential --relax-every 55 --format json
    """
    import pld_cli

    from ..formats.files import require_writable, write_files
    from ..formats.results import result_files
    from ..methods.protocol import Progress
    from ..model.progress import following_steps
    from ..report.figures import figure_bytes, require_plot_name
    from ..report.page import report_page, require_page_name
    from ..report.plan_plot import plan_figure
    from ..report.selection import select
    from ..report.summary import render_result, render_summary

    if plot:
        require_plot_name(plot)
    if page:
        require_page_name(page)
    with ProgressBar() as bar:
        bar.update("reading")
        model = pld_cli.load(problem, horizon=horizon, data=data, relax=relax)
    selection = select(model, names, stages)
    for folder in filter(None, (output, plot and plot.parent, page and page.parent)):
        require_writable(folder)

    def report(step: Progress) -> None:
        if verbose:
            figures = "  ".join(f"{name} {value:.3e}" for name, value in step.figures.items())
            say(f"iteration {step.iteration:>5}  error {step.error:.2e}  {figures}")
        else:
            bar.update(f"iteration {step.iteration}, error {step.error:.1e}")

    with ProgressBar(wanted=not verbose) as bar, following_steps(say if verbose else bar.update):
        result = pld_cli.solve(
            model,
            progress=report,
            vertex=not no_vertex,
            presolve=not no_presolve,
            **options.given(settings),
        )

    files = result_files(result, output) if output else {}
    if plot and result.objective is not None:
        files[plot] = figure_bytes(plan_figure(result, selection), plot)
    elif plot:
        say(f"There is no plan to draw, so {plot} was not written.")
    if page:
        files[page] = report_page(result, selection)
    try:
        write_files(files)
    finally:  # a full disk should not cost the answer too
        if style == "csv":
            say(render_summary(result, verbose).rstrip())
        show(render_result(result, style, selection, full, verbose), portable=style != "text")
    return {"optimal": 0, "interrupted": 130}.get(result.status, 1)
