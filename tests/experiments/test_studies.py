"""The studies' tables, and configs."""

from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, shared
from scipy.stats import binomtest
from support.runs import records, untimed

from pld_cli import InputError, load, solve
from pld_cli.experiments.config import read_config
from pld_cli.experiments.generators import Recipe
from pld_cli.experiments.studies.survey import wilson_interval


def test_sweep_q(pld):
    rows = pld(
        "sweep-q",
        "pt2",
        "--q",
        "0.5,1:4:3",
        "--repeats",
        3,
        "--format",
        "json",
        "--output",
        ".",
        "--plot",
        "s.svg",
    ).json()
    assert [row["q"] for row in rows] == [0.5, 1, 2, 4]
    assert [row["iterations"] for row in rows[:2]] == [6, 4]
    assert [row["fastest"] for row in rows] == [
        row["cpu"] == min(r["cpu"] for r in rows) for row in rows
    ]
    record = records(".")[0]
    assert record["seconds"]["cpu"] == sorted(sample["cpu"] for sample in record["samples"])[1]
    assert (
        record["problem_hash"]
        and record["options"]["q"] == 0.5
        and record["versions"]["numba"]
        and record["hardware"]
    )


def test_a_sweep_with_no_optimum_still_plots(pld):
    pld("sweep-q", "pt5", "--q", 1, "--time-limit", 1e-9, "--plot", "s.png")
    pld("compare", "pt5", "--methods", "highs", "--time-limit", 1e-9, "--plot", "c.png")
    assert Path("s.png").exists() and Path("c.png").exists()


def test_the_survey_agrees_with_counting_by_hand(pld):
    counts = []
    for seed in range(
        30
    ):  # a subsystem ends where the basic variables so far number the rows so far
        result = solve(Recipe("random", 8, 2, 2, seed).generate(), "highs")
        basic = sum(
            (abs(values - 25) < 25 - 1e-7).sum(axis=1) for values in (result.x[1:], result.u)
        )
        counts.append(((basic - 2).cumsum() == 0).sum())
    (row,) = pld(
        "degeneracy-survey", "--horizons", 8, "--runs", 30, "--format", "json", "--plot", "s.png"
    ).json()
    assert [row[f"nsis_gt_{k}"] for k in range(1, 6)] == [
        sum(count > k for count in counts) for k in range(1, 6)
    ]
    assert (row["subsystems"], row["failed"], row["non_unique"]) == (
        pytest.approx(sum(counts) / 30),
        0,
        0,
    )


def test_failed_and_tied_runs_are_counted(pld):
    (row,) = pld(
        "degeneracy-survey", "--horizons", 50, "--runs", 3, "--time-limit", 1e-9, "--format", "json"
    ).json()
    assert (row["runs"], row["failed"], row["percent"]) == (3, 3, 0)
    (row,) = pld(
        "degeneracy-survey",
        "--horizons",
        99,
        "--runs",
        3,
        "--family",
        "hydrothermal",
        "--format",
        "json",
    ).json()
    assert row["non_unique"] == 3


