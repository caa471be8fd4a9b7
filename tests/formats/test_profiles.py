"""Rows that repeat, matched by their labels: against an oracle, and in cases worked out by hand."""

import os
import re

import numpy as np
import pytest
from support.profile_files import case

from pld_cli import InputError, load
from pld_cli.formats.series import library

BATCHES, SEEDS = 100 if os.environ.get("PLD_ALL_SEEDS") else 6, 50
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
OCTOBER, EVENING = "{start: 2025-10-01, step: month}", "{start: 2025-06-01 22:00, step: 1h}"


@pytest.fixture
def series(write):
    """The rows' values count from 1."""

    def series(plan, horizon, heading, labels, keys):
        rows = "".join(f"{label},{k}\n" for k, label in enumerate(labels, 1))
        write(f"{heading},p\n{rows}", "p.csv")
        cost = f"{{file: p.csv, column: p, {keys}}}"
        text = f"time: {plan}\nhorizon: {horizon}\ncontrols: {{u: {{cost: {cost}}}}}"
        return load(write(text)).series("d").ravel().tolist()

    return series


@pytest.mark.parametrize("batch", range(BATCHES))
def test_each_stage_gets_the_row_of_its_name(write, batch):
    for seed in range(batch * SEEDS, (batch + 1) * SEEDS):
        drawn = case(seed)
        write(drawn.files["data.csv"], "data.csv")
        try:
            problem = load(write(drawn.model + "controls: {a: {cost: need}, b: {cost: need(t-2)}}"))
        except InputError as error:
            assert drawn.refusal and drawn.refusal in str(error), f"seed {seed}"
        else:
            now, earlier = problem.series("d").T.tolist()
            assert now == pytest.approx((drawn.values or [])[2:]), f"seed {seed}"
            assert earlier == pytest.approx(drawn.values[:-2]), f"seed {seed}"


def days(first, count):
    return [str(np.datetime64(first) + k) for k in range(count)]


