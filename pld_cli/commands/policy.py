"""`pld simulate` and `pld decide`."""

from pathlib import Path
from typing import Any

import click

from . import options
from .options import COUNT, PATH
from .outputs import Outputs, outputs
from .terminal import ProgressBar, show

_policy = click.option(
    "--policy", "file", type=PATH, required=True, metavar="FILE", help="As `pld solve` has kept it."
)


@click.command(short_help="Try a policy on futures that are drawn at random.")
@click.argument("problem")
@_policy
@click.option(
    "--runs", type=COUNT, default=1000, metavar="N", help="Paths to draw.  [default: 1000]"
)
@click.option("--history", is_flag=True, help="Go through the real years, in place of draws.")
@click.option("--threads", type=COUNT, metavar="N", help="Use at most N.  [default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@options.together(options.seed, options.changes, options.horizon, options.relax, outputs)
def simulate(problem: str, file: Path, runs: int, seed: int, **settings: Any) -> int:
    """Follow the policy on paths of PROBLEM, and give the objective's mean and spread.

    Give --set, --horizon and --relax as they were in training. The exit status is 1 if a run comes
    to a stage without a plan.

    \b
    Example:
      pld solve reservoir --policy policy.json
      pld simulate reservoir --policy policy.json --runs 200 --output runs
    """
    import pld_cli

    from ..solving.stochastic.trained import simulation_result

    wanted = Outputs.taken_from(settings)
    how = {key: settings.pop(key) for key in ("history", "threads", "scheduler")}
    with ProgressBar() as bar:
        bar.update("reading")
        policy = pld_cli.load_policy(file, pld_cli.load(problem, **settings))
        selection = wanted.prepare(policy.problem, 1 if how["history"] else runs)
        bar.update("simulating")
        result = simulation_result(policy, runs, seed, **how)
    return wanted.deliver(result, selection)


@click.command(short_help="Ask a policy what to do now.")
@click.argument("problem")
@_policy
@click.option("--stage", required=True, metavar="K", help="Its number from 1, or its date.")
@options.assignments(
    "NAME=VALUE", "What the past hands on, such as a state or order(t-1). Repeatable.", "--state"
)
@options.assignments("SET=MEMBER", "What a random set has given. Repeatable.", "--outcome")
@options.assignments(
    "NAME=VALUE", "The number that was seen for a random datum. Repeatable.", "--set", "data"
)
@options.together(options.horizon, options.relax, options.style)
def decide(
    problem: str,
    file: Path,
    stage: str,
    state: dict[str, str],
    outcome: dict[str, str],
    data: dict[str, str],
    style: str,
    **settings: Any,
) -> int:
    """Say what the policy does in one stage of PROBLEM, and what each state is then worth.

    A message lists whatever it needs to know. The exit status is 1 if no choice is safe.

    \b
    Example:
      pld solve reservoir --policy policy.json
      pld decide reservoir --policy policy.json --stage 2 --state volume=120 --outcome weather=dry
    """
    import pld_cli

    from ..report.advice import render_advice
    from ..solving.stochastic.question import load_with_numbers_seen

    model, seen = load_with_numbers_seen(problem, data, **settings)
    policy = pld_cli.load_policy(file, model)
    advice = policy.decide(stage, state, outcome, seen)
    show(render_advice(policy.problem, advice, style), portable=style != "text")
    return int(advice.status != "feasible")