@pytest.mark.parametrize(("successes", "trials"), [(0, 10), (7, 10), (200, 200)])
def test_the_interval(successes, trials):
    assert wilson_interval(successes, trials) == pytest.approx(
        binomtest(successes, trials).proportion_ci(method="wilson")
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_bundled_configs_are_valid(path):
    if path.stem == "reach":
        shared("netlib")
    assert read_config(path.stem).output == Path("results", path.stem)


def test_a_config_gives_what_the_command_gives(pld, write):
    config = write(
        "format: 1\ncommand: sweep-q\nproblems: [pt1]\nq: [0.2, 1]\nprinted: chapter3-table1\n"
    )
    rows = pld("run", config, "--format", "json").json()
    assert [row.pop("printed_iterations") for row in rows] == [8, 2]
    direct = untimed(pld("sweep-q", "pt1", "--q", "0.2,1", "--format", "json").json())
    assert [{key: row[key] for key in direct[0]} for row in rows] == direct


def test_a_config_generates(pld, write):
    pld("run", write("command: generate\nfamily: inventory\nhorizon: 5\noutput: stock.yaml\n"))
    assert load("stock.yaml").horizon == 5


def test_the_appendices(pld):
    rows = pld("run", "appendices", "--format", "json").json()
    # The 2-norm conditions of [[-18, 7], [-14, -15]] and of the basis after it.
    assert [row["final_condition"] for row in rows[2:4]] == pytest.approx(
        [1.4835, 105.2891], abs=1e-4
    )
    assert all(row["with_slacks"] > row["without_slacks"] for row in rows[-3:])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("command: sweepq\n", "line 1: `command`.*Did you mean `sweep-q`"),
        ("command: sweep-q\n", "`problems` is required"),
        ("command: sweep-q\nproblems: [pt1]\nq: [1, 0]\n", "line 3: `q`"),
        ("command: sweep-q\nproblem: [pt1]\n", "line 2.*Did you mean `problems`"),
        ("command: compare\nproblems: [pt9]\n", "line 2.*no such file"),
        (
            "command: compare\nproblems: pt1\nmethods:\n- {method: highs, q: 1}\n",
            "line 4.*option of the method auglag",
        ),
        ("command: sweep-q\nproblems: pt1\nq_growth: 0.5\n", "`q_growth` must be at least 1"),
        ("command: sweep-q\nproblems: pt1\nacross: cpu\n", "needs either"),
        ("command: sweep\nproblem: sizing\n", "`set` is required"),
        ("command: sweep\nproblem: sizing\nset: {prize: 1}\n", "Did you mean `price`"),
        ("command: degeneracy-survey\nfamily: storage\nspectral_radius: 2", "only the random"),
        ("format: 2\n", "newer pld"),
    ],
)
def test_config_mistakes(write, text, message):
    with pytest.raises(InputError, match=message):
        read_config(write(text))


def test_sweep_q_over_growths_and_tolerances(pld, write):
    command = ["sweep-q", "pt3", "--q", "0.1,1", "--q-growth", "1,2", "--format", "json"]
    rows = pld(*command, "--plot", "s.png").json()
    for row in rows:
        direct = solve(load("pt3"), "auglag", q=row["q"], q_growth=row["q_growth"])
        assert row["iterations"] == direct.counts["iterations"]
    config = "{command: sweep-q, problems: pt3, q: [0.1, 1], q_growth: [1, 2], across: iterations}"
    wide = pld("run", write(config), "--format", "json").json()
    assert [row[f"iterations at {g}"] for g in (1, 2) for row in wide] == [
        r["iterations"] for r in rows
    ]
    (row,) = pld("sweep-q", "pt3", "--q", 1, "--inner-tol", 0.1, "--format", "json").json()
    assert row["inner_tol"] == 0.1 and row["loose_iterations"] <= row["iterations"]


@pytest.mark.parametrize("radius", [0.3, 0.95, 8])
def test_a_generated_problem_has_the_spectral_radius(pld, radius):
    pld("generate", "random", "--horizon", 20, "--spectral-radius", radius, "--output", "r.yaml")
    problem = load("r.yaml")
    assert np.abs(np.linalg.eigvals(problem.cycle("A")[0])).max() == pytest.approx(radius, 1e-4)
    assert solve(problem).status == "optimal"


def test_the_survey_over_radii(pld):
    command = ["degeneracy-survey", "--horizons", 4, "--runs", 60, "--format", "json"]
    usual, expansive = pld(*command, "--spectral-radius", "0.95,8", "--plot", "r.png").json()
    assert usual == pld(*command).json()[0] | {"spectral_radius": 0.95}
    assert expansive["percent_high"] < usual["percent"] and expansive["failed"] == 0
