"""--set, and `pld sweep`."""

import csv
import json
from pathlib import Path

import pytest
from conftest import HOME_BATTERY, run_process
from support.runs import records, untimed

from pld_cli import InputError, load, solve
from pld_cli.experiments.ranges import parse_values

# A unit of size saves 3 in each stage that needs it: 9 for the first unit, 6 and 3 for the next.
HIRE = """\
data: {cost: 1, need: {stages: [1, 2, 3]}, most: 9, least: 0}
decisions: {size: {cost: cost, min: least, max: 5}}
controls: {hire: {cost: 3, max: most}}
constraints: {cover: size + hire >= need}
"""


@pytest.mark.parametrize(
    ("setting", "objective"), [("demand=0", 0), ("price=2*price", 180), ("price=7", 56)]
)
def test_set_replaces_a_datum(pld, write, setting, objective):
    done = pld("solve", write(HOME_BATTERY), "--set", setting, "--format", "json", "--output", ".")
    assert done.json()["objective"] == pytest.approx(objective)
    pld("check", "model.yaml", "result.json", "--set", setting)
    pld("check", "model.yaml", "result.json", status=1)


def test_a_member_is_replaced_and_derived_data_follow(write):
    path = write(
        "horizon: 1\nsets: {k: [a, b]}\ndata: {p: {over: k, values: [1, 2]}, twice: 2 * p}\n"
        "controls: {u: {over: k, min: 1, cost: twice}}"
    )
    changes = [{}, {"p.b": 10}, {"p": 3}]
    assert [solve(load(path, data=data)).objective for data in changes] == [6, 22, 12]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("prize=1", "Did you mean `price`"),
        ("level=1", "Give the number a name under `data`"),
        ("demand=grid", "only numbers and `data`"),
        ("demand", "expected NAME=VALUE"),
    ],
)
@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_mistakes(pld, write, command, setting, message):
    assert message in pld(command, write(HOME_BATTERY), "--set", setting, status=2).err


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("30, 45,6e1", [30, 45, 60]),
        ("1:100:3", [1, 10, 100]),
        ("-1:1:3", [-1, 0, 1]),
        ("0.1:0.3:+0.1,7", [0.1, 0.2, 0.3, 7]),
        ("2*p,max(p, 0)", ["2*p", "max(p, 0)"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert parse_values("p", text) == values


@pytest.mark.parametrize("text", ["1,,2", "1:2", "1:2:1", "2:1:+1", "1:2:+0", "0:1:+1e-9", "a:b:3"])
def test_bad_ranges(text):
    with pytest.raises(InputError, match="`p` must be a list"):
        parse_values("p", text)


def test_each_row_has_the_status_objective_and_decisions(pld, write):
    command = ["sweep", write(HIRE), "--set", "cost=2,4,7,10", "--format", "json"]
    rows = pld(*command, "--plot", "s.svg").json()
    assert [(row["cost"], row["size"], row["objective"]) for row in rows] == [
        (2, 3, 6), (4, 2, 11), (7, 1, 16), (10, 0, 18)
    ]  # fmt: skip
    assert untimed(json.loads(run_process(*command, "--jobs", 2).stdout)) == untimed(rows)
    config = write("command: sweep\nproblem: model.yaml\nset: {cost: [2, '4:10:+3']}", "c.yaml")
    assert untimed(pld("run", config, "--format", "json").json()) == untimed(rows)
    assert Path("s.svg").exists()


def test_an_infeasible_combination_is_a_row(pld, write):
    command = [
        "sweep",
        write(HIRE),
        "--set",
        "need=need,3*need",
        "--set",
        "most=1",
        "--set",
        "least=0,6",
    ]
    rows = pld(*command, "--format", "json", "--plot", "s.png").json()
    assert [row["status"] for row in rows] == ["optimal", *["infeasible"] * 3]
    assert "min 6 and max 5" in rows[1]["message"] and "by 3" in rows[2]["message"]
    assert rows[2]["objective"] is rows[2]["size"] is None


def test_resume_runs_only_new_values(pld, write):
    for values in ("2,4", "2,4,7"):
        pld("sweep", write(HIRE), "--set", f"cost={values}", "--output", ".", "--resume")
    assert len(records(".")) == 3


def test_names_do_not_collide_and_periods_are_flat(pld, write):
    write(
        "horizon: 2\ndata: {status: 1}\ndecisions: {wall: {per: 1, cost: 1}}\ncontrols: {u: {min: status, max: wall}}"
    )
    (row,) = pld("sweep", "model.yaml", "--set", "status=4", "--format", "json").json()
    assert (row["status (datum)"], row["status"], row["wall[2]"]) == (4, "optimal", 4)


def test_a_sweep_of_the_window_shows_what_foresight_is_worth(pld, write):
    write(HOME_BATTERY)
    flags = "--window", "1,2,4", "--forecast", "demand=demand", "--plot", "worth.png"
    out = pld("sweep", "model.yaml", *flags, "--jobs", 2, "--format", "csv").out
    rows = list(csv.DictReader(out.splitlines()))
    # Without a look ahead it never stores: 2 × (10 + 40 + 10 + 50).
    assert [float(row["objective"]) for row in rows] == pytest.approx([220, 90, 90])
    assert [float(row["loss to foresight"]) for row in rows] == pytest.approx([130, 0, 0])
    config = "command: sweep\nproblem: model.yaml\nwindow: [1, 2]\nset: {demand: [2, 1]}\n"
    assert "220" in pld("run", write(config + "step: 1\nforecast: {price: 30}", "c.yaml")).out
    assert "'--window'" in pld("sweep", "model.yaml", "--step", 2, status=2).err
