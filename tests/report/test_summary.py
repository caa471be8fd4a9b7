"""What a planner reads: the summary, the choice of names and stages, and the plot."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import HOME_BATTERY, ROOT
from support.random_plans import plan

from pld_cli import load, solve
from pld_cli.model.ledger import ledger
from pld_cli.report.plan_plot import plan_figure
from pld_cli.report.selection import select
from pld_cli.report.views import view_of

YEAR = ROOT / "tests/cases/models/battery-size.yaml"


def flat(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def year():
    return solve(load(YEAR))


def test_the_answer_comes_first_and_the_counts_on_request(pld, write):
    text = pld("solve", write(HOME_BATTERY)).out
    assert flat(text).startswith("status optimal objective 90 ")
    assert "grid 90" in flat(text) and "counts" not in text and "residuals" not in text
    assert re.search(r"discharge 4 0 2 50% 0%", flat(text))
    for more in (["--verbose"], ["--method", "auglag"]):
        assert "counts" in pld("solve", "model.yaml", *more).out


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 7])  # 4 has no plan
def test_costs_and_revenues_add_up_to_the_objective(write, seed):
    result = solve(load(write(plan(seed, budget=200, most=30)[0])))
    entries = ledger(result.problem, result.values)
    net = sum(entry.amount * (1 if entry.kind == "cost" else -1) for entry in entries)
    assert net * result.problem.sign == pytest.approx(result.objective)
    revenues = {entry.name: entry.amount for entry in entries if entry.kind == "revenue"}
    assert revenues == pytest.approx(
        {"stock.a": 0.2 * result.x[-1, 0], "stock.b": 0.2 * result.x[-1, 1]}
    )


def test_a_cost_and_a_revenue_of_one_variable_stay_apart(pld, write):
    blocks = "{blocks: [{size: 1, price: 9}, {price: 5}]}"
    write(
        f"sense: profit\nhorizon: 2\ndecisions: {{k: {{max: 3, cost: 1, revenue: 2}}}}\n"
        f"controls: {{u: {{max: k, cost: 4, revenue: {blocks}}}}}"
    )
    text = flat(pld("solve", "model.yaml").out)
    assert "k 3 6 u 24 38" in text and "u 6 3 3 0% 100%" in text


def test_what_is_left_out_is_named(pld, write):
    names = [f"control_number_{k}" for k in range(40)]
    write(f"horizon: 30\nstates: 0\ncontrols: {names}\nconstraints: [c]\nD: [{[1] * 40}]\nf: 1")
    text = pld("solve", "model.yaml").out
    assert "Left out: control_number_30" in text and "Stages 11 to 26 are left out" in text
    assert "lambda(c)" in text
    assert "eft out" not in pld("solve", "model.yaml", "--full").out


def test_show_and_stages_choose_the_tables(pld):
    text = pld("solve", "joinery", "--show", "sell, timber", "--stages", "Mar:4").out
    assert "sell.stool" in text and "value(timber)" in text and "stages 3 to 4" in text
    assert not any(word in text for word in ("make.", "Jan", "May"))
    table = pld("solve", "joinery", "--show", "*.shelf", "--stages", "3", "--format", "csv").out
    assert table.splitlines()[:2] == ["stage,time,stock.shelf,make.shelf,sell.shelf", "2,,16.0,,"]
    assert "Did you mean `timber`" in pld("solve", "joinery", "--show", "timbre", status=2).err


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        ("5:8", 5, 8),
        (":3", 1, 3),
        ("8759:", 8759, 8760),
        ("2025-02", 745, 1416),
        ("2025-01-02:2025-01-03", 25, 72),
        ("2025-01-01 06:00:2025-01-01 09:00", 7, 10),
        ("2025-01-01 06:00", 7, 7),
    ],
)
def test_stages_by_number_or_label(year, text, first, last):
    assert select(year.problem, None, text).stages == slice(first - 1, last)


@pytest.mark.parametrize("text", ["0:3", "4:2", "1:9", "Jul:", "Feb:Jan"])
def test_stages_that_are_not_there(pld, text):
    assert "from 1 to 6, or labels" in pld("solve", "joinery", "--stages", text, status=2).err


@pytest.mark.parametrize(("price", "noted"), [(-10, True), (10, False), (0, False)])
@pytest.mark.parametrize("market", [False, True])
def test_charging_and_discharging_at_a_gain_is_noted(pld, write, price, noted, market):
    text = HOME_BATTERY.replace("[10, 40, 10, 50]", f"[{price}, {price}, {price}, 50]")
    if market:
        text = text.partition("controls")[0] + "sense: profit\ncontrols:\n"
        text += "  charge: {max: 3, cost: price}\n  discharge: {max: 3, revenue: price}"
    assert ("`level` charges and discharges at once" in pld("solve", write(text)).out) == noted


@pytest.mark.parametrize(
    ("name", "pair", "what"),
    [
        ("one-meter", "import, export", "`balance` buys and sells at once"),
        ("negative-prices", "charge, discharge", "`level` charges and discharges at once"),
    ],
)
def test_the_note_gives_the_line_that_ends_it(pld, write, name, pair, what):
    text, line = (ROOT / f"tests/cases/discrete/{name}.yaml").read_text(), f"exclusive: [[{pair}]]"
    out = pld("solve", write(text.replace(line, ""))).out
    assert what in out and f"add the line `{line}`" in out
    assert "at once" not in pld("solve", write(text)).out


def test_the_members_of_a_set_share_one_note(pld, write):
    text = """\
