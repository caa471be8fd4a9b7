"""Workbooks, read back by another library; and the other files that `--output` can name."""

import csv
import json
import zipfile
from datetime import datetime

import openpyxl
import pytest

from pld_cli.report.workbook import writer

SITES = """\
sense: profit
time: {start: 2025-03-29, step: 1day, zone: Europe/Berlin}
horizon: 5
sets: {site: [north, "=1+1", "<r>x</r>", "http://a.b", "007"]}
data: {price: {cycle: [10, 30.5]}}
decisions: {line: {cost: 2}, peak: {per: month, cost: 1}}
states: {level: {over: site, max: 2, next: level + buy - sell}}
controls: {buy: {over: site, max: 1, cost: price}, sell: {over: site, max: 1, revenue: price}}
constraints: {grid: sum(buy) <= line, top: sum(sell) <= peak}
costs: {rent: 0.5}
"""


def sheets(path):
    return {sheet.title: [*sheet.values] for sheet in openpyxl.load_workbook(path)}


@pytest.fixture
def book(pld, write, tmp_path):
    out = pld("solve", write(SITES), "--ranges", "--output", "a/Plan.XLSX", "--format", "json")
    return tmp_path / "a/Plan.XLSX", out.json()


def test_the_plan_has_true_dates_and_members_under_their_names(book):
    path, record = book
    names, members, start, *plan = sheets(path)["Plan"]
    assert names[:9] == ("stage", "time", "UTC offset", *["level"] * 5, "buy")
    assert members[:9] == (
        None,
        None,
        None,
        "north",
        "=1+1",
        "<r>x</r>",
        "http://a.b",
        "007",
        "north",
    )
    assert start[:4] == (0, None, None, 0)
    assert [row[1:3] for row in plan[1:3]] == [
        (datetime(2025, 3, 30), "+01:00"),
        (datetime(2025, 3, 31), "+02:00"),
    ]
    assert [list(row[3:18]) for row in plan] == [
        x + u for x, u in zip(record["x"][1:], record["u"], strict=True)
    ]
    assert [row[3] for row in sheets(path)["Prices"][2:]] == [-p[0] for p in record["p"]]


def test_the_costs_add_up_by_stage_and_by_month(book):
    path, record = book
    found = sheets(path)
    # Five sites buy at 10 and sell at 30.5, twice. Each month has a peak of 5, and the line is 5.
    assert dict(row[:2] for row in found["Summary"][:2]) == {
        "status": "optimal",
        "objective": 182.5,
    }
    assert [(row[0], row[-1]) for row in found["Costs by month"][2:]] == [
        ("2025-03", 152.5 - 100 - 5 - 1.5),
        ("2025-04", 152.5 - 5 - 1),
        ("whole plan", -10),
        ("total", record["objective"]),
    ]
    assert found["Costs"][0][3:6] == ("cost(line)", "cost(peak)", "cost(buy)")
    assert [row[4] for row in found["Costs"][2:]] == [0, 0, 5, 0, 5, 0, 10]
    assert found["Decisions"][2][:3] == ("peak", datetime(2025, 3, 29), 5)


def test_ranges_have_sheets_of_their_own(book):
    path, record = book
    heading, *rows = sheets(path)["Cost ranges"]
    line = dict(zip(heading, next(row for row in rows if row[0] == "line"), strict=True))
    assert [line["low"], line["high"]] == record["ranges"]["costs"]["line"] and line["value"] == 2
    assert "∞" in {cell for row in sheets(path)["Limit ranges"] for cell in row}


def test_headers_are_frozen_numbers_formatted_and_no_text_is_a_formula(book):
    path, _ = book
    opened = openpyxl.load_workbook(path)
    assert opened["Plan"].freeze_panes == "D3" and opened["Inputs"].freeze_panes == "D2"
    assert opened["Inputs"]["D3"].number_format == "#,##0.000"
    assert opened["Inputs"]["B3"].number_format == "yyyy-mm-dd"
    with zipfile.ZipFile(path) as archive:
        for part in (archive.read(name) for name in archive.namelist() if "worksheets" in name):
            assert b"<f>" not in part and b"hyperlink" not in part


@pytest.mark.parametrize(
    ("time", "first"),
    [
        ("[Jan, Feb]", "Jan"),
        ('["=A1", "+2"]', "=A1"),
        ("[2025-01, 2025-02]", datetime(2025, 1, 1)),
        ("[1850-01-01, 1850-01-02]", "1850-01-01"),  # before Excel's dates begin
        ("{start: '2025-01-01 00:15', step: 15min}\nhorizon: 2", datetime(2025, 1, 1, 0, 15)),
    ],
)
def test_only_dates_become_dates(pld, write, tmp_path, time, first):
    pld("solve", write(f"time: {time}\ncontrols: {{u: {{min: 1e-7}}}}"), "--output", "p.xlsx")
    assert sheets(tmp_path / "p.xlsx")["Plan"][2] == (1, first, 1e-7)


