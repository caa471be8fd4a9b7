"""An uncertain answer as people get it: the summary, the quantiles and the plot."""

import csv
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT
from support.reservoirs import future, reservoir

from pld_cli import load, solve
from pld_cli.report.fan_plot import fan_figure
from pld_cli.report.selection import select

CASES = ROOT / "tests/cases/uncertain"
HEADS = """
horizon: 4
random: {coin: [tails, heads]}
data: {toss: {over: coin, values: [0, 1]}}
states: {heads: {next: heads + toss, final_cost: 1}}
"""


def lines(done):
    return [" ".join(line.split()) for line in done.out.splitlines()]


def test_it_leads_with_what_to_do_now(pld):
    _, now, *rest = lines(pld("solve", CASES / "farmer.yaml"))
    assert now.startswith("now acres.wheat 170, acres.corn 80, acres.beets 250, buy.corn 0 to 48")
    assert rest[:4] == [
        "objective 108390 (the expected profit)",
        "spread 48820 to 167000 on 90% of the paths; median 109350, sd 48250",
        "on means 107240: planning each stage on the means is worse by 1150",
        "foresight 115405.6: knowing the future is better by 7015.556",
    ]


def test_a_plan_on_the_means_that_fails_has_no_cost(pld):
    (line,) = (own for own in lines(pld("solve", CASES / "must-prepare.yaml")) if "means" in own)
    assert "breaks a constraint on" in line


def test_each_simulated_figure_has_its_interval(pld, write):
    arguments = (write(reservoir(12)), "--policy", "policy.json")
    done = pld("solve", *arguments, "--compare", 10, "--verbose")
    sampled = [own for own in lines(done) if own.startswith(("on means", "foresight"))]
    sampled += [own for own in lines(pld("simulate", *arguments)) if own.startswith("objective")]
    assert len(sampled) == 3 and all("95% interval" in own for own in sampled)
    assert "iteration 1, bound " in done.err and " +- " in done.err


def test_quantiles_are_those_of_the_binomial_distribution(pld, write):
    pld("solve", write(HEADS), "--output", ".")
    *_, last = csv.reader(Path("quantiles.csv").read_text().splitlines())
    assert last[:3] == ["4", "heads", "state"]
    assert list(map(float, last[3:])) == pytest.approx([2, 0, 1, 2, 3, 4])


def test_the_plot_has_a_fan_for_each_name_and_the_spread(write):
    problem = load(write(HEADS))
    toss, heads, spread = fan_figure(solve(problem), select(problem, None, None)).axes
    assert [own.get_title("left") for own in (toss, heads)] == ["toss (drawn)", "heads (state)"]
    assert heads.lines[1].get_ydata() == pytest.approx([0, 0.5, 1, 1.5, 2])
    assert [band.get_paths()[0].vertices[:, 1].max() for band in heads.collections] == [4, 3]
    bars = [bar.get_height() for bar in spread.patches if bar.get_height()]
    assert bars == pytest.approx([6.25, 25, 37.5, 25, 6.25])


def test_small_advice_shows_beside_large(pld, write):
    path = write(reservoir(3, water=1e15))
    pld("solve", path, "--policy", "policy.json")
    asked = ("--stage", 3, "--state", "volume=3e15", "--outcome", "weather=dry")
    assert "thermal control 2" in lines(pld("decide", path, "--policy", "policy.json", *asked))


@pytest.mark.parametrize("style", ["text", "markdown", "latex", "csv", "json"])
def test_members_stay_text(pld, write, style):
    path = write(reservoir(2).replace("dry, fair", r'"=1+1", "\e[2J$x^"'))
    arguments = ("--format", style, "--output", ".", "--plot", "fans.png")
    for command in (["solve"], ["solve", "--policy", "p.json"], ["simulate", "--policy", "p.json"]):
        out = pld(*command, path, *arguments).out
        assert "\x1b" not in out or style == "csv"
        for table in Path().glob("*.csv"):
            cells = {cell for row in csv.reader(table.read_text().splitlines()) for cell in row}
            assert "=1+1" not in cells and (
                table.stem not in ("nodes", "paths") or "'=1+1" in cells
            )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("none", ["inf", "1e+15"])
def test_an_outcome_without_a_limit_hides_no_other(pld, write, none):
    text = f"horizon: 2\nrandom: {{s: [a, b]}}\ndata: {{cap: {{over: s, values: [5, {none}]}}}}\n"
    text += "controls: {x: {max: 9, cost: -1}}\nconstraints: {c: x <= cap}"
    shown = lines(pld("solve", write(text), "--plot", "fans.png", "--report", "fans.html"))
    assert {f"cap drawn 5 {none}", "x control 5 9"} <= set(shown)


def test_a_policys_values_shortages_and_training(pld, write, slow_learner):
    """The files, against a plain dynamic program and against the runs."""
    path = write(reservoir(9))
    pld("solve", path, "--policy", "p.json", "--output", "out", "--plot", "p.svg", "--compare", 0)
    assert all(
        text in Path("p.svg").read_text()
        for text in ("unit of volume", "any blackout", "bound against")
    )
    training = pd.read_csv("out/training.csv")
    assert training["seconds"].is_monotonic_increasing and training["bound"].iloc[
        -1
    ] == pytest.approx(future(9))
    pld("simulate", path, "--policy", "p.json", "--output", "runs", "--report", "p.html")
    assert "value of volume" in Path("p.html").read_text("utf-8")
    runs, short = pd.read_csv("runs/paths.csv"), pd.read_csv("runs/shortage.csv")
    assert short["chance"].tolist() == pytest.approx(
        (runs["blackout"] > 1e-6).groupby(runs["stage"]).mean().tolist()
    )
    assert (short["low"] <= short["chance"] + 1e-12).all() and (
        short["chance"] < short["high"]
    ).all()


def test_water_values_are_the_slopes_of_the_future(write):
    frame = solve(load(write(reservoir(6))), "sddp", compare=0).policy.values().to_frame()
    seen = frame[frame["seen"] > 0]
    assert len(seen) > 70 and set(frame["level"]) >= {0, 12}
    for (_, stage), level, value in seen[["level", "value"]].itertuples():
        whole = min(int(level + 1e-9), 11)
        assert value == pytest.approx(future(6, stage, whole) - future(6, stage, whole + 1))


def test_a_price_is_no_shortage(pld, write):
    pld("solve", write(reservoir(3).replace("cost: 40", "cost: 10")), "--output", "out")
    assert not Path("out/shortage.csv").exists()