horizon: 2
sets: {home: [a, b]}
controls: {buy: {over: home, max: 5, cost: 1}, sell: {over: home, revenue: 2}}
constraints: {meter: buy - sell = 1}
"""
    out = pld("solve", write(text)).out
    assert out.count("at once") == 1 and "`exclusive: [[buy, sell]]`" in out
    assert "at once" not in pld("solve", write(text.replace("revenue: 2", "revenue: 0.5"))).out
    assert "at once" not in pld("solve", write(text.replace("sell = 1", "sell = 0"))).out


@pytest.mark.parametrize("name", ["joinery", "production", "pt1", "pt2", "pt3", "pt4", "pt5"])
def test_what_is_no_store_gets_no_such_note(pld, name):
    assert "at once" not in pld("solve", name).out


def test_a_state_called_stage_repeats_no_header(pld, write):
    text = "time: [a, b]\nstates: {stage: {next: stage + time}}\ncontrols: {time: {min: 1}}"
    pld("solve", write(text), "--output", ".")
    header = next(csv.reader(Path("trajectory.csv").read_text().splitlines()))
    assert header == ["stage", "time", "stage (state)", "time (control)"]


@pytest.mark.parametrize("pattern", ["{}_{}", "{}(a_b_{})", "{}[3,{}]"])
def test_an_export_is_grouped_by_the_stems_of_its_names(pld, write, pattern):
    name, T = pattern.format, 12
    rows = "".join(
        f" {name('keep', t)}: "
        f"{name('level', t)} - {name('level', (t - 1) % T)} - {name('buy', t)} = -1\n"
        for t in range(T)
    )
    costs = " + ".join(f"{1 + 10 * (t != 10)} {name('buy', t)}" for t in range(T))
    text = f"Minimize\n obj: {costs}\nSubject To\n{rows}End\n"
    path = write(text.replace("[", "(").replace("]", ")") if "[" in pattern else text, "m.lp")
    assert re.search(r"buy\S* 12 12 0 12 92% 0% 12", flat(pld("solve", path).out))
    columns = view_of(solve(load(path))).of("column")[0]
    assert columns.values[:, 0].tolist() == [0] * 10 + [12, 0]
    assert "11 12" in flat(pld("solve", path, "--show", "buy", "--plot", "p.svg").out)


def test_a_year_of_a_daily_cycle_is_a_heat_map_over_dates(year):
    figure = plan_figure(year)
    maps = {
        panel.get_title("left").split()[0]: panel.collections[0].get_array()
        for panel in figure.axes
    }
    assert {"price", "load", "level", "lambda(balance)"} <= set(maps)
    assert np.array_equal(maps["level"].T.ravel(), year.x[1:, 0])
    figure.draw_without_rendering()
    assert "Feb" in [label.get_text() for label in figure.axes[-1].get_xticklabels()]


def test_a_closing_stock_sits_at_the_end_of_its_month():
    result = solve(load("joinery"))
    figure = plan_figure(result, select(result.problem, "timber", None))
    ticks = {
        label.get_text(): label.get_position()[0] for label in figure.axes[-1].get_xticklabels()
    }
    stock = dict(zip(*figure.axes[0].lines[0].get_data(), strict=True))
    assert stock[ticks["Jan"] + 0.5] == result.x[1, 3] and stock[ticks["Jun"] + 0.5] == 100


def test_all_outputs_share_one_view(pld, monkeypatch):
    from pld_cli.report import views

    made, real = [], views._dynamic_view
    monkeypatch.setattr(views, "_dynamic_view", lambda *given: made.append(1) or real(*given))
    pld("solve", "battery", "--plot", "plan.png", "--report", "plan.html", "--show", "level")
    assert len(made) == 1


def test_like_series_are_drawn_alike_and_no_range_is_hidden(write):
    flows = "".join(f"  f{k}: {{min: {k + 1} * time.hour, cost: 1}}\n" for k in range(14))
    text = "time: {start: 2025-01-01, step: 1h}\nhorizon: 2400\n"
    text += "data: {slow: {stages: " + str([k + 900 * (k == 99) for k in range(2400)]) + "}}\n"
    figure = plan_figure(solve(load(write(text + "controls:\n" + flows))))
    slow, *maps = figure.axes
    assert [panel.get_title("left") for panel in maps] == [
        f"f{k} (0 to {23 * (k + 1)})" for k in range(6, 14)
    ]
    assert "f0, f1" in figure.get_supxlabel() and not any(panel.lines for panel in maps)
    band = slow.collections[0].get_paths()[0].vertices[:, 1]
    assert 999 in band and (band.min(), band.max()) == (0, 2399)


@pytest.mark.parametrize("length", [8, 12, 24, 96])
def test_without_dates_a_heat_map_has_the_cycle_of_the_data(write, length):
    text = f"horizon: 3000\ncontrols: {{u: {{cost: 1, min: {{cycle: {list(range(length))}}}}}}}"
    assert plan_figure(solve(load(write(text)))).axes[-1].get_ylabel() == f"stage of {length}"
