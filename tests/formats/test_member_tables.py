"""Tables with members down the side: against drawn numbers, and in cases worked out by hand."""

import os
import re

import pytest
from support.labelled_tables import case

from pld_cli import InputError, load

BATCHES, SEEDS = 100 if os.environ.get("PLD_ALL_SEEDS") else 6, 100
SETS = "sets: {product: [chair, table], line: [1, 2], from: [a, b], to: [a, b]}\n"
OCTOBER = "time: {start: 2025-10-01, step: month}\nhorizon: 3\n"


@pytest.fixture
def costs(write):
    """By member, and then by stage."""

    def costs(content, keys="", head="", over="product"):
        write(content, "t.csv")
        text = f"{head}{SETS}controls: {{u: {{over: {over}, cost: {{file: t.csv, {keys}}}}}}}"
        return load(write(text)).series("d").T.tolist()

    return costs


@pytest.mark.parametrize("batch", range(BATCHES))
def test_each_number_reaches_its_member_and_stage(write, batch):
    for seed in range(batch * SEEDS, (batch + 1) * SEEDS):
        drawn = case(seed)
        write(drawn.files["data.csv"], "data.csv")
        try:
            found = load(write(drawn.model)).series("d").tolist()
        except InputError as error:
            cause = str(error).partition("data.csv")[2]
            assert drawn.refusal and drawn.refusal in cause, f"seed {seed}: {cause}"
        else:
            assert not drawn.refusal and found == drawn.values, f"seed {seed}"


def test_months_go_by_the_calendar_and_numbered_weeks_by_position(costs, caplog):
    months = "Product,Jan,Dec,Nov,Oct\nchair,1,12,11,10\ntable,2,2,2,2\n"
    assert costs(months, head=OCTOBER)[0] == [10, 11, 12]
    weeks = "Product," + ",".join(f"Week {k}" for k in range(1, 53))
    weeks += "".join(f"\n{name}," + ",".join(map(str, range(1, 53))) for name in ("chair", "table"))
    plan = "time: {start: 2025-10-06, step: week}\n"
    assert costs(weeks, head=plan)[0][:2] == [1, 2]
    (hint,) = re.findall(r"add `(time: .*?)` to the series", caplog.text)
    assert costs(weeks, hint, head=plan + "horizon: 2\n")[0] == [41, 42]


def test_a_second_row_of_headings_can_be_named(costs):
    content = ",Week 1,Week 2\nStarting,2025-09-29,2025-10-06\nchair,1,2\ntable,3,4\n"
    plan = "time: {start: 2025-10-05, step: day}\nhorizon: 2\n"
    assert costs(content, "time: Starting", plan) == [[1, 2], [3, 4]]


def test_months_run_on_into_the_next_year_without_a_time(costs):
    assert costs("P,Nov,Dec,Jan\nchair,1,2,3\ntable,4,5,6\n")[0] == [1, 2, 3]


def test_where_picks_rows_and_rows_picks_stages(costs):
    content = "Kind,P,W1,W2,W3\nmin,chair,1,2,3\nmax,chair,7,8,9\nmax,table,4,5,6\n"
    assert costs(content, "where: {Kind: max}, rows: 2-3") == [[8, 9], [5, 6]]


def test_merged_labels_stand_for_the_rows_below(costs):
    content = "Product,Line,W1\nchair,1,5\n,2,6\ntable,2,8\n,1,7\n"
    assert costs(content, over="[product, line]") == [[5], [6], [7], [8]]


def test_a_square_table_says_which_way_it_is_read(costs, caplog):
    read = {"head": "horizon: 1\n", "over": "[from, to]"}
    assert costs(",a,b\na,0,1\nb,2,0\n", **read) == [[0], [1], [2], [0]]
    assert "write `to` in the table's corner" in caplog.text
    caplog.clear()
    assert costs("to,a,b\na,0,1\nb,2,0\n", **read) == [[0], [2], [1], [0]]
    assert costs("From \\ To,b,a\na,1,0\nb,0,2\n", **read) == [[0], [1], [2], [0]]
    assert costs("x,a,b\na,0,1\nb,2,0\n", "by: x", **read) == [[0], [1], [2], [0]]


def test_members_that_are_numbers(costs):
    assert costs("line,1,2\n2,1,2\n1,5,6\n", over="line") == [[5, 6], [1, 2]]
    assert costs("day,2,1\n1,1,2\n2,5,6\n", over="line") == [[2, 6], [1, 5]]
    assert costs("No,W1,W2\n2,1,2\n1,5,6\n", "by: No", over="line") == [[5, 6], [1, 2]]


