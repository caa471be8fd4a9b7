"""Users' text stays text."""

import csv
import io
import json
from pathlib import Path

import pytest

from pld_cli.report.tables import Column, Table, render

NAME = "=a_b|*c* & 50% \\x{1}$ <b>\n[d]"


def rendered(style, name=NAME):
    return render(
        [
            Table(
                "",
                [Column("name", "name"), Column("value", "value")],
                [{"name": name, "value": -1.5}],
            )
        ],
        style,
    )


def test_markdown():
    assert r"=a_b\|\*c\* \& 50% \\x{1}\$ \<b> \[d\]" in rendered("markdown")
    assert r"\_a\_" in rendered("markdown", "_a_")


def test_latex():
    text = rendered("latex")
    assert (
        r"=a\_b\textbar{}{*}c{*} \& 50\% \textbackslash{}x\{1\}\$ \textless{}b\textgreater{} {[}d{]}"
        in text
    )
    assert [line for line in text.splitlines() if line.endswith("rule")] == [
        r"\toprule",
        r"\midrule",
        r"\bottomrule",
    ]


@pytest.mark.parametrize("name", [NAME, "+1", "-x", "@a", " =1", "\tx"])
def test_csv_has_no_formulas(name):
    assert list(csv.reader(io.StringIO(rendered("csv", name))))[1] == ["'" + name, "-1.5"]


def test_json_and_text():
    assert json.loads(rendered("json")) == [{"name": NAME, "value": -1.5}]
    assert "1e5 " in rendered("text", "1e5") and "\x1b" not in rendered("text", "\x1b[2J")


def test_result_files_have_no_formulas(pld, write):
    pld(
        "solve",
        write("horizon: 1\nstates: 0\ncontrols: ['=A1']\ntime: ['@x, \"y\"']\nu_min: -2\nd: 1"),
        "--output",
        ".",
    )
    rows = list(csv.reader(Path("trajectory.csv").read_text().splitlines()))
    assert (rows[0], rows[2]) == (["stage", "time", "'=A1"], ["1", '\'@x, "y"', "-2.0"])
