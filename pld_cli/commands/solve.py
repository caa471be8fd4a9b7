"""`pld solve`."""

import math
from pathlib import Path
from typing import Any

import click

from ..base.errors import InputError, counted
from . import options
from .options import COUNT, PATH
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
@options.expected
@click.option(
    "--policy",
    "policy_file",
    type=PATH,
    metavar="FILE",
    help="Train a policy by sddp, and keep it here. If it is there already, go on from it.",
)
@options.seed
@click.option(
    "--gap",
    type=float,
    metavar="G",
    help="sddp: stop within this share of the best.  [default: at most 0.01]",
)
@click.option(
    "--compare",
    type=click.IntRange(min=0),
    metavar="N",
    help="Try the means, and foresight, on N paths.  [default: as many as take little time]",
)
@click.option("--ranges", is_flag=True, help="Say how far each cost and each limit can move.")
@click.option("--ranges-of", metavar="NAMES", help="The same for some, such as size,level.max")
@outputs
@click.option(
    "--verbose", "-v", is_flag=True, help="Log each iteration, and print the method's counts."
)
@click.option(
    "--no-vertex", is_flag=True, help="barrier: skip crossover or polishing, and stay inside."
)
@click.option("--no-presolve", is_flag=True, help="barrier, highs: solve the model as it is.")
@click.option(
    "--threads",
    type=COUNT,
    metavar="N",
    help="barrier, sddp: use at most N threads.  [default: all cores]",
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
    expected: bool,
    policy_file: Path | None,
    data: dict[str, str],
    verbose: bool,
    no_vertex: bool,
    no_presolve: bool,
    ranges: bool,
    ranges_of: str | None,
    **settings: Any,
) -> int:
    """Solve PROBLEM: a YAML, MPS, LP or SMPS file, or a bundled problem such as pt1 or battery.

    The exit status is 0 for a certified optimum or a converged policy, and 1 for any other ending.

    \b
    Examples:
      pld solve battery --plot plan.png --output plan
      pld solve sizing --ranges --output plan.xlsx
      pld solve sizing --set "price=2*price" --show level,grid --stages 1:24 --report plan.html
      pld solve reservoir --policy policy.json --plot fans.png
      pld solve pt1 --method auglag --q 0.5
      pld solve pt4 --method tangential --relax-every 55 --format json
    """
    import pld_cli

    from ..base.progress import following_steps
    from ..methods.protocol import Progress

    wanted = Outputs.taken_from(settings)
    with ProgressBar() as bar:
        bar.update("reading")
        model = pld_cli.load(problem, horizon=horizon, data=data, relax=relax, expected=expected)
    selection = wanted.prepare(model)
    if policy_file:
        settings |= _going_on_from(policy_file, model, settings["method"])

    def report(step: Progress) -> None:
        if "simulated" in step.figures:
            (say if verbose else bar.update)(_training_line(step.iteration, **step.figures))
        elif verbose:
            say(step.line())
        else:
            bar.update(f"iteration {step.iteration}, error {step.error:.1e}")

    with ProgressBar(wanted=not verbose) as bar, following_steps(say if verbose else bar.update):
        result = pld_cli.solve(
            model,
            progress=report,
            vertex=not no_vertex,
            presolve=not no_presolve,
            ranges=ranges_of or ranges,
            **options.given(settings),
        )

    try:
        if policy_file and (policy := getattr(result, "policy", None)):
            policy.save(policy_file)
        elif policy_file:
            say(f"There is no policy to keep, so {policy_file} was not written.")
    finally:  # a full disk should not cost the answer too
        status = wanted.deliver(result, selection, verbose)
    return status


def _training_line(iteration: int, bound: float, simulated: float, margin: float) -> str:
    from ..report.tables import rounded

    error = f"+- {rounded(margin, 2)}" if margin < math.inf else "on one path"
    value = f"{rounded(simulated, 5)} {error}" if math.isfinite(simulated) else "no path to the end"
    return f"iteration {iteration}, bound {rounded(bound, 7)}, simulated {value}"


def _going_on_from(file: Path, model: Any, method: str) -> dict[str, Any]:
    """The settings that train a policy for this file. A file that does not fit is left alone."""
    import pld_cli

    from ..formats.files import require_writable

    if method.lower() not in ("auto", "sddp"):
        raise InputError(f"--policy is for the method sddp, and not for {method}")
    if file.is_dir():
        raise InputError(f"{file}: this is a folder; expected a file")
    require_writable(file.parent)
    if not (file.is_file() and file.stat().st_size):
        return {"method": "sddp"}
    try:
        policy = pld_cli.load_policy(file, model)
    except InputError as error:
        raise InputError(f"{error}. To train anew, remove that file or name another") from None
    say(f"Going on from {file}, after its {counted(policy.iterations, 'iteration')}.")
    return {"method": "sddp", "policy": policy}