def test_members_in_any_case_and_form_of_unicode(write):
    write("P,W1\nCAFE\u0301,1\n", "t.csv")
    model = "sets: {p: [caf\xe9]}\ncontrols: {u: {over: p, cost: {file: t.csv}}}"
    assert load(write(model)).series("d").tolist() == [[1]]


def test_a_matrix_for_each_date(costs):
    content = "Month,Product,2,1\n" + "".join(
        f"{month},{name},{k},{10 * k}\n"
        for k, (month, name) in enumerate(
            (m, n) for m in ("Dec", "Nov", "Oct") for n in ("chair", "table")
        )
    )
    found = costs(content, "time: Month", OCTOBER, "[line, product]")
    assert found == [[40, 20, 0], [50, 30, 10], [4, 2, 0], [5, 3, 1]]


def test_a_column_for_each_member_counts_before_a_column_that_names_them(costs):
    content = "best,table,chair\nchair,1,2\ntable,3,4\nchair,5,6\n"
    assert costs(content) == [[2, 4, 6], [1, 3, 5]]


def test_missing_serves_a_member_without_a_column(costs, caplog):
    assert costs("day,table\n1,4\n2,5\n", "missing: 9") == [[9, 9], [4, 5]]
    assert "put 9 for `chair`, with no column" in caplog.text


def test_missing_does_not_serve_a_table_without_any_member(costs):
    with pytest.raises(InputError, match="no row has `chair`"):
        costs("P,v\nstool,1\n", "column: v, by: P, missing: 0", "horizon: 1\n")


def test_missing_does_not_cut_hours_into_another_members_quarters(costs):
    rows = [f"chair,2025-01-01 0{k}:00,5" for k in (0, 1, 2, 3, 5, 6)]
    rows += [f"table,2025-01-01 00:{k},1" for k in ("00", "15", "30")]
    plan = "time: {start: 2025-01-01, step: 15min}\nhorizon: 2\n"
    found = costs("\n".join(["P,T,v", *rows]), "column: v, by: P, time: T, missing: 0", plan)
    assert found == [[5, 5], [1, 1]]


def test_two_tables_that_start_in_different_weeks_get_a_warning(write, caplog):
    write("P,W1,W2\nchair,1,2\ntable,3,4\n", "a.csv")
    write("P,W2,W3\nchair,1,2\ntable,3,4\n", "b.csv")
    load(write(SETS + "controls: {u: {over: product, cost: {file: a.csv}, max: {file: b.csv}}}"))
    assert "b.csv starts with `W2`" in caplog.text


def test_only_the_first_few_members_are_spoken_of(write, caplog):
    write("P,W1,W2\n" + "".join(f"p{k},1,\n" for k in range(50)), "a.csv")
    sets = "sets: {p: {file: a.csv, column: P}}\n"
    load(write(sets + "controls: {u: {over: p, cost: {file: a.csv, missing: 0}}}"))
    assert len(caplog.messages) == 4 and "`p0`: put 0 in column 3" in caplog.text


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("P,W1,W3\nchair,1,2\ntable,3,4\n", "", "no column for `week 2`"),
        ("P,W1,W2\nchairs,1,2\ntable,3,4\n", "", "no row has `chair`.*Did you mean `chairs`"),
        ("P,W1,W2\nchair,1,x\ntable,3,4\n", "", "column 3, row `chair`: expected a finite number"),
        ("P,price\nchair,1\ntable,3\n", "", "add `column: price, by: P`"),
        ("P,W1\nchair,#DIV/0!\ntable,3\ndesk,4\n", "missing: 0", "row 2.*`chair` has no number"),
        (
            "P,W1\nchair.,1\ntable,3\n",
            "missing: 0",
            "row 2.*`chair.` is no member, and `chair` has no",
        ),
        ("chair,1,2\ntable,3,4\n", "missing: 0", "no row of headings"),
        ("P,W1,W2\nstool,1,2\ndesk,3,4\n", "missing: 0", "there is no column `chair`"),
        ("P,W1,M1\nchair,1,2\ntable,3,4\n", "", "`W1` and `M1` name stages in two ways"),
        ("P,W1,W2\nchair,1,2\ntable,3,4\n", "combine: sum", "`combine` needs dates or labels"),
    ],
)
def test_what_cannot_be_read_is_named(costs, content, keys, message):
    with pytest.raises(InputError, match=message):
        costs(content, keys)