UNUSED = [
    (OCTOBER, 14, "Month", MONTHS, "Month", [10, 11, 12, 1]),
    (OCTOBER, 12, "Monat", range(1, 13), "Monat", [10, 11, 12, 1]),
    (EVENING, 30, "Time", [f"{k}:00" for k in range(24)], "Time", [23, 24, 1, 2]),
    (EVENING, 30, "hour", range(24), "hour", [23, 24, 1, 2]),
    (EVENING, 30, "Hour", range(1, 25), "Hour", [23, 24, 1, 2]),
    ("{start: 2025-01-01, step: day}", 9, "Day", ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"], "Day", [3, 4, 5, 6]),
    ("{start: 2024-02-27, step: day}", 400, "Date", days("2023-01-01", 365), "Date", [58, 59, 59, 60]),
    ("{start: 2025-03-30, step: 1h, zone: Europe/Berlin}", 30, "Hour", range(24), "Hour", [1, 2, 4, 5]),
    (EVENING, 300, "Month,Hour", [f"{m},{h}" for m in MONTHS for h in range(24)], "[Month, Hour]",
     [143, 144, 121, 122]),
    (EVENING, 30, "Date,Hour", [f"2025-01-10,{h}" for h in range(24)], "[Date, Hour]", [23, 24, 1, 2]),
    ("{cycle: [October, November, December, January]}", 12, "Month", MONTHS, "Month", [10, 11, 12, 1]),
]  # fmt: skip


@pytest.mark.parametrize(("plan", "horizon", "heading", "labels", "key", "values"), UNUSED)
def test_unused_labels_get_a_warning_with_the_key_to_add(
    series, caplog, plan, horizon, heading, labels, key, values
):
    assert series(plan, horizon, heading, labels, "repeat: true")[:4] == [1, 2, 3, 4]
    (hint,) = re.findall(r"add `(time: .*?)` to the series", caplog.text)
    assert hint == f"time: {key}"
    caplog.clear()
    assert series(plan, horizon, heading, labels, f"repeat: true, {hint}")[:4] == values
    assert "by position" not in caplog.text


def test_a_profile_that_is_longer_than_the_plan_names_the_key_too(series, caplog):
    with pytest.raises(InputError, match="found 12 data rows"):
        series(OCTOBER, 4, "Month", MONTHS, "repeat: true")
    assert "add `time: Month`" in caplog.text


def test_labels_are_compared_without_repeat_too(series, caplog):
    series(OCTOBER, 12, "Month", MONTHS, "")
    assert "`Jan` falls in the stage `2025-10-01`" in caplog.text and "time: Month" in caplog.text
    series(EVENING.replace("22:00", "01:00"), 24, "Hour", range(24), "")
    assert "`0` falls in the stage `2025-06-01 01:00`" in caplog.text


def test_a_file_of_many_series_is_searched_for_labels_once(write, monkeypatch):
    names, seen = ["a", "b", "c"], []
    monkeypatch.setattr(library, "may_disagree", lambda name, *_: seen.append(name))
    write("a,b,c\n1,2,3\n", "p.csv")
    model = f"time: {EVENING}\nhorizon: 1\nsets: {{s: {names}}}\n"
    load(write(model + "controls: {u: {over: s, cost: {file: p.csv}}}"))
    assert seen == names


@pytest.mark.parametrize(
    ("plan", "horizon", "heading", "labels"),
    [
        ("{start: 2025-01-01, step: month}", 24, "Month", MONTHS),
        ("{start: 2025-01-01, step: 1h}", 48, "Hour", range(1, 25)),
        ("{start: 2025-04-07, step: week}", 4, "Week", [f"Week {k}" for k in range(1, 5)]),
        (EVENING, 48, "Period", range(1, 25)),
        (EVENING, 48, "Hour", range(1, 49)),
        (EVENING, 4, "Name", ["may", "be", "so", "too"]),
        ("[a, b, c]", 3, "Month", MONTHS[:3]),
    ],
)
def test_labels_that_agree_or_say_nothing_get_no_warning(
    series, caplog, plan, horizon, heading, labels
):
    series(plan, horizon, heading, labels, "repeat: true")
    assert not caplog.text


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Month", ["Sep-25", "Oct-25", "Nov-25", "Dec-25"]),
        ("Month", ["September 2025", "October 2025", "November 2025", "December 2025"]),
        ("Monat", ["Sep 2025", "Okt 2025", "Nov 2025", "Dez 2025"]),
        ("Year,Month", ["2025,9", "2025,10", "2025,11", "2025,12"]),
        ("Year,Month,Day", ["2025,9,1", "2025,10,1", "2025,11,1", "2025,12,1"]),
    ],
)
def test_labels_with_a_year_are_dates(series, heading, labels):
    assert series(OCTOBER, 3, heading, labels, f"time: [{heading}]") == [2, 3, 4]
    with pytest.raises(InputError, match="do not cover stage 1"):
        series(OCTOBER.replace("2025", "2026"), 3, heading, labels, f"time: [{heading}]")


@pytest.mark.parametrize("heading", ["Day", "Month", "Week", "Time", "Period"])
def test_numbers_that_are_dates_stay_dates_under_any_heading(series, heading):
    for labels, plan in (
        (range(45657, 45661), "{start: 2025-01-01, step: day}"),
        ([20241231, 20250101, 20250102], "{start: 2025-01-01, step: day}"),
        (range(2024, 2028), "{start: 2025-01-01, step: year}"),
    ):
        assert series(plan, 2, heading, labels, f"time: {heading}") == [2, 3]


def test_a_row_of_units_is_no_label_and_a_label_is_no_row_of_units(write):
    plan = "time: {start: 2025-01-01, step: month}\nhorizon: 2\n"
    model = write(plan + "controls: {u: {cost: {file: p.csv, column: p, time: M, missing: 0}}}")
    write("M,p\n,-\nJan,1\nFeb,2\n", "p.csv")
    assert load(model).series("d").ravel().tolist() == [1, 2]
    write("M,p\nJan,#DIV/0!\nFeb,2\n", "p.csv")
    with pytest.raises(InputError, match=r"row 2.*found `#DIV/0!`"):
        load(model)


