"""Series from files as they were downloaded: dates, gaps, money and workbooks."""

from datetime import datetime, timedelta

import openpyxl
import pytest
from odf import opendocument, table, text

from pld_cli import InputError, load
from pld_cli.formats.series.sheets import WorkbookSheet

HOURS = "[2024-03-05 22:00, 2024-03-05 23:00, 2024-03-06 00:00]"


@pytest.fixture
def series(write):
    def series(content, keys="", head="", name="data.csv"):
        if content is not None:
            write(content, name)
        keys = keys if "column" in keys or "row:" in keys else f"column: price, {keys}"
        model = f"{head}\ncontrols:\n  u:\n    cost: {{file: {name}, {keys}}}"
        return load(write(model)).series("d").ravel().tolist()

    return series


def dated(labels, values=None):
    rows = zip(labels, values or range(1, len(labels) + 1), strict=True)
    return "when;price\n" + "".join(f"{label};{value}\n" for label, value in rows)


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M", "%d.%m.%Y %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M",
        "%m/%d/%y %I:%M %p", "%Y%m%d:%H%M", "%d %b %Y %H:%M", "%d.%m.%Y %H:%M - 01.01.2099 00:00",
    ],
)  # fmt: skip
def test_dates_in_any_spelling_and_order(series, pattern):
    hours = [datetime(2024, 3, 5, 21) + timedelta(hours=k) for k in range(5)]
    content = dated([hour.strftime(pattern) for hour in hours[::-1]])
    assert series(content, "time: when", f"time: {HOURS}") == [4, 3, 2]


def test_a_spreadsheets_count_of_days(series):
    content = dated([f"{45356 + hour / 24:.7f}" for hour in (22, 23, 24)])
    assert series(content, "time: when", f"time: {HOURS}") == [1, 2, 3]


def test_day_and_month_that_cannot_be_told_apart(series):
    content, plan = dated(["01/02/2024", "02/01/2024", "01/01/2024"]), "time: [2024-01-01]"
    with pytest.raises(InputError, match="`dates: day-first` or `dates: month-first`"):
        series(content, "time: when", plan)
    days, plan = dated(["01/02/2024", "02/02/2024"]), "time: [2024-02-01, 2024-02-02]"
    assert series(days, "time: when, dates: day-first", plan) == [1, 2]
    assert series(days, head=plan) == [1, 2]


@pytest.mark.parametrize(
    ("day", "clock"),
    [("2024-03-31", [0, 1, 3, 4]), ("2024-10-27", [1, 2, 2, 3])],
    ids=["23 hours", "25 hours"],
)
def test_days_on_which_the_clocks_change(series, day, clock):
    local = [f"{day} {hour:02}:00" for hour in clock]
    first = datetime.fromisoformat(day) - timedelta(hours=1)
    utc = [f"{first + timedelta(hours=k):%Y-%m-%dT%H:%MZ}" for k in range(4)]
    zone, expected = "zone: Europe/Berlin", [1, 2, 3, 4]
    assert series(dated(local), f"time: when, {zone}", f"time: {utc}") == expected
    assert series(dated(utc), "time: when", f"time: {{stages: {local}, {zone}}}") == expected
    assert series(dated(local), "time: when", f"time: {local}") == expected


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 31, 23), (10, 27, 25)])
def test_such_a_day_is_summed_whole(series, month, day, hours):
    clock = [0, 1, *[2] * (hours - 23), *range(3, 24)]
    labels = [f"2024-{month:02}-{day - 1} {hour:02}:00" for hour in range(24)]
    labels += [f"2024-{month:02}-{day} {hour:02}:00" for hour in clock]
    plan = f"time: [2024-{month:02}-{day - 1}, 2024-{month:02}-{day}]"
    assert series(dated(labels, [1] * len(labels)), "time: when, combine: sum", plan) == [24, hours]


