"""The docs' commands and examples run, and their output is what the docs show.

A block after a line "Save this as `NAME`:" becomes that file. `python` blocks are executed.
`console` blocks are run, and the lines below a command must be whole lines of its output, in order.
Three dots stand for further lines, or for the rest of a line.
"""

import re
import shlex
import shutil
from pathlib import Path

import click
import pytest
from conftest import ROOT
from matplotlib.image import imread

import benchmarks
from pld_cli import roll
from pld_cli.commands.main import pld as group
from pld_cli.experiments.config import STUDIES

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:[Ss]ave this as `([^`]+)`[^\n]*\n\n)?```(\w*)\n(.*?)```", re.DOTALL)


def run(pld, command, status=0):
    done = pld(*shlex.split(command, comments=True)[1:], status=status)
    return done.err + done.out


def missing(shown, output):
    """The first line that the output lacks. Spaces and a table's rules have no meaning."""
    lines = (line.split() for line in output.splitlines())
    for line in (line for line in shown if line.strip(" .-")):
        words, is_cut = line.removesuffix(" ...").split(), line.endswith(" ...")
        if not any(words == (found[: len(words)] if is_cut else found) for found in lines):
            return line
    return None


def test_a_line_must_be_there_whole_and_in_its_place():
    output = "status  optimal\nobjective  27\n"
    assert missing(["status optimal", "...", "objective 27"], output) is None
    assert missing(["objective 2"], output) == "objective 2"
    assert missing(["status ...", "objective 2 ..."], output) == "objective 2 ..."
    assert missing(["objective 27", "status optimal"], output) == "status optimal"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(pld, page):
    namespace = {}
    for workbook in re.findall(r"\]\((\w+\.xlsx)\)", page.read_text("utf-8")):
        shutil.copy(page.parent / workbook, workbook)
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
            assert missing(shown, output) is None, output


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
    assert [
        word for word in (*options, *STUDIES, *benchmarks.STUDIES) if f"`{word}" not in manual
    ] == []


def test_the_readme_opens_with_a_model_its_output_and_its_picture(pld):
    """`test_examples` checks that output. The picture has the size of the command's own."""
    text = PAGES[0].read_text("utf-8").partition("\n## ")[0]
    (name, _, model), (_, _, console), (_, language, _) = BLOCK.findall(text)
    command, *shown = console.removeprefix("$ ").splitlines()
    assert len(model.splitlines()) == 10 and len(shown) > 5 and language == "python"
    Path(name).write_text(model, "utf-8")
    run(pld, command)
    picture = re.search(r"!\[.*\]\((.*)\)", text)[1]
    assert imread(ROOT / picture).shape == imread(Path(picture).name).shape


def test_the_backtest_page_shows_the_bundled_file_and_its_figures():
    text, page = (
        (ROOT / p).read_text("utf-8") for p in ("problems/backtest.yaml", "docs/backtest.md")
    )
    assert text in page and len(text.splitlines()) <= 20
    result = roll("backtest", "48h", "24h", {"price": "last_day(price)"})
    assert all(f"about {round(v, -2):,.0f}" in page for v in (result.objective, result.foresight))
    assert not result.u.min(axis=1).any()


@pytest.mark.parametrize(("name", "page"), [("valley", "uncertainty"), ("trading", "recipes")])
def test_a_page_shows_its_bundled_file(name, page):
    _, model = (ROOT / f"problems/{name}.yaml").read_text("utf-8").split("\n", 1)
    assert model in (ROOT / f"docs/{page}.md").read_text("utf-8")
