"""`pld check`, `pld convert` and `pld generate`."""

from pathlib import Path
from typing import Any

import click

from . import options
from .options import COUNT, PATH
from .terminal import say, show


@click.command(short_help="Validate a problem, or certify a stored result again.")
@click.argument("problem")
@click.argument("result", type=PATH, required=False)
@options.tol
@options.horizon
@options.relax
@options.expected
@options.changes
def check(
    problem: str,
    result: Path | None,
    tol: float | None,
    horizon: int | None,
    relax: bool,
    expected: bool,
    data: dict[str, str],
) -> int:
    """Validate PROBLEM. With RESULT, recompute its certificate from the problem's data.

    The exit status is 1 if the result is not right.

    \b
    Examples:
      pld check pt1
      pld solve pt1 --output answer
      pld check pt1 answer/result.json
    """
    import pld_cli

    from ..formats.results import read_record
    from ..model.result import describe_structure, structure_sentence
    from ..report.fit_tables import fit_tables
    from ..report.summary import describe_residuals
    from ..report.tables import one_line, render
    from ..solving.recheck import recheck

    model = pld_cli.load(problem, horizon=horizon, relax=relax, data=data, expected=expected)
    if result is None:
        size = model.size
        if isinstance(model, pld_cli.GeneralLP):
            size += ", " + structure_sentence(describe_structure(model.names, model.structure()))
        show(one_line(f"{model.name} is valid: {size}") + "\n")
        for table in fit_tables(model, full=True) if isinstance(model, pld_cli.UncertainLP) else ():
            show("\n" + render([table], "text"))
        return 0
    record = read_record(result / "result.json" if result.is_dir() else result)
    verdict = recheck(model, record, **options.given({"tolerance": tol}))
    residuals = f" ({describe_residuals(verdict.residuals)})" if verdict.residuals else ""
    show(f"{'certified' if verdict.holds else 'NOT certified'}: {verdict.message}{residuals}\n")
    return 0 if verdict.holds else 1


@click.command(short_help="Write a problem as MPS, LP or YAML.")
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT", type=PATH)
@options.horizon
@options.relax
def convert(source: str, target: Path, horizon: int | None, relax: bool) -> None:
    """Write the problem IN to OUT, whose name ends in .mps, .lp, .mps.gz, .lp.gz or .yaml.

    \b
    Example:
      pld convert battery battery.mps
    """
    from ..formats.problems import load, save

    if target.resolve() == Path(source).resolve():
        raise click.UsageError(f"OUT would overwrite IN ({source})")
    _wrote(save(load(source, horizon=horizon, relax=relax), target))


@click.command(short_help="Write a seeded, feasible problem of any horizon.")
@click.argument("family")
@click.option("--horizon", type=COUNT, required=True, metavar="T", help="The number of stages.")
@options.together(options.states, options.controls, options.seed)
@click.option(
    "--spectral-radius", type=float, metavar="R", help="random: that of A.  [default: 0.95]"
)
@click.option(
    "--output", type=PATH, required=True, metavar="FILE", help="A .yaml, .mps or .lp file."
)
def generate(output: Path, **recipe: Any) -> None:
    """Write a problem of FAMILY: random, hydrothermal, inventory or storage.

    Long series go to a CSV file beside the YAML file.

    \b
    Example:
      pld generate storage --horizon 168 --seed 1 --output week.yaml
    """
    from ..experiments.generators import Recipe
    from ..formats.problems import save

    _wrote(save(Recipe(**recipe).generate(), output))


def _wrote(paths: list[Path]) -> None:
    say(f"Wrote {' and '.join(map(str, paths))}")
