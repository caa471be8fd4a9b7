"""Stages and rows as intervals: values worked out on paper, refusals and warnings."""

from datetime import datetime, timedelta

import pytest

from pld_cli import InputError, load

UTC_HOURS = "[2025-01-10T00:00Z, 2025-01-10T01:00Z]"


@pytest.fixture
def series(write):
    def series(time, labels, keys="", heading="when"):
        write(f"{heading};p\n" + "".join(f"{x};{k}\n" for k, x in enumerate(labels)), "data.csv")
        names = heading.split(";")
        cost = f"{{file: data.csv, column: p, time: {names}, {keys}}}"
        return (
            load(write(f"time: {time}\ncontrols: {{u: {{cost: {cost}}}}}"))
            .series("d")[:, 0]
            .tolist()
        )

    return series


def hours(pattern, count=12):
    return [pattern.format(h=hour, n=hour + 1) for hour in range(count)]


@pytest.mark.parametrize(
    ("heading", "pattern", "keys", "first"),
    [
        ("when", "2025-01-10 {h:02}:00 CET", "", 1),
        ("when", "10.01.2025 {h:02}:00 (EET)", "", 2),
        ("when", "Fri Jan 10 {h:02}:00:00 JST 2025", "", 9),
        ("when", "Fri, 10 Jan 2025 {h:02}:00:00 GMT+3", "", 3),
        ("when", "Fri Jan 10 2025 {h:02}:00:00 GMT+0100 (Central European Standard Time)", "", 1),
        ("when", "2025-01-10T{h:02}:00+01:00[Europe/Paris]", "", 1),
        ("when", "2025-01-10 {h:02}:00 Europe/Helsinki", "", 2),
        ("when", "2025-01-10 {h:02}:00 CST", "zone: Asia/Shanghai", 8),
        ("when", "2025-01-10 {h:02}:00 SGT", "zone: Asia/Singapore", 8),
        ("when", "2025-01-10 {h:02}:00-{n:02}:00 CET", "", 1),
        ("when", "2025-01-10 {h:02}:00 - {h:02}:59", "zone: +02:00", 2),
        ("when", "10.01.2025 - {h:02}:00", "zone: UTC+4", 4),
        ("when", "10 Jan 2025 {h}:00 a.m. cet", "", 1),
        ("Zeit (CET)", "10.01.2025 {h:02}:00 Uhr", "", 1),
        ("Time UTC+2", "2025-01-10 {h:02}:00", "", 2),
        ("Time (Europe/Moscow)", "2025-01-10 {h:02}:00", "", 3),
        ("Time (CET)", "2025-01-10 {h:02}:00", "", 1),
        ("cet_cest_timestamp", "2025-01-10 {h:02}:00", "", 1),
        ("Zeit (MEZ)", "2025-01-10 {h:02}:00", "", 1),
        ("Date;Hour Ending (UTC)", "2025-01-10;{n}", "", 0),
        ("Date;Hours (CET)", "2025-01-10 00:00;{h:02} - {n:02}", "", 1),
    ],
)
def test_a_stated_zone_is_never_dropped(series, caplog, heading, pattern, keys, first):
    assert series(UTC_HOURS, hours(pattern), keys, heading) == [first, first + 1]
    assert not caplog.text


