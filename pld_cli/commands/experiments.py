"""`pld sweep`, `pld sweep-q`, `pld degeneracy-survey`, `pld compare` and `pld run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options
from .destination import STYLES, WORKBOOK, Destination, output
from .options import COUNT
from .terminal import ProgressBar, say, show

if TYPE_CHECKING:
    from ..experiments.config import Config
    from ..report.tables import Table

_NO_SWEEP = "Missing option '--set' or '--window'."
_execution = options.together(
    options.style,
    output("Keep the records and the tables in a folder; or the tables in a file, as runs.xlsx."),
    click.option("--resume", is_flag=True, help="Do only the runs that have no record yet."),
    click.option(
        "--jobs", type=click.IntRange(1, 256), metavar="J", help="Runs side by side.  [default: 1]"
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler."),
    click.option(
        "--repeats", type=COUNT, metavar="K", help="Time each run K times: median and spread."
    ),
    click.option(
        "--time-limit", type=float, metavar="S", help="Seconds for each run.  [default: 60]"
    ),
    options.tol,
)


def _conduct(
    config: "Config",
    style: str,
    output: Destination | None,
    resume: bool,
    jobs: int | None,
    scheduler: str | None,
    **shared: Any,
) -> None:
    """`shared` holds the options that override every study's own."""
    from dataclasses import replace

    from ..experiments.conduct import conduct
    from ..experiments.runner import Execution
    from ..formats.files import require_writable, write_files
    from ..report.tables import render

    config.studies = [
        (replace(study, **options.given(shared)), plot) for study, plot in config.studies
    ]
    folder, file = config.output, None
    if output and output.suffix:
        output.require_one_of((WORKBOOK, *STYLES))
        require_writable(output.folder)
        folder, file = None, output
    elif output:
        folder = output.path
    execution = Execution(folder, resume, jobs or config.jobs, scheduler)
    try:
        with ProgressBar() as bar:
            tables = conduct(
                config, execution, style, lambda k, n: bar.update(f"{k:,} of {n:,} runs", k, n)
            )
    except KeyboardInterrupt:
        say("Finished runs are saved. The same command with --resume does the rest.")
        raise
    try:
        if file:
            write_files({file.path: _as_file(tables, file.suffix)})
    finally:
        show(render(tables, style), portable=style != "text")


def _as_file(tables: "list[Table]", suffix: str) -> str | bytes:
    from ..report.tables import render

    if suffix != WORKBOOK:
        return render(tables, STYLES[suffix])
    from ..report.workbook.contents import tables_workbook

    return tables_workbook(tables)


def _conduct_one(study: Any, plot: Path | None, **settings: Any) -> None:
    from ..experiments.config import Config

    _conduct(Config(studies=[(study, plot)]), **settings)


def _take_lists(settings: dict[str, Any], *keys: str) -> dict[str, Any]:
    from ..experiments.ranges import parse_positive

    texts = options.given({key: settings.pop(key) for key in keys})
    return {key: parse_positive(key, text) for key, text in texts.items()}


def _load_all(problems: tuple[str, ...], horizon: int | None, relax: bool) -> list[Any]:
    import pld_cli

    return [pld_cli.load(problem, horizon=horizon, relax=relax) for problem in problems]


@click.command(short_help="Solve a problem at each combination of values for its data.")
@click.argument("problem")
@options.assignments(
    "NAME=LIST",
    "30,45,60; LOW:HIGH:+STEP; or a log range LOW:HIGH:COUNT. Repeatable.",
    "--set",
    "data",
)
@click.option("--window", metavar="LIST", help="Roll the plan with each, such as 6,12 or 24h,48h.")
@options.together(options.step, options.forecast, options.end_value)
@options.together(options.method, options.horizon, options.relax, options.plot, _execution)
def sweep(
    problem: str,
    data: dict[str, str],
    window: str | None,
    step: str | None,
    forecast: dict[str, str],
    end_value: dict[str, str],
    method: str,
    horizon: int | None,
    relax: bool,
    **settings: Any,
) -> None:
    """Solve PROBLEM at each combination, and tabulate the status, objective and decisions.

    \b
    Examples:
      pld sweep sizing --set battery_cost=0.1:0.7:+0.1 --set price=price,1.5*price --plot size.png
      pld sweep battery --window 2,4,8,16 --plot foresight.png
    """
    from ..experiments.sweep import what_if

    is_rolled = step or forecast or end_value
    if window is None and (is_rolled or not data):
        raise click.UsageError("Missing option '--window'." if is_rolled else _NO_SWEEP)
    study = what_if(problem, data, window, step, forecast, end_value, method, horizon, relax)
    _conduct_one(study, **settings)


