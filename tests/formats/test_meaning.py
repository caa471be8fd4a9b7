"""An expression means one thing, with its value worked out on paper."""

import pytest
from conftest import ROOT

from pld_cli import InputError, load, solve

CASES = ROOT / "tests/cases/language"
CROSSED = """
horizon: 1
sets: {city: [a, b, c], depot: [a, b]}
data:
  rent: {over: city, values: [1, 10, 100]}
  size: {over: depot, values: [1, 2]}
  one: {over: [depot, city], values: 1}
  both: rent * size
controls: {u: {over: city, min: rent, max: rent}, ship: {over: [depot, city], min: rent * size, cost: 1}}
"""


@pytest.fixture
def costs(write):
    def costs(head, expression, **options):
        text = f"{head}\ncontrols:\n  u:\n    cost: {expression}"
        return load(write(text), **options).series("d").ravel().tolist()

    return costs


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("sum(rent * size)", 21),
        ("sum(both) + sum(one)", 27),
        ("sum(one * rent * size)", 333),
        ("sum((rent * size) * one)", 333),
        ("sum(both * one)", 333),
        ("sum((u * size) * one)", 333),
        ("sum(sum(rent * size over city))", 333),
        ("sum(ship)", 333),
    ],
)
def test_a_subset_cuts_data_down_unless_the_formula_crosses_them(write, expression, value):
    assert solve(load(write(f"{CROSSED}define:\n  e: {expression}"))).defined["e"] == [value]


def test_sets_that_are_crossed_elsewhere_get_a_warning_where_they_are_not(caplog):
    load(CASES / "unused-datum.yaml")
    assert "`city` and `depot` meet member by member" in caplog.text


def test_each_side_of_a_constraint_keeps_its_own_members(write):
    text = (
        CROSSED.replace("u: {", "v: {cost: 1}, u: {") + "constraints: {c: rent <= v <= 500 * size}"
    )
    assert solve(load(write(text))).u[0, 0] == 100


@pytest.mark.parametrize("section", ["data", "define"])
@pytest.mark.parametrize(
    ("named", "values"),
    [
        ("2 * d + 1", [19, 3, 5]),
        ("d / max(d)", [2.25, 0.25, 0.5]),
        ("total(d)", [7, 7, 7]),
        ("total(d per 2)", [0, 3, 3]),
        ("1 / plain", [0, 1, 0.5]),
        ("long", [5, 1, 2]),
        ("steady", [0, 5, 5]),
        ("round", [4, 1, 2]),
    ],
)
def test_a_lag_shifts_a_value_wherever_it_is_named(costs, section, named, values):
    head = """data:
  d: {stages: [1, 2, 4], before: 9}
  plain: {stages: [1, 2, 4]}
  round: {stages: [1, 2, 4], before: cyclic}
  long: {cycle: [1, 2, 3, 4, 5]}
  steady: {stages: [5, 5, 5]}
"""
    assert costs(head + "define:\n" * (section == "define") + f"  e: {named}", "e(t-1)") == values


@pytest.mark.parametrize(
    ("datum", "change", "values"),
    [
        ("{stages: [5, 5, 5]}", "d", [0, 5, 5]),
        ("{stages: [1, 2, 3], before: 9}", "2 * d", [9, 2, 4]),
        ("{cycle: [1, 2, 3]}", "d * stage / stage", [0, 1, 2]),
        ("{cycle: [1, 2, 3]}", "d + 1", [4, 2, 3]),
    ],
)
def test_set_changes_only_what_it_says(costs, datum, change, values):
    assert costs(f"horizon: 3\ndata: {{d: {datum}}}", "d(t-1)", data={"d": change}) == values


@pytest.mark.parametrize(("name", "objective"), [("final-factor", 4), ("total-of-data", 4)])
def test_a_shorter_horizon_keeps_the_final_keys_and_the_limits(name, objective):
    assert solve(load(CASES / f"horizon-{name}.yaml", horizon=2)).objective == objective


def test_a_shorter_horizon_keeps_a_revenue_a_revenue(pld):
    out = pld("solve", CASES / "horizon-ledger.yaml", "--horizon", 2).out
    assert "revenue" in out and "40" in out and "cost" not in out


@pytest.mark.parametrize(
    ("before", "warns"), [("", True), ("before: 0,", False), ("before: cyclic,", False)]
)
def test_a_lag_that_runs_off_a_cyclic_plan(write, caplog, before, warns):
    load(write((CASES / "cyclic-river.yaml").read_text().replace("before: cyclic,", before)))
    assert ("`controls.q1`: a lag reaches before the start" in caplog.text) == warns


@pytest.mark.parametrize("method", ["auglag", "tangential", "barrier"])
def test_every_method_takes_a_lag_that_wraps(method):
    assert solve(load(CASES / "cyclic-river.yaml"), method).objective == pytest.approx(3680)


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("dt", [24, 23, 24]),
        ("time.weekday + 10 * time.day", [296, 307, 311]),
        ("time.year + time.month", [2028] * 3),
        ("(1 < stage != 3) + 2 * (stage * 0.1 >= 0.3)", [0, 1, 2]),
        ("sqrt(4 * stage ^ 2) + log(exp(1))", [3, 5, 7]),
    ],
)
def test_the_calendar_comparisons_and_functions(costs, expression, values):
    head = "time: {start: 2025-03-29, step: 1day, zone: Europe/Berlin}\nhorizon: 3"
    assert costs(head, expression) == pytest.approx(values)