def test_weeks_and_quarters_of_a_year(series):
    weeks = ["2025-W52", "2026-W01", "2026-W02"]
    assert series("{start: 2025-12-28, step: day}", 2, "W", weeks, "time: W") == [1, 2]
    assert series(OCTOBER, 4, "Q", ["Q4 2025", "Q1 2026"], "time: Q") == [1, 1, 1, 2]


def test_a_tariff_runs_through_the_night(series):
    plan = "{start: 2025-06-01 05:00, step: 1h}"
    for labels in (["07:00", "22:00"], ["07:00-22:00", "22:00-07:00"], ["7-22", "22-7"]):
        assert series(plan, 19, "Hour", labels, "time: Hour") == [2] * 2 + [1] * 15 + [2] * 2


def test_amounts_are_shared_over_their_whole_month_and_count_in_each_pass_of_an_hour(series):
    keys = "time: T, combine: sum"
    daily = series("{start: 2024-02-28, step: day}", 3, "T", MONTHS, keys)
    assert daily == pytest.approx([2 / 29, 2 / 29, 3 / 31])
    hours, night = (
        [f"{k}:00" for k in range(24)],
        "{start: 2025-10-25, step: day, zone: Europe/Rome}",
    )
    assert series(night, 2, "T", hours, keys) == [300, 303]


def test_a_repeated_year_keeps_both_passes_of_its_own_hour(series):
    hours = [0, 1, 2, 2, *range(3, 24)]
    labels = [f"2025-10-26 {k:02}:00" for k in hours]
    plan = "{start: 2025-10-26, step: 1h, zone: Europe/Berlin}"
    found = series(plan, 29, "T", labels, "time: T, repeat: true, zone: Europe/Berlin")
    assert found == [*range(1, 26), 1, 2, 3, 5]


def test_several_years_repeat_as_a_whole(series, caplog):
    labels = [f"{year}-{month:02}" for year in (2021, 2022) for month in range(1, 13)]
    assert series(OCTOBER, 4, "T", labels, "time: T, repeat: true") == [10, 11, 12, 13]
    assert "repeat every 2 years" in caplog.text


def test_a_borrowed_day_or_week_is_said(series, caplog):
    weeks = series("{start: 2026-12-21, step: week}", 3, "Week", range(1, 53), "time: Week")
    assert weeks == [52, 52, 1]
    assert "no row for stage 2 (2026-12-28), so `week 52` counts again" in caplog.text


@pytest.mark.parametrize(
    ("plan", "heading", "labels", "message"),
    [
        (OCTOBER, "T", MONTHS[:10] + MONTHS[11:], r"stage 2 \(2025-11-01\).*no row for `November`"),
        (OCTOBER, "T", [*MONTHS, "October"], "row 14.*`October` comes twice.*row 11"),
        (OCTOBER, "T", [*MONTHS[:5], "Spring"], "row 7.*a label like `Jan`, found `Spring`"),
        (OCTOBER, "Month", range(12), "row 2.*a month is counted from 1 to 12"),
        (OCTOBER, "T", range(1, 13), "row 2.*expected a date, found `1`"),
        (EVENING, "T", [f"{k}:00" for k in range(23)], "do not cover stage 2"),
        (EVENING, "T", [f"2025-01-10 {k}:00" for k in range(23)], "do not cover stage 2"),
        (EVENING, "T", ["22:00", "23:70"], "row 3.*`23:70` is no day or time of day"),
        ("[red, green, blue]", "T", ["Green", "red"], "stage 3.*no row for `blue`"),
        ("[W1, W2, W3]", "T", ["Month 1", "Month 2", "Month 3"], "no row for `W1`"),
    ],
)
def test_a_missing_or_doubled_label_is_named(series, plan, heading, labels, message):
    with pytest.raises(InputError, match=message):
        series(plan, 3, heading, labels, f"time: {heading}, repeat: true")


def test_missing_serves_a_label_that_has_no_row(series, caplog):
    assert series(OCTOBER, 3, "T", ["Dec", "Oct"], "time: T, missing: 0") == [2, 0, 1]
    assert "put 0 where there is no row, as in stage 2 (2025-11-01)" in caplog.text
