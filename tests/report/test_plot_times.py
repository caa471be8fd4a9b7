"""Where the plot and the page put each stage and each state, and what shares an axis."""

import numpy as np
import pytest
from conftest import ROOT
from matplotlib.dates import date2num

from pld_cli import load, solve
from pld_cli.report.charts import charts
from pld_cli.report.plan_plot import plan_figure
from pld_cli.report.tables import left_out
from pld_cli.report.views import view_of

STORE = "states: {x: {initial: 5, next: x + u}}\ncontrols: {u: {min: stage, cost: 1}}\n"


def plotted(result):
    """The points of each named line."""
    lines = (line for panel in plan_figure(result).axes for line in panel.lines)
    return {line.get_label(): line.get_xydata() for line in lines}


def on_the_page(result):
    figures = charts(view_of(result), result)[0]
    x = np.array(figures["x"])
    x = date2num(x.astype("datetime64[s]")) if x.dtype.kind == "U" else x
    lines = {}
    for trace in figures["lines"]["traces"]:
        points = np.column_stack([x, trace["y"]])
        if trace["line"]["shape"] == "hv":
            points = np.column_stack([np.repeat(x, 2)[1:], np.repeat(trace["y"], 2)[:-1]])
        lines[trace["name"]] = points
    return lines


@pytest.fixture(params=[plotted, on_the_page])
def height(request):
    def height(path, name, *times):
        x, y = request.param(solve(load(path), method="highs"))[name].T
        assert (np.diff(x) >= 0).all()
        at = [date2num(np.datetime64(time)) if isinstance(time, str) else time for time in times]
        return pytest.approx(np.interp(at, x, y, np.nan, np.nan).tolist(), abs=1e-6, nan_ok=True)

    return height


def test_a_spike_and_a_store(height):
    path, day = ROOT / "tests/cases/trust/plot-times.yaml", "2025-01-01T{}".format
    times = map(day, ("00:01", "03:59", "04:01", "05:59", "06:01", "07:59", "08:01"))
    assert height(path, "price", *times) == [1, 1, 10, 10, 1, 1, np.nan]
    times = "2024-12-31T23:59", *map(day, ("00:00", "01:00", "02:00", "04:00", "06:00"))
    assert height(path, "soc", *times) == [np.nan, 0, 1, 2, 2, 0]


def test_months_of_their_own_lengths(height, write):
    path = write("time: [2025-01-01, 2025-02-01, 2025-03-01]\n" + STORE)
    assert height(path, "u", "2025-01-31", "2025-02-28", "2025-03-31") == [1, 2, 3]
    assert height(path, "x", "2025-01-01", "2025-03-01", "2025-04-01") == [5, 8, 11]


def test_labels_that_end_their_stages(height, write):
    path = write("time: {stages: [2025-01-01 01:00, 2025-01-01 02:00], stamps: end}\n" + STORE)
    assert height(path, "u", "2025-01-01T00:30", "2025-01-01T01:30") == [1, 2]


def test_nothing_happens_in_a_gap(height, write):
    path = write(f"time: [{', '.join(f'2025-01-0{k}' for k in (1, 2, 3, 6, 7, 8))}]\n" + STORE)
    assert height(path, "u", "2025-01-03T12", "2025-01-05", "2025-01-06T12") == [3, np.nan, 4]
    assert height(path, "x", "2025-01-04", "2025-01-06", "2025-01-07") == [11, 11, 15]


def test_the_two_passes_of_an_hour_share_it(height, write):
    path = write("time: {start: 2025-10-26, step: 1h, zone: Europe/Rome}\nhorizon: 5\n" + STORE)
    times = map("2025-10-26T{}".format, ("01:30", "02:15", "02:45", "03:30"))
    assert height(path, "u", *times) == [2, 3, 4, 5]


def test_without_dates_a_state_stands_between_two_stages(height, write):
    path = write("horizon: 3\n" + STORE)
    assert height(path, "u", 0.6, 1.4, 1.6, 3.4) == [1, 1, 2, 3]
    assert height(path, "x", 0.5, 1.5, 3.5) == [5, 6, 11]


def test_inputs_from_files_scales_and_members_left_out(write):
    write(
        "P,W1,W2\n" + "".join(f"p{k},{k + 50},{10**6 if k == 3 else 60}\n" for k in range(30)),
        "n.csv",
    )
    write("price\n0.1\n0.2\n", "p.csv")
    path = write(
        "sets: {p: {file: n.csv, column: P}}\ndata: {need: {over: p, file: n.csv}}\n"
        "controls: {make: {over: p, min: need, cost: {file: p.csv, column: price}}}"
    )
    result = solve(load(path), method="highs")
    figure = plan_figure(result)
    panels = [[line.get_label() for line in panel.lines] for panel in figure.axes]
    assert ["cost(make)"] in panels and ["need.p3"] in panels and ["make.p3"] in panels
    assert "22 of the 30 need.*, 21 of the 30 make.*" in figure.get_supxlabel()

    figures, notes = charts(view_of(result), result)
    axes = [(trace["name"], trace["yaxis"]) for trace in figures["lines"]["traces"]]
    for name in ("cost(make)", "need.p3", "make.p3"):
        assert [other for other, axis in axes if axis == dict(axes)[name]] == [name]
    assert "Left out: need.*, make.*" in notes[-1]


def test_members_left_out_are_named_with_their_brackets_closed():
    names = [form.format(k) for form in ("p(x.{})", "cost(buy).{}") for k in range(4)]
    assert left_out(names).startswith("Left out: p(x.*), cost(buy).*.")
