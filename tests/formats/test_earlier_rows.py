"""A lag that reaches outside the plan reads the rows that the file has there."""

import pytest

from pld_cli import InputError, load

DAYS = "day,p\n" + "".join(f"2025-01-0{k},{2**k}\n" for k in range(1, 7))
PLAN = "time: {start: 2025-01-03, step: day}\nhorizon: 2\n"


@pytest.fixture
def model(write):
    def model(cost, keys="column: p, time: day", content=DAYS, plan=PLAN):
        write(content, "p.csv")
        over = "over: s, " * ("over" in keys)
        text = f"{plan}sets: {{s: [a, b]}}\ndata: {{p: {{file: p.csv, {keys}}}}}\n"
        return write(text + f"controls: {{u: {{{over}max: 1, cost: {cost}}}}}")

    return model


def costs(path):
    return load(path).series("d").T.ravel().tolist()


def test_rows_before_and_after_the_plan(model, caplog):
    assert costs(model("p(t-2)")) == [2, 4]
    assert costs(model("p(t+2)")) == [32, 64]
    assert costs(model("p(t-1)", "column: p, time: day, scale: 10")) == [40, 80]
    assert not caplog.text


def test_beyond_the_file_it_is_0_with_a_warning(model, caplog):
    assert costs(model("p(t-3)")) == [0, 2]
    assert "`p` counts as 0 before the plan where its file has no value" in caplog.text
    assert costs(model("p(t-999999999)")) == costs(model("p(t-999999)")) == [0, 0]
    with pytest.raises(InputError, match="has no value in the last stage"):
        costs(model("p(t+3)"))


def test_before_overrules_the_file(model):
    assert costs(model("p(t-1)", "column: p, time: day, before: 7")) == [7, 8]


def test_an_earlier_row_that_is_bad_or_doubled_gives_no_value(model):
    assert costs(model("p(t-2)", content=DAYS.replace(",2\n", ",x\n"))) == [0, 4]
    assert costs(model("p(t-2)", content=DAYS + "2025-01-02,5\n")) == [2, 0]


def test_earlier_stages_combine_their_rows_as_the_plans_do(model):
    plan = "time: {start: 2025-01-03, step: 2day}\nhorizon: 2\n"
    assert costs(model("p(t-1)", "column: p, time: day, combine: sum", plan=plan)) == [6, 24]


def test_the_rows_above_those_that_are_picked(model, caplog):
    assert costs(model("p(t-2)", "column: p, rows: 3-4", plan="")) == [2, 4]
    assert "`p` before the plan is read from what `rows` leaves out" in caplog.text


def test_earlier_columns_of_a_table_by_label(model):
    content = "P,W1,W2,W3\nb,4,5,6\na,1,2,3\n"
    assert costs(model("p(t-1)", "over: s", content, "time: [W2, W3]\n")) == [1, 2, 4, 5]


@pytest.mark.parametrize("keys", ["column: p, time: day", "over: s, time: day"])
def test_a_converted_problem_keeps_them(model, pld, tmp_path, keys):
    content = "day,p,a,b\n" + "".join(f"2025-01-0{k},{k},{2 * k},{3 * k}\n" for k in range(1, 7))
    path = model("p(t-3) + 100 * p(t+1)", keys, content)
    pld("convert", path, tmp_path / "copy.yaml")
    assert "earlier" in (tmp_path / "copy.yaml").read_text()
    assert costs(tmp_path / "copy.yaml") == costs(path)