@pytest.mark.parametrize(
    ("heading", "pattern", "line"),
    [
        ("when", "2025-07-10 {h:02}:00 CST", "`CST` does not tell the zone. Add a zone"),
        ("when", "2025-07-10 {h:02}:00 IST", "`IST` does not tell the zone"),
        ("Time (SGT)", "2025-07-10 {h:02}:00", "`SGT` in the heading"),
        ("Time (CET)", "2025-07-10 {h:02}:00", "`zone: Europe/Brussels`, or `zone: UTC+01:00`"),
        ("Date;Hour", "2025-07-10;{n}", "Add `stamps: end`"),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_line_to_add(series, heading, pattern, line):
    with pytest.raises(InputError) as caught:
        series("[2025-07-10T00:00Z, 2025-07-10T01:00Z]", hours(pattern), heading=heading)
    assert line in str(caught.value)


def test_a_zone_in_doubt_does_no_harm_where_the_plan_has_none(series):
    plan = "[2025-07-10 01:00, 2025-07-10 02:00]"
    assert series(plan, hours("2025-07-10 {h:02}:00 CST")) == [1, 2]


def test_a_dash_after_the_clock_is_an_offset_where_all_rows_share_it(series):
    plan = "[2025-01-10T07:00Z, 2025-01-10T08:00Z]"
    assert series(plan, hours("2025-01-10 {h:02}:00-06:00")) == [1, 2]


def test_hours_from_1_to_24_end_their_intervals(series, caplog):
    plan = "[2025-01-10 00:00, 2025-01-10 01:00]"
    assert series(plan, hours("2025-01-10;{n}", 24), heading="Date;Hour") == [0, 1]
    assert "`stamps: start`" in caplog.text


@pytest.mark.parametrize(
    ("day", "ends"), [("03/09/2025", [1, 2, 4, 5]), ("11/02/2025", [1, 2, 2, 3])]
)
def test_hours_ending_as_north_american_markets_count_them(series, day, ends):
    plan = f"{{start: {day}, dates: month-first, step: 1h, zone: America/Chicago}}\nhorizon: 4"
    labels, heading = [f"{day};{end:02}:00" for end in ends], "Date;Hour Ending"
    for zone in ("zone: America/Chicago", ""):
        assert series(plan, labels, f"dates: month-first, {zone}", heading) == [0, 1, 2, 3]


def test_a_file_in_winter_time_all_year_is_not_read_in_a_zone_that_changes(series):
    plan, labels = "[2025-03-30T03:00Z, 2025-03-30T04:00Z]", hours("2025-03-30 {h:02}:00")
    with pytest.raises(InputError, match=r"row 4.*the clocks skip this time"):
        series(plan, labels, "zone: Europe/Berlin")
    assert series(plan, labels, heading="Time (CET)") == [4, 5]


def test_an_empty_row_for_the_hour_that_is_skipped(write):
    write(
        "MTU (CET/CEST),p\n"
        + "".join(f"30.03.2025 0{h}:00,{'' if h == 2 else h}\n" for h in range(5)),
        "p.csv",
    )
    model = "time: [2025-03-30T00:00Z, 2025-03-30T01:00Z]\n"
    model += "controls: {u: {cost: {file: p.csv, column: p, time: MTU (CET/CEST)}}}"
    assert load(write(model)).series("d").ravel().tolist() == [1, 3]


def test_the_last_days_of_months(series, caplog):
    plan, labels = "[2025-02, 2025-03]", ["2025-01-31", "2025-02-28", "2025-03-31"]
    assert series(plan, labels, "stamps: end") == [1, 2]
    series(plan, labels, "combine: mean")
    assert "add `stamps: end`" in caplog.text


@pytest.mark.parametrize("missing", [1, 3, 5])
def test_a_missing_row_is_a_gap_wherever_it_is(series, missing):
    labels = hours("2025-01-10 {h:02}:00", 7)
    plan = str(labels)
    del labels[missing]
    with pytest.raises(InputError, match=f"do not cover stage {missing + 1}"):
        series(plan, labels, "combine: mean")


def test_long_and_short_steps_in_turn_have_no_gap(series, caplog):
    plan = [f"2025-01-{day} {hour}:00" for day in (10, 11, 12) for hour in ("06", "22")]
    days = ["2025-01-10 06:00", "2025-01-11 06:00", "2025-01-12 06:00", "2025-01-13 06:00"]
    assert series(plan, days, "combine: sum")[2:4] == pytest.approx([2 / 3, 1 / 3])
    assert "gap" not in caplog.text


def test_two_rows_for_one_interval_are_not_averaged(series):
    with pytest.raises(InputError, match=r"row 3.*the time of row 2, and differs in `p` alone"):
        series(
            "[2025-01-10, 2025-01-11]", ["2025-01-10", "2025-01-10", "2025-01-11"], "combine: mean"
        )


@pytest.mark.parametrize(
    ("days", "warning"),
    [
        ([1, 2, 4, 3, 5], "out of order: stage 4 (`2025-01-03`)"),
        ([1, 2, 2, 3], "repeat: stage 3"),
        ([1, 2, 3, 6, 7], "a gap after stage 3"),
        ([1, 2, 3, 4], None),
    ],
)
def test_a_plans_own_dates_get_a_warning(write, caplog, days, warning):
    load(write(f"time: {[f'2025-01-0{day}' for day in days]}\ncontrols: {{u: }}"))
    assert warning in caplog.text if warning else not caplog.text


def test_each_part_of_a_long_file_is_sorted_by_its_own_dates(write):
    write("day,site,p\n2025-01-02,a,2\n2025-01-01,b,10\n2025-01-01,a,1\n2025-01-02,b,20\n", "p.csv")
    model = "time: {file: p.csv, column: day, where: {site: a}, sort: true}\n"
    model += "controls: {u: {cost: {file: p.csv, column: p, where: {site: B}}}}"
    assert load(write(model)).series("d").ravel().tolist() == [10, 20]


@pytest.mark.parametrize(
    ("time", "labels"),
    [
        (
            "{start: 2025-01-31, step: 1month, end: 2025-04-01}",
            ["2025-01-31", "2025-02-28", "2025-03-31"],
        ),
        (
            "{start: 2025-01-01 23:30, step: 0.5h}\nhorizon: 2",
            ["2025-01-01 23:30", "2025-01-02 00:00"],
        ),
        ("{start: 2030, step: 5 years}\ndata: {a: {stages: [1, 2]}}", ["2030-01-01", "2035-01-01"]),
        (
            "{start: 2025-10-26T00:00Z, step: 1h, zone: Europe/Berlin}\nhorizon: 2",
            ["2025-10-26 02:00+02:00", "2025-10-26 02:00+01:00"],
        ),
    ],
)
def test_dates_from_a_start_and_a_step(write, time, labels):
    assert list(load(write(f"time: {time}\ncontrols: {{u: }}")).time) == labels


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        ("{start: 2025-01-01, step: 15m, end: 2025-01-02}", "a step such as 15min"),
        ("{start: 2025-01-01, step: 1.5 day, end: 2025-01-09}", "a step such as"),
        ("{start: 2025-01-01, step: 1h, end: 2025-01-01}", "later than `start`"),
        ("{start: 2025-01-01, step: 1h, end: 2025-01-02}\nhorizon: 25", "expected 24"),
        ("{start: 2025-01-01, step: 1min, end: 2125-01-01}", "beyond the limit"),
        ("{start: 2025-01-01, step: 1year}\nhorizon: 9000", "year 9999"),
        ("{start: soon, step: 1h}\nhorizon: 2", "expected a date"),
    ],
)
def test_a_start_and_a_step_that_cannot_be(write, time, cause):
    with pytest.raises(InputError, match=f"line .*{cause}"):
        load(write(f"time: {time}\ncontrols: {{u: }}"))


