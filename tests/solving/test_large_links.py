"""Switches whose links only mean "no limit", against enumeration and Wagner and Whitin's rule."""

import os
from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT
from support.switched_plans import KINDS, SwitchedPlan

from pld_cli import load, roll, solve
from pld_cli.solving import branching, tuning

ALL = bool(os.environ.get("PLD_ALL_SEEDS"))
BIG_LINK = ROOT / "tests/cases/trust/big-link.yaml"


@pytest.mark.parametrize("kind", KINDS)
def test_links_from_1e3_to_1e12_against_every_choice(write, kind):
    for seed in range(40) if ALL else (2, 7, 11):
        status, optimum = SwitchedPlan.seeded(seed, 1, kind).truth()
        for link in (
            () if status == "beyond the link" else (1e3, 1e6, 1e8, 1e10, 1e12)[:: 1 if ALL else 2]
        ):
            result = solve(load(write(SwitchedPlan.seeded(seed, link, kind).text())))
            assert result.status == status, (seed, link)
            assert result.objective == (
                optimum if optimum is None else pytest.approx(optimum, abs=1e-7)
            )
            assert "doubt" not in " ".join(result.notes)


def lots(T, link, spills=False):
    """Each run costs 30, and each unit in stock 1. What can be spilled for free, no budget bounds."""
    need = np.random.default_rng(T).integers(1, 20, T)
    least = [0]
    for stop in range(1, T + 1):
        least.append(min(least[t] + 30 + np.arange(stop - t) @ need[t:stop] for t in range(stop)))
    text = f"""\
data: {{need: {{stages: {need.tolist()}}}}}
states: {{stock: {{cost: 1, next: stock + make - spill - need}}}}
controls: {{make: {{}}, spill: {{max: {".inf" if spills else 0}}}, run: {{max: 1, integer: true, cost: 30}}}}
constraints: {{link: make <= {link} * run}}
"""
    return text, least[-1]


@pytest.mark.parametrize("suffix", ["yaml", "mps"])
@pytest.mark.parametrize("link", [1e9, 1e12])
def test_a_first_plan_bounds_what_no_row_does(pld, write, link, suffix):
    text, optimum = lots(60, link)
    pld("convert", write(text), f"out.{suffix}")
    result = solve(load(f"out.{suffix}"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert "doubt" not in " ".join(result.notes)


def test_a_small_model_gets_a_search_of_our_own(pld, write):
    text, optimum = lots(5, 1e12, spills=True)
    assert (
        f"rests on pld's own bound of {optimum}." in pld("solve", write(text), "--output", ".").out
    )
    assert "if pld's own bound" in pld("check", "model.yaml", "result.json").out


def test_a_verdict_in_doubt_names_the_coefficient(write):
    text, optimum = lots(tuning.OWN_CHOICES + 1, 1e12, spills=True)
    result = solve(load(write(text)))
    assert result.status in ("optimal", "numerical_error") and result.objective == pytest.approx(
        optimum
    )
    assert (
        "The coefficient 1e+12 of `run` in `link`" in result.notes[-1]
        and "doubt" in result.notes[-1]
    )


def test_so_it_names_a_max(write, monkeypatch):
    monkeypatch.setattr(tuning, "OWN_CHOICES", 0)
    text = (
        "horizon: 1\ncontrols: {a: {max: 1e9}, b: {max: 1e9}, pay: {cost: 1}}\nexclusive: [a, b]\n"
    )
    result = solve(load(write(text + "constraints: {one: a + pay >= 3, two: b + pay >= 2}")))
    assert result.objective == 2 and "The `max` of 1e+09 on `b`" in result.notes[-1]


def test_a_link_that_binds(write):
    text = "horizon: 2\ncontrols: {sell: {cost: -1}, run: {max: 1, integer: true, cost: 5}}\n"
    text += (
        "constraints: {link: sell <= 1e8 * run, least: sell >= 2 * run, once: total(run) <= 1.5}"
    )
    result = solve(load(write(text)))
    assert (result.status, result.objective) == ("optimal", 5 - 1e8)


def test_rolled_windows_obey_large_links(write):
    (text, optimum), tame = lots(12, 1e12), lots(12, 500)[0]
    result = roll(write(text), 6, 3)
    assert (result.status, result.foresight) == ("feasible", pytest.approx(optimum))
    assert result.objective == pytest.approx(roll(write(tame), 6, 3).objective)


@pytest.mark.parametrize(
    "lie", [{"stop": "diverged", "point": None}, {"bound": 1e3, "point": None}]
)
def test_a_second_search_overrules_a_wrong_first(monkeypatch, lie):
    search = branching.branch_and_bound

    def unreliable(lp, aim, monitor):
        found = search(lp, aim, monitor)
        return replace(found, **lie) if aim.presolves else found

    monkeypatch.setattr(branching, "branch_and_bound", unreliable)
    assert solve(load(BIG_LINK)).objective == pytest.approx(11)
