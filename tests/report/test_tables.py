"""Users' text stays text."""

import csv
import io
import json
import shutil
import subprocess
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


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("λ", r"$\lambda$"),
        ("CO₂", r"CO\textsubscript{2}"),
        ("m³", r"m\textsuperscript{3}"),
        ("ΔP", r"$\Delta$P"),
        ("ção", r"\c{c}\~{a}o"),
    ],
)
def test_latex_beyond_ascii(text, latex):
    assert latex in rendered("latex", text)


@pytest.mark.parametrize("engine", ["pdflatex", "lualatex"])
def test_latex_compiles(pld, write, engine):
    if not shutil.which(engine):
        pytest.skip(f"needs {engine}")
    blocks = (range(0x20, 0x530), range(0x2000, 0x2300), "水电😀שלום")
    letters = "".join(c if isinstance(c, str) else chr(c) for block in blocks for c in block)
    names = [NAME, *(letters[k : k + 20] for k in range(0, len(letters), 20))]
    table = Table("λ\n\\x", [Column("name", "CO₂")], [{"name": name} for name in names])
    write("horizon: 1\nstates: 0\ncontrols: [λ, CO₂]\nu_min: 1\nd: 1")
    body = render([table], "latex") + pld("solve", "model.yaml", "--format", "latex").out
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    write(f"{start}\n{body}\\end{{document}}\n", "page.tex")
    done = subprocess.run([engine, "-halt-on-error", "page.tex"], capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout[-600:]


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_rewritten_file_keeps_its_permissions(pld, write, mode):
    path = write("old", "result.json")
    path.chmod(mode)
    pld("solve", "pt1", "--output", ".")
    assert path.stat().st_mode & 0o777 == mode and "optimal" in path.read_text()