def test_dt_and_time_stay_the_files_own(costs):
    head = "time: {start: 2025-01-01, step: 1h}\nhorizon: 1\n"
    assert costs(head + "data: {dt: 3, time: 4, exp: 5, cyclic: 6}", "dt + time + exp") == [12]
    with pytest.raises(InputError, match="unknown name `dt`"):
        costs(head + "data: {a: 2 * dt, dt: 3}", "a")


@pytest.mark.parametrize(
    ("head", "expression", "cause"),
    [
        ("horizon: 2", "dt", "needs dates in `time`"),
        ("time: [2025-01-01 00:00]", "dt", "one date gives no length"),
        ("time: [2025-01-01]", "time.minute", "has only `time.hour`"),
        ("horizon: 2", "stage < 2", r"in parentheses: `\(stage < 2\)`"),
        ("horizon: 2", "(u < 2)", "only data may stand in it"),
        ("horizon: 2", "exp(u)", "not linear"),
        ("horizon: 2", "log(stage - 1)", "has no value"),
        ("horizon: 2", "sqrt(-1)", "has no value"),
    ],
)
def test_what_has_no_value_is_refused(costs, head, expression, cause):
    with pytest.raises(InputError, match=cause):
        costs(head, expression)


def test_a_decision_that_a_lag_moves_into_a_totals_period(write):
    text = "horizon: 4\ndecisions: {k: {per: 2}}\ncontrols: {u: }\n"
    with pytest.raises(InputError, match=r"`k\(t-1\)` changes within the period"):
        load(write(text + "constraints: {c: total(u per 2) <= k(t-1)}"))


LONG = "day;van;site;kWh\n2025-01-01;a;n;1.234\n2025-01-02;a;n;2,5\n2025-01-01;b;n;3\n2025-01-02;b;n;4\n"


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ("over: van, by: van, time: day", [1234, 3, 2.5, 4]),
        ("over: van, by: van, where: {day: 2025-01-01}", [1234, 3, 1234, 3]),
        ("over: [van, site], by: [van, site], where: {day: 2025-01-02}, scale: 2", [5, 8, 5, 8]),
    ],
)
def test_members_and_their_data_from_a_long_table(pld, write, keys, values):
    write(LONG, "vans.csv")
    path = write(f"""
time: {{file: vans.csv, column: day, where: {{van: a}}}}
sets: {{van: {{file: vans.csv, column: van}}, site: [n]}}
data: {{need: {{file: vans.csv, column: kWh, {keys}}}}}
controls: {{u: {{over: [van, site], cost: need}}}}
""")
    pld("convert", path, "copy.yaml")
    for each in (path, "copy.yaml"):
        assert load(each).series("d").ravel().tolist() == values


@pytest.mark.parametrize(
    ("members", "cause"), [("[a, b]", "row 2 is for the same member"), ("[z]", "no row has `z`")]
)
def test_a_member_needs_exactly_one_row(write, members, cause):
    write(LONG, "vans.csv")
    text = f"horizon: 1\nsets: {{van: {members}}}\n"
    with pytest.raises(InputError, match=cause):
        load(
            write(text + "controls: {u: {over: van, cost: {file: vans.csv, column: kWh, by: van}}}")
        )


def test_a_copy_keeps_the_zone_and_the_ends_of_its_plans_heading(pld, write):
    write(
        "Interval End (CET/CEST)\n2025-03-30 01:00\n2025-03-30 03:00\n2025-03-30 04:00\n", "t.csv"
    )
    text = "time: {file: t.csv, column: 1}\ndefine: {e: u}\ncontrols: {u: {cost: dt + time.hour}}"
    pld("convert", write(text), "copy.yaml")
    assert load("copy.yaml").series("d").ravel().tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    ("rows", "members"),
    [
        (",-\na,1\nb,2\n", ["a", "b"]),
        (",kWh\na,1\nNA,\n\nSource: ours\n", ["a", "NA"]),
        ("a,#REF!\nb,2\n", None),
        ("a,1\nb,2\nthe long one,about 3\n", None),
    ],
)
def test_no_member_is_taken_for_units_or_a_footer(write, rows, members):
    write("van,need\n" + rows, "vans.csv")
    path = write(
        "horizon: 1\nsets: {van: {file: vans.csv, column: van}}\ncontrols: {u: {over: van}}"
    )
    if members:
        assert load(path).controls == tuple(f"u.{member}" for member in members)
    else:
        with pytest.raises(InputError, match="may be a member"):
            load(path)


@pytest.mark.parametrize(
    "nothing",
    [
        "0.1 * u + 0.2 * u - 0.3 * u",
        "(0.1 + 0.2 - 0.3) * u",
        "sum(w * u)",
        "total(d * k) - total(v)",
    ],
)
def test_coefficients_that_cancel_leave_no_trace(write, nothing):
    problem = load(
        write(f"""
sets: {{s: [a, b, c]}}
data: {{w: {{over: s, values: [0.1, 0.2, -0.3]}}, d: {{stages: [0.1, 0.2, -0.3]}}}}
{"decisions: {k: }" * ("k" in nothing)}
controls: {{u: , v: }}
constraints: {{c: {nothing} <= 1}}
""")
    )
    assert set(abs(problem.staircase().matrix.data)) == {1}
