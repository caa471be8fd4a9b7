"""Data from lists, arrays and pandas, and the plan as a DataFrame."""

import numpy as np
import pandas as pd
import pytest
from conftest import HOME_BATTERY

from pld_cli import InputError, load, roll, solve

DATED = "time: {start: 2025-01-01, step: 1h}\n" + HOME_BATTERY
HOURS = pd.date_range("2025-01-01", periods=4, freq="h")
PRICE = [1.0, 2.0, 3.0, 4.0]
SITES = """\
horizon: 3
sets: {site: [north, south]}
data: {price: {over: site, values: [1, 1]}}
controls: {buy: {over: site, cost: price}}
"""


def costs(write, text, value, name="price"):
    return load(write(text), data={name: value}).series("d")


@pytest.mark.parametrize(
    "value",
    [
        PRICE,
        tuple(PRICE),
        range(1, 5),
        np.arange(1, 5),
        np.array(PRICE)[:, None],
        pd.Series(PRICE),
        pd.Series(PRICE, dtype="Float64"),
        pd.Series(PRICE, range(100, 104)),
        pd.Series(PRICE, HOURS),
        pd.Series(PRICE, HOURS)[::-1],
        pd.Series(PRICE, HOURS.to_period("h")),
        pd.Series(PRICE, HOURS.tz_localize("Europe/Berlin")),
        pd.Series([9, *PRICE, 9], pd.date_range("2024-12-31 23:00", periods=6, freq="h")),
        pd.Series(PRICE, HOURS).to_frame("price"),
    ],
)
def test_a_series_in_any_form(write, value):
    assert costs(write, DATED, value)[:, 2].tolist() == PRICE


def test_dates_with_zones_meet_in_utc(write):
    text = DATED.replace("step: 1h", "step: 1h, zone: Europe/Berlin")
    series = pd.Series(
        [*PRICE, 9], pd.date_range("2024-12-31 23:00", periods=5, freq="h", tz="UTC")
    )
    assert costs(write, text, series)[:, 2].tolist() == PRICE


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (PRICE[:3], "expected 4 values"),
        ([], "expected 4 values"),
        ([1, None, 3, 4], "no number at the position 1"),
        (np.ma.array(PRICE, mask=[0, 0, 1, 0]), "no number at the position 2"),
        (["a", 2, 3, 4], "must be a number"),
        ({"a": 1}, "must be a number"),
        (HOURS, "must be a number"),
        (pd.Series(PRICE, HOURS + pd.Timedelta("1h")), "no value for stage 1"),
        (pd.Series(1.0, pd.date_range(HOURS[0], periods=16, freq="15min")), "Resample"),
        (pd.Series(PRICE, [3, 1, 2, 0]), "neither the plan's `time`"),
    ],
)
def test_what_could_be_misread_is_refused(write, value, cause):
    with pytest.raises(InputError, match=f"`price`.*{cause}"):
        costs(write, DATED, value)


def test_a_gap_in_a_dated_series_matters_only_within_the_plan(write):
    series = pd.Series([*PRICE, np.nan], pd.date_range(HOURS[0], periods=5, freq="h"))
    assert costs(write, DATED, series)[:, 2].tolist() == PRICE


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("price", [3, 4], [[3, 4]] * 3),
        ("price", pd.Series({"south": 4, "north": 3}), [[3, 4]] * 3),
        ("price", [3, 4, 5], [[3, 3], [4, 4], [5, 5]]),
        ("price", [[1, 2], [3, 4], [5, 6]], [[1, 2], [3, 4], [5, 6]]),
        ("price", pd.DataFrame({"south": [2, 4, 6], "north": [1, 3, 5]}), [[1, 2], [3, 4], [5, 6]]),
        ("price.south", [3, 4, 5], [[1, 3], [1, 4], [1, 5]]),
    ],
)
def test_data_over_a_set(write, name, value, expected):
    assert costs(write, SITES, value, name).tolist() == expected


def test_as_many_members_as_stages(write):
    with pytest.raises(InputError, match="by stage or by member"):
        costs(write, SITES.replace("horizon: 3", "horizon: 2"), [3, 4])


@pytest.mark.parametrize("stages", [2, 3])
def test_a_table_with_a_row_for_each_member_is_not_read_by_stage(write, stages):
    table = pd.DataFrame(np.arange(2 * stages).reshape(2, stages), ["north", "south"])
    with pytest.raises(InputError, match="its rows are members"):
        costs(write, SITES.replace("horizon: 3", f"horizon: {stages}"), table)


def test_the_plan_as_a_frame(write):
    result = solve(load(write(DATED + "define: {net: charge - discharge}")))
    frame = result.to_frame()
    assert list(frame) == ["level", "charge", "discharge", "grid", "net"]
    assert (frame.index == HOURS).all() and (frame["level"] == result.x[1:, 0]).all()
    assert frame["grid"] @ [10, 40, 10, 50] == pytest.approx(90)
    assert roll(write(HOME_BATTERY), 2).to_frame().index.tolist() == [1, 2, 3, 4]


def test_a_frames_dates_are_those_that_were_read(write):
    text = "time: {stages: [01.02.2025, 01.03.2025], dates: day-first}\ncontrols: {u: {min: 1}}"
    assert solve(load(write(text))).to_frame().index.month.tolist() == [2, 3]
    text = DATED.replace("2025-01-01, step: 1h", "2025-10-26 01:00, step: 1h, zone: Europe/Berlin")
    frame = solve(load(write(text))).to_frame()
    assert frame.index.hour.tolist() == [1, 2, 2, 3] and frame.index.is_unique
    assert costs(write, text, frame["grid"])[:, 2].tolist() == frame["grid"].tolist()
