"""`pld_cli.sweep`."""

import numpy as np
import pytest
from conftest import HOME_BATTERY

from pld_cli import InputError, load, roll, sweep


def untimed(rows):
    return [{key: row[key] for key in row if key not in ("cpu", "wall")} for row in rows]


def test_values_on_paper(write):
    """At 100%, a unit stored costs 10. At 20% it costs 50, and the battery gains nothing."""
    told = []
    data = {"efficiency": np.array([1, 0.2]), "demand": [2, "2 * demand"]}
    rows = sweep(write(HOME_BATTERY), data, progress=lambda *counts: told.append(counts))
    assert [(row["efficiency"], row["demand"]) for row in rows[:2]] == [(1, 2), (1, "2 * demand")]
    assert [row["objective"] for row in rows] == pytest.approx([80, 230, 220, 440])
    assert told[-1] == (4, 4)


def test_it_gives_the_rows_of_the_command(pld):
    shown = pld("sweep", "sizing", "--set", "battery_cost=0.3:0.7:+0.2", "--format", "json").json()
    for values in ("0.3:0.7:+0.2", [0.3, "0.5,0.7"]):
        assert untimed(sweep("sizing", {"battery_cost": values})) == untimed(shown)


def test_windows_and_forecasts(write):
    path, forecast = write(HOME_BATTERY), {"price": [10, 10, 10, 10]}
    rows = sweep(path, window=range(1, 4), forecast=forecast, method="highs")
    assert [row["objective"] for row in rows] == [roll(path, w, 1, forecast).objective for w in (1, 2, 3)]  # fmt: skip
    assert {row["foresight"] for row in rows} == {90}


def test_a_combination_without_a_plan_is_a_row(write):
    rows = sweep(write(HOME_BATTERY), {"demand": [2, -9]})
    assert [row["status"] for row in rows] == ["optimal", "infeasible"] and rows[1]["message"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "nothing to sweep"),
        ({"data": {"prize": [1]}}, "Did you mean `price`"),
        ({"data": {"price": []}}, "`price` must be a list"),
        ({"data": {"price": [[1, 2]]}}, "`price` must be a list"),
        ({"data": {"price": None}}, "`price` must be a list"),
        ({"data": {"price": 1}, "step": 2}, "need a `window`"),
        ({"data": {"price": 1}, "jobs": 0}, "`jobs` must be"),
        ({"data": {"price": 1}, "time_limit": 0}, "`time_limit` must be"),
        ({"data": {"price": 1}, "method": "simplest"}, "unknown method"),
    ],
)
def test_mistakes(settings, message):
    with pytest.raises(InputError, match=message):
        sweep("sizing", **settings)


def test_a_loaded_problem_is_refused():
    with pytest.raises(InputError, match="give that, or its name"):
        sweep(load("sizing"), {"price": [1]})