@click.command(short_help="Run the augmented Lagrangian at each penalty q.")
@click.argument("problems", metavar="PROBLEM...", nargs=-1, required=True)
@click.option(
    "--q", metavar="LIST", help="0.2,0.5,1 or a log range LOW:HIGH:COUNT.  [default: 0.01:10:7]"
)
@click.option("--q-growth", metavar="LIST", help="Multiply q by this after each multiplier update.")
@click.option("--inner-tol", metavar="LIST", help="The gradient at which level 2 stops.")
@click.option(
    "--thesis-limits", is_flag=True, help="Mark the runs that the thesis's limits would stop."
)
@options.together(options.horizon, options.relax, options.plot, _execution)
def sweep_q(
    problems: tuple[str, ...],
    thesis_limits: bool,
    horizon: int | None,
    relax: bool,
    **settings: Any,
) -> None:
    """Solve each PROBLEM by auglag at each penalty q, and mark the fastest.

    \b
    Example:
      pld sweep-q pt1 pt2 --q 0.2,0.5,1 --plot sweep.png
    """
    from ..experiments.studies.sweep_q import PenaltySweep

    lists = _take_lists(settings, "q", "q_growth", "inner_tol")
    _conduct_one(
        PenaltySweep(
            problems=_load_all(problems, horizon, relax), thesis_limits=thesis_limits, **lists
        ),
        **settings,
    )


@click.command(short_help="Count the sequential subsystems of random problems.")
@options.together(options.states, options.controls)
@click.option(
    "--horizons", default="4,8,12", metavar="LIST", help="One table row each.  [default: 4,8,12]"
)
@click.option("--runs", type=COUNT, metavar="K", help="Problems for each horizon.  [default: 100]")
@click.option("--family", metavar="NAME", help="A family of pld generate.  [default: random]")
@click.option("--spectral-radius", metavar="LIST", help="Of A, for random.  [default: 0.95]")
@click.option("--method", metavar="M", help="barrier (default) or tangential.")
@options.together(options.seed, options.plot, _execution)
def degeneracy_survey(horizons: str, **settings: Any) -> None:
    """Solve seeded problems (2 states and 2 controls by default), and count their subsystems.

    \b
    Example:
      pld degeneracy-survey --states 3 --controls 3 --horizons 4,8,30 --runs 20
    """
    from ..experiments.studies.survey import Survey

    own = {
        key: settings.pop(key) for key in ("states", "controls", "runs", "seed", "family", "method")
    }
    own |= _take_lists(settings, "spectral_radius")
    try:
        lengths = [int(item) for item in horizons.split(",")]
    except ValueError:
        raise click.BadParameter(
            f"expected whole numbers such as 4,8,12, not {horizons!r}", param_hint="--horizons"
        ) from None
    _conduct_one(Survey(horizons=lengths, **options.given(own)), **settings)


@click.command(short_help="Solve problems by several methods, side by side.")
@click.argument("problems", metavar="PROBLEM...", nargs=-1, required=True)
@click.option("--methods", metavar="LIST", help="[default: auglag,tangential,barrier,highs]")
@options.together(options.horizon, options.relax, options.plot, _execution)
def compare(
    problems: tuple[str, ...],
    methods: str | None,
    horizon: int | None,
    relax: bool,
    **settings: Any,
) -> None:
    """Solve each PROBLEM by each method, and tabulate counts, time and certified error.

    \b
    Example:
      pld compare pt2 pt3 --methods auglag,tangential,highs --plot compare.png
    """
    from ..experiments.studies.base import Entrant
    from ..experiments.studies.compare import DEFAULT_METHODS, Comparison

    names = DEFAULT_METHODS if methods is None else [name.strip() for name in methods.split(",")]
    entrants = [Entrant(name, name) for name in names]
    _conduct_one(
        Comparison(problems=_load_all(problems, horizon, relax), methods=entrants), **settings
    )


@click.command(short_help="Run the experiments of a config file.")
@click.argument("config")
@_execution
def run(config: str, **settings: Any) -> None:
    """Run CONFIG: a YAML file, or a bundled one (chapter3, chapter5, chapter6, appendices...).

    \b
    Example:
      pld run appendices --output appendices
    """
    from ..experiments.config import read_config

    experiment = read_config(config)
    folder = settings["output"].folder if settings["output"] else experiment.output or Path()
    experiment.studies = [(study, plot and folder / plot) for study, plot in experiment.studies]
    _conduct(experiment, **settings)