QUARTERS = [f"2025-10-01 01:{minute:02}" for minute in (0, 15, 30, 45)]


def test_one_hour_beside_quarters_is_no_gap_but_gets_a_warning(series, caplog):
    plan = hours("2025-10-01 {h:02}:00", 4)
    assert series(plan[:2], [plan[0], *QUARTERS], "combine: mean") == [0, 2.5]
    assert "the step at row 2 is longer than most" in caplog.text
    assert series(plan[1:], [*QUARTERS, *plan[2:]], "combine: mean") == [1.5, 4, 5]


def test_rows_missing_at_two_places_side_by_side_get_a_warning(series, caplog):
    labels = [f"2025-01-10 {hour:02}:00" for hour in (0, 1, 2, 4, 7, 8, 9, 10, 11)]
    series("[2025-01-10 00:00, 2025-01-10 06:00]", labels, "combine: mean")
    assert "rows 4-5" in caplog.text


def test_days_under_a_heading_that_says_end(series, caplog):
    days = ["2025-01-12", "2025-01-19", "2025-01-26"]
    assert series("[2025-01-12, 2025-01-13]", days, heading="Week Ending") == [0, 1]
    assert "stamps" not in caplog.text
    assert series("[2025-01-11, 2025-01-12]", days, heading="End") == [0, 1]
    assert "ends as its date begins" in caplog.text


