"""A name stays a name: in CSV files, and on a terminal."""

import csv
import sys
from pathlib import Path

import pytest

NAMED = r"""
name: "a\e[2Jb"
time: ["one\rtwo", "\e]0;three\a"]
states: ["s\r=1+1"]
controls: ["u\e[31m"]
A: [[1]]
B: [[1]]
u_max: 1
"""


@pytest.mark.parametrize("table", ["trajectory.csv", "prices.csv"])
def test_a_carriage_return_starts_no_row(pld, write, table):
    pld("solve", write(NAMED), "--output", ".")
    with Path(table).open(newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file))
    assert len(rows) == 3 + (table == "trajectory.csv") and len(set(map(len, rows))) == 1
    assert "s\r=1+1" in rows[0][2] and rows[-2][1] == "one\rtwo"


def test_nor_in_the_table_of_an_experiment(pld, write):
    write(NAMED.replace(r"a\e[2Jb", r"a\rb"))
    out = pld("compare", "model.yaml", "--methods", "highs", "--format", "csv").out
    assert out.count("\r") == out.count('"a\rb"') > 0


@pytest.mark.parametrize(
    ("ending", "options", "status"),
    [
        ("", [], 0),
        ("", ["--format", "csv"], 0),
        ("", ["--show", "\x1b[2J"], 2),
        ("", ["--method", "\x1b[2J"], 2),
        ("x_min: 5", [], 1),
        ("u_min: 5", [], 2),
        ('"\\e[2J": 5', [], 2),
        ('d: {file: "\\e[2J.csv", column: a}', [], 2),
    ],
)
def test_no_escape_reaches_the_terminal(pld, write, monkeypatch, ending, options, status):
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda _: "csv" in options, raising=False)
    done = pld("solve", write(NAMED + ending), *options, status=status)
    assert not {"\x1b", "\r", "\a"} & set(done.out + done.err)