def test_a_finer_series_needs_combine_and_must_cover_each_stage(series):
    halves = [f"{datetime(2024, 3, 5, 22) + timedelta(minutes=30 * k)}" for k in range(6)]
    assert series(dated(halves), "time: when, combine: mean", f"time: {HOURS}") == [1.5, 3.5, 5.5]
    with pytest.raises(InputError, match="`combine: mean` or `combine: sum`"):
        series(dated(halves), "time: when", f"time: {HOURS}")
    with pytest.raises(InputError, match=r"stage 3 \(2024-03-06 00:00\)"):
        series(dated(halves[:-1]), "time: when, combine: sum", f"time: {HOURS}")


@pytest.mark.parametrize(
    ("head", "order", "advice"),
    [
        (f"time: {HOURS}", [2, 1, 0], "add `time: when` to the series"),
        (f"time: {HOURS}", [1, 2, 3], "add `time: when` to the series"),
        ("horizon: 3", [2, 1, 0], "`time: {file: data.csv, column: when, sort: true}`"),
        ("time: {file: data.csv, column: when}", [2, 1, 0], "sort: true"),
        (f"time: {HOURS}", [0, 1, 2], None),
    ],
)
def test_rows_matched_by_position_against_their_dates(series, caplog, head, order, advice):
    labels = [f"{datetime(2024, 3, 5, 22) + timedelta(hours=k)}" for k in order]
    assert series(dated(labels), head=head) == [1, 2, 3]
    assert advice in caplog.text if advice else not caplog.text


def test_the_line_that_a_warning_gives_mends_the_order(series, caplog):
    content = dated(["2024-03-03", "2024-03-02", "2024-03-01"])
    assert series(content, head="time: {file: data.csv, column: when, sort: true}") == [3, 2, 1]
    assert not caplog.text


@pytest.mark.parametrize(
    ("missing", "values"),
    [
        ("skip", [1, 7]),
        ("previous", [1, 1, 1, 7]),
        ("interpolate", [1, 3, 5, 7]),
        ("-2", [1, -2, -2, 7]),
    ],
)
def test_gaps_are_filled_as_asked_and_said_in_one_line(series, caplog, missing, values):
    assert series(dated("abcd", [1, "", "NA", 7]), f"missing: {missing}") == values
    assert len(caplog.messages) == 1 and "rows 3-4" in caplog.text


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["$1,200.50", "($12.75)", "-$3"], [1200.5, -12.75, -3]),
        (["1,50 €", "(2,25 €)", "3 €"], [1.5, -2.25, 3]),
        (["1", "(12.75)", "3-"], [1, -12.75, -3]),
    ],
)
def test_money(series, cells, values):
    assert series(dated("abc", cells)) == values


def test_a_row_of_units_that_are_only_dashes(series):
    assert series(dated(["", "2024-01-01", "2024-01-02"], ["-", 1, 2])) == [1, 2]


def test_two_currencies_are_refused(series):
    with pytest.raises(InputError, match="row 2"):
        series(dated("ab", ["$1", "£2"]))


@pytest.mark.parametrize(
    ("horizon", "keys"), [(6, "`repeat: true`, `hold: 2` or `time`"), (2, "`rows: 1-2`")]
)
def test_a_wrong_number_of_rows_names_the_keys_that_mend_it(series, horizon, keys):
    with pytest.raises(InputError, match=keys):
        series(dated("abc"), head=f"horizon: {horizon}")


def test_series_that_give_the_horizon_must_agree(series):
    with pytest.raises(InputError, match="found 3 data rows; expected 2"):
        series(dated("abc"), head="data: {a: {stages: [1, 2]}}")


def test_a_last_row_of_totals_is_a_stage_where_the_horizon_says_so(series, caplog):
    content = dated(["a", "b", "Total"])
    assert series(content) == [1, 2]
    assert series(content, head="horizon: 3") == [1, 2, 3] and "counts as a stage" in caplog.text


ROWS = [["Prices"], [], ["when", "price"], ["", "EUR"]] + [
    [datetime(2024, 3, 6) - timedelta(hours=k), price] for k, price in enumerate([1.125, 2, 1234.5])
]