def test_a_zone_that_cannot_be_placed_is_not_dropped(series):
    with pytest.raises(InputError, match="expected a date"):
        series(UTC_HOURS, hours("10 Jan 2025 {h:02}h00 -0500"))


def test_the_last_month_there_is_has_no_length(write):
    assert load(write("time: [9999-12]\ncontrols: {u: }")).horizon == 1
    with pytest.raises(InputError, match="beyond the year 9999"):
        load(write("time: [9999-12]\ncontrols: {u: {cost: dt}}"))


@pytest.mark.parametrize(("other", "may_be_hours"), [(["0", "1"], True), (["DE", "FR"], False)])
def test_two_rows_for_one_day_may_lack_their_hour(write, other, may_be_hours):
    write("day,other,p\n" + "".join(f"2025-01-10,{cell},1\n" for cell in other), "p.csv")
    with pytest.raises(InputError, match="differs in `other`") as caught:
        load(
            write("time: [2025-01-10]\ncontrols: {u: {cost: {file: p.csv, column: p, time: day}}}")
        )
    assert ("`time: [day, other]`" in str(caught.value)) == may_be_hours


def test_ends_two_hours_apart_through_the_hour_that_comes_twice(series):
    plan = "{start: 2025-11-02, step: 1h, zone: America/New_York}\nhorizon: 3"
    ends = ["2025-11-01 23:00", "2025-11-02 01:00", "2025-11-02 02:00"]
    assert series(plan, ends, "stamps: end, zone: America/New_York") == [1, 2, 2]


def test_a_month_that_ends_at_the_instant_zero(write):
    problem = load(write("time: [1969-11, 1969-12]\ncontrols: {u: {cost: dt / 24}}"))
    assert problem.series("d").ravel().tolist() == [30, 31]


def filled_down(first, loss, count=30, digits=3):
    """Hours as a spreadsheet fills them down, each `loss` seconds further off."""
    start = datetime.fromisoformat(first)
    times = (start + timedelta(hours=k, seconds=-loss * k) for k in range(count))
    return [f"{time:%Y-%m-%d %H:%M:%S.%f}"[: 20 + digits].rstrip(".") for time in times]


LATE_HOURS = "[2025-01-10 22:00, 2025-01-10 23:00, 2025-01-11 00:00]"


@pytest.mark.parametrize(
    ("first", "loss", "digits"),
    [
        ("2025-01-09 23:59:59.985", 0, 3),
        ("2025-01-09 23:59:59.985", 0.005, 3),
        ("2025-01-10 00:00:00", 0.005, 0),
        ("2025-01-10 00:00:00", 0.2, 3),
        ("2025-01-10 00:00:00", -0.2, 0),
    ],
)
def test_times_that_have_drifted(series, caplog, first, loss, digits):
    assert series(LATE_HOURS, filled_down(first, loss, digits=digits)) == [22, 23, 24]
    assert not caplog.text


@pytest.mark.parametrize("digits", [0, 3])
@pytest.mark.parametrize(
    ("first", "other"), [("2025-01-10 00:59:59.999", "start"), ("2025-01-09 23:59:59.999", "end")]
)
def test_the_last_instant_of_each_hour(series, caplog, first, other, digits):
    assert series(LATE_HOURS, filled_down(first, 0, 48, digits)) == [22, 23, 24]
    assert f"add `stamps: {other}`" in caplog.text


def test_true_seconds_are_no_drift(series):
    labels = [f"2025-01-10 {hour:02}:00:09" for hour in range(4)]
    assert series("[2025-01-10 01:00, 2025-01-10 02:00]", labels, "combine: mean") == [
        0.9975,
        1.9975,
    ]