def test_a_plan_that_is_too_long_or_wide_goes_on_in_further_sheets(
    pld, write, tmp_path, monkeypatch
):
    monkeypatch.setattr(writer, "MOST_ROWS", 4)
    monkeypatch.setattr(writer, "MOST_COLUMNS", 3)
    text = "horizon: 4\ncontrols: {a: {min: stage}, b: {min: 2 * stage}, c: {min: 3 * stage}}"
    pld("solve", write(text), "--output", "p.xlsx")
    plans = [rows for name, rows in sheets(tmp_path / "p.xlsx").items() if name.startswith("Plan")]
    assert [own[0] for own in plans] == [("stage", "a", "b")] * 2 + [("stage", "c")] * 2
    assert plans[1][1:] == [(3, 3, 6), (4, 4, 8)] and plans[2][2:] == [(1, 3), (2, 6)]


def test_too_much_is_refused_and_an_earlier_file_stays(pld, write, tmp_path, monkeypatch):
    earlier = write("mine", "p.xlsx")
    for most, is_solved in ((50, False), (400, True)):
        monkeypatch.setattr(writer, "MAX_WORKBOOK_CELLS", most)
        run = pld("solve", "sizing", "--output", "p.xlsx", status=2)
        assert "p.xlsx: a workbook of" in run.err and ("optimal" in run.out) == is_solved
    assert earlier.read_text() == "mine"


def test_a_result_without_a_plan_has_only_its_summary(pld, write, tmp_path):
    text = "horizon: 1\ncontrols: {u: {max: 1}}\nconstraints: {need: u >= 2}"
    pld("solve", write(text), "--ranges", "--output", "p.xlsx", status=1)
    found = sheets(tmp_path / "p.xlsx")
    assert list(found) == ["Summary"] and [row[0] for row in found["Summary"][:2]] == [
        "status",
        "why",
    ]


def test_an_lp_file_has_a_row_for_each_name(pld, write, tmp_path):
    pld(
        "solve", write("min\n x.a\nst\n c: x.a >= 2\nend", "m.lp"), "--ranges", "--output", "p.xlsx"
    )
    found = sheets(tmp_path / "p.xlsx")
    assert (found["Plan"][1], found["Prices"][1]) == (("x.a", 2), ("c", 1))
    assert found["Limit ranges"][1][:5] == ("c", 2, 0, "∞", 1)


def test_roll_sweep_and_simulate(pld, tmp_path):
    roll = ("roll", "backtest", "--window", "2day", "--step", "1day", "--horizon", 900)
    record = pld(*roll, "--output", "r.xlsx", "--format", "json").json()
    months = sheets(tmp_path / "r.xlsx")["Costs by month"]
    assert [row[0] for row in months] == ["month", "2025-01", "2025-02", "total"]
    assert months[-1][-1] == pytest.approx(record["objective"])

    pld("sweep", "sizing", "--set", "price=price,-price+9", "--output", "s.xlsx")
    runs = sheets(tmp_path / "s.xlsx")["Runs"]
    assert runs[0][:4] == ("price", "status", "objective", "size")
    assert runs[1][2] == pytest.approx(94.92510574) and runs[2][0] == "-price+9"

    pld("solve", "reservoir", "--policy", "p.json", "--output", "t.xlsx")
    pld("simulate", "reservoir", "--policy", "p.json", "--runs", 7, "--output", "u.xlsx")
    assert "Training" in sheets(tmp_path / "t.xlsx")
    found = sheets(tmp_path / "u.xlsx")
    assert len(found["Paths"]) == 1 + 7 * 6 and {"Mean plan", "Quantiles"} <= found.keys()


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("a.md", b"### Summary"),
        ("a.tex", b"% Summary"),
        ("a.txt", b"status     optimal"),
        ("a.html", b"<!"),
        ("a.png", b"\x89PNG"),
        ("a.pdf", b"%PDF"),
    ],
)
def test_a_suffix_gives_its_format(pld, tmp_path, name, start):
    pld("solve", "pt1", "--output", name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_csv_and_json_files_are_whole(pld, tmp_path):
    for name in ("a.csv", "a.json"):
        pld("solve", "sizing", "--show", "level", "--stages", "1:2", "--output", name)
        pld("sweep", "sizing", "--set", "battery_cost=1,2", "--output", f"s{name}")
    assert len([*csv.DictReader((tmp_path / "a.csv").open())]) == 49
    assert pld("check", "sizing", "a.json").out.startswith("certified")
    assert [row["battery_cost"] for row in json.loads((tmp_path / "sa.json").read_text())] == [1, 2]
    assert len((tmp_path / "sa.csv").read_text().splitlines()) == 3


def test_any_other_format_is_refused_and_other_names_are_folders(pld, tmp_path):
    for name in ("a.ods", "a.xls", "a.parquet"):
        assert f"{name}: this writes .xlsx, " in pld("solve", "pt1", "--output", name, status=2).err
    sweep = ("sweep", "sizing", "--set", "battery_cost=1")
    assert "but no .png" in pld(*sweep, "--output", "a.png", status=2).err
    assert not [*tmp_path.iterdir()]
    for name in ("run.1", "v2.old", "kept.xlsx/"):
        pld("solve", "pt1", "--output", name)
        assert (tmp_path / name / "result.json").exists()
    assert "this is a folder" in pld("solve", "pt1", "--output", "kept.xlsx", status=2).err