def test_an_excel_workbook(series, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Spot")
    for row in ROWS:
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    plan = f"time: {HOURS}"
    assert series(None, "sheet: spot, time: when", plan, "book.xlsx") == [1234.5, 2, 1.125]
    with pytest.raises(InputError, match=r"no sheet `Spots`\. Did you mean `Spot`"):
        series(None, "sheet: Spots", plan, "book.xlsx")
    with pytest.raises(InputError, match="add `sheet: Spot`"):
        series(None, "", plan, "book.xlsx")
    with pytest.raises(InputError, match=r"broken\.xlsx: not a workbook"):
        series(b"PK\x03\x04", "", plan, "broken.xlsx")


@pytest.mark.parametrize("stray", ["XFD1048576", "ZZ100000", "C1000000", "XFD5"])
def test_a_stray_cell_far_away(series, tmp_path, caplog, stray):
    book = openpyxl.Workbook()
    for row in [*ROWS, *[[datetime(2025, 1, 1) + timedelta(hours=k), 0] for k in range(99)]]:
        book.active.append(row)
    book.active[stray] = "note"
    book.save(tmp_path / "book.xlsx")
    assert series(None, "time: when", f"time: {HOURS}", "book.xlsx") == [1234.5, 2, 1.125]
    assert stray == "XFD5" or f"row {stray.lstrip('XFDZC')} (footer)" in caplog.text
    assert len(WorkbookSheet(tmp_path / "book.xlsx", None).rows("")[3]) < 20


def test_a_stray_number_far_below_is_no_stage(series, caplog):
    assert series(dated("ab") + "\n" * 500 + ";7\n") == [1, 2] and "row 504" in caplog.text


@pytest.mark.parametrize("far", [0, 16_000])
def test_an_open_document_workbook(series, tmp_path, far):
    def cell(value):
        if isinstance(value, datetime):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        if not isinstance(value, str):
            return table.TableCell(valuetype="float", value=value)
        made = table.TableCell(valuetype="string")
        made.addElement(text.P(text=value))
        return made

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Spot")
    for values in ROWS:
        sheet.addElement(row := table.TableRow())
        for value in values or [""]:
            row.addElement(cell(value))
    if far:
        sheet.addElement(row := table.TableRow(numberrowsrepeated=60 * far))
        row.addElement(table.TableCell())
        sheet.addElement(row := table.TableRow())
        row.addElement(table.TableCell(numbercolumnsrepeated=far))
        row.addElement(cell("note"))
    book.spreadsheet.addElement(sheet)
    book.save(tmp_path / "book.ods")
    assert series(None, "time: when", f"time: {HOURS}", "book.ods") == [1234.5, 2, 1.125]


def test_a_file_that_is_only_partly_utf_8_gets_a_warning(series, caplog):
    assert series(dated(["Köln", "Liège"]).encode("cp1252")) == [1, 2] and not caplog.text
    assert series(dated(["Köln", "?"]).encode().replace(b"?", b"\xe9")) == [1, 2]
    assert "parts of it are UTF-8" in caplog.text


@pytest.mark.parametrize(
    "use",
    [
        "controls: {u: {cost: p}}",
        "controls: {u: {cost: 2 * twice}}",
        "controls: {u: {max: p - p}}",
        "controls: {u: {min: p}}",
        "controls: {u: {}}\nconstraints: {c: p * u <= 1}",
        "states: {x: {next: x + p}}",
        "controls: {u: {cost: {file: p.csv, column: p}}}",
    ],
)
def test_an_infinite_cell_is_named_where_it_does_harm(write, use):
    write("cap,p\ninf,1\n2,inf\n", "p.csv")
    data = "data: {cap: {file: p.csv, column: cap}, p: {file: p.csv, column: p}, twice: 2 * p}\n"
    with pytest.raises(InputError, match=r"infinite cell in .*p\.csv, row 3, column `p`"):
        load(write(data + use))
