"""The docs' commands and examples run, and their output is what the docs show.

A block after a line "Save this as `NAME`:" becomes that file. `console` blocks are run, and each
line shown below a command must be in its output. `python` blocks are executed.
"""

import re
import shlex
from pathlib import Path

import click
import pytest
from conftest import ROOT

from pld_cli import roll
from pld_cli.commands.main import pld as group
from pld_cli.experiments.config import STUDIES

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:[Ss]ave this as `([^`]+)`[^\n]*\n\n)?```(\w*)\n(.*?)```", re.DOTALL)
# Lines that depend on the machine, or on its rounding.
VARIES = ("time ", "residuals ", "counts ", "...")


def run(pld, command, status=0):
    done = pld(*shlex.split(command, comments=True)[1:], status=status)
    return " ".join((done.out + done.err).split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(pld, page):
    namespace = {}
    for name, language, body in BLOCK.findall(page.read_text("utf-8")):
        if name:
            Path(name).write_text(body, "utf-8")
            if name.endswith(".yaml") and "command:" not in body:
                pld("check", name)
        elif language == "python":
            exec(body, namespace)
        for step in (
            re.split(r"^\$ ", body, flags=re.MULTILINE)[1:] if language == "console" else ()
        ):
            command, *shown = step.splitlines()
            output = run(pld, command, status=int("infeasible" in step))
            for line in shown:
                assert line.lstrip().startswith(VARIES) or " ".join(line.split()) in output


@pytest.mark.parametrize(
    "page",
    [*PAGES, *ROOT.glob("results/*/tables.md")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_links(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("name", [None, *group.commands])
def test_every_help_has_an_example_that_runs(pld, name):
    examples = re.findall(
        r"^ +(pld .*)",
        pld(*filter(None, [name, "--help"])).out.partition("Example")[2].partition("Options")[0],
        re.MULTILINE,
    )
    assert examples
    for example in examples:
        run(pld, example)


def test_every_option_and_study_is_documented():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    options = {
        option.opts[0]
        for command in group.commands.values()
        for option in command.params
        if isinstance(option, click.Option)
    }
    assert [word for word in (*options, *STUDIES) if f"`{word}" not in manual] == []


def test_the_backtest_page_shows_the_bundled_file_and_its_figures():
    text, page = (
        (ROOT / p).read_text("utf-8") for p in ("problems/backtest.yaml", "docs/backtest.md")
    )
    assert text in page and len(text.splitlines()) <= 20
    result = roll("backtest", "48h", "24h", {"price": "price(t-24)"})
    assert all(f"about {round(v, -2):,.0f}" in page for v in (result.objective, result.foresight))
    assert not result.u.min(axis=1).any()
