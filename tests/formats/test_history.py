"""Random sets that draw from a file's past, against plain look-ups by date."""

import calendar
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support.histories import MONTHS, pond, table

from pld_cli import InputError, load, solve

DAY, HOUR = timedelta(days=1), timedelta(hours=1)


def every(step, start, stop):
    return [start + k * step for k in range((stop - start) // step)]


def number(when):
    return when.year % 100 * 10**6 + when.month * 10**4 + when.day * 100 + when.hour


@pytest.fixture
def drawn(write):
    """The members, and by stage and member the value of the file's column `v`."""

    def drawn(text, time, horizon, unit, keys="", own=""):
        write(text, "past.csv")
        problem = load(
            write(
                f"time: {{{time}}}\nhorizon: {horizon}\n"
                f"random: {{past: {{history: {unit}, file: past.csv, time: when{keys}}}}}\n"
                f"data: {{v: {{over: past, file: past.csv, column: v, time: when{keys}{own}}}}}\n"
                "controls: {u: {min: v, cost: 1}}"
            )
        )
        values = problem.randomness.data["v"].terms.values
        return problem.random["past"], values.reshape(horizon, -1).tolist()

    return drawn


def dated(times):
    return table(times, v=list(map(number, times)))


def test_each_month_is_that_month_of_the_drawn_year(drawn):
    members, values = drawn(dated(MONTHS[5:50]), "start: 2030-11-01, step: month", 15, "year")
    assert members == ("1991", "1992", "1993")
    months = [(10 + t) % 12 + 1 for t in range(15)]
    assert values == [[number(datetime(int(y), m, 1)) for y in members] for m in months]


@pytest.mark.parametrize("year", [2031, 2032])
def test_days_go_by_their_dates_around_a_leap_day(drawn, year):
    days = every(DAY, datetime(2003, 1, 1), datetime(2005, 1, 1))
    _, values = drawn(dated(days), f"start: {year}-02-27, step: day", 4, "year")
    for stage, row in zip(
        every(DAY, datetime(year, 2, 27), datetime(year, 3, 9)), values, strict=False
    ):
        last = [calendar.monthrange(y, stage.month)[1] for y in (2003, 2004)]
        assert row == [
            number(datetime(2003 + k, stage.month, min(stage.day, last[k]))) for k in (0, 1)
        ]


def test_days_add_up_to_months_and_to_a_week_across_the_new_year(drawn):
    days = every(DAY, datetime(2003, 1, 1), datetime(2005, 1, 1))
    text, total = table(days, v=[day.year - 2002 for day in days]), ", combine: sum"
    assert drawn(text, "start: 2031-01-01, step: month", 2, "year", own=total)[1] == [
        [31, 62],
        [28, 58],
    ]
    assert drawn(text, "start: 2030-12-29, step: week", 1, "year", own=total)[1] == [[7, 14]]
    with pytest.raises(
        InputError, match=r"in 2003, several of its rows fall in stage 1. Add `combine"
    ):
        drawn(text, "start: 2031-01-01, step: month", 2, "year")


def test_weeks_start_on_monday(drawn, caplog):
    hours = every(HOUR, datetime(2024, 12, 20), datetime(2025, 1, 7))
    members, values = drawn(dated(hours), "start: 2030-01-06 22:00, step: 1h", 4, "week")  # Sunday
    assert members == ("2024-W52", "2025-W01")
    assert values[1:3] == [[24122923, 25010523], [24122300, 24123000]]
    assert "the weeks 2024-W51, 2025-W02 are not whole" in caplog.text


@pytest.mark.parametrize("first", [datetime(2024, 3, 29), datetime(2024, 10, 25)])
def test_local_time_is_the_plans_also_when_the_clocks_change(drawn, first):
    hours = every(HOUR, first.replace(tzinfo=UTC), first.replace(tzinfo=UTC) + 5 * DAY)
    local = [hour.astimezone(ZoneInfo("Europe/Berlin")) for hour in hours]
    text = table([hour.isoformat() for hour in hours], v=[100 * t.day + t.hour for t in local])
    members, values = drawn(text, "start: 2030-07-01, step: 1h, zone: Europe/Berlin", 24, "day")
    assert len(members) == 4
    for hour, row in enumerate(values):
        later = [member == "2024-03-31" and hour == 2 for member in members]  # which is skipped
        assert row == [
            100 * int(m[-2:]) + hour + own for m, own in zip(members, later, strict=True)
        ]


@pytest.mark.parametrize("fault", ["no row", "no rows", "", "NA"])
def test_a_year_that_is_not_whole_is_left_out_and_named(drawn, caplog, fault):
    lines = dated(MONTHS[:48]).splitlines()
    lines[17:19] = {"no row": lines[18:19], "no rows": []}.get(
        fault, [f"{MONTHS[16]},{fault}", lines[18]]
    )
    members, values = drawn("\n".join(lines), "start: 2030-01-01, step: month", 1, "year")
    assert (members, values) == (("1990", "1992", "1993"), [[90010100, 92010100, 93010100]])
    assert "the year 1991 is not whole, and so left out of `past`" in caplog.text


def test_a_gap_that_is_mended_leaves_its_year_in(drawn):
    text = table(MONTHS[:24], v=[*range(13), "", *range(14, 24)])
    found = drawn(text, "start: 2030-02-01, step: month", 1, "year", own=", missing: interpolate")
    assert found[0] == ("1990", "1991") and found[1][0] == pytest.approx([1, 13.05], abs=0.01)


def test_where_picks_the_rows(drawn):
    text = table(MONTHS[:24] * 2, site=["a"] * 24 + ["b"] * 24, v=range(48))
    assert drawn(text, "start: 2030-02-01, step: month", 1, "year", ", where: {site: b}")[1] == [
        [25, 37]
    ]


SERIES = "{file: rain.csv, column: %s, time: when}"


@pytest.mark.parametrize(
    "written",
    [
        f"{{over: [past, river], values: {{a: {SERIES % 'a'}, b: {SERIES % 'b'}}}}}",
        f"{{over: [river, past], values: [{SERIES % 'a'}, {SERIES % 'b'}]}}",
        "{over: [river, past], file: rain.csv, time: when}",
        "{over: [past, river], file: long.csv, column: flow, by: river, time: when}",
    ],
)
def test_the_ways_to_write_several_series(write, rain, written):
    days = [own.date() for own in MONTHS] * 2
    write(
        table(days, river=["a"] * 240 + ["b"] * 240, flow=rain.reshape(-1, 2).T.ravel()), "long.csv"
    )
    text = pond().replace("{over: [past, river], file: rain.csv, time: when}", written)
    data = load(write(text)).randomness.data
    for k, river in enumerate("ab"):
        assert np.array_equal(
            data[f"rain.{river}"].terms.values[:, :, 0], rain[:, [9, 10, 11, 0, 1, 2], k].T
        )


def test_it_is_the_problem_with_those_numbers_written_out(write, rain):
    stages = (f"{{stages: {year[9:12].sum(axis=1).tolist()}}}" for year in rain[:17])
    text = pond(", hold_out: [2007, 2008 to 2009]", 3)
    plain = text.replace("sum(rain)", "rain").splitlines()
    plain[3] = f"random: {{past: {list(range(17))}}}"
    plain[5] = f"  rain: {{over: past, values: [{', '.join(stages)}]}}"
    result, truth = (solve(load(write(own)), compare=0) for own in (text, "\n".join(plain)))
    assert result.objective == pytest.approx(truth.objective)
    drier = load(write(text), data={"rain": "0.5 * rain"}, horizon=2)
    assert (
        solve(drier, compare=0).objective > solve(load(write(text), horizon=2), compare=0).objective
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pond().replace("year", "month"), "line 4.*year, week, day"),
        (pond().replace("time: {start: 2030-10-01, step: month}", ""), "needs dates in the plan's"),
        (pond().replace("history: year", "history: day"), "a stage is longer than a day"),
        (pond(", rows: 2-14"), "rain.csv: there is no whole year"),
        (pond(", fit: markov"), "`regimes` is required"),
        (pond(", regimes: 2"), "this is for `fit: markov`"),
        (pond(", fit: markov, regimes: 21"), "at most 20"),
        (pond(", fit: autoregressive, per: year"), "drawn in each"),
        (pond(", hold_out: 1850"), "`1850` is not in the history"),
        (pond(", hold_out: 2001-2005"), "a stretch as `1990 to 2009`"),
        (pond(", hold_out: 2005 to 2001"), "`2001` comes before `2005`"),
        (pond(", hold_out: 1990 to 2009"), "nothing to train on"),
        (pond(rain=", repeat: true"), "no `repeat`"),
        (pond().replace("cost: 30", f"cost: {{over: past, {(SERIES % 'a')[1:]}"), "under `data`"),
        (pond(", fit: autoregressive").replace("cost: 30", "cost: rain.a"), "use `fit: markov`"),
        (pond(", fit: autoregressive").replace("initial: 5", "initial: rain.a"), "autoregressive"),
        (pond(", fit: autoregressive").replace("- use", "- use * rain.a"), "not linear"),
    ],
    ids=lambda own: "" if "\n" in own else own,
)
def test_mistakes(write, rain, text, message):
    with pytest.raises(InputError, match=message):
        load(write(text))


def test_a_cell_that_is_no_number_is_no_gap(drawn):
    with pytest.raises(InputError, match=r"row 3.*found `1o`"):
        drawn(
            table(MONTHS[:24], v=[0, "1o", *range(22)]), "start: 2030-02-01, step: month", 1, "year"
        )


def test_what_cannot_be_done_with_one(pld, write, rain):
    path = write(pond(", fit: autoregressive"))
    assert "stays in its own files" in pld("convert", path, "copy.yaml", status=2).err
    assert "give its file a `scale`" in pld("check", path, "--set", "rain.a=2*rain.a", status=2).err
