"""Options that several commands take."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)
COUNT = click.IntRange(min=1)
SEED = click.IntRange(0, 10**30)

style = click.option(
    "--format",
    "style",
    type=click.Choice(["text", "markdown", "csv", "latex", "json"]),
    default="text",
    help="How to print the result.  [default: text]",
)
tol = click.option(
    "--tol", type=float, metavar="E", help="The certificate's relative tolerance.  [default: 1e-7]"
)
horizon = click.option(
    "--horizon",
    type=COUNT,
    metavar="N",
    help="Keep the first N stages, and move the final bounds there.",
)
relax = click.option(
    "--relax", is_flag=True, help="Drop integrality and exclusions, which leaves a linear program."
)
expected = click.option(
    "--expected",
    is_flag=True,
    help="Take each random datum as its mean.",
)
method = click.option(
    "--method",
    default="auto",
    metavar="M",
    help="auto (default), barrier, highs, sddp, auglag (dicon), tangential (tangdi), "
    "piqp or clarabel.",
)


def _assignments(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs = [[part.strip() for part in text.partition("=")[::2]] for text in texts]
    for text, pair in zip(texts, pairs, strict=True):
        if not all(pair):
            raise click.BadParameter(f"expected NAME=VALUE, not {text!r}")
    if len(dict(pairs)) < len(pairs):
        raise click.BadParameter("a name is set twice")
    return dict(pairs)


def assignments(metavar: str, help: str, *names: str) -> Callable[..., Any]:
    return click.option(*names, multiple=True, callback=_assignments, metavar=metavar, help=help)


changes = assignments(
    "NAME=VALUE", "Replace a datum by a number or an expression. Repeatable.", "--set", "data"
)
forecast = assignments(
    "NAME=EXPRESSION", "A datum as the stages that are not kept see it. Repeatable.", "--forecast"
)
end_value = assignments(
    "NAME=EXPRESSION",
    "What a unit that a window leaves in a state is worth. Repeatable.",
    "--end-value",
)
step = click.option(
    "--step", metavar="K", help="Stages to keep of each window, or a duration.  [default: 1]"
)
plot = click.option("--plot", type=PATH, metavar="FILE", help="Draw it, as .png, .svg or .pdf.")
states = click.option("--states", type=COUNT, metavar="N", help="States in each stage.")
controls = click.option("--controls", type=COUNT, metavar="R", help="Controls in each stage.")
seed = click.option("--seed", type=SEED, default=0, metavar="S", help="Random seed.  [default: 0]")


def together(*options: Callable[..., Any]) -> Callable[..., Any]:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def given(settings: dict[str, Any]) -> dict[str, Any]:
    """Without the options that the user left out, so that the library's defaults apply."""
    return {key: value for key, value in settings.items() if value is not None}
