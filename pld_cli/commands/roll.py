"""`pld roll`."""

from typing import Any

import click

from ..base.errors import InputError
from . import options
from .outputs import Outputs, outputs
from .terminal import ProgressBar


@click.command(short_help="Plan again as time passes, and compare with perfect foresight.")
@click.argument("problem")
@click.option(
    "--window", required=True, metavar="N", help="Stages to look at, or a duration such as 48h."
)
@options.together(options.step, options.forecast, options.end_value)
@click.option(
    "--policy", type=options.PATH, metavar="FILE", help="Take the end values from this policy."
)
@options.together(options.changes, options.method, options.tol)
@click.option(
    "--time-limit", type=float, metavar="S", help="Stop after S seconds with the stages so far."
)
@options.together(options.horizon, options.relax, options.expected, outputs)
def roll(
    problem: str,
    data: dict[str, str],
    horizon: int | None,
    relax: bool,
    expected: bool,
    **settings: Any,
) -> int:
    """Solve the first N stages of PROBLEM, keep the first K, and go on from there.

    The exit status is 0 if the kept plan is whole and feasible, and 1 if a window has no plan.

    \b
    Examples:
      pld roll battery --window 6
      pld roll backtest --window 48h --step 24h --forecast "price=last_day(price)" --horizon 336
      pld roll backtest --window 6h --end-value "level=0.9*price" --horizon 336
    """
    import pld_cli

    from ..report.selection import select

    wanted = Outputs.taken_from(settings)
    with ProgressBar() as bar:
        bar.update("reading")
        model = pld_cli.load(problem, horizon=horizon, data=data, relax=relax, expected=expected)
    selection = wanted.prepare(model)

    def report(kept: int, horizon: int) -> None:
        text = f"{kept:,} of {horizon:,} stages" if kept < horizon else "solving with foresight"
        bar.update(text, kept, horizon)

    with ProgressBar() as bar:
        result = pld_cli.roll(model, progress=report, **options.given(settings))
    if result.problem is not model:  # it has stopped, perhaps before the chosen stages
        try:
            selection = select(result.problem, wanted.names, wanted.stages)
        except InputError:
            selection = select(result.problem, wanted.names, None)
    return wanted.deliver(result, selection)
