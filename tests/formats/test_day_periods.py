"""Hours and settlement periods that are numbered within their day, against a stopwatch."""

import random
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from pld_cli import InputError, load

CHANGES = {
    "Europe/Madrid": ["2025-03-30", "2025-10-26"],
    "Europe/London": ["2025-03-30", "2025-10-26"],
    "America/Los_Angeles": ["2025-03-09", "2025-11-02"],
    "Pacific/Auckland": ["2025-09-28", "2025-04-06"],
}


@pytest.fixture
def series(write):
    def series(plan, rows, keys="", heading="Hour"):
        write(f"Date,{heading},p\n" + "".join(f"{d},{n},{v}\n" for d, n, v in rows), "p.csv")
        cost = f"{{file: p.csv, column: p, time: [Date, {heading}], {keys}}}"
        problem = load(write(f"time: {plan}\ncontrols: {{u: {{cost: {cost}}}}}"))
        return problem.series("d").ravel().tolist()

    return series


def counted(place, middle, minutes):
    """Three days of rows, whose values count on through all of them; and the plan of those."""
    days = [date.fromisoformat(middle) + timedelta(days=k) for k in range(-1, 3)]
    edges = [datetime.combine(day, time(), ZoneInfo(place)).astimezone(UTC) for day in days]
    numbered = [
        (days[k], n + 1)
        for k in range(3)
        for n in range((edges[k + 1] - edges[k]) // timedelta(minutes=minutes))
    ]
    plan = f"{{start: {days[0]}, end: {days[3]}, step: {minutes}min, zone: {place}}}"
    return [(day, n, value) for value, (day, n) in enumerate(numbered)], plan


@pytest.mark.parametrize("minutes", [60, 30, 15, 5])
@pytest.mark.parametrize(("place", "day"), [(p, day) for p in CHANGES for day in CHANGES[p]])
def test_periods_count_on_through_a_change_of_the_clocks(series, write, place, day, minutes):
    rows, plan = counted(place, day, minutes)
    values = [value for _, _, value in rows]
    assert series(plan, rows, heading="Period") == values
    assert series(plan, rows[::-1], heading="Period") == values
    shuffled = random.Random(0).sample(rows, len(rows))
    assert series(plan, shuffled, f"zone: {place}", "Period") == values

    for zone in (f"zone: {place}", ""):
        own = f"{{file: p.csv, column: [Date, Period], {zone}}}"
        assert series(own, rows, zone, "Period") == values
        lengths = load(write(f"time: {own}\ncontrols: {{u: {{cost: 60 * dt}}}}")).series("d")
        assert lengths.ravel().tolist() == pytest.approx([minutes] * len(rows))


@pytest.mark.parametrize("day", CHANGES["Europe/Madrid"])
def test_hours_that_count_from_0(series, day):
    rows, plan = counted("Europe/Madrid", day, 60)
    assert series(plan, [(d, n - 1, v) for d, n, v in rows]) == list(range(len(rows)))


@pytest.mark.parametrize(
    ("day", "numbers"),
    [
        ("2025-03-09", [1, 2, *range(4, 25)]),
        ("2025-11-02", [1, 2, *range(2, 25)]),
        ("2025-11-02", [1, 2, 25, *range(3, 25)]),
        ("2025-11-02", [f"HE{n:02}" for n in range(1, 26)]),
        ("2025-11-02", [f"{n:02}:00" for n in range(1, 26)]),
    ],
)
def test_other_ways_to_number_such_a_day(series, day, numbers):
    plan = f"{{start: {day}, step: 1h, zone: America/Los_Angeles}}\nhorizon: {len(numbers)}"
    rows = [(day, n, k) for k, n in enumerate(numbers)]
    assert series(plan, rows) == list(range(len(numbers)))


def test_a_long_day_without_any_zone_says_what_it_assumes(series, caplog):
    rows, _ = counted("Europe/London", "2025-10-26", 30)
    plan = "[2025-10-26 23:00, 2025-10-26 23:30]"
    assert series(plan, rows, heading="Settlement Period") == [96, 97]
    assert "as in Europe/London" in caplog.text


def test_a_market_that_changes_to_quarter_hours(series):
    days = {"2025-09-29": 24, "2025-09-30": 24, "2025-10-01": 96, "2025-10-02": 96}
    rows = [(day, n + 1, n + 1) for day, count in days.items() for n in range(count)]
    plan = "[2025-09-30 23:00, 2025-10-01 00:00]"
    assert series(plan, rows, "combine: mean", "Period") == [24, 2.5]


def test_part_of_a_day_needs_a_heading_or_a_key_to_tell_the_length(series):
    rows, plan = [("2025-01-10", n, n) for n in range(1, 31)], "[2025-01-10 01:00]"
    assert series(plan, rows[:9], heading="Settlement Period") == [3]
    assert series(plan, rows[2:9], heading="Settlement Period") == [3]
    assert series(plan, rows, "periods: 96", "Period") == [5]
    with pytest.raises(InputError, match="such as `periods: 48`"):
        series(plan, rows, heading="Period")


@pytest.mark.parametrize(("day", "keys"), [("2025-07-10", ""), ("2025-10-26", "zone: UTC")])
def test_an_hour_25_on_an_ordinary_day_is_refused(series, day, keys):
    with pytest.raises(InputError, match=r"row 26.*only 24 periods, and no `25`"):
        series(f"[{day} 05:00]", [(day, n, n) for n in range(1, 26)], keys)
