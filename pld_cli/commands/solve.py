"""`pld solve`."""

from typing import Any

import click

from . import options
from .options import COUNT
from .outputs import Outputs, outputs
from .terminal import ProgressBar, say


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
@outputs
@click.option(
    "--verbose", "-v", is_flag=True, help="Log each iteration, and print the method's counts."
)
@click.option(
    "--no-vertex", is_flag=True, help="barrier: skip crossover, and return the interior point."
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
    data: dict[str, str],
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

    from ..base.progress import following_steps
    from ..methods.protocol import Progress

    wanted = Outputs.taken_from(settings)
    with ProgressBar() as bar:
        bar.update("reading")
        model = pld_cli.load(problem, horizon=horizon, data=data, relax=relax)
    selection = wanted.prepare(model)

    def report(step: Progress) -> None:
        if verbose:
            say(step.line())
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

    return wanted.deliver(result, selection, verbose)
