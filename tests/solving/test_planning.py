"""Seeded planning problems in real units. PLD_ALL_SEEDS=1 (make test-all) runs them all."""

import csv
import os
import re
from collections import Counter

import numpy as np
import pytest
from conftest import ROOT
from planning.problems import make

from pld_cli import build, solve

ALL = bool(os.environ.get("PLD_ALL_SEEDS"))
ANSWERS = list(csv.DictReader((ROOT / "tests/planning/answers.csv").read_text().splitlines()))


def agrees(result, answer):
    if result.status != answer["status"]:
        return False
    optimum = float(answer["objective"] or "nan")
    return result.status != "optimal" or result.objective == pytest.approx(
        optimum, rel=1e-6, abs=1e-12 * (optimum == 0)
    )


def endings(answers, method, **options):
    """How often each ending came. A wrong answer fails at once."""
    tally = Counter()
    for answer in answers:
        result = solve(build(**make(int(answer["seed"]))), method, **options)
        answered = result.status in ("optimal", "infeasible", "unbounded")
        assert not answered or agrees(result, answer), (answer, result)
        tally["answered" if answered else result.status] += 1
        tally["optimal"] += result.status == "optimal"
        tally["vertex"] += result.status == "optimal" and "subsystems" in result.counts
    return tally


def promised(method, problems):
    """How many of these docs/benchmarks.md says that the method answers."""
    row = rf"^\| [^|]*`{method}`[^|]* \|[^|]+\| (\d+)% \|$"
    (percent,) = re.findall(row, (ROOT / "docs/benchmarks.md").read_text("utf-8"), re.MULTILINE)
    return int(percent) * len(problems) // 100


@pytest.mark.parametrize(("method", "stride"), [("auto", 9), ("highs", 13)])
def test_the_promised_share_is_answered(method, stride):
    answers = ANSWERS[:: 1 if ALL else stride]
    assert endings(answers, method)["answered"] >= promised(method, answers)


@pytest.mark.parametrize("vertex", [True, False])
def test_barrier(vertex):
    answers = ANSWERS[:: 1 if ALL else 7]
    tally = endings(answers, "barrier", vertex=vertex)
    assert tally["answered"] >= promised("barrier", answers)
    assert not vertex or tally["vertex"] == tally["optimal"]


def test_tie_breaks_along_the_whole_horizon_take_few_pivots():
    result = solve(build(**make(229)), "barrier")
    assert agrees(result, {"status": "optimal", "objective": 561041283.187})
    assert result.counts["phase2_steps"] < 10 * result.problem.horizon


@pytest.mark.parametrize("vertex", [True, False])
def test_pivots_that_meet_a_ray_start_the_search_for_it(vertex):
    result = solve(build(**make(69)), "barrier", vertex=vertex)
    assert result.status == "unbounded" and "careful_runs" not in result.counts


@pytest.mark.parametrize("method", ["auglag", "tangential"])
def test_the_thesis_methods(method):
    short = [answer for answer in ANSWERS if int(answer["horizon"]) <= (10 if ALL else 7)]
    short = short[:: 1 if ALL else 4]
    assert endings(short, method, time_limit=20)["answered"] >= promised(method, short)
    if ALL:
        longer = [answer for answer in ANSWERS if 10 < int(answer["horizon"]) <= 40]
        assert endings(longer, method, time_limit=3)["numerical_error"] <= 0.03 * len(longer)


def in_other_units(data, rng):
    """Each state, control and constraint, and the costs, times a factor from 1e-9 to 1e9."""
    x, u, g = (
        10 ** rng.uniform(-9, 9, len(data.get(kind, [])))
        for kind in ("states", "controls", "constraints")
    )
    money = 10 ** rng.uniform(-9, 9)
    factors = {
        "A": x[:, None] / x, "B": x[:, None] / u, "C": g[:, None] / x, "D": g[:, None] / u,
        "e": x, "x0": x, "c": money / x, "d": money / u,
    }  # fmt: skip
    for prefix, factor in (("x", x), ("x_final", x), ("u", u), ("f", g)):
        factors |= {f"{prefix}_min": factor, f"{prefix}_max": factor}
    changed = {key: data[key] * factor for key, factor in factors.items() if key in data}
    # From 1e20 on, a number is infinite by definition, and the problem would be another.
    fits = all((np.abs(values[np.isfinite(values)]) < 1e20).all() for values in changed.values())
    return (data | changed, money) if fits else in_other_units(data, rng)


@pytest.mark.parametrize("method", ["auto", "barrier"])
def test_units_change_neither_status_nor_optimum(method):
    for answer in [answer for answer in ANSWERS if int(answer["horizon"]) < 200][
        :: 3 if ALL else 17
    ]:
        data, money = in_other_units(
            make(int(answer["seed"])), np.random.default_rng(int(answer["seed"]))
        )
        expected = answer | {
            "objective": answer["objective"] and money * float(answer["objective"])
        }
        if answer["objective"] and not expected["objective"]:
            expected["objective"] = "0"
        assert agrees(solve(build(**data), method), expected), answer


@pytest.mark.parametrize("method", ["auto", "barrier"])
def test_a_vertex_has_exact_zeros_and_exact_bounds(method):
    for answer in [answer for answer in ANSWERS if answer["status"] == "optimal"][::23]:
        problem = build(**make(int(answer["seed"])))
        result = solve(problem, method)
        x_bounds, u_bounds = (
            problem.state_bounds(),
            (problem.series("u_min"), problem.series("u_max")),
        )
        for values, bounds in ((result.x[1:], x_bounds), (result.u, u_bounds)):
            for bound in bounds:
                distance = np.abs(values - bound)
                assert ((distance == 0) | (distance > 1e-14 * np.abs(values).max(axis=0))).all(), (
                    answer
                )
